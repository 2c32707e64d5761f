"""The options for reading exposures, and the warnings and notes collected while reading."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from astropy import units as u
from astropy.coordinates import EarthLocation, SkyCoord

from .._formats.headers.cards import FileMessage
from .._formats.tables.columns.times import TimeOptions
from .._formats.tables.read.reading import ReadOptions
from .._messages.options import for_caller
from .._messages.warnings import InputFileWarning, warn


class ExposureOptions(NamedTuple):
    """The options of ``iau2000 barycorr`` and of `read_exposures`."""

    times: TimeOptions
    reading: ReadOptions
    source: SkyCoord | None
    motion: Mapping[str, Any]  # fields of `CatalogueStar`, which replace those of the files' stars
    site: EarthLocation | None
    stamp: str | None  # "start", "middle" or "end": the moment that the times mark
    exposure: u.Quantity | str | None  # the length of all, or the column or card that has each
    weighted: bool  # whether to use a header's flux-weighted middle
    ra_unit: str | None  # "deg" or "hours"
    # What the times are already, such as "hjd_utc". The value "no" overrules a comment that calls
    # them an HJD or a BJD. It is truthy, so use `is_reduced`.
    reduced: str | None = None
    skip_unfit: bool = False

    @property
    def is_reduced(self) -> bool:
        """Whether the times are said to be an HJD or a BJD."""
        return self.reduced not in (None, "no")


class MessageSummary:
    """The messages about many files, of which one is shown for each topic."""

    def __init__(self) -> None:
        self.skipped: dict[str, str] = {}  # the unfit files, each with its error
        self._by_topic: dict[str, dict[str, FileMessage]] = {}

    def add(self, path: str, messages: Iterable[FileMessage]) -> None:
        """Keep the largest message about a file on each topic."""
        for message in sorted(messages, key=lambda message: message.size):
            self._by_topic.setdefault(message.topic, {})[path] = message

    def issue(self) -> list[str]:
        """Issue the warnings and return the notes, each for the file where it is largest."""
        notes = []
        for by_file in self._by_topic.values():
            path, message = max(by_file.items(), key=lambda item: item[1].size)
            if others := len(by_file) - 1:
                path += f" (and {others:,} more {'file' if others == 1 else 'files'})"
            if message.is_warning:
                warn(f"{path}: {message.text}", InputFileWarning)
            else:
                notes.append(f"{path}: {message.text}")
        if paths := list(self.skipped):
            listed = for_caller(python="meta['skipped']", command="The output's record")
            warn(
                f"Skipped as unfit: {_first_few(paths)} ({len(paths):,} in all). "
                f"{listed} has each reason. The first: {next(iter(self.skipped.values()))}",
                InputFileWarning,
            )
        return notes


def _first_few(paths: list[str]) -> str:
    """Return the first dozen of some files' names, in full."""
    return ", ".join(paths if len(paths) <= 12 else [*paths[:12], "..."])
