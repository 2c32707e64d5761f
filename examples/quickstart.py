"""What each IAU 2000 resolution does for one site on one day, and the call that gives it."""

from astropy import units as u
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.table import Table

import astropy_iau2000 as iau

site = EarthLocation(882589.289, -4924872.368, 3943729.418, unit="m")
time = iau.RelativisticTime("2024-03-01T06:00:00", location=site)
star, earth = SkyCoord(269.45, 4.74, unit="deg"), iau.EarthOrientation()
drifting = iau.HCRF(hcrf_spin=[0, 0, 0.25] * u.mas / u.yr, obstime=time)
sirius = Table({"HIP": [32349], "RAICRS": [101.29], "DEICRS": [-16.71], "MultFlag": ["O"]})

drift = SkyCoord(0, 0, unit="deg", frame=drifting).icrs.ra.to("mas")
kept = iau.read_hipparcos(sirius)["in_hcrf"][0]
far = site.get_itrs(time).transform_to(iau.BCRS()).cartesian.norm().to("km")
potential = iau.GravityField.default().potential(site)
tcb, tcg = iau.time_difference("tcb", "tcg", time), iau.time_difference("tcg", "tt", time)
pole, wobble = earth.cip(time)[0].to("arcsec"), earth.parameters(time).yp
angle = earth.rotation_angle(time).to("deg")
correction = iau.radial_velocity_measure(star, time, site)
motion = iau.convert_radial_velocity(-110.5 * u.km / u.s, "kinematic", "astrometric")

print(f"The Green Bank Telescope and Barnard's star, at {time.iso[:16]} UTC\n")
for resolution, sentence, call in [
    ("B1.1", f"Quasars fix the axes; Hipparcos's may drift {drift:.1f}", "HCRF"),
    ("B1.2", f"Double stars leave the frame; Sirius is kept: {kept}", "read_hipparcos"),
    ("B1.3", f"The site is {far:,.4f} from the barycentre", "transform_to(BCRS())"),
    ("B1.4", f"The Earth's potential there is {potential:,.0f}", "GravityField.potential"),
    ("B1.5", f"Barycentric time leads geocentric by {tcb:.9f}", "time_difference"),
    ("B1.6", f"Precession and nutation put the pole at X = {pole:.4f}", "EarthOrientation.cip"),
    ("B1.7", f"On the ground the pole is at y = {wobble:.5f}", "EarthOrientation.parameters"),
    ("B1.8", f"The Earth rotation angle is {angle:.7f}", "EarthOrientation.rotation_angle"),
    ("B1.9", f"Geocentric time leads Terrestrial Time by {tcg:.9f}", "time_difference"),
    ("C1", f"The barycentric correction is {correction:,.3f}", "radial_velocity_measure"),
    ("C2", f"The star's -110.5 km/s is astrometrically {motion:.3f}", "convert_radial_velocity"),
]:
    print(f"{resolution:6}{sentence:61}{call}")
