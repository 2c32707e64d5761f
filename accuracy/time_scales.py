"""The claims for the satellite systems' times and for sidereal time."""

from functools import partial

import numpy as np

from tests.time.residuals import GNSS_COLUMNS, gnss_residuals, sidereal_residuals

from .claim import Claim


def every_system():
    return np.concatenate([gnss_residuals(system) for system in GNSS_COLUMNS]).ravel()


CLAIMS = {
    "Time as it is kept": [
        Claim("GPS, Galileo, BeiDou and QZSS time", "Orekit", "1 ns", every_system),
        Claim(
            "Apparent sidereal time", "Orekit", "15 uas", partial(sidereal_residuals, "apparent")
        ),
    ]
}
