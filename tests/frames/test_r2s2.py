"""Resolution B1.3's transformation, against R2S2 and its own invariants."""

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import ITRS, CartesianRepresentation, ConvertError, SkyCoord
from astropy.time import Time
from hypothesis import given
from hypothesis import strategies as st

import astropy_iau2000 as iau

from .. import residuals
from ..cases import GPS, ephemeris_state
from ..helpers import columns, distance_between, outside, read_csv, speed_between

TIME = Time("2021-08-06T07:08:09", scale="tt")
ORIGIN = CartesianRepresentation([0, 0, 0] * u.m)


@pytest.mark.parametrize("body", residuals.LOCAL_SYSTEMS)
def test_positions(body):
    assert residuals.r2s2_position(body).max() < 0.1 * u.mm
    barycentric, local, _, _ = residuals.r2s2_events(body)
    assert distance_between(local.transform_to(barycentric), barycentric) < 0.1 * u.mm


@pytest.mark.parametrize("body", residuals.LOCAL_SYSTEMS)
def test_position_term(body):
    assert abs(residuals.r2s2_position_term(body)).max() < 0.2 * u.ps


@pytest.mark.parametrize("body", residuals.LOCAL_SYSTEMS)
def test_events(body):
    barycentric, local, scale, term = residuals.r2s2_events(body)
    event = iau.transform_event(barycentric, type(local))
    assert event.obstime.scale == {"tt": "tcg", "tcl": "local"}[scale]
    assert distance_between(event, local) < 0.1 * u.mm
    tdb, local_time = barycentric.obstime, event.obstime.tt if scale == "tt" else event.obstime
    ahead = ((local_time.jd1 - tdb.jd1) + (local_time.jd2 - tdb.jd2)) * u.day
    centre = iau.time_difference(scale, "tdb", tdb, position=type(local)(ORIGIN))
    assert abs(ahead - centre - term).max() < 20 * u.ps  # Time's resolution
    back = iau.transform_event(event, iau.BCRS)
    assert back.obstime.scale == "tcb"
    assert abs(back.obstime - tdb).max() < 30 * u.ps
    assert distance_between(back, barycentric) < 0.1 * u.mm


def test_galileo_goes_to_the_barycentre_and_back():
    table = read_csv(outside("galileo_e18_itrs.csv"))
    xyz = columns(table, "x_km", "y_km", "z_km") * u.km
    orbit = SkyCoord(*xyz, frame="itrs", obstime=Time(list(table["utc"])))
    barycentric = orbit.transform_to("bcrs")
    earth, _ = ephemeris_state("earth", iau.RelativisticTime(orbit.obstime).tdb)
    radius = np.linalg.norm(barycentric.cartesian.xyz - earth, axis=0)
    # TDB's units and the Sun's potential take 2.5e-8 off a length, and contraction up to 0.5e-8.
    assert (abs(1 - radius / orbit.cartesian.norm() - 2.7e-8) < 0.3e-8).all()
    assert distance_between(barycentric.transform_to("itrs"), orbit) < 0.1 * u.mm
    assert (
        distance_between(iau.transform_event(iau.transform_event(orbit, "bcrs"), ITRS), orbit)
        < 0.1 * u.mm
    )


def straight_line(frame, seconds):
    data = GPS.without_differentials() + GPS.differentials["s"].to_cartesian() * seconds
    return frame(
        data.with_differentials(GPS.differentials["s"] * np.ones(seconds.shape)),
        obstime=TIME + seconds,
    )


def test_velocity_is_the_rate_along_the_world_line():
    events = iau.transform_event(
        straight_line(iau.GCRS2000, [-400, -200, 0, 200, 400] * u.s), iau.BCRS
    )
    seconds = (events.obstime.tdb - events.obstime.tdb[2]).sec
    offsets = (events.cartesian.xyz - events.cartesian.xyz[:, 2:3]).to_value(u.m)
    slope = np.polynomial.polynomial.polyfit(seconds, offsets.T, 4)[1] * u.m / u.s
    # Positions are rounded to 0.03 mm. The relativistic part of the velocity is 100 um/s.
    assert np.linalg.norm(events.velocity.d_xyz[:, 2] - slope) < 0.3 * u.um / u.s


def test_a_moving_point_is_given_at_the_targets_time():
    moving = iau.GCRS2000(GPS, obstime=TIME)
    event, edge = iau.transform_event(moving, iau.BCRS), moving.transform_to(iau.BCRS())
    late = (event.obstime.tdb - iau.RelativisticTime(TIME).tdb).to(u.s)
    assert abs(late) > 1 * u.us
    slid = event.cartesian.xyz - event.velocity.d_xyz * late
    assert np.linalg.norm(edge.cartesian.xyz - slid) < 0.1 * u.mm


@given(st.floats(0, 14), st.sampled_from([iau.GCRS2000, iau.LCRS]), st.sampled_from(["tdb", "tcb"]))
def test_round_trip_at_any_distance(digits, frame, units):
    size = 10**digits * u.m
    position = GPS.without_differentials() * (size / GPS.norm())
    start = frame(position.with_differentials(GPS.differentials), obstime=TIME)
    back = start.transform_to(iau.BCRS(barycentric_units=units)).transform_to(frame())
    assert distance_between(back, start) < 0.1 * u.mm + 2e-15 * size
    assert speed_between(back, start) < 1 * u.nm / u.s


@pytest.mark.parametrize(
    ("frame", "attribute", "rate"),
    [
        (iau.BCRS, {"barycentric_units": "tcb"}, 1.550519768e-8),
        (iau.GCRS2000, {"geocentric_units": "tcg"}, 6.969290134e-10),
    ],
)
def test_units_scale_lengths_but_not_velocities(frame, attribute, rate):
    start = frame(GPS, obstime=TIME)
    scaled = start.transform_to(frame(**attribute))
    assert (
        distance_between(scaled, frame(start.data.without_differentials() / (1 - rate)))
        < 0.01 * u.um
    )
    assert speed_between(scaled, start) == 0
    assert distance_between(scaled.transform_to(ITRS()), start.transform_to(ITRS())) < 0.1 * u.mm


def test_tcl_as_obstime():
    tdb = iau.RelativisticTime(TIME).tdb
    by_tcl = iau.LCRS(GPS, obstime=tdb.tcl_at(iau.LCRS(ORIGIN))).transform_to(iau.BCRS())
    assert (
        distance_between(by_tcl, iau.LCRS(GPS, obstime=tdb).transform_to(iau.BCRS())) < 0.1 * u.mm
    )
    assert abs(by_tcl.obstime - tdb) < 20 * u.ps
    with pytest.raises(ValueError, match="from_tcl"):
        iau.GCRS2000(GPS, obstime=Time("2020-01-01", scale="local")).transform_to(ITRS())


@pytest.mark.parametrize("distance", [None, 1001 * u.au, 1 * u.pc])
def test_a_direction_is_refused_with_advice_to_use_the_icrs(distance):
    for source, target in ((iau.BCRS, iau.GCRS2000), (iau.GCRS2000, iau.BCRS)):
        star = source(ra=1 * u.deg, dec=2 * u.deg, distance=distance, obstime=TIME)
        with pytest.raises(ConvertError, match="use ICRS"):
            star.transform_to(target())
        with pytest.raises(ConvertError, match="use ICRS"):
            iau.transform_event(star, target)


def test_bad_events():
    with pytest.raises(ConvertError, match="obstime"):
        iau.transform_event(iau.GCRS2000(GPS), iau.BCRS)
    with pytest.raises(ConvertError, match="part of the answer"):
        iau.transform_event(iau.GCRS2000(GPS, obstime=TIME), iau.BCRS(obstime=TIME))
    with pytest.raises(TypeError, match="can be transformed to BCRS"):
        iau.transform_event(iau.GCRS2000(GPS, obstime=TIME), "galactic")
    partly = iau.GCRS2000(
        1 * u.deg, 2 * u.deg, 1 * u.au, radial_velocity=1 * u.m / u.s, obstime=TIME
    )
    with pytest.raises(ConvertError, match="whole velocity"):
        partly.transform_to(iau.BCRS())
