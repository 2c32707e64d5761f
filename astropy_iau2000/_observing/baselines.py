"""`geometric_delay` and `uvw`: the geometry of an interferometer's baselines."""

import functools
import math
from collections.abc import Callable, Sequence
from types import EllipsisType
from typing import NamedTuple

import numpy as np
from astropy import units as u

from .._bridge.arguments import TimeLike
from .._bridge.arrival_marks import require_observers_time
from .._bridge.earth_orientation import EarthOrientation
from .._bridge.ephemeris import Ephemeris
from .._bridge.masks import Mask, combine, quantity
from .._bridge.orientation_errors import CHECKED_LATER, Sensitivity
from .._bridge.times import Timing
from .._kernels.constants import C
from .._kernels.epochs import Epochs
from .._kernels.numerics.blocks import blocks, blockwise, common_shape, unbroadcast
from .._kernels.numerics.dates import Date
from .._kernels.numerics.vectors import Array
from .._messages.warnings import merged_warnings
from .._places.arguments import observer_or_location
from .._places.worldline import TRIAL, PlaceLike
from ..frames import LCRS
from .antennas import Antenna, baseline_metres_per_radian
from .baseline_sources import BaselineStates, FarSource, NearSource
from .light_time_problem import RAYS_AT_ONCE, LightTimeProblem
from .star_target import is_star, refuse_apparent_direction

_DELAYS_AT_ONCE = 12_000  # the size of a block
_FEWEST_EPOCHS = 200  # the Earth's state is computed for at least this many epochs at once
_ACCURACY = 0.5e-12  # s: the agreement with CALC
_MOON_SKY_RATE = 3e-6  # rad/s: no body moves faster among the stars


class GeometricDelay(NamedTuple):
    """What `geometric_delay` returns.

    Attributes
    ----------
    delay : `~astropy.units.Quantity`
        The arrival at the site less that at the reference, in seconds of TT.
    rate : `~astropy.units.Quantity`
        The delay's derivative with respect to the time at the reference, without a unit.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> iau.GeometricDelay._fields
    ('delay', 'rate')
    """

    delay: u.Quantity
    rate: u.Quantity


def geometric_delay(
    source: PlaceLike,
    time: TimeLike,
    site: PlaceLike | EllipsisType | None = ...,
    reference: PlaceLike | None = None,
    *,
    earth_orientation: EarthOrientation | None = None,
    ephemeris: Ephemeris | None = None,
) -> GeometricDelay:
    """Return by how much a wavefront reaches ``site`` later than ``reference``, in a vacuum.

    For a star this is the consensus model (IERS Conventions 2010, eq. 11.9), with the gravitational
    delays of the Sun, the Earth, the Moon and the planets. It agrees with CALC to 0.5 ps. For a
    source in the solar system it comes from one emission event and two light times, each as in
    `observe`, and tends to the consensus model as the source recedes.

    The atmosphere (8 ns at the zenith; see `Troposphere`), the ionosphere, axis offsets and the
    source's structure are left out, and nothing tests whether the source is above the horizon. All
    four arguments broadcast.

    Parameters
    ----------
    source : `~astropy.coordinates.SkyCoord` or place
        A catalogue position, as for `barycentric_time`, or any other target that `observe` takes,
        such as a body's name or a `Trajectory`.
    time : `~astropy.time.Time`, ISO text or datetime
        The arrival at ``reference``.
    site : place, optional
        An `~astropy.coordinates.EarthLocation`, which is rigid, an observatory's name, a `Station`,
        a `Trajectory`, or a coordinate with its velocity. One with neither velocity nor ``obstime``
        is at rest in its frame. Beyond the geostationary orbit a warning gives the consensus
        model's error, and beyond 0.02 au it is refused. The default is the time's ``location``.
    reference : place, optional
        As for ``site``. None, the default, is the geocentre. The Earth's own gravitational delay
        is infinite there, so as in the VLBI program CALC it is counted only down to the surface.
        That choice cancels in the difference between two sites.
    earth_orientation, ephemeris : optional
        The data to use in place of the defaults.

    Returns
    -------
    GeometricDelay
        From the geocentre, the delay is negative for a source that is up.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> from astropy.coordinates import EarthLocation, SkyCoord
    >>> alma = EarthLocation.from_geocentric(2225061.285, -5440061.738, -2481681.151, unit="m")
    >>> quasar = SkyCoord(187.27791552, 2.05238841, unit="deg")
    >>> delay, rate = iau.geometric_delay(quasar, "2021-04-15T04:56:48", iau.Station(alma))
    >>> print(f"{delay.to('us'):.3f}, {rate:.5e}")
    -17827.259 us, 5.46062e-07
    """
    problem = LightTimeProblem(
        deflectors=None, earth_orientation=earth_orientation, ephemeris=ephemeris
    )
    (delay, rate), mask = _solve(problem, source, time, site, reference, gradient=False)
    return GeometricDelay(quantity(delay, u.s, mask), quantity(rate, u.one, mask))


def uvw(
    source: PlaceLike,
    time: TimeLike,
    site: PlaceLike | EllipsisType | None = ...,
    reference: PlaceLike | None = None,
    *,
    earth_orientation: EarthOrientation | None = None,
    ephemeris: Ephemeris | None = None,
) -> u.Quantity:
    """Return the coordinates u, v and w of the baseline from ``reference`` to ``site``.

    w is -c times `geometric_delay`. u and v are its analytic derivatives as the source moves east
    and north on the axes of the ICRS, so an image made with them is in ICRS coordinates. They
    include aberration, and so differ from a plain projection of the baseline by up to 1e-4 of its
    length. Programs differ here: do not expect CALC's u and v.

    Parameters
    ----------
    source, time, site, reference, earth_orientation, ephemeris
        As for `geometric_delay`. A source in the solar system moves on the sky of ``reference``,
        and keeps its distance.

    Returns
    -------
    `~astropy.units.Quantity`
        In metres, of shape (3, ...). w is positive if ``site`` is the nearer to the source.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> from astropy.coordinates import EarthLocation, SkyCoord
    >>> onsala = EarthLocation(3370605.79, 711917.72, 5349830.91, unit="m")
    >>> wettzell = EarthLocation(4075539.51, 931735.67, 4801629.61, unit="m")
    >>> quasar = SkyCoord(187.27791552, 2.05238841, unit="deg")
    >>> iau.uvw(quasar, "2021-04-15T22:00:00", wettzell, onsala).to("km").round(3)
    <Quantity [  51.916, -572.787,  717.647] km>
    """
    problem = LightTimeProblem(
        deflectors=None, earth_orientation=earth_orientation, ephemeris=ephemeris
    )
    (delay, east, north), mask = _solve(problem, source, time, site, reference, gradient=True)
    return quantity(np.array([east, north, delay]) * -C, u.m, mask)


def _solve(
    problem: LightTimeProblem,
    source: PlaceLike,
    time: TimeLike,
    site: PlaceLike | EllipsisType | None,
    reference: PlaceLike | None,
    *,
    gradient: bool,
) -> tuple[list[Array], Mask]:
    """Return the delay and its rate or, with ``gradient``, its derivatives east and north."""
    context, time = problem.context, require_observers_time(time)
    if site is ...:  # not given. None cannot mean that, since it stands for the geocentre.
        site = observer_or_location(None, time, "site")
    emitter: FarSource | NearSource
    if is_far := is_star(source):
        emitter = FarSource(source, context, gradient=gradient)
    else:
        refuse_apparent_direction(source)
        emitter = NearSource(source, problem, gradient=gradient)
    first, second = Antenna(reference, "reference", context), Antenna(site, "site", context)
    timing = Timing(time, context, lunar=first.system is LCRS)
    epochs_in_tt = timing.epochs.blocks(rates=True)

    def solve_block(
        sources: list[Array], date: list[Array], references: list[Array], sites: list[Array]
    ) -> list[Array]:
        if timing.base == "tt":
            epochs = epochs_in_tt(date)
        else:  # TDB and TCL are read at the reference
            tt_ahead, _ = first.readings(references, Date(*date), timing.base).ahead("tt")
            epochs = Epochs(Date(*date).plus(tt_ahead), "tt", context, rates=True)
        state = second.state(sites, epochs, slack=TRIAL)
        later = functools.partial(second.later, sites, epochs, state)
        states = BaselineStates(epochs, first.state(references, epochs), state, later)
        return emitter.solve(sources, states)

    def sensitivity() -> Sensitivity:
        metres = baseline_metres_per_radian(first, second, timing)
        per_second = 0.0 if is_far else metres * _MOON_SKY_RATE
        if gradient:
            return Sensitivity("u, v and w", "m", _ACCURACY * C, metres, per_second)
        return Sensitivity("the delay", "s", _ACCURACY, metres / C, per_second / C)

    groups = emitter.arrays, timing.date, first.arrays, second.arrays
    mask = combine(emitter.mask, timing.mask, first.mask, second.mask)
    if mask is not None and mask.all():  # what replaces masked places may then be inside the Earth
        return list(np.zeros((3 if gradient else 2, *common_shape(*groups)))), mask
    with merged_warnings():
        first.to_gcrs.check(timing.for_result(sensitivity))
        second.to_gcrs.check(timing.for_result(sensitivity))
        emitter.check(timing.for_result(CHECKED_LATER))
    size = _DELAYS_AT_ONCE if is_far else RAYS_AT_ONCE
    results = _by_epochs(solve_block, timing.date, groups, size)
    mask = combine(mask, first.missing(timing.date, timing.base, mask))
    if second.has_gaps:
        mask = combine(mask, second.missing(timing.date.plus(results[0]), timing.base, mask))
    first.report()
    second.report()
    return emitter.finish(results, mask, [first, second])


def _by_epochs(
    compute: Callable[..., list[Array]], date: Date, groups: Sequence[Sequence[Array]], size: int
) -> list[Array]:
    """Run `blockwise` on a few epochs at a time, so that all baselines share the Earth's state."""
    shape = common_shape(*groups)
    # The epochs' shape, with as many axes as the result.
    epoch_shape = np.broadcast_shapes(
        *(unbroadcast(part).shape for part in date), (1,) * len(shape)
    )
    per_epoch = math.prod(shape) // max(math.prod(epoch_shape), 1)
    results: list[Array] = []
    for block in blocks(epoch_shape, max(size // max(per_epoch, 1), _FEWEST_EPOCHS)):
        index = tuple(s if n > 1 else slice(None) for s, n in zip(block, epoch_shape, strict=True))
        groups_in_block = (
            [np.broadcast_to(array, shape)[index] for array in group] for group in groups
        )
        parts = blockwise(compute, *groups_in_block, size=size)
        results = results or [np.empty(shape, part.dtype) for part in parts]
        for result, part in zip(results, parts, strict=True):
            result[index] = part
    return results
