"""Against a real scheduler and worker processes, all on the loopback address."""

import os
import pickle
import signal
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np
import pytest
from dask.sizeof import sizeof
from distributed import Client, LocalCluster
from sklearn.base import clone

import seedreach as sr
from seedreach.diffusion import cluster
from seedreach.diffusion.kernels import Kernel
from seedreach.diffusion.threads import run_on_threads
from seedreach.diffusion.view import View, prepare
from seedreach.ingest.problem import as_problem
from tests.dask_cluster import HOST, LOOPBACK, running_cluster, start_worker

GRAPH = sr.as_graph(np.random.default_rng(0).integers(2000, size=(2, 8000)))
LABELS = {node: node % 3 for node in range(0, 2000, 20)}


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


def test_a_run_that_dask_would_pause_is_refused():
    labels = dict.fromkeys(range(40_000), 1)
    ring = sr.as_graph([(node, (node + 1) % 40_000) for node in range(40_000)])
    with (
        running_cluster(1, "1GB") as (client, _),
        pytest.raises(sr.InputError, match=r"about 0\.8\d+ GB of memory, and 0\.55 GB is available on tcp"),
    ):
        sr.soft_labels(ring, labels, n_neighbors=2_600, scheduler=client)


def test_an_adaptive_cluster_grows_from_nothing():
    workers = {"processes": False, "protocol": "tcp", "threads_per_worker": 1, "memory_limit": 0}
    with (
        LocalCluster(n_workers=0, worker_dashboard_address=f"{HOST}:0", **workers, **LOOPBACK) as adaptive,
        Client(adaptive, set_as_default=False) as client,
    ):
        adaptive.adapt(minimum=0, maximum=2, interval="200ms")
        assert same_bytes(sr.soft_labels(GRAPH, LABELS, scheduler=client), sr.soft_labels(GRAPH, LABELS))


def test_ctrl_c_stops_the_workers(tmp_path):
    started, client_pid = tmp_path / "started", os.getpid()

    def decay(rank):
        if os.getpid() != client_pid and not started.exists():
            started.touch()
            os.kill(client_pid, signal.SIGINT)
        time.sleep(0.05)
        return 1 / rank

    with running_cluster(1) as (client, _):
        with pytest.raises(KeyboardInterrupt):
            sr.soft_labels(GRAPH, LABELS, n_simulations=1_000_000, decay=decay, scheduler=client)
        # The worker's only thread would be busy for hours.
        assert client.submit(abs, -1).result(timeout=60) == 1


def test_a_worker_that_joins_late_has_its_version_checked(tmp_path):
    (tmp_path / "seedreach.py").write_text("__version__ = '0.0.1'")
    started, client_pid = tmp_path / "started", os.getpid()

    def decay(rank):
        if os.getpid() != client_pid:
            started.touch()
            time.sleep(0.05)
        return 1 / rank

    with running_cluster(1) as (client, _), ExitStack() as stack, ThreadPoolExecutor(1) as pool:
        run = pool.submit(sr.soft_labels, GRAPH, LABELS, n_simulations=1000, decay=decay, scheduler=client)
        while not started.exists() and not run.done():
            time.sleep(0.05)
        start_worker(stack, client, env=os.environ | {"PYTHONPATH": str(tmp_path)})
        with pytest.raises(sr.InputError, match=r"has seedreach 0\.0\.1"):
            run.result()


def test_an_estimator_with_a_client_is_cloned_and_pickled():
    with running_cluster(0) as (client, _):
        model = sr.DiffusionClassifier(scheduler=client)
        assert clone(model).scheduler is client
        assert pickle.loads(pickle.dumps(model)).scheduler == client.scheduler.address
        assert model.scheduler is client


@pytest.mark.parametrize("n_classes", [3, 99])
def test_dask_knows_the_size_of_what_it_moves(n_classes):
    problem = as_problem(GRAPH, {node: node % n_classes for node in range(0, 2000, 5)})
    diffusion = prepare(problem, View(sr.Distance(), "undirected", Kernel()))
    for data in (diffusion, run_on_threads(diffusion, range(2), 1)):
        assert sizeof(data) == pytest.approx(len(pickle.dumps(data)), rel=0.05)
