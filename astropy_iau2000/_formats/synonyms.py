"""The names that files give to time scales and to reference frames, for every reader."""

import re

from .._kernels.timescales import gnss

TIME_SCALES = ("utc", "tai", *gnss.SYSTEMS, "ut1", "tt", "tcg", "tdb", "tcb", "tcl")

# The words that mean the same scale wherever they stand, with the FITS standard's older names.
_EVERYWHERE = {scale: scale for scale in TIME_SCALES} | {"iat": "tai", "tdt": "tt"}
_EVERYWHERE |= gnss.GNSS_WORDS

# An observer's "UT" is UTC. In an orbit file it may be UT1, and "ET" may be SPICE's TDB, so there
# they are refused. SP3 has RINEX's names, in which GLO is UTC without Moscow's three hours.
SCALES_IN_FITS = _EVERYWHERE | {"ut": "utc", "gmt": "utc", "et": "tt"}
SCALES_IN_ORBIT_FILES = _EVERYWHERE | {"glo": "utc", "irn": "gps"}
# In a column's name, "gal" is galactic and "et" is too short to mean anything.
SCALES_IN_COLUMN_NAMES = {
    word: scale for word, scale in SCALES_IN_FITS.items() if word not in ("gal", "et")
}

# Each frame, and a pattern for its names in lower case without spaces, hyphens or underscores.
# "icrf" and "j2000" name axes without an origin; "earth_fixed" leaves polar motion open.
FRAME_NAMES = {
    "gcrs": r"gcr[sf](?:2000|\d)?|earthicrf",
    "bcrs": r"bcr[sf]",
    "lcrs": r"lcr[sf]|lunaicrf",
    "icrf": r"icr[sf]\d?",
    "eme2000": r"eme(?:2000|00|2k)",
    "j2000": r"j2000",
    "teme": r"teme(?:ofdate)?",
    "tod": r"tod(?:earth)?|trueofdate|tete",
    "cirs": r"cirs(?:2000)?",
    "tirs": r"tirs|tdr|pef|efg",
    "itrf": r"itr[sf]\d*|ig[sb]\d\d|wgs84|cts",
    "earth_fixed": r"ece?f|earthfixed",
    "moon_pa": r"moonpa|lunafixed",
    "moon_me": r"moonme",
}


def frame_named(text: str) -> str | None:
    """Return the key of `FRAME_NAMES` for a name such as "ITRF-2014", or None if it has none."""
    word = re.sub(r"[\s_-]", "", text.lower())
    return next((frame for frame, names in FRAME_NAMES.items() if re.fullmatch(names, word)), None)
