"""What the user has said about the files, and what is said back."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from astropy import units as u
from astropy.coordinates import EarthLocation, SkyCoord

from .._formats.headers.cards import Remark
from .._formats.tables.columns.times import TimeOptions
from .._formats.tables.read.reading import ReadOptions
from .._messages.warnings import warn


class ExposureOptions(NamedTuple):
    """The options of ``iau2000 barycorr`` and of `read_exposures`."""

    times: TimeOptions
    reading: ReadOptions
    source: SkyCoord | None
    motion: Mapping[str, Any]  # fields of `Star`, which replace those of the files' stars
    site: EarthLocation | None
    stamp: str | None
    exposure: u.Quantity | str | None  # the length of all, or the column or card that has each
    weighted: bool
    ra_unit: str | None
    reduced: str | None = None  # such as "hjd_utc"; "no" denies what a comment says

    @property
    def is_reduced(self) -> bool:
        """Whether the times are said to be an HJD or a BJD."""
        return self.reduced not in (None, "no")


class Remarks:
    """The remarks on many files. Each kind is made once, of the file where it is largest."""

    def __init__(self) -> None:
        self._kinds: dict[str, dict[str, Remark]] = {}

    def add(self, path: str, remarks: Iterable[Remark]) -> None:
        """Keep those on a file."""
        for remark in remarks:
            self._kinds.setdefault(remark.kind, {})[path] = remark

    def issue(self, reword: Callable[[str], str] = str) -> list[str]:
        """Issue the warnings, and return the notes."""
        notes = []
        for by_file in self._kinds.values():
            path, remark = max(by_file.items(), key=lambda item: item[1].size)
            others = len(by_file) - 1
            more = f" (and {others:,} more file{'s' * (others > 1)})" if others else ""
            text = f"{path}{more}: {reword(remark.text)}"
            if remark.is_warning:
                warn(text)
            else:
                notes.append(text)
        return notes
