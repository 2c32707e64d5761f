"""The middle of a header's exposure, by the rule in docs/commands/barycorr.rst.

A header usually offers several "ways" to the middle, each a `HeaderExposure`: a card for the
middle, the start plus half the length, or halfway from the start to the end. The FITS standard's
cards come first, and only an instrument's entry in ``header_cards.toml`` overrides them. Other
cards stand in for missing ones, and are otherwise checks. Where starts disagree the sidereal time
decides. The ways that are not used are returned too, for the warning.

A smaller `Trust` is a more trusted card.
"""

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
from .time_cards import TO_MIDDLE, TimeCard, Trust, moment_in_comment, tai_minus_utc

# In seconds.
SIDEREAL_LAG = 15.0  # real headers' sidereal times are within 12 s of the true start
# How long before the shutter opens the telescope's clock is read: usually, and at most.
_USUAL_LEAD, _LONGEST_LEAD = 30.0, 300.0
_COARSEST = 60.0  # a time with a coarser last digit is more likely exact than rounded
_READOUT = 60.0  # the longest that is usual for a CCD
_NIGHT = DAY / 2  # the most that pauses can add to an exposure that is not marked as a sum
_SIDEREAL_DEGREES_A_DAY = 360.9856

_Lags = dict[TimeCard, float]  # the seconds from each start to the header's sidereal time


class HeaderExposure(NamedTuple):
    """One way of finding the middle: a time, and the length that leads from it to the middle."""

    time: TimeCard
    length: ExposureLength | None
    origin: str  # such as "DATE-OBS + EXPTIME/2"
    start: TimeCard | None = None
    span: float = 0.0  # from start to end, in seconds
    others: Sequence["HeaderExposure"] = ()  # the ways that check this one
    sidereal_lag: float = np.inf  # the seconds between the start and the header's sidereal time
    is_credible: bool = True  # false for a middle that lies outside the exposure

    @property
    def middle(self) -> float:
        """The middle in seconds of TAI from J2000."""
        seconds = self.length.seconds if self.length else 0.0
        return self.time.tai + TO_MIDDLE[self.time.moment] * seconds

    def differs(self, other: "HeaderExposure") -> bool:
        """Return whether two middles are over a second apart, beyond their cards' rounding."""
        rounding = min(max(self.time.precision, other.time.precision), _COARSEST)
        return abs(self.middle - other.middle) > 1 + rounding


def read_exposure(
    cards: Cards, times: list[TimeCard], lengths: list[ExposureLength], longitudes: list[float]
) -> HeaderExposure:
    """Return the best way to the middle, with the others in its field ``others``.

    ``times`` and ``lengths`` have the most trusted first. ``longitudes`` are the site's possible
    ones, in degrees east.
    """
    starts, middles, ends = ([t for t in times if t.moment == moment] for moment in TO_MIDDLE)
    if middles or ends:  # the elapsed time is not needed, and the exposure time is more useful
        lengths = sorted(lengths, key=lambda length: length.name == "TELAPSE")
    length, seconds = (lengths[0], lengths[0].seconds) if lengths else (None, 0.0)
    stated = [HeaderExposure(time, length, time.name) for time in middles[:1]]
    if not starts or (ends and length and cards.instrument.get("from_end")):
        ways = stated + [_from_edge(end, length) for end in ends[:1]]
        if starts and abs(starts[0].tai + seconds / 2 - ways[0].middle) > _LONGEST_LEAD:
            ways.append(_from_edge(starts[0], length))
        return ways[0]._replace(start=next(iter(starts), None), span=seconds, others=ways[1:])
    lags = {time: _sidereal_lag(cards, time, seconds, longitudes) for time in starts}
    start = _choose_start(cards, starts, lags)
    finest = _with_most_digits(start, starts)
    best, *others = _ranked_ways(cards, finest, next(iter(stated), None), ends, lengths)
    others += [
        _from_edge(t, best.length) for t in starts if _contradicts_start(t, start, lags, seconds)
    ]
    span = max(2 * (best.middle - start.tai), seconds)
    lag = lags[start] if lags[start] < SIDEREAL_LAG else _sidereal_lag(cards, start, 0, longitudes)
    return best._replace(start=finest, span=span, others=others, sidereal_lag=lag)


def _choose_start(cards: Cards, starts: list[TimeCard], lags: _Lags) -> TimeCard:
    """Return the most trusted start, unless the sidereal time rules it out and fits another."""
    first = starts[0]

    def may_replace(time: TimeCard) -> bool:
        # The telescope computes the sidereal time from its own clock, so those two always agree.
        # That clock therefore replaces a better card only if they are grossly apart.
        is_shutter_time = time.trust != Trust.TELESCOPE or time.name.startswith("DATE-OBS,")
        is_peer = first.trust > Trust.INSTRUMENT and is_shutter_time
        return time is first or is_peer or abs(time.tai - first.tai) > _LONGEST_LEAD

    start = next((t for t in starts if lags[t] < SIDEREAL_LAG and may_replace(t)), first)
    if (apart := abs(first.tai - start.tai)) > 1 + first.precision:
        text = f"{start} is used, and not {first}, which is {apart:.1f} s from it"
        cards.warn("other time", f"{text} and does not fit the sidereal time.", apart)
    return start


def _sidereal_lag(
    cards: Cards, start: TimeCard, length: float, longitudes: Sequence[float]
) -> float:
    """Return the seconds between a start and the header's sidereal time; infinity for none.

    The result is the least for any of the ``longitudes``, in degrees east. A sidereal time that is
    not said to be the start's may also be that of the middle or the end, ``length`` seconds on.
    """
    greenwich = np.degrees(erfa.gmst82(J2000, (start.tai - tai_minus_utc(start.tai)) / DAY))
    lags = [np.inf]
    for (card, angle), longitude in itertools.product(sidereal_times(cards), longitudes):
        elapsed = (
            ((angle - greenwich - longitude + 180) % 360 - 180) / _SIDEREAL_DEGREES_A_DAY * DAY
        )
        moments = [0] if moment_in_comment(card) == "start" else [0, length / 2, length]
        lags += [abs(elapsed - moment) for moment in moments]
    return float(min(lags))


def _contradicts_start(other: TimeCard, start: TimeCard, lags: _Lags, length: float) -> bool:
    """Return whether another start is further from the chosen one than such a card usually is."""
    of_any_moment = other.trust > Trust.STANDARD and not other.moment_from
    moments = [0, length / 2, length] if of_any_moment else [0]
    apart = min(abs(other.tai - start.tai - moment) for moment in moments)
    usual = _USUAL_LEAD if other.trust == Trust.TELESCOPE else 1.0
    is_favoured = other.trust != Trust.TELESCOPE and lags[other] < SIDEREAL_LAG < lags[start]
    usual = _LONGEST_LEAD if start.trust == Trust.INSTRUMENT and not is_favoured else usual
    is_ruled_out = lags[start] < SIDEREAL_LAG < lags[other]
    return not is_ruled_out and apart > usual + min(other.precision, _COARSEST)


def _with_most_digits(best: TimeCard, times: list[TimeCard]) -> TimeCard:
    """Return a card that agrees with the best one and has more digits, or else the best one."""
    for time in sorted(times, key=lambda time: time.precision):
        is_wanted = best.precision > (2 if time.trust == Trust.TELESCOPE else 0.1)
        agrees = abs(time.tai - best.tai) < min(best.precision + time.precision, _COARSEST)
        if agrees and (is_wanted or time.trust == best.trust):
            return time
    return best


def _ranked_ways(
    cards: Cards,
    start: TimeCard,
    stated: HeaderExposure | None,
    ends: list[TimeCard],
    lengths: list[ExposureLength],
) -> list[HeaderExposure]:
    """Return the way to use, and then all the ways, as checks.

    ``stated`` is the way by the most trusted card for the middle, if the header has one.
    """
    checks = [_from_edge(start, length) for length in lengths[1:]]
    best = by_length = _from_edge(start, next(iter(lengths), None))
    # In a sum of frames the length leaves out the readouts, so any end or middle does better.
    is_length_unknown = not lengths or bool(
        count_of(cards, "coadds") or count_of(cards, "combined")
    )
    has_pauses = is_length_unknown or lengths[0].name in spellings()["length"]["without_pauses"]
    least_trust = Trust.TELESCOPE if has_pauses else Trust.STANDARD
    by_end = _by_end(cards.path, start, ends, lengths, is_length_unknown)
    if by_end and by_end.time.moment == "middle" and by_end.time.trust <= least_trust:
        best = by_end
    if stated and by_end and not stated.differs(by_end):  # two ways agree, and leave no doubt
        return [_start_and_length_if_same(stated, by_length), by_end]
    if stated:
        half, rounding = best.middle - start.tai, stated.time.precision
        latest = np.inf if is_length_unknown else 2 * half + _READOUT + rounding
        if not min(1, half / 2) - rounding < stated.middle - start.tai < latest:
            stated = stated._replace(is_credible=False)
        elif stated.time.trust <= least_trust or not stated.differs(best):
            best = stated
    checks += filter(None, [by_length if lengths else None, stated, by_end])
    return [_start_and_length_if_same(best, by_length), *checks]


def _start_and_length_if_same(way: HeaderExposure, by_length: HeaderExposure) -> HeaderExposure:
    """Return ``by_length`` in place of a way that agrees with it and has no more digits."""
    # A way that is halfway to an end bears the name of its start.
    is_coarser = (
        way.time.name == by_length.time.name or by_length.time.precision < way.time.precision
    )
    agrees = abs(way.middle - by_length.middle) <= min(max(way.time.precision, 0.1), _COARSEST)
    return by_length if by_length.length and is_coarser and agrees else way


def _by_end(
    path: str,
    start: TimeCard,
    ends: list[TimeCard],
    lengths: list[ExposureLength],
    is_length_unknown: bool,
) -> HeaderExposure | None:
    """Return the way halfway to the first end that suits the length.

    If none suits, return the way back from an end by half the length, as a check. The result is
    None if there is no such way, or if the end is not a standard card and includes the readout.
    """
    shortest = min((0.0 if n.is_planned else n.seconds for n in lengths), default=0.0)
    longest = np.inf if is_length_unknown else max(length.seconds for length in lengths) + _NIGHT
    spans = {end: end.tai - start.tai for end in ends}
    if sum(span > longest for span in spans.values()) > 1:  # as a cube of several nights
        text = f"{path} has no single middle, since it runs from {start} to {ends[0]}"
        raise ValueError(f"{text}. For its first frame give {option('stamp', 'start')}.")
    for end, span in spans.items():
        if max(shortest - 2 - min(end.precision, _COARSEST), 0) < span <= longest:
            length = next(iter(lengths), ExposureLength(end.name, span, f"{round(span, 6):.12g}"))
            is_readout = length.is_measured and 1 < span - length.seconds < _READOUT
            precision = max(start.precision, end.precision)
            time = start.later(span / 2, moment="middle", precision=precision, trust=end.trust)
            way = HeaderExposure(time, length, f"({start.name} + {end.name})/2")
            return None if is_readout and end.trust > Trust.STANDARD else way
    # Some programs write the start, or the last exposure's end, on the end's card.
    unsuitable = (end for end in ends if not (start.moment_from and -60 < spans[end] < 1))
    return next((_from_edge(end, length) for end in unsuitable for length in lengths), None)


def _from_edge(time: TimeCard, length: ExposureLength | None) -> HeaderExposure:
    """Return the way from a start or an end, by half of a length."""
    sign = "+" if time.moment == "start" else "-"
    origin = f"{time.name} {sign} {length.name}/2" if length else time.name
    return HeaderExposure(time, length, origin)
