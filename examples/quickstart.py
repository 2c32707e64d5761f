"""Take an observatory through a day, and show how far plain Astropy is from each answer."""

import numpy as np
from astropy import units as u
from astropy.coordinates import AltAz, EarthLocation, SkyCoord, get_body, solar_system_ephemeris
from astropy.time import Time
from astropy.utils import iers

import astropy_iau2000 as iau

# astropy_iau2000 never downloads anything; this keeps Astropy to its installed tables too.
iers.conf.auto_download, iers.conf.auto_max_age = False, None

# The Green Bank Telescope in the ITRF, as PINT and TEMPO2 publish it.
site = EarthLocation(882589.289, -4924872.368, 3943729.418, unit=u.m)
utc = Time("2024-03-01T00:00:00") + np.arange(0, 25, 3) * u.hour
track = SkyCoord(site.get_itrs(utc))

gcrs = track.transform_to(iau.GCRS2000())
bcrs = track.transform_to(iau.BCRS())
clock = iau.RelativisticTime(utc, location=site, precision=9)
plain = Time(utc, location=site)


def show_positions(title: str, ours: SkyCoord, astropy: SkyCoord, unit: u.Unit) -> None:
    """Print positions, and Astropy's distance from them."""
    print(f"\n{title}\n{'UTC':18}{'x (km)':>19}{'y (km)':>19}{'z (km)':>19}   Astropy is off by")
    apart = (astropy.cartesian - ours.cartesian).norm().to(unit)
    for time, xyz, error in zip(utc, ours.cartesian.xyz.T.to_value(u.km), apart, strict=True):
        print(f"{time.iso[:16]:18}{''.join(f'{km:19.6f}' for km in xyz)}{error:12.1f}")


print(f"Green Bank Telescope, with {iau.EarthOrientation().source} and {iau.Ephemeris().name}")
show_positions("In the GCRS", gcrs, track.transform_to("gcrs"), u.mm)
show_positions("In the BCRS, against Astropy's ICRS", bcrs, track.transform_to("icrs"), u.m)
with solar_system_ephemeris.set(str(iau.Ephemeris().path)):
    aberration = (track.transform_to("icrs").cartesian - bcrs.cartesian).norm().max()
print("Most of that is the barycentre of Astropy's built-in ephemeris. Given DE440, Astropy is")
print(f"still up to {aberration:.0f} off, since it takes a position for light and aberrates it.")

for scale in ("tcg", "tcb", "tdb"):
    print(f"\nThe site's clock in {scale.upper()}\n{'UTC':18}{scale.upper():32}Astropy is off by")
    ours, astropy = getattr(clock, scale), getattr(plain, scale)
    for time, reading, error in zip(utc, ours, (astropy - ours).to(u.ns), strict=True):
        print(f"{time.iso[:16]:18}{reading.iso:32}{error:9.2f}")

print(f"\nThe Moon from the site\n{'UTC':18}{'altitude':>14}{'light time':>18}   Astropy is off by")
moon = iau.observe("moon", utc, site)
sky = moon.altaz()
theirs = get_body("moon", utc, site).transform_to(AltAz(obstime=utc, location=site))
errors = sky.separation(theirs, origin_mismatch="ignore").to(u.arcsec)
for time, altitude, delay, error in zip(utc, sky.alt, moon.light_time, errors, strict=True):
    print(f"{time.iso[:16]:18}{altitude:10.5f}{delay:16.10f}{error:12.2f}")
