"""Exposures from the headers of FITS files, and from observing logs."""

import contextlib
import os
import re
import warnings
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation, SkyCoord

from .._formats.text import PathLike
from .._messages.warnings import warn
from .._places import sites

if TYPE_CHECKING:
    from astropy.table import QTable
    from astropy.time import Time


_UNKNOWN_UTC = (
    "UTC is not known before 1960, nor for leap seconds that are not yet announced: up to 35 s. "
    "For an early time give --scale ut1."
)
_OPTION = re.compile(
    r"--(?:(stamp|scale|ra-unit|date-order|time-format) (?!is|says|asks|overrides|to)([a-z][\w|]+)"
    r"|(time-column) '?((?<=')[^']+|[A-Z][A-Z\d_,-]*)'?|(utc-offset|exposure) (-?[\d.]*\d)"
    r"|(site|stamp|scale|ra-unit|date-order|time-format|time-column|utc-offset|exposure|epoch))"
)
_PHRASES = {
    r"--ra [\d.]+( --dec [-\d.]+)?|--ra( and --dec)?(?!-)": "source=",
    r"--pmra, --pmdec(, --parallax)? and --epoch": "source=",
    r"--site (-?[\d.]+),(-?[\d.]+),(-?\d+)": r"site=EarthLocation.from_geodetic(\1, \2, \3)",
    "--weighted": "weighted=True",
    "--site geocentre": "site=EarthLocation(0, 0, 0, unit='m')",
    ", as an observatory's name or LON,LAT,HEIGHT": ", as a name or an EarthLocation",
    "give --reduced": "use observer_time, or the command barycorr with --reduced",
}


def read_exposures(
    paths: PathLike | Iterable[PathLike],
    *,
    source: SkyCoord | None = None,
    site: EarthLocation | str | None = None,
    weighted: bool = False,
    stamp: str | None = None,
    exposure: u.Quantity | float | str | None = None,
    time_column: str | None = None,
    scale: str | None = None,
    utc_offset: float | None = None,
    ra_unit: str | None = None,
    epoch: "float | Time | None" = None,
    time_format: str | None = None,
    date_order: str | None = None,
) -> "QTable":
    """Return the middle, the length, the star and the site of exposures, from their FITS headers.

    The files are read as ``iau2000 barycorr`` reads them, and may be observing logs too. All the
    cards that speak of an exposure are checked against each other, and the result against the sky.
    What is doubtful gets an `AccuracyWarning` with its size, and what is missing or contradictory
    an error that names the argument to give.

    Parameters
    ----------
    paths : path-like, or an iterable of them
        FITS files, which may be compressed (.gz, .bz2, .fz), or logs.
    source : `~astropy.coordinates.SkyCoord`, optional
        One star for all the files, in the place of theirs.
    site : `~astropy.coordinates.EarthLocation` or str, optional
        One site for all, or a name that `site` knows.
    weighted : bool
        Whether to use the flux-weighted middle, where a header has one.
    stamp : {"start", "middle", "end"}, optional
        The moment whose card is to be used, or that a log's times mark.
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
        What a time that is a number counts, such as "mjd"; and "dmy" or "mdy" for 03/04/2024.

    Returns
    -------
    `~astropy.table.QTable`
        A row for each header, or each row of a log, with ``file``, ``object``, ``middle`` (a Time
        in UTC), ``length``, ``source`` (a SkyCoord in the ICRS) and ``site`` (an EarthLocation).
        ``time_from``, ``source_from`` and ``site_from`` name the cards, and ``meta["notes"]`` says
        how they were understood. ``middle`` is masked for a calibration frame that has no star,
        and for a row with an empty cell.

    Examples
    --------
    >>> import tempfile, pathlib
    >>> from astropy.io import fits
    >>> import astropy_iau2000 as iau
    >>> cards = {"DATE-OBS": "2023-10-21T05:00:00", "EXPTIME": 600, "OBSERVAT": "CTIO",
    ...          "RA": "01:44:04.08", "DEC": "-15:56:14.9"}
    >>> with tempfile.TemporaryDirectory() as night:
    ...     fits.PrimaryHDU(header=fits.Header(cards)).writeto(f"{night}/a.fits")
    ...     found = iau.read_exposures(sorted(pathlib.Path(night).glob("*.fits")))
    >>> print(found["middle"][0], "from", found["time_from"][0])
    2023-10-21T05:05:00.000 from DATE-OBS + EXPTIME/2
    >>> cz_b = iau.radial_velocity_measure(found["source"], found["middle"], found["site"])
    >>> print(f"{cz_b[0]:.0f}")
    -4927 m / s
    """
    from .._formats.headers.exposure import TO_MIDDLE
    from .._formats.headers.stars import RA_UNITS
    from .._formats.tables.columns.labels import SCALES
    from .._formats.tables.columns.times import FORMS, TimeOptions
    from .._formats.tables.read.reading import ReadOptions
    from .options import ExposureOptions, Remarks
    from .reading import read_logs
    from .table import as_table

    for name, value, choices in (
        ("stamp", stamp, tuple(TO_MIDDLE)),
        ("ra_unit", ra_unit, tuple(RA_UNITS)),
        ("date_order", date_order, ("dmy", "mdy")),
        ("scale", scale, SCALES),
        ("time_format", time_format, FORMS),
    ):
        if value is not None and value not in choices:
            raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
    request = ExposureOptions(
        TimeOptions(time_column, scale, time_format, date_order, _hours(utc_offset)),
        ReadOptions(time_column=time_column),
        _one(source, SkyCoord, "source"),
        _epoch(epoch),
        _one(sites.site(site) if isinstance(site, str) else site, EarthLocation, "site"),
        stamp,
        _length(exposure),
        weighted,
        ra_unit,
    )
    remarks = Remarks()
    try:
        with _reworded_warnings():
            table = as_table(list(read_logs(_names(paths), request, remarks)), request)
    except ValueError as error:
        raise ValueError(_for_python(str(error))) from None
    table.meta["notes"] = remarks.issue(_for_python)
    return table


def _names(paths: PathLike | Iterable[PathLike]) -> list[str]:
    names = [os.fspath(own) for own in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    if not names:
        raise ValueError("There are no files to read. If they came from a pattern, check it.")
    return names


def _one(value: Any, kind: Any, name: str) -> Any:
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


@contextlib.contextmanager
def _reworded_warnings() -> Iterator[None]:
    """Issue each of the readers' warnings once, in this function's words."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    texts = (
        _UNKNOWN_UTC if "dubious year" in (text := str(own.message)) else text for own in caught
    )
    for text in dict.fromkeys(texts):
        warn(_for_python(text))


def _for_python(message: str) -> str:
    """Return a message with this function's arguments for the command's options."""

    def argument(match: re.Match[str]) -> str:
        name, *value = filter(None, match.groups())
        written = "" if not value else value[0] if match[5] else repr(value[0])
        return f"{name.replace('-', '_')}={written}"

    for pattern, words in _PHRASES.items():
        message = re.sub(pattern, words, message)
    return _OPTION.sub(argument, message)
