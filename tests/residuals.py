"""Our results less those of an independent program. The tests bound them; `report` prints them.

Where a function takes ``astropy``, that asks for plain Astropy's residuals instead.
"""

import erfa
import numpy as np
from astropy import units as u
from astropy.constants import c
from astropy.coordinates import GCRS, ITRS, CartesianRepresentation, EarthLocation, SkyCoord
from astropy.time import Time

import astropy_iau2000 as iau

from .cases import DE421, GPS, MOON_CENTRE, SITE, TAU_CETI, catalogue_source, two_part
from .helpers import angle_between, columns, outside, read_csv, reference

_XYS = {"2000A": erfa.xys00a, "2000B": erfa.xys00b, "2006A": erfa.xys06a}
LOCAL_SYSTEMS = {"earth": (iau.GCRS2000, "tt"), "moon": (iau.LCRS, "tcl")}


def matrix_angle(a, b):
    """The angle of the rotation between two matrices."""
    return (np.linalg.norm(a - b, axis=(-2, -1)) / np.sqrt(2) * u.rad).to(u.uas)


def erfa_rotation(model):
    rng = np.random.default_rng(2000)
    tt = Time(rng.integers(2415021, 2488070, 300), rng.random(300), format="jd", scale="tt")
    xp, yp, dx, dy = ([0.21, -0.43, 3e-4, -2e-4] * u.arcsec).to(u.rad)
    eo = iau.EarthOrientation.fixed(xp=xp, yp=yp, dX=dx, dY=dy, ut1_utc=-0.31 * u.s, model=model)
    utc = erfa.ufunc.taiutc(*erfa.tttai(tt.jd1, tt.jd2))[:2]
    ut1 = erfa.ufunc.utcut1(*utc, -0.31)[:2]
    x, y, s = _XYS[model](tt.jd1, tt.jd2)
    polar = erfa.pom00(xp.value, yp.value, erfa.sp00(tt.jd1, tt.jd2))
    expected = erfa.c2tcio(erfa.c2ixys(x + dx.value, y + dy.value, s), erfa.era00(*ut1), polar)
    return matrix_angle(eo.matrix(tt), expected)


def erfa_pole(model, centuries=5):
    """X, Y and s at random dates within some centuries of J2000."""
    rng = np.random.default_rng(1980)
    days = rng.integers(-36525 * centuries, 36525 * centuries, 1500)
    tt = Time(2451545 + days, rng.random(days.size), format="jd", scale="tt")
    ours = iau.EarthOrientation(model=model, pole_offsets=False).cip(tt)
    return (u.Quantity(ours) - _XYS[model](tt.jd1, tt.jd2) * u.rad).to(u.uas)


def orekit_orientation():
    """The table that Orekit was given, without the libration that it lacks."""
    return iau.EarthOrientation(outside("eopc04.1962-now.gz"), libration=False)


def orekit_rotation(astropy=False):
    table = reference("orekit_gcrs_itrs.csv")
    time = Time(list(table["utc"]))
    orekit = columns(table, *(f"r{i}{j}" for i in "123" for j in "123")).T.reshape(-1, 3, 3)
    if not astropy:
        return matrix_angle(orekit_orientation().matrix(time), orekit)
    axes = GCRS(CartesianRepresentation(np.eye(3)[..., None] * u.km), obstime=time)
    matrix = axes.transform_to(ITRS(obstime=time)).cartesian.xyz.value
    return matrix_angle(np.moveaxis(matrix, -1, 0), orekit)


def orekit_velocity(astropy=False):
    table = reference("orekit_gcrs_itrs.csv")
    time = Time(list(table["utc"]))
    with iau.default_earth_orientation.set(orekit_orientation()):
        itrs = (GCRS if astropy else iau.GCRS2000)(GPS, obstime=time).transform_to(
            ITRS(obstime=time)
        )
    orekit = columns(table, "vx_fd", "vy_fd", "vz_fd") * u.m / u.s
    return np.linalg.norm(itrs.velocity.d_xyz - orekit, axis=0)


def _tdb_minus_tt(time, astropy):
    if astropy:  # its series, without the warnings about UTC that it gives for these years
        return erfa.dtdb(time.jd1, time.jd2, 0, 0, 0, 0) * u.s
    return iau.time_difference("tdb", "tt", time)


def de440t(astropy=False):
    table = reference("de440t_tdb_minus_tt.csv")
    return _tdb_minus_tt(two_part(table), astropy) - table["tdb_minus_tt_s"].data * u.s


def te405(astropy=False):
    """Less an offset and a rate, in which TE405's time differs from TDB."""
    table = read_csv(outside("te405_teph_minus_tt.csv"))
    residual = _tdb_minus_tt(two_part(table), astropy).value - table["teph_minus_tt_s"].data
    line = np.polynomial.Polynomial.fit(table["jd1"].data, residual, 1)
    return (residual - line(table["jd1"].data)) * u.s


def erfa_series():
    time = Time(np.linspace(1950, 2050, 400), format="jyear", scale="tt")
    return _tdb_minus_tt(time, False) - _tdb_minus_tt(time, True)


def de421():
    time = Time(np.linspace(1900, 2050, 60), format="jyear", scale="tt")
    return iau.time_difference("tdb", "tt", time, ephemeris=DE421) - _tdb_minus_tt(time, False)


def lte440(years=np.inf):
    table = reference("lte440_tcl_minus_tdb.csv")
    table = table[abs(two_part(table).jyear - 2000) <= years]
    ours = iau.time_difference("tcl", "tdb", two_part(table), position=MOON_CENTRE)
    return ours - table["tcl_minus_tdb_s"].data * u.s


def lte440_less_de440t():
    table = reference("lte440_de440t_tcl_minus_tt.csv")
    lunar = iau.time_difference("tcl", "tdb", two_part(table), position=MOON_CENTRE)
    return lunar + _tdb_minus_tt(two_part(table), False) - table["tcl_minus_tt_s"].data * u.s


def r2s2_events(body):
    """The barycentric events, their local positions, the local scale, and its position term."""
    table = reference("r2s2_events.csv")
    table = table[table["body"] == body]
    frame, scale = LOCAL_SYSTEMS[body]
    barycentric = iau.BCRS(*columns(table, *"xyz") * u.km, obstime=two_part(table))
    local = frame(CartesianRepresentation(columns(table, *"XYZ") * u.km))
    return barycentric, local, scale, table["position_term_s"].data * u.s


def r2s2_position(body, astropy=False):
    barycentric, local, _, _ = r2s2_events(body)
    if astropy:
        result = SkyCoord(barycentric.data).transform_to(GCRS(obstime=barycentric.obstime))
    else:
        result = barycentric.transform_to(type(local)())
    return (result.cartesian - local.cartesian).norm()


def r2s2_position_term(body):
    barycentric, local, scale, expected = r2s2_events(body)
    centre, *there = (
        iau.time_difference(scale, "tdb", barycentric.obstime, position=place)
        for place in (type(local)(MOON_CENTRE.data), barycentric, local)
    )
    return np.ravel(u.Quantity(there) - centre - expected)


def skyfield(beside_planets, astropy=False):
    table = reference("skyfield_apparent.csv")
    table = table[np.isin(table["group"], ["jupiter", "saturn"]) == beside_planets]
    time = Time(table["jd_tt"], format="jd", scale="tt")
    stars = SkyCoord(table["ra"], table["dec"], unit="deg")
    seen = stars.transform_to((GCRS if astropy else iau.GCRS2000)(obstime=time))
    return angle_between(seen, SkyCoord(table["skyfield_ra"], table["skyfield_dec"], unit="deg"))


def pint_arguments():
    table = reference("pint_arrival_times.csv")
    site = EarthLocation(*columns(table, "site_x", "site_y", "site_z"), unit=u.m)
    return table, (catalogue_source(table), Time(list(table["utc"])), site)


def pint(astropy=False):
    table, (source, time, site) = pint_arguments()
    if astropy:
        delay = time.light_travel_time(SkyCoord(source.ra, source.dec), location=site)
    else:
        arrival = iau.barycentric_time(source, time, site)
        delay = arrival.tdb - iau.RelativisticTime(time, location=site).tdb
    return (delay.sec - table["delay_s"].data) * u.s


def barycorrpy(remove_secular, astropy=False):
    """Astropy is given the quasar alone, since it does not move a star to the date."""
    table = reference("barycorrpy.csv")
    table = table[table["px"] == 0] if astropy else table
    source, time = catalogue_source(table), Time(list(table["utc"]))
    site = EarthLocation.from_geodetic(*columns(table, "lon", "lat", "height"))
    if astropy:
        result = SkyCoord(source.ra, source.dec).radial_velocity_correction(
            "barycentric", time, site
        )
    else:
        result = iau.radial_velocity_measure(source, time, site, remove_secular=remove_secular)
    return result - table["cz_wright_eastman" if remove_secular else "cz_c1"].data * u.m / u.s


def tempo2():
    table = read_csv(outside("wright_eastman_tau_ceti.csv"))
    time = Time(2400000.0, table["JD-2400000"], format="jd")
    ours = iau.radial_velocity_measure(TAU_CETI, time, SITE, remove_secular=True)
    return ours - table["TEMPO2"].data * c
