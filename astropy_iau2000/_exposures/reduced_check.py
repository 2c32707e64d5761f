"""Checking a log's times against an HJD or a BJD in another of its columns.

Such a column is for the middle of the exposure. It shows whether the log's times were wrongly
taken as starts or middles, and whether the star or the time scale is wrong.
"""

import erfa
import numpy as np

from .._formats.headers.cards import Cards
from .._formats.tables.columns.labels import time_label
from .._formats.tables.columns.numbers import numbers_of
from .._kernels.constants import DAY, TT_MINUS_TAI
from .._kernels.numerics.vectors import Array
from .._messages.options import option
from .log import ObservingLog
from .options import ExposureOptions
from .reduced import reduced_columns
from .star_and_site import users_star

_ROWS_CHECKED = 50
_TOLERANCE = 1.0  # s, beside the rounding of the dates


def check_against_reduced_column(log: ObservingLog, cards: Cards, options: ExposureOptions) -> None:
    """Warn if an HJD or a BJD beside the log's times is not that of its middles."""
    rows = np.flatnonzero(~log.empty)
    rows = rows[:: rows.size // _ROWS_CHECKED + 1]
    names = [] if options.is_reduced else reduced_columns(log.sheet, None)
    if log.times.time.scale not in ("utc", "tai", "tt"):
        return
    for name in names:
        if (dates := _julian_dates(log, name, rows)) is None:
            continue
        label = time_label(name)
        excess, scale = _excess(log, options, rows, dates, label.reduced, label.scale)
        times = log.times.time[rows]
        allowed = _TOLERANCE + _rounding(dates) + _rounding(times.jd1 + times.jd2)
        described = f"column {name}, as {label.reduced.upper()}_{scale.upper()},"
        if abs(excess) < allowed:
            cards.note("reduced agrees", f"{described} agrees to {abs(excess):.2f} s.")
            return
        text = f"{described} is {abs(excess):.1f} s {'after' if excess > 0 else 'before'} the"
        text += f" middle that is used ({log.exposures.description})."
        if 0 < excess < 3600 and not log.exposures.lengths.any():
            remedy = f"{option('stamp', 'start')} and {option('exposure', round(2 * excess, 1))}"
            text += f" If the times are the starts of the exposures, give {remedy}."
        else:
            text += f" Check the star, the time scale and {option('stamp')}."
        cards.warn("reduced differs", text, abs(excess))
        return


def _julian_dates(log: ObservingLog, name: str, rows: Array) -> Array | None:
    """Return some rows of a column as full Julian dates; None if it does not hold such."""
    field = log.sheet.fields[name]
    if field.is_time:
        dates = np.ma.filled(
            np.ma.array(field.values[rows].unmasked.jd, mask=field.values[rows].mask), np.nan
        )
    else:
        try:
            dates = numbers_of(log.sheet, name).filled(np.nan)[rows] + time_label(name).offset
        except ValueError:
            return None  # the column is not needed, so it may hold anything
    return dates if dates.ndim == 1 and (dates > 2e6).any() else None


def _excess(
    log: ObservingLog, options: ExposureOptions, rows: Array, dates: Array, kind: str, scale: str
) -> tuple[float, str]:
    """Return the median seconds by which dates follow the middles, and the scale that fits best.

    ERFA's own ephemeris and a geocentric observer are good to 0.03 s, which is enough here.
    """
    time = log.times.time[rows]
    jd1, jd2 = time.jd1, time.jd2 + log.exposures.to_middle[rows] / DAY
    tt_minus_utc = TT_MINUS_TAI + erfa.ufunc.dat(*erfa.ufunc.jd2cal(jd1, jd2)[:4])[0]
    tt_minus = {"utc": tt_minus_utc, "tai": TT_MINUS_TAI, "tt": 0.0, "tdb": 0.0}
    heliocentric, barycentric, _ = erfa.ufunc.epv00(jd1, jd2)
    earth = (heliocentric if kind == "hjd" else barycentric)["p"]
    star = log.star if options.source is None else users_star(options.source)
    ra, dec = (np.radians(np.broadcast_to(part, len(log.sheet))[rows]) for part in star.numbers[:2])
    light_time = (earth * erfa.s2c(ra, dec)).sum(-1) * erfa.AULT
    as_tt = (
        (np.where(dates > 2e6, dates, np.nan) - jd1 - jd2) * DAY - tt_minus[time.scale] - light_time
    )
    scales = [scale] if scale in tt_minus else ["utc", "tdb"]
    excess = {name: float(np.nanmedian(as_tt + tt_minus[name])) for name in scales}
    # An HJD is usually in UTC and a BJD in TDB, so the other scale is taken only if it agrees.
    agreeing = [name for name in scales if abs(excess[name]) < _TOLERANCE]
    best = (agreeing or scales[:1] if kind == "hjd" else agreeing or scales[-1:])[0]
    return excess[best], best


def _rounding(dates: Array) -> float:
    """Return the seconds by which Julian dates with few decimals may have been rounded."""
    for decimals in (2, 3, 4, 5):
        if np.nanmax(abs(dates - dates.round(decimals))) < 2e-9:
            return 0.5 * 10.0**-decimals * DAY
    return 0.0
