"""The arcs of one object, joined into one function of time in one frame.

An arc is one source of states (``arcs.py``). A stretch is an interval in which one arc is used
without a break (`Coverage`). Times called ``seconds`` count from J2000.
"""

import functools
import operator
from collections.abc import Sequence

import numpy as np

from ..._kernels.constants import DAY
from ..._kernels.epochs import Epochs
from ..._kernels.numerics.dates import Date
from ..._kernels.numerics.points import Points
from ..._kernels.numerics.vectors import Array
from ..._kernels.solar_system.bodies import BODIES, EARTH, MOON
from ..._kernels.solar_system.potentials import body_positions
from ..._kernels.trajectories.coverage import INSTANT, Coverage, ErrorEstimate
from ..._kernels.trajectories.element_sets import Propagator
from ..._kernels.trajectories.grouping import groups
from ...frames._conversion import Conversion
from ...frames._steps import Needs
from ..frame_path import AT_REST
from . import diagnostics
from .arcs import Arc, base_scale_of, common_frame, counting_segments

# s: a time this near to a stretch counts as covered. It is the rounding of a Julian date in one
# double, or of a file's last digit.
ROUNDING = 1e-4
# s: the polynomials are evaluated at most this far beyond a stretch, for an iteration's guess.
_FARTHEST_TRIAL = 0.01


class StitchedTrajectory:
    """The arcs of one object. ``title`` begins each message about it.

    Its states are in ``frame``, and its dates in the scale ``base``. ``coverage`` says which arc
    is used when, and ``needs`` which data the conversion of the arcs to that frame takes.
    """

    def __init__(self, arcs: Sequence[Arc], title: str) -> None:
        self.arcs, self.title = arcs, title
        self.frame = common_frame([arc.frame for arc in arcs])
        self.base = base_scale_of(self.frame)
        self.coverage = Coverage([arc.source for arc in arcs])
        self._conversions = {
            frame_class: Conversion(frame_class(AT_REST), self.frame)
            for frame_class in {type(arc.frame) for arc in arcs} - {type(self.frame)}
        }
        needs = (conversion.needs for conversion in self._conversions.values())
        self.needs = functools.reduce(operator.or_, needs, Needs.TIME)

    def stretches(self, seconds: Array, slack: float = 0.0) -> Array:
        """Return the stretch that covers each time, or is within ``slack`` seconds; else -1."""
        if self.coverage.is_empty:
            return np.full(seconds.shape, -1)
        stretch, beyond = self.coverage.nearest(seconds)
        return np.where(np.abs(beyond) <= max(slack, ROUNDING), stretch, -1)

    def state(self, epochs: Epochs, slack: float) -> tuple[Array, ErrorEstimate]:
        """Return the states, and their largest error beyond the tolerance.

        Dates that are more than ``slack`` seconds outside the coverage are refused.
        """
        day, fraction = np.broadcast_arrays(*getattr(epochs, self.base))
        if not day.size:
            return np.empty((3, *day.shape), complex if epochs.rates else float), ErrorEstimate()
        date = Date(day.ravel(), fraction.ravel())
        seconds = date.total * DAY
        if self.coverage.is_empty:
            raise ValueError(self._refusal(seconds[0]))
        stretch, beyond = self.coverage.nearest(seconds)
        if (outside := ~(np.abs(beyond) <= max(slack, ROUNDING))).any():
            raise ValueError(self._refusal(seconds[outside.argmax()]))
        date = date.plus(np.clip(beyond, -_FARTHEST_TRIAL, _FARTHEST_TRIAL) - beyond)
        flat_epochs = Epochs(date, self.base, epochs.context, epochs.rates)
        states, estimate = self.state_in_stretches(stretch, seconds, flat_epochs)
        return states.reshape(3, *day.shape), estimate

    def state_in_stretches(
        self, stretch: Array, seconds: Array, epochs: Epochs
    ) -> tuple[Array, ErrorEstimate]:
        """Return what `state` does for a row of epochs, each from a stretch that is given.

        ``seconds`` are the same dates, counted from J2000.
        """
        inside = self.coverage.clip(stretch, seconds + INSTANT)
        states = np.empty((3, seconds.size), complex if epochs.rates else float)
        worst = ErrorEstimate()
        by_arc: list[tuple[int, Array | slice]] = [(0, slice(None))]
        if len(self.arcs) > 1:
            by_arc = list(groups(self.coverage.owners[stretch]))
        for index, rows in counting_segments(by_arc, "Interpolating"):
            arc, date = self.arcs[index], Date(epochs.date.day[rows], epochs.date.fraction[rows])
            # A change of reference system needs the velocity, since it shifts the event's time.
            rates = epochs.rates or type(arc.frame) in self._conversions
            state, estimate = arc.source.state(date, inside[rows], rates)
            state = self.in_common_frame(arc, state, Epochs(date, self.base, epochs.context, rates))
            states[:, rows] = state if epochs.rates else state.real
            worst = max(worst, estimate)
        return states, worst

    def needs_conversion(self, arc: Arc) -> bool:
        """Tell whether an arc's states differ from those in the common frame."""
        return arc.body is not None or type(arc.frame) in self._conversions

    def in_common_frame(self, arc: Arc, state: Array, epochs: Epochs) -> Array:
        """Return an arc's states in the common frame."""
        if conversion := self._conversions.get(type(arc.frame)):
            return conversion.onwards(Points(state), [], epochs).position
        return state if arc.body is None else state + centre_state(arc.body, epochs)

    def accuracy_warning(self, estimate: ErrorEstimate) -> str:
        """Return the warning for an error that `state` has estimated, or "" if there is none."""
        if not estimate.metres:
            return ""
        if isinstance(self.arcs[0].source, Propagator):
            return diagnostics.old_elements(self.title, estimate)
        return diagnostics.poor_samples(self.title, estimate)

    def _refusal(self, seconds: float) -> str:
        """Return the error for a time that is not covered."""
        first = self.arcs[0]
        if isinstance(first.source, Propagator):
            failure = first.source.failure_at(seconds)
            return failure or diagnostics.too_far_from_epoch(self.title, seconds)
        if self.coverage.is_empty:
            return diagnostics.covers_no_time(self.title)
        scale = "utc" if first.time is None else first.time.scale
        return diagnostics.not_covered(self.title, self.coverage, seconds, self.base, scale)


def centre_state(body: int, epochs: Epochs) -> Array:
    """Return a body's barycentric position, with its velocity if the epochs have rates.

    ``body`` is an index in BODIES, or ``len(BODIES)`` for the barycentre of the Earth and the Moon.
    """
    if body < len(BODIES):
        return body_positions(epochs.kernel, epochs.tdb, rates=epochs.rates, only=body)
    gm, earth = epochs.kernel.masses.bodies, centre_state(EARTH, epochs)
    return earth + (centre_state(MOON, epochs) - earth) * (gm[MOON] / (gm[EARTH] + gm[MOON]))
