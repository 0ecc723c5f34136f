"""The files of a table of edges: finding them, and what can be told of each without parsing it."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from seedreach.errors import InputError, import_extra
from seedreach.ingest.formats.parts import Part, find_parts, is_data, is_pattern, parts_named
from seedreach.ingest.formats.source import opener_for
from seedreach.partitioned.folder import Folder
from seedreach.wording import reason_for

parquet = import_extra("pyarrow.parquet", "dask")

_USUAL_COMPRESSION = 4


class Glance(NamedTuple):
    """``head`` is the first lines of text, and None for Parquet. ``n_rows`` is an estimate for text."""

    digest: bytes
    head: bytes | None
    n_rows: int


class File(NamedTuple):
    place: Folder
    part: Part

    @contextmanager
    def opened(self, *, unpack: bool = True) -> Iterator[Any]:
        """The content. Failures to read it, in the caller's block too, become InputErrors."""
        try:
            with self.place.fs.open(self.place.path, "rb") as file:
                opener = opener_for(file.read(16))
                file.seek(0)
                yield opener(file) if opener and unpack else file
        except FileNotFoundError as failure:
            raise InputError(
                f"{self.place}: there is no such file. Check the path, and that every worker can reach it."
            ) from failure
        except (InputError, MemoryError):
            raise
        except Exception as failure:  # Each kind of storage, compression and Parquet fault has its own.
            reason = reason_for(failure)
            raise InputError(f"{self.place} cannot be read: {reason}. Copy or export it again.") from failure

    def glance(self, n_bytes: int) -> Glance:
        with self.opened(unpack=False) as file:
            digest, packed = hashlib.sha256(), opener_for(file.read(16)) is not None
            file.seek(0)
            while block := file.read(1 << 22):
                digest.update(block)
            size = file.tell() * (_USUAL_COMPRESSION if packed else 1)
        with self.opened() as content:
            head = content.read(n_bytes)
            if head.startswith(b"PAR1") and b"\0" in head:
                return Glance(digest.digest(), None, parquet.ParquetFile(content).metadata.num_rows)
            if more := content.read(n_bytes):
                head = whole_lines(head + more) or head
        return Glance(digest.digest(), head, (1 + head.count(b"\n")) * size // max(1, len(head)))


def whole_lines(text: bytes) -> bytes:
    return text[: text.rfind(b"\n") + 1 or text.rfind(b"\r") + 1]


def find_files(path: str) -> list[File]:
    if path == "-":
        raise InputError("--partitioned cannot read edges from standard input. Give a folder of parts.")
    place = Folder.at(path)
    parts = find_parts(place.path) if place.is_local else _remote_parts(path, place)
    if parts is None:
        return [File(place, Part(Path(place.path), place.path.rpartition("/")[2], {}))]
    return [File(Folder(place.fs, part.path.as_posix()), part) for part in parts]


def _remote_parts(path: str, place: Folder) -> list[Part] | None:
    root = Path(place.path)
    if is_pattern(place.path) and not place.exists():
        root = next(folder for folder in root.parents if not is_pattern(str(folder)))
        files = [file for match in place.fs.glob(place.path) for file in Folder(place.fs, match).files()]
    elif place.fs.isdir(place.path):
        files = place.files()
    else:
        return None
    names = [Path(file).relative_to(root).as_posix() for file in dict.fromkeys(files)]
    if any(folder in Path(name).parts for name in names for folder in ("_delta_log", ".hoodie")):
        raise InputError(
            f"{path} is a Delta or Hudi table, whose files may hold deleted rows. Export it as Parquet."
        )
    if not (names := list(filter(is_data, names))):
        raise InputError(f"{path} has no data in it. Give a folder of Parquet or CSV parts.")
    return parts_named(path, root, names)
