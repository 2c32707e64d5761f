"""The tables that come with the package."""

import functools
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from .numerics.vectors import Array

DATA = Path(__file__).parents[1] / "data"


@functools.cache
def package_table(name: str) -> dict[str, Array]:
    """Return the columns of ``data/<name>.csv``, whose comments give its source and units."""
    text = (DATA / f"{name}.csv").read_text("utf-8")
    header, *rows = (line for line in text.splitlines() if not line.startswith("#"))
    values = np.loadtxt(rows, delimiter=",")
    values.flags.writeable = False
    return dict(zip(header.split(","), values.T, strict=True))


@functools.cache
def package_array(name: str) -> Array:
    """Return ``data/<name>.npy``, mapped; tools/tabulate.py writes such files."""
    return np.asarray(np.load(DATA / f"{name}.npy", mmap_mode="r"))


def columns_or_zero(table: dict[str, Array], names: Iterable[str]) -> Array:
    """Return some columns as rows. A series' table leaves out the columns that are all zero."""
    absent = np.zeros_like(next(iter(table.values())))
    return np.array([table.get(name, absent) for name in names])
