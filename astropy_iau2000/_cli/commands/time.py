"""``iau2000 time``: one instant in every time scale."""

import argparse
from typing import Any, cast

import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation
from astropy.time import Time

from ..._bridge.earth_orientation import default_earth_orientation
from ..._formats.tables.cells import iso_cells, julian_cells
from ..._formats.tables.columns.times import read_times
from ..._formats.tables.sheet import Field, Sheet, text_array
from ..._kernels.constants import DAY, J2000
from ..._kernels.numerics.dates import Date, calendar
from ..._kernels.timescales.gnss import SYSTEMS, TAI_MINUS_GNSS
from ..._kernels.timescales.utc import step_at_midnight
from ..._messages.warnings import EarthOrientationWarning, collect_warnings, issue
from ..._time.gnss import SatelliteSystemName
from ..._time.relativistic import RelativisticTime
from .. import values
from ..data import add_data_options, provenance
from ..files import add_time_options, time_options
from ..messages import Messages

SUMMARY = "print an instant in every time scale, with the Earth's orientation"
DESCRIPTION = """\
Give a time, and get it in every time scale: civil (UTC), atomic (TAI, GPS), by the
Earth's rotation (UT1), terrestrial (TT), geocentric (TCG), barycentric (TDB, TCB) and
lunar (TCL). The Earth's rotation angle and pole at that time follow.

TDB, TCB and TCL depend on where the event is: give --site, or the geocentre is taken.
GPS, Galileo, BeiDou and QZSS time are also printed, and read, as a week and its seconds."""
EXAMPLES = (
    "iau2000 time 2024-03-01T06:00:00",
    "iau2000 time 2460370.75 --scale tdb --site -70:48:24.4,-30:10:09.4,2242",
    "iau2000 time 2024-03-01T07:00:00+01:00 --model 2000A",
    "iau2000 time 947 453604 --scale beidou --time-format week",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument(
        "time",
        nargs="+",
        metavar="TIME",
        help="a date and time, a Julian date, a week and its seconds, or now",
    )
    parser.add_argument(
        "--site",
        type=values.site,
        default=values.GEOCENTRE,
        metavar="SITE",
        help="the event's place: an observatory's name, or LON,LAT,HEIGHT in degrees east, "
        "degrees north and metres (default: the geocentre)",
    )
    add_time_options(parser)
    add_data_options(parser)


def run(arguments: argparse.Namespace, messages: Messages) -> None:
    """Print the report."""
    time = _instant(arguments)
    place = values.describe_site(arguments.site)
    # If the IERS data are predicted, this call warns of the Earth's whole orientation. The
    # EarthOrientationWarnings of the calls below would repeat that, so they are dropped.
    parameters = default_earth_orientation.get().parameters(time)
    with collect_warnings() as collected:
        readings = _in_every_scale(time, arguments.site)
        orientation = _orientation(time, parameters)
    for warning in collected:
        if not isinstance(warning, EarthOrientationWarning):
            issue(warning)
    lines = [_scale_line(name, reading) for name, reading in readings.items()]
    facts = {"Place": f"{place}, for TDB, TCB and TCL", **orientation, **_sources()}
    weeks = [_week_line(name, time) for name in SYSTEMS]
    print(
        *lines,
        "",
        "Satellite systems",
        *weeks,
        "",
        *(f"{name:<22}{fact}" for name, fact in facts.items()),
        sep="\n",
    )


def _instant(arguments: argparse.Namespace) -> RelativisticTime:
    """Return the time that was typed, at the site."""
    text = values.resolve_now(" ".join(arguments.time), arguments.scale)
    sheet = Sheet("", {"time": Field(text_array([text]))})
    times = read_times(sheet, time_options(arguments))
    if times.empty[0]:
        raise ValueError("The time is empty. Write it like 2024-03-01T06:00:00.")
    time = times.time[0]
    if times.scale == "tcl":
        return RelativisticTime.from_tcl(time, position=arguments.site)
    return RelativisticTime(
        time.jd1, time.jd2, format="jd", scale=time.scale, location=arguments.site
    )


def _in_every_scale(time: RelativisticTime, site: EarthLocation) -> dict[str, Time]:
    tai = time.tai
    gps = Time(tai.jd1, tai.jd2 - TAI_MINUS_GNSS["gps"] / DAY, format="jd", scale="tai")
    scales = {"UTC": time.utc, "TAI": tai, "GPS": gps, "UT1": time.ut1, "TT": time.tt}
    return scales | {"TCG": time.tcg, "TDB": time.tdb, "TCB": time.tcb, "TCL": time.tcl_at(site)}


def _scale_line(name: str, time: Time) -> str:
    return f"{name:<5}{_calendar_text(time)}  JD {julian_cells(time)[0]}"


def _calendar_text(time: Time) -> str:
    """Return ISO text. Before 1972, UTC had steps of about 0.1 s, which ERFA's printing ignores."""
    day, fraction = divmod(time.jd1 - J2000 + 0.5, 1)
    carry, fraction = divmod(fraction + time.jd2, 1)
    midnight = Date(np.array(day + carry - 0.5), np.array(0.0))
    step = float(step_at_midnight(midnight)) if time.scale == "utc" else 0.0
    if not 1e-6 < abs(step) < 0.5:
        return iso_cells(time)[0][0]
    seconds = round(fraction * (DAY + step), 9)
    minutes = min(int(seconds // 60), 1439)
    clock = f"{minutes // 60:02d}:{minutes % 60:02d}:{seconds - 60 * minutes:012.9f}"
    return f"{calendar(float(midnight.total))}T{clock}"


def _week_line(name: str, time: RelativisticTime) -> str:
    reading = RelativisticTime(time.tai, precision=9).gnss(cast(SatelliteSystemName, name))
    week, seconds = reading
    count = f"week {week:>4}  {seconds:16.9f} s" if week >= 0 else "before week 0"
    return f"  {SYSTEMS[name].title:<9}{reading.isot}  {count}"


def _orientation(time: Time, parameters: Any) -> dict[str, str]:
    """Return the report's lines on the Earth's orientation, given the IERS's values at the time."""
    orientation = default_earth_orientation.get()
    x, y, s = (angle.to_value(u.arcsec) for angle in orientation.cip(time))
    xp, yp = parameters.xp.to_value(u.arcsec), parameters.yp.to_value(u.arcsec)
    dx, dy = parameters.dX.to_value(u.mas), parameters.dY.to_value(u.mas)
    return {
        "Earth rotation angle": f"{orientation.rotation_angle(time).to_value(u.deg):.10f} deg",
        "Pole in the ITRS": f"xp = {xp:.6f}, yp = {yp:.6f} arcsec",
        "Pole in the GCRS": f"X = {x:.6f}, Y = {y:.6f}, s = {s:.6f} arcsec",
        "Pole offsets": f"dX = {dx:.3f}, dY = {dy:.3f} mas",
        "UT1 - UTC": f"{parameters.ut1_utc.to_value(u.s):.7f} s",
        "IERS status": parameters.status,
    }


def _sources() -> dict[str, str]:
    used = provenance()
    return {
        "IERS table": used["iers_table"],
        "Model": used["model"],
        "Ephemeris": used["ephemeris"],
        "Version": used["version"],
    }
