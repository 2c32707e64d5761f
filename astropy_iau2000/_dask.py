"""`map_partitions`: running a function on Dask's workers with the caller's ephemeris and data."""

import contextlib
import contextvars
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from astropy import units as u
from astropy.table import Table

from ._bridge.defaults import set_for_this_thread
from ._bridge.earth_orientation import EarthOrientation, default_earth_orientation
from ._bridge.ephemeris import Ephemeris, default_ephemeris
from ._bridge.lunar_orientation import LunarOrientation, default_lunar_orientation
from ._messages.warnings import redirect_warnings


class DaskCollection(Protocol):
    """A Dask DataFrame or array, described so that Dask need not be installed."""

    def compute(self) -> Any:
        """Return the values."""


def map_partitions(
    function: Callable[..., Any],
    collection: DaskCollection,
    *args: object,
    earth_orientation: EarthOrientation | None = None,
    ephemeris: Ephemeris | None = None,
    **kwargs: object,
) -> Any:
    """Apply ``function(part, *args, **kwargs)`` to each part of a Dask DataFrame or array.

    Defaults do not travel to Dask's workers. This takes the ephemeris and the orientations of the
    Earth and the Moon that are in force now, and makes them the defaults of each task, whenever and
    wherever it runs.
    A distributed worker's `AccuracyWarning` reaches the client.

    Parameters
    ----------
    function : callable
        It must return as many rows as it gets. Given a pandas DataFrame, it returns a table, a
        dict of columns or a DataFrame. Given rows of a NumPy array, it returns an array without
        a unit. It is first called with no rows, to learn the result's layout.
    collection : `dask.dataframe.DataFrame` or `dask.array.Array`
        The input. An array is split along its first axis only.
    earth_orientation, ephemeris : optional
        The data to use in place of the defaults. Their files must be at the same paths on every
        worker.

    Returns
    -------
    `dask.dataframe.DataFrame` or `dask.array.Array`
        Lazy, like the input. A table's units are dropped.

    Examples
    --------
    >>> import dask.array
    >>> import astropy_iau2000 as iau
    >>> from astropy.time import Time
    >>> def tdb_minus_tt(mjd):
    ...     time = Time(mjd, format="mjd", scale="tt")
    ...     return iau.time_difference("tdb", "tt", time).to_value("us")
    >>> iau.map_partitions(tdb_minus_tt, dask.array.arange(60000, 60003)).compute().round()
    array([1284., 1302., 1320.])
    """
    orientation = default_earth_orientation.validate(
        earth_orientation or default_earth_orientation.get()
    )
    planets = default_ephemeris.validate(ephemeris or default_ephemeris.get())
    lunar = default_lunar_orientation.get()
    task = _Task(function, args, kwargs, orientation, orientation.source, planets, lunar)
    if hasattr(collection, "map_partitions"):
        from dask.dataframe.utils import make_meta

        return collection.map_partitions(task.on_frame, meta=task.on_frame(make_meta(collection)))
    if not hasattr(collection, "map_blocks"):
        raise TypeError(
            f"collection must be a Dask DataFrame or array, not a {type(collection).__name__}. "
            "Call the function directly on data that are in memory."
        )
    return _map_rows(task, collection)


def _map_rows(task: "_Task", array: Any) -> Any:
    """Apply a task to a Dask array, which is split along its first axis only."""
    import dask.array

    no_rows = task.on_array(np.empty((0, *array.shape[1:]), array.dtype))
    input_axes = list(range(array.ndim))
    new_axes = {array.ndim + axis: length for axis, length in enumerate(no_rows.shape[1:])}
    return dask.array.blockwise(
        task.on_array,
        [0, *new_axes],
        array,
        input_axes,
        new_axes=new_axes,
        concatenate=True,
        meta=no_rows,
    )


@dataclass(frozen=True)
class _Task:
    """The user's function, with the data that it must find as the defaults on a worker."""

    function: Callable[..., Any]
    args: tuple[Any, ...]
    kwargs: dict[str, Any]
    earth_orientation: EarthOrientation
    source: str  # the caller's `earth_orientation.source`, to compare with the worker's
    ephemeris: Ephemeris
    lunar_orientation: LunarOrientation

    def on_frame(self, part: Any) -> Any:
        """Run on a pandas DataFrame, and return a DataFrame or a Series with its index."""
        import pandas as pd

        result = self._run(part)
        if isinstance(result, Table):
            return result.to_pandas(index=False).set_axis(part.index)
        if isinstance(result, dict):
            columns = {name: _unitless_array(column) for name, column in result.items()}
            return pd.DataFrame(columns, index=part.index)
        if isinstance(result, pd.DataFrame | pd.Series):
            return result
        return pd.Series(_unitless_array(result), index=part.index)

    def on_array(self, part: Any) -> Any:
        """Run on some rows of an array."""
        result = _unitless_array(self._run(part))
        if result.shape[:1] != part.shape[:1]:
            raise ValueError(
                f"The function turned {len(part)} rows into an array of shape {result.shape}. "
                "It must keep the rows along the first axis: stack results with axis=-1."
            )
        return result

    def _run(self, part: Any) -> Any:
        if self.earth_orientation.source != self.source:
            raise RuntimeError(
                f"This worker has {self.earth_orientation.source} and the caller {self.source}, "
                "so their answers would differ. Install the same version everywhere."
            )
        return contextvars.copy_context().run(self._run_with_data, part)

    def _run_with_data(self, part: Any) -> Any:
        with (
            _warnings_to_the_client(),
            set_for_this_thread(default_earth_orientation, self.earth_orientation),
            set_for_this_thread(default_ephemeris, self.ephemeris),
            set_for_this_thread(default_lunar_orientation, self.lunar_orientation),
        ):
            return self.function(part, *self.args, **self.kwargs)


def _warnings_to_the_client() -> contextlib.AbstractContextManager[None]:
    """Return a context that sends a distributed worker's warnings to the user's process."""
    distributed = sys.modules.get("distributed")
    if distributed is not None:
        with contextlib.suppress(ValueError):  # this task runs on another scheduler
            distributed.get_worker()
            return redirect_warnings(distributed.warn)
    return contextlib.nullcontext()


def _unitless_array(values: Any) -> Any:
    """Return a result as an array that Dask can hold; refuse one with a unit."""
    if isinstance(values, u.Quantity) or not hasattr(values, "dtype"):
        raise TypeError(
            f"The function returned a {type(values).__name__}, which Dask cannot hold. Return "
            "plain arrays: quantity.to_value(unit), or a time's jd1 and jd2."
        )
    # Astropy's masked arrays would lose their masks in Dask's and pandas's hands.
    return np.ma.array(values.unmasked, mask=values.mask) if hasattr(values, "unmasked") else values
