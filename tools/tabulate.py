"""Write what the package holds ready computed: ``python tools/tabulate.py``.

That is B1.5's integral over DE440, and the pieces of that and of the pole for 1960-2060. Run it
after any change to the integrand, a mean rate or the nutation. A test fails until that is done.
"""

import numpy as np

from astropy_iau2000._formats.ephemerides.spk import open_kernel
from astropy_iau2000._kernels.orientation.nutation import pole_table
from astropy_iau2000._kernels.package_data import DATA
from astropy_iau2000._kernels.solar_system.time_ephemeris import (
    ATTOSECOND,
    GEOCENTRIC,
    SELENOCENTRIC,
    Milestones,
    integral_table,
)

TABLE = DATA / "de440_time_integral.csv"
HEADER = f"""\
# Resolution B1.5's integral of 1 - dT/dt over TDB, at the centre of the Earth and of the Moon, less
# a mean rate (LocalSystem.mean_rate), in attoseconds. A stride is 32 days, counted from 1977.
# This is the package's own quadrature of JPL's DE440 (Park et al. 2021), kept so that no process
# has to repeat it. Written by tools/tabulate.py; the tests compute every row again.
stride,{GEOCENTRIC.name},{SELENOCENTRIC.name}"""


def main() -> None:
    """Integrate over the whole kernel, and fit the pieces."""
    (strides, earth), (_, moon) = (
        Milestones(system, open_kernel(None)).table() for system in (GEOCENTRIC, SELENOCENTRIC)
    )
    rows = np.rint([strides, earth / ATTOSECOND, moon / ATTOSECOND]).astype(np.int64).T
    np.savetxt(TABLE, rows, fmt="%d", delimiter=",", header=HEADER, comments="")
    for table in (integral_table(GEOCENTRIC, open_kernel(None)), pole_table("2006A")):
        pieces = np.moveaxis(table.fit(np.array(table.packaged_pieces)), -1, 0)
        np.save(DATA / f"{table.packaged}.npy", np.ascontiguousarray(pieces, "<f8"))


if __name__ == "__main__":
    main()
