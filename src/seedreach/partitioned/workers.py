"""A cluster on this machine alone, whose workers keep to a budget of memory."""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

from seedreach.diffusion.cluster import Cluster, distributed
from seedreach.errors import InputError
from seedreach.resources import available_memory, count_threads
from seedreach.wording import option, quoted

_HOST = "127.0.0.1"
_LEAST_FOR_A_WORKER = 800_000_000
_START_SECONDS = 120
# A task's memory is not Dask's to spill, so a worker that paused would never go on.
_SETTINGS = {
    "DASK_DISTRIBUTED__WORKER__MEMORY__PAUSE": "False",
    "POLARS_MAX_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
}
_ERROR_LINE = re.compile(r"^(?:[\w.]*(?:Error|Exception)\b|Fatal|.*No module named).*", re.MULTILINE)


def connected(
    scheduler: Any, memory: int | str | None, n_jobs: int | None
) -> AbstractContextManager[Cluster]:
    if scheduler is None:
        return _local_cluster(_bytes(memory), count_threads(n_jobs))
    if memory is not None:
        raise InputError(f"a cluster's workers have their own limits. Leave out {option('memory')}.")
    return closing(Cluster(scheduler))


def _bytes(memory: int | str | None) -> int:
    from dask.utils import parse_bytes

    if memory is None:
        return max(available_memory() // 2, _LEAST_FOR_A_WORKER)
    with suppress(ValueError, TypeError, AttributeError):
        if (n_bytes := int(parse_bytes(memory))) >= _LEAST_FOR_A_WORKER:
            return n_bytes
    raise InputError(f"give {option('memory')} a size of 800MB or more, such as 8GB, not {quoted(memory)}.")


@contextmanager
def _local_cluster(budget: int, n_threads: int) -> Iterator[Cluster]:
    """Workers are started as a command, since Dask's own way would run the user's script again in each."""
    n_workers, unused_port = min(n_threads, budget // _LEAST_FOR_A_WORKER), f"{_HOST}:0"
    with ExitStack() as stack:
        scratch = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        quiet = {"scheduler_kwargs": {"dashboard": False}, "silence_logs": "CRITICAL"}
        cluster = stack.enter_context(
            distributed.LocalCluster(n_workers=0, host=_HOST, dashboard_address=unused_port, **quiet)
        )
        client = stack.enter_context(distributed.Client(cluster.scheduler_address, set_as_default=False))
        # With -P, workers import from where this process does, and not also from the current folder.
        command = [
            sys.executable, "-P", "-m", "distributed.cli.dask_worker", cluster.scheduler_address,
            "--host", _HOST, "--no-dashboard", "--dashboard-address", unused_port,
            "--nworkers", str(n_workers), "--nthreads", "1", "--memory-limit", str(budget // n_workers),
            "--death-timeout", "10", "--local-directory", scratch,
        ]  # fmt: skip
        path = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        with (log := Path(scratch, "log")).open("wb") as errors:
            nanny = psutil.Popen(
                command, env=os.environ | _SETTINGS | path, start_new_session=True,
                stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=errors,
            )  # fmt: skip
        stack.callback(_end, nanny)

        def watch() -> None:
            if (status := nanny.poll()) is not None:
                raise _failure(f"ended with status {status}", log)

        deadline = time.monotonic() + _START_SECONDS
        while len(client.nthreads()) < n_workers:
            watch()
            if time.monotonic() > deadline:
                raise _failure(f"did not start in {_START_SECONDS} seconds", log)
            time.sleep(0.05)
        yield Cluster(client, watch)


def _failure(what: str, log: Path) -> InputError:
    errors = _ERROR_LINE.findall(log.read_text(errors="replace"))
    cause = f" ({errors[0].strip()[:300]})" if errors else ""
    return InputError(f"Dask's workers {what}{cause}. You can start your own, and give --scheduler.")


def _end(nanny: Any) -> None:
    with suppress(psutil.NoSuchProcess):
        processes = [nanny, *nanny.children(recursive=True)]
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        nanny.wait()
