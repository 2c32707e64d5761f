"""What the two forms of mean elements, TLE and OMM, share."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from .parsing import Line
from .records import ElementSet, Orbit

# Catalogue numbers that stand for none, as before a launch. Several satellites may share one.
_NO_NUMBER = ("", "0", "99999")


class Entry(NamedTuple):
    """An element set, and the names of its satellite."""

    name: str
    number: str  # in the catalogue
    designator: str
    elements: ElementSet


def checked(elements: ElementSet, line: Line, ephemeris_type: Line | None) -> ElementSet:
    """Return elements that SGP4 can take."""
    if ephemeris_type and not re.fullmatch(r"\s*([023](\.0*)?)?", ephemeris_type.text):
        raise ValueError(
            f"{ephemeris_type.place}: the elements are of ephemeris type {ephemeris_type.text}, "
            "not SGP4's (type 4 is SGP4-XP). Give those of type 0."
        )
    shaped = 0 <= elements.eccentricity < 1 and 0 <= elements.inclination <= 180
    if not (shaped and 0 < elements.mean_motion < 20):
        raise line.error("has an eccentricity, an inclination or a mean motion of no orbit")
    return elements


def orbits_of(entries: Iterable[Entry]) -> list[Orbit]:
    """Return each satellite with its sets in order of epoch; of two for one epoch, the later."""
    satellites: dict[tuple[str, ...], list[Entry]] = {}
    for entry in entries:
        key = (entry.name, entry.designator) if entry.number in _NO_NUMBER else (entry.number,)
        satellites.setdefault(key, []).append(entry)
    orbits = []
    for own in satellites.values():
        sets = {entry.elements.jd1 + entry.elements.jd2: entry.elements for entry in own}
        name, number, designator, _ = own[-1]
        if number in _NO_NUMBER and len(satellites) > 1 and (name or designator):
            number = ""
        name = name or number or designator
        in_order = tuple(sets[epoch] for epoch in sorted(sets))
        orbits.append(Orbit(name, element_sets=in_order, aliases=(designator, number)))
    return orbits
