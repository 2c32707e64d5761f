"""A warning for an orbit file whose barycentre is not that of the ephemeris in use.

DE440 added the Kuiper belt, which moved the barycentre by 110 km against the Sun and the planets.
"""

import re

import numpy as np

from ..._formats.orbits import naif
from ..._formats.orbits.records import Orbit
from ..._kernels.epochs import Context, Epochs
from ..._kernels.numerics.vectors import norm
from ..._kernels.trajectories.coverage import States
from ..._messages.options import option
from .stitching import centre_state

_FIRST_WITH_KUIPER_BELT = 440
# m: ephemerides that share a barycentre agree better than this on the Sun and the Earth.
_SMALLEST_OFFSET = 5e3


class BarycentreCheck:
    """The evidence of which barycentre a file uses.

    A text file may name its ephemeris. An SPK kernel may carry the Sun or the Earth, whose
    barycentric position can be compared with that of the ephemeris in use.
    """

    def __init__(self, orbit: Orbit) -> None:
        self._de_number = orbit.ephemeris
        self._body_in_kernel: tuple[int, States] | None = None
        if orbit.target:
            from ..._formats.orbits.spk_objects import reference_body_position

            self._body_in_kernel = reference_body_position(orbit.target)

    def warning(self, title: str, context: Context) -> str:
        """Return the warning for combining the file's states with an ephemeris, or ""."""
        name = context.kernel.path.name
        if not (offset := self._measured_offset(context) or self._offset_by_number(name)):
            return ""
        return (
            f"{title} counts from the barycentre of another ephemeris, which is {offset} from that "
            f"of {name}, and so it is that far out against the Earth and the planets. Give the "
            f"file's own planetary kernel with {option('ephemeris')}, or get its states from the "
            "Sun."
        )

    def _measured_offset(self, context: Context) -> str:
        """Return, as text, how far the file's Sun or Earth is from the ephemeris's; "" if near."""
        if self._body_in_kernel is None:
            return ""
        code, (date, position, _) = self._body_in_kernel
        body, (start, end) = naif.body_index_of_code(code), context.kernel.span
        if body is None or not start < date.total[0] < end:
            return ""
        offset = np.max(norm(position - centre_state(body, Epochs(date, "tdb", context))))
        return f"{offset / 1e3:.0f} km" if offset > _SMALLEST_OFFSET else ""

    def _offset_by_number(self, ephemeris_name: str) -> str:
        """Return the offset as text if just one ephemeris has the Kuiper belt, and else ""."""
        in_use = re.match(r"de(\d{3})", ephemeris_name, re.IGNORECASE)
        if not (in_use and self._de_number):
            return ""
        numbers = int(in_use[1]), self._de_number
        if min(numbers) < _FIRST_WITH_KUIPER_BELT <= max(numbers):
            return f"DE{self._de_number}'s, about 110 km"
        return ""
