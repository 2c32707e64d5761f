"""The claims for event files."""

import numpy as np

from tests.photons import test_pint

from .claim import Claim


def against_pint():
    return np.concatenate([test_pint.from_own_files(name) for name in test_pint.MISSIONS])


CLAIMS = {
    "Event files": [
        Claim(
            "Barycentred times",
            "PINT, for NICER, RXTE, NuSTAR and Fermi",
            "30 ns",
            against_pint,
        )
    ]
}
