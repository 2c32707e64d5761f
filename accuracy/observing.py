"""The claims for light between two places."""

from functools import partial

from tests.observing import residuals as r

from .claim import Claim

CLAIMS = {
    "Light between two places": [
        Claim("A body's position", "Skyfield with DE440, 104 states", "2 mm", r.states),
        Claim(
            "Astrometric direction",
            "Skyfield; Sun, Moon and planets, from the geocentre, the ground and orbit",
            "8 uas",
            partial(r.skyfield, "astrometric"),
        ),
        Claim(
            "Apparent direction",
            "the same, with Skyfield's observer and deflectors, and not within 5° behind the Sun",
            "8 uas",
            partial(r.skyfield, "apparent"),
        ),
        Claim(
            "Legs of a round trip, with no delay",
            "SPICE; the Moon to Neptune",
            "1 ns",
            partial(r.legs, "spice"),
        ),
        Claim(
            "Shapiro delay",
            "the exact geodesic by quadrature, down to the Sun's limb",
            "0.2 ns",
            r.exact_shapiro,
        ),
        Claim(
            "Sagnac effect",
            "the example of ITU-R TF.1153, as printed",
            "5 ps",
            partial(r.sagnac, "published_ns"),
        ),
    ]
}
