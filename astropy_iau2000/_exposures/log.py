"""A table of exposures, with its times, stars and sites."""

from typing import NamedTuple

import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation, SkyCoord

from .._formats.headers.catalogue_star import CatalogueStar
from .._formats.headers.places import HeaderSite
from .._formats.tables.columns.times import Times
from .._formats.tables.sheet import Sheet
from .._kernels.numerics.vectors import Array
from .middles import LogExposures
from .options import ExposureOptions
from .star_and_site import as_skycoord

_ANYWHERE = np.array([[6378137.0], [0.0], [0.0]])  # stands in for a row's missing site


class ObservingLog(NamedTuple):
    """A table of exposures. A star or a site is one for all rows, or one for each."""

    sheet: Sheet
    times: Times
    exposures: LogExposures
    star: CatalogueStar
    site: HeaderSite

    @property
    def empty(self) -> Array:
        """Which rows lack a time, a length, a star or a site."""
        unknown = np.isnan(self.star.ra + self.star.dec) | np.isnan(self.site.xyz).any(0)
        return np.asarray(self.exposures.empty | unknown)

    def source(self, options: ExposureOptions) -> SkyCoord:
        """Return the stars, with a stand-in where a row has none."""
        if options.source is not None:
            return options.source
        star = self.star._replace(ra=np.nan_to_num(self.star.ra), dec=np.nan_to_num(self.star.dec))
        return as_skycoord(
            CatalogueStar(*_one_if_alike(np.array(np.broadcast_arrays(*star.numbers))))
        )

    def location(self, options: ExposureOptions) -> EarthLocation:
        """Return the sites, with a stand-in where a row has none."""
        if options.site is not None:
            return options.site
        xyz = np.reshape(self.site.xyz, (3, -1))
        return EarthLocation.from_geocentric(
            *_one_if_alike(np.where(np.isnan(xyz).any(0), _ANYWHERE, xyz)), u.m
        )


def _one_if_alike(parts: Array) -> Array:
    """Return one row's values if all the rows have the same, since one star is much quicker."""
    parts = parts.reshape(len(parts), -1)
    alike = ((parts == parts[:, :1]) | (np.isnan(parts) & np.isnan(parts[:, :1]))).all()
    return parts[:, 0] if alike else parts
