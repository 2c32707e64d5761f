"""The delay between two stations."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.coordinates import ICRS
from astropy.time import Time

from .._barycentric.catalogue_source import CatalogueSource
from .._bridge.earth_orientation import EarthOrientation, context_of
from .._bridge.ephemeris import Ephemeris
from .._bridge.masks import combine, quantity
from .._bridge.times import Timing
from .._kernels.astrometry.consensus import ConsensusModel
from .._kernels.constants import AU, C
from .._kernels.epochs import Epochs
from .._kernels.numerics import dual
from .._kernels.numerics.blocks import blocks, blockwise, common_shape, unbroadcast
from .._kernels.numerics.dates import Date
from .._kernels.numerics.vectors import Array, dot
from .._messages.warnings import merged_warnings, warn
from .._places.worldline import TRIAL, Worldline
from ..frames import BCRS, LCRS
from ..frames._conversion import warn_if_hidden
from ..frames._graph import joined_class
from ..frames._links import FARTHEST_EVENT
from .antennas import ACCURACY, Antenna

_DELAYS_AT_ONCE, _FEWEST_EPOCHS = 12_000, 200

_TOO_NEAR = (
    f"The consensus model is for a source beyond {FARTHEST_EVENT / AU:.0f} au, given by its "
    "catalogue position in the ICRS. For a body or a spacecraft compare the light times of observe."
)


class GeometricDelay(NamedTuple):
    """What `geometric_delay` returns.

    Attributes
    ----------
    delay : `~astropy.units.Quantity`
        The arrival at the site less that at the reference, in seconds of TT.
    rate : `~astropy.units.Quantity`
        Its derivative by the time at the reference, without a unit.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> iau.GeometricDelay._fields
    ('delay', 'rate')
    """

    delay: u.Quantity
    rate: u.Quantity


def geometric_delay(
    source: Any,
    time: Time,
    site: Any,
    reference: Any = None,
    *,
    earth_orientation: EarthOrientation | None = None,
    ephemeris: Ephemeris | None = None,
) -> GeometricDelay:
    """Return by how much a wavefront reaches ``site`` later than ``reference``, in a vacuum.

    This is the consensus model (IERS Conventions 2010, eq. 11.9), with the gravitational delays of
    the Sun, the Earth, the Moon and the planets. It agrees with CALC to 0.5 ps. The atmosphere
    (8 ns at the zenith), the ionosphere, axis offsets and the source's structure are left out, and
    nothing tests whether the source is above the horizon. All four arguments broadcast.

    Parameters
    ----------
    source : `~astropy.coordinates.SkyCoord`
        The catalogue position, as for `barycentric_time`, beyond 1000 au.
    time : `~astropy.time.Time`
        The arrival at ``reference``.
    site : place
        An `~astropy.coordinates.EarthLocation`, which is rigid, a `Station`, a `Trajectory`, or a
        coordinate with its velocity. One with neither velocity nor ``obstime`` is at rest in its
        frame. Beyond the geostationary orbit a warning gives the model's error, and beyond
        0.02 au it is refused.
    reference : place, optional
        The same; by default the geocentre. The Earth's own gravitational delay is singular there,
        and gets CALC's constant, which cancels between two sites.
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
    >>> from astropy.time import Time
    >>> alma = EarthLocation.from_geocentric(2225061.285, -5440061.738, -2481681.151, unit="m")
    >>> quasar = SkyCoord(187.27791552, 2.05238841, unit="deg")
    >>> delay, rate = iau.geometric_delay(quasar, Time("2021-04-15T04:56:48"), iau.Station(alma))
    >>> print(f"{delay.to('us'):.3f}, {rate:.5e}")
    -17827.259 us, 5.46062e-07
    """
    if isinstance(source, str | Worldline) or _is_local(source):
        raise ValueError(_TOO_NEAR)
    context = context_of(earth_orientation, ephemeris)
    stars, model = CatalogueSource(source, context), ConsensusModel()
    first, second = Antenna(reference, "reference", context), Antenna(site, "site", context)
    timing = Timing(time, context, lunar=first.system is LCRS)
    shared = timing.epochs.blocks(rates=True)

    def delays(
        star: list[Array], date: list[Array], one: list[Array], two: list[Array]
    ) -> list[Array]:
        if timing.base != "tt":  # TDB and TCL are read at the reference
            ahead, _ = first.readings(one, Date(*date), timing.base).ahead("tt")
            epochs = Epochs(Date(*date).plus(ahead), "tt", context, rates=True)
        else:
            epochs = shared(date)
        state = second.state(two, epochs, TRIAL)
        later = functools.partial(second.later, two, epochs, state)
        sky = _sky(stars, star, epochs)
        delay = model.delay(*sky, first.state(one, epochs), state, later, epochs)
        return [delay.real, dual.rate(delay)]

    groups = stars.arrays, timing.date, first.arrays, second.arrays
    mask = combine(stars.mask, timing.mask, first.mask, second.mask)
    if mask is not None and mask.all():  # the stand-ins are then no antennas
        delay, rate = np.zeros((2, *common_shape(*groups)))
    else:
        with merged_warnings():
            first.to_gcrs.check(timing)
            second.to_gcrs.check(timing)
        delay, rate = _by_epochs(delays, timing.date, groups)
        _report(model, first, second)
    return GeometricDelay(quantity(delay, u.s, mask), quantity(rate, u.one, mask))


def _is_local(source: Any) -> bool:
    """Tell whether a source is in a frame of the Earth's or the Moon's, as get_body's result is."""
    return joined_class(getattr(source, "frame", source)) not in (None, ICRS, BCRS)


def _by_epochs(
    kernel: Callable[..., list[Array]], date: Date, groups: Sequence[Sequence[Array]]
) -> Array:
    """Run `blockwise` on a few epochs at a time, whose state all sites and sources share."""
    shape = common_shape(*groups)
    dates = np.broadcast_shapes(*(unbroadcast(part).shape for part in date), (1,) * len(shape))
    each = math.prod(shape) // max(math.prod(dates), 1)
    results = np.empty((2, *shape))
    for block in blocks(dates, max(_DELAYS_AT_ONCE // max(each, 1), _FEWEST_EPOCHS)):
        part = tuple(s if n > 1 else slice(None) for s, n in zip(block, dates, strict=True))
        chosen = ([np.broadcast_to(array, shape)[part] for array in group] for group in groups)
        results[:, *part] = blockwise(kernel, *chosen, size=_DELAYS_AT_ONCE)
    return results


def _sky(stars: CatalogueSource, block: list[Array], epochs: Epochs) -> tuple[Array, Array]:
    """Return the direction and the inverse distance, when the wavefront meets the barycentre."""
    star, seconds = stars.star(block, epochs.tdb)
    roemer = dot(star.at(seconds)[0], epochs.earth.position) / C
    direction, inverse_distance = star.at(dual.pair(seconds, 1) + roemer)
    if np.any(inverse_distance.real * FARTHEST_EVENT > 1):
        raise ValueError(_TOO_NEAR)
    return direction, inverse_distance


def _report(model: ConsensusModel, *antennas: Antenna) -> None:
    for antenna in antennas:
        antenna.report()
    warn_if_hidden(model.hidden_by, "antenna", "its delay is taken as at the limb")
    if model.near_field_error > ACCURACY:
        warn(
            "The source is too near for the consensus model, whose gravitational terms are for an "
            f"infinite distance: the delay may be {model.near_field_error * 1e12:.2g} ps out."
        )
