"""The source's position, as an event file's header gives it."""

import re
from typing import NamedTuple

import erfa
import numpy as np

from ..._messages.options import for_caller
from ..._messages.warnings import InputFileWarning, warn
from .stream import Hdu

# What follows RA and DEC in the keywords, in order of preference.
_OF_THE_SOURCE = ("_OBJ", "_TARG")
_OF_THE_POINTING = ("_NOM", "_PNT", "")
_CIRCLE = re.compile(r"CIRCLE\(\s*([\d.]+)\s*,\s*([\d.+-]+)", re.IGNORECASE)
_FIELD = 3.0  # degrees: wider than the field of view of any focusing or collimated instrument


class HeaderSource(NamedTuple):
    """A position in degrees, and the keywords that hold it."""

    ra: float
    dec: float
    keywords: str


def source_in_header(*hdus: Hdu) -> HeaderSource:
    """Return the source's position, or else the pointing; J2000 is taken as the ICRS."""
    for suffix in (*_OF_THE_SOURCE, *_OF_THE_POINTING):
        for hdu in hdus:
            try:
                ra, dec = hdu.number(f"RA{suffix}"), hdu.number(f"DEC{suffix}")
            except ValueError:
                given = f"{hdu.text(f'RA{suffix}')!r} and {hdu.text(f'DEC{suffix}')!r}"
                raise ValueError(
                    f"{hdu}: RA{suffix} and DEC{suffix} are {given}, not degrees. {_remedy()}."
                ) from None
            if ra is None or dec is None or ra == dec == 0:  # which stands for "unknown"
                continue
            keywords = f"RA{suffix} and DEC{suffix}"
            if not (0 <= ra <= 360 and abs(dec) <= 90):
                raise ValueError(f"{hdu}: {keywords} are {ra} and {dec}, no position. {_remedy()}.")
            if system := other_system(hdu, *hdus):
                raise ValueError(f"{hdu} has {system}, which is not J2000. {_remedy()}.")
            if suffix in _OF_THE_POINTING:
                warn(
                    f"The header has no RA_OBJ, so the source is taken to be where the telescope "
                    f"pointed ({keywords}); each arcsecond between them costs up to 2.4 ms. "
                    f"{_remedy()}.",
                    InputFileWarning,
                )
            return HeaderSource(ra, dec, keywords)
    raise ValueError(
        f"{hdus[0].path} names no source, by RA_OBJ, RA_TARG, RA_NOM or RA_PNT. {_remedy()}"
        f"{_selection(hdus[0])}."
    )


def warn_if_far_from_pointing(ra: float, dec: float, *hdus: Hdu) -> None:
    """Warn if a source, in degrees, is outside any usual field of view round the pointing."""
    for suffix in (*_OF_THE_POINTING, *_OF_THE_SOURCE):
        for hdu in hdus:
            try:
                pointing = [hdu.number(f"{name}{suffix}") or 0.0 for name in ("RA", "DEC")]
            except ValueError:  # sexagesimal, say
                continue
            if not any(pointing):
                continue
            angle = erfa.seps(*np.radians([ra, dec, *pointing]))
            if np.degrees(angle) > _FIELD:
                warn(
                    f"The source is {np.degrees(angle):.3g} degrees from the header's RA{suffix} "
                    f"and DEC{suffix}, which makes up to {1000 * np.sin(angle / 2):.3g} s. Unless "
                    "the instrument's field is that wide, check it: a plain number is degrees, not "
                    "hours.",
                    InputFileWarning,
                )
            return


def other_system(*hdus: Hdu) -> str:
    """Return a card such as "EQUINOX = 1950" if the positions are not on J2000 axes, or else ""."""
    usual = {"RADESYS": "ICRS|FK5", "RADECSYS": "ICRS|FK5", "EQUINOX": r"J?2000(\.0*)?"}
    for keyword, pattern in usual.items():
        value = next((hdu.text(keyword) for hdu in hdus if keyword in hdu), "")
        if value and not re.fullmatch(pattern, value.upper()):
            return f"{keyword} = {value}"
    return ""


def _remedy() -> str:
    return for_caller(python="Give the position as source=", command="Give --ra and --dec")


def _selection(hdu: Hdu) -> str:
    """Describe the region that Fermi's events were cut to, whose centre need not be the source."""
    for number in range(1, 100):
        circle = _CIRCLE.match(hdu.text(f"DSVAL{number}"))
        if circle and hdu.text(f"DSTYP{number}").upper() == "POS(RA,DEC)":
            return f"; the events were selected around {circle[1]}, {circle[2]}"
    return ""
