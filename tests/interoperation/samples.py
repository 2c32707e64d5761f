"""Coordinates that are hard to store, and what it means to get one back unchanged."""

import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.time import Time
from astropy.utils.masked import Masked, get_data_and_mask

import astropy_iau2000 as iau

SITE = EarthLocation(882589.289, -4924872.368, 3943729.418, unit=u.m)
# They are printed to the millisecond, and one lies inside a leap second.
TEXTS = [
    "2016-12-31T23:59:60.123456789012",
    "2021-05-06T07:08:09.987654321098",
    "2024-02-29T12:00:00.000000000123",
]
ATTRIBUTES = {
    iau.BCRS: {"barycentric_units": "tcb"},
    iau.GCRS2000: {"geocentric_units": "tcg"},
    iau.CIRS2000: {},
    iau.TIRS: {},
    iau.LCRS: {},
    iau.HCRF: {
        "hcrf_orientation": np.array([1, -2, 4]) / 7 * u.mas,
        "hcrf_spin": np.array([-3, 5, 1]) / 11 * u.uas / u.day,
        "hcrf_epoch": Time(2015.123456789, format="jyear", scale="tcb"),
    },
}
FRAMES = list(ATTRIBUTES)  # those of version 0.1.0, which its stored files hold
NEWER_FRAMES = [iau.EME2000, iau.MoonPA, iau.MoonME]
ATTRIBUTES |= {frame: {} for frame in NEWER_FRAMES}
EVERY_FRAME = list(ATTRIBUTES)
_VALUES = np.array([100, 200, 400]) / 7


def positions(mask=None):
    """Cartesian components."""
    units = {"x": u.Mm, "y": u.Mm, "z": u.Mm} | dict.fromkeys(("v_x", "v_y", "v_z"), u.km / u.s)
    return _components(units, mask)


def stars(mask=None):
    """Spherical components, with the names that most of the frames give them."""
    rate = u.mas / u.yr
    units = {"ra": u.deg, "dec": u.deg, "distance": u.pc, "pm_ra_cosdec": rate, "pm_dec": rate}
    return _components(units | {"radial_velocity": u.km / u.s}, mask)


def _components(units, mask):
    values = {name: (_VALUES + n / 3) * unit for n, (name, unit) in enumerate(units.items())}
    return values if mask is None else {name: Masked(q, mask) for name, q in values.items()}


def track(frame):
    """A moving point at several times, with every attribute given."""
    data = stars() if frame is iau.HCRF else positions()
    return frame(**data, obstime=Time(TEXTS), **ATTRIBUTES[frame])


def variants(frame):
    """Coordinates in a frame, by name."""
    full, attributes = track(frame), ATTRIBUTES[frame]
    components = stars if frame is iau.HCRF else positions
    times = Time(TEXTS)
    times[2] = np.ma.masked
    clock = iau.RelativisticTime(TEXTS, location=SITE)
    lon, lat = ("lon", "lat") if frame in (iau.TIRS, iau.MoonPA, iau.MoonME) else ("ra", "dec")
    directions = {lon: _VALUES * u.deg, lat: _VALUES / 3 * u.deg}
    return {
        "track": full,
        "scalar": full[1],
        "grid": np.broadcast_to(full, (2, 3)).T,
        "empty": frame(**directions, obstime=TEXTS, **attributes)[:0],
        "time_as_text": frame(**components(), obstime=TEXTS[1], **attributes),
        "relativistic_time": frame(**components(), obstime=clock, **attributes),
        "masked": frame(**components([False, True, False]), obstime=times, **attributes),
        "directions": frame(**directions),
    }


def assert_same_time(found, expected):
    assert (found is None) == (expected is None)
    if expected is not None:
        for name in ("scale", "format", "shape"):
            assert getattr(found, name) == getattr(expected, name), name
        assert_same_values(found.jd1, expected.jd1)
        assert_same_values(found.jd2, expected.jd2)
        assert np.all(found.location == expected.location)


def assert_same_values(found, expected):
    """The same unit, mask and, where not masked, bits."""
    assert getattr(found, "unit", None) == getattr(expected, "unit", None)
    assert np.shape(found) == np.shape(expected)
    (a, mask_a), (b, mask_b) = (_values_and_mask(values) for values in (found, expected))
    assert (mask_a == mask_b).all()
    assert (a[~mask_a] == b[~mask_b]).all()


def _values_and_mask(values):
    data, mask = get_data_and_mask(values)
    return np.asarray(data), np.broadcast_to(False if mask is None else mask, np.shape(data))


def assert_same_coordinate(found, expected):
    """The same frame, attributes and components, whether or not either is in a SkyCoord."""
    a, b = (c.frame if isinstance(c, SkyCoord) else c for c in (found, expected))
    assert (type(a), a.shape) == (type(b), b.shape)
    assert a.representation_type is b.representation_type
    assert a.differential_type is b.differential_type or not b.data.differentials
    for name in b.frame_attributes:
        value = getattr(b, name)
        if value is None or isinstance(value, Time):
            assert_same_time(getattr(a, name), value)
        elif hasattr(value, "xyz"):
            assert_same_values(getattr(a, name).xyz, value.xyz)
        else:
            assert np.all(getattr(a, name) == value)
    parts = [[c.data, *c.data.differentials.values()] for c in (a, b)]
    for part, wanted in zip(*parts, strict=True):
        assert type(part) is type(wanted)
        for name in wanted.components:
            assert_same_values(getattr(part, name), getattr(wanted, name))
