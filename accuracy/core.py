"""The claims for rotation, time scales, events, light, gravity and catalogues."""

from functools import partial

import numpy as np
from astropy import units as u
from astropy.coordinates import ITRS
from astropy.time import Time

import astropy_iau2000 as iau
from tests import residuals as r
from tests.catalogues import made_up, test_propagation
from tests.gravity import orbits, test_clocks
from tests.helpers import columns, reference

from .claim import Claim


def rms(function, **options):
    return np.sqrt(np.mean(function(**options) ** 2))


def egm2008(quantity):
    rows = reference("geopotential.csv")
    rows = rows[(rows["file"] == "egm2008_deg70.gfc") & (rows["degree"] == 70)]
    points, field = ITRS(*columns(rows, *"xyz") * u.m), iau.GravityField.default()
    if quantity == "potential":
        return field.potential(points) - rows["U"].data * u.m**2 / u.s**2
    return field.acceleration(points).xyz - columns(rows, "ax", "ay", "az") * u.m / u.s**2


def two_metrics():
    tracks = [make() for make in test_clocks.TRACKS.values()]
    return np.concatenate(
        [test_clocks.in_the_bcrs(t, "tt") - iau.proper_time(t, "tt") for t in tracks]
    )


def gps_rate():
    return (test_clocks.mean_rate(26_561_750.0) - 4.4647e-10) * u.one


def accelerations():
    rows = reference("relativistic_accelerations.csv")
    state = columns(rows, *"xyz"), columns(rows, "vx", "vy", "vz")
    times = Time(list(rows["epoch_tt"]), scale="tt")
    found = iau.relativistic_acceleration(orbits.coordinate(iau.GCRS2000, *state, obstime=times))
    expected = [columns(rows, *(f"{name}_{axis}" for axis in "xyz")) for name in found._fields[:2]]
    return u.Quantity([term.xyz for term in found[:2]]) - expected * u.m / u.s**2


def pygaia(astropy=False):
    move = test_propagation.starpm if astropy else iau.propagate
    return u.Quantity(
        [
            made_up.separation(
                move(test_propagation.table_of(star), result["t1"]),
                {"ra": result["a1"][0] * u.rad, "dec": result["a1"][1] * u.rad},
            )
            for star in test_propagation.STARS
            for result in star["results"]
        ]
    )


CLAIMS = {
    "Earth rotation": [
        *(
            Claim(
                f"GCRS to ITRS, model {model}",
                "ERFA, same parameters, 1900-2100",
                "0.1 uas",
                partial(r.erfa_rotation, model),
            )
            for model in ("2006A", "2000A", "2000B")
        ),
        Claim(
            "X, Y and s, model 2006A", "ERFA, 1500-2500", "0.003 uas", partial(r.erfa_pole, "2006A")
        ),
        Claim(
            "GCRS to ITRS, rms",
            "Orekit, C04, since 1995",
            "20 uas",
            partial(rms, r.orekit_rotation),
            True,
        ),
        Claim("GCRS to ITRS", "the same", "110 uas", r.orekit_rotation, True),
        Claim("velocity at GPS height", "the same", "3 um/s", r.orekit_velocity, True),
    ],
    "Time scales": [
        Claim("TDB - TT", "JPL's DE440t, 2024-2025", "0.15 ns", r.de440t, True),
        Claim("TDB - TT, less a line", "TE405, 1965-2049", "0.15 ns", r.te405, True),
        Claim("TDB - TT", "ERFA's series, 1950-2050", "50 ns", r.erfa_series),
        Claim("TDB - TT from DE421", "ours from DE440, 1900-2050", "1 ns", r.de421),
        Claim("TCL - TDB", "LTE440, 1950-2050", "0.15 ns", partial(r.lte440, 50)),
        Claim("TCL - TDB", "LTE440, 1550-2650", "10 ns", r.lte440),
        Claim("TCL - TT", "LTE440 and DE440t, 2024-2025", "1 ps", r.lte440_less_de440t),
    ],
    "Events, from one reference system to another": [
        Claim(
            "BCRS to GCRS",
            "R2S2, out to the Moon",
            "0.1 mm",
            partial(r.r2s2_position, "earth"),
            True,
        ),
        Claim("TT's position term", "the same", "0.2 ps", partial(r.r2s2_position_term, "earth")),
        Claim("BCRS to LCRS", "R2S2, out to 65,000 km", "0.1 mm", partial(r.r2s2_position, "moon")),
        Claim("TCL's position term", "the same", "0.2 ps", partial(r.r2s2_position_term, "moon")),
    ],
    "Starlight and barycentric corrections": [
        Claim(
            "apparent direction",
            "Skyfield, to 1 deg from the Sun",
            "2 uas",
            partial(r.skyfield, False),
            True,
        ),
        Claim(
            "beside a planet", "Skyfield, to 15 arcsec", "15 uas", partial(r.skyfield, True), True
        ),
        Claim("arrival time", "PINT, pulsars", "3 ns", r.pint, True),
        Claim(
            "radial-velocity measure",
            "barycorrpy (Astropy: a quasar only)",
            "1 mm/s",
            partial(r.barycorrpy, False),
            True,
        ),
        Claim(
            "the same, by Wright and Eastman's convention",
            "barycorrpy",
            "1 mm/s",
            partial(r.barycorrpy, True),
        ),
        Claim(
            "the same, by Wright and Eastman's convention", "TEMPO2, tau Ceti", "3 mm/s", r.tempo2
        ),
    ],
    "Gravity, clocks and catalogues": [
        Claim(
            "potential", "Orekit, EGM2008 to degree 70", "5e-4 m2/s2", partial(egm2008, "potential")
        ),
        Claim("acceleration", "the same", "1e-9 m/s2", partial(egm2008, "acceleration")),
        Claim("Schwarzschild, Lense-Thirring", "Orekit", "1e-18 m/s2", accelerations),
        Claim(
            "proper time in the GCRS",
            "that in the BCRS; a day, ground to geostationary",
            "0.7 ps",
            two_metrics,
        ),
        Claim("a GPS clock's mean rate", "4.4647e-10 (IS-GPS-200)", "5e-15", gps_rate),
        Claim("propagated position", "PyGaia, up to 1000 years", "0.1 uas", pygaia, True),
    ],
}
