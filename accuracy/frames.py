"""The claims for the equinox-based and the lunar frames."""

from astropy import units as u
from astropy.coordinates import TEME, TETE

import astropy_iau2000 as iau
from tests.frames import residuals as r
from tests.helpers import distance_between

from .claim import Claim


def orekit(frame, name):
    return lambda: r.orekit(frame, name)[0]


def spice():
    return u.Quantity([r.spice(iau.MoonPA, "pa")[0], r.spice(iau.MoonME, "me")[0]])


CLAIMS = {
    "The equinox and the Moon's axes": [
        Claim("TEME to the GCRS", "Orekit, with GMST 1982", "5 uas", orekit(TEME, "teme")),
        Claim(
            "TEME to the ITRS",
            "Vallado et al. 2006",
            "1 cm",
            lambda: distance_between(*r.vallado()),
        ),
        Claim("TETE to the GCRS", "Orekit", "3 uas", orekit(TETE, "tod")),
        Claim("EME2000 to the GCRS", "Orekit", "0.5 uas", orekit(iau.EME2000, "eme2000")),
        Claim("the matrices of MoonPA and MoonME", "SPICE", "2e-12", spice),
    ],
}
