"""The bytes of an input: from a file or standard input, unpacked, and within limits."""

import bz2
import gzip
import io
import lzma
import re
import sys
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from seedreach.errors import InputError, import_extra
from seedreach.wording import a_type, listed, reason_for

FilePath = str | PathLike[str]

MAX_UNPACKED_BYTES = 32 * 2**30
# Real tables shrink some 5 to 50 times. Below FREE_BYTES, any ratio is harmless.
MAX_RATIO = 200
FREE_BYTES = 256 * 2**20


def _line_number(line: int) -> str:
    return f"line {line}"


@dataclass
class Source:
    """An input's name in messages, its extension without any for compression, and its content.

    `locate` says where a line is, which in joined parts takes more than its number.
    """

    name: str
    suffix: str
    data: bytes
    locate: Callable[[int], str] = _line_number
    encoding: str | None = None  # Set once the content is decoded, unless it was Unicode.

    def release(self) -> bytes:
        """Hand the content over, so that it is freed as soon as it has been parsed."""
        data, self.data = self.data, b""
        return data


def load(path: FilePath) -> Source:
    """Read a file, or standard input for "-". Compression is told by content, not by name."""
    if not isinstance(path, str | PathLike):
        raise InputError(f"a path cannot be {a_type(path)}. For data in memory, use seedreach.as_graph.")
    name = "standard input" if path == "-" else str(path)
    source = Source(
        name, "", _standard_input() if path == "-" else _file_content(Path(path).expanduser(), name)
    )
    inner_name = re.sub(r"\.(gz|bz2|xz|zst|zip)$", "", name.lower())
    try:
        if opener := opener_for(source.data):
            source.data = _read_limited(opener(io.BytesIO(source.data)), source)
        if source.data.startswith(b"PK\x03\x04"):
            inner_name = _unzip(source)
    except (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise _damaged(name, error) from error
    if source.data[257:263] in (b"ustar\0", b"ustar "):
        raise InputError(f"{name} is a tar archive. Unpack it, and give the file inside.")
    source.suffix = Path(inner_name).suffix.lower()
    return source


def _standard_input() -> bytes:
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("'-' means standard input, but nothing is piped in. Pipe a table, or give a file.")
    return sys.stdin.buffer.read()


def _file_content(path: Path, name: str) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError as error:
        remedy = "Download it first." if "://" in name else "Check the path."
        raise InputError(f"{name}: there is no such file. {remedy}") from error
    except OSError as error:
        if path.is_dir():
            raise InputError(f"{name} is a folder. Give a file.") from error
        raise InputError(
            f"{name} cannot be read: {error.strerror}. Check the path and its permissions."
        ) from error


def opener_for(data: bytes) -> Callable[[io.BytesIO], Any] | None:
    if data.startswith(b"\x1f\x8b"):
        return gzip.open
    if re.match(rb"BZh\d(1AY&SY|\x17rE8P)", data):
        return bz2.open
    if data.startswith(b"\xfd7zXZ\0"):
        return lzma.open
    if data.startswith(b"\x28\xb5\x2f\xfd"):
        return _ZstandardReader
    return None


class _ZstandardReader:
    """Reads frame after frame. The library's stream reader does not notice a file that is cut short."""

    # A block of 128 KB can take as little as 4 bytes, so one step unpacks to at most 128 MB.
    _STEP = 4096

    def __init__(self, packed: io.BytesIO) -> None:
        self._library = import_extra("zstandard", "formats")
        self._packed = packed
        self._frame: Any = None

    def read(self, _size: int) -> bytes:
        while step := self._packed.read(self._STEP):
            self._frame = self._frame or self._library.ZstdDecompressor().decompressobj()
            try:
                unpacked: bytes = self._frame.decompress(step)
            except self._library.ZstdError as error:
                raise OSError(error) from error
            if self._frame.eof:
                self._packed.seek(-len(self._frame.unused_data), io.SEEK_CUR)
                self._frame = None
            if unpacked:
                return unpacked
        if self._frame is not None:
            raise EOFError("it ends too early")
        return b""


def _read_limited(stream: Any, source: Source) -> bytes:
    unpacked = io.BytesIO()
    while block := stream.read(2**24):
        _check_unpacked_size(unpacked.tell() + len(block), source)
        unpacked.write(block)
    return unpacked.getvalue()


def _check_unpacked_size(size: int, source: Source) -> None:
    limit = min(MAX_UNPACKED_BYTES, max(FREE_BYTES, MAX_RATIO * len(source.data)))
    if size > limit:
        raise InputError(
            f"{source.name} unpacks to more than {limit // 2**20:,} MB, the limit for a compressed file of "
            "its size. If you trust it, unpack it yourself and give the result."
        )


def _unzip(source: Source) -> str:
    """Replace an archive of one file by that file, and return its name. Workbooks and .npz stay whole."""
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        members = [
            item for item in archive.infolist() if not item.is_dir() and "__MACOSX" not in item.filename
        ]
        _check_unpacked_size(sum(member.file_size for member in members), source)
        names = [member.filename for member in members]
        if "[Content_Types].xml" in names or "mimetype" in names:
            return "workbook.xlsx"
        if all(name.endswith(".npy") for name in names):
            return "matrix.npz"
        if len(members) != 1:
            raise InputError(
                f"{source.name} holds several files: {listed(names)}. Unpack it, and give one of them."
            )
        source.data = archive.read(members[0])
        return names[0]


def _damaged(name: str, error: Exception) -> InputError:
    return InputError(
        f"{name} cannot be unpacked ({error}). It may be damaged or cut short: copy or export it again."
    )


def unreadable(source: Source, form: str, error: BaseException) -> InputError:
    """Pass on why a library could not read a file."""
    reason = reason_for(error, most=200)
    return InputError(f"{source.name} cannot be read as {form}: {reason}. Correct it, or export it again.")
