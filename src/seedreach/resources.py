"""The processors and memory that this process may use, within any container's limits."""

import os
from collections.abc import Iterable
from contextlib import suppress
from numbers import Integral
from pathlib import Path

import psutil
from scipy import sparse

from seedreach.checks import whole_number
from seedreach.errors import InputError
from seedreach.wording import quoted

MEMORY_VARIABLE = "SEEDREACH_MEMORY_GB"
# For cgroups v2 and v1: the folder, the limit, the use, and how the names of its counters start.
_CGROUP_FILES = (
    ("", "memory.max", "memory.current", ""),
    ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
)


def count_threads(n_jobs: int | None) -> int:
    """None and -1 mean every processor that the process may use, -2 all but one, and so on."""
    if n_jobs is not None and not (isinstance(n_jobs, Integral) and n_jobs < 0):
        return whole_number("the number of jobs, unless -1 for all processors,", n_jobs, most=4096)
    import joblib

    return max(1, int(joblib.cpu_count() + 1 + (n_jobs or -1)))


def bytes_in(values: Iterable[object]) -> int:
    """The size of the dense and CSR arrays among some values."""
    return sum(
        bytes_in([value.data, value.indices, value.indptr])
        if isinstance(value, sparse.csr_array)
        else getattr(value, "nbytes", 0)
        for value in values
    )


def available_memory() -> int:
    """The bytes that can still be allocated, unless the user says otherwise."""
    if given := os.environ.get(MEMORY_VARIABLE):
        with suppress(ValueError, OverflowError):
            if (n_bytes := int(float(given) * 1e9)) > 0:
                return n_bytes
        raise InputError(
            f"{MEMORY_VARIABLE} is {quoted(given)}. Set it to a number of gigabytes, such as 16."
        )
    limits = [psutil.virtual_memory().available, *cgroup_headroom(Path("/"))]
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        if (limit := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            limits.append(limit - process.memory_info().vms)
    return max(0, int(min(limits)))


def cgroup_headroom(root: Path) -> list[int]:
    """What is left under the memory limit of this process's control group, and of each one above it."""
    try:
        memberships = [line.split(":", 2) for line in (root / "proc/self/cgroup").read_text().splitlines()]
    except OSError:
        return []
    headroom = []
    for controller, limit, use, prefix in _CGROUP_FILES:
        for own in (
            Path(path.lstrip("/")) for _, names, path in memberships if controller in names.split(",")
        ):
            for group in (own, *own.parents):
                folder = root / "sys/fs/cgroup" / controller / group
                with suppress(OSError, ValueError):  # No such group here, or a limit of "max".
                    free = int((folder / limit).read_text()) - int((folder / use).read_text())
                    counters = dict(
                        line.split() for line in (folder / "memory.stat").read_text().splitlines()
                    )
                    # The kernel gives up cached files, however lately used, before it refuses memory.
                    cached = (counters.get(f"{prefix}{kind}_file", 0) for kind in ("active", "inactive"))
                    headroom.append(free + sum(map(int, cached)))
    return headroom
