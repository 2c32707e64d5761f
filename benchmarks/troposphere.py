"""Time the air's refraction and delay beside Astropy's AltAz transformation of the same directions.

python benchmarks/troposphere.py
"""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
from astropy import units as u
from astropy.coordinates import AltAz, EarthLocation, SkyCoord
from astropy.time import Time
from astropy.utils import iers
from run import duration, machine, measure

import astropy_iau2000 as iau

COUNT = 1_000_000
FRAME = AltAz(location=EarthLocation.from_geodetic(10, 45, 100), obstime=Time("2024-03-01"))


def table() -> Iterator[str]:
    """Time a million directions over the whole sky, at one site and one time."""
    random = np.random.default_rng(0)
    dec = np.degrees(np.arcsin(random.uniform(-1, 1, COUNT)))
    stars = SkyCoord(random.uniform(0, 360, COUNT), dec, unit="deg")
    astropys, sky = measure(lambda: partial(stars.transform_to, FRAME))
    optical = iau.Troposphere(1000 * u.hPa, 10 * u.deg_C, 0.5, obswl=550 * u.nm)
    radio = iau.Troposphere(1000 * u.hPa, 10 * u.deg_C, 0.5, obswl=3.6 * u.cm)
    changing = iau.Troposphere(random.uniform(990, 1010, COUNT) * u.hPa, obswl=550 * u.nm)
    yield "| Work, for 1e6 directions | Ours | Astropy's AltAz | Ours over Astropy's |"
    yield "|---|---|---|---|"
    for title, method in (
        ("optical refraction", optical.refraction),
        ("radio refraction", radio.refraction),
        ("optical delay", optical.delay),
        ("radio delay", radio.delay),
        ("refraction, each direction in a weather of its own", changing.refraction),
    ):
        ours, _ = measure(partial(partial, method, sky), 0.5)
        yield f"| {title} | {duration(ours)} | {duration(astropys)} | {ours / astropys:.2g} |"


if __name__ == "__main__":
    iers.conf.auto_download, iers.conf.auto_max_age = False, None
    warnings.simplefilter("ignore", iau.VisibilityWarning)  # half the sky is below the horizon
    print(machine(), end="\n\n")
    for line in table():
        print(line, flush=True)
