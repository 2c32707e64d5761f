"""Write the accuracy page's tables and plots: ``python -m accuracy``."""

from pathlib import Path

import astropy
import matplotlib.pyplot as plt
import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import solar_system_ephemeris
from astropy.time import Time
from astropy.utils import iers

import astropy_iau2000 as iau
from tests import residuals as r
from tests.cases import two_part
from tests.helpers import reference

from . import (
    atmosphere,
    core,
    frames,
    observing,
    orbits,
    photons,
    resolution_sizes,
    stations,
    time_scales,
)

TOPICS = (core, frames, time_scales, observing, stations, atmosphere, orbits, photons)
CLAIMS = {title: claims for topic in TOPICS for title, claims in topic.CLAIMS.items()}
OUTPUT = Path(__file__).parents[1] / "docs" / "measured"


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
        columns = 5 if any(claim.with_astropy for claim in claims) else 4
        widths = " ".join(["26", "32", "13", "14", "15"][:columns])
        yield f".. list-table:: {title}\n   :header-rows: 1\n   :widths: {widths}\n"
        rows = [("Result", "Reference and range", "Claim", "Measured", "Astropy")]
        for claim in claims:
            theirs = largest(claim, astropy=True) if claim.with_astropy else ""
            rows.append((*claim[:3], largest(claim), theirs))
        for row in rows:
            cells = (cell.replace(" uas", " µas").replace(" um", " µm") for cell in row[:columns])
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
        resolution_sizes.plot().savefig(OUTPUT / "resolution_sizes.png", dpi=100)


if __name__ == "__main__":
    main()
