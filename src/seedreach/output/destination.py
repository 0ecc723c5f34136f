"""Where output goes: checked before a run, and written whole or not at all."""

import errno
import io
import os
import secrets
import shutil
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, cast

from seedreach.errors import InputError
from seedreach.ingest.formats.source import FilePath
from seedreach.wording import without_controls

_SYSTEM_FAILURES = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.ENOMEM, errno.EMFILE)
_TERMINATIONS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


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
        if sys.platform == "win32" and target.exists():
            target.open("ab").close()  # Windows cannot replace a file that Excel has open.
        with _temporary_beside(target.resolve()) as probe:
            probe.touch(exist_ok=False)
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
        with _temporary_beside(target) as temporary:
            with temporary.open("xb") as stream:
                if target.exists():
                    shutil.copymode(target, temporary)
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            temporary.replace(target)


@contextmanager
def cleanup_on_termination() -> Iterator[None]:
    """Let the block clean up before SIGTERM ends the process. A program's own handler is left alone."""
    is_main, received = threading.current_thread() is threading.main_thread(), list[int]()
    unhandled = [number for number in _TERMINATIONS if is_main and signal.getsignal(number) == signal.SIG_DFL]

    def unwind(number: int, _: object) -> None:
        received.append(number)
        raise SystemExit(128 + number)

    try:
        for number in unhandled:
            signal.signal(number, unwind)
        yield
    finally:
        for number in unhandled:
            signal.signal(number, signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0])


@contextmanager
def standard_output() -> Iterator[BinaryIO]:
    """Open standard output for bytes."""
    with _naming_failures("standard output"):
        try:
            sys.stdout.flush()
            yield cast(BinaryIO, _Stream(sys.stdout.buffer))
            sys.stdout.buffer.flush()
        except OSError as error:
            if sys.platform == "win32" and error.errno == errno.EINVAL:  # Its error for a closed pipe.
                raise BrokenPipeError from error
            raise


@contextmanager
def _naming_failures(path: FilePath) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise _unwritable(path, error) from error


@contextmanager
def _temporary_beside(target: Path) -> Iterator[Path]:
    temporary = target.with_name(f".seedreach-{secrets.token_hex(6)}.part")
    with cleanup_on_termination():
        try:
            yield temporary
        finally:
            temporary.unlink(missing_ok=True)


def _unwritable(path: FilePath, error: OSError) -> InputError:
    kind = WriteError if error.errno in _SYSTEM_FAILURES else InputError
    return kind(f"{path} cannot be written: {error.strerror or error}. Write to another place.")
