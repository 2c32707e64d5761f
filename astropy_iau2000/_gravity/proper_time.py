"""The proper time of a clock along a sampled track."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.coordinates import ITRS, AltAz, CartesianDifferential, HADec
from astropy.time import Time

from .._bridge.arguments import TimeLike, require_time
from .._bridge.earth_orientation import EarthOrientation, context_of
from .._bridge.ephemeris import Ephemeris
from .._bridge.masks import Mask, combine, quantity
from .._kernels.constants import C2, DAY, L_B, L_G
from .._kernels.gravity.model import corotation_velocity
from .._kernels.numerics import dual
from .._kernels.numerics.blocks import blockwise
from .._kernels.numerics.dates import Date
from .._kernels.numerics.sampling import derivatives, integrals
from .._kernels.numerics.vectors import Array, dot, norm
from .._kernels.solar_system.bodies import BODIES
from .._messages.warnings import warn
from .._places.place_at_times import PlaceAtTimes
from .._places.resolver import CENTRAL_BODY
from .._places.trajectory.trajectory import Trajectory, integration_times
from .._places.worldline import PlaceLike
from .._time.differences import difference_in_seconds
from ..frames import BCRS, GCRS2000, LCRS, TIRS, MoonPA
from ..frames._base import mask_of
from ..frames._classes import MoonFixed
from .clocks import HIGHEST_SITE, RATE_ACCURACY, SCALES, ClockScale, checked_scale, clock_rates
from .evaluation import cartesian_vectors
from .field import GravityField, gravity_model_of

_PHASE_ACCURACY = 0.2e-12  # s: that of resolution B1.5

_GROUND_TIDE = 3e-17  # the amplitude of the semidiurnal tides in a clock's rate

_USUAL_SCALE = {BCRS: "tdb", GCRS2000: "tt", LCRS: "tcl"}

# The fraction by which TDB runs slower than TCB, and TT than TCG.
_L_OF_SCALE = {"tcb": L_B, "tcg": L_G}


def proper_time(
    track: PlaceLike,
    scale: ClockScale,
    *,
    time: TimeLike | None = None,
    geopotential_number: u.Quantity | None = None,
    tolerance: u.Quantity | None = None,
    gravity_field: GravityField | None = None,
    earth_orientation: EarthOrientation | None = None,
    ephemeris: Ephemeris | None = None,
) -> u.Quantity:
    """Return the seconds that an ideal clock gains on a time scale since a track's first epoch.

    This is the clock's proper time less ``scale``. It is the integral of `clock_rate`, through
    polynomials of degree 9. The steps may be uneven. If the track has no velocities, they come from
    such polynomials too. Masked samples are bridged, and stay masked. In a stack of trajectories, a
    member is masked from the first time at which it has no state.

    Parameters
    ----------
    track : place
        Positions whose ``obstime`` is each sample's own coordinate time, as `transform_event`
        returns it, or any other place of `clock_rate`. Time increases along the last axis; other
        axes hold other clocks.
    scale : {"tt", "tai", "tcg", "tdb", "tcb", "tcl"}
        The time scale to compare with, at the clock's own place.
    time : time-like, optional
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
    times = None if time is None else require_time(time)
    requested: Any = slice(None)  # the indices of the user's times among those of the integral
    masked_times = None
    if isinstance(track, Trajectory) and times is not None and _is_row_of_times(times):
        masked_times, present = mask_of(times), ~np.asarray(times.mask)
        times, indices = integration_times(track, times[present].unmasked)
        requested = indices[np.cumsum(present) - 1]  # any index serves for a masked time
    events = PlaceAtTimes(track, times, context, velocity=not _is_lunar_rover(track), name="track")
    name, model = checked_scale(scale), gravity_model_of(gravity_field)
    allowed = None if tolerance is None else _tolerance_in_seconds(tolerance)
    # The rate is integrated in the track's own system, and another system's time is added after.
    system_scale = name if SCALES[name][0] is events.system else _USUAL_SCALE[events.system]
    samples = _samples(events)
    if events.moving:
        moving, rate_error = events, _error_from_velocities(samples)
    else:
        moving, rate_error = _with_velocities(events, samples)
    if samples.frame_class is ITRS:
        rate_error = (
            rate_error
            + _for_each_track(_skipped_tides, 1, samples.mask, samples.elapsed, rate_error)[0]
        )
    rate, mask = clock_rates(moving, system_scale, model, geopotential_number, track)
    gain, error, span = _for_each_track(_accumulate, 3, mask, samples.elapsed, rate, rate_error)
    gain /= 1 - _L_OF_SCALE.get(system_scale, 0.0)  # elapsed is in seconds of TDB or TT
    if name != system_scale and span.any():
        ahead, _ = difference_in_seconds(system_scale, name, events.timing, events.given)
        gain += _for_each_track(lambda _, a: a - a[..., :1], 1, mask, samples.elapsed, ahead)[0]
    _warn_if_coarse(error, _PHASE_ACCURACY + RATE_ACCURACY * span if allowed is None else allowed)
    if mask is not None:
        mask = np.broadcast_to(mask, gain.shape)[..., requested]
    return quantity(gain[..., requested], u.s, combine(mask, masked_times))


def _is_row_of_times(times: Time) -> bool:
    """Tell whether times have one axis, and at least one of them is not masked."""
    return times.ndim == 1 and not np.all(times.mask)


class _TrackSamples(NamedTuple):
    """A track's samples, in the frame in which they are differentiated.

    That is the track's reference system, or the ITRS or MoonPA if it was given on rotating axes.
    """

    frame_class: Any
    elapsed: Array  # seconds of the system's time
    state: Array  # dual numbers if the velocities were given
    mask: Mask


def _is_lunar_rover(track: Any) -> bool:
    """Tell whether a track has positions on the Moon's axes but no velocities.

    Other functions take such a point to be at rest. Here its velocity comes from its samples.
    """
    frame = getattr(track, "frame", track)
    return isinstance(frame, MoonFixed) and frame.has_data and not frame.data.differentials


def _samples(events: PlaceAtTimes) -> _TrackSamples:
    """Return a track's samples, after checking that their times increase."""
    elapsed = _elapsed(events)
    frame_class = ITRS if isinstance(events.frame, ITRS | TIRS | AltAz | HADec) else events.system
    if isinstance(events.frame, MoonFixed) and not events.moving:
        frame_class = MoonPA
    state, mask = events.evaluate(frame_class, lambda at, _: list(at), 3, check=False)
    _for_each_track(_require_increasing, 1, mask, elapsed, state[0].real)
    return _TrackSamples(frame_class, elapsed, np.array(state), mask)


def _elapsed(events: PlaceAtTimes) -> Array:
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


def _for_each_track(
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
    """Refuse times that do not increase. The result is a dummy for `_for_each_track`."""
    steps = np.diff(elapsed)
    if steps.min() <= 0:
        first = np.unravel_index((steps <= 0).argmax(), steps.shape)
        raise ValueError(
            f"A track's times must increase along its last axis, but the step after sample "
            f"{first[-1]} is {steps[first]:.3g} s. Sort them (track[track.obstime.argsort()]), "
            "and remove duplicates."
        )
    return 0.0


def _with_velocities(events: PlaceAtTimes, samples: _TrackSamples) -> tuple[PlaceAtTimes, Array]:
    """Return the events with velocities from their positions, and the resulting error in rate."""
    position, mask = samples.state, samples.mask
    body = CENTRAL_BODY[events.system]
    gm = events.context.kernel.masses.bodies[body]

    def motion(elapsed: Array, x: Array) -> list[Array]:
        velocity, error = derivatives(elapsed, x)
        inertial = velocity + corotation_velocity(x) if samples.frame_class is ITRS else velocity
        skipped = _skipped_orbits(elapsed, x, gm, BODIES[body].radius)
        return [*velocity, (dot(inertial, error) + skipped) / C2]

    *velocity, rate_error = _for_each_track(motion, 4, mask, samples.elapsed, *position)
    differential = CartesianDifferential(*(quantity(v, u.m / u.s, mask) for v in velocity))
    frame = samples.frame_class(
        cartesian_vectors(position, u.m, mask).with_differentials(differential)
    )
    return PlaceAtTimes(frame, events.time, events.context, velocity=True), rate_error


def _skipped_orbits(elapsed: Array, x: Array, gm: float, radius: float) -> Array:
    """Return an orbit's v^2 / 2 where a step is a third of its period or more, and else zero.

    Such samples can mimic a slow, smooth motion, in which the polynomials see no error.
    """
    r = np.maximum(norm(x[..., 1:]), radius)
    airborne = (r > radius + HIGHEST_SITE) & np.diff(x).any(axis=0)
    skipping = airborne & (np.diff(elapsed) ** 2 * gm > 4 * r * r * r)
    return _with_leading_zero(np.where(skipping, gm / (2 * r), 0.0))


def _skipped_tides(elapsed: Array, _: Array) -> Array:
    """Return the tides' share of a ground clock's rate, where the steps are too long for it."""
    return _with_leading_zero((np.diff(elapsed) > DAY / 4) * _GROUND_TIDE)


def _error_from_velocities(samples: _TrackSamples) -> Array:
    """Return an error in rate, v^2 / 2c^2, where the velocities do not match the positions.

    That is so if a step spans a sixth of an orbit or more, which the rates alone may not show.
    """

    def estimate(elapsed: Array, state: Array) -> Array:
        chord = np.diff(state[:3]) / np.diff(elapsed)
        before, after = state[3:, ..., :-1], state[3:, ..., 1:]
        square = np.maximum(dot(chord, chord), dot(after, after))
        miss = chord - (before + after) / 2
        return _with_leading_zero((dot(miss, miss) > 0.01 * square) * square / (2 * C2))

    state = *samples.state.real, *dual.rate(samples.state)
    return _for_each_track(estimate, 1, samples.mask, samples.elapsed, *state)[0]


def _accumulate(elapsed: Array, rows: Array) -> list[Array]:
    """Return the integral of a rate, the estimate of its error, and the track's duration."""
    rate, rate_error = rows
    since = elapsed - elapsed[..., :1]
    mean = rate.mean(axis=-1, keepdims=True)  # taken out, so that the sum's rounding stays small
    gains, errors = integrals(since, rate - mean)
    errors += np.diff(since) * (rate_error[..., :-1] + rate_error[..., 1:]) / 2
    gain, error = (_with_leading_zero(np.cumsum(steps, axis=-1)) for steps in (gains, errors))
    return [mean * since + gain, np.abs(error), np.broadcast_to(since[..., -1:], since.shape)]


def _with_leading_zero(values: Array) -> Array:
    """Turn a value for each step into one for each sample, by putting zero first."""
    return np.insert(values, 0, 0.0, axis=-1)


def _warn_if_coarse(error: Array, allowed: Array | float) -> None:
    if np.any(error > allowed):
        warn(
            "The track is sampled too coarsely, or its positions and velocities are noisy or "
            f"disagree: the proper time may be {error[error > allowed].max():.1e} s out. Give more "
            "samples (a hundred an orbit usually do), or accept the error with tolerance=."
        )


def _tolerance_in_seconds(tolerance: u.Quantity) -> float:
    given = u.Quantity(tolerance)
    if not (given.unit.is_equivalent(u.s) and given.isscalar and given.value >= 0):
        raise ValueError(f"tolerance must be one duration, such as 10 * u.ps, not {tolerance!r}.")
    return float(given.to_value(u.s))
