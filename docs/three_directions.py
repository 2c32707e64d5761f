"""Draw how far the astrometric and apparent directions are from the geometric one."""

import astropy.units as u
import matplotlib.pyplot as plt
import numpy as np
from astropy.coordinates import CartesianRepresentation
from astropy.time import Time

import astropy_iau2000 as iau

BODIES = ("sun", "moon", "venus", "mars", "jupiter", "saturn")
TIME = Time("2024-11-01")
OBLIQUITY = np.radians(23.4393)


def longitude(coordinate: CartesianRepresentation) -> float:
    """Return the ecliptic longitude, in arcsec, of a vector on the axes of the ICRS."""
    x, y, z = coordinate.xyz.value
    return (np.arctan2(y * np.cos(OBLIQUITY) + z * np.sin(OBLIQUITY), x) * u.rad).to_value(u.arcsec)


figure, axes = plt.subplots(figsize=(7.5, 3.8), layout="constrained")
earth = iau.body_state("earth", TIME).cartesian.without_differentials()
for row, body in enumerate(BODIES):
    geometric = longitude(iau.body_state(body, TIME).cartesian.without_differentials() - earth)
    seen = iau.observe(body, TIME, "earth")
    astrometric = longitude(seen.astrometric.cartesian) - geometric
    apparent = longitude(seen.apparent.cartesian) - geometric
    axes.plot([0, astrometric], [row - 0.12] * 2, color="tab:blue")
    axes.plot([astrometric, apparent], [row + 0.12] * 2, color="tab:orange")
    (first,) = axes.plot(astrometric, row - 0.12, "s", color="tab:blue")
    (second,) = axes.plot(apparent, row + 0.12, "o", color="tab:orange")
line = axes.axvline(0, color="0.3", zorder=0)
axes.set_yticks(range(len(BODIES)), [body.capitalize() for body in BODIES])
axes.invert_yaxis()
axes.set_xlabel("Offset along the ecliptic (arcsec)")
figure.legend(
    [line, first, second],
    ["geometric", "astrometric: with light time", "apparent: with aberration too"],
    loc="outside upper center",
    ncols=3,
    frameon=False,
)
