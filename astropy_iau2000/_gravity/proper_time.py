"""The proper time of a clock along a sampled track."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.coordinates import ITRS, AltAz, CartesianDifferential, HADec
from astropy.time import Time

from .._bridge.earth_orientation import EarthOrientation, context_of
from .._bridge.ephemeris import Ephemeris
from .._bridge.masks import Mask, quantity
from .._kernels.constants import C2, DAY, L_B, L_G
from .._kernels.gravity.model import corotation_velocity
from .._kernels.numerics import dual
from .._kernels.numerics.blocks import blockwise
from .._kernels.numerics.dates import Date
from .._kernels.numerics.sampling import derivatives, integrals
from .._kernels.numerics.vectors import Array, dot, norm
from .._kernels.solar_system.bodies import BODIES, EARTH, MOON, SUN
from .._messages.warnings import warn
from .._places.events import Events
from .._places.trajectory.trajectory import Trajectory
from .._time.differences import difference
from ..frames import BCRS, GCRS2000, LCRS, TIRS, MoonPA
from ..frames._classes import MoonFixed
from .clocks import HIGHEST_SITE, checked_scale, rates
from .evaluation import vectors
from .field import GravityField, model_of

# B1.5's accuracy, in phase and in rate.
_PHASE, _RATE = 0.2e-12, 5e-18

_GROUND_TIDE = 3e-17  # the amplitude of the semidiurnal tides in a clock's rate

_CENTRAL_BODY = {BCRS: SUN, GCRS2000: EARTH, LCRS: MOON}

_SLOWER = {"tcb": L_B, "tcg": L_G}


def proper_time(
    track: Any,
    scale: str,
    *,
    time: Time | None = None,
    geopotential_number: u.Quantity | None = None,
    tolerance: u.Quantity | None = None,
    gravity_field: GravityField | None = None,
    earth_orientation: EarthOrientation | None = None,
    ephemeris: Ephemeris | None = None,
) -> u.Quantity:
    """Return tau - scale for an ideal clock along a track, in seconds; zero at its first epoch.

    This is the integral of `clock_rate`, through polynomials of degree 9. The steps may be uneven.
    If the track has no velocities, they come from such polynomials too. Masked samples are
    bridged, and stay masked.

    Parameters
    ----------
    track : place
        Positions whose ``obstime`` is each sample's own coordinate time, as `transform_event`
        returns it, or any other place of `clock_rate`. Time increases along the last axis; other
        axes hold other clocks.
    scale : str
        "tcb" or "tdb" in the BCRS; "tcg" or "tt" in the Earth's frames; "tcl" or "tt" in the LCRS.
    time : `~astropy.time.Time`, optional
        For a ``track`` without an ``obstime``. A `Trajectory` is by default taken at its samples.
    geopotential_number : `~astropy.units.Quantity`, optional
        For a site, as in `clock_rate`.
    tolerance : `~astropy.units.Quantity`, optional
        The estimated error from the sampling above which an `AccuracyWarning` is given. The
        default is resolution B1.5's accuracy: 0.2 ps, and 5e-18 of the track's duration.
    gravity_field, earth_orientation, ephemeris : optional
        The data to use in place of the defaults.

    Examples
    --------
    A clock 1000 m above the geoid gains 9.4 ns a day on TT:

    >>> import astropy.units as u
    >>> import astropy_iau2000 as iau
    >>> import numpy as np
    >>> from astropy.coordinates import EarthLocation
    >>> from astropy.time import Time
    >>> times = Time("2020-01-01") + np.arange(25) * u.hour
    >>> gain = iau.proper_time(EarthLocation.from_geodetic(0, 0, 1017), "tt", time=times)
    >>> print(f"{gain[-1].to(u.ns):.1f}")
    9.4 ns
    """
    context = context_of(earth_orientation, ephemeris)
    asked: Any = ...
    if (
        isinstance(track, Trajectory)
        and isinstance(time, Time)
        and time.ndim == 1
        and not time.masked
    ):
        time, asked = track._finer(time)
    events = Events(track, time, context, velocity=not _roving(track), name="track")
    scale, model = checked_scale(scale, events), model_of(gravity_field)
    allowed = None if tolerance is None else _seconds(tolerance)
    own_scale = "tcl" if events.system is LCRS else scale
    samples = _samples(events)
    if events.moving:
        moving, doubt = events, _doubt_in_velocities(samples)
    else:
        moving, doubt = _with_velocities(events, samples)
    if samples.frame_class is ITRS:
        doubt = doubt + _along_tracks(_skipped_tides, 1, samples.mask, samples.elapsed, doubt)[0]
    rate, mask = rates(moving, own_scale, model, geopotential_number, track)
    gain, error, span = _along_tracks(_accumulate, 3, mask, samples.elapsed, rate, doubt)
    gain /= 1 - _SLOWER.get(own_scale, 0.0)  # the samples' seconds are those of TDB or TT
    if scale != own_scale and span.any():
        ahead, _ = difference(own_scale, scale, events.timing, events.given)
        gain += _along_tracks(lambda _, a: a - a[..., :1], 1, mask, samples.elapsed, ahead)[0]
    _warn_if_coarse(error, _PHASE + _RATE * span if allowed is None else allowed)
    return quantity(gain, u.s, mask)[asked]


class _Samples(NamedTuple):
    """A track in its own system; or in the ITRS or MoonPA, if it came on turning axes."""

    frame_class: Any
    elapsed: Array  # seconds of the system's time
    state: Array  # dual numbers if the velocities were given
    mask: Mask


def _roving(track: Any) -> bool:
    """Tell whether a track is on the Moon's axes without velocities, and so need not be at rest."""
    frame = getattr(track, "frame", track)
    return isinstance(frame, MoonFixed) and frame.has_data and not frame.data.differentials


def _samples(events: Events) -> _Samples:
    elapsed = _elapsed(events)
    frame_class = ITRS if isinstance(events.frame, ITRS | TIRS | AltAz | HADec) else events.system
    if isinstance(events.frame, MoonFixed) and not events.moving:
        frame_class = MoonPA
    state, mask = events.evaluate(frame_class, lambda at, _: list(at), 3, check=False)
    _along_tracks(_require_increasing, 1, mask, elapsed, state[0].real)
    return _Samples(frame_class, elapsed, np.array(state), mask)


def _elapsed(events: Events) -> Array:
    """Return the seconds from each track's first sample."""
    timing = events.timing
    if not timing.time.shape:
        raise ValueError(
            "A track needs an array of times, as its obstime or as time=. For a single event use "
            "clock_rate."
        )
    date, block = timing.date, timing.epochs.blocks()
    # TT and TDB serve for TCL: they run within 1e-9 of it, and so does a clock in the LCRS.
    base = {BCRS: "tdb", GCRS2000: "tt"}.get(events.system, timing.base)
    if base != timing.base:
        date = Date(*blockwise(lambda part: getattr(block(part), base), date))
    day, fraction = np.broadcast_arrays(*date)
    return Date(day, fraction).seconds_since(Date(day[..., :1], fraction[..., :1]))


def _along_tracks(
    function: Callable[[Array, Array], Any], count: int, mask: Mask, elapsed: Array, *rows: Array
) -> Array:
    """Return the ``count`` rows of ``function(elapsed, rows)`` over each track's unmasked samples.

    They are zero at masked samples, and for a track with only one.
    """
    elapsed, *broadcast = np.broadcast_arrays(elapsed, *rows)
    values, result = np.array(broadcast), np.zeros((count, *elapsed.shape))
    if mask is None or not mask.any():
        if elapsed.size and elapsed.shape[-1] > 1:
            result[:] = function(elapsed, values)
        return result
    valid = ~np.broadcast_to(mask, elapsed.shape)
    for track in np.ndindex(elapsed.shape[:-1]):
        if (kept := valid[track]).sum() > 1:
            given = values[:, *track][:, kept]
            result[:, *track][:, kept] = function(elapsed[track][kept], given)
    return result


def _require_increasing(elapsed: Array, _: Array) -> float:
    steps = np.diff(elapsed)
    if steps.min() <= 0:
        first = np.unravel_index((steps <= 0).argmax(), steps.shape)
        raise ValueError(
            f"A track's times must increase along its last axis, but the step after sample "
            f"{first[-1]} is {steps[first]:.3g} s. Sort them (track[track.obstime.argsort()]), "
            "and remove duplicates."
        )
    return 0.0


def _with_velocities(events: Events, samples: _Samples) -> tuple[Events, Array]:
    """Return the events with their polynomials' velocities, and the error those give the rate."""
    position, mask = samples.state, samples.mask
    body = _CENTRAL_BODY[events.system]
    gm = events.context.kernel.masses.bodies[body]

    def motion(elapsed: Array, x: Array) -> list[Array]:
        velocity, error = derivatives(elapsed, x)
        inertial = velocity + corotation_velocity(x) if samples.frame_class is ITRS else velocity
        skipped = _skipped_orbits(elapsed, x, gm, BODIES[body].radius)
        return [*velocity, (dot(inertial, error) + skipped) / C2]

    *velocity, doubt = _along_tracks(motion, 4, mask, samples.elapsed, *position)
    differential = CartesianDifferential(*(quantity(v, u.m / u.s, mask) for v in velocity))
    frame = samples.frame_class(vectors(position, u.m, mask).with_differentials(differential))
    return Events(frame, events.time, events.context, velocity=True), doubt


def _skipped_orbits(elapsed: Array, x: Array, gm: float, radius: float) -> Array:
    """Return an orbit's v^2 / 2 where a step is a third of its period or more, and else zero.

    Such samples can mimic a slow, smooth motion, in which the polynomials see no error.
    """
    r = np.maximum(norm(x[..., 1:]), radius)
    airborne = (r > radius + HIGHEST_SITE) & np.diff(x).any(axis=0)
    skipping = airborne & (np.diff(elapsed) ** 2 * gm > 4 * r * r * r)
    return _from_zero(skipping * gm / (2 * r))


def _skipped_tides(elapsed: Array, _: Array) -> Array:
    """Return the tide's share of a ground clock's rate where the steps cannot follow it."""
    return _from_zero((np.diff(elapsed) > DAY / 4) * _GROUND_TIDE)


def _doubt_in_velocities(samples: _Samples) -> Array:
    """Return v^2 / 2c^2 where given velocities do not lead from sample to sample, and else zero.

    That is so if a step spans a sixth of an orbit or more, which the rates alone may not show.
    """

    def doubt(elapsed: Array, state: Array) -> Array:
        chord = np.diff(state[:3]) / np.diff(elapsed)
        before, after = state[3:, ..., :-1], state[3:, ..., 1:]
        square = np.maximum(dot(chord, chord), dot(after, after))
        miss = chord - (before + after) / 2
        return _from_zero((dot(miss, miss) > 0.01 * square) * square / (2 * C2))

    state = *samples.state.real, *dual.rate(samples.state)
    return _along_tracks(doubt, 1, samples.mask, samples.elapsed, *state)[0]


def _accumulate(elapsed: Array, rows: Array) -> list[Array]:
    """Return the integral of a rate, the estimate of its error, and the track's duration."""
    rate, doubt = rows
    since = elapsed - elapsed[..., :1]
    mean = rate.mean(axis=-1, keepdims=True)  # taken out, so that the sum's rounding stays small
    gains, errors = integrals(since, rate - mean)
    errors += np.diff(since) * (doubt[..., :-1] + doubt[..., 1:]) / 2
    gain, error = (_from_zero(np.cumsum(steps, axis=-1)) for steps in (gains, errors))
    return [mean * since + gain, np.abs(error), np.broadcast_to(since[..., -1:], since.shape)]


def _from_zero(values: Array) -> Array:
    return np.insert(values, 0, 0.0, axis=-1)


def _warn_if_coarse(error: Array, allowed: Array | float) -> None:
    if np.any(error > allowed):
        warn(
            "The track is sampled too coarsely, or its positions and velocities are noisy or "
            f"disagree: the proper time may be {error[error > allowed].max():.1e} s out. Give more "
            "samples (a hundred an orbit usually do), or accept the error with tolerance=."
        )


def _seconds(tolerance: u.Quantity) -> float:
    given = u.Quantity(tolerance)
    if not (given.unit.is_equivalent(u.s) and given.isscalar and given.value >= 0):
        raise ValueError(f"tolerance must be one duration, such as 10 * u.ps, not {tolerance!r}.")
    return float(given.to_value(u.s))
