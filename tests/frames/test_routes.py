"""A route by way of a third frame agrees with the direct one, or warns, or refuses."""

import os

import numpy as np
from astropy import coordinates as coords
from astropy import units as u
from astropy.coordinates import frame_transform_graph

from .routes import both_routes, draw, is_ours

CASES = int(os.environ.get("IAU2000_ROUTES", "100"))  # set it to thousands for a search
TURNING = 7.3e-5  # the Earth's, in rad/s


def _vectors(frame):
    return frame.data.without_differentials().to_cartesian().xyz.si


def _length(vector):
    return np.linalg.norm(vector.si.value)


def _is_off_centre(frame):
    site = getattr(frame, "location", None)
    observer = getattr(frame, "obsgeoloc", None) if site is None else site.get_itrs().cartesian
    return observer is not None and observer.norm().value > 0


def _takes_astropys_steps(classes):
    first, third, last = classes
    ways = [(first, third), (third, last), (first, last)]
    lengths = (len(frame_transform_graph.get_transform(*way).transforms) for way in ways)
    return max(lengths) > 1 or sum(map(is_ours, classes)) < 2


def limits(case, routes):
    """By how much the two positions may differ in metres, and the velocities in m/s."""
    theirs, observer = _takes_astropys_steps(case.classes), any(map(_is_off_centre, routes))
    distance, largest = _length(_vectors(routes.point)), max(_length(_vectors(f)) for f in routes)
    # With our steps alone: the rounding of a barycentric position, and a microarcsecond.
    angle, length, turning, speed = 5e-12, 1e-3, 1e-16, 1e-5
    if theirs:
        # Astropy has no pole offsets, tides or deflection by planets: 4 mas. Its FK4 does not
        # quite close. Its finite differences are noisy, and turn its ecliptics of a fixed date.
        angle, length, turning, speed = 2e-8, 50, 3e-11, 0.5
    if theirs and case.data == "defaults":
        length += 12e3  # its built-in Earth, as seen from the Sun
    if theirs and case.data == "users_ut1":
        angle += 0.6 * TURNING + 3e-6  # each turns the Earth by its own UT1 and its own pole
    if theirs and observer:
        length += 700  # it aberrates the site's offset too: 1e-4 of 6400 km
    if observer and (theirs or case.kind == "far"):
        angle += 1.6e-6  # the site's aberration, which light has and a position has not
    if case.kind == "direction":
        length = speed = 0
    position = length + angle * distance + 4e-15 * largest
    noise = (1e-14 if theirs else 1e-18) * largest
    return position, speed + turning * distance + noise + 2 * TURNING * position


def disagree_without_us(classes):
    """Whether Astropy's or sunpy's own routes between these frames are at odds.

    Galactic is defined apart for FK4 and for FK5. sunpy's magnetic frames hang on the ITRS, and
    take a site's for the geocentre's.
    """
    names = " ".join(cls.name for cls in classes)
    at_a_site = {coords.AltAz, coords.HADec, coords.ITRS, coords.CIRS, coords.TETE} & set(classes)
    return ("fk4" in names and "galactic" in names) or (at_a_site and "magnet" in names)


def test_a_route_through_a_third_frame_agrees_or_warns():
    compared, faults = 0, []
    for case in map(draw, range(CASES)):
        routes = None if disagree_without_us(case.classes) else both_routes(case)
        if routes is None:
            continue
        compared += 1
        detour, direct = routes.by_detour, routes.direct
        misses = [_length(_vectors(detour) - _vectors(direct)), 0]
        if case.moving:
            change = detour.velocity.d_xyz - direct.velocity.d_xyz
            misses[1] = _length(change.to(_vectors(direct).unit / u.s, u.dimensionless_angles()))
        if not np.all(np.less_equal(misses, allowed := limits(case, routes))):
            faults.append(f"{case}: {misses} apart, where {allowed} is allowed")
    assert not faults, "\n".join(faults)
    assert compared > CASES / 2
