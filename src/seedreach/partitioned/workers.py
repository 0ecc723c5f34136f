"""A cluster on this machine alone, whose workers keep to a budget of memory."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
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
_SETTINGS = {"POLARS_MAX_THREADS": "1", "DASK_DISTRIBUTED__WORKER__MEMORY__PAUSE": "False"}


@contextmanager
def connected(scheduler: Any, memory: int | str | None, n_jobs: int | None) -> Iterator[Cluster]:
    with ExitStack() as stack:
        if scheduler is None:
            scheduler = stack.enter_context(_local_client(_bytes(memory), count_threads(n_jobs)))
        elif memory is not None:
            raise InputError(f"a cluster's workers have their own limits. Leave out {option('memory')}.")
        yield stack.enter_context(closing(Cluster(scheduler)))


def _bytes(memory: int | str | None) -> int:
    from dask.utils import parse_bytes

    if memory is None:
        return max(available_memory() // 2, _LEAST_FOR_A_WORKER)
    with suppress(ValueError, TypeError, AttributeError):
        if (n_bytes := int(parse_bytes(memory))) >= _LEAST_FOR_A_WORKER:
            return n_bytes
    raise InputError(f"give {option('memory')} a size of 800MB or more, such as 8GB, not {quoted(memory)}.")


@contextmanager
def _local_client(budget: int, n_threads: int) -> Iterator[Any]:
    """Workers are started as a command, since Dask's own way would run the user's script again in each."""
    n_workers, unused_port = min(n_threads, budget // _LEAST_FOR_A_WORKER), f"{_HOST}:0"
    with ExitStack() as stack:
        scratch = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        quiet = {"scheduler_kwargs": {"dashboard": False}, "silence_logs": "CRITICAL"}
        cluster = stack.enter_context(
            distributed.LocalCluster(n_workers=0, host=_HOST, dashboard_address=unused_port, **quiet)
        )
        client = stack.enter_context(distributed.Client(cluster.scheduler_address, set_as_default=False))
        command = [
            sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address, "--host", _HOST,
            "--no-dashboard", "--dashboard-address", unused_port, "--nworkers", str(n_workers),
            "--nthreads", "1", "--memory-limit", str(budget // n_workers), "--death-timeout", "10",
            "--local-directory", scratch,
        ]  # fmt: skip
        path = {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        streams: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        nanny = psutil.Popen(command, env=os.environ | _SETTINGS | path, start_new_session=True, **streams)
        stack.callback(_end, nanny)
        try:
            client.wait_for_workers(n_workers, timeout=_START_SECONDS)
        except TimeoutError as failure:
            raise InputError(
                "Dask's workers did not start here. Start your own, and give --scheduler."
            ) from failure
        yield client


def _end(nanny: Any) -> None:
    with suppress(psutil.NoSuchProcess):
        processes = [nanny, *nanny.children(recursive=True)]
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        nanny.wait()
