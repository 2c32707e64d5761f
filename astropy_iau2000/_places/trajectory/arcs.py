"""The arcs of a trajectory, from a coordinate's samples or from an object of an orbit file.

An arc is one source of states in one frame: a segment of samples, a satellite's element sets, or
a chain of SPK segments.
"""

import functools
import numbers
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import erfa
import numpy as np
from astropy import units as u
from astropy.coordinates import ITRS, frame_transform_graph
from astropy.time import Time

from ..._bridge.earth_orientation import context_of
from ..._bridge.times import Timing
from ..._formats.orbits import naif
from ..._formats.orbits.records import EARTH, MOON, Orbit, OrbitSegment
from ..._formats.progress import progress_bar
from ..._kernels.constants import DAY, EARTH_ROTATION_RATE, J2000, L_B, L_G
from ..._kernels.epochs import Epochs
from ..._kernels.numerics import dual
from ..._kernels.numerics.blocks import blockwise
from ..._kernels.numerics.dates import Date
from ..._kernels.numerics.vectors import Array, norm
from ..._kernels.solar_system import bodies
from ..._kernels.trajectories.coverage import States, StateSource
from ..._kernels.trajectories.element_sets import Propagator
from ..._kernels.trajectories.interpolation import MOST_POINTS, Interpolant, InterpolationOptions
from ...frames import BCRS, GCRS2000, LCRS, TIRS
from ...frames._base import FrameError, obstime_of
from ...frames._layout import layout_of
from ..coordinates import as_frame, system_of

MAX_SAMPLES = 20_000_000

# The frame's name, for each centre and set of axes that an orbit file can state.
FRAMES = {
    (EARTH, "icrf"): "gcrs2000",
    (EARTH, "eme2000"): "eme2000",
    (EARTH, "teme"): "teme",
    (EARTH, "tod"): "tete",
    (EARTH, "cirs"): "cirs2000",
    (EARTH, "tirs"): "tirs",
    (EARTH, "itrf"): "itrs",
    (MOON, "icrf"): "lcrs",
    (MOON, "moon_pa"): "moonpa",
    (MOON, "moon_me"): "moonme",
}

_CENTRAL_BODY = {GCRS2000: bodies.EARTH, LCRS: bodies.MOON}
_LOWEST_ORBIT = 1.002  # in radii of the central body; a point below it is not in orbit
_SAME_PLACE = 1e-3  # m
_MANY_SEGMENTS = 300  # each takes a millisecond or two

Item = TypeVar("Item")


class Arc(NamedTuple):
    """A source of states. Its dates are in TT or TDB, whichever the whole trajectory uses."""

    source: StateSource
    frame: Any  # without data or time
    # In the BCRS, the body at the states' origin, as `centre_state` takes it; None is the
    # barycentre.
    body: int | None = None
    time: Time | None = None  # the samples' times, as they were given


def interpolation_options(
    method: Any = None, points: Any = None, max_gap: Any = None, tolerance: Any = None
) -> InterpolationOptions:
    """Check the user's options of interpolation, and return them in SI units."""
    if method is not None and str(method).lower() not in ("hermite", "lagrange"):
        raise ValueError(f"method must be 'hermite' or 'lagrange', not {method!r}.")
    if points is not None and not (
        method and isinstance(points, numbers.Integral) and 2 <= int(points) <= MOST_POINTS
    ):
        raise ValueError(f"points must be a whole number from 2 to {MOST_POINTS}, with a method.")
    return InterpolationOptions(
        method=(method or "").lower(),
        points=int(points or 0),
        max_gap=_optional_limit("max_gap", max_gap, u.s),
        tolerance=_optional_limit("tolerance", tolerance, u.m),
    )


def _optional_limit(name: str, value: Any, unit: u.UnitBase) -> float | None:
    """Return a Quantity or a TimeDelta that is not negative, as a number of ``unit``."""
    if value is None:
        return None
    given = value.to(u.s) if hasattr(value, "jd1") else u.Quantity(value)
    if not (given.unit.is_equivalent(unit) and given.isscalar and given.value >= 0):
        raise ValueError(f"{name} must be one quantity, such as 10 * u.{unit}, not {value!r}.")
    return float(given.to_value(unit))


def base_scale_of(frame: Any) -> str:
    """Return the time scale of states in a frame: TT in the Earth's frames, and else TDB."""
    return "tt" if system_of(frame) is GCRS2000 else "tdb"


def dates_in_base(time: Time, base: str, *, lunar: bool = False) -> Date:
    """Return times as dates in TT or TDB. With ``lunar``, the scale "local" is TCL."""
    timing = Timing(time, context_of(), lunar=lunar)
    timing.check_orientation(terrestrial=False, celestial=False)
    return dates_of(timing.epochs, base)


def dates_of(epochs: Epochs, base: str) -> Date:
    """Return any number of epochs as dates in TT or TDB."""
    block = epochs.blocks()
    return Date(*blockwise(lambda part: getattr(block(part), base), epochs.date))


def common_frame(frames: Sequence[Any]) -> Any:
    """Return the frame that all share, or else the GCRS, LCRS or BCRS that holds them all."""
    first = frames[0]
    if all(frame is first or first.is_equivalent_frame(frame) for frame in frames):
        return first
    systems = {system_of(frame) for frame in frames}
    return frame_named(systems.pop().name if len(systems) == 1 else "bcrs")


@functools.cache
def frame_named(name: str) -> Any:
    """Return a frame with its default attributes. Each name always gives the same object."""
    return frame_transform_graph.lookup_name(name)()


def arc_of_coordinate(coord: Any, options: InterpolationOptions) -> Arc:
    """Return the arc through a coordinate's samples, less the masked ones."""
    frame = as_frame(coord, "coord", at_rest=False)
    time, layout = obstime_of(frame), layout_of(frame.data)
    if time is None:
        raise FrameError(
            "A Trajectory needs each sample's time, as the obstime of a coordinate in a frame "
            "such as GCRS2000, ITRS or BCRS. Barycentric positions go in the BCRS, not the ICRS."
        )
    if frame.ndim != 1 or time.shape != frame.shape:
        raise ValueError(
            "A Trajectory needs one row of samples, each with its own obstime, but the coordinate "
            f"has the shape {frame.shape}. Make one Trajectory for each object."
        )
    if layout.has_proper_motion != layout.has_radial_velocity:
        raise FrameError("A Trajectory needs the whole velocity or none of it, not a part.")
    (kept,) = np.nonzero(~(time.mask | (False if layout.mask is None else layout.mask)))
    if kept.size < 2:
        raise ValueError("A Trajectory needs two samples or more. For one state use it as it is.")
    state = layout.points([np.broadcast_to(a, frame.shape)[kept] for a in layout.arrays]).position
    velocity = dual.rate(state) if layout.moving else None
    frame, time = _without_data_or_time(frame), time.unmasked[kept]
    date = dates_in_base(time, base_scale_of(frame), lunar=system_of(frame) is LCRS)
    return _interpolated_arc(States(date, state.real, velocity), time, frame, options)


def arcs_of_orbit(orbit: Orbit, options: InterpolationOptions) -> list[Arc]:
    """Return the arcs of a file's object. Where they overlap, the last in the list is used."""
    if orbit.element_sets:
        return [Arc(Propagator(orbit.name, orbit.element_sets), frame_named("teme"))]
    if orbit.target:
        from ..._formats.orbits.spk_objects import chains_of

        frame = frame_named("bcrs")
        return [
            Arc(chain, frame, naif.body_index_of_code(code))
            for chain, code in chains_of(orbit.target)
        ]
    if options.tolerance is None:
        options = options._replace(tolerance=orbit.tolerance)
    base = base_scale_of(common_frame([_frame_of(segment) for segment in orbit.segments]))
    segments = counting_segments(orbit.segments, "Preparing")
    return [_arc_of_segment(segment, base, options) for segment in segments]


def counting_segments(items: Sequence[Item], activity: str) -> Iterator[Item]:
    """Yield some items, one for each segment, with a progress bar if they may take seconds."""
    if len(items) < _MANY_SEGMENTS:
        yield from items
        return
    with progress_bar(len(items), activity, "segments") as bar:
        for item in items:
            yield item
            bar.update()


def _frame_of(segment: OrbitSegment) -> Any:
    """Return a segment's frame: one of the Earth's or the Moon's, or else the BCRS."""
    if segment.barycentric or segment.centre not in (EARTH, MOON):
        return frame_named("bcrs")
    return frame_named(FRAMES.get((segment.centre, segment.axes), "lcrs"))


def _arc_of_segment(segment: OrbitSegment, base: str, options: InterpolationOptions) -> Arc:
    frame, position, velocity = _frame_of(segment), segment.position, segment.velocity
    if segment.axes == "eme2000" and isinstance(frame, BCRS | LCRS):
        frame_bias = erfa.bp06(J2000, 0.0)[0]
        position = frame_bias.T @ position
        velocity = None if velocity is None else frame_bias.T @ velocity
    if not options.method:  # the file's own choice, as far as its samples allow
        method = "lagrange" if segment.method and velocity is None else segment.method
        options = options._replace(method=method, points=segment.points)
    usable = None
    if segment.usable:
        ends = Time(*np.transpose(segment.usable), format="jd", scale=segment.scale)
        usable = tuple(dates_in_base(ends, base).total * DAY)
    time = Time(segment.jd1, segment.jd2, format="jd", scale=segment.scale, precision=6)
    time.format = "isot"
    states = States(dates_in_base(time, base), position, velocity)
    arc = _interpolated_arc(states, time, frame, options, usable)
    return arc._replace(
        body=naif.body_index_of_code(segment.centre) if isinstance(frame, BCRS) else None
    )


def _interpolated_arc(
    states: States, time: Time, frame: Any, options: InterpolationOptions, usable: Any = None
) -> Arc:
    """Check some samples, and return their arc.

    ``usable`` is the start and the end of the coverage, in seconds from J2000, or None. Samples
    outside it only shape the polynomials.
    """
    _, position, velocity = states
    if time.size > MAX_SAMPLES:
        raise ValueError(
            f"A Trajectory may have {MAX_SAMPLES:,} samples, not {time.size:,}. Thin them out."
        )
    if options.method == "hermite" and velocity is None:
        raise ValueError("Hermite's interpolation needs velocities. Give method='lagrange'.")
    finite = np.isfinite(position if velocity is None else position + velocity).all(axis=0)
    if not finite.all():
        raise ValueError(
            f"The sample of {time[finite.argmin()]} holds NaN or infinity. Mask or remove it."
        )
    if (np.diff(states.date.total) <= 0).any():
        order = _sorted_without_repeats(states, time)
        time, states = time[order], states.at(order)
    return Arc(Interpolant(states, _with_frames_physics(options, frame), usable), frame, time=time)


def _sorted_without_repeats(states: States, time: Time) -> Array:
    """Return the indices of the samples in order of time, less those that repeat another.

    A second sample at one time is kept if its velocity differs: that is a manoeuvre.
    """
    order = np.argsort(states.date.total, kind="stable")
    date, position, velocity = states.at(order)
    repeated = np.diff(date.total) == 0
    jumps = np.where(repeated, norm(np.diff(position)), 0.0)
    if jumps.max() > _SAME_PLACE:
        raise ValueError(
            f"Two samples of {time[order[jumps.argmax()]]} are {jumps.max():.3g} m apart. Remove "
            "one of them, or make one Trajectory for each object."
        )
    if velocity is not None:
        repeated &= ~np.diff(velocity).any(axis=0)
    return order[np.r_[True, ~repeated]]


def _with_frames_physics(options: InterpolationOptions, frame: Any) -> InterpolationOptions:
    """Add to the options the frame's unit of time, its central body and its rotation."""
    rate = 0.0
    if getattr(frame, "barycentric_units", "") == "tcb":
        rate = L_B
    if getattr(frame, "geocentric_units", "") == "tcg":
        rate = L_G
    options = options._replace(second=1 / (1 - rate))
    if (body := _CENTRAL_BODY.get(system_of(frame))) is None:
        return options
    gm = context_of().kernel.masses.bodies[body]
    spin = EARTH_ROTATION_RATE if isinstance(frame, ITRS | TIRS) else 0.0
    return options._replace(gravity=(gm, _LOWEST_ORBIT * bodies.BODIES[body].radius), spin=spin)


def _without_data_or_time(frame: Any) -> Any:
    """Return an empty frame with a coordinate's attributes, except ``obstime``."""
    attributes = {
        name: getattr(frame, name)
        for name in frame.frame_attributes
        if name != "obstime" and not frame.is_frame_attr_default(name)
    }
    for name, value in attributes.items():
        if getattr(value, "shape", ()):
            raise FrameError(
                f"A Trajectory needs one {name} for all its samples. Transform them to a frame "
                "that has one, such as GCRS2000."
            )
    return type(frame)(**attributes)
