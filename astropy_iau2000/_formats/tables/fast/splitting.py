"""Splitting many lines of ASCII into cells at once with NumPy, with the result that `csv` gives.

This serves only "tidy" lines: each is one row with a cell for every column, and there are no
comments, long cells or quotation marks inside a cell. Other text is left to `csv`.
"""

import numpy as np

from ...._kernels.numerics.vectors import Array
from .codes import WIDEST, cells_of, codes_of

_SPACE, _QUOTE, _LINE_FEED = b' "\n'
_BEGINS_A_ROW = np.array([chr(code).isalnum() or chr(code) in "_+.-" for code in range(128)])
_FIRST_BYTES = np.tri(WIDEST + 1, WIDEST, -1, np.uint8)  # for each length, which places it fills


def split_tidy(text: str, rows: int, separator: str, names: list[str]) -> list[Array] | None:
    """Return the columns of ``rows`` lines as bytes, or None if the lines are not tidy."""
    if not (text.isascii() and len(separator) == 1):
        return None
    codes = np.frombuffer(text.encode() + b"\n" + b"." * WIDEST, np.uint8)
    ends = np.flatnonzero((codes == ord(separator)) | (codes == _LINE_FEED))
    # The only control characters allowed are the line feeds, and the separator if that is a tab.
    if np.count_nonzero(codes < _SPACE) != (ends.size if separator < " " else rows):
        return None
    starts = np.append(0, ends[:-1] + 1)
    if separator == " ":
        filled = (ends > starts) | (codes[ends] == _LINE_FEED)
        starts, ends = starts[filled], ends[filled]
        if (starts == ends).any():
            return None
    elif " " in text:
        _skip_spaces(codes, starts)
    width = len(names)
    if ends.size != width * rows or (codes[ends[width - 1 :: width]] != _LINE_FEED).any():
        return None
    if '"' in text and not _unquote(codes, starts, ends):
        return None
    lengths = ends - starts
    if lengths.max() > WIDEST:
        return None
    columns = [_column(codes, starts[i::width], lengths[i::width]) for i in range(width)]
    # A comment, or a repeat of the header, may have the right number of cells too.
    usual = _BEGINS_A_ROW[codes_of(columns[0])[:, 0]].all()
    return columns if usual and names[0].encode() not in columns[0] else None


def _skip_spaces(codes: Array, starts: Array) -> None:
    """Move each cell's start past its leading spaces, in place."""
    spaced = np.flatnonzero(codes[starts] == _SPACE)
    if spaced.size:
        run_ends = np.flatnonzero((codes[:-1] == _SPACE) & (codes[1:] != _SPACE)) + 1
        starts[spaced] = run_ends[np.searchsorted(run_ends, starts[spaced])]


def _unquote(codes: Array, starts: Array, ends: Array) -> bool:
    """Move ``starts`` and ``ends``, in place, inside the quotation marks round whole cells.

    Return whether the text has no other quotation marks.
    """
    quoted = (codes[starts] == _QUOTE) & (codes[ends - 1] == _QUOTE) & (ends - starts > 1)
    starts += quoted
    ends -= quoted
    return 2 * np.count_nonzero(quoted) == np.count_nonzero(codes == _QUOTE)


def _column(codes: Array, starts: Array, lengths: Array) -> Array:
    """Copy the cells that begin at ``starts`` into an array of bytes of one width."""
    width = lengths.max(initial=1)
    from_each_byte: Array = np.ndarray(codes.size - width, f"S{width}", codes.data, strides=(1,))
    filled = np.ascontiguousarray(_FIRST_BYTES[:, :width]).take(lengths, axis=0)
    return cells_of(codes_of(from_each_byte[starts]) * filled)
