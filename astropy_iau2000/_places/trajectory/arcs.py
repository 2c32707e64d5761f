"""The parts of a trajectory: each a source of states, with its frame and its centre."""

import numbers
from collections.abc import Sequence
from typing import Any, NamedTuple

import erfa
import numpy as np
from astropy import units as u
from astropy.coordinates import ITRS, frame_transform_graph
from astropy.time import Time

from ..._bridge.earth_orientation import context_of
from ..._bridge.times import Timing
from ..._formats.orbits import naif
from ..._formats.orbits.records import EARTH, MOON, Orbit, OrbitSegment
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

MOST_SAMPLES = 20_000_000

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
_LOWEST_ORBIT = 1.002  # radii
_SAME_PLACE = 1e-3  # m


class Arc(NamedTuple):
    """A source of states, whose dates are in the time of the whole trajectory's frame."""

    source: StateSource
    frame: Any  # without data or time
    body: int | None = None  # the index of the body from which barycentric states count
    time: Time | None = None  # of the samples, as it was given


def interpolation_options(
    method: Any = None, points: Any = None, max_gap: Any = None, tolerance: Any = None
) -> InterpolationOptions:
    """Return the options of interpolation, having checked them."""
    if method is not None and str(method).lower() not in ("hermite", "lagrange"):
        raise ValueError(f"method must be 'hermite' or 'lagrange', not {method!r}.")
    if points is not None and not (
        method and isinstance(points, numbers.Integral) and 2 <= int(points) <= MOST_POINTS
    ):
        raise ValueError(f"points must be a whole number from 2 to {MOST_POINTS}, with a method.")
    limits = _limit("max_gap", max_gap, u.s), _limit("tolerance", tolerance, u.m)
    return InterpolationOptions((method or "").lower(), int(points or 0), *limits)


def _limit(name: str, value: Any, unit: u.UnitBase) -> float | None:
    if value is None:
        return None
    given = value.to(u.s) if hasattr(value, "jd1") else u.Quantity(value)
    if not (given.unit.is_equivalent(unit) and given.isscalar and given.value >= 0):
        raise ValueError(f"{name} must be one quantity, such as 10 * u.{unit}, not {value!r}.")
    return float(given.to_value(unit))


def base_of(frame: Any) -> str:
    """Return the scale in which a `Motion` in a frame is read."""
    return "tt" if system_of(frame) is GCRS2000 else "tdb"


def dates_of(epochs: Epochs, base: str) -> Date:
    """Return any number of epochs as dates in TT or TDB."""
    block = epochs.blocks()
    return Date(*blockwise(lambda part: getattr(block(part), base), epochs.date))


def common_frame(frames: Sequence[Any]) -> Any:
    """Return the frame that legs share, or else one to which they can all be taken."""
    if len({type(frame) for frame in frames}) == 1:
        return frames[0]
    systems = {system_of(frame) for frame in frames}
    return systems.pop()() if len(systems) == 1 else BCRS()


def leg_of_coordinate(coord: Any, rule: InterpolationOptions) -> Arc:
    """Return the leg of a coordinate's samples, less the masked ones."""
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
    bare = _bare(frame)
    return _sampled(time.unmasked[kept], state.real, velocity, bare, base_of(bare), rule)


def legs_of_orbit(orbit: Orbit, rule: InterpolationOptions) -> list[Arc]:
    """Return the legs of a file's object, of which a later one holds where they overlap."""
    if orbit.element_sets:
        return [Arc(Propagator(orbit.name, orbit.element_sets), _frame_named("teme"))]
    if orbit.target:
        from ..._formats.orbits.spk_objects import chains_of

        frame = BCRS()
        return [Arc(chain, frame, naif.body_index(code)) for chain, code in chains_of(orbit.target)]
    if rule.tolerance is None:
        rule = rule._replace(tolerance=orbit.tolerance)
    frames = [_frame_of(segment) for segment in orbit.segments]
    base = base_of(common_frame(frames))
    return [_leg_of_segment(*pair, base, rule) for pair in zip(orbit.segments, frames, strict=True)]


def _frame_named(name: str) -> Any:
    return frame_transform_graph.lookup_name(name)()


def _frame_of(segment: OrbitSegment) -> Any:
    if segment.barycentric or segment.centre not in (EARTH, MOON):
        return BCRS()
    return _frame_named(FRAMES.get((segment.centre, segment.axes), "lcrs"))


def _leg_of_segment(
    segment: OrbitSegment, frame: Any, base: str, rule: InterpolationOptions
) -> Arc:
    position, velocity = segment.position, segment.velocity
    if segment.axes == "eme2000" and isinstance(frame, BCRS | LCRS):
        bias = erfa.bp06(J2000, 0.0)[0]
        position, velocity = bias.T @ position, None if velocity is None else bias.T @ velocity
    if not rule.method:
        method = segment.method if velocity is not None else segment.method and "lagrange"
        rule = rule._replace(method=method, points=segment.points)
    usable = None
    if segment.usable:
        ends = Time(*np.transpose(segment.usable), format="jd", scale=segment.scale)
        usable = tuple(_dates(ends, base).total * DAY)
    time = Time(segment.jd1, segment.jd2, format="jd", scale=segment.scale, precision=6)
    time.format = "isot"
    leg = _sampled(time, position, velocity, frame, base, rule, usable)
    return leg._replace(body=naif.body_index(segment.centre) if isinstance(frame, BCRS) else None)


def _dates(time: Time, base: str, *, lunar: bool = False) -> Date:
    timing = Timing(time, context_of(), lunar=lunar)
    timing.check_orientation(terrestrial=False, celestial=False)
    return dates_of(timing.epochs, base)


def _sampled(
    time: Time,
    position: Array,
    velocity: Array | None,
    frame: Any,
    base: str,
    rule: InterpolationOptions,
    usable: Any = None,
) -> Arc:
    if time.size > MOST_SAMPLES:
        raise ValueError(
            f"A Trajectory may have {MOST_SAMPLES:,} samples, not {time.size:,}. Thin them out."
        )
    if rule.method == "hermite" and velocity is None:
        raise ValueError("Hermite's interpolation needs velocities. Give method='lagrange'.")
    finite = np.isfinite(position if velocity is None else position + velocity).all(axis=0)
    if not finite.all():
        raise ValueError(
            f"The sample of {time[finite.argmin()]} holds NaN or infinity. Mask or remove it."
        )
    states = States(_dates(time, base, lunar=system_of(frame) is LCRS), position, velocity)
    if (np.diff(states.date.total) <= 0).any():
        order = _distinct_in_order(states, time)
        time, states = time[order], states.at(order)
    return Arc(Interpolant(states, _for_frame(rule, frame), usable), frame, time=time)


def _distinct_in_order(states: States, time: Time) -> Array:
    """Return the samples by time. One that repeats a time stays if it has another velocity."""
    order = np.argsort(states.date.total, kind="stable")
    date, position, velocity = states.at(order)
    repeated = np.diff(date.total) == 0
    jumps = norm(np.diff(position)) * repeated
    if jumps.max() > _SAME_PLACE:
        raise ValueError(
            f"Two samples of {time[order[jumps.argmax()]]} are {jumps.max():.3g} m apart. Remove "
            "one of them, or make one Trajectory for each object."
        )
    if velocity is not None:
        repeated &= ~np.diff(velocity).any(axis=0)
    return order[np.r_[True, ~repeated]]


def _for_frame(rule: InterpolationOptions, frame: Any) -> InterpolationOptions:
    rate = L_B if getattr(frame, "barycentric_units", "") == "tcb" else 0.0
    rate = L_G if getattr(frame, "geocentric_units", "") == "tcg" else rate
    rule = rule._replace(second=1 / (1 - rate))
    if (body := _CENTRAL_BODY.get(system_of(frame))) is None:
        return rule
    gm = context_of().kernel.masses.bodies[body]
    spin = EARTH_ROTATION_RATE if isinstance(frame, ITRS | TIRS) else 0.0
    return rule._replace(gravity=(gm, _LOWEST_ORBIT * bodies.BODIES[body].radius), spin=spin)


def _bare(frame: Any) -> Any:
    """Return a frame without its data and its time."""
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
