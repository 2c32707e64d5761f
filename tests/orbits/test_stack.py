"""A stack of trajectories, against the sgp4 package and against its members one by one."""

import io
import warnings

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import ITRS, AltAz, EarthLocation, SkyCoord, angular_separation
from astropy.time import Time
from astropy.utils.masked import get_data_and_mask
from numpy.testing import assert_allclose, assert_array_equal

import astropy_iau2000 as iau
from tests.interoperation.test_pickles import through_public_names

from .element_sets import EPOCH, FALLING, catalogue, tle
from .kepler import SECONDS, START, coordinate, kepler, metres, sampled, sp3, speeds

api = pytest.importorskip("sgp4.api")

SITE = EarthLocation.from_geodetic(10, 45, 300)
STAR = SkyCoord(83.6 * u.deg, 22.0 * u.deg)
HOURS = EPOCH + np.arange(-2, 3) * 7 * u.hour
# The sampled members end after 1140 s, and the falling one within a day.
TIMES = START + [100, 700, 1500, 6e5] * u.s


@pytest.fixture(scope="module")
def satellites():
    return iau.Trajectory.stack(iau.Trajectory.read_all(io.StringIO(catalogue(33))))


def members_of(kind):
    sets = [iau.Trajectory.from_elements(lines) for lines in (tle(), FALLING)]
    fixed = list(iau.Trajectory.read_all(io.StringIO(sp3())).values())
    if kind == "elements":
        return sets
    if kind == "earth":
        return [fixed[0], sets[1], iau.Trajectory(sampled(SECONDS)), sets[0], fixed[1]]
    position, velocity = kepler(SECONDS)
    far = coordinate(SECONDS, position + 1e11, velocity, iau.BCRS)
    return [sets[1], iau.Trajectory(far), iau.Trajectory(sampled(SECONDS, frame=iau.LCRS))]


def test_every_satellite_at_every_time_is_sgp4s(satellites):
    lines = catalogue(33).splitlines()
    models = api.SatrecArray([*map(api.Satrec.twoline2rv, lines[1::3], lines[2::3])])
    _, position, velocity = models.sgp4(HOURS.jd1, HOURS.jd2)
    states = satellites[:, None].at(HOURS)
    assert (states.shape, states.frame.name) == ((33, 5), "teme")
    # The epoch is rounded to 0.3 us in SGP4's own reader.
    assert_allclose(metres(states), np.moveaxis(position, -1, 0) * 1e3, atol=3e-3, rtol=0)
    assert_allclose(speeds(states), np.moveaxis(velocity, -1, 0) * 1e3, atol=1e-5, rtol=0)
    assert_array_equal(metres(satellites.at(HOURS[:, None])), metres(states).swapaxes(1, 2))
    assert_array_equal(metres(satellites[:5].at(HOURS)), metres(states)[:, range(5), range(5)])


def test_names_shape_and_indexing(satellites):
    assert (len(satellites), satellites.shape, satellites.name) == (33, (33,), None)
    assert satellites.names[[0, -1]].tolist() == ["SAT 1", "SAT 33"]
    assert satellites[-1].name == satellites["SAT 33"].name == list(satellites)[-1].name == "SAT 33"
    assert satellites[[4, 2, 4]][:, None].names.tolist() == [["SAT 5"], ["SAT 3"], ["SAT 5"]]
    assert_allclose(
        metres(satellites[[4, 2, 4]].at(EPOCH))[:, 1], metres(satellites[2].at(EPOCH)), atol=1e-6
    )
    assert satellites[:0].at(EPOCH).shape == (0,)
    assert satellites[:, None].at(HOURS[:0]).shape == (33, 0)
    assert repr(satellites[:2]) == "<Trajectory stack of shape (2,) in TEME: 'SAT 1', 'SAT 2'>"
    single = satellites[0]
    assert (single.shape, bool(single), np.iterable(single)) == ((), True, False)
    assert iau.Trajectory.stack({"mine": single}).names.tolist() == ["mine"]


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (lambda stack: stack["SAT 99"], "no member called"),
        (lambda stack: stack.span, r"stack\[0\]"),
        (lambda stack: stack.at(HOURS), r"x\[:, None\]"),
        (lambda stack: stack[0][0], "cannot be indexed"),
        (lambda stack: len(stack[0]), "no len"),
        (lambda stack: iau.clock_rate(stack, "tt"), "needs a time"),
        (lambda stack: iau.proper_time(stack[:5], "tt", time=HOURS), r"stack\[:, None\]"),
        (lambda stack: iau.Trajectory.stack([stack, stack]), "join two stacks"),
        (lambda _: iau.Trajectory.stack([]), "one trajectory at least"),
        (lambda _: iau.Trajectory.stack("catalogue.tle"), "read_all"),
        (lambda _: iau.Trajectory.from_elements(*tle()), "as one argument"),
    ],
)
def test_refusals(satellites, use, message):
    with pytest.raises((ValueError, TypeError, KeyError), match=message):
        use(satellites)


# Each call, and the rounding of its result: that of a barycentric position, or of a time.
CALLS = {
    "at": (lambda p, t: p.at(t).transform_to("bcrs").x.to(u.m), 1e-3),
    "observe": (lambda p, t: iau.observe(p, t, SITE, deflectors=[]).light_time, 1e-11),
    "observer": (lambda p, t: iau.observe("mars", t, p, deflectors=[]).light_time, 1e-10),
    "round_trip": (lambda p, t: iau.round_trip(p, t, SITE, deflectors=[]).duration, 1e-11),
    "arrival": (lambda p, t: iau.barycentric_delays(STAR, t, p).roemer, 1e-11),
    "velocity": (lambda p, t: iau.radial_velocity_measure(STAR, t, p).to(u.m / u.s), 1e-4),
    "difference": (lambda p, t: iau.time_difference("tcb", "tcg", t, position=p), 1e-13),
    "clock_rate": (lambda p, t: iau.clock_rate(p, "tcb", time=t), 1e-17),
}


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("kind", ["elements", "earth", "solar system"])
def test_a_stack_gives_what_its_members_give_and_masks_what_they_refuse(kind, name):
    (call, limit), members, times = CALLS[name], members_of(kind), Time(TIMES.tdb)
    with pytest.warns(iau.TrajectoryWarning) as record:
        found, mask = get_data_and_mask(call(iau.Trajectory.stack(members)[:, None], times))
    (warning,) = record
    assert str(warning.message).startswith(f"{mask.sum()} of {mask.size} entries")
    assert np.isnan(np.asarray(found)[mask]).all()
    for row, column in np.ndindex(mask.shape):
        if mask[row, column]:
            with pytest.raises(ValueError, match="has no state"):
                call(members[row], times[column])
    for member, values, masked in zip(members, np.asarray(found), mask, strict=True):
        assert_allclose(values[~masked], call(member, times[~masked]).value, atol=limit, rtol=0)


def test_a_masked_time_is_not_counted_and_a_masked_index_selects_nothing():
    stack, times = iau.Trajectory.stack(members_of("elements")), EPOCH + [0, 3, 4] * u.day
    times[2] = np.ma.masked
    with pytest.warns(iau.TrajectoryWarning, match=r"^1 of 6 entries is masked.*\(90001\)"):
        states = stack[:, None].at(times)
    assert states.mask.tolist() == [[False, False, True], [False, True, True]]
    assert stack[~(states[:, 1].x > 1 * u.au)].names.tolist() == ["1"]


def test_old_elements_bring_one_warning_for_the_worst():
    sets = [iau.Trajectory.from_elements(tle(n, day=61.0 - n)) for n in (8, 20, 1)]
    with pytest.warns(iau.TrajectoryWarning, match="of 20 is used 20.0 days") as record:
        iau.Trajectory.stack(sets).at(EPOCH)
    assert len(record) == 1


def test_proper_times_are_the_members():
    members, times = members_of("earth")[::2], START + [100, 500, 900] * u.s
    found = iau.proper_time(iau.Trajectory.stack(members)[:, None], "tt", time=times)
    for member, gains in zip(members, found, strict=True):
        assert abs(gains - iau.proper_time(member, "tt", time=times)).max() < 0.01 * u.ps


def test_it_pickles_with_only_the_members_that_it_has(satellites):
    mixed = iau.Trajectory.stack(members_of("earth"))
    for stack, frame in (
        (satellites[3:6, None], "teme"),
        (mixed, "gcrs2000"),
        (mixed[::4], "itrs"),
    ):
        with warnings.catch_warnings(action="error"):
            again = through_public_names(stack)
        assert (again.names == stack.names).all()
        assert again.at(TIMES[0]).frame.name == frame
        assert_allclose(metres(again.at(TIMES[0])), metres(stack.at(TIMES[0])), atol=1e-6, rtol=0)


def test_it_reaches_dasks_tasks(satellites):
    array = pytest.importorskip("dask.array")

    def heights(mjd, stack):
        return stack.at(Time(mjd[:, None], format="mjd")).z.value

    days = array.from_array(HOURS.mjd, chunks=2)
    found = iau.map_partitions(heights, days, satellites).compute(scheduler="threads")
    assert_array_equal(found, heights(HOURS.mjd, satellites))


@pytest.mark.parametrize("member", [0, 1, 2])
def test_states_reach_the_horizon_by_plain_geometry(member):
    state = members_of("earth")[member].at(TIMES[:2])
    seen = state.transform_to(AltAz(location=SITE))
    offset = state.itrs.cartesian.without_differentials() - SITE.itrs.cartesian
    plain = ITRS(offset, obstime=TIMES[:2], location=SITE)
    plain = plain.transform_to(AltAz(obstime=TIMES[:2], location=SITE))
    # The site's diurnal aberration is all that differs; Astropy's route is 200 arcsec out.
    assert angular_separation(seen.az, seen.alt, plain.az, plain.alt).max() < 0.33 * u.arcsec
    assert abs(seen.distance - plain.distance).max() < 1 * u.mm


def test_elements_in_memory_are_those_of_a_file():
    one, two = tle()
    expected = metres(iau.Trajectory.read(io.BytesIO(f"{one}\n{two}\n".encode())).at(HOURS))
    for elements in (f"NAME\n{one}\n{two}", [one, two], api.Satrec.twoline2rv(one, two)):
        found = iau.Trajectory.from_elements(elements, "mine")
        assert found.name == "mine"
        assert_allclose(metres(found.at(HOURS)), expected, atol=1e-4, rtol=0)
    edited = [one, two[:-1] + str((int(two[-1]) + 1) % 10)]
    with pytest.raises(ValueError, match="ignore_checksums"):
        iau.Trajectory.from_elements(edited)
    accepted = iau.Trajectory.from_elements(edited, ignore_checksums=True)
    assert_array_equal(metres(accepted.at(HOURS)), expected)


def test_members_go_by_the_keys_of_a_dict():
    high, falling = map(iau.Trajectory.from_elements, (tle(motion=2.0), FALLING))
    sampled = iau.Trajectory(high.at(EPOCH + np.arange(30) * u.min))
    stack = iau.Trajectory.stack({"high": high, "falling": falling, "sampled": sampled})
    with pytest.warns(iau.TrajectoryWarning, match=r"\(falling, sampled\)"):
        stack.at(EPOCH + 2 * u.day)
    for name in ("falling", "sampled"):
        with pytest.raises(ValueError, match=name):
            stack[name].at(EPOCH + 2 * u.day)
    assert (falling.name, sampled.name) == ("90001", None)
    assert iau.Trajectory.stack([*stack]).names.tolist() == ["high", "falling", "sampled"]
    assert stack[["sampled", "high"]].names.tolist() == ["sampled", "high"]
    assert stack[:, None][stack.names[:2]].names.tolist() == ["high", "falling"]


def test_a_name_that_two_members_share_picks_neither():
    debris = [iau.Trajectory.from_elements(tle(number), "DEB") for number in (1, 2)]
    stack = iau.Trajectory.stack(debris)
    with pytest.raises(KeyError, match="2 members of the stack are called 'DEB'"):
        stack["DEB"]
    assert stack[[1, 1]]["DEB"].name == "DEB"


def test_proper_time_is_masked_from_a_members_first_missing_state():
    whole = iau.Trajectory.from_elements(tle())
    states = whole.at(EPOCH + np.arange(-5, 70) * u.min)
    late, early, broken = (iau.Trajectory(states[i]) for i in np.s_[20:, :40, np.r_[:30, 42:75]])
    underground = iau.Trajectory.from_elements(tle(1, 16.0, 0.2, angles=(50, 0, 0, 0)))
    stack = iau.Trajectory.stack([whole, early, broken, late, underground])
    times = EPOCH + [0, 20, 40, 60] * u.min
    with pytest.warns(iau.TrajectoryWarning, match="12 of 20 entries") as caught:
        gains = iau.proper_time(stack[:, None], "tt", time=times)
    assert len(caught) == 1
    assert (~gains.mask).sum(axis=1).tolist() == [4, 2, 2, 0, 0]
    alone = iau.proper_time(whole, "tt", time=times)
    assert abs(gains[:3, 1] - alone[1]).max() < 0.2 * u.ps  # the accuracy that proper_time claims
