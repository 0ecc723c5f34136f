"""What seedreach does to the process and the libraries around it."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import joblib
import networkx as nx
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import seedreach as sr
from seedreach.resources import count_threads


def blas_threads():
    return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}


def test_overlapping_calls_both_hold_the_blas_limit_and_then_lift_it():
    first_in, second_in, first_out, seen = threading.Event(), threading.Event(), threading.Event(), set()

    def run(entered, leave):
        def decay(rank):
            if threading.current_thread().daemon:  # In a simulation, not the check of the settings.
                entered.set()
                assert leave.wait(120)
                seen.update(blas_threads())
            return 1 / rank

        sr.classify([(0, 1), (1, 2)], {0: "a", 2: "b"}, scheme="fixed", decay=decay, n_simulations=1)

    if (before := blas_threads()) == {1}:
        pytest.skip("BLAS has one thread anyway")
    with ThreadPoolExecutor(2) as pool:
        first = pool.submit(run, first_in, second_in)
        assert first_in.wait(120)
        second = pool.submit(run, second_in, first_out)
        first.result()
        first_out.set()
        second.result()
        assert seen == {1}
        assert blas_threads() == before
        with threadpool_limits(1, "blas"):
            assert blas_threads() == {1}, "the user's own limits must still take hold"


FORKS = """
import multiprocessing, seedreach as sr
from seedreach import classify

def label(_):
    return classify([("a", "b")], {"a": "red"}, scheme="fixed")["b"]

def in_a_fork():
    with multiprocessing.get_context("fork").Pool(1) as pool:
        try:
            print(pool.apply_async(label, [0]).get(100))
        except RuntimeError as error:
            print(error)

in_a_fork()
print(label(0))
in_a_fork()
print(label(0))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks by default")
def test_a_forked_pool_works_or_says_to_spawn():
    run = subprocess.run([sys.executable, "-c", FORKS], capture_output=True, text=True, check=True)
    early_child, parent, late_child, parent_again = run.stdout.splitlines()
    assert early_child == parent == parent_again == "red"
    assert 'get_context("spawn")' in late_child
    assert "sr.load in each worker" in late_child


LATE_IMPORT = """
import multiprocessing, polars as pl

def read(_):
    import seedreach as sr
    return sr.as_graph([("a", "b")]).n_nodes

for _ in range(2):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        try:
            print(pool.apply_async(read, [0]).get(100))
        except RuntimeError as error:
            print(error)
    pl.DataFrame({"a": range(10_000)}).group_by("a").len()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks by default")
def test_a_fork_is_noticed_when_only_the_child_imports_seedreach():
    run = subprocess.run([sys.executable, "-c", LATE_IMPORT], capture_output=True, text=True, check=True)
    before_polars_worked, after = run.stdout.splitlines()
    assert before_polars_worked == "2"
    assert "would hang" in after


def test_networkx_gives_each_node_its_own_label():
    graph, labels = nx.Graph([((0, 0), "b"), ("c", 4), ("x", "y")]), {"b": "red", "c": "blue"}
    nx.set_node_attributes(graph, sr.classify(graph, labels, scheme="fixed"), "label")
    nx.set_node_attributes(graph, sr.soft_labels(graph, labels), "scores")
    assert dict(graph.nodes(data="label")) == labels | {(0, 0): "red", 4: "blue", "x": None, "y": None}
    assert graph.nodes[4]["scores"] == {"blue": 1, "red": 0}


def test_negative_jobs_count_back_as_in_joblib(monkeypatch):
    monkeypatch.setattr(joblib, "cpu_count", lambda: 8)
    assert [count_threads(n_jobs) for n_jobs in (None, -1, -2, -20, 3)] == [8, 8, 7, 1, 3]
