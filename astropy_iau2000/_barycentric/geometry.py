"""The light from catalogue sources past observers, on to the barycentre or the Sun."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from astropy.time import Time

from .._bridge.arguments import require_time
from .._bridge.masks import Mask, combine
from .._bridge.times import Timing, to_time
from .._formats.text import PathLike
from .._kernels.astrometry.wavefront import (
    EPOCHS_AT_ONCE,
    Delays,
    delays,
    heliocentric_delay,
    occultation,
)
from .._kernels.constants import FIRST_UTC, J2000
from .._kernels.epochs import Context
from .._kernels.numerics.blocks import blockwise
from .._kernels.numerics.dates import Date
from .._kernels.numerics.vectors import Array
from .._kernels.scattered import are_scattered, bodies_at
from .._messages.warnings import warn
from .._places.resolver import Place, PlaceEvent
from .._time.realised import clock_correction
from .._time.relativistic import RelativisticTime
from ..frames import LCRS
from ..frames._conversion import warn_if_hidden
from .catalogue_source import CatalogueSource
from .interpolated_correction import InterpolatedCorrection

OBSERVERS_SCALES = ("utc", "ut1", "tai", "tt", "tcg", "tdb", "tcb")

# A result describes itself thus, which follows it through slices, scales and tables.
_ARRIVALS = {"barycentre": "Arrival at the barycentre", "sun": "Arrival at the Sun"}


def chosen(value: Any, name: str, choices: tuple[str, ...]) -> str:
    """Return an argument that must be one of some words."""
    if not isinstance(value, str) or value.lower() not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
    return value.lower()


def reduced(time: Any, origin: str) -> Any:
    """Return a time, marked as one that holds the light time to an origin."""
    time.info.description = _ARRIVALS[origin]
    return time


def require_reduced_to(origin: str | None, time: Time) -> None:
    """Refuse a time that `reduced` has marked for another origin; None is the observer."""
    mark = getattr(vars(require_time(time)).get("info"), "description", "")
    if mark in _ARRIVALS.values() and mark != _ARRIVALS.get(origin or ""):
        held = next(name for name, text in _ARRIVALS.items() if text == mark)
        raise ValueError(
            f"This time is already an a{mark[1:]}, and would be up to 500 s out here. Give the "
            f"time at the observer, which observer_time(..., origin={held!r}) recovers; if it is "
            "one, set its info.description to None."
        )


class BarycentricGeometry:
    """The light from sources to observers at some times."""

    def __init__(
        self,
        source: Any,
        time: Time,
        observer: Any,
        context: Context,
        *,
        reduced_to: str | None = None,
        realisation: PathLike | None = None,
    ) -> None:
        self.source, self.observer = (
            CatalogueSource(source, context),
            Place(observer, "observer", context),
        )
        require_reduced_to(reduced_to, time)
        self.timing = Timing(time, context, lunar=self.observer.system is LCRS)
        self.clock_correction = clock_correction(self.timing, realisation)
        if realisation is not None:  # the Earth turns 28 us too far: 43 ps at the equator
            self.timing = self.timing.later(np.asarray(self.clock_correction))
        self.mask: Mask = combine(self.source.mask, self.timing.mask, self.observer.mask)
        self.far_scale = self.timing.base  # the one that a far observer's clock is read in
        self._scattered = are_scattered(self.timing.date)
        self._hidden_by: set[str] = set()
        self.observer.check(self.timing)

    def evaluate(self, kernel: Callable[..., Sequence[Array]]) -> list[Array]:
        """Return the arrays of ``kernel(star, date, place)``, and warn of what it has met."""
        groups = self.source.arrays, self.timing.date, self.observer.arrays
        results = blockwise(kernel, *groups, size=EPOCHS_AT_ONCE)
        self._report()
        return results

    def corrected(
        self, delay: Callable[..., Sequence[Array]], finish: Callable[[Date, Array], Date]
    ) -> list[Array]:
        """Do the same for ``finish(date, seconds)``, with an `InterpolatedCorrection`."""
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
            self._hidden_by |= occultation(margins)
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

    def as_time(self, date: Date, reached: str, scale: str, **attributes: Any) -> Any:
        """Return dates of one scale as a time in another, with the call's own UT1 and mask."""
        if scale == "ut1":
            block = self.timing.epochs.at(date, "tt").blocks()
            (ahead,) = blockwise(lambda tt: [block(tt).rotation.ut1_tt], date)
            if not (self.observer.turns or self.timing.time.scale == "ut1"):  # else it is checked
                self.timing.check_orientation()
            date, reached = date.plus(ahead), scale
        like = self.timing.time
        return getattr(
            to_time(date, reached, like, self.mask, RelativisticTime, **attributes), scale
        )

    def _event(self, date: Date, place: list[Array], trial: bool) -> PlaceEvent:
        base = self.timing.base
        event = self.observer.event(place, date, base, trial=trial, scattered=self._scattered)
        self.observer.note_scale(event.position, event.epochs.tdb, self.far_scale)
        return event

    def _report(self) -> None:
        self.observer.report()
        warn_if_hidden(
            self._hidden_by, "observer", "its delay is taken as at the limb: 0.12 ms for the Sun"
        )
        old = self.timing.time.scale == "utc" and self.timing.date.span()[0] < FIRST_UTC - J2000
        if old and not self.observer.turns:  # else the Earth's rotation has brought this warning
            warn(
                "There was no UTC before 1960, and Astropy takes it for TAI, which may be half a "
                "minute or more from the Universal Time of an old record: give such a time with "
                "scale='ut1'."
            )
