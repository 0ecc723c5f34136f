"""Arrays as raw little-endian bytes. What is read back is the same to the last bit."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from seedreach.arrays import Array

Put = Callable[[Array], int]
Get = Callable[[int, np.dtype[Any]], Array]
BYTES = np.dtype(np.uint8)

_UNSIGNED = ("uint8", "uint16", "uint32", "uint64")
_DTYPES = ("bool", "int8", "int16", "int32", "int64", *_UNSIGNED, "float32", "float64")
_FEWEST_TO_THIN, _JUDGED = 1024, 997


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
