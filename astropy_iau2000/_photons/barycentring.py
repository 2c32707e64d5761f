"""The steps from an event file, its source and its orbit to the barycentred file."""

import contextlib
import re
from pathlib import Path
from typing import IO, Any

import numpy as np
from astropy.coordinates import SkyCoord

from .._barycentric.catalogue_source import CatalogueSource, in_icrs
from .._bridge.earth_orientation import context_of
from .._formats.events.barycentred import (
    SIGNATURE,
    TimeCorrection,
    compressed_by_suffix,
    write_barycentred,
)
from .._formats.events.missions import warn_if_clock_uncorrected
from .._formats.events.scan import scan_event_file
from .._formats.events.target import other_system, source_in_header, warn_if_far_from_pointing
from .._formats.output import atomic_write
from .._formats.progress import progress_bar
from .._formats.text import PathLike
from .._messages.warnings import (
    AccuracyWarning,
    InputFileWarning,
    issue,
    merged_warnings,
    redirect_warnings,
    warn,
)
from .._version import __version__
from .delays import PhotonDelays
from .telescope import locate_telescope

_MOST_WARNINGS_QUOTED = 20  # a file of a thousand HDUs can bring a warning for each


class Barycentring:
    """The correction of one event file. Making it reads the file; `run` writes the result.

    ``data`` are ``earth_orientation`` and ``ephemeris``. ``notes`` say how the input was
    understood. Warnings are held back for the output's HISTORY, and issued together by `run`.
    """

    def __init__(self, events: PathLike, source: Any, **data: Any) -> None:
        self._data, self._context = data, context_of(**data)
        self._warnings: list[AccuracyWarning] = []
        self.notes: list[str] = []
        with redirect_warnings(self._warnings.append):
            with progress_bar(0, "Reading", "events") as bar:  # the total is not yet known
                self._scan = scan_event_file(events, bar.update)
            self._headers = self._scan.main.hdu, self._scan.hdus[0]
            warn_if_clock_uncorrected(*self._headers)
            self.source = self._header_source() if source is None else self._given_source(source)
            position = in_icrs(self.source).spherical
            self._ra, self._dec = float(position.lon.deg), float(position.lat.deg)
            warn_if_far_from_pointing(self._ra, self._dec, *self._headers)

    def run(self, orbit: Any, file: Path, craft: str | None = None) -> None:
        """Write the file. See `locate_telescope` for ``orbit`` and ``craft``."""
        with contextlib.ExitStack() as output:
            with redirect_warnings(self._warnings.append):
                telescope = locate_telescope(self._scan, orbit, craft, self._context)
                self.notes.append(telescope.note)
                delays = PhotonDelays(self.source, telescope, **self._data)
                with merged_warnings():  # each block of events repeats them
                    self._write(delays, file, output.enter_context(atomic_write(file)))
                delays.warn_of_approximations()
            # Warn before the output is renamed into place, so that if the user has turned warnings
            # into errors no file is left.
            _issue_by_class(self._warnings)

    def _write(self, delays: PhotonDelays, file: Path, stream: IO[bytes]) -> None:
        ephemeris_file = self._context.kernel.path
        provenance = f"{SIGNATURE} {__version__} with {ephemeris_file.name}, and no clock file."
        history = [" ".join([provenance, *self.notes]), *_distinct_texts(self._warnings)]
        correction = TimeCorrection(
            delays.of_events,
            delays.of_other_times,
            self._ra,
            self._dec,
            _plephem(ephemeris_file),
            history,
        )
        rows = sum(times.hdu.length for times in self._scan.times.values() if times.columns)
        with (
            progress_bar(rows, "Barycentring", "events") as bar,
            compressed_by_suffix(file, stream) as uncompressed,
        ):
            write_barycentred(self._scan, correction, uncompressed, bar.update)

    def _header_source(self) -> SkyCoord:
        ra, dec, keywords = source_in_header(*self._headers)
        self.notes.append(f"The source is at {ra}, {dec} degrees, by the header's {keywords}.")
        return SkyCoord(ra, dec, unit="deg")

    def _given_source(self, source: Any) -> Any:
        """Return the user's source, having checked that it is one position."""
        parsed = CatalogueSource(source, self._context)
        if np.broadcast(*parsed.arrays).shape:
            raise ValueError("source must be one position: an event has only one time.")
        if parsed.mask is not None and parsed.mask.any():
            raise ValueError("source is masked. Give its position.")
        if system := other_system(*self._headers):
            warn(
                f"The header had {system}, and now has RADECSYS = ICRS for RA_OBJ and DEC_OBJ. Its "
                "other positions are not converted, and may be a degree from the ICRS.",
                InputFileWarning,
            )
        data = in_icrs(source).data
        if data.differentials or "distance" in data.components:
            self.notes.append(f"The source has {_describe_source(source)}.")
        return source


def _plephem(ephemeris_file: Path) -> str:
    """Return the value of PLEPHEM for an ephemeris file: JPL-DE440 for de440.bsp."""
    number = re.match(r"de\d{3}", ephemeris_file.name, re.IGNORECASE)
    return (
        f"JPL-{number[0].upper()}" if number else re.sub(r"[^\w.-]", "_", ephemeris_file.stem)[:40]
    )


def _distinct_texts(warnings: list[AccuracyWarning]) -> list[str]:
    """Return the texts of some warnings, each once, with a count for those past the limit."""
    texts = list(dict.fromkeys(map(str, warnings)))
    if (more := len(texts) - _MOST_WARNINGS_QUOTED) > 0:
        return [*texts[:_MOST_WARNINGS_QUOTED], f"There are {more:,} more warnings."]
    return texts


def _issue_by_class(warnings: list[AccuracyWarning]) -> None:
    """Issue one warning of each class, which joins the texts of that class."""
    for category in dict.fromkeys(map(type, warnings)):
        alike = [warning for warning in warnings if type(warning) is category]
        issue(alike[0] if len(alike) == 1 else category(" ".join(_distinct_texts(alike))))


def _describe_source(source: Any) -> str:
    """Return the components that a source was given, as in "ra 83.6 deg, dec 22 deg, ..."."""
    data = source.data
    names = source.representation_component_names | source.get_representation_component_names("s")
    frame_names = {generic: name for name, generic in names.items()}  # such as ra for lon
    parts = [
        f"{frame_names.get(name, name)} {getattr(representation, name):.12g}"
        for representation in (data, *data.differentials.values())
        for name in representation.components
    ]
    if data.differentials and (epoch := getattr(source, "obstime", None)) is not None:
        parts.append(f"epoch J{epoch.jyear:.4f}")
    return ", ".join(parts)
