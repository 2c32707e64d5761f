"""Write the package's table of B1.5's integral over DE440: ``python tools/tabulate_de440.py``.

Run it after any change to the integrand or to a mean rate. A test fails until that is done.
"""

from pathlib import Path

import numpy as np

from astropy_iau2000._formats.spk import open_kernel
from astropy_iau2000._kernels.solar_system.time_ephemeris import (
    ATTOSECOND,
    GEOCENTRIC,
    SELENOCENTRIC,
    Milestones,
)

TABLE = Path(__file__).resolve().parents[1] / "astropy_iau2000/data/de440_time_integral.csv"
HEADER = f"""\
# Resolution B1.5's integral of 1 - dT/dt over TDB, at the centre of the Earth and of the Moon, less
# a mean rate (LocalSystem.mean_rate), in attoseconds. A stride is 32 days, counted from 1977.
# This is the package's own quadrature of JPL's DE440 (Park et al. 2021), kept so that no process
# has to repeat it. Written by tools/tabulate_de440.py; the tests compute every row again.
stride,{GEOCENTRIC.name},{SELENOCENTRIC.name}"""


def main() -> None:
    """Integrate over the whole kernel, and write the table."""
    (strides, earth), (_, moon) = (
        Milestones(system, open_kernel(None)).table() for system in (GEOCENTRIC, SELENOCENTRIC)
    )
    rows = np.rint([strides, earth / ATTOSECOND, moon / ATTOSECOND]).astype(np.int64).T
    np.savetxt(TABLE, rows, fmt="%d", delimiter=",", header=HEADER, comments="")


if __name__ == "__main__":
    main()
