"""``iau2000 observe``: a target's ephemeris, or its risings and settings."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u

from ..._formats.output import atomic_write
from ..._formats.progress import blocks_with_progress
from ..._formats.tables.sheet import Field, Sheet, text_array
from ..._kernels.constants import DAY
from ..._kernels.numerics.vectors import Array
from ..._kernels.solar_system.bodies import BODIES, MOON
from ..._messages.warnings import merged_warnings
from ..._observing.observation import Observation, observe
from ..._observing.rising import MOST_YEARS, rise_set
from ..._places.bodies import NAMES
from ..._places.trajectory.trajectory import Trajectory
from ...frames import MoonME
from .. import files, sky_plot, values
from ..data import add_data_options
from ..messages import Messages
from ..overwriting import output_file
from ..rows import BlockWarnings
from ..schedule import MOST_ROWS, Span, add_schedule_options, span_of, steps_of, time_columns
from ..source import add_source_options, describe_source, given_source_options, source_of

SUMMARY = "write where a body, a star or a satellite is seen, or when it rises and sets"
DESCRIPTION = f"""\
TARGET is an orbit file, a label for the star at --ra and --dec, or one of
{", ".join(NAMES)}.
From Mars outwards, a name means the centre of mass of the planet and its moons.

The table has a row for each time, up to {MOST_ROWS:,}:

  ra, dec                    the astrometric direction (ICRS), as in a star catalogue, in degrees
  ra_apparent, dec_apparent  the same with light deflection and aberration
  alt, az                    from a site; refracted if you give --pressure
  light_time                 in seconds of Barycentric Dynamical Time (TDB); not for a star
  shift                      the redshift z between ideal clocks; times c, a radial velocity
  hidden                     whether a body is in the way; the ground does not count
  range                      in km, one way: c times the light time; not for a star

With --rise-set it has a row for each rising, setting, transit or satellite's
culmination instead, over {MOST_YEARS} years at most."""
EXAMPLES = (
    "iau2000 observe mars --site kpno --start 2025-01-16 --stop 2025-01-17 --step 1h -o mars.csv",
    "iau2000 observe Vega --ra 18:36:56.34 --dec 38:47:01.3 --site -70.8068,-30.1693,2242 \\\n"
    "    --start 2024-07-01T04:00:00 --pressure 780 --temperature 8",
    "iau2000 observe sun --site paranal --start 2025-01-16T12:00 --rise-set --horizon -18",
)

# Each column's unit and description.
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
    "range": ("km", "c times the light time in the observer's time scale"),
    "kind": ("", "rise, set, transit or culmination"),
}
# Each option's name in AltAz, its unit, its range, and its help.
_WEATHER = {
    "pressure": ("pressure", u.hPa, (0, 1200), "hPa at the site; without it, no refraction"),
    "temperature": ("temperature", u.deg_C, (-100, 70), "degrees Celsius (default: 0)"),
    "humidity": ("relative_humidity", u.one, (0, 1), "relative, from 0 to 1 (default: 0)"),
    "wavelength": ("obswl", u.micron, (0.1, 1e8), "micrometres (default: 1)"),
}
_LONGEST_WITHOUT_UNIT = 30  # micrometres: a larger wavelength is probably meant in nanometres
_LUNAR_HEIGHTS = -12e3, 20e3  # m


class _TargetOrObserver(NamedTuple):
    """The target or the observer."""

    place: Any  # as `observe` takes it
    description: str  # in full, for the output's record
    title: str  # in short, for a picture
    has_horizon: bool = False


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument(
        "target", nargs="?", metavar="TARGET", help="a body, an orbit file, or a star's label"
    )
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
        help="a site on the Moon, in degrees as on its maps, and metres above 1737.4 km",
    )
    group.add_argument("--observer", metavar="PLACE", help="a body, or an orbit file")
    parser.add_argument("--observer-object", metavar="NAME", help="as --object, for --observer")
    parser.add_argument(
        "--ignore-checksums", action="store_true", help="accept a TLE whose checksum is wrong"
    )
    add_schedule_options(parser)
    events = parser.add_argument_group("rising and setting, and a picture")
    events.add_argument(
        "--rise-set",
        action="store_true",
        help="list the risings, settings and transits, or a satellite's passes",
    )
    events.add_argument(
        "--horizon",
        type=_within(u.deg, -90, 90),
        metavar="DEG",
        help="the unrefracted altitude of rising: -18 for the end of twilight (default: the "
        "almanacs' rules, or 0 for an orbit and from the Moon)",
    )
    events.add_argument(
        "--plot",
        metavar="FILE",
        help="also draw the altitude, and an orbit's passes, in a .png, .pdf or .svg file",
    )
    add_source_options(parser)
    weather = parser.add_argument_group("the weather, for refraction")
    for option, (_, unit, limits, meaning) in _WEATHER.items():
        weather.add_argument(f"--{option}", type=_within(unit, *limits), help=meaning)
    files.add_output_options(parser)
    add_data_options(parser)


def run(arguments: argparse.Namespace, messages: Messages) -> None:
    """Compute the table and any picture, and write them."""
    inputs = [arguments.target, arguments.observer]
    destination = files.output_of(arguments, inputs)
    span = span_of(arguments, DAY if arguments.rise_set else 0.0)
    target, observer = _target(arguments), _observer(arguments)
    _check_options(arguments, observer)
    plot_file = None if arguments.plot is None else _plot_file(arguments, inputs, span)
    if arguments.rise_set:
        sheet = _event_sheet(target, observer, span, arguments.horizon, messages)
    else:
        sheet = _ephemeris_sheet(target, observer, span, arguments, messages)
    if plot_file is not None:
        title = f"{target.title} from {observer.title}"
        plot = sky_plot.SkyPlot(target.place, observer.place, span, arguments.horizon, title)
        picture = sky_plot.picture(plot, sky_plot.plot_format(arguments.plot))
        with atomic_write(plot_file) as stream:
            stream.write(picture)
    record = {"command": "observe", "target": target.description, "site": observer.description}
    files.write_output(sheet, destination, messages, **record)


def _check_options(arguments: argparse.Namespace, observer: _TargetOrObserver) -> None:
    """Refuse options that would do nothing, or that need a horizon which the observer lacks."""
    for flag, given in ("--rise-set", arguments.rise_set), ("--plot", arguments.plot is not None):
        if given and not observer.has_horizon:
            raise ValueError(f"{flag} needs a horizon. Give a --site on the ground or --moon-site.")
    if arguments.horizon is not None and not arguments.rise_set and arguments.plot is None:
        raise ValueError("--horizon is for --rise-set or --plot. Add one of them, or drop it.")
    if arguments.rise_set and arguments.step is not None:
        raise ValueError("--rise-set finds the times of the events by itself. Drop --step.")
    weather = [option for option in _WEATHER if getattr(arguments, option) is not None]
    if weather and arguments.rise_set:
        raise ValueError(
            f"--rise-set does not use --{weather[0]}: its default horizon has the almanacs' "
            "refraction. For another, give --horizon the unrefracted altitude."
        )
    if weather and not (arguments.site is not None and observer.has_horizon):
        raise ValueError(f"--{weather[0]} is for a --site on the ground. Drop it.")
    if weather and "pressure" not in weather:
        raise ValueError(f"--{weather[0]} does nothing without air. Give --pressure too.")


def _plot_file(arguments: argparse.Namespace, inputs: list[str], span: Span) -> Path:
    """Return the picture's file, having checked before any work that it can be made."""
    sky_plot.plot_format(arguments.plot)
    sky_plot.require_drawable(span)
    file = output_file(arguments.plot, arguments, inputs, "--plot")
    if arguments.output and Path(arguments.output).expanduser().resolve() == file.resolve():
        raise ValueError(f"--plot and -o both name {arguments.plot}. Give two files.")
    return file


def _event_sheet(
    target: _TargetOrObserver,
    observer: _TargetOrObserver,
    span: Span,
    horizon: u.Quantity | None,
    messages: Messages,
) -> Sheet:
    """Return the table of --rise-set."""
    events = rise_set(target.place, span.start, span.stop, observer.place, horizon=horizon)
    up_at_start = events.meta["up_at_start"]
    if not np.isin(events["kind"], ("rise", "set")).any():
        state = "up" if up_at_start else "down"
        messages.note(f"The target neither rises nor sets: it is {state} for all of this time.")
    scale = "tdb" if span.scale == "tcl" else span.scale  # as rise_set returns them
    fields = time_columns(events["time"], scale, "of the event")
    fields["kind"] = Field(text_array(events["kind"].tolist()), *_DESCRIPTIONS["kind"])
    for name in "alt", "az":
        fields[name] = Field(events[name].deg, *_DESCRIPTIONS[name])
    record = {"time_column": "time", "time_scale": scale, "up_at_start": up_at_start}
    record["horizon"] = "the default" if horizon is None else f"{horizon:.10g}"
    return Sheet("", fields, record=record)


def _ephemeris_sheet(
    target: _TargetOrObserver,
    observer: _TargetOrObserver,
    span: Span,
    arguments: argparse.Namespace,
    messages: Messages,
) -> Sheet:
    """Return the table with a row for each --step."""
    time, weather, repeats = steps_of(span, arguments), _weather(arguments), BlockWarnings()

    def compute(rows: slice | list[int]) -> dict[str, Array]:
        with repeats.block(), merged_warnings():
            seen = observe(target.place, time[rows], observer.place)
            return _columns(seen, weather, observer.has_horizon, is_star=arguments.ra is not None)

    parts: list[dict[str, Array]] = []
    for rows in blocks_with_progress(time.size, "Computing"):
        if not parts and time.size > rows.stop:
            compute([0, -1])  # fails at once if either end will, and warns with the worst figures
        parts.append(compute(rows))
    fields = time_columns(time, span.scale, "of reception")
    for name in parts[0]:
        fields[name] = Field(np.concatenate([part[name] for part in parts]), *_DESCRIPTIONS[name])
    record = {"time_column": "time", "time_scale": span.scale}
    if observer.has_horizon:
        conditions = (f"{name} {value}".strip() for name, value in weather.items())
        record["weather"] = ", ".join(conditions) or "no refraction"
    if weather and np.any((fields["alt"].values >= -1) & (fields["alt"].values < 5)):
        messages.note(
            "Some altitudes are under 5 degrees, where the refraction is too small: on the "
            "horizon it is 11 arcmin for the true 34."
        )
    return Sheet("", fields, record=record)


def _columns(
    seen: Observation, weather: dict[str, Any], has_horizon: bool, *, is_star: bool
) -> dict[str, Array]:
    """Return the results for a block of rows, in the units of _DESCRIPTIONS."""
    astrometric, apparent = seen.astrometric, seen.apparent
    columns = {"ra": astrometric.ra.deg, "dec": astrometric.dec.deg}
    columns |= {"ra_apparent": apparent.ra.deg, "dec_apparent": apparent.dec.deg}
    if has_horizon:
        horizontal = seen.altaz(**weather)
        columns |= {"alt": horizontal.alt.deg, "az": horizontal.az.deg}
    if not is_star:
        columns["light_time"] = seen.light_time.to_value(u.s)
    columns |= {"shift": seen.shift.value, "hidden": seen.hidden}
    if not is_star:  # last, so that the columns of earlier releases keep their places
        columns["range"] = seen.range.to_value(u.km)
    return columns


def _target(arguments: argparse.Namespace) -> _TargetOrObserver:
    """Return the body, the orbit or the star that the options describe."""
    label = arguments.target
    given = given_source_options(arguments)
    if not given:
        if label is None:
            raise ValueError("There is no target. Name a body or a file, or give --ra and --dec.")
        return _body_or_orbit(label, "--object", arguments, "For a star give --ra and --dec.")
    if label and (label.strip().lower() in NAMES or Path(label).expanduser().is_file()):
        raise ValueError(f"{label} is a body or a file, and {given[0]} is a star's. Drop one.")
    if arguments.ra is None or arguments.dec is None:
        raise ValueError("A star needs its position. Give both --ra and --dec.")
    if arguments.object is not None:
        raise ValueError("--object chooses an object of an orbit file. Drop it for a star.")
    description = describe_source(arguments)
    title = label or f"ra {arguments.ra.deg:.4f}, dec {arguments.dec.deg:.4f}"
    return _TargetOrObserver(
        source_of(arguments), f"{label}: {description}" if label else description, title
    )


def _observer(arguments: argparse.Namespace) -> _TargetOrObserver:
    """Return the place that --site, --moon-site or --observer gives."""
    if arguments.observer is not None:
        hint = "For an observatory give --site."
        return _body_or_orbit(arguments.observer, "--observer-object", arguments, hint)
    if arguments.observer_object is not None:
        raise ValueError("--observer-object chooses an object of --observer's file. Drop it.")
    if arguments.moon_site is not None:
        return arguments.moon_site
    site = arguments.site
    title = site.info.name or f"lon {site.lon.deg:.4f}, lat {site.lat.deg:.4f}"
    is_geocentre = not any(axis.value for axis in site.geocentric)
    return _TargetOrObserver(site, values.describe_site(site), title, has_horizon=not is_geocentre)


def _body_or_orbit(
    text: str, option: str, arguments: argparse.Namespace, hint: str
) -> _TargetOrObserver:
    """Return a body or an orbit; a file that is named like a body needs its folder, as ./mars.

    ``option`` chooses among a file's objects, and ``hint`` ends the error for unknown text.
    """
    name = arguments.object if option == "--object" else arguments.observer_object
    if (body := text.strip().lower()) in NAMES:
        if name is not None:
            raise ValueError(f"{option} chooses an object of an orbit file. Drop it for {body}.")
        return _TargetOrObserver(body, body, body.capitalize())
    if not Path(text).expanduser().exists():
        raise ValueError(
            f"{text!r} is neither a file nor a body; the bodies are {', '.join(NAMES)}. {hint}"
        )
    track = Trajectory.read(text, name, ignore_checksums=arguments.ignore_checksums)
    file = Path(text).name
    return _TargetOrObserver(
        track, f"{track.name} in {file}" if track.name else file, track.name or file
    )


def _weather(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the weather options that are given, as the arguments of `Observation.altaz`."""
    given = {name: getattr(arguments, option) for option, (name, *_) in _WEATHER.items()}
    return {name: value for name, value in given.items() if value is not None}


def _within(unit: u.UnitBase, low: float, high: float) -> Callable[[str], u.Quantity]:
    """Return a reader of an option's value, in ``unit`` unless it has one, within limits."""

    def quantity(text: str) -> u.Quantity:
        value = values.quantity_in(unit)(text)
        if (
            unit == u.micron
            and value.value > _LONGEST_WITHOUT_UNIT
            and not text.strip()[-1].isalpha()
        ):
            raise values.BadValue(f"{text!r} would be micrometres; add its unit, as in {text}nm")
        if not low <= value.value <= high:
            raise values.BadValue(f"{text!r} is outside {low:g} to {high:g} {unit}".strip())
        return value

    return quantity


def _moon_site(text: str) -> _TargetOrObserver:
    """Read the value of --moon-site."""
    parts = text.split(",")
    if len(parts) != 3:
        raise values.BadValue(f"{text!r} is not LON,LAT,HEIGHT, as in 23.473,0.673,-1927")
    lon, lat = _within(u.deg, -360, 360)(parts[0]), values.declination(parts[1])
    height = _within(u.m, *_LUNAR_HEIGHTS)(parts[2])
    site = MoonME(lon=lon, lat=lat, distance=BODIES[MOON].radius * u.m + height)
    words = f"lon {lon.value:.8f} deg, lat {lat.deg:.8f} deg, height {height.value:.3f} m"
    title = f"lon {lon.value:.4f}, lat {lat.deg:.4f} on the Moon"
    return _TargetOrObserver(site, f"the Moon, {words}", title, has_horizon=True)
