"""A table of exposures, with its times, stars and sites."""

from typing import NamedTuple

import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation, SkyCoord

from .._formats.headers.places import HeaderSite
from .._formats.headers.stars import CatalogueStar
from .._formats.tables.columns.times import Times
from .._formats.tables.sheet import Sheet
from .._kernels.numerics.vectors import Array
from .middles import Exposures
from .options import ExposureOptions
from .star_and_site import as_skycoord

_ANYWHERE = np.array([[6378137.0], [0.0], [0.0]])  # stands in for a row's missing site


class Log(NamedTuple):
    """A table of exposures. A star or a site is one for all rows, or one for each."""

    sheet: Sheet
    times: Times
    exposures: Exposures
    star: CatalogueStar
    site: HeaderSite

    @property
    def empty(self) -> Array:
        """Which rows lack something."""
        unknown = np.isnan(self.star.ra + self.star.dec) | np.isnan(self.site.xyz).any(0)
        return np.asarray(self.exposures.empty | unknown)

    def source(self, request: ExposureOptions) -> SkyCoord:
        """Return the stars, with a stand-in where a row has none."""
        if request.source is not None:
            return request.source
        star = self.star._replace(ra=np.nan_to_num(self.star.ra), dec=np.nan_to_num(self.star.dec))
        return as_skycoord(CatalogueStar(*_once(np.array(np.broadcast_arrays(*star.numbers)))))

    def location(self, request: ExposureOptions) -> EarthLocation:
        """Return the sites, with a stand-in where a row has none."""
        if request.site is not None:
            return request.site
        xyz = np.reshape(self.site.xyz, (3, -1))
        return EarthLocation.from_geocentric(
            *_once(np.where(np.isnan(xyz).any(0), _ANYWHERE, xyz)), u.m
        )


def _once(parts: Array) -> Array:
    """Return a single column for columns that are all alike, since one star is much quicker."""
    parts = parts.reshape(len(parts), -1)
    alike = ((parts == parts[:, :1]) | (np.isnan(parts) & np.isnan(parts[:, :1]))).all()
    return parts[:, 0] if alike else parts
