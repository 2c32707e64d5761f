"""Times that are written as a navigation satellite system's week and the seconds of that week."""

import numpy as np

from ...._kernels.numerics.vectors import Array
from ...._kernels.timescales import gnss
from ...._messages.options import for_caller, option
from ...._messages.warnings import InputFileWarning, warn
from ..sheet import Sheet, comma_list, refuse_cells, text_array
from .numbers import numbers_of, plain_digits


def read_weeks(sheet: Sheet, names: list[str], scale: str) -> tuple[Array, Array, Array]:
    """Return two-part Julian dates in the system's own time, and which cells are empty.

    For GPS they are in GPS time, and not yet in TAI. ``names`` are the columns of the week and the
    seconds, or one column of text such as 2303:453618.5.
    """
    if scale not in gnss.SYSTEMS:
        choices = for_caller(
            python=f"scale=, one of {', '.join(gnss.SYSTEMS)}",
            command=f"--scale {'|'.join(gnss.SYSTEMS)}",
        )
        raise ValueError(
            f"Weeks are counted in a satellite system's own time. Say which with {choices}."
        )
    system = gnss.SYSTEMS[scale]
    week, seconds = (
        _split_weeks_and_seconds(sheet, names[0])
        if len(names) == 1
        else [numbers_of(sheet, name) for name in names]
    )
    empty = np.ma.getmaskarray(week) | np.ma.getmaskarray(seconds)
    week, seconds = (np.where(empty, 0.0, np.ma.getdata(part)) for part in (week, seconds))
    first, last = (sheet.fields[name].values for name in (names[0], names[-1]))
    fault = "does not begin with a week number. Give the week first, and then the seconds."
    refuse_cells(~gnss.is_week(week), first, fault)
    fault = "does not hold the seconds of a week, which run from 0 to 604800. Check their unit."
    refuse_cells(~gnss.is_second_of_week(seconds), last, fault)
    if ambiguity := gnss.ambiguity(system, week[~empty]):
        remedy = f"For those add {system.rollover} or {2 * system.rollover} to the week."
        warn(f"{ambiguity} {remedy}", InputFileWarning)
    # An empty cell needs some valid date. The table's own last week keeps it near the others.
    week = np.where(empty, week.max(initial=0), week)
    return *gnss.from_weeks(system, week, seconds).julian, empty


def _split_weeks_and_seconds(sheet: Sheet, name: str) -> list[Array]:
    """Return a column of text such as 2303:453618.5 as two masked arrays: weeks and seconds."""
    field = sheet.fields[name]
    if not field.is_text:
        raise ValueError(
            f"{sheet.path}: a week needs its seconds. Give "
            f"{option('time_column', 'WEEK,SECONDS')}, from "
            f"{comma_list(sheet.fields)}."
        )
    cells = np.strings.strip(field.values)
    parts = [cell.replace(":", " ").partition(" ") for cell in cells.tolist()]
    week, seconds = (
        plain_digits(text_array([part[index].strip() for part in parts]), sheet) for index in (0, 2)
    )
    fault = "is not a week and its seconds. Write it like 2303:453618.5."
    refuse_cells((week == "") != (seconds == ""), cells, fault)
    return [
        np.ma.array(np.where(part == "", text_array("0"), part).astype(float), mask=part == "")
        for part in (week, seconds)
    ]
