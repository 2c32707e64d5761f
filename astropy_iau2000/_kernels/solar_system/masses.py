"""The GM values of a planetary ephemeris, which `_formats.ephemerides.spk` reads from its file.

They must be the ephemeris's own: the IAU's nominal solar GM, for one, is 3e-18 off in clock rate.
"""

from typing import NamedTuple

from ..constants import AU

# Kernels list the small bodies' masses but not their orbits. Each group is spread over a ring in
# the ecliptic at its typical distance: the numbers nnnn of its members' masses, MAnnnn in the file,
# and the radius in au.
RINGS = (
    (range(1, 8000), 2.8),  # asteroids
    (range(8001, 8002), 96.0),  # Eris
    (range(8002, 8200), 50.0),  # the other large Kuiper-belt objects
    (range(8200, 8300), 44.0),  # DE440's own ring of 36 points
)
RING_RADII = tuple(radius * AU for _, radius in RINGS)


class Masses(NamedTuple):
    """GM in m3/s2, compatible with TDB.

    If the file does not list them, ``bodies`` is empty, and an entry of ``rings`` is zero.
    """

    bodies: tuple[float, ...]  # in the order of BODIES
    rings: tuple[float, ...]  # in the order of RING_RADII

    @property
    def complete(self) -> bool:
        """Whether every mass is known."""
        return bool(self.bodies) and all(self.rings)

    def completed_by(self, other: "Masses") -> "Masses":
        """Return these masses, with the other's in place of those that are missing."""
        rings = tuple(gm or spare for gm, spare in zip(self.rings, other.rings, strict=True))
        return Masses(self.bodies or other.bodies, rings)
