"""The four-dimensional transformation of resolution B1.3."""

from typing import Any

import numpy as np
from astropy.coordinates import (
    HCRS,
    BaseCoordinateFrame,
    EarthLocation,
    SkyCoord,
    frame_transform_graph,
)
from astropy.time import Time

from .._bridge.earth_orientation import EarthOrientation, context_of
from .._bridge.ephemeris import Ephemeris
from .._bridge.masks import combine
from .._bridge.orientation_errors import Sensitivity
from .._bridge.times import Timing, to_time
from .._kernels.epochs import Epochs
from .._kernels.numerics.blocks import blockwise
from .._kernels.numerics.dates import Date
from .._kernels.numerics.points import Points
from .._kernels.numerics.vectors import Array
from .._kernels.solar_system.time_ephemeris import (
    GEOCENTRIC,
    SELENOCENTRIC,
    LocalSystem,
    local_minus_tdb,
)
from .._kernels.solar_system.transformation import Centre
from .._kernels.timescales.linear_scales import minus_base
from .._places.arguments import resolve_name
from .._places.coordinates import as_frame, system_of
from .._places.worldline import PlaceLike, Worldline
from ..frames import BCRS, GCRS2000, LCRS
from ..frames._base import FrameError, obstime_of
from ..frames._conversion import Conversion, require_whole_velocity
from ..frames._edges import realize_in_frame
from ..frames._graph import supported_class
from ..frames._layout import layout_of
from ..frames._links import event_position
from .relativistic import RelativisticTime

_LOCAL: dict[type, LocalSystem] = {GCRS2000: GEOCENTRIC, LCRS: SELENOCENTRIC}
_COORDINATE_TIME = {BCRS: "tcb", GCRS2000: "tcg", LCRS: "local"}


class _EventWithoutTimeError(FrameError, TypeError):
    """A place was given where an event is needed."""


def transform_event(
    coord: PlaceLike,
    frame_class: type[BaseCoordinateFrame] | BaseCoordinateFrame | str,
    *,
    earth_orientation: EarthOrientation | None = None,
    ephemeris: Ephemeris | None = None,
) -> SkyCoord | BaseCoordinateFrame:
    """Return the same event in another reference system, with that system's coordinate time.

    An event is a position at one instant. This is resolution B1.3's transformation of time and
    space together, with all its terms (A, B, B^i, B^ij and C). Where ``transform_to`` gives a
    position at a time that you choose, here the time is part of the answer. It holds to 0.1 mm and
    0.2 ps out to the Moon's distance.

    Parameters
    ----------
    coord : frame or `~astropy.coordinates.SkyCoord`
        A position, and perhaps a velocity, in one of this package's frames or the ITRS. Its
        ``obstime`` is the event's own coordinate time, or a scale that is tied to that (UTC, TAI or
        TT for the Earth; TDB for the BCRS; "local" is TCL). Any other is converted at the
        geocentre.
    frame_class : frame class, name or instance
        The target. An instance may choose the units, but cannot have an ``obstime``.
    earth_orientation, ephemeris : optional
        The data to use in place of the defaults.

    Returns
    -------
    frame or `~astropy.coordinates.SkyCoord`
        Of the same kind as ``coord``, with ``obstime`` in TCB, TCG or TCL.

    Examples
    --------
    >>> import astropy.units as u
    >>> import astropy_iau2000 as iau
    >>> from astropy.time import Time
    >>> time = Time("2024-01-01", scale="tt", precision=6)
    >>> event = iau.GCRS2000(x=7000 * u.km, y=0 * u.km, z=0 * u.km, obstime=time)
    >>> iau.transform_event(event, iau.BCRS).obstime
    <RelativisticTime object: scale='tcb' format='iso' value=2024-01-01 00:00:22.99...>
    """
    coord = coord._without_time() if isinstance(coord, Worldline) else resolve_name(coord, "coord")
    if isinstance(coord, str | EarthLocation):
        raise _EventWithoutTimeError(
            "An event needs a time, which a site or a body's name does not have. Give "
            "site.get_itrs(time) or iau.body_state(name, time)."
        )
    source, target = as_frame(coord, "coord", at_rest=False), _target(frame_class)
    # A SkyCoord can hold a time for a frame that has none, such as the ICRS.
    time = obstime_of(source if "obstime" in source.frame_attributes else coord)
    if time is None:
        raise FrameError("An event needs a time: give the coordinate an obstime.")
    from_system, to_system = system_of(source), system_of(target)
    inwards = Conversion(source, from_system(), events=True)
    outwards = Conversion(to_system(source.data, copy=False), target, events=True)
    require_whole_velocity(inwards.layout)
    timing = Timing(time, context_of(earth_orientation, ephemeris), lunar=from_system is LCRS)
    inwards.needs |= outwards.needs
    block_epochs = timing.epochs.blocks(rates=inwards.layout.moving)

    def transform(block: list[Array], date: list[Array], parameters: list[Array]) -> list[Array]:
        epochs = block_epochs(date)
        position = event_position(inwards.points(block, epochs))
        if from_system is not to_system:
            position, epochs = _to_barycentric(position, epochs, from_system)
        position, when = _from_barycentric(
            position, epochs, to_system, barycentric=from_system is not to_system
        )
        if to_system is GCRS2000:
            epochs = epochs.at(when, "tt")
        points = outwards.onwards(Points(position), parameters, epochs)
        scale = _COORDINATE_TIME[to_system]
        return [*when.plus(minus_base(scale, when)), *inwards.components(points, block)]

    day, fraction, *arrays = blockwise(
        transform, inwards.arrays, timing.epochs.date, outwards.parameters
    )
    mask = combine(inwards.mask, outwards.mask, timing.mask)
    kind = Time if to_system is LCRS else RelativisticTime
    obstime = to_time(Date(day, fraction), _COORDINATE_TIME[to_system], time, mask, kind)
    data = inwards.layout.representation(arrays, mask)
    inwards.check(
        timing.for_result(lambda: _sensitivity(source.data if from_system is GCRS2000 else data))
    )
    result = realize_in_frame(target, data, obstime)
    return type(coord)(result, copy=False) if isinstance(coord, SkyCoord) else result


def _sensitivity(geocentric: Any) -> Sensitivity:
    """Return what an error in the Earth's orientation does to these geocentric positions."""
    radii = layout_of(geocentric).distances()
    farthest = np.max(radii, initial=0, where=np.isfinite(radii))
    return Sensitivity("the position", "m", 1e-4, per_radian=farthest, per_second=30e3)


def _target(frame_class: Any) -> Any:
    """Return the target as a frame instance; refuse one that cannot hold an event."""
    if isinstance(frame_class, str):
        frame_class = frame_transform_graph.lookup_name(frame_class.lower())
    is_class = isinstance(frame_class, type) and issubclass(frame_class, BaseCoordinateFrame)
    target = frame_class() if is_class else frame_class
    if supported_class(target) in (None, HCRS) or "obstime" not in target.frame_attributes:
        raise TypeError(
            "An event can be transformed to BCRS, GCRS2000, CIRS2000, TIRS, ITRS, LCRS or another "
            "frame of the Earth or the Moon, such as TEME or MoonME."
        )
    if obstime_of(target) is not None:
        raise FrameError(
            "The event's time in the target frame is part of the answer, so the target cannot "
            "have an obstime. For the position at a time of your choice use transform_to."
        )
    return target


def _centre(epochs: Epochs, system: type) -> Centre:
    """Return the motion of the origin of the GCRS or the LCRS."""
    return epochs.earth if system is GCRS2000 else epochs.moon


def _to_barycentric(position: Array, epochs: Epochs, system: type) -> tuple[Array, Epochs]:
    """Return the event's barycentric position and date, from the date at the system's centre."""
    if system is BCRS:
        return position, epochs
    tdb = epochs.tdb
    for _ in range(3):  # a pass gains eight digits near the body, and five at 1000 au
        centre = _centre(epochs, system)
        delay = centre.position_term(centre.to_offset(position)).real / (1 - centre.slowing())
        epochs = epochs.at(tdb.plus(delay), "tdb")
    centre = _centre(epochs, system)
    return centre.position + centre.to_offset(position), epochs


def _from_barycentric(
    position: Array, epochs: Epochs, system: type, barycentric: bool
) -> tuple[Array, Date]:
    """Return the event's position in a system, and its TDB, TT or TCL.

    If ``barycentric`` is false, the position is in that system already, and is returned as it is.
    """
    if system is BCRS:
        return position, epochs.tdb
    if system is GCRS2000 and not barycentric:
        return position, epochs.tt
    term: Array | float = 0.0
    if barycentric:
        centre = _centre(epochs, system)
        term = centre.position_term(position - centre.position).real
        position = centre.to_local(position)
    return position, epochs.tdb.plus(
        local_minus_tdb(_LOCAL[system], epochs.kernel, epochs.tdb, term)
    )
