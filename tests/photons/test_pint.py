"""Event files against PINT and HEASoft."""

import re
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import SkyCoord
from astropy.io import fits

import astropy_iau2000 as iau

from ..helpers import columns, outside, reference
from . import made_up

# The files, the source, the origin of the count, and what the warning must say.
MISSIONS = {
    "nicer": ("nicer.evt nicer.orb", (277.6702, -6.755), (56658, 0.000777592592592593), ""),
    "rxte": ("rxte.evt rxte.orb", (228.481995, -59.136002), (49353, 0.000696574074), "0.1 ms"),
    "nustar": ("nustar.evt nustar.orb", (294.91067, 21.58308), (55197, 0.00076601852), "tens of"),
    "fermi": (
        "fermi_ft1.fits fermi_ft2.fits",
        (7.61428534041667, 4.86102943611111),
        (51910, 0.00074287037037037),
        r"^Some values of TSTART, TSTOP, START, STOP .* 0.023 s",
    ),
}


def rows_of(mission):
    rows = reference("photon_times.csv")
    return rows[rows["mission"] == mission]


def source_of(mission):
    return SkyCoord(*MISSIONS[mission][1], unit="deg")


def from_own_files(mission):
    """Ours less PINT's, through files that hold PINT's times and positions, counted from near."""
    rows, (day, fraction) = rows_of(mission), MISSIONS[mission][2]
    days = rows["time"][0] // 86400
    clock = {"TELESCOP": None, "MJDREFI": day + int(days), "MJDREFF": fraction, "EQUINOX": 2000}
    seconds = (rows["time"].data - days * 86400) + rows["clock_s"].data
    zero, position = rows["timezero"][0], columns(rows, "x_m", "y_m", "z_m")
    samples = (seconds[:, None] + zero + np.linspace(-0.05, 0.05, 6)).ravel()
    orbit = made_up.orbit(samples, (position.repeat(6, axis=1), None), **clock)
    events = made_up.events(
        seconds, TIMEZERO=zero, TSTART=None, TSTOP=None, RA_OBJ=None, DEC_OBJ=None, **clock
    )
    with tempfile.TemporaryDirectory() as folder:
        raw, craft, out = (Path(folder, name) for name in ("raw", "craft", "out"))
        made_up.write(raw, events), made_up.write(craft, orbit)
        iau.barycentre_events(raw, craft, out, source=source_of(mission))
        found = made_up.opened(out)[1].data["TIME"]
    return ((found - seconds) - zero - rows["pint_s"].data) * u.s


def from_real_files(mission, output):
    """Ours less PINT's, and half of the column's last digit."""
    events, orbit = (outside(f"photons/{name}") for name in MISSIONS[mission][0].split())
    iau.barycentre_events(events, orbit, output, source=source_of(mission))
    rows = rows_of(mission)
    found = made_up.opened(output)[1].data["TIME"][rows["row"]]
    # PINT was given RXTE's clock correction, in which the delay moves by under 3 ns.
    return (found - rows["time"]) - rows["timezero"] - rows["pint_s"], np.spacing(found) / 2


@pytest.mark.parametrize("mission", MISSIONS)
def test_pints_times_for_pints_positions(mission):
    # Our TDB - TT is B1.5's integral over DE440, and PINT's is ERFA's series, about 22 ns from it.
    assert abs(from_own_files(mission)).max() < 30 * u.ns


@pytest.mark.parametrize("mission", MISSIONS)
def test_the_missions_files(mission):
    with warnings.catch_warnings(record=True, action="always") as caught:
        residuals, rounding = from_real_files(mission, "out.evt")
    assert np.all(abs(residuals) < 30e-9 + rounding)  # the claim
    expected = MISSIONS[mission][3]
    assert [bool(re.search(expected, str(warning.message))) for warning in caught] == [True][
        : len(expected)
    ]

    changed = {"TIME", "START", "STOP", "TIME_STOP"}
    before = made_up.opened(outside(f"photons/{MISSIONS[mission][0].split()[0]}"))
    for old, new in zip(before[1:], made_up.opened("out.evt")[1:], strict=True):
        assert new.header["TIMESYS"] == "TDB"
        for name in old.columns.names:
            same = np.asarray(old.data)[name].tobytes() == np.asarray(new.data)[name].tobytes()
            assert same != (name.upper() in changed)


def test_the_headers_and_intervals_are_heasofts():
    with pytest.warns(iau.AccuracyWarning, match="tdc.dat.*RA_PNT and DEC_PNT"):
        iau.barycentre_events(outside("photons/rxte.evt"), outside("photons/rxte.orb"), "out.evt")
    theirs = made_up.opened(outside("photons/rxte_axbary_de405.evt"))
    same = "TIMESYS TIMEREF TREFPOS TREFDIR RA_OBJ DEC_OBJ RADECSYS TIMEZERO MJDREFI MJDREFF"
    limit = 250e-6  # DE405 is 180 us from DE440 here, and they have a clock correction of 17 us
    for mine, other in zip(made_up.opened("out.evt")[1:], theirs[1:], strict=True):
        assert [mine.header[key] for key in same.split()] == [other.header[k] for k in same.split()]
        for key in ("DATE-OBS", "DATE-END"):
            assert mine.header[key][:19] == other.header[key]
        for key in ("TSTART", "TSTOP"):
            assert abs(mine.header[key] - other.header[key]) < limit
        assert np.all(abs(mine.data.field(0) - other.data.field(0)) < limit)
    assert fits.getval("out.evt", "TIME-OBS", 1) == theirs[1].header["TIME-OBS"]


@pytest.mark.parametrize("name", ["rxte_axbary_de405.evt", "headers_barycorr_nicer.evt"])
def test_heasofts_output_is_refused(name):
    with pytest.raises(ValueError, match="already barycentred"):
        iau.barycentre_events(outside(f"photons/{name}"), outside("photons/rxte.orb"), "out.evt")
