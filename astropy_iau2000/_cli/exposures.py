"""The exposures of an observing log: their middles, their lengths and their sites."""

import re
from typing import NamedTuple

import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation
from astropy.time import Time

from .._formats.tables.fits_input import SITE_KEYWORDS
from .._formats.tables.headers import SITE_COLUMNS
from .._formats.tables.labels import parse_unit, split_brackets, words_of
from .._formats.tables.numbers import numbers_of
from .._formats.tables.sheet import CellError, Sheet, caution, listed, refuse_cells
from .._formats.tables.times import Times
from .._formats.tables.vectors import unit_of
from .._kernels.constants import DAY
from .._kernels.numerics.vectors import Array
from .._time.relativistic import RelativisticTime
from .values import on_earth

STAMPS = {"start": 0.5, "middle": 0.0, "end": -0.5}  # the way to the middle, in exposures

_NAMES = re.compile(r"(t?exp(osure)?|xposure|integration|i|int)time|t?exp(osure)?|xposure|duration")
_LONGEST = 10 * DAY
_SAME_SITE = 1000.0  # m


class Exposures(NamedTuple):
    """A log's exposures, and how they were understood, in words."""

    middle: Time
    seconds: Array  # zero where the length is neither known nor needed
    empty: Array
    reading: str


def read_exposures(
    sheet: Sheet, times: Times, stamp: str | None, exposure: u.Quantity | str | None
) -> Exposures:
    """Return the exposures; ``exposure`` is their common length, or its column's name."""
    name = ",".join(times.columns)
    _refuse_reduced(sheet, times)
    if stamp and times.label.stamp not in ("", stamp):
        raise ValueError(
            f"{sheet.path}: the name {name} says {times.label.stamp}, but --stamp says {stamp}. "
            "Correct or drop one of them."
        )
    stamp = stamp or times.label.stamp
    lengths, origin = _lengths(sheet, exposure)
    if lengths is None:
        if stamp in ("start", "end"):
            raise ValueError(
                f"{sheet.path}: the times are at the {stamp} of exposures whose length (EXPTIME) "
                "is not given. Give --exposure; --exposure 0 takes the times as they are."
            )
        reading = f"{name} is taken as the middle of each exposure, and is used as it is"
        return Exposures(times.time, np.zeros(len(sheet)), times.empty, reading)
    if not stamp and lengths.any():
        raise ValueError(
            f"{sheet.path} has exposures ({origin}), but does not say whether {name} is their "
            "start or their middle. Give --stamp start, --stamp middle or --stamp end."
        )
    seconds, part = lengths.filled(0), STAMPS[stamp or "middle"]
    reading = f"{name} is the {stamp or 'middle'} of each exposure ({origin})"
    empty = times.empty | (np.ma.getmaskarray(lengths) & bool(part))
    return Exposures(later(times.time, part * seconds), seconds, empty, reading)


def later(time: Time, seconds: Array) -> Time:
    """Return times some seconds on; UTC goes by way of TAI, since its days are of two lengths."""
    even = RelativisticTime(time).tai if time.scale == "utc" and seconds.any() else time
    return Time(even.jd1, even.jd2 + seconds / DAY, format="jd", scale=even.scale)


def read_sites(sheet: Sheet, given: EarthLocation | None) -> tuple[EarthLocation, Array]:
    """Return the site that was given, or else each row's own; and the rows that have none."""
    names = [name for name in sheet.fields if "_".join(words_of(name)[:2]) in SITE_COLUMNS]
    if given is not None:
        _warn_if_elsewhere(sheet, names, given)
        return given, np.zeros(len(sheet), bool)
    xyz, empty = _own_sites(sheet, names)
    return EarthLocation.from_geocentric(*xyz, u.m), empty


def _own_sites(sheet: Sheet, names: list[str]) -> tuple[Array, Array]:
    if len(names) == 3:
        axes = np.ma.array([_in_unit(sheet, name, u.m) for name in sorted(names, key=words_of)])
    elif all(isinstance(sheet.meta.get(key), int | float) for key in SITE_KEYWORDS):
        axes = np.ma.array([np.full(len(sheet), float(sheet.meta[key])) for key in SITE_KEYWORDS])
    else:
        raise ValueError(f"{sheet.path} has no OBSGEO-X, -Y and -Z. Give --site LON,LAT,HEIGHT.")
    xyz, empty = axes.filled(0), np.asarray(np.ma.getmaskarray(axes).any(0))
    if (astray := ~on_earth(xyz) & ~empty).any():
        raise ValueError(
            f"{sheet.where(int(astray.argmax()))}: OBSGEO-X, -Y and -Z are not a place on the "
            "Earth in metres. Correct them, or give --site."
        )
    return xyz, empty


def _in_unit(sheet: Sheet, name: str, unit: u.UnitBase) -> np.ma.MaskedArray:
    """Return a column in a unit, which FITS prescribes for it and so is its default."""
    return numbers_of(sheet, name) * (unit_of(sheet, name, unit) or unit).to(unit)


def _warn_if_elsewhere(sheet: Sheet, names: list[str], given: EarthLocation) -> None:
    try:
        xyz, empty = _own_sites(sheet, names)
    except ValueError:
        return  # the file has no usable site of its own, which is what --site is for
    offsets = xyz[:, ~empty].T - [axis.to_value(u.m) for axis in given.geocentric]
    if (distance := np.linalg.norm(offsets, axis=1).max(initial=0)) > _SAME_SITE:
        caution(f"--site is used, but it is {distance / 1e3:.0f} km from OBSGEO in {sheet.path}.")


def _refuse_reduced(sheet: Sheet, times: Times) -> None:
    """Refuse times that are not those of the observer's clock."""
    place = str(sheet.meta.get("TREFPOS") or sheet.meta.get("TIMEREF") or "").upper()
    if times.label.form == "bjd" or place.startswith(("BAR", "HEL", "SOL")):
        raise ValueError(
            f"{sheet.path}: the times in {times.columns[0]} are already barycentric or "
            "heliocentric. Give the observer's own times, with --time-column."
        )
    if times.scale == "tcl":
        raise ValueError(f"{sheet.path}: TCL is for the Moon. Give the times in another scale.")


def _lengths(
    sheet: Sheet, exposure: u.Quantity | str | None
) -> tuple[np.ma.MaskedArray | None, str]:
    """Return the exposures' lengths in seconds, if they are known, and where they come from."""
    if isinstance(exposure, u.Quantity):
        return np.ma.array(np.full(len(sheet), exposure.to_value(u.s))), f"{exposure:g} long"
    named = exposure and not sheet.files  # in a header it named a keyword
    names = (
        [sheet.named(str(exposure), "--exposure")]
        if named
        else list(filter(_is_length, sheet.fields))
    )
    if len(names) > 1:
        raise ValueError(
            f"{sheet.path} has several columns of exposures ({listed(names)}). Choose one with "
            "--exposure."
        )
    if not names:
        return None, ""
    unit = unit_of(sheet, names[0], u.s) or u.s
    seconds = _in_unit(sheet, names[0], u.s)
    try:
        fault = f"{unit} is not the length of an exposure. Correct it."
        bad = (seconds.filled(0) < 0) | (seconds.filled(0) > _LONGEST)
        refuse_cells(bad, sheet.fields[names[0]].values, fault)
    except CellError as error:
        raise sheet.cell_error(names[0], error) from None
    return seconds, f"length from {names[0]}, in {unit}"


def _is_length(name: str) -> bool:
    words = words_of(split_brackets(name)[0])
    if len(words) > 1 and parse_unit(words[-1], u.s):
        words.pop()
    return _NAMES.fullmatch("".join(words)) is not None
