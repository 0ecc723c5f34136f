"""Columns of ids, with their Polars types kept."""

import json
from typing import Any

import numpy as np
import polars as pl

from seedreach.errors import InputError
from seedreach.output.saved.packing import BYTES, Get, Put, pack, unpack
from seedreach.output.saved.values import from_json, to_json

_IN_NUMPY = (
    pl.Boolean, pl.Int8, pl.Int16, pl.Int32, pl.Int64, pl.UInt8, pl.UInt16, pl.UInt32, pl.UInt64,
    pl.Float32, pl.Float64, pl.Date, pl.Time, pl.Datetime, pl.Duration,
)  # fmt: skip
_IN_JSON = (pl.String, pl.Int128, pl.Decimal, pl.Binary, pl.Object)
_BY_NAME: dict[str, Any] = {kind.__name__: kind for kind in (*_IN_NUMPY, *_IN_JSON)}
_SETTINGS = ("time_unit", "time_zone", "precision", "scale")


def pack_column(column: pl.Series, put: Put) -> dict[str, Any]:
    dtype = column.dtype
    if (name := dtype.base_type().__name__) not in _BY_NAME:
        raise InputError(f"ids of the type {dtype} cannot be saved. Turn them into text.")
    settings = {setting: getattr(dtype, setting) for setting in _SETTINGS if hasattr(dtype, setting)}
    described = {"name": column.name, "dtype": name, "settings": settings}
    if dtype.base_type() in _IN_NUMPY:
        return described | {"array": pack(column.to_physical().to_numpy(), put)}
    items = column.to_list() if dtype == pl.String else [to_json(item) for item in column.to_list()]
    return described | {"json": put(np.frombuffer(json.dumps(items, separators=(",", ":")).encode(), BYTES))}


def unpack_column(described: dict[str, Any], get: Get) -> pl.Series:
    name, dtype = described["name"], _BY_NAME[described["dtype"]](**described["settings"])
    if "array" in described:
        return pl.Series(name, unpack(described["array"], get)).cast(dtype)
    items = json.loads(get(described["json"], BYTES).tobytes())
    return pl.Series(name, items if dtype == pl.String else [from_json(item) for item in items], dtype)
