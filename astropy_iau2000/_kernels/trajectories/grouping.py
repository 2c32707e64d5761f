"""The entries of an array, grouped by the arc, element set or object that each belongs to."""

from collections.abc import Iterator

import numpy as np

from ..numerics.vectors import Array


def groups(labels: Array) -> Iterator[tuple[int, Array | slice]]:
    """Yield each distinct value of a row of integers, with an index of the entries that have it.

    The cost is that of one sort, however many groups there are.
    """
    if not labels.size:
        return
    order = None if (np.diff(labels) >= 0).all() else np.argsort(labels, kind="stable")
    ordered = labels if order is None else labels[order]
    starts = [0, *(np.flatnonzero(np.diff(ordered)) + 1).tolist()]
    stops = [*starts[1:], labels.size]
    for label, start, stop in zip(ordered[starts].tolist(), starts, stops, strict=True):
        yield label, slice(start, stop) if order is None else order[start:stop]
