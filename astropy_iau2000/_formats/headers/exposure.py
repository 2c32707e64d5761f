"""An exposure's middle, from all the cards that speak of it, checked against each other."""

import itertools
import math
import shlex
import statistics
from typing import NamedTuple

from ..tables.columns.times import TimeOptions
from .cards import Cards, fits_pattern, spellings
from .lengths import Length, combined_frames, read_lengths
from .stamps import TimeStamp, dated_stamp, read_stamps

TO_MIDDLE = {"start": 0.5, "middle": 0.0, "end": -0.5}  # in exposures

# In seconds. Two cards for one moment may differ by the first without remark, and contradict each
# other past the second: a date and its MJD, and two of the instrument's clocks.
_TWINS, _CLOCKS = (1.0, 10.0), (1.0, 60.0)
_LOOSEST = 300.0  # the same for the telescope's clock
_COARSEST = 60.0  # a number with fewer digits than this is more likely round than rounded
_PAUSES = 1800.0  # or three times the length: what readouts and pauses can add to an exposure


class Exposure(NamedTuple):
    """The time to use, which stands for its moment of an exposure of this length."""

    stamp: TimeStamp
    length: Length | None
    span: float  # from start to end, in seconds
    origin: str  # how the middle follows from the cards
    start: TimeStamp | None = None  # whether or not it is the time to use

    @property
    def middle(self) -> float:
        """The middle in seconds of TAI from J2000."""
        seconds = self.length.seconds if self.length else 0.0
        return self.stamp.tai + TO_MIDDLE[self.stamp.moment] * seconds


def read_exposure(
    cards: Cards, options: TimeOptions, moment: str | None, length: float | str | None
) -> Exposure:
    """Return a header's exposure; ``moment`` and ``length`` are the user's choices, if any."""
    stamps, lengths = read_stamps(cards, options), read_lengths(cards, length)
    usable = _usable(cards, stamps, options)
    if moment:
        usable = _for_moment(cards, usable, moment)
    best = _best(cards, usable, lengths)
    ways = _ways(best, _fitting_first(lengths, best))
    if moment:
        chosen = _ways({moment: best[moment]}, lengths)[0]
    elif set(best) == {"start", "end"} and lengths and _goes_by_the_end(cards):
        chosen = _ways({"end": best["end"]}, lengths)[0]
    else:
        chosen = _finest(ways, _ends_late(cards, best))
    for stamp in usable:
        if stamp not in best.values():
            _check_repeat(cards, stamp, best, chosen)
    if clash := _contradiction(cards, best, lengths):
        if not (moment or length is not None):
            raise ValueError(f"{cards.path}: {clash}. {_remedy(best)}")
        cards.warn("contradiction", f"{clash}. The middle is taken from {chosen.origin}.")
    elif not moment and length != 0:
        _warn_of_spread(cards, chosen, ways + _by_local_times(stamps, chosen))
    if list(best) == ["start"] and not moment and (count := combined_frames(cards)):
        cards.warn(
            "combined",
            f"it is a sum of frames ({count}), and no card gives the last one's end. The middle, "
            f"{chosen.origin}, may be that of one frame. If it is right, give --stamp start.",
        )
    return chosen._replace(span=max(way.span for way in ways), start=best.get("start"))


def flux_weighted(cards: Cards, exposure: Exposure, options: TimeOptions, wanted: bool) -> Exposure:
    """Return the exposure with its flux-weighted middle if that is wanted; else only mention it."""
    name, seconds, is_date = _weighted_offset(cards, exposure, options)
    if not name or abs(seconds) > exposure.span / 2 + 1:
        if wanted:
            cards.warn("unweighted", "it has no flux-weighted middle, so the plain one is used.")
        return exposure
    if wanted:
        seconds += exposure.middle - exposure.stamp.tai
        stamp = exposure.stamp.later(seconds, moment="middle")
        return exposure._replace(stamp=stamp, origin=f"{name}, flux-weighted")
    if abs(seconds) > 1:
        (cards.warn if is_date else cards.note)(
            f"weighted {is_date}",
            f"the flux-weighted middle ({name}) is {abs(seconds):.1f} s from the one that is used. "
            "To use it, give --weighted.",
            abs(seconds),
        )
    return exposure


def _weighted_offset(
    cards: Cards, exposure: Exposure, options: TimeOptions
) -> tuple[str, float, bool]:
    """Return the cards of the flux-weighted middle, and its seconds after the plain one."""
    table, options = spellings()["weighted"], options._replace(column=None)
    named = cards.like(table["dates"])
    middles = (entry["cards"] for entry in spellings()["time"] if entry["moment"] == "middle")
    said = [card for names in middles for card in cards.each(names) if card.says("weighted")]
    stamps = {card: dated_stamp(cards, card, options, exposure.stamp) for card in named + said}
    dates = [s for c, s in stamps.items() if s and not s.reduced and (s.weighted or c in named)]
    if dates:
        name = dates[0].name + f" and {len(dates) - 1} like it" * (len(dates) > 1)
        return name, statistics.median(own.tai for own in dates) - exposure.middle, True
    length = exposure.length.seconds if exposure.length else 0.0
    for pattern, size in ((table["fractions"], length), (table["seconds"], 1.0)):
        for card in cards.like(pattern):
            if card.number and 0 < card.number * size < length:
                return card.name, card.number * size - length / 2, False
    return "", 0.0, False


def _usable(cards: Cards, stamps: list[TimeStamp], options: TimeOptions) -> list[TimeStamp]:
    """Return the times of the observer's own clock, or else a reduced one for the caller."""
    plain = [own for own in stamps if own.scale != "local" and not own.reduced]
    if usable := [own for own in plain if not own.weighted] or plain:
        standard = [own for own in plain if own.weighted and own.rank == 0]
        return usable + [own for own in standard if all(o.moment != "middle" for o in usable)]
    if local := [own for own in stamps if not own.reduced]:
        raise ValueError(
            f"{cards.path}: {local[0]} is a local time by its name, its comment or TIMESYS, and no "
            "card has UTC. Give the hours by "
            "which the clock is ahead of UTC, as in --utc-offset -3."
        )
    if not stamps:
        raise ValueError(
            f"{cards.path} has no DATE-OBS with a time of day, and no MJD-OBS or the like. If "
            "another keyword has the time, name it with --time-column."
        )
    return stamps[:1]


def _for_moment(cards: Cards, stamps: list[TimeStamp], moment: str) -> list[TimeStamp]:
    """Return the times, of which one is for the user's moment; only a bare one is made to be."""
    if any(own.moment == moment for own in stamps):
        return stamps
    if not any(own.stated for own in stamps):
        return [own._replace(moment=moment) for own in stamps]
    stated = ", ".join(f"{own.name} is the {own.moment}" for own in stamps if own.stated)
    raise ValueError(
        f"{cards.path}: --stamp asks for the {moment} of the exposure, but {stated}. Drop --stamp."
    )


def _best(cards: Cards, stamps: list[TimeStamp], lengths: list[Length]) -> dict[str, TimeStamp]:
    """Return the best card for each moment that has one."""
    best: dict[str, TimeStamp] = {}
    for stamp in sorted(
        stamps, key=lambda own: (own.loose > 0, not own.stated, own.rank, own.step)
    ):
        later = all(stamp.tai < other.tai - 1 for other in best.values())
        if not stamp.loose or later:
            best.setdefault(stamp.moment, stamp)
    best = {moment: _with_most_digits(own, stamps) for moment, own in best.items()}
    start, end = best.get("start"), best.get("end")
    if start and end and lengths:  # of two starts, the one that the end and the length bear out
        starts = [start, *(own for own in stamps if own.moment == "start" and not own.loose)]
        exact = (own for own in starts if abs(end.tai - own.tai - lengths[0].seconds) < 0.5)
        best["start"] = start = next(
            (own for own in exact if abs(own.tai - start.tai) < _TWINS[1]), start
        )
    if start and end and start.tai == end.tai and lengths and lengths[0].seconds > 1:
        (cards.note if start.stated else cards.warn)(
            f"repeat {start.stated}",
            f"{end.name} repeats {start.name}, which is taken as the start. If both are the end, "
            f"the middle is {lengths[0].seconds:g} s earlier: give {_choice(end)}.",
        )
        del best["end"]
        stamps[:] = [own for own in stamps if own.moment != "end" or own.tai > start.tai + 1]
    return best


def _with_most_digits(best: TimeStamp, stamps: list[TimeStamp]) -> TimeStamp:
    """Return a card that has the fraction of a second which the best one lacks, or else that."""
    agree = (
        own for own in stamps if own.moment == best.moment and abs(own.tai - best.tai) < best.step
    )
    finer = (own for own in agree if not own.loose and own.step < 0.1 < best.step)
    return next(finer, best)


def _span(best: dict[str, TimeStamp]) -> float | None:
    """Return the seconds from start to end, if two moments have cards."""
    pairs = ("start", "end", 1), ("start", "middle", 2), ("middle", "end", 2)
    spans = (n * (best[b].tai - best[a].tai) for a, b, n in pairs if {a, b} <= set(best))
    return next(spans, None)


def _fitting_first(lengths: list[Length], best: dict[str, TimeStamp]) -> list[Length]:
    span = _span(best)
    return sorted(lengths, key=lambda own: span is not None and own.seconds > span + _CLOCKS[1])


def _ways(best: dict[str, TimeStamp], lengths: list[Length]) -> list[Exposure]:
    """Return each way of finding the middle, in order of preference."""
    start, middle, end = map(best.get, TO_MIDDLE)
    span, length = _span(best), next(iter(lengths), None)
    if length is None and start and end and span is not None and span >= 0:
        length = Length(f"{end.name} - {start.name}", span, f"{round(span, 6):.12g}")
    if span is None:
        span = length.seconds if length else 0.0
    ways = [Exposure(middle, length, span, middle.name)] if middle else []
    if start and end:
        halfway = start.later(span / 2, moment="middle", step=max(start.step, end.step))
        ways.append(Exposure(halfway, length, span, f"({start.name} + {end.name})/2"))
    if edge := start or end:
        sign = "+" if start else "-"
        ways += [
            Exposure(edge, own, own.seconds, f"{edge.name} {sign} {own.name}/2") for own in lengths
        ]
        return ways or [Exposure(edge, None, 0.0, edge.name)]
    return ways


def _goes_by_the_end(cards: Cards) -> bool:
    return fits_pattern(spellings()["by_the_end"], cards.text("INSTRUME"))


def _ends_late(cards: Cards, best: dict[str, TimeStamp]) -> bool:
    """Return whether the end is one that comes after the readout of a single frame."""
    late = "end" in best and spellings()["time"][best["end"].rank].get("late")
    return bool(late) and not combined_frames(cards)


def _finest(ways: list[Exposure], ends_late: bool) -> Exposure:
    """Return the preferred way; the start and the length serve better where they agree with it."""
    first = ways[0]
    plain = next((way for way in ways if way.stamp.moment == "start"), first)
    if first.origin.startswith("("):
        limit = math.inf if ends_late else 1 + min(first.stamp.step, _COARSEST)
    else:  # a stated middle yields only to more digits
        finer = plain.stamp.step < first.stamp.step and not plain.stamp.loose
        limit = first.stamp.step * (finer and first.stamp.rank > 0)
    return plain if abs(plain.middle - first.middle) < limit else first


def _check_repeat(
    cards: Cards, stamp: TimeStamp, best: dict[str, TimeStamp], chosen: Exposure
) -> None:
    """Compare a further card with the best one for its moment, or a bare one with any moment."""
    rival = best.get(stamp.moment, chosen.stamp)
    expected = {moment: chosen.middle - part * chosen.span for moment, part in TO_MIDDLE.items()}
    expected |= {moment: own.tai for moment, own in best.items()}
    anywhere = not stamp.stated and (stamp.loose or rival.stated) and stamp.rank != rival.rank
    apart = min(
        abs(stamp.tai - expected[own]) for own in (expected if anywhere else [stamp.moment])
    )
    firm = _TWINS if stamp.rank == rival.rank else _CLOCKS
    notable, limit = (stamp.loose, _LOOSEST) if stamp.loose else firm
    steps = stamp.step + rival.step + 0.9 * ((stamp.scale == "ut1") != (rival.scale == "ut1"))
    both = f"{rival} and {stamp} are {abs(stamp.tai - rival.tai):.1f} s apart"
    if apart > limit + steps:
        raise ValueError(
            f"{cards.path}: {both}. Choose one with {_choice(rival)} or {_choice(stamp)}."
        )
    if apart > notable + min(steps, _COARSEST):
        cards.warn("repeat", f"{both}; the first is used. --time-column chooses.", apart)


def _contradiction(cards: Cards, best: dict[str, TimeStamp], lengths: list[Length]) -> str:
    """Return words for moments and lengths that cannot be of one exposure, if there are such."""
    stamps = [best[moment] for moment in TO_MIDDLE if moment in best]
    if (span := _span(best)) is None:
        return ""
    slack = sum(own.step for own in stamps) + _TWINS[1]
    named = ", ".join([*(f"{own} ({own.moment})" for own in stamps), *map(str, lengths[:1])])
    if any(a.tai > b.tai + 1 + a.step + b.step for a, b in itertools.pairwise(stamps)):
        return f"{named} contradict each other: they are out of order"
    if not lengths:
        return ""
    shortest, longest = (pick(own.seconds for own in lengths) for pick in (min, max))
    whole = {"start", "end"} <= set(best)
    if whole and shortest > span + slack:
        return f"{named} contradict each other: the exposure is longer than its {span:.0f} s"
    widest = longest + max(_PAUSES, 3 * longest) if whole else 2 * (longest + _CLOCKS[1])
    if span > widest + slack and not combined_frames(cards):
        return f"{named} contradict each other: they make the exposure {span:.0f} s long"
    return ""


def _remedy(best: dict[str, TimeStamp]) -> str:
    return f"Choose the card to trust with {' or '.join(map(_choice, best.values()))}."


def _choice(stamp: TimeStamp) -> str:
    return f"--time-column {shlex.quote(stamp.name)}"


def _by_local_times(stamps: list[TimeStamp], chosen: Exposure) -> list[Exposure]:
    """Return the middle of a local start and end, in the zone that fits, as a check."""
    local = {own.moment: own for own in stamps if own.scale == "local" and own.stated}
    if not {"start", "end"} <= set(local):
        return []
    way = _ways({moment: local[moment] for moment in ("start", "end")}, [])[0]
    zone = round((way.middle - chosen.middle) / 900) / 4
    return [way._replace(stamp=way.stamp.in_utc(zone), origin=f"{way.origin} in local time")]


def _warn_of_spread(cards: Cards, chosen: Exposure, ways: list[Exposure]) -> None:
    def excess(way: Exposure) -> float:
        steps = min(max(way.stamp.step, chosen.stamp.step), _COARSEST)
        return abs(way.middle - chosen.middle) - steps

    if excess(worst := max(ways, key=excess)) > 1:
        seconds = abs(worst.middle - chosen.middle)
        from_start = next((way for way in ways if way.stamp.moment == "start"), None)
        cards.warn(
            "spread",
            f"the cards put the middle {seconds:.1f} s apart (up to {0.034 * seconds:.2f} m/s), as "
            f"co-added frames or a readout do: {chosen.origin} is used, and not {worst.origin}."
            + " For the latter give --stamp start."
            * (worst == from_start),
            seconds,
        )
