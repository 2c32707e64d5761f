"""What a column's name says: its quantity, its unit, its time scale."""

import functools
import re
import unicodedata
from typing import NamedTuple

from astropy import units as u

SCALES = ("utc", "tai", "gps", "ut1", "tt", "tcg", "tdb", "tcb", "tcl")

# With the older names that the FITS standard lists.
SCALE_WORDS = {scale: scale for scale in SCALES}
SCALE_WORDS |= {"ut": "utc", "gmt": "utc", "gpst": "gps", "iat": "tai", "tdt": "tt"}

_FORM_WORDS = {"jd": "jd", "julian": "jd", "mjd": "mjd", "modified": "mjd", "unix": "unix"}
_FORM_WORDS |= {"bjd": "bjd", "hjd": "bjd"}
_STAMP_WORDS = dict.fromkeys(("start", "beg", "begin"), "start")
_STAMP_WORDS |= dict.fromkeys(("mid", "middle", "midpoint", "avg"), "middle")
_STAMP_WORDS |= dict.fromkeys(("end", "stop"), "end")
_TIME_WORDS = {"time", "date", "timestamp", "epoch", "t", *SCALE_WORDS, *_FORM_WORDS, *_STAMP_WORDS}
_FILLERS = {"obs", "observation", "of", "iso", "isot", "day", "days", "d", "s", "seconds"}
_FILLERS |= {"exp", "exposure"}
_WORD = re.compile("|".join(sorted(_TIME_WORDS | _FILLERS, key=len, reverse=True)))
_JD_OFFSET = re.compile(r"(?<=jd)(.*?)\s*-\s*(2\d{6}(?:\.[05]0*)?)\b")

_BRACKETS = re.compile(r"(.*?)[\s_]*[\[({]\s*(.*?)\s*[\])}]")
_SPELLINGS = {"sec": "s", "secs": "s", "seconds": "s", "minutes": "min", "hours": "h", "days": "d"}
_SPELLINGS |= {"meters": "m", "metres": "m", "metre": "m", "kilometers": "km", "kilometres": "km"}
_SPEED = re.compile(r"([a-z]+?)(?:[ _/]|[ _]per[ _]|p|)(s|sec|h|d|day|yr)(?:[ _^]?-?1)?")


class TimeLabel(NamedTuple):
    """What a name says about times; a part that it does not give is empty."""

    is_time: bool
    scale: str
    form: str  # "jd", "mjd", "unix", or "bjd" for a date that is already reduced
    offset: float  # what a name such as JD-2400000 has taken off
    stamp: str  # "start", "middle" or "end" of an exposure


@functools.lru_cache(maxsize=1024)
def time_label(name: str) -> TimeLabel:
    """Return what a name such as ``utc``, ``MJD (TT)`` or ``exp_start`` says."""
    text = unicodedata.normalize("NFKC", name).lower()
    offset = _JD_OFFSET.search(text)
    words = [part for word in words_of(_JD_OFFSET.sub(r"\1", text)) for part in _parts(word)]
    forms = {_FORM_WORDS[word] for word in words if word in _FORM_WORDS}
    form = next((form for form in ("bjd", "mjd", "jd", "unix") if form in forms), "")
    stamp = next((_STAMP_WORDS[word] for word in words if word in _STAMP_WORDS), "")
    known = set(words) <= _TIME_WORDS | _FILLERS and bool(set(words) & _TIME_WORDS)
    duration = bool({"exp", "exposure"} & set(words)) and not stamp
    scale = next((SCALE_WORDS[word] for word in reversed(words) if word in SCALE_WORDS), "")
    is_time = known and not duration and form != "bjd"
    return TimeLabel(is_time, scale, form, float(offset[2]) if offset else 0.0, stamp)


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
        try:
            unit = u.Unit(spelling)
        except (ValueError, TypeError):
            continue
        if like is None or unit.is_equivalent(like):
            return unit
    return None


def _parts(word: str) -> list[str]:
    """Return a word such as ``obstime`` or ``jdutc`` as the known words that make it up."""
    parts = _WORD.findall(word)
    return parts if "".join(parts) == word and min(map(len, parts)) > 1 else [word]
