"""Computing a table's rows in blocks, with empty rows left out and a failing row named."""

from collections.abc import Callable

import numpy as np
from astropy.coordinates import ConvertError
from astropy.time import Time

from .._formats.progress import blocks_with_progress
from .._formats.tables.sheet import Sheet, caution
from .._kernels.numerics.vectors import Array

_FAILURES = ValueError, ConvertError


def by_blocks(
    compute: Callable[[Array], Array], width: int, sheet: Sheet, time: Time, empty: Array
) -> np.ma.MaskedArray:
    """Return ``width`` results for each row; ``compute`` takes the indices of some rows."""
    _report_empty(sheet, empty)
    rows = np.flatnonzero(~empty)
    # In order of time, a block needs little of the ephemeris however long the table's span is.
    rows = rows[np.argsort((time.jd1 + time.jd2)[rows], kind="stable")]
    results = np.full((width, empty.size), np.nan)
    for block in blocks_with_progress(rows.size, "Computing"):
        if block.start == 0 and rows.size > block.stop:
            # The extreme dates fail at once if any will, and give the warnings their worst figures.
            _naming_the_row(compute, rows[[0, -1]], sheet)
        results[:, rows[block]] = _naming_the_row(compute, rows[block], sheet)
    undefined = ~empty & ~np.isfinite(results).all(0)
    if undefined.any():
        where = sheet.where(int(undefined.argmax()))
        raise ValueError(f"{where}: the result is not finite. Check the row's values and units.")
    return np.ma.array(results, mask=np.broadcast_to(empty, results.shape))


def _report_empty(sheet: Sheet, empty: Array) -> None:
    first = sheet.where(int(empty.argmax()))
    if empty.all():
        raise ValueError(f"{first}: this and every other row has an empty cell that is needed.")
    if count := int(empty.sum()):
        caution(
            f"{count:,} of {empty.size:,} rows {'has' if count == 1 else 'have'} an empty cell; "
            f"such rows stay, with their results masked. The first is {first}."
        )


def _naming_the_row(compute: Callable[[Array], Array], rows: Array, sheet: Sheet) -> Array:
    """Return the results; on a failure, halve the rows until the one at fault is found."""
    try:
        return compute(rows)
    except _FAILURES as error:
        if rows.size == 1:
            raise ValueError(f"{sheet.where(rows[0])}: {error}") from None
        for half in np.array_split(np.sort(rows), 2):
            _naming_the_row(compute, half, sheet)
        raise ValueError(f"{sheet.path}: {error}") from None
