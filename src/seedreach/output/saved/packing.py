"""Arrays and columns of ids as raw little-endian bytes. What is read back is the same to the last bit."""

import json
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import polars as pl
from scipy import sparse

from seedreach.arrays import Array, Sparse
from seedreach.errors import InputError
from seedreach.output.saved.values import from_json, to_json

Put = Callable[[Array], int]
Get = Callable[[int, np.dtype[Any]], Array]
BYTES = np.dtype(np.uint8)

_UNSIGNED = ("uint8", "uint16", "uint32", "uint64")
_DTYPES = ("bool", "int8", "int16", "int32", "int64", *_UNSIGNED, "float32", "float64")
_FEWEST_TO_THIN, _JUDGED = 1024, 997
_IN_NUMPY = (
    pl.Boolean, pl.Int8, pl.Int16, pl.Int32, pl.Int64, pl.UInt8, pl.UInt16, pl.UInt32, pl.UInt64,
    pl.Float32, pl.Float64, pl.Date, pl.Time, pl.Datetime, pl.Duration,
)  # fmt: skip
_IN_JSON = (pl.String, pl.Int128, pl.Decimal, pl.Binary, pl.Object)
_BY_NAME: dict[str, Any] = {kind.__name__: kind for kind in (*_IN_NUMPY, *_IN_JSON)}
_SETTINGS = ("time_unit", "time_zone", "precision", "scale")


def pack(array: Array, put: Put) -> dict[str, Any]:
    """Describe an array. ``put`` takes each run of values, and gives the number of its entry."""
    described: dict[str, Any] = {"dtype": _dtype(array.dtype.name).name, "shape": list(array.shape)}
    if array.size and 0 in array.strides:
        described["repeated_to"] = described["shape"]
        array = array[tuple(slice(None if stride else 1) for stride in array.strides)]
        described["shape"] = list(array.shape)
    if array.flags.f_contiguous and not array.flags.c_contiguous:  # BLAS rounds by the layout.
        described["order"] = "F"
    values = array.ravel(described.get("order", "C"))
    if values.dtype.kind == "f" and len(values) >= _FEWEST_TO_THIN:
        bits = values.view(f"u{values.itemsize}")
        judged, counts = np.unique(bits[np.arange(_JUDGED) * len(bits) // _JUDGED], return_counts=True)
        if 3 * counts.max() > _JUDGED:
            differs = bits != judged[counts.argmax()]
            described["mask"] = put(np.packbits(differs))
            values = np.append(values[differs], values[differs.argmin()])
    elif values.dtype.kind in "iu" and values.min(initial=0) >= 0:
        values = values.astype(np.min_scalar_type(values.max(initial=0)), copy=False)
    little = values.astype(values.dtype.newbyteorder("<"), copy=False)
    return described | {"stored_as": values.dtype.name, "data": put(little)}


def unpack(described: dict[str, Any], get: Get) -> Array:
    dtype, shape = _dtype(described["dtype"]), described["shape"]
    stored = _dtype(described["stored_as"]).newbyteorder("<")
    values = get(described["data"], stored).astype(dtype, copy=False)
    if "mask" in described:
        differs = np.unpackbits(get(described["mask"], BYTES))[: math.prod(shape)].view(bool)
        others, values = values[:-1], np.full(len(differs), values[-1])
        values[differs] = others
    array = values.reshape(shape, order=described.get("order", "C"))
    return np.broadcast_to(array, described["repeated_to"]) if "repeated_to" in described else array


def _dtype(name: str) -> np.dtype[Any]:
    if name not in _DTYPES:
        raise ValueError(f"an array cannot hold {name!r}")
    return np.dtype(name)


def pack_column(column: pl.Series, put: Put) -> dict[str, Any]:
    dtype = column.dtype
    if (name := dtype.base_type().__name__) not in _BY_NAME:
        raise InputError(f"ids of the type {dtype} cannot be saved. Turn them into text.")
    settings = {setting: getattr(dtype, setting) for setting in _SETTINGS if hasattr(dtype, setting)}
    described = {"name": column.name, "dtype": name, "settings": settings}
    if dtype.base_type() in _IN_NUMPY:
        return described | {"array": pack(column.to_physical().to_numpy(), put)}
    items = column.to_list() if dtype == pl.String else [to_json(item) for item in column.to_list()]
    return described | {"json": put_json(items, put)}


def unpack_column(described: dict[str, Any], get: Get) -> pl.Series:
    name, dtype = described["name"], _BY_NAME[described["dtype"]](**described["settings"])
    if "array" in described:
        return pl.Series(name, unpack(described["array"], get)).cast(dtype)
    items = get_json(described["json"], get)
    return pl.Series(name, items if dtype == pl.String else [from_json(item) for item in items], dtype)


def put_json(items: list[Any], put: Put) -> int:
    return put(np.frombuffer(json.dumps(items, separators=(",", ":")).encode(), BYTES))


def get_json(number: int, get: Get) -> Any:
    return json.loads(get(number, BYTES).tobytes())


def as_checked_csr(data: Array, indices: Array, indptr: Array, shape: Sequence[int]) -> Sparse:
    check_rows(indptr, indices, data, shape)
    return sparse.csr_array((data, indices, indptr), shape=(shape[0], shape[1]))


def check_rows(indptr: Array, indices: Array, data: Array | None, shape: Sequence[int]) -> None:
    """Compiled code takes these on trust. A CRC finds damage, but not a file that was written wrongly."""
    sound = indptr.shape == (shape[0] + 1,) and indptr[0] == 0 and indices.shape == (indptr[-1],)
    insist(sound and (np.diff(indptr) >= 0).all(), "its row pointers are out of order")
    insist(data is None or data.shape == indices.shape, "a matrix lacks values")
    insist(not len(indices) or 0 <= indices.min() <= indices.max() < shape[1], "an index is out of range")


def insist(holds: Any, otherwise: str) -> None:
    if not holds:
        raise ValueError(otherwise)
