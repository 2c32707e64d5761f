"""Real laser ranges to the Moon, computed from the times, the weather and the coordinates.

    python examples/lunar_ranging.py

Nothing is fitted. The ranges are normal points from Apache Point, Grasse and Matera, 2008 to 2020;
the first lines of the two tables give their sources. The script prints the residuals, and with
Matplotlib it draws them in lunar_ranging.png, in the current folder.

Most of the 77 mm that remain look like an error of the ephemeris: they are what a Moon that runs
1.5 ms behind DE440's along its orbit would give.
"""

from pathlib import Path

import numpy as np
from astropy import units as u
from astropy.constants import c
from astropy.coordinates import EarthLocation
from astropy.table import Table
from astropy.time import Time

import astropy_iau2000 as iau

DATA = Path(__file__).resolve().parents[1] / "tests" / "data"


def read(name: str) -> Table:
    """Return one of the tables of data."""
    return Table.read(DATA / name, format="ascii.csv", comment="#")


points = read("llr_weather.csv")
points = points[points["flag"].mask]  # the flagged points have known faults
sent = Time(points["utc_jd1"], points["utc_jd2"], format="jd", scale="utc")

# The two ends, each with its solid tide. The stations also drift with their plates.
stations = iau.Station(
    EarthLocation.from_geocentric(points["x"], points["y"], points["z"], unit="m"),
    velocity=[points["vx"], points["vy"], points["vz"]] * u.m / u.yr,
    epoch=Time(points["epoch"]),
)
sites = {
    row["reflector"]: (row["pa_x"], row["pa_y"], row["pa_z"])
    for row in read("lunar_reflectors.csv")
}
xyz = np.transpose([sites[name] for name in points["reflector"]]) * u.m
reflectors = iau.LunarStation(iau.MoonPA(xyz))

# The light time in a vacuum.
vacuum = iau.round_trip(reflectors, sent, stations, stamp="transmission").duration

# The air, in the direction of the Moon halfway through the trip.
air = iau.Troposphere(
    points["pressure_hPa"] * u.hPa,
    points["temperature_K"] * u.K,
    points["humidity_percent"] * u.percent,
    obswl=points["wavelength_nm"] * u.nm,
)
delay = air.delay(iau.observe(reflectors, sent + vacuum / 2, stations).altaz())

# The coordinates are of a reflector's front face, and the light goes on into its glass cubes.
depth = np.where(np.char.startswith(points["reflector"], "apollo"), 27.5, 43.5) * u.mm
glass = 1.4555 * depth

measured = c * (points["tof_s"] * u.s) / 2
residuals = (measured - (c * (vacuum / 2 + delay) + glass)).to_value(u.mm)

groups = {name: points["station"] == name for name in np.unique(points["station"])}
print("Measured less computed range, in mm")
print("station       points   mean    rms")
for name, chosen in (groups | {"all": slice(None)}).items():
    part = residuals[chosen]
    print(f"{name:13} {part.size:6} {part.mean():+6.0f} {np.sqrt(np.mean(part**2)):6.0f}")

try:
    from matplotlib.figure import Figure
except ImportError:
    print("Install Matplotlib for a plot of the residuals.")
else:
    figure = Figure(figsize=(8, 4), layout="constrained")
    axes = figure.subplots()
    axes.axhline(0, color="grey", linewidth=0.8)
    for name, chosen in groups.items():
        axes.plot(sent.jyear[chosen], residuals[chosen], ".", label=name.replace("_", " ").title())
    axes.set(xlabel="Year", ylabel="Measured less computed range (mm)")
    axes.set_title("Laser ranges to the Moon, with nothing fitted")
    axes.legend()
    figure.savefig("lunar_ranging.png", dpi=120)
    print("The plot is in lunar_ranging.png.")
