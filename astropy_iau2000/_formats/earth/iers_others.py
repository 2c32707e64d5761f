"""Recognising unsupported Earth orientation formats, so that the error can name the format."""

import re

from ..text import PathLike
from ..unread_formats import refuse_first_match, refuse_unread_format, unread_format_error

# For `unread_kind_error`. The CSV reader of `iers` recognises these two by their values.
BULLETIN_A_CSV = "the CSV of an IERS Bulletin A, whose offsets and pole are of different days"
BULLETIN_B_CSV = "the CSV of an IERS Bulletin B, whose two months are in mas and ms"

_DAILY = (
    "Give a daily series instead: finals2000A.all, which has the values of Bulletins A and B, or "
    "eopc04.1962-now, both from datacenter.iers.org. Or give no table: the default holds both."
)
_LEAP_SECONDS = f"Leap seconds come with astropy-iers-data: upgrade that for a new one. {_DAILY}"

# A pattern that marks the kind near a file's start, its name, and the remedy. The first match is
# used, since the bulletins mention each other.
_KINDS = (
    (
        r"^\s*B ?U ?L ?L ?E ?T ?I ?N[ -]*B[ \d]*$|1 - DAILY FINAL VALUES OF",
        "an IERS Bulletin B, the monthly text",
        _DAILY,
    ),
    (r"B ?U ?L ?L ?E ?T ?I ?N[ -]*A\b[ *]*$", "an IERS Bulletin A, the weekly text", _DAILY),
    (r"B ?U ?L ?L ?E ?T ?I ?N[ -]*B[ \d]*$", "an IERS Bulletin B, the monthly text", _DAILY),
    (r"^\s*Bulletin C +\d+\s*$", "an IERS Bulletin C, on leap seconds", _LEAP_SECONDS),
    (r"^\s*Bulletin D +\d+\s*$", "an IERS Bulletin D, which gives DUT1 to 0.1 s", _DAILY),
    (r"<EOP\b|iers\.org/\d+/schema", "one of the IERS's XML files", _DAILY),
    (r'\A\s*\{[\s\S]*"(EOP|timeSeries)"', "one of the IERS's JSON files", _DAILY),
    (r"\bEOP\W*(\(IERS\))?\W*(\d\d *)?C ?01\b", "the IERS's C01, which is not daily", _DAILY),
    (
        r"^#.*\bMJD +Date +TAI-UTC|=JD +\d{7}\.5 +TAI-UTC=|^#@\s+\d{10}|^\d{10}\s+\d\d\s+#",
        "a table of leap seconds",
        _LEAP_SECONDS,
    ),
    (r"^(BEGIN OBSERVED|DATE,MJD,X,Y,UT1-UTC)", "CelesTrak's or STK's EOP file", _DAILY),
    (r"\bMJD +X-?(pole|P) +Y-?(pole|P) +UT1", "an ERP file of the IGS", _DAILY),
    (r"^\s*EOP2?(LBL)? *=", "one of JPL's EOP files", _DAILY),
    (r"\AEOP-MOD Ver", "an EOP file for Calc/Solve", _DAILY),
    (r"^\s*\d{5}p? +-?\d?\.\d{5} +\.\d{5} +-?\d?\.\d{5} ", "the USNO's gpsrapid file", _DAILY),
)


def unread_kind_error(path: PathLike, kind: str) -> ValueError:
    """Return the error for a file in an unsupported format, which ``kind`` names."""
    return unread_format_error(path, kind, _DAILY)


def refuse_unsupported_eop_format(text: str, path: PathLike) -> None:
    """Raise a ValueError that names the format, if the text is in a known unsupported one."""
    refuse_unread_format(text, path)  # SINEX, ORBEX and other unsupported formats of geodesy
    head = "\n".join(line[:200].rstrip() for line in text[:20_000].split("\n") if line.strip())
    refuse_first_match(_KINDS, head, path, re.IGNORECASE | re.MULTILINE)
