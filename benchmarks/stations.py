"""Time a Station beside an EarthLocation, and the geometric delay beside Astropy's nearest route.

python benchmarks/stations.py
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from astropy import units as u
from astropy.constants import c
from astropy.coordinates import GCRS, EarthLocation
from astropy.time import Time
from astropy.utils import iers
from cases import SCATTERED, SITE, STAR, one_day, utc
from run import duration, machine, measure

import astropy_iau2000 as iau

LOADING = iau.OceanLoading(np.full((3, 11), 2) * u.mm, np.full((3, 11), 40) * u.deg)
ARRAY = EarthLocation.from_geodetic(np.linspace(-170, 170, 10), np.linspace(-60, 70, 10))

CALLS: dict[str, Callable[[Any, Time], Any]] = {
    "barycentric_time": lambda place, time: iau.barycentric_time(STAR, time, place),
    "radial_velocity_measure": lambda place, time: iau.radial_velocity_measure(STAR, time, place),
    "time_difference": lambda place, time: iau.time_difference("tdb", "tt", time, position=place),
    "geometric_delay": lambda place, time: iau.geometric_delay(STAR, time, place),
    "clock_rate, levelled": lambda place, time: iau.clock_rate(
        place, "tt", time=time, geopotential_number=21_670 * u.m**2 / u.s**2
    ),
}


def station(location: EarthLocation) -> iau.Station:
    """Return a station with every part."""
    return iau.Station(location, plate="SOAM", epoch=2015.0, loading=LOADING)


def seconds(call: Callable[[Any, Time], Any], place: Any, mjd: Any) -> float:
    """Return the time of a warm call."""
    call(place, utc(mjd))
    return measure(lambda: partial(call, place, utc(mjd)), 0.5)[0]


def ratios() -> Iterator[str]:
    """Compare a station with its location."""
    yield "| Work | 1e5 epochs over | EarthLocation | Station | Ratio | Target |"
    yield "|---|---|---|---|---|---|"
    for span, mjd in (("a day", one_day()), ("30 years", SCATTERED)):
        for title, call in CALLS.items():
            rigid, moving = (seconds(call, place, mjd) for place in (SITE, station(SITE)))
            times = f"{duration(rigid)} | {duration(moving)}"
            yield f"| {title} | {span} | {times} | {moving / rigid:.2f} | 3 at most |"


def astropys_delay(place: EarthLocation, time: Time) -> u.Quantity:
    """Return the projection of sites on the source's apparent direction."""
    direction = STAR.transform_to(GCRS(obstime=time)).cartesian
    return -place.get_gcrs_posvel(time)[0].dot(direction) / c


def delays() -> Iterator[str]:
    """Time a delay, with its rate."""
    yield "| Work | Time a delay | Astropy's, without a rate |"
    yield "|---|---|---|"
    mjd = one_day(10_000)
    for title, place, location in (
        ("one site, 1e4 epochs", SITE, SITE),
        ("10 rigid sites, 1e4 epochs", ARRAY[:, None], ARRAY[:, None]),
        ("10 stations, 1e4 epochs", station(ARRAY)[:, None], ARRAY[:, None]),
    ):
        per_delay = 1e6 / (mjd.size * location.size)
        ours = seconds(CALLS["geometric_delay"], place, mjd)
        theirs = measure(lambda: partial(astropys_delay, location, utc(mjd)), 0.1)[0]  # noqa: B023
        yield f"| {title} | {ours * per_delay:.2g} us | {theirs * per_delay:.3g} us |"


if __name__ == "__main__":
    iers.conf.auto_download, iers.conf.auto_max_age = False, None
    print(machine())
    for table in (ratios, delays):
        print()
        for line in table():
            print(line, flush=True)
