"""The entry point: parse the arguments, run a command, and report in single lines."""

import argparse
import contextlib
import gc
import re
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NoReturn

from .._messages.options import command_line_spelling
from .._messages.warnings import redirect_warnings
from .._version import __version__
from .commands import barycorr, observe, photons, transform
from .commands import time as instant
from .data import chosen_data
from .messages import Messages, say
from .standard_output import checked_standard_output

COMMANDS: dict[str, Any] = {
    "time": instant,
    "transform": transform,
    "barycorr": barycorr,
    "photons": photons,
    "observe": observe,
}
_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
_NEGATIVE = re.compile(r"-\.?\d")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status: 1 for an error, 2 for bad usage.

    An interrupt gives 130 and a closed pipe 141, as a shell reports SIGINT and SIGPIPE.
    """
    if argv is None:  # run as a program: save time by exempting the imports from collection
        gc.freeze()
    words = _join_negative_values(sys.argv[1:] if argv is None else argv)
    try:
        with _signals_as_interrupts(), checked_standard_output():
            _run(build_parser().parse_args(words))
    except SystemExit as stop:  # argparse's, after --help or a bad option
        return int(stop.code or 0)
    except BrokenPipeError:  # as in `iau2000 ... | head`
        return 141
    except KeyboardInterrupt:
        say("error", "interrupted; no file was written.")
        return 130
    except MemoryError:
        say("error", "out of memory; no file was written. Split the input.")
        return 1
    except Exception as error:
        expected = isinstance(error, ValueError | OSError | ImportError)
        say("error", str(error) if expected else f"{type(error).__name__}: {error}")
        return 1
    return 0


def build_parser() -> argparse.ArgumentParser:
    """Return the parser of all the commands."""
    first_examples = "\n".join(command.EXAMPLES[0] for command in COMMANDS.values())
    parser = _Parser(
        prog="iau2000",
        description="Time scales, frames and barycentric corrections by the IAU 2000 resolutions.",
        epilog=_examples(first_examples) + "\n\nEach command has its own --help.",
    )
    parser.add_argument("--version", action="version", version=f"iau2000 {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, command in COMMANDS.items():
        subparser = commands.add_parser(
            name,
            help=command.SUMMARY,
            description=command.DESCRIPTION,
            epilog=_examples("\n".join(command.EXAMPLES)),
        )
        command.add_arguments(subparser)
    return parser


def _run(arguments: argparse.Namespace) -> None:
    """Run a command, and then print its notes and warnings."""
    messages = Messages(verbose=getattr(arguments, "verbose", False))
    # The command is the whole program, so it may take over other libraries' warnings too.
    with warnings.catch_warnings(action="always"):
        warnings.showwarning = messages.from_other_library
        with command_line_spelling(), redirect_warnings(messages.warning), chosen_data(arguments):
            COMMANDS[arguments.command].run(arguments, messages)
    messages.show()


@contextlib.contextmanager
def _signals_as_interrupts() -> Iterator[None]:
    """Let SIGTERM and SIGHUP act as Ctrl-C does, so that no half-written file is left behind."""
    with contextlib.ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():
            for number in _STOP_SIGNALS:
                if signal.getsignal(number) != signal.SIG_IGN:  # nohup ignores SIGHUP
                    before = signal.signal(number, _interrupt)
                    restore.callback(signal.signal, number, before)
        yield


def _interrupt(*_: object) -> NoReturn:
    # A closing terminal sends SIGHUP twice, and the second must not cut the tidying short.
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


def _examples(lines: str) -> str:
    return "examples:\n" + re.sub(r"(?m)^", "  ", lines)


def _join_negative_values(argv: Sequence[str]) -> list[str]:
    """Join values such as -15:56:22 to their options, or argparse takes them for options."""
    joined: list[str] = []
    for word in argv:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and _NEGATIVE.match(word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


class _Parser(argparse.ArgumentParser):
    """A parser with one-line errors, and no abbreviations that a later option could break."""

    def __init__(self, **kwargs: Any) -> None:
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(**kwargs, allow_abbrev=False, formatter_class=formatter)

    def print_help(self, file: Any = None) -> None:
        (file or sys.stdout).write(self.format_help())  # argparse would hide a failed write

    def error(self, message: str) -> NoReturn:
        say("error", f"{message.rstrip('.')}. See '{self.prog} --help'.")
        self.exit(2)
