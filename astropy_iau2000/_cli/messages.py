"""What the command says on standard error: one line each."""

import re
import sys
from collections.abc import Mapping
from typing import Any

_FOR_PROGRAMMERS = DeprecationWarning, PendingDeprecationWarning, ResourceWarning

# The library's remedies, in the command line's words.
_REMEDIES = {
    "give EarthOrientation a new finals2000A file": "give --eop a new finals2000A file",
    "EarthOrientation as a table, or to EarthOrientation.fixed": "--eop as a table",
    ", or pass pole_offsets=False": "",
    " For a single set of values use EarthOrientation.fixed.": "",
    "with scale='ut1'": "with --scale ut1",
}
_DUBIOUS_YEAR = re.compile(r'ERFA function .*"dubious year.*')
_UNKNOWN_UTC = (
    "UTC is not known before 1960, nor for leap seconds that are not yet announced. Each leap "
    "second that is missed puts the other scales 1 s out against UTC."
)


def say(kind: str, message: str) -> None:
    """Print an error, a warning or a note."""
    print(f"iau2000: {kind}: {_one_line(message)}", file=sys.stderr)


class Messages:
    """The warnings and notes of a run, each kept once and shown when the run has succeeded.

    ``remedies`` puts more of the library's words into those of one command's options.
    """

    def __init__(self, remedies: Mapping[str, str] | None = None) -> None:
        self._remedies = remedies or {}
        self._warnings: dict[str, str] = {}
        self._notes: dict[str, None] = {}

    @property
    def warnings(self) -> list[str]:
        """The warnings so far."""
        return list(self._warnings.values())

    def collect(self, message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        """Stand in for `warnings.showwarning`.

        The library warns for each block of rows, with that block's figures. The first is kept,
        since `by_blocks` begins with the extreme dates.
        """
        if not issubclass(category, _FOR_PROGRAMMERS):
            text = _DUBIOUS_YEAR.sub(_UNKNOWN_UTC, self.reworded(message))
            repeats = category is not UserWarning  # which is what a file's cautions are
            self._warnings.setdefault(re.sub(r"\d[\d.e+-]*", "", text) if repeats else text, text)

    def reworded(self, message: object) -> str:
        """Return a message as one line, with the command's own remedies."""
        return _one_line(str(message), self._remedies)

    def note(self, message: str) -> None:
        """Keep a statement of how the input was understood."""
        self._notes[message] = None

    def show(self) -> None:
        """Print them all."""
        for note in self._notes:
            say("note", note)
        for warning in self.warnings:
            say("warning", warning)


def _one_line(message: str, remedies: Mapping[str, str] | None = None) -> str:
    text = " ".join(message.split())
    for ours, theirs in {**_REMEDIES, **(remedies or {})}.items():
        text = text.replace(ours, theirs)
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", text)
