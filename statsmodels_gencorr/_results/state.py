"""Pickles that hold only built-in types and NumPy arrays.

pandas' own pickles follow its internals, which change between versions.
"""

from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
import pandas as pd

FORMAT = 3


class PlainState:
    """Pickles a frozen dataclass with its indexes and frames taken apart."""

    def __getstate__(self) -> dict[str, Any]:
        state: dict[str, Any] = {"format": FORMAT, "values": {}, "pandas": {}}
        for name, value in vars(self).items():
            if isinstance(value, pd.Index | pd.DataFrame):
                state["pandas"][name] = _pack(value)
            else:
                state["values"][name] = value
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["format"] > FORMAT:
            raise ValueError(
                f"This result was saved in format {state['format']} by a later version "
                "of statsmodels_gencorr. Upgrade the package to open it."
            )
        vars(self).update(state["values"])
        vars(self).update({k: _unpack(v) for k, v in state["pandas"].items()})
        if state["format"] < 2:
            vars(self).update(self._new_in_format_2())
        if state["format"] < 3:
            vars(self).update(self._new_in_format_3())
            if is_dataclass(self):
                for name in vars(self).keys() - {field.name for field in fields(self)}:
                    del vars(self)[name]

    def _new_in_format_2(self) -> dict[str, Any]:
        """The fields that a result stored in format 1 lacks."""
        return {}

    def _new_in_format_3(self) -> dict[str, Any]:
        """The fields that format 2 lacks or holds in another form.

        ``vars(self)`` has the stored ones. Those no longer declared are then dropped.
        """
        return {}


def _pack(value: Any) -> dict[str, Any]:
    if isinstance(value, pd.DataFrame):
        return {
            "kind": "frame",
            "index": _pack(value.index),
            "columns": _pack(value.columns),
            "values": [_pack(pd.Index(column)) for _, column in value.items()],
        }
    if isinstance(value, pd.MultiIndex):
        levels = [_pack(value.get_level_values(i)) for i in range(value.nlevels)]
        return {"kind": "multi", "values": levels}
    return {"name": value.name, **_pack_flat(value)}


def _pack_flat(index: pd.Index) -> dict[str, Any]:
    if isinstance(index, pd.RangeIndex):
        return {"kind": "range", "values": range(index.start, index.stop, index.step)}
    if isinstance(index, pd.PeriodIndex):
        return {"kind": "periods", "values": index.asi8, "freq": index.freqstr}
    if isinstance(index, pd.DatetimeIndex):
        zone = index.tz
        if zone is not None:
            zone = getattr(zone, "key", None) or getattr(zone, "zone", None) or zone
        return {
            "kind": "dates",
            "values": (index if zone is None else index.tz_convert(None)).to_numpy(),
            "tz": zone,
            "freq": index.freqstr,
        }
    if isinstance(index.dtype, np.dtype) and index.dtype != object:
        return {"kind": "array", "values": index.to_numpy()}
    nullable = str(index.dtype) if index.dtype.kind in "biuf" else None
    values = [None if item is pd.NA else item for item in index.tolist()]
    return {"kind": "list", "values": values, "dtype": nullable}


def _unpack(packed: dict[str, Any]) -> Any:
    kind, values, name = packed["kind"], packed["values"], packed.get("name")
    if kind == "frame":
        frame = pd.DataFrame(dict(enumerate(map(_unpack, values))))
        frame.index, frame.columns = (
            _unpack(packed["index"]),
            _unpack(packed["columns"]),
        )
        return frame
    if kind == "multi":
        return pd.MultiIndex.from_arrays([_unpack(level) for level in values])
    if kind == "periods":
        return pd.PeriodIndex.from_ordinals(values, freq=packed["freq"], name=name)
    if kind == "dates":
        return _unpack_dates(packed)
    return pd.Index(values, dtype=packed.get("dtype"), name=name, tupleize_cols=False)


def _unpack_dates(packed: dict[str, Any]) -> pd.DatetimeIndex:
    dates = pd.DatetimeIndex(packed["values"], name=packed["name"])
    if packed["tz"] is not None:
        dates = dates.tz_localize("UTC").tz_convert(packed["tz"])
    try:
        return pd.DatetimeIndex(dates, freq=packed["freq"])
    except ValueError:  # a calendar with its own holidays, or a renamed frequency
        return dates
