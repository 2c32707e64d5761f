"""Parsing the value of a time card: a date, a time of day, or a count of days or seconds."""

import re
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from astropy.io import fits

from ..._kernels.constants import DAY, J2000, MJD_OF_J2000
from ..._messages.options import option
from ..tables.columns.dates import is_date, is_day, julian_dates, read_calendar
from ..tables.columns.fits_times import with_time_keywords
from ..tables.columns.times import ORIGINS, TimeOptions
from ..tables.sheet import CellError, Field, Sheet, text_array
from .cards import Card, Cards, sexagesimal

_OLD_DATE = re.compile(r"(\d\d)/(\d\d)/(\d\d)")  # always of the 1900s, by the standard
_COMPACT_DATE = re.compile(r"((?:19|20)\d\d):?(\d\d):?(\d\d)")
_ODD_SEPARATOR = re.compile(r"(?<=^\d{4}-\d\d-\d\d)[-:/](?=\d\d:)")
_LIKELY_MJD = -20_000, 125_000  # 1804 to 2201
_REFERENCE = r"[MB]?JDREF[IF]?|DATEREF"
# A number is the hours or the seconds since midnight if its keyword or its comment fits these.
_CLOCK_KEYWORD = re.compile(r"^R?UT(?!SHUT|.*JD)|^(?!.*JD).*[-_ ]UTC?$|TIME.OBS|HOUR|^TM[-_]")
_CLOCK_COMMENT = r"^(?!.*(JD|julian|day)).*(\bUTC?\b|\[h\])"
_IN_SECONDS = r"(?i)^TM|\bsec|\[s\]|:.* UTC$"  # ESO's comment repeats the value as hh:mm:ss UTC


class TimeValue(NamedTuple):
    """A card's value."""

    text: str
    form: str  # "jd", "mjd", "clock" for a time of day alone, or "" for a date
    seconds: float  # from J2000 with 86400 to a day, or from midnight for a time of day
    precision: float  # the size of the last digit, in seconds


def standard_date(text: str) -> str:
    """Return dates such as 21/03/94, 2011:04:18 and 2014-11-23-05:31:31 in ISO 8601."""
    if _OLD_DATE.fullmatch(text):
        return _OLD_DATE.sub(r"19\3-\2-\1", text)
    if _COMPACT_DATE.fullmatch(text):
        return _COMPACT_DATE.sub(r"\1-\2-\3", text)
    return _ODD_SEPARATOR.sub("T", text)


def from_reference(cards: Cards, card: Card) -> Card:
    """Return TSTART or TSTOP as a date if there is an MJDREF or the like; other cards unchanged."""
    if card.name not in ("TSTART", "TSTOP") or card.number is None or not cards.like(_REFERENCE):
        return card
    keywords = {key.name: key.text for key in cards.like(f"{_REFERENCE}|TIME.*")}
    sheet = Sheet(cards.path, {"TIME": Field(np.ma.array([card.number]))}, keywords)
    if not (field := with_time_keywords(sheet, fits.Column("TIME", "D"), fits.Header())).is_time:
        return card
    time, at = field.values[0], "barycentric" if field.position else ""
    if not _LIKELY_MJD[0] < time.mjd < _LIKELY_MJD[1]:
        raise CellError(0, card.text, "is centuries from the reference date. Correct the header.")
    return Card(card.name, iso((time.jd1 - J2000 + time.jd2) * DAY), f"{time.scale.upper()} {at}")


def parse_time(card: Card, options: TimeOptions) -> TimeValue | None:
    """Return a card's time, or None for a bare day. Anything else raises `CellError`."""
    text = standard_date(card.text)
    if is_day(text):
        return None
    if is_date(text):
        decimals = re.search(r"(?::\d\d:|T\d{4})\d\d[.,]?(\d*)", text)
        precision = 10.0 ** -len(decimals[1]) if decimals else 60.0
        return TimeValue(text, "", seconds_of_date(text, options.order), precision)
    if card.number is not None:
        return _parse_number(card, card.number, options.form)
    clock = re.sub(r"(?i)\s*(Z|UTC?)$", "", text)
    if (hours := sexagesimal(clock)) is None or not 0 <= hours <= 24.01:
        raise CellError(0, text, "is not a time. Correct the header.")
    parts = re.split(r"[:\s]+", clock)
    precision = 10.0 ** -len(parts[-1].partition(".")[2]) * (60 if len(parts) < 3 else 1)
    return TimeValue(clock, "clock", 3600 * hours, precision)


def _parse_number(card: Card, number: float, form: str | None) -> TimeValue:
    """Return a number as the time that its size allows; ``form`` is the user's word for it."""
    name, text = card.name.upper(), card.text.replace(",", ".")
    if form == "rjd" and number < _LIKELY_MJD[1]:
        text, number = str(Decimal(text) + 2400000), number + 2400000
    if 5e8 < number < 6e9 or form in ("unix", "gps"):  # Unix time, or SDSS's from MJD 0
        origin = ORIGINS[form or ("unix" if number < 3e9 else "mjd")]
        seconds = number + (origin - J2000) * DAY
        return TimeValue(iso(seconds), "", seconds, card.precision)
    if _LIKELY_MJD[0] < number - ORIGINS["mjd"] < _LIKELY_MJD[1]:
        return TimeValue(text, "jd", (number - J2000) * DAY, card.precision * DAY)
    is_clock = _CLOCK_KEYWORD.search(name) or card.says(_CLOCK_COMMENT)
    if is_clock and not form and 0 < number <= DAY and not card.says(r"\bM?JD\b|julian"):
        in_seconds = number > 24 or re.search(_IN_SECONDS, f"{name} {card.comment}")
        in_days = re.match(r"(?i)0?\..*(part|fraction) of (a |the )?day", f"{text} {card.comment}")
        unit = DAY if in_days else 1 if in_seconds else 3600
        return TimeValue("", "clock", number * unit, card.precision * unit)
    # A short number under the name of a JD may have lost 2400000 or 2400000.5, so it is refused.
    is_mjd = form == "mjd" or re.search("MJD|^(?!.*JD).*(DATE|TMID|EXP|TST)", name)
    if (is_mjd or card.says("mjd|modified")) and 10_000 < number < _LIKELY_MJD[1]:
        return TimeValue(text, "mjd", (number - MJD_OF_J2000) * DAY, card.precision * DAY)
    fault = f"is not a full JD or an MJD. Name it with {option('time_column')}, and say what it"
    raise CellError(0, text, f"{fault} counts with {option('time_format')}: mjd, rjd or unix.")


def seconds_of_date(text: str, order: str | None) -> float:
    """Return a date in seconds from J2000, with 86400 to every day."""
    cells = text_array([text])
    calendar = read_calendar(cells, order)
    jd1, jd2 = julian_dates(calendar._replace(second=0 * calendar.second), cells, "tai")
    return float((jd1[0] - J2000 + jd2[0]) * DAY + calendar.second[0])


def iso(since_j2000: float) -> str:
    """Return seconds from J2000 as a date, to a microsecond."""
    date = np.datetime64("2000-01-01T12") + np.timedelta64(round(since_j2000 * 1e6), "us")
    return str(date).rstrip("0").rstrip(".")
