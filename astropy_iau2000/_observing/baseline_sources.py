"""The two kinds of source whose delay across a baseline is found: far stars, and near targets.

Both have ``arrays`` for `blockwise`, a ``mask``, and the methods ``check``, ``solve`` and
``finish``, which are called in that order.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._barycentric.catalogue_source import CatalogueSource, in_icrs
from .._bridge.masks import Mask, combine, unmask
from .._bridge.times import Timing
from .._kernels.astrometry.consensus import ConsensusModel, far_antenna_error
from .._kernels.astrometry.light_time import EARLIER
from .._kernels.astrometry.near_field import AntennaEvent, NearFieldDelay
from .._kernels.constants import C
from .._kernels.epochs import Context, Epochs
from .._kernels.numerics import dual
from .._kernels.numerics.dates import Date
from .._kernels.numerics.vectors import Array, dot, east_and_north
from .._messages.warnings import warn
from ..frames._conversion import warn_if_hidden
from .antennas import Antenna
from .light_time_problem import LightTimeProblem, require_apart

_ACCURACY = 1e-12  # s: a larger error of the consensus model brings a warning


class BaselineStates(NamedTuple):
    """A block of baselines in the GCRS, at the moment when the wavefront reaches the reference."""

    epochs: Epochs
    reference: Array  # position and velocity, as dual numbers
    site: Array  # likewise
    site_later: Callable[[Array], Array]  # gives the site's state some seconds afterwards


class FarSource:
    """Stars or quasars, beyond 1000 au, by the consensus model (IERS Conventions, section 11.1)."""

    def __init__(self, source: Any, context: Context, *, gradient: bool) -> None:
        self._stars, self._model = CatalogueSource(source, context), ConsensusModel()
        self._gradient, self.mask = gradient, self._stars.mask
        self.arrays = list(self._stars.arrays)
        if gradient:  # at a pole only the catalogue's right ascension says which way is east
            ra = in_icrs(source).represent_as("unitspherical").lon
            self.arrays += unmask(ra.radian)[0]

    def check(self, timing: Timing) -> None:
        """Do nothing, since a star does not depend on the Earth's orientation."""

    def solve(self, block: list[Array], states: BaselineStates) -> list[Array]:
        """Return the delay and its rate or, with ``gradient``, its derivatives east and north.

        The delay is in seconds of TT, and its derivatives by direction in seconds a radian.
        """
        epochs = states.epochs
        star, seconds = self._stars.star(block[: len(self._stars.arrays)], epochs.tdb)
        # The star is taken where it is seen when this wavefront reaches the barycentre.
        roemer = dot(star.at(seconds)[0], epochs.earth.position) / C
        direction, inverse_distance = star.at(dual.pair(seconds, 1) + roemer)

        def delay_from(direction: Array) -> Array:
            antennas = states.reference, states.site, states.site_later
            return self._model.delay(direction, inverse_distance, *antennas, epochs)

        delay = delay_from(direction)
        if not self._gradient:
            return [delay.real, dual.rate(delay)]
        x, y, z = direction.real
        cos_dec = np.hypot(x, y)
        ra = np.where(cos_dec > 1e-12, np.arctan2(y, x), block[-1])
        # Give the source a motion of 1 rad/s. What that adds to the delay's rate is the derivative.
        axes = east_and_north(np.cos(ra), np.sin(ra), cos_dec, z)
        moving = (delay_from(direction + dual.pair(0.0, axis)) for axis in axes)
        return [delay.real, *(dual.rate(other) - dual.rate(delay) for other in moving)]

    def finish(
        self, results: list[Array], mask: Mask, antennas: list[Antenna]
    ) -> tuple[list[Array], Mask]:
        """Warn of what limits the accuracy, and return the results and their mask."""
        for antenna in antennas:
            if (error := far_antenna_error(antenna.farthest)) > _ACCURACY:
                warn(
                    f"The {antenna.name} is up to {antenna.farthest / 1e3:.0f} km from the "
                    f"geocentre, where the consensus model may be {error * 1e12:.0f} ps out."
                )
        warn_if_hidden(self._model.hidden_by, "antenna", "its delay is taken as at the limb")
        if (error := self._model.near_field_error) > _ACCURACY:
            warn(
                "The source is too near for the consensus model, whose gravitational terms are for "
                f"an infinite distance: the delay may be {error * 1e12:.2g} ps out."
            )
        return results, mask


class NearSource:
    """A body, a spacecraft or any other place in the solar system, by two light times."""

    def __init__(self, source: Any, problem: LightTimeProblem, *, gradient: bool) -> None:
        self._problem, self._gradient = problem, gradient
        self._place = problem.place(source, "target")
        self.arrays, self.mask = self._place.arrays, self._place.mask

    def check(self, timing: Timing) -> None:
        """Warn, or refuse, if the IERS data fall short for the target's own frame."""
        self._place.check(timing)

    def solve(self, block: list[Array], states: BaselineStates) -> list[Array]:
        """Return what `FarSource.solve` does, and then five arrays for `finish`.

        They are the light times to the reference and to the site, the bodies in the way, and the
        two parts of the TDB of emission.
        """
        context, tt = self._problem.context, states.epochs.tt
        reference = AntennaEvent.from_gcrs(states.reference, tt, context)
        ray = self._problem.ray(reference.event, self._place, block, EARLIER)
        delay = NearFieldDelay(
            context,
            self._problem.gm,
            ray.other,
            reference,
            AntennaEvent.from_gcrs(states.site, tt, context),
            lambda wait: AntennaEvent.from_gcrs(states.site_later(wait), tt.plus(wait), context),
        )
        derivatives = delay.gradient() if self._gradient else [delay.rate()]
        light_times = ray.seconds, delay.second_light_time()
        return [delay.seconds, *derivatives, *light_times, delay.obstacles(), *ray.other.tdb]

    def finish(
        self, results: list[Array], mask: Mask, antennas: list[Antenna]
    ) -> tuple[list[Array], Mask]:
        """Warn of what limits the accuracy, and return the results and their mask."""
        *results, to_reference, to_site, obstacles, day, fraction = results
        mask = combine(mask, self._place.missing(Date(day, fraction), "tdb", mask))
        require_apart(to_reference, mask, "reference")
        require_apart(to_site, mask, "site")
        self._problem.report(obstacles, mask, marked=False)
        return results, mask
