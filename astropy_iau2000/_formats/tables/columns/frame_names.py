"""What a table says of its frame: in its record, its header, or its columns' names."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from ...synonyms import FRAME_NAMES
from ..sheet import Sheet
from . import gmat
from .labels import words_of

_GEOCENTRIC = ("gcrs2000", "gcrs", "eme2000", "precessedgeocentric")
_OF_DATE = ("teme", "tete", "cirs2000", "cirs")
_ELSEWHERE = ("bcrs", "icrs", "hcrs", "hcrf", "lcrs")
_ECLIPTICS = tuple(f"{origin}centricmeanecliptic" for origin in ("geo", "helio", "bary"))

# For each frame that a file may name, the command's frames that fit it, with the best first.
_FITTING_FRAMES = {
    "earth_fixed": ("itrs", "tirs"),
    "itrf": ("itrs",),
    "tirs": ("tirs",),
    "cirs": ("cirs2000", "cirs"),
    "teme": ("teme",),
    "tod": ("tete",),
    "gcrs": ("gcrs2000", "gcrs"),
    "eme2000": ("eme2000", "precessedgeocentric"),
    "bcrs": ("bcrs", "icrs"),
    "lcrs": ("lcrs",),
    "moon_pa": ("moonpa",),
    "moon_me": ("moonme",),
    "icrf": (*_ELSEWHERE, "gcrs2000", "gcrs"),
    "j2000": (*_GEOCENTRIC, *_ELSEWHERE, "fk5", *_ECLIPTICS),
    # Words that only columns' names have.
    "earthmj2000eq": ("eme2000", *_GEOCENTRIC),
    "earthmj2000ec": ("eme2000",),  # to which GMAT's ecliptic is rotated as it is read
    "eci": (*_GEOCENTRIC, *_OF_DATE),
}
_TOO_VAGUE = ("icrf", "j2000", "eci")  # with one of these the user must still choose the frame
_PATTERNS = {frame: FRAME_NAMES.get(frame, frame) for frame in _FITTING_FRAMES}
# A pattern for any frame's name, in lower case.
WORD = f"(?:{'|'.join(_PATTERNS.values())})"

# A coordinate system that a user of GMAT has named for a body other than the Earth, or for a point.
_OF_A_BODY = re.compile(
    r".*(luna|moon|sun|mercury|venus|mars|jupiter|saturn|uranus|neptune|pluto|ssb|bary|L[1-5]).*",
    re.IGNORECASE,
)
_KEYWORDS = ("frame", "ref_frame", "refframe")


class _FrameHint(NamedTuple):
    """What one part of a file says about the frame."""

    source: str  # in words, for messages
    definite: bool  # whether it is enough to choose the frame without --from
    frames: tuple[str, ...]  # those that fit it


def source_frame(sheet: Sheet, columns: list[str], given: str | None) -> str:
    """Return the frame that the user has given, unless the file contradicts it, or the file's."""
    if (
        isinstance(sheet, gmat.Report)
        and len({gmat.component(name)[0] for name in columns} - {""}) > 1
    ):
        raise ValueError(
            f"{sheet.path} has its state in two of GMAT's coordinate systems. Choose columns of "
            "one with --position-columns and --velocity-columns."
        )
    hints = [
        *_hints_in_record(sheet),
        *_hints_in_header(sheet),
        *_hints_in_column_names(sheet, columns),
    ]
    allowed = list(dict.fromkeys(hints[0].frames)) if hints else []
    for hint in hints[1:]:
        if not (allowed := [frame for frame in allowed if frame in hint.frames]):
            raise ValueError(
                f"{sheet.path} names two frames: {hints[0].source}, but {hint.source}. Choose "
                "columns of one frame with --position-columns and --velocity-columns, or rename."
            )
    if given and hints and given not in allowed:
        hint = next(hint for hint in hints if given not in hint.frames)
        raise ValueError(
            f"{sheet.path}: {hint.source}, not {given}. Give --from {' or '.join(allowed[:4])}, "
            "or correct the file."
        )
    if given or any(hint.definite for hint in hints):
        return given or allowed[0]
    choices = f", such as {' or '.join(allowed[:4])}" if allowed else ""
    raise ValueError(f"{sheet.path} does not say which frame it is in. Give --from{choices}.")


def _hints_in_record(sheet: Sheet) -> list[_FrameHint]:
    frame = sheet.record.get("frame")
    return (
        [_FrameHint(f"it records that its positions are in {frame}", True, (frame,))]
        if frame
        else []
    )


def _hints_in_header(sheet: Sheet) -> list[_FrameHint]:
    if "frame" in sheet.record:  # the header is then that of an earlier input
        return []
    stated = (
        (key, str(value)) for key, value in sheet.meta.items() if str(key).lower() in _KEYWORDS
    )
    return [
        hint for key, value in stated for hint in _hints_in_words(f"its {key}", words_of(value))
    ]


def _hints_in_column_names(sheet: Sheet, columns: Iterable[str]) -> list[_FrameHint]:
    def words(name: str) -> list[str]:
        system = gmat.component(name)[0] if isinstance(sheet, gmat.Report) else ""
        if system and _OF_A_BODY.fullmatch(system) and not re.fullmatch(WORD, system.lower()):
            raise ValueError(
                f"{sheet.path}: its column {name} is in GMAT's {system}, which is none of the "
                "frames here. Report the state in EarthMJ2000Eq, EarthFixed or LunaICRF, or "
                "write an OEM."
            )
        return words_of(system or name)

    return [hint for name in columns for hint in _hints_in_words(f"its column {name}", words(name))]


def _hints_in_words(subject: str, words: list[str]) -> list[_FrameHint]:
    return [
        _FrameHint(
            f"{subject} says {word.upper()}", frame not in _TOO_VAGUE, _FITTING_FRAMES[frame]
        )
        for word in words
        for frame, pattern in _PATTERNS.items()
        if re.fullmatch(pattern, word)
    ]
