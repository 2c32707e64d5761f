"""Write the accuracy page's tables and plots: ``python -m tests.report``."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import astropy
import matplotlib.pyplot as plt
import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import ITRS, solar_system_ephemeris
from astropy.time import Time
from astropy.utils import iers

import astropy_iau2000 as iau

from . import residuals as r
from .cases import two_part
from .catalogues import made_up, test_propagation
from .gravity import orbits, test_clocks
from .helpers import columns, reference

OUTPUT = Path(__file__).parents[1] / "docs" / "measured"


class Claim(NamedTuple):
    what: str
    against: str
    limit: str
    residuals: Callable
    with_astropy: bool = False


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
    "Events": [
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
    "Light": [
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
            "C1's measure",
            "barycorrpy (Astropy: a quasar only)",
            "1 mm/s",
            partial(r.barycorrpy, False),
            True,
        ),
        Claim("Wright and Eastman's", "barycorrpy", "1 mm/s", partial(r.barycorrpy, True)),
        Claim("Wright and Eastman's", "TEMPO2, tau Ceti", "3 mm/s", r.tempo2),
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


def largest(claim, **options):
    limit = u.Quantity(claim.limit)
    try:
        size = np.max(abs(claim.residuals(**options))).to_value(limit.unit)
    except pytest.skip.Exception:
        return "not measured"
    text = f"{float(f'{size:.2g}'):,.0f}" if size >= 10 else f"{size:.2g}"
    return f"{text} {claim.limit.partition(' ')[2]}".strip()


def table():
    eo = iau.EarthOrientation().source
    yield f"Measured with Astropy {astropy.__version__}, which was given DE440 too, and {eo}.\n"
    for title, claims in CLAIMS.items():
        yield f".. list-table:: {title}\n   :header-rows: 1\n   :widths: 26 32 13 14 15\n"
        rows = [("Result", "Reference and range", "Claim", "Measured", "Astropy")]
        for claim in claims:
            theirs = largest(claim, astropy=True) if claim.with_astropy else ""
            rows.append((*claim[:3], largest(claim), theirs))
        for row in rows:
            cells = (cell.replace(" uas", " µas").replace(" um", " µm") for cell in row)
            yield "\n".join(
                f"   {'*' if i == 0 else ' '} - {cell}".rstrip() for i, cell in enumerate(cells)
            )
        yield ""


def plot():
    utc = {
        name: Time(list(reference(f"{name}.csv")["utc"])).decimalyear
        for name in ("orekit_gcrs_itrs", "pint_arrival_times")
    }
    panels = (
        ("Earth rotation, against Orekit", utc["orekit_gcrs_itrs"], r.orekit_rotation, u.uas),
        (
            "TDB - TT, against DE440t",
            two_part(reference("de440t_tdb_minus_tt.csv")).jyear,
            r.de440t,
            u.ns,
        ),
        ("Arrival time, against PINT", utc["pint_arrival_times"], r.pint, u.ns),
        (
            "TCL - TDB, against LTE440",
            two_part(reference("lte440_tcl_minus_tdb.csv")).jyear,
            r.lte440,
            u.ns,
        ),
    )
    figure, grid = plt.subplots(2, 2, figsize=(9, 6), layout="constrained")
    for axes, (title, years, function, unit) in zip(grid.flat, panels, strict=True):
        axes.semilogy(years, abs(function()).to_value(unit), ".", label="astropy_iau2000")
        if function is not r.lte440:
            axes.semilogy(
                years, abs(function(astropy=True)).to_value(unit), "x", ms=4, label="Astropy"
            )
        axes.set(title=title, xlabel="year", ylabel=f"size of the residual ({unit:unicode})")
        axes.locator_params("x", nbins=5)
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def main():
    iers.conf.auto_download, iers.conf.auto_max_age = False, None
    OUTPUT.mkdir(exist_ok=True)
    with solar_system_ephemeris.set(str(iau.Ephemeris().path)):
        text = "\n".join(table())
        print(text)
        (OUTPUT / "residuals.txt").write_text(text, "utf-8")
        plot().savefig(OUTPUT / "residuals.png", dpi=100)


if __name__ == "__main__":
    main()
