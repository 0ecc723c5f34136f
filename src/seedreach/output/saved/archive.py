"""The container: a zip file, not compressed, of a manifest and numbered runs of bytes.

The manifest holds a tree of JSON objects and lists. A value that JSON lacks is an object with one key that
starts with "$". A value that occurs twice has a number under "$id", and later stands as {"$same": number}.
"""

import json
import zipfile
from collections.abc import Callable
from typing import Any, BinaryIO

import numpy as np
import polars as pl
from scipy import sparse

from seedreach.arrays import Array
from seedreach.output.saved.packing import (
    Get,
    as_checked_csr,
    get_json,
    pack,
    pack_column,
    put_json,
    unpack,
    unpack_column,
)
from seedreach.output.saved.recognise import MANIFEST
from seedreach.output.saved.values import AS_THEY_ARE, from_json, to_json

_CHUNK = 1 << 20
_MOST_IN_MANIFEST = 16  # A longer tuple, such as a vocabulary, gets an entry of its own.


class Encoder:
    """Turns a tree into JSON data, and gathers its ``entries``."""

    def __init__(self) -> None:
        self.entries: list[Array] = []
        self._seen: dict[
            object, tuple[dict[str, Any], object]
        ] = {}  # With the value, so that its id stays its own.
        self._n_shared = 0

    def encode(self, value: Any) -> Any:
        if type(value) is list:
            return [self.encode(item) for item in value]
        if type(value) in AS_THEY_ARE:
            return value
        # SciPy wraps the same memory in new arrays.
        key = (
            (value.ctypes.data, value.shape, value.strides, value.dtype)
            if type(value) is np.ndarray
            else id(value)
        )
        if key in self._seen:
            first = self._seen[key][0]
            if "$id" not in first:
                first["$id"], self._n_shared = self._n_shared, self._n_shared + 1
            return {"$same": first["$id"]}
        if (described := self._describe(value)) is None:
            plain = to_json(value)
            return {"$value": plain} if isinstance(plain, dict) else plain
        self._seen[key] = described, value
        return described

    def _describe(self, value: Any) -> dict[str, Any] | None:
        kind = type(value)
        if kind is dict:
            return {key: self.encode(item) for key, item in value.items()}
        if kind is np.ndarray:
            return {"$array": pack(value, self._put)}
        if kind is pl.Series:
            return {"$column": pack_column(value, self._put)}
        if kind is sparse.csr_array:
            return {
                "$csr": self.encode([value.data, value.indices, value.indptr, list(map(int, value.shape))])
            }
        if kind is tuple and len(value) > _MOST_IN_MANIFEST:
            return {"$tuple": put_json([to_json(item) for item in value], self._put)}
        return None

    def _put(self, values: Array) -> int:
        self.entries.append(values)
        return len(self.entries) - 1


def decode(encoded: Any, get: Get) -> Any:
    shared: dict[int, Any] = {}
    readers: dict[str, Callable[[Any], Any]] = {
        "$same": shared.__getitem__,
        "$value": from_json,
        "$array": lambda held: unpack(held, get),
        "$column": lambda held: unpack_column(held, get),
        "$csr": lambda held: as_checked_csr(*value_of(held)),
        "$tuple": lambda held: tuple(map(from_json, get_json(held, get))),
    }

    def value_of(held: Any) -> Any:
        if not isinstance(held, dict):
            return [value_of(item) for item in held] if isinstance(held, list) else held
        number, tag = held.pop("$id", None), next(iter(held), "")
        if tag.startswith("$") and tag not in readers:
            raise NewerError(tag)
        value = (
            readers[tag](held[tag]) if tag in readers else {key: value_of(item) for key, item in held.items()}
        )
        if number is not None:
            shared[number] = value
        return value

    return value_of(encoded)


class NewerError(Exception):
    """The file holds something that this release does not know."""


def write_archive(stream: BinaryIO, manifest: dict[str, Any], entries: list[Array]) -> None:
    """The same contents give the same bytes: entries carry no time."""
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(
            zipfile.ZipInfo(MANIFEST), json.dumps(manifest, separators=(",", ":"), allow_nan=False)
        )
        for number, entry in enumerate(entries):
            info = zipfile.ZipInfo(f"data/{number}")
            info.file_size = entry.nbytes
            with archive.open(info, "w") as out:
                out.write(entry.reshape(-1).view(np.uint8).data)


class Archive:
    """Each entry is checked against its CRC as it is read."""

    def __init__(self, file: zipfile.ZipFile, size: int) -> None:
        entries = file.infolist()
        if any(entry.compress_type or entry.flag_bits & 1 or entry.file_size > size for entry in entries):
            raise ValueError("an entry is compressed, encrypted or longer than the file")
        self._file = file

    def manifest(self) -> Any:
        return json.loads(self._file.read(MANIFEST))

    def entry(self, number: int, dtype: np.dtype[Any]) -> Array:
        info = self._file.getinfo(f"data/{number}")
        # SciPy would copy an array that is a view of bytes, as it seems to hold on to more than it needs.
        values = np.empty(info.file_size // dtype.itemsize, dtype)
        data = values.view(np.uint8)
        if len(data) != info.file_size:
            raise ValueError("an array ends within a number")
        with self._file.open(info) as stream:
            for start in range(0, len(data), _CHUNK):
                data[start : start + _CHUNK] = np.frombuffer(stream.read(_CHUNK), np.uint8)
        return values
