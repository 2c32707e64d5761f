"""States between samples, by Hermite's or Lagrange's polynomials, with an estimate of the error.

Each step between two samples has a polynomial of its own, which takes in neighbours from either
side in turn. The first two terms that it leaves out are the estimate. Unless a file prescribes
the degree, a polynomial stops where that estimate is least, so that it does not magnify rounding
at the end of a run.
"""

import functools
from typing import NamedTuple

import numpy as np

from ..constants import DAY
from ..numerics import dual
from ..numerics.dates import Date
from ..numerics.piecewise import evaluate
from ..numerics.vectors import Array, norm
from .coverage import ErrorEstimate, States
from .ellipses import ellipse
from .flaws import flaw_sizes
from .polynomials import divided_differences, middle_weights, power_series, term_sizes
from .step_cache import StepCache

MOST_POINTS = 32  # the most samples through which a file or a user may ask a polynomial to go
_TERMS = 12  # the most terms of a polynomial whose degree is not prescribed
_GAP = 8.0  # a step this many times longer than its neighbours is a gap
_NEIGHBOURS = 8  # the steps on either side with which a step is compared
_CROWDED = 0.3  # of a step: a sample this near to another would add only noise, and is skipped
_PROBES = 64  # steps from which the method and the rounding of the samples are judged
_WITHIN = (1 - np.cos(np.linspace(0, np.pi, _TERMS)))[:, None] / 2  # nodes across one step
_AT_A_SAMPLE = 1e-4  # s: a time this near to a sample has no error of interpolation
_STANDS_OUT = 3.0  # a real flaw among false ones is this many times their usual size
_FLAW = 5.0  # in units of the tolerance: below this, the noise of ordinary files passes for a flaw


class InterpolationOptions(NamedTuple):
    """How samples are to be interpolated. An option that is "", 0 or None is chosen from them."""

    method: str = ""  # "hermite" or "lagrange"
    points: int = 0  # the samples that each polynomial goes through
    max_gap: float | None = None  # the longest step that is bridged, s
    tolerance: float | None = None  # m
    second: float = 1.0  # a second of TT or TDB, in the velocities' scale (perhaps TCG or TCB)
    gravity: tuple[float, float] = (0.0, 0.0)  # the centre's GM, and the radius of a low orbit
    spin: float = 0.0  # of the frame about its third axis, rad/s


class _StepFits(NamedTuple):
    """The polynomials of some steps, in an argument that runs from 0 to 1 across the step."""

    series: Array  # (power, row, step); three rows, or six where velocities are fitted apart
    seconds: Array  # the length of the step
    error: Array  # m, in the middle of the step, if the samples have no flaw
    flaw: Array  # m: the error of a bad row, a jump or a manoeuvre that the samples suggest
    last_terms: Array  # m: the mean size of the highest terms, which measures roughness


class Interpolant:
    """A `StateSource` that interpolates samples, which are in order of time.

    Gaps and repeated dates (manoeuvres) cut the samples into runs, and no polynomial reaches from
    one run into another. A step is known by the index of its first sample. ``usable`` limits the
    coverage, in seconds from J2000; samples outside it still shape the polynomials.
    """

    def __init__(
        self, states: States, options: InterpolationOptions, usable: tuple[float, float] | None
    ) -> None:
        self._states, self._options = states, options
        self._seconds = states.date.total * DAY
        steps = np.diff(self._seconds)
        gaps = _gaps(steps) if options.max_gap is None else steps > options.max_gap * (1 + 1e-6)
        self._firsts = np.flatnonzero(np.r_[True, gaps | (steps == 0)])
        self._lasts = np.r_[self._firsts[1:] - 1, steps.size]
        earliest, latest = usable or (-np.inf, np.inf)
        starts = np.maximum(self._seconds[self._firsts], earliest)
        ends = np.minimum(self._seconds[self._lasts], latest)
        # A lone position has no velocity, and so is no state.
        kept = (starts <= ends) & ((self._lasts > self._firsts) | (states.velocity is not None))
        self.starts, self.ends = starts[kept], ends[kept]
        self._cache = StepCache(self._seconds.size, self._tabulate)
        self._powers = 1  # the most terms that any cached polynomial has

    def samples(self) -> States:
        """Return the states that were given."""
        return self._states

    def state(self, date: Date, inside: Array, rates: bool) -> tuple[Array, ErrorEstimate]:
        """Return the states; see `StateSource`."""
        index = np.searchsorted(self._seconds, inside, side="right") - 1
        (series, *details), slots = self._cache.look_up(index)
        series = series[: self._powers]
        day, fraction, seconds, error = (detail[slots] for detail in details)
        since = date.seconds_since(Date(day, fraction))
        argument = since / seconds
        if not rates:
            state = evaluate(series[:, :3], slots, argument, unit=1.0, rates=False)
        elif series.shape[1] == 6:
            rows = evaluate(series, slots, argument, unit=1.0, rates=False)
            state = dual.pair(rows[:3], rows[3:])
        else:
            state = evaluate(series, slots, argument, unit=1.0, rates=True)
            state.imag /= seconds * self._options.second
        # A sample is exact, but a velocity that comes from the polynomial is not.
        if error.any() and not (rates and self._states.velocity is None):
            error = error * (np.minimum(abs(since), abs(seconds - since)) > _AT_A_SAMPLE)
        worst = error.argmax()
        return state, ErrorEstimate(
            float(error[worst]), float(seconds[worst]), float(day[worst] + fraction[worst])
        )

    def _tabulate(self, index: Array) -> list[Array]:
        """Return the series, start date, length and error of the step from each sample.

        An error within the tolerance is given as zero.
        """
        steps = self._step_from(index)
        series, seconds, error, flaw, _ = self._fit(steps, self._hermite)
        if flaw.any():
            error = np.maximum(error, np.where(flaw > _STANDS_OUT * self._usual_flaw, flaw, 0.0))
        self._powers = max(self._powers, len(series))
        series = _padded(series, max(_TERMS, 2 * self._options.points))
        start = (part[steps] for part in self._states.date)
        return [series, *start, seconds, np.where(error > self._tolerance(steps), error, 0.0)]

    def _step_from(self, index: Array) -> Array:
        """Return the step that begins at each sample or, at the end of a run, that ends there."""
        first, last = self._run_ends(index)
        return np.clip(index, first, np.maximum(first, last - 1))

    def _run_ends(self, index: Array) -> tuple[Array, Array]:
        """Return the first and the last sample of the run that each sample is in."""
        run = np.searchsorted(self._firsts, index, side="right") - 1
        return self._firsts[run], self._lasts[run]

    @functools.cached_property
    def _probes(self) -> Array:
        """Some steps that are spread evenly over the samples."""
        index = np.unique(np.linspace(0, self._seconds.size - 1, _PROBES).astype(np.intp))
        return self._step_from(index)

    @functools.cached_property
    def _hermite(self) -> bool:
        """Whether velocities shape the polynomials: they do harm if they are the less exact."""
        if self._states.velocity is None or self._options.method:
            return self._states.velocity is not None and self._options.method == "hermite"
        fits = self._fit(self._probes, hermite=True), self._fit(self._probes, hermite=False)
        hermite, lagrange = (np.median(np.maximum(fit.error, fit.flaw)) for fit in fits)
        return bool(hermite <= lagrange)

    @functools.cached_property
    def _usual_flaw(self) -> float:
        """The size of the false flaws that a ripple throughout the samples gives, or zero.

        An orbit that was computed in pieces of a few steps has such a ripple. Its velocities follow
        it, so Hermite's polynomials do too, and are far smoother than Lagrange's. Noise in the
        positions leaves them at least a third as rough, and its flaws are real errors.
        """
        if not self._hermite or self._probes.size < 12:
            return 0.0
        hermite, lagrange = (
            self._fit(self._probes, hermite=True),
            self._fit(self._probes, hermite=False),
        )
        flaws = hermite.flaw[hermite.flaw > 0]
        is_ripple = np.median(hermite.last_terms) < np.median(lagrange.last_terms) / 4
        return float(np.median(flaws)) if is_ripple and flaws.size > self._probes.size / 3 else 0.0

    @functools.cached_property
    def _rounding(self) -> float:
        """The last digit of positions that were written in single precision or few decimals, m."""
        values = self._states.position[:, self._probes]
        if values.size < 24:  # too few to tell rounding from round numbers
            return 0.0
        for unit in (1.0, 1e3):
            if np.allclose((values / unit).astype(np.float32), values / unit, rtol=1e-14, atol=0):
                return float(np.spacing(np.float32(np.abs(values).max() / unit))) * unit
        for digit in (1.0, 0.1, 0.01):
            if np.abs(values - digit * (values / digit).round()).max() < 1e-6:
                return digit
        return 0.0

    def _tolerance(self, steps: Array) -> Array | float:
        """Return the error, in metres, that needs no warning in these steps."""
        if self._options.tolerance is not None:
            return self._options.tolerance
        return np.maximum(1 + 10 * self._rounding, 1e-11 * norm(self._states.position[:, steps]))

    def _fit(self, steps: Array, hermite: bool) -> _StepFits:
        """Return the polynomials of some steps, Hermite's or else Lagrange's, and their errors."""
        date, position, velocity = self._states
        copies = 2 if hermite else 1  # Hermite's takes each sample as two equal nodes
        terms = self._options.points * copies or _TERMS
        index, count = self._stencil(steps, (max(terms, _TERMS) + 2) // copies)
        index, count = index.repeat(copies, axis=0), count * copies
        nodes = Date(*(part[index] for part in date)).seconds_since(Date(*(p[steps] for p in date)))
        lone = count == copies  # a run of one sample
        seconds = np.where(lone, 1.0, nodes[copies])
        nodes /= seconds
        values, slopes = np.moveaxis(position[:, index], 0, 1), None
        if velocity is not None:
            slopes = np.moveaxis(velocity[:, index], 0, 1)
            if hermite:
                slopes = slopes * (seconds * self._options.second)
            else:
                values, slopes = np.concatenate([values, slopes], axis=1), None
        differences = divided_differences(nodes, values, slopes)
        sizes = term_sizes(nodes, differences, count)
        used, error = self._truncation(sizes[: terms + 2], count, 2 * copies)
        flaws = flaw_sizes(nodes, differences, count, hermite)
        series = _series(nodes, differences, used)
        flaws = np.where((flaws > _FLAW * self._tolerance(steps)) & ~lone, flaws, 0.0)
        fits = _StepFits(series, seconds, error, flaws, sizes[-4:].mean(axis=0))
        if velocity is None and not self._options.points:
            series, error = self._with_ellipses(fits, nodes, values, count)
        error = np.maximum(error, self._hidden_error(series, seconds, np.maximum(error, flaws)))
        return fits._replace(series=series, error=np.where(lone, 0.0, error))

    def _with_ellipses(
        self, fits: _StepFits, nodes: Array, values: Array, count: Array
    ) -> tuple[Array, Array]:
        """Return the series and their errors, refitted about a Kepler orbit where that is better.

        Near the end of a run a high degree magnifies the rounding, and the residuals from an
        ellipse need a lower degree.
        """
        gm, lowest = self._options.gravity
        # How many more steps the nodes reach after the step than before it.
        lean = nodes.min(axis=0) + nodes.max(axis=0) - 1
        tried = (np.abs(lean) > 2.5) & (count > 6) & (norm(values[0]) > lowest)
        if not (gm and tried.any()):
            return fits.series, fits.error
        series, seconds, error, nodes, values, count = (
            part[..., tried] for part in (*fits[:3], nodes, values, count)
        )
        inner = 0.5 + 2.5 * np.sign(lean[tried])  # where the first polynomial is sound
        state = evaluate(series, np.arange(inner.size), inner, unit=1.0, rates=True)
        start = state.real, dual.rate(state) / seconds
        guess, within = (
            ellipse(*start, (arguments - inner) * seconds, gm, self._options.spin)
            for arguments in (nodes, _WITHIN)
        )
        # The new polynomial is the sum of one for the ellipse and one for what that leaves.
        rest = divided_differences(nodes, values - guess)
        smooth = divided_differences(_WITHIN, within)
        used, new_error = self._truncation(term_sizes(nodes, rest, count), count, 2)
        new_error += norm(smooth[-1]) * middle_weights(_WITHIN)[-1]
        better = _padded(_series(nodes, rest, used), _TERMS) + power_series(_WITHIN, smooth)
        whole, errors = _padded(fits.series, _TERMS), fits.error.copy()
        whole[..., tried] = np.where(new_error < error, better, whole[..., tried])
        errors[tried] = np.minimum(new_error, error)
        return whole, errors

    def _stencil(self, steps: Array, size: int) -> tuple[Array, Array]:
        """Return the samples about each step, from the middle outwards, and how many there are."""
        first, last = self._run_ends(steps)
        times = self._seconds
        left, right = steps, np.minimum(steps + 1, last)
        spacing = 0.0 if self._options.points else _CROWDED * (times[right] - times[left])
        index, count = [left, right], 1 + (right > left)
        for turn in range(size - 2):
            before = np.searchsorted(times, times[left] - spacing, side="left") - 1
            after = np.searchsorted(times, times[right] + spacing, side="right")
            leftwards = (before >= first) & ((turn % 2 == 0) | (after > last))
            rightwards = (after <= last) & ~leftwards
            left, right = np.where(leftwards, before, left), np.where(rightwards, after, right)
            index.append(np.where(leftwards, left, right))
            count += leftwards | rightwards
        return np.array(index), count

    def _truncation(self, sizes: Array, count: Array, fewest: int) -> tuple[Array, Array]:
        """Return how many terms to use, and the error that the next two stand for."""
        errors = sizes[:-1] + sizes[1:]
        used = np.minimum(count, len(errors) - 1)
        if not self._options.points:
            allowed = np.arange(fewest, len(errors))[:, None] <= used
            best = fewest + np.where(allowed, errors[fewest:], np.inf).argmin(axis=0)
            used = np.minimum(used, best)
        return used, errors[used, np.arange(used.size)]

    def _hidden_error(self, series: Array, seconds: Array, error: Array) -> Array | float:
        """Return the errors that the polynomial's own terms do not show.

        They come from velocities that contradict the positions, and from samples so far apart that
        they skip much of an orbit and still look smooth.
        """
        if len(series) == 1:
            return 0.0
        if series.shape[1] == 6:  # velocities that do not lead where the positions go
            stride = series[0, 3:] * seconds
            miss = norm(series[1, :3] - stride)
            return np.where(miss > 0.01 * norm(stride) + 100 * error + 1, miss / 4, 0.0)
        if self._states.velocity is not None:
            return 0.0
        gm, lowest = self._options.gravity  # a third of an orbit, or more, may pass between samples
        distance = norm(series[0])
        skipping = (distance > lowest) & (seconds**2 * gm > 4 * distance**3)
        return np.where(skipping & series[1].any(axis=0), distance, 0.0)


def _series(nodes: Array, differences: Array, used: Array) -> Array:
    """Return the power series of each step's first terms."""
    kept = np.arange(used.max())[:, None] < used
    return power_series(nodes[: len(kept)], differences[: len(kept)] * kept[:, None])


def _padded(series: Array, powers: int) -> Array:
    """Return a series with zeros for its higher powers."""
    return np.pad(series, ((0, powers - len(series)), (0, 0), (0, 0)))


def _gaps(steps: Array) -> Array:
    """Tell which steps are gaps: far longer than all but three, at most, of their neighbours."""
    # For each step: how many of its neighbours are not far shorter, and how many it has.
    alike, around = np.zeros((2, steps.size), np.int8)
    for shift in range(1, _NEIGHBOURS + 1):
        early, late = slice(None, -shift), slice(shift, None)
        for step, other in ((early, late), (late, early)):
            alike[step] += _GAP * steps[other] >= steps[step]
            around[step] += steps[other] > 0
    return alike < np.minimum(4, (around + 1) // 2)
