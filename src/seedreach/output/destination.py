"""Where output goes: checked before a run, and written whole or not at all."""

import errno
import io
import os
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, cast

from seedreach.errors import InputError
from seedreach.ingest.formats.source import FilePath
from seedreach.wording import without_controls

_SYSTEM_FAILURES = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.ENOMEM, errno.EMFILE)


class WriteError(InputError, OSError):
    """The system failed to write to a place that was rightly named, as when a disk is full."""


class _Stream(io.BufferedIOBase):
    """Passes bytes on whole: as they are to a pipe or a file, and with controls escaped to a terminal."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream

    def write(self, data: Any) -> int:
        rest = memoryview(data)
        if self._stream.isatty():
            rest = memoryview(without_controls(bytes(data).decode(errors="replace")).encode())
        while rest:  # Unbuffered output may take only a part.
            rest = rest[self._stream.write(rest) or 0 :]
        return len(data)


def check_destination(path: FilePath, inputs: Iterable[FilePath | None] = ()) -> None:
    """Refuse a path that cannot be written, or that is one of the inputs under any name."""
    target = Path(path).expanduser()
    try:
        for source in inputs:
            if source is not None and _is_same_file(target, source):
                raise InputError(f"{path} is an input of this run, and would be lost. Write to another file.")
        if target.is_dir():
            raise InputError(f"{path} is a folder. Give a file's name, such as {target / 'result.csv'}.")
        if is_stream(target):
            return
        if not target.resolve().parent.is_dir():
            raise InputError(
                f"{path} cannot be written: there is no folder {target.parent}. Create it first."
            )
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"{path} is read-only. Write to another file.")
        probe = _temporary_beside(target.resolve())
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise _unwritable(path, error) from error


def _is_same_file(target: Path, source: FilePath) -> bool:
    with suppress(OSError):
        other = os.fstat(0) if source == "-" else Path(source).expanduser().stat()
        return target.is_file() and os.path.samestat(target.stat(), other)
    return False


def is_stream(path: Path) -> bool:
    """Tell whether a path is a pipe or a device such as /dev/null, which cannot be replaced."""
    return str(path).startswith(("/dev/stdout", "/dev/fd/")) or (
        path.exists() and not path.is_file() and not path.is_dir()
    )


@contextmanager
def replacing(path: FilePath) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` once it is complete, and vanishes if anything goes wrong."""
    target = Path(path).expanduser()
    with _naming_failures(path):
        if is_stream(target):
            with target.open("ab") as stream:
                yield cast(BinaryIO, _Stream(stream))
            return
        target = target.resolve()
        temporary = _temporary_beside(target)
        try:
            with temporary.open("xb") as stream:
                if target.exists():
                    shutil.copymode(target, temporary)
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


@contextmanager
def standard_output() -> Iterator[BinaryIO]:
    """Open standard output for bytes."""
    with _naming_failures("standard output"):
        sys.stdout.flush()
        yield cast(BinaryIO, _Stream(sys.stdout.buffer))
        sys.stdout.buffer.flush()


@contextmanager
def _naming_failures(path: FilePath) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise _unwritable(path, error) from error


def _temporary_beside(target: Path) -> Path:
    return target.with_name(f".seedreach-{secrets.token_hex(6)}.part")


def _unwritable(path: FilePath, error: OSError) -> InputError:
    kind = WriteError if error.errno in _SYSTEM_FAILURES else InputError
    return kind(f"{path} cannot be written: {error.strerror or error}. Write to another place.")
