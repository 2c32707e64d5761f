"""BLQ files."""

import gzip

import numpy as np
import pytest
from astropy import units as u

import astropy_iau2000 as iau

from ..helpers import outside
from .made_up import BLQ, PIER, ROWS

LINES = BLQ.splitlines(keepends=True)


def read(folder, content, name="PIER"):
    path = folder / "sites.blq"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return iau.OceanLoading.read(path, name)


@pytest.mark.parametrize("name", ["PIER", "pier", "pr", " Pier  PR "])
def test_a_site_is_found_by_its_name_or_its_code(tmp_path, name):
    found = read(tmp_path, BLQ, name)
    assert found.name == "PIER PR"
    assert (found.amplitudes == ROWS[:3] * u.m).all()
    assert (found.phases == ROWS[3:] * u.deg).all()


def test_a_name_may_have_spaces_or_be_a_number(tmp_path):
    assert read(tmp_path, BLQ, "old mill").amplitudes[0, 0] == 1 * u.mm
    assert read(tmp_path, BLQ.replace("Old Mill", "7090"), "7090").phases[0, 0] == 10 * u.deg


@pytest.mark.parametrize(
    "content",
    [
        BLQ.replace("\n", "\r\n").encode("utf-16"),
        gzip.compress(BLQ.encode()),
        BLQ.replace(" .", " 0.").replace("\n", " \n\n"),
        BLQ.replace("-", "\N{MINUS SIGN}"),
        BLQ + BLQ,
        BLQ.replace("MM SSA", "Mm Ssa (Göteborg)").encode("cp1252"),
        BLQ + "Errors:\nWarnings:\n",
    ],
    ids=range(7),
)
def test_other_spellings_read_the_same(tmp_path, content):
    assert (read(tmp_path, content).phases == PIER.phases).all()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (BLQ.replace("PIER", "QUAY"), "no site 'PIER'. It has: QUAY PR, Old Mill"),
        (BLQ.replace(" .00700", ""), "line 5: expected 11 numbers"),
        (BLQ.replace(".00700", "******"), "line 5: expected 11 numbers"),
        (BLQ.replace("-30.0", "nan", 1), "line 8: expected 11 numbers"),
        (BLQ.replace(".00700", "7.00"), "line 5: an amplitude"),
        (BLQ.replace("-60.0", "-600.", 1), "line 8: a phase"),
        ("".join(LINES[:5] + LINES[6:]), "line 7: an amplitude"),
        ("".join(LINES[:9] + LINES[10:]), "line 11: expected 11 numbers"),
        ("".join(LINES[:10] + LINES[9:]), "line 11: expected a site's name"),
        ("".join(LINES[:8]), "cut short"),
        ("".join(LINES[:2]), "has no site"),
        (BLQ.replace("M2  S2", "S2  M2"), "line 1: the columns must be"),
        ("$$ AMPLITUDES (nm/s^2)\n" + BLQ, "does not hold displacements"),
        (BLQ.replace("Old Mill", "Pier   P2"), "different values for 'PIER' at lines 3 .* and 12"),
    ],
    ids=range(14),
)
def test_a_faulty_file_is_refused(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, content)


def test_bad_coefficients_are_refused():
    with pytest.raises(ValueError, match=r"shape \(3, 11\)"):
        iau.OceanLoading(PIER.amplitudes.T, PIER.phases.T)
    with pytest.raises(ValueError, match="Check the units"):
        iau.OceanLoading(PIER.amplitudes * 1e3, PIER.phases)
    with pytest.raises(ValueError, match="finite"):
        iau.OceanLoading(PIER.amplitudes, PIER.phases * np.nan)
    with pytest.raises(TypeError, match="a list"):
        iau.OceanLoading.read("sites.blq", ["PIER"])


@pytest.mark.parametrize(
    ("file", "name", "m2"),
    [
        ("hardisp_onsala_reykjavik.blq", "Reykjavik", 23.59),
        ("oso_csr4_four_sites.blq", "pleumeur-bodou", 35.24),
        ("difx_ten_sites.blq", "Eflsberg", 6.25),
        ("difx_eht_sites.blq", "sw", 15.99),
    ],
)
def test_other_programs_files(file, name, m2):
    assert u.isclose(iau.OceanLoading.read(outside(file), name).amplitudes[0, 0], m2 * u.mm)


def test_a_last_phase_that_is_cut_short_refuses_only_its_own_site(tmp_path):
    whole = BLQ[: BLQ.rindex(".") + 2]
    read(tmp_path, whole, "old mill")
    with pytest.raises(ValueError, match=r"sites\.blq seems to be cut short"):
        read(tmp_path, whole[:-3], "old mill")
    with pytest.warns(iau.InputFileWarning, match="another site's"):
        assert (read(tmp_path, whole[:-3]).phases == PIER.phases).all()
