"""One source at many times: the correction is a smooth function of time, and is tabulated.

The result is the direct one to a thousandth of its accuracy. Where that cannot be shown, near a
body's limb or the end of a trajectory, each date is computed directly.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._bridge.times import Timing
from .._kernels.astrometry.wavefront import EPOCHS_AT_ONCE
from .._kernels.constants import C
from .._kernels.numerics.blocks import BLOCK_SIZE, blockwise
from .._kernels.numerics.dates import Date
from .._kernels.numerics.dense_fit import FEWEST_DATES, DenseFit
from .._kernels.numerics.vectors import Array, dot
from .._places.resolver import Place
from .catalogue_source import CatalogueSource

# The lengths of the polynomials' pieces, in days. Over these, the Earth's rotation and a low orbit
# need no more than degree 5.
_FOR_A_SITE, _FOR_AN_ORBIT = 1 / 64, 1 / 256
# Well under a thousandth of the stated accuracies, 1 mm/s and 3 ns.
_SHIFT_TOLERANCE, _DELAY_TOLERANCE = 3e-7 / C, 0.5e-12


class InterpolatedCorrection(NamedTuple):
    """A delay in seconds or, with ``rates``, a Doppler shift.

    ``function(star, date, place, trial)`` gets blocks of a source's and a place's arrays, and
    returns the correction and then the ray's clearance of each body's disc, as `delays` does. That
    is negative if the body hides the source. With ``trial`` the dates are not the user's, and bring
    no warning.
    """

    function: Callable[[list[Array], Date, list[Array], bool], Sequence[Array]]
    rates: bool = False

    def evaluate(
        self,
        source: CatalogueSource | None,
        timing: Timing,
        place: Place,
        finish: Callable[[Date, Array], Sequence[Array]] = lambda _, value: [value],
    ) -> list[Array]:
        """Return the arrays that ``finish(date, correction)`` makes, for all the inputs."""
        groups = source.arrays if source else [], timing.date, place.arrays
        tabulated = None
        smooth = place.obstime is None and not timing.has_users_ut1 and not place.has_gaps
        if smooth and all(np.size(array) == 1 for array in (*groups[0], *groups[2])):
            tabulated = self._tabulated(source, timing, place)

        def compute(star: list[Array], parts: list[Array], state: list[Array]) -> Sequence[Array]:
            date = Date(*parts)
            if tabulated:
                return finish(date, tabulated(star, date, state))
            return finish(date, self.function(star, date, state, False)[0])

        return blockwise(compute, *groups, size=BLOCK_SIZE if tabulated else EPOCHS_AT_ONCE)

    def _tabulated(
        self, source: CatalogueSource | None, timing: Timing, place: Place
    ) -> Callable[[list[Array], Date, list[Array]], Array] | None:
        """Return a function that interpolates the correction, or None if no piece can be fitted."""
        # An orbit is only as smooth as its samples, so its own light time stays out of the table;
        # the noise in its velocity would enter a shift's other terms too.
        sampled = place.motion is not None and not place.is_site and place.body is None
        if timing.date.fraction.size < FEWEST_DATES or (sampled and self.rates):
            return None
        stars = [array.ravel() for array in source.arrays] if source else []
        states = [array.ravel() for array in place.arrays]
        towards = source.direction_at(sum(timing.date.span()) / 2) if source and sampled else None

        def orbital_light_time(date: Date, state: list[Array], trial: bool) -> Array | float:
            """Return the light time from a spacecraft to its central body, along the ray."""
            if towards is None:
                return 0.0
            return dot(place.local_position(state, date, timing.base, trial), towards) / C

        def smooth_part(star: list[Array], parts: list[Array], state: list[Array]) -> list[Array]:
            value, *margins = self.function(star, Date(*parts), state, True)  # as a trial
            return [value - orbital_light_time(Date(*parts), state, trial=True), *margins]

        try:
            fit = DenseFit(
                lambda nodes: blockwise(smooth_part, stars, nodes, states, size=EPOCHS_AT_ONCE),
                timing.date,
                _FOR_AN_ORBIT if sampled else _FOR_A_SITE,
                _SHIFT_TOLERANCE if self.rates else _DELAY_TOLERANCE,
            )
        except ValueError:  # a node may lie outside the data; if a date does, it is refused there
            return None

        def direct(star: list[Array], parts: list[Array], state: list[Array]) -> Sequence[Array]:
            return self.function(star, Date(*parts), state, False)[:1]

        def correction(star: list[Array], date: Date, state: list[Array]) -> Array:
            values, unfitted = fit(date)
            values += orbital_light_time(date, state, trial=False)
            if unfitted.any():
                (values[unfitted],) = blockwise(
                    direct,
                    stars,
                    date.where(unfitted),
                    states,
                    size=EPOCHS_AT_ONCE,
                )
            return values

        return correction if fit else None
