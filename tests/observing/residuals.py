"""Light between two places, less other programs' values: for the tests and the accuracy page."""

import functools
import warnings

import numpy as np
from astropy import units as u
from astropy.constants import c
from astropy.coordinates import (
    ITRS,
    TETE,
    CartesianDifferential,
    CartesianRepresentation,
    EarthLocation,
    SkyCoord,
)
from astropy.time import Time

import astropy_iau2000 as iau

from ..cases import two_part
from ..helpers import angle_between, columns, reference

BUT_THE_EARTH = [
    "sun",
    "mercury",
    "venus",
    "moon",
    "mars",
    "jupiter",
    "saturn",
    "uranus",
    "neptune",
]


def moving(position, velocity):
    return CartesianRepresentation(position, differentials=CartesianDifferential(velocity))


def by_body(name, function, keep=None):
    """What a function gives for each body's rows of a table, joined."""
    table = reference(name)
    groups = (table[keep(table)] if keep else table).group_by("body").groups
    return np.concatenate([function(str(rows["body"][0]), rows) for rows in groups], axis=-1)


def sky(rows, ra, dec):
    return SkyCoord(*columns(rows, ra, dec), unit="deg")


def states(part="position"):
    def residual(body, rows):
        state = iau.body_state(body, two_part(rows))
        if part == "position":
            return state.cartesian.xyz - columns(rows, *"xyz") * u.m
        return state.velocity.d_xyz - columns(rows, "vx", "vy", "vz") * u.m / u.s

    return by_body("bodies.csv", residual)


def geocentric_state(rows):
    velocity = columns(rows, "obs_vx", "obs_vy", "obs_vz") * u.m / u.s
    return columns(rows, "obs_x", "obs_y", "obs_z") * u.m, velocity


def as_skyfield_sees(body, rows):
    """With Skyfield's observer, added to the Earth without B1.3, and no bending by the Earth."""
    earth, (position, velocity) = iau.body_state("earth", two_part(rows)), geocentric_state(rows)
    observer = iau.BCRS(moving(earth.cartesian.xyz + position, earth.velocity.d_xyz + velocity))
    return iau.observe(body, two_part(rows), observer, deflectors=BUT_THE_EARTH)


def skyfield(kind):
    """Nearer than 5 degrees to the Sun its second order, which Skyfield lacks, is over 0.5 uas."""

    def residual(body, rows):
        ours = getattr(as_skyfield_sees(body, rows), kind)
        return angle_between(ours, sky(rows, f"{kind}_ra", f"{kind}_dec"))

    def first_order(table):
        return (table["elongation_deg"] > 5) | (table["case"] != "behind_sun")

    return by_body("bodies.csv", residual, first_order if kind == "apparent" else None)


def legs(model="trial"):
    """Both legs, against the trial program's or, with no delay, SPICE's."""

    def residual(body, rows):
        spice = model == "spice"
        trip = iau.round_trip(body, two_part(rows), "earth", deflectors=[] if spice else None)
        theirs = columns(rows, *(f"spice_{leg}" if spice else leg for leg in ("up", "down")))
        return u.Quantity([trip.up, trip.down]) - theirs * u.s

    with warnings.catch_warnings():
        # Three of the table's up legs cross the Sun's disc, and there too it has a point mass.
        warnings.filterwarnings("ignore", "A ray .* disc of the Sun")
        return by_body("light_time.csv", residual)


def past_the_sun(r1, r2, r12):
    """Light between two points that move with the Sun, at these three distances in metres."""
    time = Time(2460000.5, format="jd", scale="tdb")
    along = ((r12 - r1) * (r12 + r1) + r2 * r2) / (2 * r12)
    # Heron's formula, which keeps the triangle's small height.
    across = (
        np.sqrt((r1 + r2 - r12) * (r1 + r2 + r12) * (r12 + r1 - r2) * (r12 - r1 + r2)) / 2 / r12
    )
    ends = (
        iau.BCRS(iau.body_state("sun", when).cartesian.xyz + [across, 0 * z, z] * u.m)
        for when, z in ((time - r12 * u.m / c, along), (time + 0 * r12 * u.s, along - r12))
    )
    return iau.observe(next(ends), time, next(ends), deflectors=["sun"])


def exact_shapiro(column="exact_s"):
    table = reference("shapiro_exact.csv")
    seen = past_the_sun(*columns(table, "r1_m", "r2_m", "r12_m"))
    return seen.shapiro - table[column].data * u.s


def horizons_site(kind):
    """Mars from Washington; of date, the declination alone, since Horizons has another equinox."""
    rows, site = reference("horizons_site.csv"), EarthLocation.from_geodetic(282.9342, 38.92056, 0)
    time = two_part(rows, "utc")
    seen = iau.observe("mars", time, site)
    if kind == "astrometric":
        return angle_between(seen.astrometric, sky(rows, "ra", "dec"))
    # The direction alone is turned: a frame at the geocentre adds no aberration.
    of_date = iau.GCRS2000(seen.apparent.data, obstime=time).transform_to(TETE(obstime=time))
    return of_date.ra - rows["date_ra"].data * u.deg, of_date.dec - rows["date_dec"].data * u.deg


def sagnac(column="iterated_ns"):
    rows = reference("sagnac.csv")
    site = EarthLocation.from_geodetic(*columns(rows, "lon_deg", "lat_deg", "height_m"))
    lon = np.radians(rows["satellite_lon_deg"].data)
    satellite = ITRS(42164 * u.km * [np.cos(lon), np.sin(lon), 0 * lon])
    seen = iau.observe(satellite, Time("2020-06-01T03:00:00"), site)
    straight = (satellite.cartesian - site.itrs.cartesian).norm()
    # Those figures have flat space. The Earth's own delay is IERS Conventions 2010, eq. 11.17.
    radii = satellite.cartesian.norm() + site.itrs.cartesian.norm()
    delay = (
        2
        * 3.986004415e14
        * u.m**3
        / u.s**2
        / c**3
        * np.log((radii + straight) / (radii - straight))
    )
    return (seen.duration - delay - straight / c - rows[column].data * u.ns).to(u.ns)


@functools.cache
def laser_trips():
    points, reflectors = reference("llr_normal_points.csv"), reference("lunar_reflectors.csv")
    rows = reflectors[[list(reflectors["reflector"]).index(name) for name in points["reflector"]]]
    grasse = iau.Station(
        EarthLocation(4581691.9389, 556196.3678, 4389355.2869, unit="m"),
        velocity=[-0.01388, 0.01886, 0.01117] * u.m / u.yr,
        epoch=Time(2015.0, format="jyear"),
        solid_tide=False,
        pole_tide=False,
    )
    target = iau.MoonPA(columns(rows, "pa_x", "pa_y", "pa_z") * u.m)
    time = Time(points["utc_jd1"], points["utc_jd2"], format="jd", scale="utc")
    return points, iau.round_trip(target, time, grasse, stamp="transmission")


def laser_ranges():
    """Measured one-way ranges, less the air and the tides, less ours."""
    points, trip = laser_trips()
    measured = (points["tof_s"] - points["troposphere_s"] - points["tides_s"]).data * u.s
    return ((measured - trip.duration) * c / 2).to(u.cm)


def rate_error(target, time, observer, name, **weather):
    """The analytic rates of "astrometric", "altaz" or "hadec", less those from differences."""
    seen = iau.observe(target, time + np.arange(-2, 3) * 2 * u.s, observer, deflectors="sun")
    if name == "astrometric":
        angles, rates = seen.astrometric.data, seen.sky_rate[:, 2]
    else:
        angles = getattr(seen, name)(**weather).data
        motion = getattr(seen[2], name)(rates=True, **weather).data.differentials["s"]
        rates = u.Quantity([motion.d_lon_coslat, motion.d_lat])
    eastwards = (angles.lon - angles.lon[2]).wrap_at("180d") * np.cos(angles.lat[2])
    offsets = u.Quantity([eastwards, angles.lat - angles.lat[2]])
    return (rates - offsets @ np.array([1, -8, 0, 8, -1]) / (24 * u.s)).to(u.arcsec / u.s)


def rates_on_the_sky():
    time, site = Time("2024-03-01T06:00:00", scale="tt"), EarthLocation.from_geodetic(-70.8, -30.2)
    names = "astrometric", "altaz", "hadec"
    return u.Quantity([rate_error(body, time, site, n) for body in ("moon", "sun") for n in names])


ONSALA = EarthLocation(3370605.79, 711917.72, 5349830.91, unit="m")
WETTZELL = EarthLocation(4075539.51, 931735.67, 4801629.61, unit="m")
HOBART = EarthLocation(-3950236.7, 2522347.6, -4311562.5, unit="m")


def emissions_apart(target, time, site=HOBART, reference=ONSALA):
    """The emission that a site sees after the delay, less the one that the reference sees."""
    delay = iau.geometric_delay(target, time, site, reference).delay
    first, second = iau.observe(target, time, reference), iau.observe(target, time + delay, site)
    gains = [
        iau.time_difference("tdb", "tt", t, position=p)
        for t, p in ((time, reference), (time + delay, site))
    ]
    return (delay + (gains[1] - gains[0]) - (second.light_time - first.light_time)).to(u.ps)


def same_emission():
    time = Time("2021-04-15T09:00:00", scale="tt") + np.arange(4) * 5 * u.h
    return u.Quantity([emissions_apart(body, time) for body in ("sun", "moon", "mars", "pluto")])


def across_1000_au(function, reference=ONSALA):
    """A function's value for a place just within 1000 au, less that for a star just beyond."""
    time = Time("2021-04-15T09:00:00", scale="tt") + np.arange(4) * 5 * u.h
    direction = SkyCoord(187.3, 40.05, unit="deg").cartesian.xyz
    near, far = (
        iau.BCRS(direction * distance * u.au) for distance in (999.99999999, 1000.00000001)
    )
    return function(near, time, HOBART, reference) - function(far, time, HOBART, reference)


def delay_of(*arguments):
    return iau.geometric_delay(*arguments).delay
