"""From a catalogue table to a SkyCoord."""

from typing import Any

import numpy as np
from astropy import units as u
from astropy.coordinates import ICRS, BaseCoordinateFrame, SkyCoord

from ..frames._hcrf import HCRF
from ..frames._skycoord import CatalogueSkyCoord
from .columns import (
    KM_PER_SECOND,
    MAS_PER_YEAR,
    POSITION,
    PROPER_MOTION,
    Catalogue,
    TableLike,
    tcb_time,
    to_quantity,
)


def to_skycoord(
    table: TableLike,
    frame: BaseCoordinateFrame | type[BaseCoordinateFrame] | str | None = None,
    *,
    distance: bool = True,
    radial_velocity: bool = True,
) -> SkyCoord:
    """Make a SkyCoord of a table that has the Gaia archive's or VizieR's column names.

    Parameters
    ----------
    table : table-like
        With ``ra`` and ``dec``, and optionally ``parallax``, ``pmra`` and ``pmdec``,
        ``radial_velocity``, and ``ref_epoch``, which becomes ``obstime`` in TCB.
    frame : frame, optional
        The frame that the numbers are in. By default it is the aligned `HCRF` for a table
        with the column ``in_hcrf``, and the ICRS for any other.
    distance, radial_velocity : bool, optional
        Whether to include these. A missing value is masked, and so is the distance for a parallax
        that is not positive. Such a star keeps its direction in every transformation and
        function, as if it were infinitely far or had no such motion.

    Returns
    -------
    `~astropy.coordinates.SkyCoord`
        One entry for each row.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> stars = dict(ra=[10.0, 20.0], dec=[5.0, -5.0], parallax=[100.0, -0.3], ref_epoch=1991.25)
    >>> coord = iau.to_skycoord(stars, iau.HCRF)
    >>> print(coord.frame.name, coord.obstime, coord.distance[0], coord.distance.mask)
    hcrf 1991.25 10.0 pc [False  True]
    """
    stars = Catalogue(table)
    wanted = {"pmra": True, "parallax": distance, "radial_velocity": radial_velocity}
    parts = {name: to_quantity(stars[name], u.deg) for name in POSITION}
    if distance and "parallax" in stars:
        parallax = np.where(stars["parallax"] > 0, stars["parallax"], np.nan)
        parts["distance"] = to_quantity(1000 / parallax, u.pc)
    if stars.has_group(PROPER_MOTION):
        parts["pm_ra_cosdec"] = to_quantity(stars["pmra"], MAS_PER_YEAR)
        parts["pm_dec"] = to_quantity(stars["pmdec"], MAS_PER_YEAR)
    if radial_velocity and "radial_velocity" in stars:
        parts["radial_velocity"] = to_quantity(stars["radial_velocity"], KM_PER_SECOND)
    stars.warn_of_unread(name for name in wanted if wanted[name])

    if frame is None:
        frame = HCRF if "in_hcrf" in stars else ICRS
    frame = frame() if isinstance(frame, type) else frame
    if "ref_epoch" in stars:
        years = stars.epochs()
        parts["obstime"] = tcb_time(years[0] if len(np.unique(years)) == 1 else years)
        frame = _dated_frame(frame, parts)
    return CatalogueSkyCoord(frame=frame, **parts)


def _dated_frame(frame: Any, parts: dict[str, Any]) -> Any:
    """Return the frame with the ``obstime`` that is taken out of ``parts``.

    SkyCoord refuses an ``obstime`` beside a frame instance that has such an attribute itself.
    """
    if "obstime" not in getattr(frame, "frame_attributes", ()):
        return frame
    obstime = parts.pop("obstime")
    stated = None if frame.is_frame_attr_default("obstime") else frame.obstime
    # A minute covers the same Julian year read in another time scale.
    if stated is not None and np.any(abs(stated.tcb - obstime) > 1 * u.min):
        raise ValueError(
            "The frame's obstime is not the table's 'ref_epoch'. Leave the obstime out, or "
            "propagate the table to it first."
        )
    return frame.replicate_without_data(obstime=obstime)
