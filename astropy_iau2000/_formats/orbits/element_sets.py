"""What TLEs and OMMs share: the checks of SGP4's mean elements, and their grouping by satellite.

A catalogue may hold entries that cannot be used. A reader returns these too, with the reason, so
that one of them does not make the other satellites unreadable.
"""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._kernels.constants import DAY
from .parsing import Line, TimeSystem
from .records import ElementSet, Orbit

# Catalogue numbers that stand for none, as before a launch. Several satellites may share one.
_NO_NUMBER = ("", "0", "99999")
# In the Alpha-5 scheme these stand for the two leading digits 10 to 33 of a catalogue number.
_ALPHA5_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ"
_ALPHA5 = re.compile(rf"[{_ALPHA5_LETTERS}]\d{{4}}")

# SGP4's constants, which are those of WGS 72.
_GM = 398600.8  # km3/s2
_RADIUS = 6378.135  # km
_J2 = 0.001082616


class CatalogueEntry(NamedTuple):
    """One element set of a file, and the names of its satellite."""

    name: str
    number: str  # in the satellite catalogue
    designator: str  # the international one, such as 1958-002B
    elements: ElementSet | None  # None if the entry cannot be used
    # Without elements, the reason. With them, a warning for whoever uses this satellite, if any.
    message: str = ""


def catalogue_number(text: str) -> str:
    """Return a satellite's number without leading zeros, and 100123 for Alpha-5's A0123."""
    if text.isdecimal():
        return text.lstrip("0") or "0"
    if _ALPHA5.fullmatch(text.upper()):
        return f"{_ALPHA5_LETTERS.index(text[0].upper()) + 10}{text[1:]}"
    return text


def for_sgp4(
    values: Sequence[float], ephemeris_type: str, line: Line
) -> tuple[Sequence[float], str]:
    """Return elements as SGP4 takes them, and a warning or ""; refuse those that it cannot take.

    ``values`` are the fields of `ElementSet` after the epoch. The ephemeris type says what theory
    they belong to (CCSDS 502.0-B-3, 4.2.4.7). Type 0 has Kozai's mean motion, which SGP4 expects,
    and type 2 has Brouwer's. Types 3 (PPT3) and 4 (SGP4-XP) need other programs.
    """
    mean_motion, eccentricity, inclination = values[:3]
    is_usual = ephemeris_type in ("0", "", " ") or re.fullmatch(r"0\.0*", ephemeris_type)
    if not (is_usual or re.fullmatch(r"2(\.0*)?", ephemeris_type)):
        raise ValueError(
            f"{line.place}: the elements are of ephemeris type {ephemeris_type:.20}, not SGP4's "
            "(type 3 is PPT3, and type 4 is SGP4-XP). Give those of type 0."
        )
    if not (0 <= eccentricity < 1 and 0 <= inclination <= 180 and 0 < mean_motion < 20):
        raise line.error("has an eccentricity, an inclination or a mean motion of no orbit")
    if not math.isfinite(sum(values)):
        raise line.error("has an element that is not a number")
    if is_usual:
        return values, ""
    kozai = _kozai_mean_motion(mean_motion, eccentricity, inclination, line)
    drift = 2 * math.pi * abs(kozai - mean_motion) * _semi_major_axis(kozai) * _RADIUS
    return (kozai, *values[1:]), (
        f"{line.path} has elements of ephemeris type 2, whose mean motion is taken as Brouwer's. "
        f"If their writer meant ordinary ones, the error grows by {drift:,.1f} km a day: change "
        "the type to 0."
    )


def _semi_major_axis(mean_motion: float) -> float:
    """Return Kepler's semi-major axis in Earth radii, given revolutions a day."""
    return (math.sqrt(_GM / _RADIUS**3) * DAY / (2 * math.pi * mean_motion)) ** (2 / 3)


def _kozai_mean_motion(
    brouwer: float, eccentricity: float, inclination: float, line: Line
) -> float:
    """Invert, by iteration, SGP4's first step: from Kozai's mean motion to Brouwer's.

    See Hoots and Roehrich (1980), Spacetrack Report No. 3, section 6.
    """
    cosine = math.cos(math.radians(inclination))
    oblateness = 0.75 * _J2 * (3 * cosine**2 - 1) / (1 - eccentricity**2) ** 1.5
    kozai = brouwer
    for _ in range(8):  # each turn gains two digits or more
        axis = _semi_major_axis(kozai)
        delta = oblateness / axis**2
        if abs(delta) > 0.01:  # its perigee is deep inside the Earth
            raise line.error("has an eccentricity and a mean motion of no orbit")
        axis *= 1 - delta / 3 - delta**2 - 134 / 81 * delta**3
        kozai = brouwer * (1 + oblateness / axis**2)
    return kozai


def entry_of_satrec(satrec: Any, label: str) -> CatalogueEntry:
    """Return the elements that an object of the package sgp4 was made from."""
    angles = map(math.degrees, (satrec.inclo, satrec.nodeo, satrec.argpo, satrec.mo))
    given = (satrec.no_kozai * 1440 / (2 * math.pi), satrec.ecco, *angles, satrec.bstar)
    ephemeris_type = str(getattr(satrec, "ephtype", 0))
    values, message = for_sgp4(given, ephemeris_type, Line(label, 0, ""))
    if abs(satrec.mu - _GM) > 0.01:
        message += (
            f" {label} has the constants of WGS 84, but is propagated with those of WGS 72, for "
            "which element sets are made. The two can differ by some hundred metres in a week."
        )
    days, fraction = divmod((satrec.jdsatepoch - 0.5) % 1 + satrec.jdsatepochF, 1)
    midnight = math.floor(satrec.jdsatepoch - 0.5) + 0.5 + days
    jd1, jd2 = TimeSystem("utc").after_midnight(np.array(midnight), np.array(fraction * DAY))
    elements = ElementSet(float(jd1), float(jd2), *values)
    designator = international_designator(getattr(satrec, "intldesg", ""))
    return CatalogueEntry("", str(satrec.satnum), designator, elements, message.strip())


def international_designator(field: str) -> str:
    """Return 1958-002B for a TLE's 58002B, and "" for anything that is not of that form."""
    field = field.rstrip()
    if not (field[:5].isdecimal() and field[5:].isalpha() and field.isupper()):
        return ""
    return f"{full_year(int(field[:2]))}-{field[2:]}"


def full_year(two_digits: int) -> int:
    """Return a TLE's year, which is from 1957 to 2056."""
    return two_digits + (2000 if two_digits < 57 else 1900)


def orbits_of(entries: Iterable[CatalogueEntry]) -> list[Orbit]:
    """Return each satellite with its element sets in order of epoch.

    Of two sets for one epoch, the later in the file is kept. A satellite that has no usable set is
    returned too: see `Orbit.skipped`.
    """
    satellites: dict[str | tuple[str, str], list[CatalogueEntry]] = {}
    for entry in entries:
        key = (entry.name, entry.designator) if entry.number in _NO_NUMBER else entry.number
        satellites.setdefault(key, []).append(entry)
    return [_orbit(history, is_alone=len(satellites) == 1) for history in satellites.values()]


def _orbit(history: list[CatalogueEntry], is_alone: bool) -> Orbit:
    """Return one satellite, under the names of its last usable entry."""
    by_epoch: dict[float, ElementSet] = {}
    named, warning, skipped = history[-1], "", []
    for entry in history:
        if entry.elements is None:
            skipped.append(entry.message)
        else:
            by_epoch[entry.elements.jd1 + entry.elements.jd2] = entry.elements
            named, warning = entry, entry.message or warning
    name, number, designator = named[:3]
    if number in _NO_NUMBER and not is_alone and (name or designator):
        number = ""
    return Orbit(
        name or number or designator,
        element_sets=tuple([by_epoch[epoch] for epoch in sorted(by_epoch)]),
        aliases=(designator, number),
        doubts=(warning,) if warning else (),
        skipped=tuple(skipped),
    )
