"""The entry point: parse the arguments, run a command, and report in single lines."""

import argparse
import contextlib
import gc
import os
import re
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NoReturn

from .._messages.options import command_line_spelling
from .._version import __version__
from .commands import barycorr, observe, photons, transform
from .commands import time as instant
from .data import chosen_data
from .messages import Messages, say

COMMANDS: dict[str, Any] = {
    "time": instant,
    "transform": transform,
    "barycorr": barycorr,
    "photons": photons,
    "observe": observe,
}
_NEGATIVE = re.compile(r"-\.?\d")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status: 1 for an error, 2 for bad usage."""
    if argv is None:  # a process of our own: no collection need look at the imported modules again
        gc.freeze()
    try:
        arguments = build_parser().parse_args(
            _with_negatives(sys.argv[1:] if argv is None else argv)
        )
    except SystemExit as stop:
        return int(stop.code or 0)
    messages = Messages(getattr(COMMANDS[arguments.command], "REMEDIES", None))
    try:
        with _terminated_gently():
            _run(arguments, messages)
    except BrokenPipeError:  # as in `iau2000 ... | head`; Python would complain again at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        say("error", "interrupted; no file was written.")
        return 130
    except MemoryError:
        say("error", "out of memory; no file was written. Split the input.")
        return 1
    except Exception as error:
        expected = isinstance(error, ValueError | OSError | ImportError)
        say("error", messages.reworded(error if expected else f"{type(error).__name__}: {error}"))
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
        own = commands.add_parser(
            name,
            help=command.SUMMARY,
            description=command.DESCRIPTION,
            epilog=_examples("\n".join(command.EXAMPLES)),
        )
        command.add_arguments(own)
    return parser


def _run(arguments: argparse.Namespace, messages: Messages) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        warnings.showwarning = messages.collect
        with command_line_spelling(), chosen_data(arguments):
            COMMANDS[arguments.command].run(arguments, messages)
    messages.show()


@contextlib.contextmanager
def _terminated_gently() -> Iterator[None]:
    """Let SIGTERM act as Ctrl-C does, so that no half-written file is left behind."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _examples(lines: str) -> str:
    return "examples:\n" + re.sub(r"(?m)^", "  ", lines)


def _with_negatives(argv: Sequence[str]) -> list[str]:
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

    def error(self, message: str) -> NoReturn:
        say("error", f"{message.rstrip('.')}. See '{self.prog} --help'.")
        self.exit(2)
