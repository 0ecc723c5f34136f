"""A fork copies Polars' pool of threads without the threads, so the child would wait on them for ever."""

import os
import re
import sys
from contextlib import suppress
from pathlib import Path

_TASKS = Path("/proc/self/task")  # Only Linux lists threads so, and only there does Python fork by default.
_FORKED_WITHOUT_EXEC = 0x40  # Among a process's flags.

_pool_had_started = False
_pool_is_lost = False
_may_have_missed_a_fork = False


def watch_for_forks() -> None:
    global _may_have_missed_a_fork
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(before=_look_for_pool, after_in_child=_lose_pool)
    with suppress(OSError):
        flags = int(Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()[6])
        _may_have_missed_a_fork = bool(flags & _FORKED_WITHOUT_EXEC) and "polars" in sys.modules


def refuse_if_forked() -> None:
    """Call this before using Polars. A child that was forked before Polars did any work is fine."""
    global _may_have_missed_a_fork, _pool_is_lost
    if _may_have_missed_a_fork:
        _may_have_missed_a_fork = False
        _pool_is_lost = _pool_is_lost or not (_has_pool() or _starts_pool())
    if _pool_is_lost:
        raise RuntimeError(
            "this process was forked from one that had used Polars, as seedreach does, and would hang. "
            "In a web server, call sr.load in each worker, and not before the fork (with Gunicorn, leave out "
            '--preload). Elsewhere, start processes with spawn: multiprocessing.get_context("spawn").Pool().'
        )


def _has_pool() -> bool:
    for name in _TASKS.glob("*/comm"):
        with suppress(OSError):  # The thread has ended.
            if re.fullmatch(rb"polars-\d+\n", name.read_bytes()):
                return True
    return False


def _starts_pool() -> bool:
    """Asking for the pool's size starts its threads, unless Polars believes that it already has them."""
    before = set(_TASKS.iterdir())
    sys.modules["polars"].thread_pool_size()
    return bool(set(_TASKS.iterdir()) - before)


def _look_for_pool() -> None:
    global _pool_had_started
    _pool_had_started = _pool_had_started or _pool_is_lost or _has_pool()


def _lose_pool() -> None:
    global _pool_is_lost
    _pool_is_lost = _pool_had_started
