"""Our results less those of an independent program. The tests bound them; the docs report them."""

import erfa
import numpy as np
from astropy import units as u
from astropy.time import Time

import astropy_iau2000 as iau

_XYS = {"2000A": erfa.xys00a, "2000B": erfa.xys00b, "2006A": erfa.xys06a}


def matrix_angle(a, b):
    """The angle of the rotation between two matrices."""
    return (np.linalg.norm(a - b, axis=(-2, -1)) / np.sqrt(2) * u.rad).to(u.uas)


def erfa_rotation(model):
    rng = np.random.default_rng(2000)
    tt = Time(rng.integers(2415021, 2488070, 300), rng.random(300), format="jd", scale="tt")
    xp, yp, dx, dy = ([0.21, -0.43, 3e-4, -2e-4] * u.arcsec).to(u.rad)
    eo = iau.EarthOrientation.fixed(xp=xp, yp=yp, dX=dx, dY=dy, ut1_utc=-0.31 * u.s, model=model)
    utc = erfa.ufunc.taiutc(*erfa.tttai(tt.jd1, tt.jd2))[:2]
    ut1 = erfa.ufunc.utcut1(*utc, -0.31)[:2]
    x, y, s = _XYS[model](tt.jd1, tt.jd2)
    polar = erfa.pom00(xp.value, yp.value, erfa.sp00(tt.jd1, tt.jd2))
    expected = erfa.c2tcio(erfa.c2ixys(x + dx.value, y + dy.value, s), erfa.era00(*ut1), polar)
    return matrix_angle(eo.matrix(tt), expected)
