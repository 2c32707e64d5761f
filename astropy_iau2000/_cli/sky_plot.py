"""The picture that ``iau2000 observe --plot`` draws: altitude against time, and passes on the sky.

It is computed at times of its own, so it is as smooth for a coarse --step as for a fine one.
"""

import io
import textwrap
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.table import QTable
from astropy.time import Time

from .._formats.tables.columns.times import ORIGINS
from .._kernels.constants import DAY
from .._kernels.numerics.vectors import Array
from .._kernels.timescales.gnss import TAI_MINUS_GNSS
from .._messages.warnings import collect_warnings
from .._observing.observation import observe
from .._observing.rising import first_observable, rise_set
from .._places.trajectory.trajectory import Trajectory
from ..frames import MoonME
from .schedule import Span

FORMATS = ("png", "pdf", "svg")
MOST_DAYS = 366

_FEWEST_POINTS, _POINTS_A_DAY, _POINTS_A_PASS = 600, 144, 120
_MOST_NAMED_PASSES = 10  # as many as matplotlib has colours
# Each shade, the Sun's altitude in degrees below which it lies (None is sunset), and its colour.
_TWILIGHTS = (
    ("civil twilight", None, "#e8eef7"),
    ("nautical twilight", -6, "#d0dbec"),
    ("astronomical twilight", -12, "#b5c4de"),
    ("night", -18, "#98abcd"),
)


class SkyPlot(NamedTuple):
    """What is to be drawn. ``target`` and ``site`` are as `observe` takes them."""

    target: Any
    site: Any
    span: Span
    horizon: u.Quantity | None
    title: str


def plot_format(path: str) -> str:
    """Return the format that a file's name asks for, having checked that it can be drawn."""
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in FORMATS:
        raise ValueError(f"--plot {path}: the name must end in .{' or .'.join(FORMATS)}.")
    try:
        import matplotlib  # noqa: F401
    except ImportError as error:
        raise ImportError(
            "--plot needs matplotlib. Install it with: pip install 'astropy_iau2000[plot]'."
        ) from error
    return suffix


def require_drawable(span: Span) -> None:
    """Refuse a span that is empty, too long for a picture, or in the Moon's time scale."""
    if span.start.scale == "local":
        raise ValueError("--plot cannot draw times in TCL. Give --scale tdb, or another.")
    if not 0 < span.seconds <= MOST_DAYS * DAY + 2:  # with leap seconds
        raise ValueError(f"--plot needs a --stop after --start, by {MOST_DAYS} days at most.")


def picture(plot: SkyPlot, file_format: str) -> bytes:
    """Return the contents of the picture's file."""
    stream = io.BytesIO()
    with collect_warnings():  # the table for the same span has given them
        draw(plot).savefig(stream, format=file_format, dpi=120)
    return stream.getvalue()


def draw(plot: SkyPlot) -> Any:
    """Return matplotlib's figure: the altitude and, for an orbit, its passes beside that."""
    from matplotlib.figure import Figure

    start = first_observable(plot.target, plot.span.start, plot.site)
    plot = plot._replace(span=plot.span._replace(start=start))
    count = max(_FEWEST_POINTS, round(plot.span.seconds / DAY * _POINTS_A_DAY))
    seconds = np.linspace(0, plot.span.seconds, count)
    if isinstance(plot.target, Trajectory):
        figure = Figure(figsize=(12, 5.2), layout="constrained")
        grid = figure.add_gridspec(1, 2, width_ratios=(3, 2))
        events = rise_set(plot.target, start, plot.span.stop, plot.site, horizon=plot.horizon)
        risings, settings = _intervals(events, plot.span).T
        passes = list(np.linspace(risings, settings, _POINTS_A_PASS, axis=1))
        _draw_passes(figure.add_subplot(grid[1], projection="polar"), plot, passes)
        # A short pass may fall between two of the even steps.
        seconds = np.sort(np.concatenate([seconds, _seconds(events["time"], plot.span), *passes]))
        axes = figure.add_subplot(grid[0])
    else:
        figure = Figure(figsize=(8, 4.8), layout="constrained")
        axes = figure.add_subplot()
    _draw_twilight(axes, plot)
    _draw_altitude(axes, plot, seconds)
    figure.suptitle(textwrap.fill(plot.title, 80), parse_math=False)
    return figure


def _draw_altitude(axes: Any, plot: SkyPlot, seconds: Array) -> None:
    from matplotlib.dates import ConciseDateFormatter

    dates, (altitude, _) = _as_datetime64(seconds, plot.span), _altitude_and_azimuth(plot, seconds)
    axes.plot(dates, altitude, color="#b2182b", linewidth=1.6)
    axes.axhline(0, color="black", linewidth=0.8)
    horizon = 0.0 if plot.horizon is None else plot.horizon.to_value(u.deg)
    if plot.horizon is not None:
        axes.axhline(horizon, color="black", linewidth=0.8, linestyle="--", label="your horizon")
    # What is far below the horizon is cut off, unless there is nothing else to show.
    bottom = min(0.0, horizon) - 10 if altitude.max() > min(0.0, horizon) else -90
    axes.set(xlim=dates[[0, -1]], ylim=(bottom, 90), ylabel="altitude, unrefracted (degrees)")
    # Matplotlib's own caption would be the last tick's date, which most of the hours are not on.
    axes.set_xlabel(f"time ({plot.span.scale.upper()}), from {dates[0].astype('datetime64[D]')}")
    formatter = ConciseDateFormatter(axes.xaxis.get_major_locator(), show_offset=False)
    axes.xaxis.set_major_formatter(formatter)
    axes.grid(alpha=0.3)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=5, frameon=False, fontsize=9)


def _draw_twilight(axes: Any, plot: SkyPlot) -> None:
    """Shade the times when the Sun is down, more darkly as it sinks. The Moon has no twilight."""
    span = plot.span
    shades = [("night", None, _TWILIGHTS[-1][2])] if isinstance(plot.site, MoonME) else _TWILIGHTS
    for name, degrees, colour in shades:
        horizon = None if degrees is None else degrees * u.deg
        sun = rise_set("sun", span.start, span.stop, plot.site, horizon=horizon)
        for index, ends in enumerate(_intervals(sun, span, up=False)):
            label = None if index else name
            axes.axvspan(
                *_as_datetime64(ends, span), color=colour, linewidth=0, label=label, zorder=0
            )


def _draw_passes(axes: Any, plot: SkyPlot, passes: list[Array]) -> None:
    """Draw each pass, given as seconds from the start, as seen on looking up: east is left."""
    axes.set_theta_zero_location("N")
    axes.set_thetagrids(range(0, 360, 90), ["N", "E", "S", "W"])
    lowest = 0.0 if plot.horizon is None else min(0.0, plot.horizon.to_value(u.deg))
    axes.set_rgrids([30, 60, 90], ["60\N{DEGREE SIGN}", "30\N{DEGREE SIGN}", "0\N{DEGREE SIGN}"])
    axes.set_rlim(0, 90 - lowest)
    if not passes:
        axes.text(0.5, 0.58, "no pass", transform=axes.transAxes, horizontalalignment="center")
        return
    named = len(passes) <= _MOST_NAMED_PASSES
    altitudes, azimuths = _altitude_and_azimuth(plot, np.array(passes))
    for seconds, altitude, azimuth in zip(passes, altitudes, azimuths, strict=True):
        begins = str(_as_datetime64(seconds[0], plot.span).astype("datetime64[m]")).replace(
            "T", " "
        )
        style = {"label": begins} if named else {"color": "#b2182b", "linewidth": 0.5}
        marker = {"marker": "o", "markevery": [0], "markersize": 5 if named else 2}
        axes.plot(np.radians(azimuth), 90 - altitude, clip_on=False, **marker, **style)
    if named:
        place = {"loc": "outside lower right", "ncols": 5, "title": "each pass begins at its dot"}
        axes.figure.legend(handles=axes.get_lines(), frameon=False, fontsize=8, **place)


def _intervals(events: QTable, span: Span, *, up: bool = True) -> Array:
    """Return the first and last second of each time that a target is up, or else down."""
    changes = _seconds(events["time"][np.isin(events["kind"], ("rise", "set"))], span)
    edges = np.concatenate([[0], changes, [span.seconds]])
    intervals = np.column_stack([edges[:-1], edges[1:]])
    return intervals[0::2] if events.meta["up_at_start"] == up else intervals[1::2]


def _altitude_and_azimuth(plot: SkyPlot, seconds: Array) -> tuple[Array, Array]:
    """Return both in degrees, at some seconds from the start."""
    sky = observe(plot.target, plot.span.start + seconds * u.s, plot.site).altaz()
    return sky.alt.deg, sky.az.deg


def _seconds(time: Time, span: Span) -> Array:
    """Return the seconds from the span's start to some times."""
    return (time - span.start).sec if time.size else np.empty(0)


def _as_datetime64(seconds: Array, span: Span) -> Array:
    """Return seconds from the start as NumPy's dates, which ignore leap seconds."""
    start = (span.start.jd1 - ORIGINS["unix"] + span.start.jd2) * DAY
    start -= TAI_MINUS_GNSS.get(span.scale, 0.0)
    return np.rint((start + seconds) * 1e6).astype("datetime64[us]")
