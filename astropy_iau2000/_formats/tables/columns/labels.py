"""What a column's name says: its quantity, its unit, its time scale.

A "reduced" date is one that is already heliocentric (HJD) or barycentric (BJD).
"""

import functools
import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple, TypeVar

from astropy import units as u

from ...synonyms import SCALES_IN_COLUMN_NAMES

_FORM_WORDS = {"jd": "jd", "julian": "jd", "mjd": "mjd", "modified": "mjd", "unix": "unix"}
# Dates that are already barycentric or heliocentric. BTJD is TESS's, and BKJD Kepler's.
_REDUCED_WORDS = dict.fromkeys(("bjd", "bjed", "jdb", "bary", "barycentric", "ssb"), "bjd")
_REDUCED_WORDS |= dict.fromkeys(("btjd", "tbjd", "bkjd", "bmjd", "mbjd", "rbjd"), "bjd")
_REDUCED_WORDS |= dict.fromkeys(("hjd", "hjed", "jdh", "hel", "helio", "heliocentric"), "hjd")
_REDUCED_WORDS |= dict.fromkeys(("hmjd", "mhjd", "rhjd"), "hjd")
# These count only beside "jd", as in JD_sun.
_REDUCED_JD_WORDS = {"sun": "hjd", "sol": "hjd", "hc": "hjd", "bar": "bjd", "baryc": "bjd"}
# What is subtracted from the Julian date in such a column, unless its name gives a number.
_CUSTOMARY_OFFSETS = {"btjd": 2457000.0, "tbjd": 2457000.0, "bkjd": 2454833.0}
_CUSTOMARY_OFFSETS |= dict.fromkeys(("bmjd", "mbjd", "hmjd", "mhjd", "mjd", "modified"), 2400000.5)
_CUSTOMARY_OFFSETS |= dict.fromkeys(("rbjd", "rhjd"), 2400000.0)
_ZONES = "pst pdt mst mdt cst cdt est edt hst akst cet cest eet eest bst ist jst kst msk sast"
_ZONES += " aest aedt acst awst nzst nzdt clt clst"
LOCAL_WORDS = frozenset(("local", "loc", "lt", "civil", *_ZONES.split()))
_STAMP_WORDS = dict.fromkeys(("start", "beg", "begin"), "start")
_STAMP_WORDS |= dict.fromkeys(("mid", "middle", "midpoint", "avg"), "middle")
_STAMP_WORDS |= dict.fromkeys(("end", "stop"), "end")
_TIME_WORDS = {"time", "date", "timestamp", "epoch", "t"}
_TIME_WORDS |= {*SCALES_IN_COLUMN_NAMES, *_FORM_WORDS, *_STAMP_WORDS}
# Words that may stand in a time column's name without changing its meaning.
_FILLERS = {"obs", "observation", "of", "iso", "isot", "day", "days", "d", "s", "seconds"}
_FILLERS |= {"exp", "exposure"}
_PARTS = _TIME_WORDS | _FILLERS | {*_REDUCED_WORDS, *_REDUCED_JD_WORDS, "local"}
_DOTTED = re.compile(r"\b(?:([bhm])\.)?j\.d\b\.?")
_JD_OFFSET = re.compile(r"(?<![\d.])2 ?\d{3} ?\d{3}(?:\.[05]0*)?(?![\d.])")  # as in HJD 2400000+
_ZONE = re.compile(r"(?<=ut|tc|mt)\s*([-+])\s*(\d\d?(?:\.\d+)?)(?::?([0-5]\d))?(?:\s?h)?(?![\d.])")

_BRACKETS = re.compile(r"(.*?)[\s_]*[\[({]\s*(.*?)\s*[\])}]")
_SPELLINGS = {"sec": "s", "secs": "s", "seconds": "s", "minutes": "min", "hours": "h", "days": "d"}
_SPELLINGS |= {"meters": "m", "metres": "m", "metre": "m", "kilometers": "km", "kilometres": "km"}
_SPEED = re.compile(r"([a-z]+?)(?:[ _/]|[ _]per[ _]|p|)(s|sec|h|d|day|yr)(?:[ _^]?-?1)?")

_Meaning = TypeVar("_Meaning")


class TimeLabel(NamedTuple):
    """What a name says about times; a part that it does not give is empty."""

    is_time: bool  # whether it names an instant and nothing else; never so for a reduced date
    scale: str
    form: str  # "jd", "mjd", "unix", or "bjd" for a date that is already reduced
    offset: float  # what a name such as JD-2400000 has taken off
    stamp: str  # "start", "middle" or "end" of an exposure
    reduced: str = ""  # "bjd" or "hjd", where the form is "bjd"
    zone: float | None = None  # the hours ahead of UTC, from a name such as time (UTC-3)
    local: bool = False  # whether it is a local time, of whatever zone


@functools.lru_cache(maxsize=1024)
def time_label(name: str) -> TimeLabel:
    """Return what a name such as ``utc``, ``MJD (TT)`` or ``exp_start`` says."""
    text = unicodedata.normalize("NFKC", name).lower().replace("\N{MINUS SIGN}", "-")
    text = _DOTTED.sub(r"\1jd", text)  # H.J.D. becomes hjd
    text = re.sub("[\N{SUN}\N{CIRCLED DOT OPERATOR}]", " sun ", text)

    # Take the numbers out first: what is subtracted from a Julian date, and the time zone.
    written_offset = _JD_OFFSET.search(text) if re.search("jd|julian", text) else None
    if written_offset:
        text = text.replace(written_offset[0], " ")
    zone = zone_of(text)
    words = [part for word in words_of(_ZONE.sub("", text)) for part in _known_parts(word)]

    reduced = _reduction(words)
    offset = 0.0
    if written_offset:
        offset = float(written_offset[0].replace(" ", ""))
    elif reduced:
        offset = _first_meaning(words, _CUSTOMARY_OFFSETS, 0.0)
    stamp = _first_meaning(words, _STAMP_WORDS, "")
    scale = _first_meaning(words[::-1], SCALES_IN_COLUMN_NAMES, "")
    local = bool(zone) or (not scale and not LOCAL_WORDS.isdisjoint(words))
    form = "bjd" if reduced else _time_format(words)
    return TimeLabel(_names_a_time(words, stamp), scale, form, offset, stamp, reduced, zone, local)


def _first_meaning(
    words: list[str], meanings: Mapping[str, _Meaning], default: _Meaning
) -> _Meaning:
    """Return the meaning of the first word that has one."""
    return next((meanings[word] for word in words if word in meanings), default)


def _time_format(words: list[str]) -> str:
    """Return "mjd", "jd", "unix" or nothing. "Modified Julian" has both words, and is an MJD."""
    forms = {_FORM_WORDS[word] for word in words if word in _FORM_WORDS}
    return next((form for form in ("mjd", "jd", "unix") if form in forms), "")


def _names_a_time(words: list[str], stamp: str) -> bool:
    """Return whether the words name an instant, and nothing else; "exp_time" is a length."""
    if not stamp and {"exp", "exposure"} & set(words):
        return False
    return set(words) <= _TIME_WORDS | _FILLERS | LOCAL_WORDS and bool(set(words) & _TIME_WORDS)


def zone_of(text: str) -> float | None:
    """Return the hours ahead of UTC that text such as "time (UTC-3)" or "GMT+05:30" gives."""
    match = _ZONE.search(text.lower())
    if match is None or float(match[2]) > 14:
        return None
    return (float(match[2]) + int(match[3] or 0) / 60) * (-1 if match[1] == "-" else 1)


def _reduction(words: list[str]) -> str:
    """Return "bjd" or "hjd" if the words name such a date, and not a velocity."""
    dated = any(word in _TIME_WORDS or "jd" in word or "jed" in word for word in words)
    kinds = _REDUCED_WORDS | (_REDUCED_JD_WORDS if {"jd", "mjd"} & set(words) else {})
    return next((kinds[word] for word in words if dated and word in kinds), "")


def words_of(name: str) -> list[str]:
    """Return the words of a name, in lower case."""
    return re.findall(r"[^\W_]+", name.lower())


def split_brackets(name: str) -> tuple[str, str]:
    """Return ``x [m]`` or ``x (m)`` as the name and what is in the brackets."""
    match = _BRACKETS.fullmatch(name.strip())
    return (match[1], match[2]) if match else (name.strip(), "")


@functools.lru_cache(maxsize=1024)
def parse_unit(text: str, like: u.UnitBase | None = None) -> u.UnitBase | None:
    """Return a unit as people write it (``KM``, ``km_s``), if it can be converted to ``like``."""
    text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-").strip(" [](){}")
    if not text[:1].isalpha() or len(text) > 40:
        return None
    lower = _SPELLINGS.get(text.lower(), text.lower())
    speed = _SPEED.fullmatch(lower)
    spellings = [lower] if text.isupper() else [text, lower]
    for spelling in spellings + ([f"{speed[1]}/{speed[2]}"] if speed else []):
        if (
            re.fullmatch("[A-Za-z_]+", spelling)
            and spelling not in u.get_current_unit_registry().registry
        ):
            continue
        try:
            unit = u.Unit(spelling)
        except (ValueError, TypeError):
            continue
        if like is None or unit.is_equivalent(like):
            return unit
    return None


def _known_parts(word: str) -> list[str]:
    """Return a word such as ``obstime`` or ``jdutc`` as the known words that make it up."""
    return (_split_into_known(word) if len(word) <= 40 else []) or [word]


def _split_into_known(word: str) -> list[str]:
    """Return the known words that make up a word, the longest first; none if there are no such."""
    for end in range(len(word), 1, -1):
        if word[:end] not in _PARTS:
            continue
        rest = _split_into_known(word[end:])
        if rest or end == len(word):
            return [word[:end], *rest]
    return []
