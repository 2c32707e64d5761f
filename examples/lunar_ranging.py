"""Real laser ranges to the Moon, against the package's whole chain with nothing fitted.

The ranges are normal points of the Grasse station (ILRS 7845) from 2015, which the International
Laser Ranging Service makes public. The air and the solid tides of both bodies are taken out with
the delays listed beside them: Mendes and Pavlis's model, and the tides of degree 2.
"""

import numpy as np
from astropy import units as u
from astropy.constants import c
from astropy.coordinates import EarthLocation
from astropy.table import Table
from astropy.time import Time

import astropy_iau2000 as iau

# The UTC of transmission, the measured time of flight in s, and the two-way delays in ns.
POINTS = """
reflector date       seconds          flight         air     tides
apollo11  2015-05-12 16618.3198237725 2.432863730678 25.4425 -3.1966
apollo14  2015-06-08 10367.8934618429 2.439505070654 26.3564 -3.8121
apollo15  2015-04-23 61326.7323507464 2.541378207263 15.4721 -3.7849
apollo15  2015-04-21 47715.1552485534 2.456620633844 15.4888 -4.6793
apollo15  2015-04-21 59063.2280045721 2.465898806503 17.4932 -3.9502
apollo15  2015-04-28 57795.8108178272 2.669874928220 27.3997 -2.5550
apollo15  2015-04-14 16677.3738833152 2.423627637258 36.0384 -2.7516
apollo15  2015-04-13 23360.7566757906 2.442158818374 25.9492 -2.7344
apollo15  2015-04-20 57951.4712849763 2.432671287818 19.5478 -3.9215
luna17    2015-06-27 70322.1992046524 2.598795593646 25.1025 -1.2251
luna17    2015-06-24 59168.1231660951 2.656587374369 20.8360 -1.4099
luna17    2015-06-11 21642.2803412753 2.429255949807 18.1941 -1.9751
luna21    2015-05-10 12532.9985709485 2.474623272572 28.2223 -1.6270
"""
# In metres on DE440's principal axes (Park et al. 2021).
REFLECTORS = {
    "apollo11": (1591967.049, 690698.573, 21004.461),
    "apollo14": (1652689.369, -520998.431, -109729.869),
    "apollo15": (1554678.104, 98094.498, 765005.863),
    "luna17": (1114291.452, -781299.273, 1076059.049),
    "luna21": (1339363.598, 801870.995, 756359.260),
}

points = Table.read(POINTS, format="ascii.basic")
sent = Time(list(points["date"])) + points["seconds"] * u.s
reflectors = iau.MoonPA(np.transpose([REFLECTORS[name] for name in points["reflector"]]) * u.m)
grasse = iau.Station(
    EarthLocation(4581691.9389, 556196.3678, 4389355.2869, unit="m"),  # ITRF2020
    velocity=[-0.01388, 0.01886, 0.01117] * u.m / u.yr,
    epoch=Time(2015.0, format="jyear"),
    solid_tide=False,  # which the table has already
)

trip = iau.round_trip(reflectors, sent, grasse, stamp="transmission")

measured = points["flight"] * u.s - (points["air"] + points["tides"]) * u.ns
residuals = ((measured - trip.duration) * c / 2).to_value(u.cm)
print("reflector  sent (UTC)               range (km)   measured less computed (cm)")
for name, time, duration, residual in zip(
    points["reflector"], sent, trip.duration, residuals, strict=True
):
    print(f"{name:10} {time.iso}  {(duration * c / 2).to_value(u.km):.4f}  {residual:+6.1f}")
print(f"The root mean square is {np.sqrt(np.mean(residuals**2)):.1f} cm.")
