"""The middle of a header's exposure, by the rule in docs/commands/barycorr.rst."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import erfa
import numpy as np

from ..._kernels.constants import DAY, J2000
from ..._messages.options import option
from .cards import Cards, spellings
from .lengths import ExposureLength, count_of
from .places import sidereal_times
from .time_cards import moment_in_comment
from .time_values import TO_MIDDLE, TimeCard, Trust, tai_minus_utc

# In seconds.
_SIDEREAL_LAG = 15.0  # real headers' sidereal times are within 12 s of the true start
_USUAL_LEAD, _LONGEST_LEAD = 30.0, 300.0  # from reading the telescope's clock to the true start
_READOUT = 60.0  # the longest that is usual for a CCD
_NIGHT = DAY / 2  # the most that pauses can add to an exposure that is not marked as a sum
_SIDEREAL_DEGREES_A_SECOND = 360.9856 / DAY


class HeaderExposure(NamedTuple):
    """One way of finding the middle: a time, and the length that leads from it to the middle."""

    time: TimeCard
    length: ExposureLength | None
    origin: str  # such as "DATE-OBS + EXPTIME/2"
    is_credible: bool = True  # false for a way that may be warned of, but is not used or offered
    start: TimeCard | None = None
    others: Sequence["HeaderExposure"] = ()  # the witnesses: the ways that check this one
    fits_lst: bool = False  # whether the start fits the header's local sidereal time

    @property
    def middle(self) -> float:
        """The middle in seconds of TAI from J2000."""
        seconds = self.length.seconds if self.length else 0.0
        return self.time.tai + TO_MIDDLE[self.time.moment] * seconds

    @property
    def span(self) -> float:
        """The seconds from the start to the end, pauses included."""
        elapsed = 2 * (self.middle - self.start.tai) if self.start else 0.0
        return max(elapsed, self.length.seconds if self.length else 0.0)

    def differs(self, other: "HeaderExposure") -> bool:
        """Return whether two middles are over a second apart, beyond their cards' rounding."""
        return abs(self.middle - other.middle) > 1 + max(self.time.rounding, other.time.rounding)


def read_exposure(
    cards: Cards, times: list[TimeCard], lengths: list[ExposureLength], longitudes: list[float]
) -> HeaderExposure:
    """Return the way to the middle that the rule chooses, with its witnesses.

    ``times`` and ``lengths`` have the most trusted first. ``longitudes`` are the site's possible
    ones, in degrees east.
    """
    starts, middles, ends = ([t for t in times if t.moment == moment] for moment in TO_MIDDLE)
    if middles or ends:  # the elapsed time is not needed, and the exposure time is more useful
        lengths = sorted(lengths, key=lambda length: length.name == "TELAPSE")
    length = lengths[0] if lengths else None
    if not starts or (ends and length and cards.instrument.get("from_end")):
        best, *others = (_by_card(time, length) for time in middles[:1] + ends[:1] + starts[:1])
        if starts and abs(others[-1].middle - best.middle) < _LONGEST_LEAD:
            others.pop()  # the instrument's entry says that its start is early
        return best._replace(start=starts[0] if starts else None, others=others)

    # The start: the most trusted, unless the sidereal time decides for another.
    confirmed = [time for time in starts if _fits_sidereal_time(cards, time, length, longitudes)]
    start, other_starts = _choose_start(cards, starts, confirmed, length)
    days = (start.later(-DAY), start.later(DAY))
    if not confirmed and any(_fits_sidereal_time(cards, day, None, longitudes) for day in days):
        cards.warn("time", f"{start} may be a day out, by the sidereal time. Check the date.", DAY)
    # The middle: a middle card, else halfway to the end, else the start plus half the length.
    finest = _with_most_digits(start, starts)
    best, others = _choose_middle(cards, finest, times, lengths)
    return best._replace(start=finest, others=others + other_starts, fits_lst=start in confirmed)


def _choose_start(
    cards: Cards, starts: list[TimeCard], confirmed: list[TimeCard], length: ExposureLength | None
) -> tuple[TimeCard, list[HeaderExposure]]:
    """Return the most trusted start that fits the sidereal time, and the ways that dispute it."""
    first = starts[0]
    near = [time for time in starts[1:] if abs(time.tai - first.tai) < _LONGEST_LEAD]
    # The sidereal time is computed from the telescope's clock, so it is no evidence for that.
    early = [t for t in near if t.trust == Trust.TELESCOPE and not t.name.startswith("DATE-OBS,")]
    # An instrument's entry says that the other cards may be minutes out.
    excused = near if first.trust == Trust.INSTRUMENT else []
    start = next((time for time in confirmed if time not in early + excused), first)
    if (apart := abs(first.tai - start.tai)) > 1 + first.precision:
        text = f"{start} is used, and not {first}, which is {apart:.1f} s from it"
        cards.warn("other time", f"{text} and does not fit the sidereal time.", apart)

    disputing = []
    for time in confirmed if start in confirmed else starts:
        is_favoured = time in confirmed and start not in confirmed and time.trust != Trust.TELESCOPE
        of_any_moment = time.trust > Trust.STANDARD and not time.moment_from
        apart = min(abs(time.tai - start.tai - s) for s in _moments(length, of_any_moment))
        usual = _USUAL_LEAD if time.trust == Trust.TELESCOPE else 1.0
        if apart > usual + time.rounding and (is_favoured or time not in excused):
            disputing.append(_by_card(time, length, is_credible=time not in early))
    return start, disputing


def _fits_sidereal_time(
    cards: Cards, start: TimeCard, length: ExposureLength | None, longitudes: list[float]
) -> bool:
    """Return whether the header has a sidereal time that fits a start, at any of the longitudes."""
    greenwich = np.degrees(erfa.gmst82(J2000, (start.tai - tai_minus_utc(start.tai)) / DAY))
    for (card, angle), longitude in itertools.product(sidereal_times(cards), longitudes):
        elapsed = ((angle - greenwich - longitude + 180) % 360 - 180) / _SIDEREAL_DEGREES_A_SECOND
        moments = _moments(length, of_any_moment=moment_in_comment(card) != "start")
        if any(abs(elapsed - moment) < _SIDEREAL_LAG for moment in moments):
            return True
    return False


def _with_most_digits(start: TimeCard, starts: list[TimeCard]) -> TimeCard:
    """Return a card that repeats the start with more digits, or else the start."""
    for time in sorted(starts, key=lambda time: time.precision):
        is_wanted = start.precision > (2 if time.trust == Trust.TELESCOPE else 0.1)
        agrees = abs(time.tai - start.tai) < min(start.precision + time.precision, 60)
        if agrees and (is_wanted or time.trust == start.trust):
            return time
    return start


def _choose_middle(
    cards: Cards, start: TimeCard, times: list[TimeCard], lengths: list[ExposureLength]
) -> tuple[HeaderExposure, list[HeaderExposure]]:
    """Return the way by a middle card, else by an end, else by the length; and its witnesses."""
    length = next(iter(lengths), None)
    # Where the length leaves out readouts or pauses, any end or middle does better than it.
    has_pauses = (
        _is_open(cards, lengths) or lengths[0].name in spellings()["length"]["without_pauses"]
    )
    needed = Trust.TELESCOPE if has_pauses else Trust.STANDARD
    best = by_length = _by_card(start, length)
    witnesses = [_by_card(start, other) for other in lengths]
    if by_end := _by_end(cards, start, times, lengths):
        witnesses.append(by_end)
        if by_end.time.moment == "middle" and by_end.time.trust <= needed:
            best = by_end
    if middle := next((time for time in times if time.moment == "middle"), None):
        half = best.middle - start.tai
        latest = np.inf if _is_open(cards, lengths) else 2 * half + _READOUT + middle.precision
        is_inside = min(1, half / 2) - middle.precision < middle.tai - start.tai < latest
        witnesses.append(stated := _by_card(middle, length, is_inside))
        if by_end and not stated.differs(by_end):  # together they outvote the length
            best, witnesses = stated, []
        elif is_inside and (middle.trust <= needed or not stated.differs(best)):
            best = stated
    # A way that only repeats the start plus half the length, with no more digits, adds nothing.
    is_repeat = length and abs(best.middle - by_length.middle) <= max(best.time.rounding, 0.1)
    is_coarser = best is by_end or best.time.precision > start.precision
    return by_length if is_repeat and is_coarser else best, witnesses


def _by_end(
    cards: Cards, start: TimeCard, times: list[TimeCard], lengths: list[ExposureLength]
) -> HeaderExposure | None:
    """Return the way halfway to the first end that suits the length, or else a mere witness."""
    shortest = min((0.0 if n.is_planned else n.seconds for n in lengths), default=0.0)
    longest = np.inf if _is_open(cards, lengths) else max(n.seconds for n in lengths) + _NIGHT
    spans = {end: end.tai - start.tai for end in times if end.moment == "end"}
    if sum(span > longest for span in spans.values()) > 1:  # as a cube of several nights
        text = (
            f"{cards.path} has no single middle, since it runs from {start} to {next(iter(spans))}"
        )
        raise ValueError(f"{text}. For its first frame give {option('stamp', 'start')}.")
    for end, span in spans.items():
        if max(shortest - 2 - end.rounding, 0) < span <= longest:
            length = next(iter(lengths), ExposureLength(end.name, span, f"{round(span, 6):.12g}"))
            is_readout = length.is_measured and 1 < span - length.seconds < _READOUT
            precision = max(start.precision, end.precision)
            time = start.later(span / 2, moment="middle", precision=precision, trust=end.trust)
            way = HeaderExposure(time, length, f"({start.name} + {end.name})/2")
            return None if is_readout and end.trust > Trust.STANDARD else way
    # Some programs write the start, or the last exposure's end, on the end's card.
    odd = [end for end in spans if not (start.moment_from and -_READOUT < spans[end] < 1)]
    return _by_card(odd[0], lengths[0]) if odd and lengths else None


def _by_card(
    time: TimeCard, length: ExposureLength | None, is_credible: bool = True
) -> HeaderExposure:
    """Return the way from one card: a middle as it is, or a start or an end and half a length."""
    sign = {"start": "+", "end": "-"}.get(time.moment)
    origin = f"{time.name} {sign} {length.name}/2" if sign and length else time.name
    return HeaderExposure(time, length, origin, is_credible)


def _is_open(cards: Cards, lengths: list[ExposureLength]) -> bool:
    """Return whether no length bounds the exposure: there is none, or it is a sum of frames."""
    return not lengths or bool(count_of(cards, "coadds") or count_of(cards, "combined"))


def _moments(length: ExposureLength | None, of_any_moment: bool) -> list[float]:
    """Return the seconds after the start at which a card may have been written."""
    return [0, length.seconds / 2, length.seconds] if length and of_any_moment else [0]
