"""The frame classes: the systems of resolutions B1.3 and B1.8, EME2000, and the Moon's."""

from typing import Any

from astropy.coordinates import (
    BaseRADecFrame,
    CartesianDifferential,
    CartesianRepresentation,
    SphericalCosLatDifferential,
    SphericalRepresentation,
)

from ._base import ChoiceAttribute, Frame


class _Celestial(Frame):
    """A frame whose angles are called ``ra`` and ``dec``."""

    default_representation = SphericalRepresentation
    default_differential = SphericalCosLatDifferential
    frame_specific_representation_info = BaseRADecFrame().frame_specific_representation_info


class BCRS(_Celestial):
    """The Barycentric Celestial Reference System of resolution B1.3: where things are.

    A coordinate is a geometric position. It goes to `GCRS2000` by the post-Newtonian
    transformation, with no light time, deflection or aberration. For the direction from which
    light arrives, start from `~astropy.coordinates.ICRS`, which has the same axes and numbers.

    Parameters
    ----------
    obstime : `~astropy.time.Time`, optional
        The time. By default a transformation takes it from the other frame.
    barycentric_units : {"tdb", "tcb"}
        The time scale with which lengths are compatible; JPL's ephemerides use TDB's.

    Examples
    --------
    >>> import astropy.units as u
    >>> import astropy_iau2000 as iau
    >>> geocentre = iau.GCRS2000(x=0 * u.km, y=0 * u.km, z=0 * u.km, obstime="2020-01-01")
    >>> geocentre.transform_to(iau.BCRS()).cartesian.xyz.to(u.au).round(4)
    <Quantity [-0.1702,  0.896 ,  0.3884] AU>
    """

    default_representation = CartesianRepresentation
    default_differential = CartesianDifferential

    barycentric_units = ChoiceAttribute("tdb", "tcb", doc="The time scale of the units of length")


class GCRS2000(_Celestial):
    """The Geocentric Celestial Reference System of resolution B1.3.

    A coordinate is a geocentric position or, coming from `~astropy.coordinates.ICRS`, an apparent
    direction.

    Parameters
    ----------
    obstime : `~astropy.time.Time`, optional
        The time. By default a transformation takes it from the other frame.
    geocentric_units : {"tt", "tcg"}
        The time scale with which lengths are compatible; the ITRF uses TT's.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> from astropy.coordinates import SkyCoord
    >>> vega = SkyCoord(279.23473479, 38.78368896, unit="deg")
    >>> vega.transform_to(iau.GCRS2000(obstime="2020-01-01")).to_string(precision=6)
    '279.227321 38.783398'
    """

    geocentric_units = ChoiceAttribute("tt", "tcg", doc="The time scale of the units of length")


class EME2000(_Celestial):
    """The mean equator and equinox of J2000, at the geocentre, as the CCSDS's orbit files mean it.

    It is `GCRS2000` rotated by the constant frame bias, which is 23 mas, or 0.8 m in a low orbit.
    Lengths are compatible with TT. What SPICE calls J2000 has the ICRS's axes, and is not this.

    Parameters
    ----------
    obstime : `~astropy.time.Time`, optional
        The time. By default a transformation takes it from the other frame.

    Examples
    --------
    >>> import astropy.units as u
    >>> import astropy_iau2000 as iau
    >>> satellite = iau.EME2000(x=7000 * u.km, y=0 * u.km, z=0 * u.km)
    >>> satellite.transform_to(iau.GCRS2000()).cartesian.xyz[1:].to(u.m).round(3)
    <Quantity [-0.495,  0.564] m>
    """


class CIRS2000(_Celestial):
    """The GCRS rotated to the equator of the Celestial Intermediate Pole (B1.7, B1.8).

    Right ascension counts from the Celestial Ephemeris Origin, which is now called the Celestial
    Intermediate Origin (CIO). Lengths are compatible with TT.

    Parameters
    ----------
    obstime : `~astropy.time.Time`, optional
        The time. By default a transformation takes it from the other frame.

    Examples
    --------
    >>> import astropy.units as u
    >>> import astropy_iau2000 as iau
    >>> pole = iau.CIRS2000(ra=0 * u.deg, dec=90 * u.deg, obstime="2020-01-01")
    >>> print(f"{pole.transform_to(iau.GCRS2000()).dec.deg:.4f}")
    89.8905
    """


class TIRS(Frame):
    """The Terrestrial Intermediate Reference System: `CIRS2000` turning with the Earth (B1.8).

    Longitude counts from the Terrestrial Ephemeris Origin, which is now called the Terrestrial
    Intermediate Origin (TIO). Polar motion alone separates it from `~astropy.coordinates.ITRS`.
    Lengths are compatible with TT.

    Parameters
    ----------
    obstime : `~astropy.time.Time`, optional
        The time. By default a transformation takes it from the other frame.

    Examples
    --------
    >>> import astropy.units as u
    >>> import astropy_iau2000 as iau
    >>> from astropy.coordinates import ITRS
    >>> pole = iau.TIRS(x=0 * u.m, y=0 * u.m, z=6356752 * u.m, obstime="2020-01-01")
    >>> pole.transform_to(ITRS()).cartesian.xyz[:2].round(1)
    <Quantity [ 2.4, -8.7] m>
    """

    default_representation = SphericalRepresentation
    default_differential = SphericalCosLatDifferential


class LCRS(_Celestial):
    """The Lunar Celestial Reference System of IAU 2024 Resolution II.

    It is to the Moon what the GCRS is to the Earth. Lengths are compatible with TCL.

    Parameters
    ----------
    obstime : `~astropy.time.Time`, optional
        The time. By default a transformation takes it from the other frame. A time of scale "local"
        is Lunar Coordinate Time (TCL). Any other stands for the TCL that the Moon's centre has at
        the same TDB.

    Examples
    --------
    >>> import astropy.units as u
    >>> import astropy_iau2000 as iau
    >>> moon = iau.LCRS(x=0 * u.km, y=0 * u.km, z=0 * u.km, obstime="2020-01-01")
    >>> moon.transform_to(iau.GCRS2000()).distance.round()
    <Distance 403861. km>
    """

    default_representation = CartesianRepresentation
    default_differential = CartesianDifferential


class MoonFixed(Frame):
    """A frame that turns with the Moon."""

    default_representation = CartesianRepresentation
    default_differential = CartesianDifferential

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        if "height" in kwargs and kwargs.get("representation_type") is None:
            raise TypeError(
                f"{type(self).__name__} takes the distance from the Moon's centre. For a height "
                "from a map, give distance=1737.4 * u.km + height."
            )
        super().__init__(*args, **kwargs)


class MoonPA(MoonFixed):
    """The `LCRS` rotated to the Moon's principal axes, those of its gravity field and reflectors.

    The librations are DE440's from 1990 to 2049, or those of `default_lunar_orientation`. Lengths
    are compatible with TCL. JPL's coordinates of the reflectors need no rescaling; for their tide
    see `LunarStation`.
    A coordinate takes and gives ``x``, ``y``, ``z`` or ``lon``, ``lat``, ``distance``; a SkyCoord
    takes the second three as keywords with ``representation_type="spherical"``. As a place, a
    coordinate without a velocity is at rest on the turning Moon.

    Parameters
    ----------
    obstime : `~astropy.time.Time`, optional
        The time, as for the `LCRS`.

    Examples
    --------
    >>> import astropy.units as u
    >>> import astropy_iau2000 as iau
    >>> apollo_15 = iau.MoonPA(x=1554678.104 * u.m, y=98094.498 * u.m, z=765005.863 * u.m)
    >>> apollo_15.transform_to(iau.GCRS2000(obstime="2020-01-01")).distance.to(u.km).round()
    <Distance 402230. km>
    """


class MoonME(MoonFixed):
    """The `LCRS` rotated to the Moon's mean-Earth axes, those of its maps and landing sites.

    The x axis is the Earth's mean direction, and z the mean pole. They are a constant 104 arcsec
    from `MoonPA`, up to 875 m on the surface, and in all else the two frames are alike.
    Longitude counts eastwards, latitude is from the centre, and the maps' sphere has a radius of
    1737.4 km.

    Parameters
    ----------
    obstime : `~astropy.time.Time`, optional
        The time, as for the `LCRS`.

    Examples
    --------
    >>> import astropy.units as u
    >>> import astropy_iau2000 as iau
    >>> site = iau.MoonME(lon=23.4731 * u.deg, lat=0.6734 * u.deg, distance=1735.47 * u.km)
    >>> print(f"{site.transform_to(iau.MoonPA()).lon:.4f}")
    23.4544 deg
    """
