"""Barycentring an event file."""

import contextlib
import os
from collections.abc import Sequence
from pathlib import Path

from astropy.coordinates import SkyCoord

from .._bridge.arguments import SourceLike
from .._bridge.earth_orientation import EarthOrientation
from .._bridge.ephemeris import Ephemeris
from .._formats.output import require_writable
from .._formats.text import PathLike
from .._places.arguments import resolve_name
from .._places.bodies import UnknownBodyError
from .._places.worldline import PlaceLike


def barycentre_events(
    events: PathLike,
    orbit: PathLike | Sequence[PathLike] | PlaceLike | None,
    output: PathLike,
    *,
    source: SourceLike | None = None,
    overwrite: bool = False,
    earth_orientation: EarthOrientation | None = None,
    ephemeris: Ephemeris | None = None,
) -> SkyCoord:
    """Copy a FITS event file, with its times as they would be at the barycentre, in TDB.

    It does the work of HEASoft's ``barycorr`` and Fermi's ``gtbary``, for any file that follows
    the conventions of NASA's Office of Guest Investigator Programs (OGIP). Each time gets TIMEZERO
    and the terms of `barycentric_delays`; it agrees with PINT to 30 ns plus the column's rounding.
    No mission's clock file is applied. An `InputFileWarning` says if the header calls for one, or
    if the file fails its checksums.

    The events' times, the good time intervals, the bad pixels' times and the time keywords change.
    All other data are kept bit for bit. The file is streamed, so it may have any size, and is
    written whole or not at all. A terminal shows a progress bar.

    Parameters
    ----------
    events : path-like
        The event file, plain or packed by gzip, bzip2, xz or compress.
    orbit : path-like, list of them, place or None
        The mission's orbit file, or several; any other file that `Trajectory.read` takes; or a
        place, such as a `Trajectory`, a site or an observatory's name. With None, a telescope on
        the ground is where the header says (GEOLON, GEOLAT and ALTITUDE, or OBSGEO-X and its
        like). Times that are already geocentric need none.
    output : path-like
        The file to write; it is packed if its name ends in ``.gz``, ``.bz2`` or ``.xz``.
    source : `~astropy.coordinates.SkyCoord`, optional
        One source, as for `barycentric_time`. The default is the header's RA_OBJ and DEC_OBJ, or
        RA_TARG and DEC_TARG, or else, with a warning, the telescope's pointing.
    overwrite : bool, optional
        Whether to replace an existing output. An input is never replaced.
    earth_orientation, ephemeris : optional
        The data to use in place of the defaults.

    Returns
    -------
    `~astropy.coordinates.SkyCoord`
        The source for which the times were corrected.

    Raises
    ------
    ValueError
        If the file is already barycentred, or an event is outside the orbit or in a gap of it.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import astropy_iau2000 as iau
    >>> from astropy.coordinates import EarthLocation
    >>> from astropy.io import fits
    >>> from astropy.table import Table
    >>> header = {"MJDREF": 60370, "TIMESYS": "TT", "RA_OBJ": 83.63322, "DEC_OBJ": 22.01446}
    >>> site = EarthLocation.from_geodetic(-17.89, 28.76, 2200)  # or an orbit file's path
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     raw, out = pathlib.Path(folder, "crab.fits"), pathlib.Path(folder, "bary.fits")
    ...     Table({"TIME": [0.0, 60.0]}, meta=header).write(raw)
    ...     crab = iau.barycentre_events(raw, site, out)
    ...     print(fits.getdata(out, memmap=False)["TIME"].round(4), fits.getval(out, "TIMESYS", 1))
    [113.6981 173.6922] TDB
    """
    from .barycentring import Barycentring

    place, paths = _place_or_paths(orbit)
    file = require_writable(output, [events, *paths], "output")
    if file.exists() and not overwrite:
        raise FileExistsError(f"{output} exists. Give another name, or overwrite=True.")
    job = Barycentring(events, source, earth_orientation=earth_orientation, ephemeris=ephemeris)
    job.run(paths or place, file)
    return SkyCoord(job.source)


def _place_or_paths(orbit: object) -> tuple[object, list[PathLike]]:
    """Return the argument ``orbit`` as a place and no paths, or as None and the orbit files."""
    if isinstance(orbit, list | tuple):
        if not orbit or not all(isinstance(path, str | os.PathLike) for path in orbit):
            raise TypeError(
                "orbit must be a path, a list of paths, or a place such as a Trajectory."
            )
        return None, list(orbit)
    if isinstance(orbit, str) and not Path(orbit).expanduser().is_file():
        with contextlib.suppress(UnknownBodyError):  # then it is a file that is missing
            return resolve_name(orbit), []
    return (None, [orbit]) if isinstance(orbit, str | os.PathLike) else (orbit, [])
