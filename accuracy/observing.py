"""The claims for light between two places, for rising and setting, and for near sources."""

from functools import partial

from tests.observing import residuals as r
from tests.observing import sky_events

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
        Claim(
            "Rates on the sky",
            "differences of the Moon's and the Sun's directions, astrometric and on the horizon",
            "0.01 uas / s",
            r.rates_on_the_sky,
        ),
    ],
    "Rising and setting": [
        Claim(
            "Risings, settings, twilights and transits",
            "the zeros of Skyfield's altitudes and hour angles; none is missed or invented",
            "2 ms",
            sky_events.ordinary_events,
        ),
        Claim(
            "Grazing events, as an altitude",
            "the same, down to 1 arcsec past the horizon and 0.01° from a pole",
            "2 mas",
            sky_events.grazing_events,
        ),
        Claim(
            "Satellites' risings and settings",
            "the same, for a low, a Molniya and an inclined geosynchronous orbit",
            "2 ms",
            sky_events.passes,
        ),
    ],
    "Delays for a source in the solar system": [
        Claim(
            "Both antennas see one emission",
            "two light times of observe; the Moon to Pluto, on a baseline of 12,300 km",
            "10 ps",
            r.same_emission,
        ),
        Claim(
            "Delay at 1000 au",
            "the consensus model",
            "1 ps",
            partial(r.across_1000_au, r.delay_of),
        ),
    ],
}
