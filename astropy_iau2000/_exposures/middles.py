"""The lengths of an observing log's exposures, and the seconds from its times to their middles."""

import re
from typing import Any, NamedTuple

import erfa
import numpy as np
from astropy import units as u
from astropy.time import Time

from .._formats.fits_time_keywords import OFFSET_KEYWORDS, read_time_unit
from .._formats.headers.cards import Cards, spellings, standard_keyword
from .._formats.headers.lengths import LONGEST
from .._formats.headers.time_values import TO_MIDDLE
from .._formats.tables.columns.fits_times import seconds_of
from .._formats.tables.columns.labels import parse_unit, split_brackets, time_label, words_of
from .._formats.tables.columns.numbers import numbers_of
from .._formats.tables.columns.times import Times, read_times, time_columns
from .._formats.tables.columns.vectors import unit_of
from .._formats.tables.sheet import Sheet, comma_list
from .._kernels.constants import DAY
from .._kernels.numerics.vectors import Array
from .._messages.options import option
from .._messages.warnings import warn
from .._time.relativistic import RelativisticTime
from .columns import in_unit, refuse_rows
from .options import ExposureOptions

_NAMES = re.compile(
    r"(t?exp(osure)?|xposure|integration|i|int)time|t?exp(osure)?|xposure|duration|dit|truitime"
)
_STARTS = "DATE-OBS", "MJD-OBS"
ASTROIMAGEJ = "J.D.-2400000", "JD_UTC"  # both are UTC at the middle


class LogExposures(NamedTuple):
    """The exposures of a log's rows."""

    to_middle: Array  # in seconds, from the log's times
    lengths: Array  # in seconds; zero where the length is neither known nor needed
    empty: Array  # the rows that lack a time or a length
    description: str  # such as "utc is the start of each exposure (...)"


def log_exposures(
    sheet: Sheet, times: Times, options: ExposureOptions, cards: Cards
) -> LogExposures:
    """Return the exposures of a log; warnings go to ``cards``."""
    name = ",".join(times.columns)
    if times.scale == "tcl":
        raise ValueError(f"{sheet.path}: TCL is for the Moon. Give the times in another scale.")
    for key in OFFSET_KEYWORDS:
        if sheet.meta.get(key) and not sheet.fields[times.columns[0]].is_time:
            cards.warn(
                "offset",
                f"{key} = {sheet.meta[key]} is not added to column {name}, which holds full dates. "
                "If they lack it, add it to them.",
            )
    survey = survey_of(sheet, times.columns[0])
    lengths, origin = _lengths(sheet, options.exposure, cards, survey)
    if not sheet.files and (
        spanned := _between_start_and_end(sheet, times, options, lengths, cards)
    ):
        return spanned
    if "TIMEPIXR" in sheet.meta and (binned := _in_bins(sheet, times, options, lengths)):
        return binned
    stamp = _stamp(sheet, times, options)
    # By the FITS standard these two are starts, and so they are in the tables made from headers.
    if not stamp and (survey or (lengths is not None and standard_keyword(name) in _STARTS)):
        stamp = "start"
    return _from_stamp(sheet, times, stamp, lengths, origin)


def _from_stamp(
    sheet: Sheet, times: Times, stamp: str, lengths: np.ma.MaskedArray | None, origin: str
) -> LogExposures:
    """Return the exposures of times that mark one moment, which is "" if nothing says which."""
    name = ",".join(times.columns)
    if lengths is None:
        if stamp in ("start", "end"):
            raise ValueError(
                f"{sheet.path}: the times are at the {stamp} of exposures whose length (EXPTIME) "
                f"is not given. {ask_for_length()}"
            )
        description = f"{name} is taken as the middle of each exposure, and is used as it is"
        return LogExposures(np.zeros(len(sheet)), np.zeros(len(sheet)), times.empty, description)
    if not stamp and lengths.any():
        raise ValueError(
            f"{sheet.path} has exposures ({origin}), but does not say whether {name} is their "
            f"start or their middle. Give {option('stamp', 'start')}, {option('stamp', 'middle')} "
            f"or {option('stamp', 'end')}."
        )
    seconds, to_middle = lengths.filled(0), TO_MIDDLE[stamp or "middle"]
    description = f"{name} is the {stamp or 'middle'} of each exposure ({origin})"
    empty = times.empty | (np.ma.getmaskarray(lengths) & bool(to_middle))
    return LogExposures(to_middle * seconds, seconds, empty, description)


def survey_of(sheet: Sheet, time_column: str | None = None) -> dict[str, Any]:
    """Return the ``[[survey]]`` entry that a table's columns fit, or an empty one.

    Its ``start`` and ``length`` are cut down to the table's columns. A time column that is not one
    of the survey's starts fits no entry.
    """
    columns = {name.lower(): name for name in sheet.fields}
    for entry in spellings()["survey"]:
        starts, lengths = (
            [columns[name] for name in entry.get(key, []) if name in columns]
            for key in ("start", "length")
        )
        if starts and set(entry["columns"]) <= set(columns) and time_column in (None, *starts):
            return entry | {"start": starts, "length": lengths}
    return {}


def column_for_stamp(sheet: Sheet, stamp: str | None) -> str | None:
    """Return the name of the time column to use, if each is marked as a start, middle or end.

    It is the one for the moment ``stamp``, by default the middle, or else the start. For any other
    log the result is None.
    """
    names = time_columns(sheet)
    moments = {time_label(name).stamp: name for name in names}
    if "" in moments or len(moments) != len(names) or "time_column" in sheet.record:
        return None
    return moments.get(stamp or "middle") or moments.get("start")


def later(time: Time, seconds: Array) -> Time:
    """Return times some seconds on; UTC goes by way of TAI, since its days are of two lengths."""
    if time.scale != "utc" or not seconds.any():
        return Time(time.jd1, time.jd2 + seconds / DAY, format="jd", scale=time.scale)
    jd1, jd2, status = erfa.ufunc.utctai(time.jd1, time.jd2)
    warn_of_unknown_utc(status)
    return Time(jd1, jd2 + seconds / DAY, format="jd", scale="tai")


def warn_of_unknown_utc(status: Array) -> None:
    """Warn of the dates that ERFA's status flags as outside the years of UTC."""
    if np.any(status):
        warn(
            "UTC is not known before 1960, nor for leap seconds that are not yet announced: up to "
            f"35 s. For an early time give {option('scale', 'ut1')}."
        )


def ask_for_length() -> str:
    """Return the remedy for times that need a length and have none."""
    return f"Give {option('exposure')}; {option('exposure', 0)} takes the times as they are."


def _stamp(sheet: Sheet, times: Times, options: ExposureOptions) -> str:
    """Return the moment that the times mark, if the column's name or the user says."""
    name, named = ",".join(times.columns), times.label.stamp
    # A sheet with ``files`` was made from headers, where --stamp has already chosen the card.
    if sheet.files:
        return named
    if options.stamp and named not in ("", options.stamp):
        raise ValueError(
            f"{sheet.path}: the name {name} says {named}, but {option('stamp')} says "
            f"{options.stamp}. Correct or drop one of them."
        )
    usual = options.is_reduced or (name in ASTROIMAGEJ and ASTROIMAGEJ[0] in sheet.fields)
    return options.stamp or named or ("middle" if usual else "")


def _between_start_and_end(
    sheet: Sheet,
    times: Times,
    options: ExposureOptions,
    lengths: np.ma.MaskedArray | None,
    cards: Cards,
) -> LogExposures | None:
    """Return the exposures between a log's starts and ends.

    The result is None if it lacks such a pair of columns, or if the user's options ask for the
    lengths to be used. The lengths are compared with the pair in either case.
    """
    to_middle = TO_MIDDLE.get(times.label.stamp)
    others = [
        n for n in time_columns(sheet) if TO_MIDDLE.get(time_label(n).stamp) == -(to_middle or 1)
    ]
    if not to_middle or len(others) != 1 or len(times.columns) > 1 or options.is_reduced:
        return None
    by_lengths = lengths is not None and bool(
        options.times.column or options.stamp or options.exposure is not None
    )
    try:
        other = read_times(sheet, options.times._replace(column=others[0]))
    except ValueError:
        if by_lengths:
            return None
        raise
    empty = times.empty | other.empty
    span = np.where(empty, 0, (RelativisticTime(other.time) - times.time).sec * 2 * to_middle)
    both = f"{times.columns[0]} and {other.columns[0]}"
    apart = (
        0 if lengths is None else np.where(empty, 0, np.ma.filled(abs(span - lengths), 0) / 2).max()
    )
    if apart > 1:
        used = "the lengths are" if by_lengths else "halfway between them is"
        cards.warn(
            "spread",
            f"{both} put the middle up to {apart:.1f} s from where the lengths do; {used} used.",
            apart,
        )
    if by_lengths:
        return None
    fault = "is not just after its start, or before its end. Correct it, or give "
    fault += f"{option('time_column')}."
    refuse_rows(sheet, other.columns[0], (span < 0) | (span > LONGEST), fault)
    seconds = span if lengths is None else lengths.filled(0)
    return LogExposures(to_middle * span, seconds, empty, f"the middle is halfway between {both}")


def _in_bins(
    sheet: Sheet, times: Times, options: ExposureOptions, lengths: np.ma.MaskedArray | None
) -> LogExposures | None:
    """Return the exposures of a FITS table whose TIMEPIXR says where in its bin each time lies."""
    name, timepixr = times.columns[0], sheet.meta["TIMEPIXR"]
    if type(timepixr) not in (int, float) or not 0 <= timepixr <= 1:
        raise ValueError(f"{sheet.path}: TIMEPIXR is not a number from 0 to 1. Correct the header.")
    if times.label.stamp:  # a column of starts or ends, beside the one that the keyword is for
        return None
    if options.stamp and TO_MIDDLE[options.stamp] != 0.5 - timepixr:
        raise ValueError(
            f"{sheet.path}: TIMEPIXR = {timepixr} says where in its exposure each time lies, and "
            f"{option('stamp', options.stamp)} differs. Drop that option."
        )
    width, origin = (
        np.ma.array(np.full(len(sheet), seconds_of(sheet.meta, "TIMEDEL", sheet.path))),
        "TIMEDEL",
    )
    if options.exposure is None and "TIMEDEL" in sheet.fields:
        width = in_unit(sheet, "TIMEDEL", parse_unit(sheet.meta.get("TIMEUNIT", "s")))
        width = width * read_time_unit(sheet.meta, sheet.path)
    elif lengths is not None and (options.exposure is not None or not width.any()):
        width, origin = lengths, "the exposure"
    elif not width.any() and timepixr != 0.5:
        raise ValueError(
            f"{sheet.path} has TIMEPIXR = {timepixr} but no TIMEDEL, the width of its bins. "
            f"{ask_for_length()}"
        )
    description = (
        f"{name} lies {timepixr:g} of the way through each bin (TIMEPIXR; width from {origin})"
    )
    empty = times.empty | (np.ma.getmaskarray(width) & (timepixr != 0.5))
    return LogExposures((0.5 - timepixr) * width.filled(0), width.filled(0), empty, description)


def _lengths(
    sheet: Sheet, exposure: u.Quantity | str | None, cards: Cards, survey: dict[str, Any]
) -> tuple[np.ma.MaskedArray | None, str]:
    """Return the exposures' lengths in seconds, if they are known, and where they come from."""
    if isinstance(exposure, u.Quantity):
        return np.ma.array(np.full(len(sheet), exposure.to_value(u.s))), f"{exposure:g} long"
    named = exposure and not sheet.files  # for headers, it named a keyword
    names = (
        [sheet.named(str(exposure), option("exposure"))]
        if named
        else survey.get("length", [])[:1] or list(filter(_is_length, sheet.fields))
    )
    if len(names) > 1:
        raise ValueError(
            f"{sheet.path} has several columns of exposures ({comma_list(names)}). Choose one with "
            f"{option('exposure')}."
        )
    if not names and "seconds" in survey:
        usual = f"{survey['name']}'s usual {survey['seconds']} s"
        return np.ma.array(np.full(len(sheet), float(survey["seconds"]))), usual
    if not names:
        return None, ""
    unit = unit_of(sheet, names[0], u.s) or u.s
    seconds = in_unit(sheet, names[0], u.s)
    bad = (seconds.filled(0) < 0) | (seconds.filled(0) > LONGEST)
    refuse_rows(sheet, names[0], bad, f"{unit} is not the length of an exposure. Correct it.")
    return _with_coadds(sheet, names[0], seconds, f"length from {names[0]}, in {unit}", cards)


def _with_coadds(
    sheet: Sheet, name: str, seconds: np.ma.MaskedArray, origin: str, cards: Cards
) -> tuple[np.ma.MaskedArray, str]:
    """Multiply the length of one integration by a column that counts the co-added ones."""
    table = spellings()["length"]
    count = next((n for n in sheet.fields if standard_keyword(n) in table["coadds"]), None)
    if count is None or ((counts := numbers_of(sheet, count).filled(1)) <= 1).all():
        return seconds, origin
    if "".join(words_of(name)[:1]).upper() in table["integration"]:
        return seconds * counts, f"{origin}, times {count}"
    cards.warn(
        "counts",
        f"{name} is taken as the whole length, though {count} is over 1. If it is that of one "
        f"integration, the middle is up to {(seconds * (counts - 1)).max() / 2:.0f} s out: name "
        "the column itime.",
    )
    return seconds, origin


def _is_length(name: str) -> bool:
    """Return whether a column's name, less any unit, is one for the exposure time."""
    words = words_of(split_brackets(name)[0])
    if len(words) > 1 and parse_unit(words[-1], u.s):
        words.pop()
    return _NAMES.fullmatch("".join(words)) is not None
