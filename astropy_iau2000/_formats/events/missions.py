"""What is known of each mission: its names, its orbit files' unit, and its clock file."""

import re
from typing import NamedTuple

from .stream import Hdu


class Mission(NamedTuple):
    """A mission whose orbit files are known to be geocentric and on J2000 axes."""

    name: str
    telescop: str  # a pattern for the keyword
    length: str = ""  # the orbit's unit, for columns that have none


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
_OTHER_NAMES = {"ISS": "NICER", "ZARYA": "NICER", "FGRST": "Fermi", "CXO": "Chandra"}
KNOWN = frozenset(mission.name for mission in MISSIONS)


def mission_of(*hdus: Hdu) -> Mission:
    """Return the mission that the first header with TELESCOP names, known or not."""
    names = (hdu.text(keyword) for keyword in ("TELESCOP", "MISSION") for hdu in hdus)
    name = next(filter(None, names), "")
    known = (own for own in MISSIONS if re.fullmatch(own.telescop, name.upper()))
    return next(known, Mission(name, ""))


def crafts_named(name: str) -> set[str]:
    """Return the missions that fly on a craft, by any name that an orbit file gives it."""
    words = set(re.findall(r"[A-Z0-9]+", name.upper()))
    aboard = {mission for craft, mission in _OTHER_NAMES.items() if craft in words}
    return aboard | {m.name for m in MISSIONS for word in words if re.fullmatch(m.telescop, word)}


def clock_caution(events: Hdu, primary: Hdu) -> str:
    """Return what a header says is still wrong with the clock, with its usual size; or nothing."""

    def saying(keyword: str) -> Hdu:
        return events if keyword in events else primary

    name, applied = mission_of(events, primary).name, saying("CLOCKAPP").text("CLOCKAPP")[:1]
    try:
        error = saying("TIERABSO").number("TIERABSO")
    except ValueError:  # such as "N/A"
        error = None
    if name == "Fermi":  # its clock follows GPS, and CLOCKAPP is always F
        lost = saying("GPS_OUT").text("GPS_OUT").startswith("T")
        return "GPS_OUT = T: Fermi's clock ran free of GPS, and may be over 1 us out." * lost
    if name == "RXTE":  # as barycorr has it, TIERABSO says how far the correction has gone
        if error is not None and error <= 5e-5:
            return ""
        size = "under 0.1 ms" if error is not None and error <= 0.5 else "up to some seconds"
        return _due("RXTE's fine clock correction (tdc.dat)", f"usually {size}")
    if name in _CLOCK_FILES and applied != "T":
        return _due(f"{name}'s clock file", _CLOCK_FILES[name])
    if applied == "F":
        size = "of a size that the header does not give"
        return _due("a clock correction (CLOCKAPP = F)", f"TIERABSO = {error} s" if error else size)
    return ""


_CLOCK_FILES = {
    "NuSTAR": "usually some tens of milliseconds",
    "Swift": "usually 1 to 40 s, with the leap seconds since 2001",
}


def _due(what: str, size: str) -> str:
    return (
        f"The header says that {what} is still due, and none is applied here: {size}. For absolute "
        "timing apply it first, or use the mission's own tool."
    )
