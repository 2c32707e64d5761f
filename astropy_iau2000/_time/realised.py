"""TT(BIPM): the correction to TAI + 32.184 s that the BIPM publishes each year."""

import re

from .._bridge.times import Timing
from .._formats.earth import bipm
from .._formats.text import PathLike
from .._kernels.numerics.blocks import blockwise
from .._kernels.numerics.dates import Date
from .._kernels.numerics.vectors import Array
from .._kernels.timescales.realisation import Realisation
from .._messages.warnings import warn

_NAME = re.compile(r"(?:tt[ _]?)?\(?bipm(?:20)?(\d\d)?\)?", re.IGNORECASE)


def is_tt_bipm(name: object) -> bool:
    """Return whether a scale's name is TT(BIPM), with or without an edition's year."""
    return isinstance(name, str) and bool(_NAME.fullmatch(name.strip()))


def is_tt_tai(name: object) -> bool:
    """Return whether a scale's name is TT(TAI), which is a Time's own TT."""
    return isinstance(name, str) and name.strip().lower() == "tt(tai)"


def is_packaged_edition(name: str) -> bool:
    """Return whether a scale's name has the year of the packaged edition."""
    named = _NAME.fullmatch(name.strip())
    return bool(named and named[1] and int(named[1]) == bipm.EDITION % 100)


def realisation_of(given: PathLike) -> Realisation:
    """Return the packaged table for a name such as "tt(bipm)"; else read the file at that path."""
    named = _NAME.fullmatch(given.strip()) if isinstance(given, str) else None
    if not named:
        return bipm.read_file(given)
    if named[1] and not is_packaged_edition(named[0]):
        raise ValueError(
            f"The package holds TT(BIPM{bipm.EDITION}), not {given}. Ask for 'tt(bipm)', or give "
            "the path of that edition's file, from the BIPM or TEMPO2, as realisation=."
        )
    return bipm.read_packaged()


def ahead_of_tt(timing: Timing, table: Realisation) -> Array:
    """Return a realisation less TAI + 32.184 s, in seconds, with a warning outside its table."""
    all_masked = timing.mask is not None and timing.mask.all()
    if not all_masked and (errors := table.extrapolation_errors(*timing.date.span())):
        sizes = (f"{cause}: TT(BIPM) may be {_size(error)} out." for cause, error in errors)
        warn(
            f"{' '.join(sizes)} The BIPM's table begins in 1975, and each January it publishes a "
            "longer one, TTBIPM.yyyy: give that file's path as realisation=."
        )
    return blockwise(lambda date: [table(Date(*date))], timing.date)[0]


def clock_correction(timing: Timing, realisation: PathLike | None) -> Array | float:
    """Return a realisation of TT less TAI + 32.184 s, in seconds; zero if it is None."""
    if realisation is None or is_tt_tai(str(realisation)):
        return 0.0
    if timing.base != "tt":
        raise ValueError(
            f"A realisation of TT corrects what clocks on the Earth read, and this time is in "
            f"{timing.time.scale.upper()}. Give it in UTC, TAI or TT, or drop realisation=."
        )
    return ahead_of_tt(timing, realisation_of(realisation))


def _size(seconds: float) -> str:
    """Return a small error as text, in ns or us."""
    size, unit = (seconds * 1e9, "ns") if seconds < 1e-6 else (seconds * 1e6, "us")
    return f"{max(float(f'{size:.2g}'), 0.1):g} {unit}"
