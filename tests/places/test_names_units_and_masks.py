"""Places by name, sites in the wrong unit, and what lies under a mask."""

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import Distance, EarthLocation, SkyCoord
from astropy.time import Time
from astropy.utils.masked import Masked
from hypothesis import given
from hypothesis import strategies as st

import astropy_iau2000 as iau
from astropy_iau2000._bridge.masks import remask, unmask
from astropy_iau2000._places import sites
from astropy_iau2000._places.arguments import resolve_name

from ..cases import SITE, TAU_CETI

TIME = Time("2024-03-01T06:00:00")


def test_a_bodys_name_wins_over_an_observatorys(monkeypatch):
    monkeypatch.setitem(sites._by_name(), "mars", sites.observatory("keck"))
    assert resolve_name(" Mars") == "mars"


def test_an_unknown_name_gets_similar_observatories_and_the_bodies():
    with pytest.raises(ValueError, match=r"'kek' for the observer.*keck.*sun, mercury"):
        iau.barycentric_time(TAU_CETI, TIME, "kek")


def test_an_observer_wins_over_the_times_location():
    located = Time(TIME, location=iau.site("keck"))
    assert iau.barycentric_time(TAU_CETI, located, SITE) == iau.barycentric_time(
        TAU_CETI, TIME, SITE
    )


@pytest.mark.parametrize(
    "wrong",
    [
        EarthLocation(*(part.value for part in SITE.geocentric), unit="km"),
        EarthLocation(*(part.to_value(u.km) for part in SITE.geocentric), unit="m"),
        EarthLocation(*(part.to_value(u.cm) for part in SITE.geocentric), unit="m"),
        EarthLocation.from_geodetic(-70.8, -30.17, [2.2419, 2241.9] * u.km),
    ],
)
@pytest.mark.parametrize("function", [iau.barycentric_time, iau.radial_velocity_measure])
def test_a_site_in_the_wrong_unit_brings_a_warning(function, wrong):
    with pytest.warns(iau.AccuracyWarning) as caught:
        function(TAU_CETI, TIME, wrong)
    assert sum("not on the ground" in str(warning.message) for warning in caught) == 1


def test_unusual_but_real_sites_bring_none():
    heights = [-4e3, 45e3, 35_786e3]  # the Arctic sea floor, a balloon, a geostationary satellite
    iau.barycentric_time(TAU_CETI, TIME, EarthLocation.from_geodetic([0] * 3, [90, 0, 0], heights))
    iau.barycentric_time(TAU_CETI, TIME, EarthLocation(0, 0, 0, unit="m"))


@given(st.lists(st.tuples(st.floats(-9, 9), st.booleans()), min_size=1, max_size=6))
def test_nan_lies_under_a_mask_and_the_input_is_unchanged(rows):
    values, mask = (np.array(column) for column in zip(*rows, strict=True))
    (plain,), found = unmask(Masked(values, mask))
    result = remask(plain, found)
    np.testing.assert_array_equal(result.unmasked, np.where(mask, np.nan, values))
    assert np.isfinite(plain).all()


def test_a_masked_time_shows_no_other_rows_result():
    times = Time(Masked([60000.0, 60100.0], [False, True]), format="mjd")
    assert np.isnan(iau.radial_velocity_measure(TAU_CETI, times, SITE).unmasked[1])
    assert iau.EarthOrientation().parameters(times).status.unmasked.tolist() == ["final", ""]
    assert iau.barycentric_time(TAU_CETI, times, SITE).unmasked[1].jyear == pytest.approx(2000)


@pytest.mark.parametrize("frame", ["icrs", "fk5"])
def test_a_missing_velocity_parallax_or_proper_motion_does_not_mask_a_star(frame):
    def stars(distance, motion, velocity):
        return SkyCoord(
            [10, 20, 30] * u.deg,
            [5, 6, 7] * u.deg,
            Distance(distance * u.pc),
            pm_ra_cosdec=motion * (u.mas / u.yr),
            pm_dec=motion * (u.mas / u.yr),
            radial_velocity=velocity * (u.km / u.s),
            obstime=Time("J2016"),
            frame=frame,
        )

    missing = stars(*(Masked([2.0, 3.0, 4.0], mask) for mask in np.eye(3, dtype=bool)))
    filled = stars(np.array([np.inf, 3, 4]), np.array([2, 0, 4]), np.array([2, 3, 0]))
    result, expected = (iau.barycentric_time(star, TIME, SITE) for star in (missing, filled))
    assert not result.mask.any()
    assert (result == expected).all()


def test_a_radial_velocity_alone_needs_no_epoch():
    still = SkyCoord(1 * u.deg, 1 * u.deg, 3 * u.pc)
    receding = SkyCoord(1 * u.deg, 1 * u.deg, 3 * u.pc, radial_velocity=20 * u.km / u.s)
    first, second = (iau.radial_velocity_measure(star, TIME, SITE) for star in (still, receding))
    assert abs(first - second) < 1e-9 * u.m / u.s


def test_a_list_keeps_the_masks_of_its_entries():
    speeds = Masked([1.0, 2.0] * u.km / u.s, [False, True])
    whole = iau.radial_velocity_measure(TAU_CETI, TIME, SITE, z=speeds)
    shifts = np.ma.array(speeds.unmasked.value / 299792.458, mask=speeds.mask)
    for entries in (list(speeds), list(shifts)):
        result = iau.radial_velocity_measure(TAU_CETI, TIME, SITE, z=entries)
        assert result.mask.tolist() == [False, True]
        np.testing.assert_allclose(result.unmasked.value, whole.unmasked.value, atol=1e-9)


def test_a_list_of_sites_is_refused_with_a_remedy_that_works():
    names = ["kpno", "ctio"]
    with pytest.raises(TypeError, match=r"np\.stack"):
        iau.barycentric_time(TAU_CETI, TIME, names)
    both = iau.barycentric_time(TAU_CETI, TIME, np.stack([iau.site(name) for name in names]))
    assert abs(both[1] - iau.barycentric_time(TAU_CETI, TIME, "ctio")) < 0.1 * u.ns


def test_a_stack_of_satellites_is_not_a_times_location():
    minutes = np.arange(12)
    x, y, z = [np.cos(minutes / 19), np.sin(minutes / 19), 0 * minutes] * u.km * 8000
    track = iau.Trajectory(iau.GCRS2000(x=x, y=y, z=z, obstime=TIME + minutes * u.min))
    with pytest.raises(TypeError, match="must be a site on the Earth"):
        iau.RelativisticTime(TIME, location=iau.Trajectory.stack([track, track]))
