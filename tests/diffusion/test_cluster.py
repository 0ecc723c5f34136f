"""Against a real scheduler and worker processes, all on the loopback address."""

import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import numpy as np
import pytest
from distributed import Client, LocalCluster

import seedreach as sr
from seedreach.diffusion import cluster

HOST = "127.0.0.1"
GRAPH = sr.as_graph(np.random.default_rng(0).integers(2000, size=(2, 8000)))
LABELS = {node: node % 3 for node in range(0, 2000, 20)}


@contextmanager
def running_cluster(n_workers, memory_limit="0"):
    """Yields a client and the workers' processes."""
    # The scheduler serves HTTP even without a dashboard, so that gets a loopback address too.
    options = {"host": HOST, "dashboard_address": f"{HOST}:0", "scheduler_kwargs": {"dashboard": False}}
    with ExitStack() as stack:
        scheduler = stack.enter_context(LocalCluster(n_workers=0, **options))
        client = stack.enter_context(Client(scheduler.scheduler_address, set_as_default=False))
        command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address]
        command += ["--host", HOST, "--no-dashboard", "--dashboard-address", f"{HOST}:0", "--no-nanny"]
        command += ["--nthreads", "1", "--memory-limit", memory_limit]
        workers = []
        for _ in range(n_workers):
            workers.append(stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL)))
            stack.callback(workers[-1].kill)
        if n_workers:
            client.wait_for_workers(n_workers, timeout=120)
        yield client, workers


def same_bytes(first, second):
    return first.to_numpy().tobytes() == second.to_numpy().tobytes()


def test_a_cluster_gives_the_same_bytes_as_threads():
    many_classes = {node: node % 99 for node in range(0, 2000, 5)}
    with running_cluster(2) as (client, _):
        for labels, options in [(LABELS, {}), (many_classes, {"kernel": "density", "scheme": "reach"})]:
            expected = sr.soft_labels(GRAPH, labels, n_simulations=11, **options)
            for scheduler in (client, client.scheduler.address):
                found = sr.soft_labels(GRAPH, labels, n_simulations=11, scheduler=scheduler, **options)
                assert same_bytes(found, expected)
        assert (
            sr.classify(GRAPH, LABELS, scheduler=client)
            .to_polars(scores=True)
            .equals(sr.classify(GRAPH, LABELS).to_polars(scores=True))
        )
        deadline = time.monotonic() + 30
        while client.who_has() and time.monotonic() < deadline:
            time.sleep(0.1)
        assert not client.who_has(), "a finished run must leave nothing on the workers"


def test_a_worker_killed_in_mid_run_changes_nothing(tmp_path):
    with running_cluster(2) as (client, workers):
        victim, calls = workers[0].pid, tmp_path / "calls"

        def decay(rank):
            # The victim dies in its third simulation, with finished work in its memory.
            if os.getpid() == victim:
                with calls.open("a") as file:
                    file.write("x")
                if calls.stat().st_size == 3:
                    os.kill(victim, 9)
            time.sleep(0.05)
            return 1 / rank

        found = sr.soft_labels(GRAPH, LABELS, n_simulations=16, decay=decay, scheduler=client)
        assert workers[0].wait(timeout=10) == -9
    assert same_bytes(found, sr.soft_labels(GRAPH, LABELS, n_simulations=16))


def test_an_address_where_nothing_listens_is_a_clear_error(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    with socket.socket() as reserved:
        reserved.bind((HOST, 0))
        with pytest.raises(sr.InputError, match="no Dask scheduler answers at"):
            sr.soft_labels(GRAPH, LABELS, scheduler=f"tcp://{HOST}:{reserved.getsockname()[1]}")


def test_a_scheduler_without_workers_is_a_clear_error(monkeypatch):
    monkeypatch.setattr(cluster, "WAIT_FOR_WORKERS_SECONDS", 0.5)
    with running_cluster(0) as (client, _), pytest.raises(sr.InputError, match="has no workers"):
        sr.soft_labels(GRAPH, LABELS, scheduler=client)


def test_a_run_too_large_for_a_worker_is_refused():
    labels = dict.fromkeys(range(40_000), 1)
    ring = sr.as_graph([(node, (node + 1) % 40_000) for node in range(40_000)])
    with (
        running_cluster(1, "1GB") as (client, _),
        pytest.raises(sr.InputError, match="1 GB is available on tcp"),
    ):
        sr.soft_labels(ring, labels, n_neighbors=10_000, scheduler=client)
