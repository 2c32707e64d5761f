"""Short ASCII cells as arrays of bytes, on which NumPy works many times faster than on strings.

Such cells are an array of type ``S``. Its *codes* are the same memory as a matrix with one row a
cell, in which zeros are padding and stand for nothing.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from ...._kernels.numerics.vectors import Array

WIDEST = 40  # a wider cell would multiply the memory of every row
ROWS_AT_ONCE = 8192  # which stay in the processor's cache


def pieces(rows: int) -> Iterator[slice]:
    """Yield slices that together cover a number of rows, `ROWS_AT_ONCE` at a time."""
    return (slice(start, start + ROWS_AT_ONCE) for start in range(0, rows, ROWS_AT_ONCE))


def as_bytes(cells: Array) -> Array | None:
    """Return text as bytes, or None if a cell is too long or is not ASCII."""
    if cells.dtype.kind == "S":
        return cells
    lengths = np.strings.str_len(cells)
    if (width := lengths.max(initial=1)) > WIDEST:
        return None
    try:
        encoded = cells.astype(f"S{width}")
    except (UnicodeError, TypeError):  # the second is NumPy 2.0's
        return None
    return encoded if np.count_nonzero(codes_of(encoded)) == lengths.sum() else None


def codes_of(cells: Array) -> Array:
    """Return cells of bytes as a matrix of character codes, with a row for each cell."""
    return np.ascontiguousarray(cells).view(np.uint8).reshape(cells.size, cells.itemsize)


def cells_of(codes: Array) -> Array:
    """Undo `codes_of`."""
    return np.ascontiguousarray(codes).view(f"S{codes.shape[1]}")[:, 0]


def digits_of(numbers: Array, count: int) -> Array:
    """Return the codes of whole numbers from zero on, with zeros before them up to ``count``."""
    codes = np.empty((numbers.size, count), np.uint8)
    for place in reversed(range(count)):
        numbers, before = numbers // 10, numbers
        codes[:, place] = before - 10 * numbers + ord("0")
    return codes


def side_by_side(parts: Iterable[Array | bytes]) -> Array:
    """Return the codes of some columns as one; plain bytes stand in every row."""
    blocks = [np.frombuffer(p, np.uint8)[None] if isinstance(p, bytes) else p for p in parts]
    (rows,) = np.broadcast_shapes(*(block.shape[:1] for block in blocks))
    return np.hstack([np.broadcast_to(block, (rows, block.shape[1])) for block in blocks])


def lines_of(columns: list[Array], separator: str) -> str:
    """Return the text that has a line for each row of some columns' codes."""
    parts = [part for column in columns for part in (column, separator.encode())]
    return side_by_side([*parts[:-1], b"\n"]).tobytes().translate(None, b"\0").decode()
