"""What a table says of its frame: in its record, its header, or its columns' names."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from ..sheet import Sheet
from . import gmat
from .labels import words_of

_GEOCENTRIC = ("gcrs2000", "gcrs", "eme2000", "precessedgeocentric")
_OF_DATE = ("teme", "tete", "cirs2000", "cirs")
_ELSEWHERE = ("bcrs", "icrs", "hcrs", "hcrf", "lcrs")
_ECLIPTICS = tuple(f"{origin}centricmeanecliptic" for origin in ("geo", "helio", "bary"))

# For each word, whether it names one frame, and the frames that it allows, of which that is first.
_MEANINGS = {
    r"ecef|ecf|earthfixed": (True, ("itrs", "tirs")),
    r"itr[sf]\d{0,4}|wgs84": (True, ("itrs",)),
    r"tirs|pef": (True, ("tirs",)),
    r"cirs(?:2000)?": (True, ("cirs2000", "cirs")),
    r"teme": (True, ("teme",)),
    r"tete|tod": (True, ("tete",)),
    r"gcr[sf](?:2000)?|earthicrf": (True, ("gcrs2000", "gcrs")),
    r"eme2000": (True, ("eme2000", "precessedgeocentric")),
    r"earthmj2000eq": (True, ("eme2000", *_GEOCENTRIC)),
    r"earthmj2000ec": (True, ("eme2000",)),  # to which GMAT's ecliptic is turned
    r"bcr[sf]": (True, ("bcrs", "icrs")),
    r"lcr[sf]|lunaicrf": (True, ("lcrs",)),
    r"moonpa|lunafixed": (True, ("moonpa",)),
    r"moonme": (True, ("moonme",)),
    r"eci": (False, (*_GEOCENTRIC, *_OF_DATE)),
    r"icr[sf]": (False, (*_ELSEWHERE, "gcrs2000", "gcrs")),
    r"j2000": (False, (*_GEOCENTRIC, *_ELSEWHERE, "fk5", *_ECLIPTICS)),
}
WORD = f"(?:{'|'.join(_MEANINGS)})"

# A coordinate system that a user of GMAT has named for a body other than the Earth, or for a point.
_OF_A_BODY = re.compile(
    r".*(luna|moon|sun|mercury|venus|mars|jupiter|saturn|uranus|neptune|pluto|ssb|bary|L[1-5]).*",
    re.IGNORECASE,
)
_KEYWORDS = ("frame", "ref_frame", "refframe")


class _Claim(NamedTuple):
    source: str
    definite: bool
    frames: tuple[str, ...]


def source_frame(sheet: Sheet, columns: list[str], given: str | None) -> str:
    """Return the name of the frame of some columns: the one that is given, if the file allows."""
    if (
        isinstance(sheet, gmat.Report)
        and len({gmat.component(name)[0] for name in columns} - {""}) > 1
    ):
        raise ValueError(
            f"{sheet.path} has its state in two of GMAT's coordinate systems. Choose columns of "
            "one with --position-columns and --velocity-columns."
        )
    claims = [*_of_record(sheet), *_of_header(sheet), *_of_columns(sheet, columns)]
    allowed = list(dict.fromkeys(claims[0].frames)) if claims else []
    for claim in claims[1:]:
        if not (allowed := [frame for frame in allowed if frame in claim.frames]):
            raise ValueError(
                f"{sheet.path} names two frames: {claims[0].source}, but {claim.source}. Choose "
                "columns of one frame with --position-columns and --velocity-columns, or rename."
            )
    if given and claims and given not in allowed:
        claim = next(claim for claim in claims if given not in claim.frames)
        raise ValueError(
            f"{sheet.path}: {claim.source}, not {given}. Give --from {' or '.join(allowed[:4])}, "
            "or correct the file."
        )
    if given or any(claim.definite for claim in claims):
        return given or allowed[0]
    choices = f", such as {' or '.join(allowed[:4])}" if allowed else ""
    raise ValueError(f"{sheet.path} does not say which frame it is in. Give --from{choices}.")


def _of_record(sheet: Sheet) -> list[_Claim]:
    frame = sheet.record.get("frame")
    return (
        [_Claim(f"it records that its positions are in {frame}", True, (frame,))] if frame else []
    )


def _of_header(sheet: Sheet) -> list[_Claim]:
    if "frame" in sheet.record:  # the header is then that of an earlier input
        return []
    found = (
        (key, str(value)) for key, value in sheet.meta.items() if str(key).lower() in _KEYWORDS
    )
    return [claim for key, value in found for claim in _claims(f"its {key}", words_of(value))]


def _of_columns(sheet: Sheet, columns: Iterable[str]) -> list[_Claim]:
    def words(name: str) -> list[str]:
        system = gmat.component(name)[0] if isinstance(sheet, gmat.Report) else ""
        if system and _OF_A_BODY.fullmatch(system) and not re.fullmatch(WORD, system.lower()):
            raise ValueError(
                f"{sheet.path}: its column {name} is in GMAT's {system}, which is none of the "
                "frames here. Report the state in EarthMJ2000Eq, EarthFixed or LunaICRF, or "
                "write an OEM."
            )
        return words_of(system or name)

    return [claim for name in columns for claim in _claims(f"its column {name}", words(name))]


def _claims(subject: str, words: list[str]) -> list[_Claim]:
    return [
        _Claim(f"{subject} says {word.upper()}", *meaning)
        for word in words
        for pattern, meaning in _MEANINGS.items()
        if re.fullmatch(pattern, word)
    ]
