"""What every barycentric or heliocentric date needs: a source, an observer and their delays."""

from collections.abc import Callable, Sequence
from typing import Any, get_args

import numpy as np

from .._bridge.arguments import TimeLike, TimeScale
from .._bridge.arrival_marks import require_arrival_at
from .._bridge.masks import Mask, combine
from .._bridge.orientation_errors import (
    CHECKED_LATER,
    SiteSensitivity,
    no_utc_before_1960,
    ut1_sensitivity,
)
from .._bridge.times import Timing, to_time
from .._formats.text import PathLike
from .._kernels.astrometry.wavefront import (
    EPOCHS_AT_ONCE,
    Delays,
    delays,
    heliocentric_delay,
    occulting_bodies,
)
from .._kernels.constants import FIRST_UTC, J2000, C
from .._kernels.epochs import Context
from .._kernels.numerics.blocks import blockwise
from .._kernels.numerics.dates import Date
from .._kernels.numerics.vectors import Array
from .._kernels.scattered import are_scattered, bodies_at
from .._messages.warnings import warn
from .._places.arguments import observer_or_location
from .._places.resolver import Place, PlaceEvent
from .._time.realised import clock_correction
from .._time.relativistic import RelativisticTime
from ..frames import LCRS
from ..frames._conversion import warn_if_hidden
from .catalogue_source import CatalogueSource
from .interpolated_correction import InterpolatedCorrection

OBSERVERS_SCALES = get_args(TimeScale)

ARRIVAL_TIME = SiteSensitivity("the arrival time", "s", 3e-9, per_metre=1 / C, per_second=1.0)


def heliocentric_sensitivity(given_scale: str, result_scale: str | None) -> SiteSensitivity:
    """Return the sensitivity of a conversion to or from a heliocentric date."""
    # From UT1 to UT1, an error in TT changes only the light time, by the Earth's speed over c.
    per_second = 1e-4 if given_scale == result_scale else 1.0
    return ARRIVAL_TIME._replace(accuracy=10e-6, per_second=per_second)


class BarycentricGeometry:
    """Checked sources, times and observers, and the light time on to the barycentre or the Sun.

    ``reduced_to`` is None if the times are the observer's, and "barycentre" or "sun" if they are
    arrivals there. The methods that take ``star, date, place`` work on one block of the arrays of
    the source, the times and the observer. A ``trial`` is an iteration's guess, and brings no
    warning. A ray's "margins" are positive where it passes clear of each body's disc.
    """

    def __init__(
        self,
        source: Any,
        time: TimeLike,
        observer: Any,
        context: Context,
        *,
        reduced_to: str | None = None,
        realisation: PathLike | None = None,
        sensitivity: SiteSensitivity = ARRIVAL_TIME,
        result_in_ut1: bool = False,
    ) -> None:
        self.source = CatalogueSource(source, context)
        time = require_arrival_at(reduced_to, time)
        self.observer = Place(observer_or_location(observer, time), "observer", context)
        self.timing = Timing(time, context, lunar=self.observer.system is LCRS)
        self.clock_correction = clock_correction(self.timing, realisation)
        if realisation is not None:  # the Earth turns 28 us too far: 43 ps at the equator
            self.timing = self.timing.later(np.asarray(self.clock_correction))
        self.mask: Mask = combine(self.source.mask, self.timing.mask, self.observer.mask)
        # The base scale of the observer's time. "tt" brings a warning if the observer is far away.
        self.observers_scale = self.timing.base
        self._scattered = are_scattered(self.timing.date)
        self._hidden_by: set[str] = set()
        if result_in_ut1 and time.scale != "ut1":  # UT1's own error dwarfs that of the site
            self.timing.for_result(ut1_sensitivity(time.scale)).check_orientation()
            self.observer.check(self.timing.for_result(CHECKED_LATER))
        else:
            self.observer.check(self.timing, sensitivity)
        if reduced_to is None:
            self.mask_missing(self.timing.date)

    def mask_missing(self, date: Date) -> None:
        """Mask the entries at whose dates a member of a stack of trajectories has no state."""
        missing = self.observer.missing(date, self.timing.base, self.timing.mask)
        self.mask = combine(self.mask, missing)

    def evaluate(
        self,
        compute: Callable[..., Sequence[Array]],
        observers_dates: Callable[[list[Array]], Date] | None = None,
    ) -> list[Array]:
        """Return the arrays of ``compute(star, date, place)``, and then issue any warnings.

        If the given times are not the observer's, ``observers_dates(results)`` returns the
        observer's dates, at which a stack of trajectories may lack states.
        """
        groups = self.source.arrays, self.timing.date, self.observer.arrays
        results = blockwise(compute, *groups, size=EPOCHS_AT_ONCE)
        if observers_dates is not None:
            self.mask_missing(observers_dates(results))
        self._report()
        return results

    def evaluate_interpolated(
        self, delay: Callable[..., Sequence[Array]], finish: Callable[[Date, Array], Date]
    ) -> list[Array]:
        """Return ``finish(date, seconds of delay)``, interpolating the delay if dates are dense."""
        results = InterpolatedCorrection(delay).evaluate(
            self.source, self.timing, self.observer, finish
        )
        self._report()
        return results

    def terms(
        self, star: list[Array], date: Date, place: list[Array], trial: bool = False
    ) -> tuple[Array | float, Delays, Array]:
        """Return the observer's TDB less the date, the delays, and their margins."""
        event = self._event(date, place, trial)
        model = self.source.star(star, date.plus(event.tdb_ahead))
        terms, margins = delays(*model, event.position, bodies_at(event.epochs))
        if not trial:
            self._hidden_by |= occulting_bodies(margins)
        return event.tdb_ahead, terms, margins

    def to_barycentre(
        self, star: list[Array], date: Date, place: list[Array], trial: bool
    ) -> list[Array]:
        """Return the TDB of the arrival at the barycentre less the date, and the margins."""
        einstein, terms, margins = self.terms(star, date, place, trial)
        return [einstein + terms.total, *margins]

    def to_sun(
        self, star: list[Array], date: Date, place: list[Array], trial: bool
    ) -> tuple[Array | float, Array]:
        """Return the observer's TDB less the date, and the light time on to the Sun."""
        event = self._event(date, place, trial)
        model = self.source.star(star, date.plus(event.tdb_ahead))
        return event.tdb_ahead, heliocentric_delay(*model, event.position, bodies_at(event.epochs))

    def as_time(self, date: Date, date_scale: str, scale: str, **attributes: Any) -> Any:
        """Return dates of ``date_scale`` as a Time in ``scale``, with the call's mask."""
        if scale == "ut1":
            block = self.timing.epochs.at(date, "tt").blocks()
            (ahead,) = blockwise(lambda tt: [block(tt).rotation.ut1_tt], date)
            date, date_scale = date.plus(ahead), scale
        like = self.timing.time
        return getattr(
            to_time(date, date_scale, like, self.mask, RelativisticTime, **attributes), scale
        )

    def _event(self, date: Date, place: list[Array], trial: bool) -> PlaceEvent:
        """Return the observer's TDB and barycentric position."""
        base = self.timing.base
        event = self.observer.event(place, date, base, trial=trial, scattered=self._scattered)
        self.observer.record_position_term(event.position, event.epochs.tdb, self.observers_scale)
        return event

    def _report(self) -> None:
        """Issue the warnings that were recorded while the blocks were computed."""
        self.observer.report()
        warn_if_hidden(
            self._hidden_by, "observer", "its delay is taken as at the limb: 0.12 ms for the Sun"
        )
        old = self.timing.time.scale == "utc" and self.timing.date.span()[0] < FIRST_UTC - J2000
        if old and not self.observer.turns:  # else the Earth's rotation has brought this warning
            warn(no_utc_before_1960())
