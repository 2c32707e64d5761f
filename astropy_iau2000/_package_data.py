"""The tables that come with the package."""

import functools
from importlib import resources

import numpy as np

from ._numerics.vectors import Array


@functools.cache
def package_table(name: str) -> dict[str, Array]:
    """Return the columns of ``data/<name>.csv``, whose comments give its source and units."""
    text = (resources.files(__package__) / "data" / f"{name}.csv").read_text("utf-8")
    header, *rows = (line for line in text.splitlines() if not line.startswith("#"))
    values = np.loadtxt(rows, delimiter=",")
    values.flags.writeable = False
    return dict(zip(header.split(","), values.T, strict=True))
