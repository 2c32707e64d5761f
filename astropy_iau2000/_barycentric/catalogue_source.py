"""A catalogue's source, as plain arrays."""

from typing import Any

import numpy as np
from astropy import units as u
from astropy.coordinates import (
    ICRS,
    BaseCoordinateFrame,
    SkyCoord,
    SphericalRepresentation,
    UnitSphericalRepresentation,
)
from astropy.utils.masked import get_data_and_mask

from .._bridge.masks import combine
from .._bridge.times import Timing
from .._kernels.astrometry.wavefront import SpaceMotion
from .._kernels.epochs import Context
from .._kernels.numerics.dates import Date
from .._kernels.numerics.vectors import Array
from ..frames import BCRS
from ..frames._base import obstime_of
from ..frames._graph import PACKAGE_FRAMES
from ..frames._layout import layout_of


class CatalogueSource:
    """A direction, with any of distance, proper motion and radial velocity, and their epoch.

    A masked distance counts as infinite, and a masked motion as zero. Only a masked direction or
    epoch masks the source.

    ``arrays`` has the components in the ICRS and then the two parts of the epoch. Give it to
    `blockwise`, and each block to `star`.
    """

    def __init__(self, source: Any, context: Context) -> None:
        self._layout = layout_of(in_icrs(source).data)
        self.mask = self._layout.mask
        values = dict(zip(self._layout.names, self._layout.arrays, strict=True))
        for name, array in values.items():
            if name != "distance" and not np.isfinite(array).all():
                raise ValueError(
                    "The source's position or motion holds NaN or infinity. Give zero for a "
                    "proper motion or a radial velocity that is unknown, or mask the entry."
                )
        if np.any(values.get("distance", 1) == 0):
            raise ValueError("The source's distance is zero. If it is unknown, give none.")
        epoch = Date(np.zeros(()), np.zeros(()))
        motions = {name for name, array in values.items() if name.startswith("d_") and array.any()}
        if motions == {"d_distance"} and obstime_of(source) is None:
            # A radial velocity alone changes no direction, and the distance is taken as of date.
            values["d_distance"] = np.zeros_like(values["d_distance"])
        elif motions:
            if obstime_of(source) is None:
                raise ValueError(
                    "The source has a motion but no epoch. Give the catalogue's epoch as its "
                    "obstime: SkyCoord(..., obstime=Time(2016.0, format='jyear', scale='tcb'))."
                )
            timing = Timing(source.obstime, context)
            epoch, self.mask = timing.date, combine(self.mask, timing.mask)
        self.arrays = [*values.values(), *epoch]

    def star(self, block: list[Array], tdb: Date) -> tuple[SpaceMotion, Array]:
        """Return a block of ``arrays`` as a moving star, and seconds from its epoch to ``tdb``."""
        *components, day, fraction = block
        seconds = tdb.seconds_since(Date(day, fraction))
        return SpaceMotion(self._layout.points(components)), seconds

    def direction_at(self, day: float) -> Array:
        """Return a single source's unit vector at a date, given in days of TDB from J2000."""
        star, seconds = self.star(
            [array.ravel() for array in self.arrays], Date(np.array(day), np.zeros(1))
        )
        return star.at(seconds)[0].ravel()


def in_icrs(source: Any) -> Any:
    """Return a catalogue position as a frame in the ICRS; refuse an apparent place."""
    frame = source.frame if isinstance(source, SkyCoord) else source
    if not isinstance(frame, BaseCoordinateFrame) or not frame.has_data:
        raise TypeError(
            f"source must be a SkyCoord with a catalogue position, not {source!r:.60}. The word "
            "'sun' serves radial_velocity_measure and observed_shift alone."
        )
    local = isinstance(frame, PACKAGE_FRAMES) and not isinstance(frame, BCRS)
    if (
        local
        or {"location", "obsgeoloc"} & set(frame.frame_attributes)
        or "geocentric" in frame.name
    ):
        raise ValueError(
            f"The source is in {type(frame).__name__}, which holds an apparent place. Give its "
            "catalogue position, in ICRS. For a body of the solar system use observe, or for the "
            "Sun's radial velocity source='sun'."
        )
    frame = _with_missing_values_filled(frame)
    if type(frame) is ICRS:  # an offset frame derives from its origin's class, on other axes
        return frame
    if (
        not isinstance(frame.data, SphericalRepresentation)
        or np.isfinite(frame.data.distance).all()
    ):
        return frame.transform_to(ICRS())
    # Astropy's rotation would turn an infinite distance into NaN: lend it a finite one.
    far = ~np.isfinite(frame.data.distance)
    turned = frame.realize_frame(_with_distance(frame.data, far, 1 * u.kpc)).transform_to(ICRS())
    moving = "s" in turned.data.differentials
    data = turned.represent_as("spherical", "sphericalcoslat" if moving else None)
    return ICRS(_with_distance(data, far, np.inf * u.kpc))


def _with_missing_values_filled(frame: Any) -> Any:
    """Return a coordinate with infinity for a masked distance, and zero for a masked motion."""
    data = frame.data
    if not isinstance(data, SphericalRepresentation | UnitSphericalRepresentation):
        return frame
    rates = data.differentials.get("s")
    optional = [] if rates is None else [getattr(rates, name) for name in rates.components]
    if isinstance(data, SphericalRepresentation):
        optional.append(data.distance)
    masks = (getattr(values, "mask", None) for values in optional)
    if not any(mask is not None and mask.any() for mask in masks):
        return frame

    def filled(values: u.Quantity, fill: float) -> u.Quantity:
        plain, mask = get_data_and_mask(values)
        return plain if mask is None else np.where(mask, fill, plain.value) << plain.unit

    if rates is not None:
        rates = type(rates)(*(filled(getattr(rates, name), 0.0) for name in rates.components))
    distance = [filled(data.distance, np.inf)] if isinstance(data, SphericalRepresentation) else []
    return frame.realize_frame(type(data)(data.lon, data.lat, *distance, differentials=rates))


def _with_distance(data: Any, where: Array, distance: u.Quantity) -> SphericalRepresentation:
    """Return a representation with another distance at some of its entries."""
    distances = np.where(where, distance, data.distance)
    return SphericalRepresentation(data.lon, data.lat, distances, differentials=data.differentials)
