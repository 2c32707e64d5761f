"""Our equinox-based frames less Orekit's and Vallado's, and the lunar ones less SPICE's."""

import functools

import numpy as np
from astropy import units as u
from astropy.coordinates import ITRS, TEME, CartesianDifferential, CartesianRepresentation
from astropy.time import Time

import astropy_iau2000 as iau

from ..cases import two_part
from ..helpers import angle_between, columns, reference, speed_between

_STATE = CartesianRepresentation(
    [4200e3, 3100e3, 4700e3] * u.m,
    differentials=CartesianDifferential([-5500, 4500, 2000] * u.m / u.s),
)


def _state(row, prefix, length=u.m):
    position = CartesianRepresentation(columns(row, *(prefix + axis for axis in "xyz")) * length)
    if f"{prefix}vx" not in row.colnames:
        return position
    velocity = columns(row, *(f"{prefix}v{axis}" for axis in "xyz")) * length / u.s
    return position.with_differentials(CartesianDifferential(velocity))


@functools.cache
def _orekit_rows():
    """Each row with the Earth orientation that Orekit had, so that no table of ours matters."""
    return [
        (
            row,
            iau.EarthOrientation.fixed(
                ut1_utc=row["ut1_utc"] * u.s,
                **{name: row[name] * u.arcsec for name in ("xp", "yp", "dX", "dY")},
            ),
        )
        for row in reference("equinox_frames.csv")
    ]


def orekit(frame, name, target=iau.GCRS2000):
    """The largest angle and speed between our state and the columns ``name``."""
    angles, speeds = [], [0 * u.m / u.s]
    for row, orientation in _orekit_rows():
        time, expected = Time(row["utc"]), target(_state(row, f"{name}_"))
        dates = {key: time for key in ("obstime", "equinox") if key in frame.frame_attributes}
        with iau.default_earth_orientation.set(orientation):
            found = frame(_STATE, **dates).transform_to(iau.GCRS2000(obstime=time))
            found = found if target is iau.GCRS2000 else found.transform_to(target())
        angles.append(angle_between(found, expected))
        if expected.data.differentials:
            speeds.append(speed_between(found, expected))
    return max(angles), max(speeds)


def vallado():
    """Our ITRS state and the published one, for the first case of Spacetrack Report 3."""
    teme, itrf = reference("teme_vallado.csv")[:2]
    pole = {"xp": -0.140682 * u.arcsec, "yp": 0.333309 * u.arcsec}
    orientation = iau.EarthOrientation.fixed(ut1_utc=-0.4399619 * u.s, **pole)
    time = Time(teme["utc"])
    with iau.default_earth_orientation.set(orientation):
        tirs = TEME(_state(teme, "", u.km), obstime=time).transform_to(iau.TIRS(obstime=time))
        return tirs.transform_to(ITRS()), ITRS(_state(itrf, "", u.km))


def spice(frame, name):
    """The largest differences in the matrix from the LCRS to a frame, and in its rate."""
    table = reference("moon_frames.csv")
    rest = CartesianDifferential(np.zeros((3, 3, 1)) * u.m / u.s)
    axes = CartesianRepresentation(np.eye(3)[..., None] * u.m, differentials=rest)
    found = iau.LCRS(axes).transform_to(frame(obstime=two_part(table)))
    matrix, rate = (
        columns(table, *(f"{prefix}_{i}{j}" for i in "123" for j in "123")).reshape(3, 3, -1)
        for prefix in (name, f"d{name}")
    )
    return (
        abs(found.cartesian.xyz / u.m - matrix).max(),
        abs(found.velocity.d_xyz / u.m - rate / u.s).max(),
    )
