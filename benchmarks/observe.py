"""Time Mars's altitude and azimuth, and a year of the Sun's events, beside Skyfield and Astropy.

python benchmarks/observe.py
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import skyfield.api
from astropy import units as u
from astropy.coordinates import AltAz, get_body
from astropy.utils import iers
from astropy_iers_data import IERS_A_FILE
from cases import SITE, Work, one_day, utc
from run import machine, measure, row
from skyfield import almanac
from skyfield.data.iers import install_polar_motion_table, parse_x_y_dut1_from_finals_all

import astropy_iau2000 as iau


def at(mjd: Any, function: Callable[[Any], Any]) -> Work:
    """Return work that gives a function a Time that has converted nothing yet."""
    return lambda: partial(function, utc(mjd))


def ours(time: Any) -> AltAz:
    """Observe Mars."""
    return iau.observe("mars", time, SITE).altaz()


def by_astropy(time: Any) -> AltAz:
    """Observe Mars with Astropy's default ephemeris, which is its quickest."""
    return get_body("mars", time, SITE).transform_to(AltAz(obstime=time, location=SITE))


def skyfield_data() -> tuple[Any, Any, Any]:
    """Return Skyfield's DE440, its time scales with polar motion, and the site."""
    planets = skyfield.api.load_file(str(iau.Ephemeris().path))
    scales = skyfield.api.load.timescale()
    with open(IERS_A_FILE, "rb") as finals:  # noqa: PTH123
        install_polar_motion_table(scales, parse_x_y_dut1_from_finals_all(finals))
    lon, lat, height = SITE.geodetic
    site = planets["earth"] + skyfield.api.wgs84.latlon(lat.deg, lon.deg, height.value)
    return planets, scales, site


def by_skyfield(mjd: Any) -> Work:
    """Return Skyfield's work of observing Mars."""
    planets, scales, site = skyfield_data()

    def observe(time: Any) -> AltAz:
        alt, az, _ = site.at(time).observe(planets["mars barycenter"]).apparent().altaz()
        return AltAz(az=az.radians * u.rad, alt=alt.radians * u.rad)

    return lambda: partial(observe, scales.from_astropy(utc(mjd)))


def year_of_the_sun() -> str:
    """Return the row for the Sun's risings, settings and transits in 2024."""
    planets, scales, site = skyfield_data()

    def by_us() -> Any:
        return iau.rise_set("sun", "2024-01-01", "2025-01-01", SITE)

    def by_almanac() -> list[Any]:
        span = site, planets["sun"], scales.utc(2024), scales.utc(2025)
        risings, settings = almanac.find_risings(*span)[0], almanac.find_settings(*span)[0]
        return [risings, settings, almanac.find_transits(*span)]

    by_us(), by_almanac()
    (our_time, events), (their_time, found) = measure(lambda: by_us), measure(lambda: by_almanac)
    days = np.sort(np.concatenate([times.tt for times in found])) - events["time"].tt.jd
    difference = f"{(abs(days).max() * u.day).to(u.ms):.2g}"
    title = "The Sun's risings, transits and settings in a year"
    return row(title, our_time, "Skyfield", their_time, 1, difference)


def main() -> None:
    """Print the table."""
    iers.conf.auto_download, iers.conf.auto_max_age = False, None
    print(machine(), end="\n\n")
    print("| Work | Ours | Peer | Its time | Times ours | Target | Its largest difference |")
    print("|---|---|---|---|---|---|---|")
    day, once = one_day(20_000), 59000.25
    for title, mjd, peer, work, target in (
        ("20,000 epochs in a day", day, "Skyfield", by_skyfield(day), 15),
        (
            "one epoch",
            once,
            "get_body alone",
            at(once, partial(get_body, "mars", location=SITE)),
            2,
        ),
        ("one epoch", once, "get_body, to AltAz", at(once, by_astropy), 2),
        ("one epoch", once, "Skyfield", by_skyfield(once), 1),
    ):
        at(mjd, ours)()(), work()()
        (our_time, answer), (their_time, other) = measure(at(mjd, ours)), measure(work)
        difference = ""
        if hasattr(other, "alt"):
            apart = AltAz(answer.data).separation(AltAz(other.az, other.alt))
            difference = f"{apart.max().to(u.mas):.3g}"
        print(
            row(f"Mars to altaz(), {title}", our_time, peer, their_time, target, difference),
            flush=True,
        )
    print(year_of_the_sun())


if __name__ == "__main__":
    main()
