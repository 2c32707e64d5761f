"""Formats of geodesy and spaceflight that users may bring, and that the package does not read.

Such a file is recognised by its content, so that the error can name the format and a remedy.
"""

import re
from collections.abc import Iterable

from .text import PathLike

_STATION = (
    "Copy the station's position, velocity and epoch from it into "
    "Station(location, velocity=..., epoch=...), or into a table with the columns x, y and z."
)
_POST_SEISMIC = (
    "Post-seismic motion is not modelled: give Station the site's position near the date."
)
_EARTH_ORIENTATION = (
    "For the Earth's orientation give finals2000A.all or eopc04.1962-now, both from "
    "datacenter.iers.org, or no table at all: the default holds both."
)
_STATES = "Give the orbit as a CCSDS OEM, or as a table of times and positions."
_PRECISE_ORBIT = "Give the precise orbit of that day, in SP3, from the IGS."
_SMALL_BODY = "Ask JPL Horizons for the body's table of vectors, or for its SPK kernel."
_CLOCK = "Apply the clock's offsets to the times yourself. For the orbits give an SP3 file."
_PLASMA = "Delays in the ionosphere and other plasma are not modelled: apply them yourself."
_KERNEL = "For an orbit give an SPK kernel (.bsp)."


def _ccsds(abbreviation: str) -> str:
    """Return the pattern of a CCSDS message's first keyword, in KVN or in XML."""
    return rf"^\s*CCSDS_{abbreviation}_VERS\s*=|<(\w+:)?{abbreviation.lower()}[\s>]"


# A pattern that marks the format near a file's start, its name, and the remedy. The first match
# is used.
_FORMATS = (
    (
        r"\A%=SNX[\s\S]*\b[AT](LOG|EXP)_[ENHU]\b",
        "a SINEX file of post-seismic motion",
        _POST_SEISMIC,
    ),
    (r"\A%=SNX", "a SINEX file", _STATION),
    (r"\A%=TRO", "a SINEX file of the troposphere", "For the air's delay use Troposphere."),
    (r"\A%=BIA", "a SINEX file of signal biases", "Apply them to the measurements yourself."),
    (r"\A%=ORBEX", "an ORBEX file", _PRECISE_ORBIT),
    (
        r"^\s*DOMES NB\.? +SITE NAME"
        r"|^(\d{5}[MS]\d{3}) .* -?\d+\.\d{3,}.*\n\1 {20,}-?\d?\.\d+ +-?\d?\.\d+ ",
        "an SSC file (a set of station coordinates)",
        _STATION,
    ),
    (
        r"^ ?\w{4} +\w +\d{5}[MS]\d{3} \d\d:\d{3}:\d{5} E [0-4] ",
        "the ITRF's table of post-seismic motion",
        _POST_SEISMIC,
    ),
    (
        r"(?i)\A\s*version +2\b[\s\S]{0,2000}?^\s*MJD +X\S* +Y\S* +UT1"
        r"|^\s*MJD +X-?P(ole)? +Y-?P(ole)? +UT1.*\bXsig",
        "an ERP file of the IGS (Earth rotation parameters)",
        _EARTH_ORIENTATION,
    ),
    (_ccsds("OPM"), "a CCSDS OPM (orbit parameter message)", _STATES),
    (_ccsds("OCM"), "a CCSDS OCM (orbit comprehensive message)", _STATES),
    (_ccsds("AEM"), "a CCSDS AEM (attitude ephemeris message)", _STATES),
    (_ccsds("APM"), "a CCSDS APM (attitude parameter message)", _STATES),
    (_ccsds("TDM"), "a CCSDS TDM (tracking data message)", _STATES),
    (_ccsds("CDM"), "a CCSDS CDM (conjunction data message)", _STATES),
    (r"\A.*NAV.*RINEX VERSION / TYPE", "a RINEX file of broadcast orbits", _PRECISE_ORBIT),
    (r"\A *[\d.]+ +C.*RINEX VERSION / TYPE", "a RINEX clock file", _CLOCK),
    (r"RINEX VERSION / TYPE", "a RINEX file", _PRECISE_ORBIT),
    (r"\A.*IONEX VERSION / TYPE", "an IONEX map of the ionosphere", _PLASMA),
    (r"\A\s*\*+ Week +\d+ almanac for", "a YUMA almanac of broadcast orbits", _PRECISE_ORBIT),
    (
        r"\A\s*\d+ +\S+\.al[3m]\s*\n\s*\d+ +\d+\s*$",
        "a SEM almanac of broadcast orbits",
        _PRECISE_ORBIT,
    ),
    (
        r"MINOR PLANET CENTER ORBIT DATABASE"
        r"|^.{20}[I-K]\d\d[1-9A-C][1-9A-V]( +\d+\.\d{5}){4} +0\.\d{7} ",
        "a file of minor planets' elements, from the Minor Planet Center",
        _SMALL_BODY,
    ),
    (
        r"^[ \d]{4}[PCDXIA].{9}\d{4} \d\d [ \d]\d\.\d{4} +\d+\.\d{6} +\d\.\d{6} ",
        "a file of comets' elements, from the Minor Planet Center",
        _SMALL_BODY,
    ),
    (r"\ADAFETF NAIF", "a kernel in SPICE's transfer format", "Convert it with NAIF's tobin."),
    (r"\ADAF/CK", "a CK kernel of SPICE, with orientations", _KERNEL),
    (r"\ADAF/PCK", "a PCK kernel of SPICE, with orientations", _KERNEL),
    (r"\AKPL/SCLK", "a SPICE kernel of a spacecraft's clock", "Convert the times with SPICE."),
    (r"\AKPL/", "a text kernel of SPICE", _KERNEL),
)


def refuse_unread_format(text: str, path: PathLike) -> None:
    """Raise a `ValueError` that names the format if ``text``, a file's start, is of such a one."""
    lines = text[:20_000].splitlines()
    start = "\n".join(line[:250] for line in lines if line.strip())
    refuse_first_match(_FORMATS, start, path, re.MULTILINE)


def refuse_first_match(
    formats: Iterable[tuple[str, str, str]], start: str, path: PathLike, flags: re.RegexFlag
) -> None:
    """Raise the error of the first format, a (pattern, name, remedy), that ``start`` matches."""
    for pattern, name, remedy in formats:
        if re.search(pattern, start, flags):
            raise unread_format_error(path, name, remedy) from None


def unread_format_error(path: PathLike, name: str, remedy: str) -> ValueError:
    """Return the error for a file in a format that is not read."""
    return ValueError(f"{path} is {name}; that format is not read. {remedy}")
