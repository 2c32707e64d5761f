"""``iau2000 observe``: an ephemeris of a body, a star or an orbit."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u

from ..._formats.progress import blocks_with_progress
from ..._formats.tables.sheet import Field, Sheet
from ..._kernels.numerics.vectors import Array
from ..._kernels.solar_system.bodies import BODIES, MOON
from ..._observing.observation import Observation, observe
from ..._places.bodies import NAMES
from ..._places.trajectory.trajectory import Trajectory
from ...frames import MoonME
from .. import files, values
from ..data import add_data_options
from ..messages import Messages
from ..schedule import MOST_ROWS, add_schedule_options, schedule_of
from ..source import add_source_options, describe_source, given_source_options, source_of

SUMMARY = "write an ephemeris of a body, a star or an orbit file, as an observer sees it"
DESCRIPTION = f"""\
Write, for each time of reception:

  ra, dec                    the astrometric direction in the ICRS, in degrees
  ra_apparent, dec_apparent  with deflection and aberration, on the same axes
  alt, az                    from a site; with --pressure, refracted
  light_time                 in seconds of TDB, with the Shapiro delay; not for a star
  shift                      z between ideal clocks; times c, a radial velocity
  hidden                     whether a body is in the way; the ground does not count

TARGET is an orbit file, a label for the star at --ra and --dec, or one of
{", ".join(NAMES)}.
From Mars outwards that is the system's barycentre. The limit is {MOST_ROWS:,} rows."""
EXAMPLES = (
    "iau2000 observe mars --site kpno --start 2025-01-16 --stop 2025-01-17 --step 1h -o mars.csv",
    "iau2000 observe Vega --ra 18:36:56.34 --dec 38:47:01.3 --site -70.8068,-30.1693,2242 \\\n"
    "    --start 2024-07-01T04:00:00 --pressure 780 --temperature 8",
)

REMEDIES = {
    "with name=": "with --object (or --observer-object)",
    "Use TDB or TCB": "Give --scale tdb",
    "give that to Trajectory": "give that to iau.Trajectory and iau.observe, in Python",
}

_DESCRIPTIONS = {
    "ra": ("deg", "astrometric, ICRS"),
    "dec": ("deg", "astrometric, ICRS"),
    "ra_apparent": ("deg", "deflected and aberrated at the observer, on the axes of the ICRS"),
    "dec_apparent": ("deg", "deflected and aberrated at the observer, on the axes of the ICRS"),
    "alt": ("deg", "altitude"),
    "az": ("deg", "azimuth, from north through east"),
    "light_time": ("s", "in TDB, with the Shapiro delay"),
    "shift": ("", "z between ideal clocks at the target and the observer"),
    "hidden": ("", "whether a body other than the observer's ground is in the way"),
}
# Each option's name in AltAz, its unit, its range, and its help.
_WEATHER = {
    "pressure": ("pressure", u.hPa, (0, 1200), "hPa at the site; without it, no refraction"),
    "temperature": ("temperature", u.deg_C, (-100, 70), "degrees Celsius (default: 0)"),
    "humidity": ("relative_humidity", u.one, (0, 1), "relative, from 0 to 1 (default: 0)"),
    "wavelength": ("obswl", u.micron, (0.1, 1e8), "micrometres (default: 1)"),
}
_LONGEST_BARE = 30  # micrometres: a larger number is more likely nanometres
_LOWEST_REFRACTED = -1, 5  # degrees
_LUNAR_HEIGHTS = -12e3, 20e3  # m


class _End(NamedTuple):
    """A place or a star, its words for the record, and whether it has a horizon."""

    place: Any
    words: str
    grounded: bool = False


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("target", nargs="?", metavar="TARGET", help="a body, or an orbit file")
    parser.add_argument(
        "--object", metavar="NAME", help="the object, in an orbit file that has several"
    )
    group = parser.add_argument_group("the observer").add_mutually_exclusive_group(required=True)
    group.add_argument(
        "--site",
        type=values.site,
        metavar="SITE",
        help="a name, LON,LAT,HEIGHT in degrees east, degrees north and metres, or geocentre",
    )
    group.add_argument(
        "--moon-site",
        type=_moon_site,
        metavar="LON,LAT,HEIGHT",
        help="in the mean-Earth frame; the height is in metres above 1737.4 km",
    )
    group.add_argument("--observer", metavar="PLACE", help="a body, or an orbit file")
    parser.add_argument("--observer-object", metavar="NAME", help="as --object, for --observer")
    add_schedule_options(parser)
    add_source_options(parser)
    weather = parser.add_argument_group("the weather, for refraction")
    for option, (_, unit, limits, meaning) in _WEATHER.items():
        weather.add_argument(f"--{option}", type=_within(unit, *limits), help=meaning)
    files.add_output_options(parser)
    add_data_options(parser)


def run(arguments: argparse.Namespace, messages: Messages) -> None:
    """Compute and write."""
    destination = files.output_of(arguments, [arguments.target, arguments.observer])
    time, scale, columns = schedule_of(arguments)
    target, observer, weather = _target(arguments), _observer(arguments), _weather(arguments)

    def compute(rows: Any) -> dict[str, Array]:
        seen = observe(target.place, time[rows], observer.place)
        return _columns(seen, weather if observer.grounded else None, arguments.ra is None)

    parts: list[dict[str, Array]] = []
    for rows in blocks_with_progress(time.size, "Computing"):
        if not parts and time.size > rows.stop:
            compute([0, -1])  # fails at once if either end will, and warns with the worst figures
        parts.append(compute(rows))
    fields = {
        name: Field(np.concatenate([part[name] for part in parts]), *_DESCRIPTIONS[name])
        for name in parts[0]
    }
    if weather and np.any(np.digitize(fields["alt"].values, _LOWEST_REFRACTED) == 1):
        messages.note(
            "Some altitudes are under 5 degrees, where the refraction is too small: on the "
            "horizon it is 11 arcmin for the true 34."
        )
    record = {"target": target.words, "site": observer.words}
    if observer.grounded:
        words = (f"{name} {value}".strip() for name, value in weather.items())
        record["weather"] = ", ".join(words) or "no refraction"
    sheet = Sheet("", columns | fields, record={"time_column": "time", "time_scale": scale})
    files.write_output(sheet, destination, messages, command="observe", **record)


def _columns(seen: Observation, weather: dict[str, Any] | None, timed: bool) -> dict[str, Array]:
    columns = {"ra": seen.astrometric.ra, "dec": seen.astrometric.dec}
    columns |= {"ra_apparent": seen.apparent.ra, "dec_apparent": seen.apparent.dec}
    if weather is not None:
        horizontal = seen.altaz(**weather)
        columns |= {"alt": horizontal.alt, "az": horizontal.az}
    if timed:
        columns["light_time"] = seen.light_time
    columns["shift"] = seen.shift
    numbers = {name: own.to_value(_DESCRIPTIONS[name][0]) for name, own in columns.items()}
    return numbers | {"hidden": seen.hidden}


def _target(arguments: argparse.Namespace) -> _End:
    label = arguments.target
    given = given_source_options(arguments)
    if not given:
        if label is None:
            raise ValueError("There is no target. Name a body or a file, or give --ra and --dec.")
        return _place(label, arguments.object, "--object", " For a star give --ra and --dec.")
    if label and (label.strip().lower() in NAMES or Path(label).expanduser().is_file()):
        raise ValueError(f"{label} is a body or a file, and {given[0]} is a star's. Drop one.")
    if arguments.ra is None or arguments.dec is None:
        raise ValueError("A star needs its position. Give both --ra and --dec.")
    if arguments.object is not None:
        raise ValueError("--object chooses an object of an orbit file. Drop it for a star.")
    words = describe_source(arguments)
    return _End(source_of(arguments), f"{label}: {words}" if label else words)


def _observer(arguments: argparse.Namespace) -> _End:
    if arguments.observer is not None:
        hint = " For an observatory give --site."
        return _place(arguments.observer, arguments.observer_object, "--observer-object", hint)
    if arguments.observer_object is not None:
        raise ValueError("--observer-object chooses an object of --observer's file. Drop it.")
    if arguments.moon_site is not None:
        return arguments.moon_site
    grounded = any(axis.value for axis in arguments.site.geocentric)
    return _End(arguments.site, values.describe_site(arguments.site), grounded)


def _place(text: str, name: str | None, option: str, hint: str) -> _End:
    """Return a body or an orbit; a file that is named like a body needs its folder, as ./mars."""
    if (body := text.strip().lower()) in NAMES:
        if name is not None:
            raise ValueError(f"{option} chooses an object of an orbit file. Drop it for {body}.")
        return _End(body, body)
    if not Path(text).expanduser().exists():
        raise ValueError(
            f"{text!r} is neither a file nor a body; the bodies are {', '.join(NAMES)}.{hint}"
        )
    track = Trajectory.read(text, name)
    return _End(track, f"{track.name} in {Path(text).name}" if track.name else Path(text).name)


def _weather(arguments: argparse.Namespace) -> dict[str, u.Quantity]:
    given = {option: own for option in _WEATHER if (own := getattr(arguments, option)) is not None}
    if given and not (arguments.site is not None and _observer(arguments).grounded):
        raise ValueError(f"--{next(iter(given))} is for a --site on the ground. Drop it.")
    if given and "pressure" not in given:
        raise ValueError(f"--{next(iter(given))} does nothing without air. Give --pressure too.")
    return {_WEATHER[option][0]: value for option, value in given.items()}


def _within(unit: u.UnitBase, low: float, high: float) -> Callable[[str], u.Quantity]:
    def quantity(text: str) -> u.Quantity:
        value = values.quantity_in(unit)(text)
        if unit == u.micron and value.value > _LONGEST_BARE and not text.strip()[-1].isalpha():
            raise values.BadValue(f"{text!r} would be micrometres; add its unit, as in {text}nm")
        if not low <= value.value <= high:
            raise values.BadValue(f"{text!r} is outside {low:g} to {high:g} {unit}".strip())
        return value

    return quantity


def _moon_site(text: str) -> _End:
    parts = text.split(",")
    if len(parts) != 3:
        raise values.BadValue(f"{text!r} is not LON,LAT,HEIGHT, as in 23.473,0.673,-1927")
    lon, lat = _within(u.deg, -360, 360)(parts[0]), values.declination(parts[1])
    height = _within(u.m, *_LUNAR_HEIGHTS)(parts[2])
    site = MoonME(lon=lon, lat=lat, distance=BODIES[MOON].radius * u.m + height)
    words = f"lon {lon.value:.8f} deg, lat {lat.deg:.8f} deg, height {height.value:.3f} m"
    return _End(site, f"the Moon, {words}", grounded=True)
