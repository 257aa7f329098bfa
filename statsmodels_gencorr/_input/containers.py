"""Other libraries' frames and series as pandas' own, with their dates."""

import sys
from typing import Any

import numpy as np
import pandas as pd

from .dates import read_dates

# The libraries that narwhals reads.
_FRAME_LIBRARIES = frozenset(
    ("polars", "pyarrow", "duckdb", "ibis", "modin", "cudf", "dask", "narwhals")
)


def library_of(thing: Any) -> str:
    """The package that an object's class comes from."""
    return type(thing).__module__.partition(".")[0].lstrip("_")


def is_foreign_frame(data: Any) -> bool:
    """Whether ``data`` is a table, perhaps lazy, that `as_pandas` converts."""
    library = library_of(data)
    if library == "darts":
        return bool(getattr(data, "is_deterministic", False))
    return library in _FRAME_LIBRARIES and hasattr(type(data), "columns")


def as_pandas(data: Any) -> Any:
    """A Series or DataFrame, if ``data`` has names or dates to keep; else ``data``."""
    library = library_of(data)
    if library in _FRAME_LIBRARIES:
        return _through_narwhals(data)
    if library == "xarray" and hasattr(data, "coords") and hasattr(data, "ndim"):
        return _from_xarray(data)
    if isinstance(data, np.ndarray) and data.dtype.names and data.ndim == 1:
        return pd.DataFrame(data)
    if library == "darts" and is_foreign_frame(data):
        return pd.DataFrame(data.values(), data.time_index, data.components)
    return data


def _through_narwhals(data: Any) -> Any:
    import narwhals.stable.v1 as nw

    if type(data).__name__ == "RecordBatch":
        data = sys.modules["pyarrow"].Table.from_batches([data])
    found = nw.from_native(data, pass_through=True, allow_series=True)
    if isinstance(found, nw.LazyFrame):
        found = found.collect()
    if isinstance(found, nw.Series):
        return _column(found).rename(found.name or None)
    if not isinstance(found, nw.DataFrame):
        return data
    if isinstance(found.to_native(), pd.DataFrame):  # Dask's, which has an index
        return found.to_native()
    columns = {name: _column(found.get_column(name)) for name in found.columns}
    return pd.DataFrame(columns, copy=False)


def _column(column: Any) -> pd.Series:
    """By way of NumPy, since polars' own conversion needs pyarrow."""
    import narwhals.stable.v1 as nw

    if column.dtype in (nw.Categorical, nw.Enum):
        column = column.cast(nw.String)
    zone = getattr(column.dtype, "time_zone", None)
    if zone:
        column = column.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
    values = column.to_numpy()
    series = pd.Series(values if values.ndim == 1 else list(values), copy=False)
    return series.dt.tz_localize("UTC").dt.tz_convert(zone) if zone else series


def _from_xarray(array: Any) -> Any:
    """Time runs down the rows, whichever dimension and coordinate hold it."""
    array = array.squeeze() if array.ndim > 1 else array
    if array.ndim not in (1, 2):
        return np.asarray(array)
    indexes = {dim: array.get_index(dim) for dim in array.dims}
    time = array.dims[0]
    # A dimension's own coordinate comes last, and so wins.
    for name in sorted(array.coords, key=lambda name: name in indexes):
        if array[name].ndim == 1:
            index = array[name].to_index() if name in indexes else None
            index = pd.Index(array[name].values, name=name) if index is None else index
            if read_dates(index) is not None:
                (time,) = array[name].dims
                indexes[time] = index
    values = array.transpose(time, ...).values
    if array.ndim == 1:
        return pd.Series(values, indexes[time], name=array.name)
    return pd.DataFrame(values, indexes.pop(time), *indexes.values())
