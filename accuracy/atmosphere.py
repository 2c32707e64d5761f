"""The claims for the air, and for real laser ranges through it."""

from functools import partial

from tests.atmosphere import residuals as r

from .claim import Claim

CLAIMS = {
    "The air, and real laser ranges": [
        Claim(
            "Optical delay",
            "Orekit's Mendes-Pavlis with the IERS's FCULa; 355 to 1064 nm, down to 3°",
            "0.05 mm",
            r.optical_delay,
        ),
        Claim("Radio delay", "Orekit and PINT, down to 3°", "3 mm", r.radio_delay),
        Claim("Radio delay, standard weather", "CALC 11, down to 14°", "5 ps", r.calc_delay),
        Claim(
            "Refraction",
            "palpy's refro; optical and radio, from the zenith to below the horizon",
            "0.01 arcsec",
            r.refraction,
        ),
        Claim(
            "Range to LAGEOS-1, rms",
            "66 real laser ranges. The ILRS's orbit was fitted to them, so this tests the model of "
            "a range and not the orbit",
            "20 mm",
            partial(r.rms, r.lageos_ranges),
        ),
        Claim(
            "Each of those ranges",
            "a trial program with its own model of the air",
            "1 mm",
            partial(r.less_the_trial, r.lageos_ranges),
        ),
        Claim(
            "Range to the Moon, rms",
            "156 real laser ranges, 2008 to 2020, with nothing fitted. Most of it is DE440's error",
            "80 mm",
            partial(r.rms, r.lunar_ranges),
        ),
        Claim(
            "Each of those ranges",
            "a trial program with its own models of the air and the Moon's tide",
            "3 mm",
            partial(r.less_the_trial, r.lunar_ranges),
        ),
    ]
}
