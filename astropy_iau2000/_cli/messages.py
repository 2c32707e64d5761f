"""What the command says on standard error: errors, warnings and notes, one line each."""

import argparse
import contextlib
import re
import sys
from typing import Any

from erfa import ErfaWarning

_FOR_PROGRAMMERS = DeprecationWarning, PendingDeprecationWarning, ResourceWarning
_UNKNOWN_UTC = (
    "UTC is not known before 1960, nor for leap seconds that are not yet announced. Each leap "
    "second that is missed puts the other scales 1 s out against UTC."
)


def say(kind: str, message: str) -> None:
    """Print an error, a warning or a note."""
    with contextlib.suppress(OSError):  # the terminal may have been closed
        print(f"iau2000: {kind}: {_one_line(message)}", file=sys.stderr)


def add_verbose_option(parser: argparse.ArgumentParser) -> None:
    """Add --verbose, for a command that uses `Messages.detail`."""
    parser.add_argument(
        "-v", "--verbose", action="store_true", help="print every note on how the input was read"
    )


class Messages:
    """The warnings and notes of a run. Each is kept once, and shown when the run has succeeded."""

    def __init__(self, *, verbose: bool = False) -> None:
        self.verbose = verbose
        self._warnings: dict[str, None] = {}
        self._notes: dict[str, bool] = {}  # and whether each is shown without --verbose

    @property
    def warnings(self) -> list[str]:
        """The warnings so far."""
        return list(self._warnings)

    @property
    def details(self) -> list[str]:
        """The notes that only --verbose shows."""
        return [note for note, is_shown in self._notes.items() if not is_shown]

    def warning(self, message: Warning | str) -> None:
        """Keep a warning."""
        self._warnings[_one_line(str(message))] = None

    def from_other_library(
        self, message: Warning | str, category: type[Warning], *_: Any, **__: Any
    ) -> None:
        """Keep a warning that went through Python. This stands in for `warnings.showwarning`."""
        if issubclass(category, _FOR_PROGRAMMERS):
            return
        # ERFA gives this status, unexplained, from every routine that looks up a leap second.
        is_unknown_utc = issubclass(category, ErfaWarning) and "dubious year" in str(message)
        self.warning(_UNKNOWN_UTC if is_unknown_utc else message)

    def note(self, message: str) -> None:
        """Keep a statement of how the input was understood."""
        self._notes[_one_line(message)] = True

    def detail(self, message: str) -> None:
        """Keep a note that goes in the output's record, and is shown only with --verbose."""
        self._notes.setdefault(_one_line(message), False)

    def show(self) -> None:
        """Print the notes, and then the warnings."""
        for note, is_shown in self._notes.items():
            if is_shown or self.verbose:
                say("note", note)
        for warning in self._warnings:
            say("warning", warning)


def _one_line(message: str) -> str:
    """Return text on one line, with ? for any character that would control a terminal."""
    text = re.sub(r"\s*[\n\r\t]\s*", " ", message.strip())
    text = text.encode(errors="backslashreplace").decode()  # a file's name need not be Unicode
    return re.sub("[\x00-\x1f\x7f-\x9f\u2028\u2029]", "?", text)
