"""Whether a file's barycentre is that of the ephemeris in use.

DE440 added the Kuiper belt, which moved the barycentre by 110 km against the Sun and the planets.
"""

import re

import numpy as np

from ..._formats.orbits import naif
from ..._formats.orbits.records import Orbit
from ..._kernels.epochs import Context, Epochs
from ..._kernels.numerics.vectors import norm
from ..._kernels.trajectories.coverage import States
from .stitching import centre_state

_FIRST_WITH_THE_BELT = 440
_NOTICED = 5e3  # m: more than the Sun and the Earth differ among ephemerides with one barycentre


class Barycentre:
    """What a file shows of its barycentre: its ephemeris's number, or a body of its own."""

    def __init__(self, orbit: Orbit) -> None:
        self._number = orbit.ephemeris
        self._witness: tuple[int, States] | None = None
        if orbit.target:
            from ..._formats.orbits.spk_objects import barycentre_witness_of

            self._witness = barycentre_witness_of(orbit.target)

    def doubt(self, title: str, context: Context) -> str:
        """Return the warning that is due if the states are combined with an ephemeris."""
        name = context.kernel.path.name
        if not (size := self._measured(context) or self._known(name)):
            return ""
        return (
            f"{title} counts from the barycentre of another ephemeris, which is {size} from that "
            f"of {name}, and so it is that far out against the Earth and the planets. Give the "
            "file's own planetary kernel with ephemeris=, or get its states from the Sun."
        )

    def _measured(self, context: Context) -> str:
        if self._witness is None:
            return ""
        code, (date, position, _) = self._witness
        body, (start, end) = naif.body_index(code), context.kernel.span
        if body is None or not start < date.total[0] < end:
            return ""
        offset = np.max(norm(position - centre_state(body, Epochs(date, "tdb", context))))
        return f"{offset / 1e3:.0f} km" if offset > _NOTICED else ""

    def _known(self, name: str) -> str:
        ours = re.match(r"de(\d{3})", name, re.IGNORECASE)
        if not (ours and self._number):
            return ""
        alike = (int(ours[1]) < _FIRST_WITH_THE_BELT) == (self._number < _FIRST_WITH_THE_BELT)
        return "" if alike else f"DE{self._number}'s, about 110 km"
