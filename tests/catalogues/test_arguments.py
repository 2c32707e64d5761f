"""The catalogue functions take pandas objects, and an epoch as any kind of time."""

import datetime

import numpy as np
import pytest
from astropy.table import MaskedColumn, Table
from astropy.time import Time

import astropy_iau2000 as iau

STARS = {"ra": [10.0, 20.0], "dec": [0.0, 0.0], "pmra": 0.0, "pmdec": 3600.0, "ref_epoch": 2016.0}
DATE = "2026-10-20"
# 3600 mas/yr is a thousandth of a degree each year.
EXPECTED = (Time(DATE).tcb.jyear - 2016) / 1000


def assert_moved(table, epoch):
    np.testing.assert_allclose(iau.propagate(table, epoch)["dec"].value, EXPECTED, rtol=1e-7)


@pytest.mark.parametrize(
    "epoch",
    [
        DATE,
        [DATE, DATE],
        [Time(DATE), Time(DATE)],
        "2026:293",
        datetime.datetime(2026, 10, 20),
        np.datetime64(DATE),
    ],
)
def test_an_epoch_may_be_any_time(epoch):
    assert_moved(STARS, epoch)


def test_a_column_of_epochs_may_be_dates_with_gaps():
    stars = Table(iau.propagate(STARS, DATE))
    stars["ref_epoch"] = MaskedColumn([DATE, ""], mask=[False, True])
    back = iau.propagate(stars, 2016.0)["dec"]
    assert back.mask.tolist() == [False, True]
    assert abs(back[0].value) < 1e-12


def test_pandas():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(STARS, index=[7, 3])
    dates = pandas.Series(pandas.to_datetime([DATE, DATE]))
    local = dates.dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo")
    for epoch in (dates, local, dates[0], pandas.Series([DATE] * 2), dates.map(Time).tolist()):
        assert_moved(frame, epoch)
    assert_moved(frame, pandas.Series([2016 + 1000 * EXPECTED] * 2))
    for table in (frame.convert_dtypes(), frame.iloc[0], dict(frame.convert_dtypes().items())):
        assert_moved(table, DATE)
    start = pandas.Series([Time(2016.0, format="jyear", scale="tcb").utc.datetime] * 2)
    assert_moved(STARS | {"ref_epoch": start}, DATE)
    assert_moved(pandas.DataFrame(STARS | {"ref_epoch": start}), DATE)
    assert (iau.GCRS2000(obstime=local).obstime == Time(DATE)).all()
