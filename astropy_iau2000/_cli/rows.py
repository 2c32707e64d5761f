"""Computing a table's rows in blocks, with empty rows left out and a failing row named."""

import contextlib
import inspect
from collections import Counter
from collections.abc import Callable, Hashable, Iterator

import numpy as np
from astropy.coordinates import ConvertError
from astropy.time import Time

from .._formats.progress import blocks_with_progress
from .._formats.tables.sheet import Sheet
from .._kernels.numerics.vectors import Array
from .._messages.warnings import AccuracyWarning, InputFileWarning, issue, redirect_warnings, warn

_FAILURES = ValueError, ConvertError


class BlockWarnings:
    """Passes on each warning from the first block of rows that gives it, and not from later ones.

    Every block repeats a warning with figures of its own, so a warning is known by its class and
    the line of code that issued it, and not by its text.
    """

    def __init__(self) -> None:
        self._passed_on: set[Hashable] = set()

    @contextlib.contextmanager
    def block(self) -> Iterator[None]:
        """Compute one block inside this."""
        issued: Counter[Hashable] = Counter()  # one line may issue several in a block
        new: list[AccuracyWarning] = []

        def keep_if_new(warning: AccuracyWarning) -> None:
            origin = type(warning), _issuing_line()
            issued[origin] += 1
            if (origin, issued[origin]) not in self._passed_on:
                self._passed_on.add((origin, issued[origin]))
                new.append(warning)

        with redirect_warnings(keep_if_new):
            yield
        for warning in new:
            issue(warning)


def _issuing_line() -> tuple[str, int]:
    """Return the file and the line from which the warning that is being handled was issued."""
    frame = inspect.currentframe()
    while frame and frame.f_globals["__name__"] in (__name__, warn.__module__):
        frame = frame.f_back
    return (frame.f_code.co_filename, frame.f_lineno) if frame else ("", 0)


def by_blocks(
    compute: Callable[[Array], Array], width: int, sheet: Sheet, time: Time, empty: Array
) -> np.ma.MaskedArray:
    """Return an array of shape (``width``, rows), masked in the rows that are ``empty``.

    ``compute`` takes the indices of some rows, and returns their columns of that array. ``time`` is
    each row's time, and ``sheet`` names a row in errors.
    """
    _report_empty(sheet, empty)
    rows = np.flatnonzero(~empty)
    # In order of time, a block needs little of the ephemeris however long the table's span is.
    rows = rows[np.argsort((time.jd1 + time.jd2)[rows], kind="stable")]
    results = np.full((width, empty.size), np.nan)
    repeats = BlockWarnings()
    for block in blocks_with_progress(rows.size, "Computing"):
        if block.start == 0 and rows.size > block.stop:
            # The extreme dates fail at once if any will, and give the warnings their worst figures.
            with repeats.block():
                _compute_or_name_row(compute, rows[[0, -1]], sheet)
        with repeats.block():
            results[:, rows[block]] = _compute_or_name_row(compute, rows[block], sheet)
    undefined = ~empty & ~np.isfinite(results).all(0)
    if undefined.any():
        where = sheet.where(int(undefined.argmax()))
        raise ValueError(f"{where}: the result is not finite. Check the row's values and units.")
    return np.ma.array(results, mask=np.broadcast_to(empty, results.shape))


def _report_empty(sheet: Sheet, empty: Array) -> None:
    """Warn of rows that have an empty cell, and refuse a table that has no others."""
    first = sheet.where(int(empty.argmax()))
    if empty.all():
        raise ValueError(f"{first}: this and every other row has an empty cell that is needed.")
    if count := int(empty.sum()):
        warn(
            f"{count:,} of {empty.size:,} rows {'has' if count == 1 else 'have'} an empty cell; "
            f"such rows stay, with their results masked. The first is {first}.",
            InputFileWarning,
        )


def _compute_or_name_row(compute: Callable[[Array], Array], rows: Array, sheet: Sheet) -> Array:
    """Return the results; on a failure, halve the rows until the one at fault is found."""
    try:
        return compute(rows)
    except _FAILURES as error:
        if rows.size == 1:
            raise ValueError(f"{sheet.where(rows[0])}: {error}") from None
        for half in np.array_split(np.sort(rows), 2):
            _compute_or_name_row(compute, half, sheet)
        raise ValueError(f"{sheet.path}: {error}") from None
