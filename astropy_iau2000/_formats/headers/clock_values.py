"""The value of a card that tells a time: a date, a time of day, or a count of days or seconds."""

import re
from decimal import Decimal
from typing import Any, NamedTuple

import erfa
import numpy as np
from astropy.io import fits

from ..._kernels.constants import DAY, J2000, MJD_OF_J2000
from ..tables.columns.dates import is_date, is_day, julian_dates, read_calendar
from ..tables.columns.fits_times import with_time_keywords
from ..tables.columns.labels import time_label
from ..tables.columns.times import ORIGINS, TimeOptions
from ..tables.sheet import CellError, Field, Sheet, text_array
from .cards import Card, Cards, sexagesimal

_LIKELY_MJD = -20_000, 125_000  # 1804 to 2201
_OF_THE_REFERENCE = r"[MB]?JDREF[IF]?|DATEREF|TIME(SYS|UNIT|ZER[OIF]|OFFS)"
_CLOCK = re.compile(
    r"^UT(?!SHUT)|[-_ ]UTC?$|TIME.OBS|HOUR"
)  # may hold the hours or seconds of a day
OLD_DATE = re.compile(r"(\d\d)/(\d\d)/(\d\d)")  # always of the 1900s, by the standard
_ODD_DAY = re.compile(r"((?:19|20)\d\d):?(\d\d):?(\d\d)")
_ODD_JOINT = re.compile(r"(?<=^\d{4}-\d\d-\d\d)[-:/](?=\d\d:)")


class Value(NamedTuple):
    """A time as text, and in seconds from J2000 or from midnight, with its last digit's worth."""

    text: str
    form: str  # "clock" for a time of day alone
    reading: float
    step: float


def mended(text: str) -> str:
    """Return a date in the spellings of some headers as ISO 8601 has it."""
    if OLD_DATE.fullmatch(text):
        return OLD_DATE.sub(r"19\3-\2-\1", text)
    if _ODD_DAY.fullmatch(text):
        return _ODD_DAY.sub(r"\1-\2-\3", text)
    return _ODD_JOINT.sub("T", text)


def from_reference(cards: Cards, card: Card) -> Card:
    """Return TSTART or TSTOP as a date, where the header has the reference that it counts from."""
    keywords = {own.name: own.text for own in cards.like(_OF_THE_REFERENCE)}
    if card.number is None or not any("REF" in name for name in keywords):
        return card
    sheet = Sheet(cards.path, {"TIME": Field(np.ma.array([card.number]))}, keywords)
    field = with_time_keywords(sheet, fits.Column("TIME", "D"), fits.Header())
    if not field.is_time:
        return card
    time, reduced = field.values[0], "barycentric" * bool(field.position)
    text = iso((time.jd1 - J2000 + time.jd2) * DAY)
    return Card(card.name, text, f"{time.scale.upper()} {reduced}")


def time_value(card: Card, entry: dict[str, Any], options: TimeOptions) -> Value | None:
    """Return a card's time, or None if it has none; a damaged one raises `CellError`."""
    text = mended(card.text)
    if is_day(text):
        return None
    if is_date(text):
        decimals = re.search(r"(?::\d\d:|T\d{4})\d\d[.,]?(\d*)", text)
        step = 10.0 ** -len(decimals[1]) if decimals else 60.0
        return Value(text, "", seconds_of_date(text, options.order), step)
    if card.number is not None:
        return _from_number(card, card.number, entry, options.column and options.form)
    clock = re.sub(r"(?i)\s*(Z|UTC?)$", "", text)
    if (hours := sexagesimal(clock)) is None or not 0 <= hours <= 24.01:
        raise CellError(0, text, "is not a time. Correct the header.")
    parts = re.split(r"[:\s]+", clock)
    step = 10.0 ** -len(parts[-1].partition(".")[2]) * (60 if len(parts) < 3 else 1)
    return Value(clock, "clock", 3600 * hours, step)


def _from_number(
    card: Card, number: float, entry: dict[str, Any], form: str | None
) -> Value | None:
    unit = entry.get("unit", "")
    name, text = card.name.upper(), card.text.replace(",", ".")
    if form == "rjd" and number < _LIKELY_MJD[1]:
        text, number = str(Decimal(text) + 2400000), number + 2400000
    if form in ("unix", "gps"):
        unit, number = "mjd seconds", number + (ORIGINS[form] - ORIGINS["mjd"]) * DAY
    if unit == "mjd seconds" or (name.startswith("TAI") and number > 1e9):
        reading = number - MJD_OF_J2000 * DAY
        return Value(iso(reading), "", reading, card.step) if number else None
    is_clock_card = (
        not form
        and "JD" not in name
        and (
            unit == "s"
            or _CLOCK.search(name)
            or ("cards" not in entry and card.says(r"\bsec|\[s\]|\bhours?\b|\[h\]"))
        )
    )
    if is_clock_card and 0 < number <= DAY and not card.says(r"\bM?JD\b|julian"):
        hours = card.says(r"\[h\w*\]|\bhours?\b|\bhr") or not (unit == "s" or card.says(r"\bsec"))
        size = 3600 if hours and number <= 24 else 1
        return Value("", "clock", number * size, card.step * size)
    if _LIKELY_MJD[0] < number - ORIGINS["mjd"] < _LIKELY_MJD[1]:
        return Value(text, "jd", (number - J2000) * DAY, card.step * DAY)
    # A short number under the name of a JD may have lost 2400000 or 2400000.5.
    known = "JD" not in name and "cards" in entry
    modified = form == "mjd" or known or "MJD" in name or card.says("mjd|modified")
    if modified and 10_000 < number < _LIKELY_MJD[1]:
        return Value(text, "mjd", (number - MJD_OF_J2000) * DAY, card.step * DAY)
    unimportant = known and "DATE" not in name
    if number == 0 or unimportant or (time_label(name).reduced and "cards" in entry):
        return None
    raise CellError(
        0,
        text,
        "is not a full JD or an MJD. Name it with --time-column, and say what it counts with "
        "--time-format mjd, rjd (JD - 2400000) or unix.",
    )


def seconds_of_date(text: str, order: str | None) -> float:
    """Return a date in seconds from J2000, with 86400 to every day."""
    cells = text_array([text])
    calendar = read_calendar(cells, order)
    jd1, jd2 = julian_dates(calendar._replace(second=0 * calendar.second), cells, "tai")
    return float((jd1[0] - J2000 + jd2[0]) * DAY + calendar.second[0])


def iso(reading: float) -> str:
    """Return seconds from J2000 as a date, to a microsecond."""
    days, seconds = divmod(reading, DAY)
    year, month, day, clock = erfa.d2dtf("TAI", 6, J2000 + days, seconds / DAY)
    hour, minute, second, part = clock.item()
    text = f"{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{part:06}"
    return text.rstrip("0").rstrip(".")
