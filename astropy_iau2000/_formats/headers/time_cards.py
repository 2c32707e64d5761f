"""A header's time cards, each with its date, its time scale and the moment that it claims."""

import itertools
import re

from ..._kernels.constants import DAY
from ..._messages.options import option
from ..tables.columns.dates import is_clock, is_date, is_day
from ..tables.columns.labels import LOCAL_WORDS, time_label, words_of, zone_of
from ..tables.columns.times import TimeOptions, scale_of_timesys
from ..tables.sheet import CellError
from .cards import Card, Cards, spellings
from .time_values import TimeCard, Trust, from_reference, parse_time, seconds_of_date, standard_date

_SCALE = re.compile(r"\b(UTC|UT1|TAI|TT|TDB|TCB|TCG|GPS(?= time| scale|\)|\]|$))(?!-[TU])\b")
_UNIVERSAL = re.compile(r"\b(UTC?|GMT|(?i:universal))\b")
_REDUCED = re.compile(r"(?i)(?<!not )(?<!non-)(?<!no )\b(?:(bary|bjd)|helio|hjd)")
_ZONE_SUFFIX = re.compile(r".*(Z|:\d\d(\.\d*)? ?[-+]\d[\d:]*)")


def read_time_cards(cards: Cards, options: TimeOptions) -> list[TimeCard]:
    """Return the times of a header, the most trusted first."""
    times, faults = [], []
    for card, trust, moment in _listed_cards(cards, options.column):
        try:
            times.append(read_time_card(cards, from_reference(cards, card), options, trust, moment))
        except CellError as error:
            if trust == Trust.USER or card.number is None or re.search("JD|DATE", card.name):
                faults.append(f"{cards.path}, {card.name}: {error}")
    dated = _with_dates(cards, list(filter(None, times)), options)
    if faults and (not dated or (options.column and dated[0].trust != Trust.USER)):
        raise ValueError(faults[0])
    return [_like_equal_card(time, dated) for time in dated if not _is_day_number(time, dated)]


def read_time_card(
    cards: Cards, card: Card, options: TimeOptions, trust: Trust = Trust.OTHER, moment: str = ""
) -> TimeCard | None:
    """Return one card's time, or None for a bare day. ``moment`` is what its keyword means."""
    options = options if trust == Trust.USER else options._replace(form=None)
    if (time := parse_time(card, options)) is None:
        return None
    label, commented = time_label(card.name), moment_in_comment(card)
    moment = moment or label.stamp
    has_zone = not time.form and _ZONE_SUFFIX.fullmatch(time.text)
    scale, scale_stated = _scale(cards, card, options, is_local=not has_zone and _is_local(card))
    reduced = _REDUCED.search(card.comment)
    time = time._replace(
        trust=trust,
        moment=moment or commented or ("middle" if label.reduced else "start"),
        moment_from="keyword" if moment else "comment" if commented else "",
        scale=scale,
        scale_stated=bool(scale_stated or has_zone),
        reduced=label.reduced or ("" if not reduced else "bjd" if reduced[1] else "hjd"),
    )
    zone = None if has_zone or time.form == "clock" else zone_of(card.comment)
    return time.in_utc(zone) if zone else time


def moment_in_comment(card: Card) -> str:
    """Return the moment of the exposure that a card's comment gives, or ""."""
    patterns = dict(spellings()["moments"])
    card = card._replace(comment=re.sub(patterns.pop("ignore"), "", card.comment.lower()))
    return next((moment for moment, pattern in patterns.items() if card.says(pattern)), "")


def _listed_cards(cards: Cards, column: str | None) -> list[tuple[Card, Trust, str]]:
    """Return the time cards in order of trust, each with the moment that its keyword means."""
    table = spellings()["time"]
    listed: dict[str, tuple[Card, Trust, str]] = {}
    for trust, moment in itertools.product(list(Trust)[1:], ("middle", "start", "end", "")):
        names = table.get(trust.name.lower(), cards.instrument).get(moment or "unspecified", [])
        for card in cards.find(n for n in names if n not in cards.instrument.get("ignore", [])):
            if trust <= Trust.STANDARD or not card.says(spellings()["weighted"]["comment"]):
                listed.setdefault(card.name, (card, trust, moment))
    if not column:
        return list(listed.values())
    if not all(named := [cards.get(name) for name in column.split(",", 1)]):
        missing = f"{cards.path} has no column or keyword {column.upper()}"
        raise ValueError(f"{missing}. Check {option('time_column')}.")
    card = list(filter(None, named))[-1]
    if is_day(standard_date(card.text)):  # it names the date, for the most trusted time of day
        clocks = (other for other, _, moment in listed.values() if moment != "end")
        card = next((clock for clock in clocks if is_clock(clock.text)), card)
    card, _, moment = listed.pop(card.name, (card, Trust.USER, ""))
    return [(card, Trust.USER, moment), *listed.values()]


def _is_local(card: Card) -> bool:
    """Return whether a card is in local time, by its keyword or its comment."""
    words = set(words_of(re.sub(r"(?i)\b(not local|est\.)", "", card.comment)))
    commented = not (_scale_word(card._replace(name="")) or LOCAL_WORDS.isdisjoint(words))
    return bool(commented or zone_of(card.comment) or re.search(r"(\b|_)LOC", card.name))


def _scale_word(card: Card) -> str:
    """Return the time scale that a card's keyword or comment names, such as TAI or UT, or ""."""
    named = re.search(r"^(UTC|TAI)|(?<=[-_])(UTC|TDB)$", card.name) or _SCALE.search(card.comment)
    is_universal = card.name.startswith("UT") or _UNIVERSAL.search(card.comment)
    return named[0] if named else "UT" if is_universal else ""


def _scale(cards: Cards, card: Card, options: TimeOptions, is_local: bool) -> tuple[str, bool]:
    """Return a card's time scale, and whether it is stated: by its name, its comment or TIMESYS."""
    timesys = re.sub(r"(?i) +(time|approx\w*)$", "", cards.text("TIMESYS"))
    word, given = _scale_word(card), "gps" if options.form == "gps" else options.scale
    if given and time_label(word or timesys or given).scale != given:
        source = f"{card.name}'s {word}" if word else f"TIMESYS = {timesys!r}"
        cards.warn("given scale", f"{option('scale', given)} overrides {source}.")
    if forced := "local" if is_local else given or cards.instrument.get("scale"):
        return forced, True
    usual = "local" if time_label(timesys).local else scale_of_timesys(timesys or "UTC", cards.path)
    scale = usual if (word, usual) == ("UT", "ut1") else time_label(word).scale or usual
    # TIMESYS is meant for the standard's cards, and a GPS receiver usually sets a clock to UTC.
    text = f"{card.name} is taken in {scale.upper()}, as its comment says"
    remedy = f"If that is wrong, give {option('scale', usual)}."
    is_standard = re.fullmatch("(DATE|M?JD)(?!.*(UTC|TDB)).*", card.name)
    if timesys and is_standard and usual not in (scale, "local"):
        cards.warn("scale", f"TIMESYS says {timesys}, but {text}: up to 70 s. {remedy}")
    elif not timesys and scale == "gps":
        cards.warn("scale", f"{text}, which is 18 s from UTC since 2017. {remedy}")
    return scale, bool(timesys or word)


def _with_dates(cards: Cards, times: list[TimeCard], options: TimeOptions) -> list[TimeCard]:
    """Give each time of day a date, in ``times`` too, and leave out those that nothing dates.

    The most trusted start and end take their day cards'. The others go nearest to the other times.
    """
    table, named = spellings()["time"], (options.column or "").split(",")[:1]
    ranked = sorted(times, key=lambda time: (time.moment == "end", time.scale == "local"))
    dates = [t for t in ranked if t.form != "clock" and t.scale != "local" and not t.reduced]
    near = next((time.seconds for time in dates if time.precision < DAY / 10), None)
    clocks = [time for time in ranked if time.form == "clock"]
    for is_end, (clock, *_) in itertools.groupby(clocks, lambda clock: clock.moment == "end"):
        has_start = is_end and near  # then the start's day may not be the end's
        names = (table["end_day"] if is_end else []) + ([] if has_start else named + table["day"])
        if dated := _on_its_day(cards, clock, names, near, options):
            times[times.index(clock)] = dated
            near = near if has_start else dated.seconds
    return [time.on_nearest_day(near or 0.0) for time in times if near or time not in clocks]


def _on_its_day(
    cards: Cards, clock: TimeCard, names: list[str], near: float | None, options: TimeOptions
) -> TimeCard | None:
    """Join a time of day to the first of some cards that is a date, if that is a bare day.

    ``near`` is another of the header's times, in seconds from J2000, if it has one.
    """
    days = [card for card in cards.find(names) if card.name != "DATE" or card.says("observation")]
    if clock.scale_stated and clock.scale != "local" and "," not in str(options.column):
        days = list(itertools.filterfalse(_is_local, days))  # no local date for a clock in UTC
    day = next((card for card in days if is_date(standard_date(card.text))), None)
    if day is None or not is_day(text := standard_date(day.text)):
        return None
    try:
        noon = seconds_of_date(text, options.order) + DAY / 2
    except CellError as error:
        raise ValueError(f"{cards.path}, {day.name}: {error}") from None
    if re.fullmatch("../../[0-4].", day.text) and near is None:
        cards.warn("century", f"{day} is taken as {text}, as the standard has it.")
    # Within ten minutes of midnight, the date may have been written on either side of it.
    if near and abs(abs(near - noon) - DAY / 2) < 600:
        noon = near
    time = clock.on_nearest_day(noon)._replace(name=f"{day.name},{clock.name}")
    if not time.moment_from and (moment := moment_in_comment(day)):
        time = time._replace(moment=moment, moment_from="comment")
    scale, stated = _scale(cards, day, options, _is_local(day))
    return time if time.scale_stated else time._replace(scale=scale, scale_stated=stated)


def _like_equal_card(time: TimeCard, times: list[TimeCard]) -> TimeCard:
    """Apply what a better card's comment says to an equal card, as DATE-OBS's to MJD-OBS."""
    for other in times[: times.index(time)]:
        if abs(other.seconds - time.seconds) > min(other.precision + time.precision, 1.0):
            continue
        if not time.moment_from and (other.moment == "middle" or other.moment_from == "comment"):
            time = time._replace(moment=other.moment, moment_from="comment")
        if other.reduced and other.trust == time.trust:
            time = time._replace(reduced=other.reduced)
    return time


def _is_day_number(time: TimeCard, times: list[TimeCard]) -> bool:
    """Return whether a JD or an MJD only numbers the day, as MJD = 55831 does."""
    is_whole = time.trust != Trust.USER and re.fullmatch(r"\d+(\.0?)?|\d{7}\.5", time.text)
    near = any(other is not time and abs(other.seconds - time.seconds) < 2 * DAY for other in times)
    return bool(is_whole) and (near or time.trust == Trust.TELESCOPE)
