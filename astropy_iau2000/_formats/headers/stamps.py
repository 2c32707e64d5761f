"""The cards that tell a time, each with the moment and the scale that it stands for."""

import re
from typing import Any, NamedTuple

import erfa

from ..._kernels.constants import DAY, J2000, TT_MINUS_TAI
from ..._kernels.timescales.gnss import TAI_MINUS_GNSS
from ..tables.columns.dates import is_clock, is_day
from ..tables.columns.labels import LOCAL_WORDS, time_label, words_of, zone_of
from ..tables.columns.times import TimeOptions, scale_of_timesys
from ..tables.sheet import CellError
from .cards import Card, Cards, spellings
from .clock_values import OLD_DATE, Value, from_reference, iso, mended, seconds_of_date, time_value

_SCALE = re.compile(r"\b(UTC|UT1|TAI|TT|TDB|TCB|TCG|GPS(?= time| scale|\)|\]|$))(?!-[TU])\b")
_UNIVERSAL = re.compile(r"\b(UTC?|GMT|(?i:universal))\b")
_REDUCED = re.compile(r"(?i)(?<!not )(?<!non-)(?<!no )\b(?:(bary|bjd)|helio|hjd)")
_NAMED = {"assumed": True, "moment": "start"}  # a card that only the user knows of


class TimeStamp(NamedTuple):
    """A card's time."""

    name: str
    text: str  # a date or, if there is a form, a number
    form: str
    reading: float  # in seconds from J2000, as the card's own clock shows it
    step: float  # the last digit's worth, in seconds
    moment: str
    stated: bool  # whether the moment is more than the usual one
    scale: str  # "local" for a zone that is not known
    scale_stated: bool
    reduced: str
    weighted: bool
    loose: float  # the seconds by which a telescope's clock may be off; zero for the instrument's
    rank: int

    @property
    def tai(self) -> float:
        """The time in seconds of TAI from J2000, well enough to compare it with another's."""
        date = J2000, self.reading / DAY
        if self.scale in ("utc", "ut1"):
            return self.reading + float(erfa.ufunc.dat(*erfa.ufunc.jd2cal(*date)[:4])[0])
        if self.scale in ("tt", "tdb", "tcg", "tcb"):
            steady = {"tcg": erfa.tcgtt, "tcb": erfa.tcbtdb}.get(self.scale, lambda *same: same)
            return float(steady(*date)[1]) * DAY - TT_MINUS_TAI
        return self.reading + TAI_MINUS_GNSS.get(self.scale, 0.0)

    def later(self, seconds: float, **changes: Any) -> "TimeStamp":
        """Return the time some seconds on, as a date."""
        moved = self._replace(reading=self.reading + seconds)
        moved = moved._replace(reading=moved.reading - (moved.tai - self.tai - seconds))  # a leap
        return moved._replace(text=iso(moved.reading), form="", **changes)

    def in_utc(self, zone: float) -> "TimeStamp":
        """Return the time of a clock that is some hours ahead of UTC."""
        reading = self.reading - 3600 * zone
        return self._replace(
            text=iso(reading), form="", reading=reading, scale="utc", scale_stated=True
        )

    def __str__(self) -> str:
        return f"{self.name} = {self.text}"


def read_stamps(cards: Cards, options: TimeOptions) -> list[TimeStamp]:
    """Return the times of a header, or the one that the options name."""
    found, faults = [], []
    for card, entry, rank in _time_cards(cards, options.column):
        try:
            if value := time_value(card, entry, options):
                found.append((card, entry, rank, value))
        except CellError as error:
            faults.append(f"{card.name}: {error}")
    stamps = [_stamp(cards, *each, options) for each in found]
    stamps = _with_days(cards, stamps, options)
    if faults and not stamps:
        raise ValueError(f"{cards.path}, {faults[0]}")
    if faults:
        cards.note("unreadable", f"{faults[0].partition('. ')[0].rstrip('.')}, and is left out.")
    stamps = [own for own in stamps if not _is_day_number(own, stamps)] or [
        own for own in stamps if not own.loose
    ]
    stamps = [_like_its_twins(own, stamps) for own in stamps]
    # The user's zone is that of the cards which are marked as local, if any are.
    marked = [own for own in stamps if own.scale == "local"] or stamps
    return [_in_zone(own, options.zone) if own in marked else own for own in stamps]


def dated_stamp(
    cards: Cards, card: Card, options: TimeOptions, near: TimeStamp
) -> TimeStamp | None:
    """Return a further card's time, if it has one; a time of day is taken near another time."""
    try:
        value = time_value(card, _NAMED, options)
    except CellError:
        return None
    if value is None:
        return None
    stamp = _stamp(cards, card, _NAMED, 0, value, options)
    return _in_zone(_on_day(stamp, near.reading) if stamp.form == "clock" else stamp, options.zone)


def _time_cards(cards: Cards, column: str | None) -> list[tuple[Card, dict[str, Any], int]]:
    known = [
        (from_reference(cards, card) if card.name in spellings()["counted"] else card, entry, rank)
        for rank, entry in enumerate(spellings()["time"])
        for card in cards.each(entry["cards"])
    ]
    if not column:
        return known
    named = [cards.get(name) for name in column.split(",", 1)]
    if not all(named):
        raise ValueError(
            f"{cards.path} has no column or keyword {column.upper()}. Check --time-column."
        )
    card = named[-1]
    assert card is not None
    if is_day(mended(card.text)):  # its time of day is the best that there is
        return [own for own in known if is_clock(own[0].text)][:1]
    card, entry, _ = next((own for own in known if own[0].name == card.name), (card, _NAMED, 0))
    return [(card, entry | {"loose": 0}, 0)]


def _stamp(
    cards: Cards, card: Card, entry: dict[str, Any], rank: int, value: Value, options: TimeOptions
) -> TimeStamp:
    label = time_label(card.name)
    moment = moment_of(card) or ("" if entry.get("assumed") else entry["moment"]) or label.stamp
    said = _REDUCED.search(card.comment)
    scale, scale_stated = _scale(cards, card, "gps" if options.form == "gps" else options.scale)
    zoned = not value.form and re.search(r"(Z|:\d\d(\.\d*)? ?[-+]\d[\d:]*)$", value.text)
    local = not zoned and (entry.get("local") or _is_local(card))
    stamp = TimeStamp(
        card.name,
        *value,
        moment=moment or entry["moment"],
        stated=bool(moment),
        scale="local" if local else scale,
        scale_stated=bool(scale_stated or local or zoned),
        reduced=label.reduced or ("" if not said else "bjd" if said[1] else "hjd"),
        weighted=card.says(r"(?<!un)(?<!not )weighted"),
        loose=entry.get("loose", 0) * (moment in ("", "start")),
        rank=rank,
    )
    zone = zone_of(card.comment)
    return stamp.in_utc(zone) if zone and not zoned and value.form != "clock" else stamp


def moment_of(card: Card) -> str:
    """Return the moment of the exposure that a card's comment gives, if any."""
    patterns = dict(spellings()["moments"])
    card = card._replace(comment=re.sub(patterns.pop("ignore"), "", card.comment.lower()))
    return next((moment for moment, pattern in patterns.items() if card.says(pattern)), "")


def _is_local(card: Card) -> bool:
    words = set(words_of(re.sub(r"(?i)\b(not local|est\.)", "", card.comment)))
    universal = _UNIVERSAL.search(card.comment) or _SCALE.search(card.comment)
    return bool(zone_of(card.comment)) or not (universal or LOCAL_WORDS.isdisjoint(words))


def _scale(cards: Cards, card: Card, given: str | None) -> tuple[str, bool]:
    """Return a card's scale, and whether anything states it: its name, its comment, TIMESYS."""
    timesys = cards.text("TIMESYS")
    named = re.match(r"UTC|TAI|UT|.*[-_](UTC|TDB)$", card.name.upper())
    said = _SCALE.search(card.comment)
    own = (named and (named[1] or named[0])) or ""
    own = (
        said[1]
        if said and own in ("", "UT")
        else own or ("UT" * bool(_UNIVERSAL.search(card.comment)))
    )
    if given:
        for words, scale in ((f"TIMESYS = {timesys!r}", timesys), (f"{card.name}'s {own}", own)):
            if scale and time_label(scale).scale != given:
                cards.warn("--scale", f"--scale {given} overrides {words}.")
        return given, True
    local = time_label(timesys).local
    usual = "local" if local else scale_of_timesys(timesys or "UTC", cards.path)
    if not own or (own == "UT" and usual == "ut1"):
        return usual, bool(timesys or own)
    scale = time_label(own).scale
    if scale == "gps" and not timesys:
        cards.warn(
            "gps",
            f"{card.name} is taken in GPS time, as its comment says, which is 18 s from UTC since "
            "2017. If a GPS receiver only set the clock to UTC, give --scale utc.",
        )
    elif (
        timesys and not local and scale != usual and re.match("DATE|M?JD", card.name) and not named
    ):
        cards.warn(
            "scale",
            f"TIMESYS says {timesys}, but the comment of {card.name} says {own}, which is taken: "
            f"up to 70 s. If TIMESYS is right, give --scale {usual}.",
        )
    return scale, True


def _with_days(cards: Cards, stamps: list[TimeStamp], options: TimeOptions) -> list[TimeStamp]:
    """Give each time of day its date, which is the one that keeps it near the other times."""
    clocks = [own for own in stamps if own.form == "clock"]
    if not clocks:
        return stamps
    dated = [own for own in stamps if own.form != "clock" and own.step < DAY / 10]
    near = next((own.reading for own in dated if own.scale != "local" and not own.reduced), None)
    first = min(clocks, key=lambda own: (own.scale == "local", own.moment != "start", own.rank))
    named = (options.column or "").split(",")[:1]
    # A local date does not serve for a clock in UTC, unless the user says so.
    apart = first.scale_stated and first.scale != "local"
    usual = [own for own in cards.each(spellings()["day"]) if not (apart and _is_local(own))]
    if days := [own for own in [*cards.each(named), *usual] if is_day(mended(own.text))]:
        stamps[stamps.index(first)] = first = _with_day_card(cards, first, days[0], near, options)
        near = first.reading if near is None else near
    elif near is None and options.column:  # beside a full date that was not named
        near = next(
            (own.reading for own in read_stamps(cards, options._replace(column=None))), None
        )
    last = next((own for own in stamps if own.form == "clock" and own.moment == "end"), None)
    end_day = cards.first(spellings()["end_day"])
    if last and end_day and is_day(mended(end_day.text)):
        stamps[stamps.index(last)] = last = _with_day_card(cards, last, end_day, near, options)
        near = last.reading if near is None else near
    if near is None:
        return [own for own in stamps if own.form != "clock"]
    return [_on_day(own, near) if own.form == "clock" else own for own in stamps]


def _with_day_card(
    cards: Cards, clock: TimeStamp, day: Card, near: float | None, options: TimeOptions
) -> TimeStamp:
    try:
        noon = seconds_of_date(mended(day.text), options.order) + DAY / 2
    except CellError as error:
        raise ValueError(f"{cards.path}, {day.name}: {error}") from None
    if OLD_DATE.fullmatch(day.text) and int(day.text[-2:]) < 50 and near is None:
        cards.warn("century", f"{day} is taken as {mended(day.text)}, as the standard has it.")
    # The date may have been written just either side of midnight.
    about_midnight = near is not None and abs(near - noon) < DAY / 2 + 600
    stamp = _on_day(clock, near if near is not None and about_midnight else noon)
    if not stamp.stated and (moment := moment_of(day)):
        stamp = stamp._replace(moment=moment, stated=True)
    if not stamp.scale_stated:
        scale, stated = ("local", True) if _is_local(day) else _scale(cards, day, options.scale)
        stamp = stamp._replace(scale=scale, scale_stated=stated)
    return stamp._replace(name=f"{day.name},{clock.name}")


def _on_day(clock: TimeStamp, near: float) -> TimeStamp:
    reading = clock.reading - DAY / 2
    reading += DAY * round((near - reading) / DAY)
    in_full = re.fullmatch(r"([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d+)?", clock.text)
    text = f"{iso(reading)[:10]}T{clock.text}" if in_full else iso(reading)
    return clock._replace(text=text, form="", reading=reading)


def _like_its_twins(stamp: TimeStamp, stamps: list[TimeStamp]) -> TimeStamp:
    """Give a card what is said of another with the same reading, as MJD-OBS is of DATE-OBS."""
    for twin in stamps:
        if twin is stamp or abs(twin.reading - stamp.reading) > min(twin.step + stamp.step, 1.0):
            continue
        kin = twin.rank == stamp.rank or stamp.loose
        if twin.stated and not stamp.stated and (kin or twin.moment != "end"):
            stamp = stamp._replace(moment=twin.moment, stated=True)
        if twin.scale_stated and twin.rank == stamp.rank and not stamp.scale_stated:
            stamp = stamp._replace(scale=twin.scale, scale_stated=True)
        if twin.reduced and twin.rank == stamp.rank:
            stamp = stamp._replace(reduced=twin.reduced)
    return stamp


def _in_zone(stamp: TimeStamp, zone: float | None) -> TimeStamp:
    return stamp if zone is None or stamp.reduced else stamp.in_utc(zone)


def _is_day_number(stamp: TimeStamp, stamps: list[TimeStamp]) -> bool:
    """Return whether a JD or an MJD is only the number of the day that the other cards are on."""
    if not stamp.form or stamp.step < DAY / 10 or stamp.reading % (DAY / 2):
        return False
    whole = stamp.form == "jd" or float(stamp.text).is_integer()
    near = any(own is not stamp and abs(own.reading - stamp.reading) < 2 * DAY for own in stamps)
    return whole and (near or (stamp.loose > 0 and stamp.step == DAY))
