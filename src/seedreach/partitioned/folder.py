"""Arrays as .npy files in a folder, on a disk or anywhere else that fsspec reaches."""

import glob
import io
import math
import mmap
import os
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path, PurePosixPath
from typing import Any, Self

import numpy as np
import polars as pl
from numpy.lib import format as npy

from seedreach.arrays import Array
from seedreach.errors import InputError, import_extra
from seedreach.output.destination import WriteError
from seedreach.wording import reason_for

fsspec = import_extra("fsspec", "dask")

OWN = (
    "_seedreach-"  # Starts the name of all that a run makes but the result. Spark and pandas skip such names.
)

_ALL = slice(None)
_HEADER_BYTES = 128  # NumPy pads to this the header of any plain array of up to two dimensions.
_FEWEST_MAPPED = 1 << 20  # Bytes. A process can have only so many files mapped.


class _Traffic(threading.local):
    read = written = 0


traffic = _Traffic()  # Bytes, for this thread.


@dataclass(frozen=True)
class Folder:
    fs: Any
    path: str

    @classmethod
    def at(cls, place: str | os.PathLike[str]) -> Self:
        name = os.fspath(place)
        try:
            fs, path = fsspec.core.url_to_fs(name)
            folder = cls(fs, path.rstrip("/") or "/")
            if not folder.is_local:
                # Later a store that is down, or wants a password, could pass for an empty one.
                with suppress(FileNotFoundError):
                    fs.info(folder.path)
        except Exception as failure:  # Each kind of storage has its own.
            raise InputError(f"{name} cannot be opened: {reason_for(failure)}.") from failure
        return folder

    @property
    def is_local(self) -> bool:
        return "file" in self.fs.protocol

    @property
    def _has_buckets(self) -> bool:
        """fsspec's packages for S3, Google and Azure all split a path into a bucket and a key."""
        return hasattr(self.fs, "split_path")

    def __truediv__(self, name: str) -> "Folder":
        return Folder(self.fs, f"{self.path}/{name}")

    def __str__(self) -> str:
        return self.path if self.is_local else str(self.fs.unstrip_protocol(self.path))

    def exists(self) -> bool:
        self.fs.invalidate_cache()
        return bool(self.fs.exists(self.path))

    def names(self) -> list[str]:
        return sorted(self._listing())

    def sizes(self) -> dict[str, int]:
        """The bytes in each file that is directly in this folder."""
        return {name: size for name, size in self._listing().items() if size is not None}

    def _listing(self) -> dict[str, int | None]:
        found: dict[str, int | None] = {}
        with suppress(FileNotFoundError, NotADirectoryError):
            if self.is_local:
                for entry in list(os.scandir(self.path)):
                    with suppress(FileNotFoundError):  # Another process has just renamed it.
                        found[entry.name] = entry.stat().st_size if entry.is_file() else None
                return found
            self.fs.invalidate_cache()
            for info in self.fs.ls(self.path, detail=True):
                if (path := info["name"].rstrip("/")) != self.path:  # Or it is the folder's placeholder.
                    found[path.rpartition("/")[2]] = info["size"] if info["type"] == "file" else None
        return found

    def files(self) -> list[str]:
        """The paths of the files at any depth, without the placeholders that stand for a store's folders."""
        paths = self.fs.find(self.path)
        folders = {str(folder) for path in paths for folder in PurePosixPath(path).parents}
        return [path for path in paths if not path.endswith("/") and path not in folders]

    def download(self, copy: Path) -> None:
        for path in self.files():
            target = copy / PurePosixPath(path).relative_to(self.path)
            target.parent.mkdir(parents=True, exist_ok=True)
            self.fs.get_file(path, str(target))

    def make(self) -> None:
        # A store of buckets needs no folders, and would take this as an order to create a mistyped bucket.
        if not self._has_buckets:
            with self._naming_failures():
                self.fs.makedirs(self.path, exist_ok=True)

    def remove(self) -> None:
        if not self.exists():
            return
        if self.is_local or glob.escape(self.path) == self.path:
            self.fs.rm(self.path, recursive=True)
            return
        # A store's rm is quicker, but would read this path as a pattern.
        for path, entry in sorted(self.fs.find(self.path, withdirs=True, detail=True).items(), reverse=True):
            if entry.get("type") == "directory":
                Folder(self.fs, path).remove_if_empty()
            else:
                self.fs.rm_file(path)

    def remove_if_empty(self) -> None:
        if not self._has_buckets:
            with suppress(OSError):
                self.fs.rmdir(self.path)

    def put(self, name: str, *contents: Any) -> None:
        """Write a file, on a disk whole or not at all. A task that runs twice writes the same bytes."""
        with (self / name)._naming_failures():
            if not self.is_local:
                self.fs.pipe_file(f"{self.path}/{name}", b"".join(contents))
                return
            # Unlike fsspec, this makes no folder, so a task that outlives its run leaves nothing.
            unfinished = Path(self.path, f"{OWN}{uuid.uuid4().hex}")
            try:
                with unfinished.open("wb") as file:
                    file.writelines(contents)
                    file.flush()
                    os.fsync(file.fileno())
                unfinished.replace(Path(self.path, name))
            except BaseException:
                unfinished.unlink(missing_ok=True)
                raise

    def copy(self, name: str, destination: "Folder") -> None:
        """Copy a file within one kind of storage, if possible without moving its bytes."""
        source, target = (self / name).path, (destination / name).path
        try:
            (os.link if self.is_local else self.fs.cp_file)(source, target)
        except (OSError, NotImplementedError):
            destination.put(name, self.fs.cat_file(source))

    def flush(self) -> None:
        """Make the names of the files here outlast a loss of power. `put` has seen to their content."""
        if self.is_local:
            with suppress(OSError):  # Windows and some network drives cannot.
                descriptor = os.open(self.path, os.O_RDONLY)
                try:
                    os.fsync(descriptor)
                finally:
                    os.close(descriptor)

    @contextmanager
    def _naming_failures(self) -> Iterator[None]:
        try:
            yield
        except MemoryError:
            raise
        except Exception as failure:  # Each kind of storage has its own.
            raise WriteError(f"{self} cannot be written: {cause_of(failure)}.") from failure

    def write(self, name: str, array: Array) -> None:
        array, header = np.ascontiguousarray(array), io.BytesIO()
        npy.write_array_header_1_0(header, npy.header_data_from_array_1_0(array))
        self.put(f"{name}.npy", header.getvalue(), array.reshape(-1).view(np.uint8).data)
        traffic.written += array.nbytes

    def read(self, name: str, span: slice = _ALL) -> Array:
        """A run of rows, which must not be changed."""
        with self._opened(f"{self.path}/{name}.npy", span == _ALL) as bytes_at:
            (n_rows, *others), dtype = _shape_and_type(bytes(bytes_at(0, _HEADER_BYTES)))
            (start, stop, _), row_bytes = span.indices(n_rows), math.prod(others) * dtype.itemsize
            n_bytes = (stop - start) * row_bytes
            content = bytes_at(_HEADER_BYTES + start * row_bytes, n_bytes) if n_bytes else b""
        traffic.read += n_bytes
        return np.frombuffer(content, dtype).reshape(stop - start, *others)

    @contextmanager
    def _opened(self, path: str, wanted_whole: bool) -> Iterator[Callable[[int, int], bytes | memoryview]]:
        """A function of an offset and a length. On a store each request is a wait, so it makes the fewest."""
        if self.is_local:
            with Path(path).open("rb", 0) as file:
                yield partial(_on_disk, file)
        elif wanted_whole:
            content = memoryview(self.fs.cat_file(path, start=0))  # With no start, S3 first asks the size.
            yield lambda offset, n_bytes: content[offset : offset + n_bytes]
        else:
            yield lambda offset, n_bytes: self.fs.cat_file(path, start=offset, end=offset + n_bytes)


def cause_of(failure: BaseException) -> str:
    """The system's words for a failure, without the number and path that Python adds."""
    return getattr(failure, "strerror", None) or reason_for(failure)


def _on_disk(file: io.FileIO, offset: int, n_bytes: int) -> bytes | memoryview:
    if n_bytes > _FEWEST_MAPPED:
        return memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))[offset:][:n_bytes]
    file.seek(offset)
    return file.read(n_bytes)


@lru_cache(4096)
def _shape_and_type(header: bytes) -> tuple[tuple[int, ...], np.dtype[Any]]:
    shape, _, dtype = npy.read_array_header_1_0(io.BytesIO(header[npy.MAGIC_LEN :]))
    return shape, dtype


def as_bytes(ids: pl.Series) -> Array:
    return np.frombuffer(ids.to_frame("id").write_ipc(None).getvalue(), np.uint8)


def as_ids(packed: Array) -> pl.Series:
    return pl.read_ipc(io.BytesIO(packed.tobytes())).to_series()
