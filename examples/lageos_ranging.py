"""Real laser ranges to LAGEOS-1, computed from the times, the weather, the stations and an orbit.

    python examples/lageos_ranging.py ORBIT.sp3

The ranges are normal points of 2025-01-06; the first lines of their table give their source. The
orbit is not part of this project. It is the combined one of the International Laser Ranging Service
(ILRS) for that week, ilrsa.orb.lageos1.250111.v80.sp3, which the ILRS's data centres, CDDIS and
EDC, keep among their orbit products. Without it the script can only show the air's part.

Nothing is fitted here, but the ILRS fitted its orbit to these ranges among others. So this tests
the model of a range, and not the orbit. Each station's own bias and its motion after earthquakes
are left out, and the stations differ by centimetres.

The script prints the residuals, and with Matplotlib it draws them in lageos_ranging.png, in the
current folder.
"""

import argparse
from pathlib import Path

import numpy as np
from astropy import units as u
from astropy.constants import c
from astropy.coordinates import AltAz, EarthLocation
from astropy.table import Table
from astropy.time import Time

import astropy_iau2000 as iau

PROJECT = Path(__file__).resolve().parents[1]
# Where the tests look for the orbit; see CONTRIBUTING.md.
TESTS_ORBIT = PROJECT.parent / "shared" / "outside" / "orbits" / "lageos1_20250106.sp3"
# The orbit is that of the centre of mass, and the light turns back this far in front of it.
CENTRE_OF_MASS = 0.251 * u.m


def compute_residuals(points: Table, sent: Time, orbit_file: Path | None) -> u.Quantity:
    """Return the measured less the computed one-way ranges."""
    stations = iau.Station(
        EarthLocation.from_geocentric(points["x"], points["y"], points["z"], unit="m"),
        velocity=[points["vx"], points["vy"], points["vz"]] * u.m / u.yr,
        epoch=Time(points["epoch"]),
    )
    if orbit_file:
        lageos = iau.Trajectory.read(orbit_file)
        vacuum = iau.round_trip(lageos, sent, stations, stamp="transmission").duration
        # The returning light shows the satellite where it reflected the pulse.
        direction = iau.observe(lageos, sent + vacuum, stations).altaz()
    else:
        print(
            "No orbit is given, so only the air is computed. The vacuum light times and the\n"
            "altitudes are the table's. Run with --help to see where to get the orbit.\n"
        )
        vacuum = points["vacuum_s"] * u.s
        direction = AltAz(0 * u.deg, points["elevation_deg"] * u.deg, location=stations.location)
    air = iau.Troposphere(
        points["pressure_hPa"] * u.hPa,
        points["temperature_K"] * u.K,
        points["humidity_percent"] * u.percent,
        obswl=points["wavelength_nm"] * u.nm,
    )
    computed = c * (vacuum / 2 + air.delay(direction)) - CENTRE_OF_MASS
    return c * (points["tof_s"] * u.s) / 2 - computed


def plot(
    hours: np.ndarray, residuals: np.ndarray, groups: dict[str, np.ndarray], title: str
) -> None:
    """Draw each station's residuals against the time of day."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        print("Install Matplotlib for a plot of the residuals.")
        return
    figure = Figure(figsize=(8, 4), layout="constrained")
    axes = figure.subplots()
    axes.axhline(0, color="grey", linewidth=0.8)
    for index, (name, chosen) in enumerate(groups.items()):
        axes.plot(hours[chosen], residuals[chosen], "os^"[index % 3], markersize=4, label=name)
    axes.set(xlabel="Hours of UTC on 2025-01-06", ylabel="Measured less computed range (mm)")
    axes.set_title(title)
    figure.legend(loc="outside right upper", title="Station")
    figure.savefig("lageos_ranging.png", dpi=120)
    print("The plot is in lageos_ranging.png.")


def main() -> None:
    """Print and draw the residuals."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    default = TESTS_ORBIT if TESTS_ORBIT.exists() else None
    parser.add_argument("orbit", nargs="?", type=Path, default=default, help="LAGEOS-1's SP3 file")
    orbit_file = parser.parse_args().orbit

    table = PROJECT / "tests" / "data" / "slr_normal_points.csv"
    points = Table.read(table, format="ascii.csv", comment="#")
    sent = Time(points["utc_jd1"], points["utc_jd2"], format="jd", scale="utc")
    residuals = compute_residuals(points, sent, orbit_file).to_value(u.mm)

    groups = {name: points["name"] == name for name in np.unique(points["name"])}
    print("Measured less computed range, in mm")
    print("station  points   mean    rms")
    for name, chosen in (groups | {"all": slice(None)}).items():
        part = residuals[chosen]
        print(f"{name:8} {part.size:6} {part.mean():+6.0f} {np.sqrt(np.mean(part**2)):6.0f}")
    basis = "against the ILRS's orbit" if orbit_file else "with the table's vacuum light times"
    plot(points["seconds_of_day"] / 3600, residuals, groups, f"Laser ranges to LAGEOS-1, {basis}")


if __name__ == "__main__":
    main()
