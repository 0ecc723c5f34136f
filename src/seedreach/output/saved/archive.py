"""The container: a zip file, not compressed, of a manifest and numbered runs of bytes."""

import json
import zipfile
from typing import Any, BinaryIO

import numpy as np

from seedreach.arrays import Array
from seedreach.output.saved.recognise import MANIFEST

_CHUNK = 1 << 20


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
