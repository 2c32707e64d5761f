"""The claims for trajectories and orbit files."""

import numpy as np

from tests.helpers import reference
from tests.orbits import residuals

from .claim import Claim


def kernels():
    names = sorted(set(reference("spk_states.csv")["file"]))
    return np.concatenate([residuals.kernel_states(name)[0] for name in names])


def first_states():
    rows = reference("orbit_files.csv")
    return np.stack([residuals.first_state(row) for row in rows[rows["frame"] != "bcrs"]])


CLAIMS = {
    "Trajectories": [
        Claim(
            "Galileo E18 from samples 10 min apart",
            "the samples left out",
            "4 mm",
            residuals.galileo,
        ),
        Claim("SPK kernels of types 1, 8, 13, 18, 19 and 21", "SPICE", "1 cm", kernels),
        Claim(
            "First states of SP3, OEM and CPF files, in another frame",
            "ERFA, without sub-daily terms",
            "15 cm",
            first_states,
        ),
    ]
}
