"""Exposures from the headers of FITS files, and from observing logs."""

import codecs
import glob
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from astropy import units as u
from astropy.coordinates import BaseCoordinateFrame, EarthLocation, SkyCoord

from .._bridge.arguments import SourceLike, TimeScale
from .._formats.text import PathLike
from .._messages.warnings import collect_warnings, issue
from .._places import sites

if TYPE_CHECKING:
    from astropy.io import fits
    from astropy.table import QTable
    from astropy.time import Time

    from .._formats.headers.files import ExposureInput

ExposureFile: TypeAlias = "PathLike | fits.Header | fits.HDUList"


def read_exposures(
    paths: "ExposureFile | Iterable[ExposureFile]",
    *,
    source: SourceLike | None = None,
    site: EarthLocation | str | None = None,
    weighted: bool = False,
    stamp: Literal["start", "middle", "end"] | None = None,
    exposure: u.Quantity | float | str | None = None,
    time_column: str | None = None,
    scale: TimeScale | Literal["gps", "galileo", "beidou", "qzss"] | None = None,
    utc_offset: float | u.Quantity | None = None,
    ra_unit: Literal["deg", "hours"] | None = None,
    epoch: "float | Time | None" = None,
    time_format: Literal["jd", "mjd", "rjd", "gps", "unix", "week"] | None = None,
    date_order: Literal["dmy", "mdy"] | None = None,
    encoding: str | None = None,
    decimal: Literal["point", "comma", ".", ","] | None = None,
    skip_unfit: bool = False,
) -> "QTable":
    """Return the middle, the length, the star and the site of exposures, from their FITS headers.

    The files are read as ``iau2000 barycorr`` reads them, and may be observing logs too. The middle
    comes from the FITS standard's cards, or else is the start plus half the length;
    :doc:`/commands/barycorr` has the whole rule. The result is checked against the sky: the star
    must be above the horizon, and agree with any airmass or sidereal time in the file. Anything
    ambiguous brings an `InputFileWarning` that gives its size. Anything missing raises an error
    that names the argument to give.

    Parameters
    ----------
    paths : path-like, `~astropy.io.fits.Header` or `~astropy.io.fits.HDUList`, or an iterable
        FITS files, which may be compressed, or logs. If no file has the name, it is taken as a
        pattern, such as ``"night/*.fits"``, whose files are read in order of name.
    source : `~astropy.coordinates.SkyCoord`, optional
        One star for all the files, in the place of theirs.
    site : `~astropy.coordinates.EarthLocation` or str, optional
        One site for all, or a name that `site` knows.
    weighted : bool
        Whether to use the flux-weighted middle, where a header has one.
    stamp : {"start", "middle", "end"}, optional
        Which moment of each exposure a log's times mark, or which of a header's times to use.
    exposure : `~astropy.units.Quantity`, float or str, optional
        The length of all the exposures, in seconds unless it has a unit, or the card that has it.
    time_column, scale : str, optional
        The card or the column that has the time, and its time scale.
    utc_offset : float, optional
        The hours by which a local clock is ahead of UTC.
    ra_unit : {"deg", "hours"}, optional
        The unit of a right ascension that is a plain number.
    epoch : float or `~astropy.time.Time`, optional
        The Julian year of the files' positions, for their proper motions.
    time_format, date_order : str, optional
        How to read a time that is a number, such as "mjd"; and "dmy" or "mdy" for 03/04/2024.
    encoding, decimal : str, optional
        The text encoding of a log, such as "latin-1"; and its decimal mark, "point" or "comma".
    skip_unfit : bool
        Whether to leave out the files that would be refused, with one warning. The table's
        ``meta["skipped"]`` is then a dict of their names and the reasons.

    Returns
    -------
    `~astropy.table.QTable`
        A row for each header, or each row of a log, with ``file``, ``object``, ``middle`` (a Time
        in UTC), ``length``, ``source`` (a SkyCoord in the ICRS) and ``site`` (an EarthLocation).
        ``time_from``, ``source_from`` and ``site_from`` name the cards, and ``meta["notes"]`` says
        how they were understood. ``middle`` is masked for a calibration frame that has no star,
        and for a row with an empty cell. A missing star or site is masked too, and a length is NaN.
        Astropy cannot pickle a masked time: first make it a `RelativisticTime`.

    Examples
    --------
    >>> import tempfile
    >>> from astropy.io import fits
    >>> import astropy_iau2000 as iau
    >>> cards = {"DATE-OBS": "2023-10-21T05:00:00", "EXPTIME": 600, "OBSERVAT": "CTIO",
    ...          "RA": "01:44:04.08", "DEC": "-15:56:14.9"}
    >>> with tempfile.TemporaryDirectory() as night:
    ...     fits.PrimaryHDU(header=fits.Header(cards)).writeto(f"{night}/a.fits")
    ...     found = iau.read_exposures(f"{night}/*.fits")
    >>> print(found["middle"][0], "from", found["time_from"][0])
    2023-10-21T05:05:00.000 from DATE-OBS + EXPTIME/2
    >>> cz_b = iau.radial_velocity_measure(found["source"], found["middle"], found["site"])
    >>> print(f"{cz_b[0]:.0f}")
    -4927 m / s
    """
    from .._formats.headers.stars import RA_UNITS
    from .._formats.headers.time_values import TO_MIDDLE
    from .._formats.synonyms import TIME_SCALES
    from .._formats.tables.columns.times import FORMS, TimeOptions
    from .._formats.tables.read.reading import ReadOptions
    from .options import ExposureOptions, MessageSummary
    from .read_files import read_logs
    from .table import as_table

    for name, value, choices in (
        ("stamp", stamp, tuple(TO_MIDDLE)),
        ("ra_unit", ra_unit, tuple(RA_UNITS)),
        ("date_order", date_order, ("dmy", "mdy")),
        ("decimal", decimal, ("point", "comma", ".", ",")),
        ("scale", scale, TIME_SCALES),
        ("time_format", time_format, FORMS),
    ):
        if value is not None and value not in choices:
            raise ValueError(
                f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}."
            )
    options = ExposureOptions(
        times=TimeOptions(time_column, scale, time_format, date_order, _hours(utc_offset)),
        reading=ReadOptions(
            _encoding(encoding),
            {"point": ".", "comma": ","}.get(decimal or "", decimal or ""),
            time_column,
        ),
        source=_one(
            SkyCoord(source) if isinstance(source, BaseCoordinateFrame) else source,
            SkyCoord,
            "source",
        ),
        motion=_epoch(epoch),
        site=_one(sites.site(site) if isinstance(site, str) else site, EarthLocation, "site"),
        stamp=stamp,
        exposure=_length(exposure),
        weighted=weighted,
        ra_unit=ra_unit,
        skip_unfit=skip_unfit,
    )
    summary = MessageSummary()
    with collect_warnings() as collected:
        table = as_table(list(read_logs(_inputs(paths), options, summary)), options)
    for warning in {str(warning): warning for warning in collected}.values():  # each once
        issue(warning)
    table.meta["notes"] = summary.issue()
    if skip_unfit:
        table.meta["skipped"] = summary.skipped
    return table


def _inputs(paths: Any) -> "list[ExposureInput]":
    """Return the files to read, with patterns expanded and a name for what is in memory."""
    from astropy.io import fits

    from .._formats.headers.files import ExposureInput

    is_one = isinstance(paths, str | bytes | os.PathLike | fits.Header | fits.HDUList)
    inputs = []
    for number, item in enumerate(
        [paths] if is_one or not isinstance(paths, Iterable) else paths, 1
    ):
        if isinstance(item, fits.Header):
            inputs.append(ExposureInput(f"header {number}", item))
        elif isinstance(item, fits.HDUList) and len(item):
            inputs.append(ExposureInput(item.filename() or f"HDUList {number}", item))
        elif isinstance(item, str | bytes | os.PathLike):
            inputs += map(ExposureInput, _matching_files(os.fsdecode(item)))
        else:
            raise TypeError(
                f"paths must hold file names, Headers or HDULists with a header, not {item!r:.60}. "
                "For one HDU give its header."
            )
    if not inputs:
        raise ValueError("There are no files to read. If they came from a pattern, check it.")
    return inputs


def _matching_files(name: str) -> list[str]:
    """Return a file's name as it is, or else the files that it matches as a pattern."""
    expanded = os.path.expanduser(name)  # noqa: PTH111
    if os.path.lexists(expanded) or glob.escape(name) == name:
        return [name]
    if not (files := sorted(filter(os.path.isfile, glob.glob(expanded, recursive=True)))):  # noqa: PTH207
        raise FileNotFoundError(f"No file matches {name}. Check the pattern and the folder.")
    return files


def _encoding(encoding: str | None) -> str | None:
    try:
        codecs.lookup(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"encoding must be one such as 'latin-1', not {encoding!r}.") from None
    return encoding


def _one(value: Any, kind: Any, name: str) -> Any:
    """Return an argument that must be None, or a single object of some class."""
    if value is not None and not isinstance(value, kind):
        raise TypeError(f"{name} must be a {kind.__name__}, not {value!r:.60}.")
    if value is not None and value.shape:
        raise ValueError(f"{name} must be a single one, which serves for all the files.")
    return value


def _epoch(epoch: Any) -> dict[str, float]:
    if epoch is None:
        return {}
    if not 1000 < (year := float(getattr(epoch, "jyear", epoch))) < 3000:
        raise ValueError(f"epoch must be a Julian year such as 2016.0, or a Time, not {epoch}.")
    return {"epoch": year}


def _hours(offset: Any) -> float | None:
    hours = None if offset is None else float(u.Quantity(offset, u.h).value)
    if hours is not None and not abs(hours) <= 14:
        raise ValueError(f"utc_offset must be a zone's hours ahead of UTC, not {offset}.")
    return hours


def _length(exposure: Any) -> Any:
    if exposure is None or isinstance(exposure, str):
        return exposure
    length = u.Quantity(exposure, u.s)
    if length.shape or not 0 <= length.value < np.inf:
        raise ValueError(f"exposure must be one length of time or a card's name, not {exposure}.")
    return length
