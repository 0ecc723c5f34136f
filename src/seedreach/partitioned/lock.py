"""One run at a time in a folder, on any storage that can list its files.

A run claims the folder by making a subfolder, and then looks for other claims. Of two that start together,
at least one sees the other. All the files are empty, because Polars reads any other file as part of a result.
"""

import hashlib
import logging
import os
import secrets
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

import psutil

from seedreach.errors import InputError
from seedreach.output.destination import WriteError
from seedreach.partitioned.folder import OWN, Folder, cause_of

_BEAT_SECONDS, _SILENT_SECONDS = 2.0, 30.0
_HELD = "held"


class LostLockError(InputError):
    """The folder is now another run's, so this one must change nothing more there."""


@contextmanager
def locked(folder: Folder, purpose: str, advice: str) -> Iterator[Callable[[], None]]:
    """Refuse if a live run has the same `purpose` here. Yields a check that the lock is still held."""
    prefix, stop = f"{OWN}lock-{purpose}-", threading.Event()
    name = f"{prefix}{_machine()}-{os.getpid()}-{_start_of(psutil.Process())}-{secrets.token_hex(4)}"
    claim = folder / name

    def check() -> None:
        if not (claim / _HELD).exists():
            raise LostLockError(f"this run lost its lock on {folder}, perhaps to another run. Run it again.")

    try:
        claim.make()
        claim.put(_HELD)
    except WriteError as failure:
        with suppress(Exception):
            claim.remove()
        reason = cause_of(failure.__cause__ or failure)
        raise InputError(
            f"{folder} cannot be written: {reason}. Check the path, or give another folder."
        ) from failure
    heart = threading.Thread(target=_beat, args=(claim, stop), daemon=True)
    try:
        heart.start()
        for other in folder.names():
            if other.startswith(prefix) and other != name:
                if _is_alive(folder / other):
                    raise InputError(f"another run is using {folder}. Wait for it to end, or {advice}.")
                with suppress(FileNotFoundError):
                    (folder / other).remove()
        yield check
    finally:
        stop.set()
        heart.join()
        with suppress(Exception):  # A claim that is left behind lapses with this process.
            claim.remove()


def _beat(claim: Folder, stop: threading.Event) -> None:
    """Keep changing the claim's list of files, which tells other machines that this run is alive."""
    for number in count():
        if stop.wait(_BEAT_SECONDS):
            return
        with suppress(Exception):  # The next beat may get through.
            claim.put(f"beat-{number + 1}")
            (claim / f"beat-{number}").remove()


def _is_alive(claim: Folder) -> bool:
    machine, process_id, start, _ = claim.path.split("-")[-4:]
    if machine == _machine():
        try:
            process = psutil.Process(int(process_id))
            if process.status() == psutil.STATUS_ZOMBIE:
                return False
            if _start_of(process) == start:
                return True
        except psutil.NoSuchProcess:
            return False
        except psutil.AccessDenied:
            pass
    # Machines' clocks may disagree, so this watches for a beat and reads no file's age.
    logging.getLogger("seedreach").info("checking whether the run that made %s is still alive", claim)
    before, deadline = claim.names(), time.monotonic() + _SILENT_SECONDS
    while (now := claim.names()) and now == before and time.monotonic() < deadline:
        time.sleep(_BEAT_SECONDS / 4)
    return bool(now) and now != before


def _start_of(process: psutil.Process) -> str:
    return f"{process.create_time():.0f}"


def _machine() -> str:
    """Containers may share a host name, and still number their processes apart."""
    namespace = 0
    with suppress(OSError):
        namespace = Path("/proc/self/ns/pid").stat().st_ino
    return hashlib.sha256(f"{socket.gethostname()} {namespace}".encode()).hexdigest()[:8]
