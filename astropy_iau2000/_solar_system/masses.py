"""The masses that a JPL kernel lists in its comments.

They must be the ephemeris's own: the IAU's nominal solar GM, for one, is 3e-18 off in clock rate.
"""

import re
from typing import NamedTuple

from .._constants import AU, DAY

_CONSTANT = re.compile(
    r"^\s*(GM[1-9SB]|EMRAT|AU|MA\d{4})\s+(\d*\.\d+(?:[DE][-+]?\d+)?)(?:\s|$)",
    re.MULTILINE | re.IGNORECASE,
)

# Kernels list the small bodies' masses but not their orbits. Each group is spread over a ring in
# the ecliptic at its typical distance: JPL's numbers for its members, and the radius in au.
_RINGS = (
    (range(1, 8000), 2.8),  # asteroids
    (range(8001, 8002), 96.0),  # Eris
    (range(8002, 8200), 50.0),  # the other large Kuiper-belt objects
    (range(8200, 8300), 44.0),  # DE440's own ring of 36 points
)
RING_RADII = tuple(radius * AU for _, radius in _RINGS)


class Masses(NamedTuple):
    """GM in m3/s2, TDB-compatible. What the kernel does not list is empty, or zero."""

    bodies: tuple[float, ...]  # in the order of BODIES
    rings: tuple[float, ...]  # in the order of RING_RADII

    @property
    def complete(self) -> bool:
        """Whether every mass is known."""
        return bool(self.bodies) and all(self.rings)

    def completed_by(self, other: "Masses") -> "Masses":
        """Return these masses, with the other's in place of those that are missing."""
        rings = tuple(own or theirs for own, theirs in zip(self.rings, other.rings, strict=True))
        return Masses(self.bodies or other.bodies, rings)


def parse_masses(comments: str) -> Masses:
    """Return the masses in a kernel's comments, where they stand in au3/day2."""
    listed = {
        name.upper(): float(number.upper().replace("D", "E"))
        for name, number in _CONSTANT.findall(comments)
    }
    unit = (listed.get("AU", AU / 1e3) * 1e3) ** 3 / DAY**2
    small = {int(name[2:]): gm for name, gm in listed.items() if name.startswith("MA")}
    rings = tuple(
        unit * sum(gm for number, gm in small.items() if number in members) for members, _ in _RINGS
    )
    try:
        moon = listed["GMB"] / (1 + listed["EMRAT"])
        inner = [listed["GMS"], listed["GM1"], listed["GM2"], listed["GMB"] - moon, moon]
        bodies = inner + [listed[f"GM{number}"] for number in range(4, 10)]
    except KeyError:
        bodies = []
    return Masses(tuple(unit * gm for gm in bodies), rings)
