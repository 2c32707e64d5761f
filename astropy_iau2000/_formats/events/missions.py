"""What is known of each mission: its names, its orbit files' unit, and its clock file."""

import re
from typing import NamedTuple

from ..._kernels.constants import TT_MINUS_TAI
from ..._kernels.timescales.utc import tai_minus_utc
from ..._messages.warnings import InputFileWarning, warn
from .stream import Hdu
from .time_reference import TimeReference


class Mission(NamedTuple):
    """A mission whose orbit files are known to be geocentric and on J2000 axes."""

    name: str
    telescop: str  # a pattern for the value of TELESCOP
    length_unit: str = ""  # of its orbit files, for columns that have none


MISSIONS = (
    Mission("NICER", "NICER", "m"),
    Mission("RXTE", "R?XTE", "m"),
    Mission("NuSTAR", "NUSTAR", "km"),
    Mission("Fermi", "GLAST|FERMI", "m"),
    Mission("Swift", "SWIFT", "km"),
    Mission("Chandra", "CHANDRA|AXAF", "m"),
    Mission("XMM-Newton", "XMM.*", "km"),
    Mission("IXPE", "IXPE"),
    Mission("SVOM", "SVOM"),
    Mission("HXMT", "(INSIGHT-)?HXMT"),
)
_MISSIONS_BY_CRAFT = {"ISS": "NICER", "ZARYA": "NICER", "FGRST": "Fermi", "CXO": "Chandra"}
KNOWN_MISSIONS = frozenset(mission.name for mission in MISSIONS)
_CLOCK_CORRECTION_SIZES = {
    "NuSTAR": "usually some tens of milliseconds",
    "Swift": "usually 1 to 40 s, with the leap seconds since 2001",
}
_TAI_MINUS_UTC_IN_2001 = 32.0  # s, when Swift's clock began


def mission_of(*hdus: Hdu) -> Mission:
    """Return the mission that the first header with TELESCOP names, known or not."""
    names = (hdu.text(keyword) for keyword in ("TELESCOP", "MISSION") for hdu in hdus)
    name = next(filter(None, names), "")
    known = (mission for mission in MISSIONS if re.fullmatch(mission.telescop, name.upper()))
    return next(known, Mission(name, ""))


def missions_aboard(name: str) -> set[str]:
    """Return the missions that fly on a craft, by any name that an orbit file gives it."""
    words = set(re.findall(r"[A-Z0-9]+", name.upper()))
    aboard = {mission for craft, mission in _MISSIONS_BY_CRAFT.items() if craft in words}
    return aboard | {m.name for m in MISSIONS for word in words if re.fullmatch(m.telescop, word)}


def has_raw_swift_clock(hdu: Hdu, primary: Hdu) -> bool:
    """Return whether an HDU's times are Swift's uncorrected clock, which its header calls TT."""
    clockapp = hdu.text("CLOCKAPP") or primary.text("CLOCKAPP")
    return mission_of(hdu, primary).name == "Swift" and not clockapp.startswith("T")


def swift_clock_correction(
    hdu: Hdu, primary: Hdu, reference: TimeReference, first: float, utcf: float | None = None
) -> float | None:
    """Return the seconds to add to Swift's clock to get TT; None if the file does not say.

    The clock plus the "UTC correction factor" counts UTC from 2001, without its leap seconds. That
    factor is UTCFINIT, or else ``utcf``, in seconds. It drifts by some milliseconds a day, and is
    taken to apply at TSTART or else at ``first``, in seconds from the reference's origin.
    """
    header = hdu if "UTCFINIT" in hdu else primary
    if "UTCFINIT" in header:
        utcf, tstart = header.number("UTCFINIT"), header.number("TSTART")
        first = first if tstart is None else tstart * reference.unit
    if utcf is None:
        return None
    utc = reference.date(first + utcf - TT_MINUS_TAI - _TAI_MINUS_UTC_IN_2001)
    return utcf + float(tai_minus_utc(utc)) - _TAI_MINUS_UTC_IN_2001


def warn_if_clock_uncorrected(events: Hdu, primary: Hdu) -> None:
    """Warn if the header says that the spacecraft's clock still needs correcting."""

    def text_of(keyword: str) -> str:
        return events.text(keyword) or primary.text(keyword)

    name, clockapp = mission_of(events, primary).name, text_of("CLOCKAPP")[:1]
    try:  # the absolute error of the times, in seconds
        error = (events if "TIERABSO" in events else primary).number("TIERABSO")
    except ValueError:  # such as "N/A"
        error = None
    if name == "Fermi":  # its clock follows GPS, and CLOCKAPP is always F
        if text_of("GPS_OUT").startswith("T"):
            warn(
                "GPS_OUT = T: Fermi's clock ran free of GPS, and may be over 1 us out.",
                InputFileWarning,
            )
    elif name == "RXTE":  # as in barycorr, TIERABSO says how far the correction has gone
        if error is None or error > 5e-5:
            size = "under 0.1 ms" if error is not None and error <= 0.5 else "up to some seconds"
            _warn_that_due("RXTE's fine clock correction (tdc.dat)", f"usually {size}")
    elif name in _CLOCK_CORRECTION_SIZES and clockapp != "T":
        _warn_that_due(f"{name}'s clock file", _CLOCK_CORRECTION_SIZES[name])
    elif clockapp == "F":
        size = f"TIERABSO = {error} s" if error else "of a size that the header does not give"
        _warn_that_due("a clock correction (CLOCKAPP = F)", size)


def _warn_that_due(correction: str, size: str) -> None:
    warn(
        f"The header says that {correction} is still due, and none is applied here: {size}. For "
        "absolute timing apply it first, or use the mission's own tool.",
        InputFileWarning,
    )
