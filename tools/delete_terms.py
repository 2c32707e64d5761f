"""Delete each additive term of some kernels in turn, and list those that no test misses.

    python tools/delete_terms.py astropy_iau2000/_kernels/gravity --tests tests/gravity

The tests first run once, to find which lines each reaches. Then, for each term, a forked process
multiplies it by zero and runs those tests until one fails. No file is changed. To try only the
survivors of an earlier run again, give its output to ``--again``. It needs Linux or macOS.
"""

import argparse
import ast
import copy
import gc
import os
import signal
import sys
import time
import types
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import coverage
import hypothesis
import pytest

# These compare the code with what the same code once gave, and so cannot vouch for a term.
CIRCULAR = ("packaged", "test_cache.py", "test_stored_files.py")
# Their arguments count rows and steps.
COUNTING = {"range", "arange", "slice", "reshape", "empty", "zeros", "split"}
# Their caches hold what was read, not what was computed.
READERS = ("._formats.", ".package_data", ".leap_seconds", "._bridge.ephemeris")


class Term(NamedTuple):
    """An operand of a sum: the attribute ``side`` of the node at ``place`` in a function's walk."""

    file: Path
    function: ast.FunctionDef | ast.Lambda
    place: int
    side: str
    lines: range  # of its statement
    label: str


def operands(node: ast.AST) -> Iterator[tuple[str, ast.expr]]:
    """Yield the terms that a node adds or subtracts, or adds to a date."""
    if is_sum(node):
        sides = ("value",) if isinstance(node, ast.AugAssign) else ("left", "right")
        for side in sides:
            term = getattr(node, side)
            if not (is_sum(term) or isinstance(getattr(term, "value", None), str)):
                yield side, term
    elif isinstance(node, ast.Call) and called(node) == "plus":
        yield "args", node.args[0]


def is_sum(node: ast.AST) -> bool:
    """Return whether a node is an addition or a subtraction."""
    return isinstance(getattr(node, "op", None), ast.Add | ast.Sub)


def called(call: ast.Call) -> str:
    """Return the name of the function or method."""
    return ast.unparse(call.func).rpartition(".")[2]


def formulas(node: ast.AST, lines: range) -> Iterator[tuple[ast.AST, range]]:
    """Yield the nodes that are no part of a message or an index, with their statement's lines."""
    counts = isinstance(node, ast.Call) and called(node) in COUNTING
    if counts or isinstance(node, ast.Raise | ast.JoinedStr):
        return
    if isinstance(node, ast.stmt):
        lines = range(node.lineno, node.end_lineno + 1)
    yield node, lines
    for child in [node.value] if isinstance(node, ast.Subscript) else ast.iter_child_nodes(node):
        yield from formulas(child, lines)


def functions(node: ast.AST) -> Iterator[ast.FunctionDef | ast.Lambda]:
    """Yield the outermost functions and methods."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.FunctionDef | ast.Lambda):
            yield child
        else:
            yield from functions(child)


def terms_of(file: Path) -> Iterator[Term]:
    """Yield every term of a module's functions."""
    for function in functions(ast.parse(file.read_text())):
        places = {node: place for place, node in enumerate(ast.walk(function))}
        name = f"{file.parent.name}/{file.name} {getattr(function, 'name', 'lambda')}"
        for node, lines in formulas(function, range(function.lineno, function.end_lineno + 1)):
            for side, term in operands(node):
                label = f"{name}: {ast.unparse(term)}   IN   {ast.unparse(node)[:90]}"
                yield Term(file, function, places[node], side, lines, label)


def first_line(function: ast.FunctionDef | ast.Lambda) -> int:
    """Return the line by which Python knows a function's code."""
    return min(node.lineno for node in [function, *getattr(function, "decorator_list", [])])


def delete(term: Term, live: list[types.FunctionType]) -> None:
    """Give the imported function a body in which the term is zero, but keeps its shape."""
    function = copy.deepcopy(term.function)
    node = list(ast.walk(function))[term.place]
    zero = ast.parse("__import__('numpy').nan_to_num(0 * term)", mode="eval").body
    zero.args[0].right = dict(operands(node))[term.side]
    setattr(node, term.side, [zero] if term.side == "args" else zero)
    statement = ast.Expr(function) if isinstance(function, ast.Lambda) else function
    holder = ast.parse("class Holder: pass")  # in a class, so that super() compiles
    holder.body[0].body = [statement]
    code = compile(ast.fix_missing_locations(holder), term.file, "exec")
    for _ in range(2):
        *_, code = (each for each in code.co_consts if isinstance(each, types.CodeType))
    for each in live:
        place = Path(each.__code__.co_filename), each.__code__.co_firstlineno
        if place == (term.file, first_line(function)) and each.__code__.co_name == code.co_name:
            each.__code__ = code


def forget() -> None:
    """Empty the caches of computed values, so that a test reaches every formula that it needs."""
    for name, module in list(sys.modules.items()):
        if name.startswith(("astropy_iau2000.", "tests.")):
            for value in list(vars(module).values()):
                is_cache = hasattr(type(value), "cache_clear") and value.__module__ == name
                if is_cache and not any(part in name for part in READERS):
                    value.cache_clear()
    sys.modules["astropy_iau2000._kernels.numerics.piecewise"].clear_cache()


class Deleter:
    """The pytest plugin that takes over the running of the tests."""

    def __init__(self, terms: list[Term], seconds: float) -> None:
        self.terms, self.seconds = terms, seconds
        self.costs: dict[pytest.Item, float] = {}
        self.reaching: dict[tuple[Path, int], set[pytest.Item]] = defaultdict(set)
        self.failed = False
        self.survivors = 0

    @pytest.hookimpl(tryfirst=True)
    def pytest_collection(self) -> None:
        """Keep Hypothesis from shrinking a failure."""
        phases = hypothesis.Phase.explicit, hypothesis.Phase.generate
        hypothesis.settings.register_profile("terms", hypothesis.settings(), phases=phases)
        hypothesis.settings.load_profile("terms")

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        """Note a failure."""
        self.failed |= report.failed

    @pytest.hookimpl(tryfirst=True)
    def pytest_report_teststatus(self) -> tuple[str, str, str]:
        """Print nothing for a test."""
        return "", "", ""

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        """Try every term, and print the test that missed it."""
        self.survey([i for i in session.items if not any(word in i.nodeid for word in CIRCULAR)])
        live = [each for each in gc.get_objects() if isinstance(each, types.FunctionType)]
        live = [each for each in live if "astropy_iau2000" in each.__code__.co_filename]
        gc.freeze()
        latest: dict[pytest.Item, int] = {}
        for count, term in enumerate(self.terms, 1):
            tests = {test for line in term.lines for test in self.reaching[term.file, line]}
            ordered = sorted(tests, key=lambda test: (-latest.get(test, 0), self.costs[test]))
            if killer := self.first_failure(term, ordered, live):
                latest[killer] = count
                print(f"noticed {term.label}   BY   {killer.nodeid}", flush=True)
            else:
                self.survivors += 1
                print(f"SURVIVES {term.label}", flush=True)
        print(f"{len(self.terms)} terms, of which {self.survivors} survive")
        return True

    def passes(self, test: pytest.Item) -> bool:
        """Run one test, with its fixtures."""
        self.failed = False
        test.ihook.pytest_runtest_protocol(item=test, nextitem=None)
        return not self.failed

    def survey(self, tests: list[pytest.Item]) -> None:
        """Find what each test costs, and which lines it reaches."""
        files = {term.file for term in self.terms}
        tracer = coverage.Coverage(None, include=list(map(str, files)), config_file=False)
        tracer.start()
        for number, test in enumerate(tests):
            forget()
            tracer.switch_context(str(number))
            start = time.process_time()
            if self.passes(test):
                self.costs[test] = time.process_time() - start
            else:
                print(f"left out, since it fails as it is: {test.nodeid}", flush=True)
        tracer.stop()
        for file in files:
            for line, contexts in tracer.get_data().contexts_by_lineno(str(file)).items():
                reached = (tests[int(context)] for context in contexts if context)
                self.reaching[file, line].update(test for test in reached if test in self.costs)
        forget()

    def first_failure(
        self, term: Term, tests: list[pytest.Item], live: list[types.FunctionType]
    ) -> pytest.Item | None:
        """Return the first test that fails, or never ends, in a process without the term."""
        reader, writer = os.pipe()
        if not (child := os.fork()):
            delete(term, live)
            for number, test in enumerate(tests):
                if time.process_time() > self.seconds:
                    break
                os.write(writer, b"%d " % number)
                signal.setitimer(signal.ITIMER_PROF, 5 + 5 * self.costs[test])
                if not self.passes(test):
                    os._exit(1)
            os._exit(0)
        os.close(writer)
        with os.fdopen(reader) as stream:
            begun = stream.read().split()
        return tests[int(begun[-1])] if os.waitpid(child, 0)[1] and begun else None


def main() -> int:
    """Run the tool; the status is 1 if a term survives."""
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("sources", nargs="+", type=Path, help="modules, or folders of them")
    parser.add_argument("--tests", nargs="+", required=True, help="files, folders or test IDs")
    parser.add_argument("--seconds", type=float, default=10, help="of processor time for a term")
    parser.add_argument("--again", type=Path, help="an earlier run's output")
    options = parser.parse_args()
    files = [f for s in options.sources for f in (sorted(s.rglob("*.py")) if s.is_dir() else [s])]
    terms = [term for file in files for term in terms_of(file.resolve())]
    if options.again:
        earlier = options.again.read_text()
        noticed = [f"noticed {term.label}   BY" in earlier for term in terms]
        survived = [f"SURVIVES {term.label}\n" in earlier for term in terms]
        terms = [t for t, n, s in zip(terms, noticed, survived, strict=True) if s or not n]
    deleter = Deleter(terms, options.seconds)
    quiet = [
        "-pno:cacheprovider",
        "--assert=plain",
        "-qq",
        "--tb=no",
        "-rN",
        "-s",
        "-o",
        "addopts=",
    ]
    status = pytest.main([*quiet, *options.tests], plugins=[deleter])
    return int(deleter.survivors > 0 or status > pytest.ExitCode.TESTS_FAILED)


if __name__ == "__main__":
    sys.exit(main())
