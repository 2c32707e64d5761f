"""The claims for stations and the delay between them."""

from functools import partial

from tests.stations import residuals as r

from .claim import Claim

CLAIMS = {
    "Stations and delays": [
        Claim("solid tide", "the IERS's DEHANTTIDEINEL", "0.1 mm", r.solid_tide),
        Claim("pole tide", "pyTMD", "0.05 mm", r.pole_tide),
        Claim("ocean loading", "the IERS's HARDISP", "0.03 mm", r.ocean_loading),
        Claim("plate motion", "PROJ, over 20 years", "0.001 mm", r.plates),
        Claim("delay, rigid Earth", "CALC 11, to 1 deg from the Sun", "0.5 ps", r.calc_rigid),
        Claim("its rate", "the same", "2e-17", partial(r.calc_rigid, "rate")),
        Claim("delay with the tides", "CALC 11, with its older mean pole", "13 ps", r.calc_full),
        Claim("delay with the tides", "the Event Horizon Telescope's model", "13 ps", r.production),
    ],
}
