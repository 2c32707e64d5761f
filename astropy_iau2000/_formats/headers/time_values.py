"""The time on one card: a date, a time of day, or a count of days or seconds."""

import enum
import re
from decimal import Decimal
from typing import Any, NamedTuple

import erfa
import numpy as np
from astropy.io import fits

from ..._kernels.constants import DAY, J2000, MJD_OF_J2000, TT_MINUS_TAI
from ..._kernels.timescales.gnss import TAI_MINUS_GNSS
from ..._messages.options import option
from ..tables.columns.dates import is_date, is_day, julian_dates, read_calendar
from ..tables.columns.fits_times import with_time_keywords
from ..tables.columns.times import ORIGINS, TimeOptions
from ..tables.sheet import CellError, Field, Sheet, text_array
from .cards import Card, Cards, sexagesimal

_OLD_DATE = re.compile(r"^(\d\d)/(\d\d)/(\d\d)$")  # always of the 1900s, by the standard
_COMPACT_DATE = re.compile(r"^((?:19|20)\d\d):?(\d\d):?(\d\d)$")
_ODD_SEPARATOR = re.compile(r"(?<=^\d{4}-\d\d-\d\d)[-:/](?=\d\d:)")
_LIKELY_MJD = -20_000, 125_000  # 1804 to 2201
_REFERENCE = r"[MB]?JDREF[IF]?|DATEREF"
# A number is the hours or the seconds since midnight if its keyword or its comment fits these.
_CLOCK_KEYWORD = re.compile(r"^R?UT(?!SHUT|.*JD)|^(?!.*JD).*[-_ ]UTC?$|TIME.OBS|HOUR|^TM[-_]")
_CLOCK_COMMENT = r"^(?!.*(JD|julian|day)).*(\bUTC?\b|\[h\])"
_IN_SECONDS = r"(?i)^TM|\bsec|\[s\]|:.* UTC$"  # ESO's comment repeats the value as hh:mm:ss UTC

# The time from each moment of an exposure to its middle, in exposure lengths.
TO_MIDDLE = {"start": 0.5, "middle": 0.0, "end": -0.5}
# Who vouches for a card. The most trusted is first, and so compares as the smallest. USER is a card
# that an option names. The last three are lists in header_cards.toml.
Trust = enum.IntEnum("Trust", ["USER", "INSTRUMENT", "STANDARD", "OTHER", "TELESCOPE"])


class TimeCard(NamedTuple):
    """A card's time, and what the header says about it."""

    name: str
    text: str
    form: str  # "jd", "mjd", "clock" for a time of day alone, or "" for a date
    seconds: float  # from J2000 with 86400 to a day, or from midnight for a time of day
    precision: float  # the size of the last digit, in seconds
    trust: Trust = Trust.OTHER
    moment: str = "start"  # or "middle" or "end"
    moment_from: str = ""  # "keyword", "comment", or "" where the start is only assumed
    scale: str = "utc"  # "local" for a zone that is not known
    scale_stated: bool = False
    reduced: str = ""  # "bjd" or "hjd" for a date that is not the observer's

    @property
    def tai(self) -> float:
        """The time in seconds of TAI from J2000, to compare cards by. TCG and TCB count as TT."""
        if self.scale in ("utc", "ut1"):
            return self.seconds + tai_minus_utc(self.seconds)
        if self.scale in ("tt", "tdb", "tcg", "tcb"):
            return self.seconds - TT_MINUS_TAI
        return self.seconds + TAI_MINUS_GNSS.get(self.scale, 0.0)

    @property
    def rounding(self) -> float:
        """The seconds that the digits leave open. A time coarser than a minute is likely exact."""
        return min(self.precision, 60.0)

    def later(self, elapsed: float, **changes: Any) -> "TimeCard":
        """Return the time some seconds on, as a date, allowing for a leap second between."""
        leap = self._replace(seconds=self.seconds + elapsed).tai - self.tai - elapsed
        seconds = self.seconds + elapsed - leap
        return self._replace(text=iso(seconds), form="", seconds=seconds, **changes)

    def on_nearest_day(self, near: float) -> "TimeCard":
        """Return a time of day on the date that puts it nearest to some seconds from J2000."""
        seconds = self.seconds - DAY / 2
        seconds += DAY * round((near - seconds) / DAY)
        dated = self._replace(text=iso(seconds), form="", seconds=seconds)
        return dated if self.form == "clock" else self

    def in_utc(self, zone: float) -> "TimeCard":
        """Return in UTC the time of a clock that is some hours ahead of UTC."""
        utc = self.seconds - 3600 * zone
        return self._replace(text=iso(utc), form="", seconds=utc, scale="utc", scale_stated=True)

    def __str__(self) -> str:
        return f"{self.name} = {self.text}"


def tai_minus_utc(seconds: float) -> float:
    """Return TAI - UTC at some seconds from J2000, without a warning outside the years of UTC."""
    return float(erfa.ufunc.dat(*erfa.ufunc.jd2cal(J2000, seconds / DAY)[:4])[0])


def standard_date(text: str) -> str:
    """Return dates such as 21/03/94, 2011:04:18 and 2014-11-23-05:31:31 in ISO 8601."""
    text = _COMPACT_DATE.sub(r"\1-\2-\3", _OLD_DATE.sub(r"19\3-\2-\1", text))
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


def parse_time(card: Card, options: TimeOptions) -> TimeCard | None:
    """Return a card's time, or None for a bare day. Anything else raises `CellError`."""
    text = standard_date(card.text)
    if is_day(text):
        return None
    if is_date(text):
        decimals = re.search(r"(?::\d\d:|T\d{4})\d\d[.,]?(\d*)", text)
        precision = 10.0 ** -len(decimals[1]) if decimals else 60.0
        return TimeCard(card.name, text, "", seconds_of_date(text, options.order), precision)
    if card.number is not None:
        return _parse_number(card, card.number, options.form)
    clock = re.sub(r"(?i)\s*(Z|UTC?)$", "", text)
    if (hours := sexagesimal(clock)) is None or not 0 <= hours <= 24.01:
        raise CellError(0, text, "is not a time. Correct the header.")
    parts = re.split(r"[:\s]+", clock)
    precision = 10.0 ** -len(parts[-1].partition(".")[2]) * (60 if len(parts) < 3 else 1)
    return TimeCard(card.name, clock, "clock", 3600 * hours, precision)


def _parse_number(card: Card, number: float, form: str | None) -> TimeCard:
    """Return a number as the time that its size allows; ``form`` is the user's word for it."""
    name, text = card.name.upper(), card.text.replace(",", ".")
    if form == "rjd" and number < _LIKELY_MJD[1]:
        text, number = str(Decimal(text) + 2400000), number + 2400000
    if 5e8 < number < 6e9 or form in ("unix", "gps"):  # Unix time, or SDSS's from MJD 0
        origin = ORIGINS[form or ("unix" if number < 3e9 else "mjd")]
        seconds = number + (origin - J2000) * DAY
        return TimeCard(card.name, iso(seconds), "", seconds, card.precision)
    if _LIKELY_MJD[0] < number - ORIGINS["mjd"] < _LIKELY_MJD[1]:
        return TimeCard(card.name, text, "jd", (number - J2000) * DAY, card.precision * DAY)
    is_clock = _CLOCK_KEYWORD.search(name) or card.says(_CLOCK_COMMENT)
    if is_clock and not form and 0 < number <= DAY and not card.says(r"\bM?JD\b|julian"):
        in_seconds = number > 24 or re.search(_IN_SECONDS, f"{name} {card.comment}")
        in_days = re.match(r"(?i)0?\..*(part|fraction) of (a |the )?day", f"{text} {card.comment}")
        unit = DAY if in_days else 1 if in_seconds else 3600
        return TimeCard(card.name, "", "clock", number * unit, card.precision * unit)
    # A short number under the name of a JD may have lost 2400000 or 2400000.5, so it is refused.
    is_mjd = form == "mjd" or re.search("MJD|^(?!.*JD).*(DATE|TMID|EXP|TST)", name)
    if (is_mjd or card.says("mjd|modified")) and 10_000 < number < _LIKELY_MJD[1]:
        return TimeCard(card.name, text, "mjd", (number - MJD_OF_J2000) * DAY, card.precision * DAY)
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
