"""The exposures of an observing log: their lengths, and the way from its times to their middles."""

import re
from typing import NamedTuple

import numpy as np
from astropy import units as u
from astropy.time import Time

from .._formats.headers.cards import Cards, spellings
from .._formats.headers.exposure import TO_MIDDLE
from .._formats.headers.lengths import LONGEST
from .._formats.tables.columns.fits_times import ZEROS, seconds_of, time_unit
from .._formats.tables.columns.labels import parse_unit, split_brackets, time_label, words_of
from .._formats.tables.columns.numbers import numbers_of
from .._formats.tables.columns.times import Times, read_times, time_columns
from .._formats.tables.columns.vectors import unit_of
from .._formats.tables.sheet import Sheet, comma_list
from .._kernels.constants import DAY
from .._kernels.numerics.vectors import Array
from .._time.relativistic import RelativisticTime
from .columns import in_unit, refuse_rows
from .options import ExposureOptions

_NAMES = re.compile(
    r"(t?exp(osure)?|xposure|integration|i|int)time|t?exp(osure)?|xposure|duration|dit|truitime"
)
ASTROIMAGEJ = "J.D.-2400000", "JD_UTC"  # both are UTC at the middle


class Exposures(NamedTuple):
    """A log's exposures, and how they were understood, in words."""

    to_middle: Array  # in seconds, from the log's times
    seconds: Array  # zero where the length is neither known nor needed
    empty: Array
    reading: str


def read_exposures(sheet: Sheet, times: Times, request: ExposureOptions, cards: Cards) -> Exposures:
    """Return the exposures of a log; remarks go to ``cards``."""
    name = ",".join(times.columns)
    if times.scale == "tcl":
        raise ValueError(f"{sheet.path}: TCL is for the Moon. Give the times in another scale.")
    for key in ZEROS:
        if sheet.meta.get(key) and not sheet.fields[times.columns[0]].is_time:
            cards.warn(
                "offset",
                f"{key} = {sheet.meta[key]} is not added to column {name}, which holds full dates. "
                "If they lack it, add it to them.",
            )
    lengths, origin = _lengths(sheet, request.exposure, cards)
    if not sheet.files and (spanned := _between(sheet, times, request, lengths, cards)):
        return spanned
    if "TIMEPIXR" in sheet.meta and (binned := _in_bins(sheet, times, request, lengths)):
        return binned
    stamp = _stamp(sheet, times, request)
    if lengths is None:
        if stamp in ("start", "end"):
            raise ValueError(
                f"{sheet.path}: the times are at the {stamp} of exposures whose length (EXPTIME) "
                "is not given. Give --exposure; --exposure 0 takes the times as they are."
            )
        reading = f"{name} is taken as the middle of each exposure, and is used as it is"
        return Exposures(np.zeros(len(sheet)), np.zeros(len(sheet)), times.empty, reading)
    if not stamp and lengths.any():
        raise ValueError(
            f"{sheet.path} has exposures ({origin}), but does not say whether {name} is their "
            "start or their middle. Give --stamp start, --stamp middle or --stamp end."
        )
    seconds, part = lengths.filled(0), TO_MIDDLE[stamp or "middle"]
    reading = f"{name} is the {stamp or 'middle'} of each exposure ({origin})"
    empty = times.empty | (np.ma.getmaskarray(lengths) & bool(part))
    return Exposures(part * seconds, seconds, empty, reading)


def best_moment(sheet: Sheet, stamp: str | None) -> str | None:
    """Return the column to use, where a log's time columns are each one moment of an exposure."""
    names = time_columns(sheet)
    moments = {time_label(name).stamp: name for name in names}
    if "" in moments or len(moments) != len(names) or "time_column" in sheet.record:
        return None
    return moments.get(stamp or "middle") or moments.get("start")


def later(time: Time, seconds: Array) -> Time:
    """Return times some seconds on; UTC goes by way of TAI, since its days are of two lengths."""
    even = RelativisticTime(time).tai if time.scale == "utc" and seconds.any() else time
    return Time(even.jd1, even.jd2 + seconds / DAY, format="jd", scale=even.scale)


def _stamp(sheet: Sheet, times: Times, request: ExposureOptions) -> str:
    """Return the moment that the times mark, if the column's name or the user says."""
    name, named = ",".join(times.columns), times.label.stamp
    if sheet.files:  # --stamp has chosen the card already
        return named
    if request.stamp and named not in ("", request.stamp):
        raise ValueError(
            f"{sheet.path}: the name {name} says {named}, but --stamp says {request.stamp}. "
            "Correct or drop one of them."
        )
    usual = request.is_reduced or (name in ASTROIMAGEJ and ASTROIMAGEJ[0] in sheet.fields)
    return request.stamp or named or "middle" * usual


def _between(
    sheet: Sheet,
    times: Times,
    request: ExposureOptions,
    lengths: np.ma.MaskedArray | None,
    cards: Cards,
) -> Exposures | None:
    """Return the exposures between a log's starts and ends, or check its lengths against them."""
    part = TO_MIDDLE.get(times.label.stamp)
    others = [n for n in time_columns(sheet) if TO_MIDDLE.get(time_label(n).stamp) == -(part or 1)]
    if not part or len(others) != 1 or len(times.columns) > 1 or request.is_reduced:
        return None
    chosen = lengths is not None and bool(
        request.times.column or request.stamp or request.exposure is not None
    )
    try:
        other = read_times(sheet, request.times._replace(column=others[0]))
    except ValueError:
        if chosen:
            return None
        raise
    empty = times.empty | other.empty
    span = np.where(empty, 0, (RelativisticTime(other.time) - times.time).sec * 2 * part)
    both = f"{times.columns[0]} and {other.columns[0]}"
    apart = (
        0 if lengths is None else np.where(empty, 0, np.ma.filled(abs(span - lengths), 0) / 2).max()
    )
    if apart > 1:
        used = "the lengths are" if chosen else "halfway between them is"
        cards.warn(
            "spread",
            f"{both} put the middle up to {apart:.1f} s from where the lengths do; {used} used.",
            apart,
        )
    if chosen:
        return None
    fault = "is not just after its start, or before its end. Correct it, or give --time-column."
    refuse_rows(sheet, other.columns[0], (span < 0) | (span > LONGEST), fault)
    seconds = span if lengths is None else lengths.filled(0)
    return Exposures(part * span, seconds, empty, f"the middle is halfway between {both}")


def _in_bins(
    sheet: Sheet, times: Times, request: ExposureOptions, lengths: np.ma.MaskedArray | None
) -> Exposures | None:
    """Return the exposures of a FITS table whose TIMEPIXR says where in its bin each time lies."""
    name, place = times.columns[0], sheet.meta["TIMEPIXR"]
    if type(place) not in (int, float) or not 0 <= place <= 1:
        raise ValueError(f"{sheet.path}: TIMEPIXR is not a number from 0 to 1. Correct the header.")
    if times.label.stamp:  # a column of starts or ends, beside the one that the keyword is for
        return None
    if request.stamp and TO_MIDDLE[request.stamp] != 0.5 - place:
        raise ValueError(
            f"{sheet.path}: TIMEPIXR = {place} says where in its exposure each time lies, and "
            f"--stamp {request.stamp} differs. Drop --stamp."
        )
    width, origin = (
        np.ma.array(np.full(len(sheet), seconds_of(sheet.meta, "TIMEDEL", sheet.path))),
        "TIMEDEL",
    )
    if request.exposure is None and "TIMEDEL" in sheet.fields:
        width = in_unit(sheet, "TIMEDEL", parse_unit(sheet.meta.get("TIMEUNIT", "s")))
        width = width * time_unit(sheet.meta, sheet.path)
    elif lengths is not None and (request.exposure is not None or not width.any()):
        width, origin = lengths, "the exposure"
    elif not width.any() and place != 0.5:
        raise ValueError(
            f"{sheet.path} has TIMEPIXR = {place} but no TIMEDEL, the width of its bins. Give "
            "--exposure; --exposure 0 takes the times as they are."
        )
    reading = f"{name} lies {place:g} of the way through each bin (TIMEPIXR; width from {origin})"
    empty = times.empty | (np.ma.getmaskarray(width) & (place != 0.5))
    return Exposures((0.5 - place) * width.filled(0), width.filled(0), empty, reading)


def _lengths(
    sheet: Sheet, exposure: u.Quantity | str | None, cards: Cards
) -> tuple[np.ma.MaskedArray | None, str]:
    """Return the exposures' lengths in seconds, if they are known, and where they come from."""
    if isinstance(exposure, u.Quantity):
        return np.ma.array(np.full(len(sheet), exposure.to_value(u.s))), f"{exposure:g} long"
    named = exposure and not sheet.files  # in a header it named a keyword
    names = (
        [sheet.named(str(exposure), "--exposure")]
        if named
        else list(filter(_is_length, sheet.fields))
    )
    if len(names) > 1:
        raise ValueError(
            f"{sheet.path} has several columns of exposures ({comma_list(names)}). Choose one with "
            "--exposure."
        )
    if not names:
        return None, ""
    unit = unit_of(sheet, names[0], u.s) or u.s
    seconds = in_unit(sheet, names[0], u.s)
    bad = (seconds.filled(0) < 0) | (seconds.filled(0) > LONGEST)
    refuse_rows(sheet, names[0], bad, f"{unit} is not the length of an exposure. Correct it.")
    return _times_counts(sheet, names[0], seconds, f"length from {names[0]}, in {unit}", cards)


def _times_counts(
    sheet: Sheet, name: str, seconds: np.ma.MaskedArray, origin: str, cards: Cards
) -> tuple[np.ma.MaskedArray, str]:
    """Return the lengths of sums of integrations, where a column counts those."""
    table = spellings()["length"]
    count = next(
        (own for own in sheet.fields if own.upper().replace("_", "-") in table["counts"]), None
    )
    if count is None or ((counts := numbers_of(sheet, count).filled(1)) <= 1).all():
        return seconds, origin
    if f"{''.join(words_of(name)[:1]).upper()}*" in set(table["cards"]) - {"EXPTIME*"}:
        return seconds * counts, f"{origin}, times {count}"
    cards.warn(
        "counts",
        f"{name} is taken as the whole length, though {count} is over 1. If it is that of one "
        f"integration, the middle is up to {(seconds * (counts - 1)).max() / 2:.0f} s out: name "
        "the column itime.",
    )
    return seconds, origin


def _is_length(name: str) -> bool:
    words = words_of(split_brackets(name)[0])
    if len(words) > 1 and parse_unit(words[-1], u.s):
        words.pop()
    return _NAMES.fullmatch("".join(words)) is not None
