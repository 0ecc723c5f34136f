import sys
import warnings
from functools import partial

import dask
import pytest

import seedreach as sr
from seedreach.partitioned.folder import Folder
from seedreach.partitioned.workers import connected


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """It starts in a folder with a file that would stop any worker that imported it."""
    (folder := tmp_path_factory.mktemp("current")).joinpath("random.py").write_text("raise SystemExit(3)")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setattr(sys, "path", list(filter(None, sys.path)))
        with connected(None, "1GB", 2) as cluster:
            patch.undo()
            yield cluster


def test_the_only_workers_are_those_of_the_budget_on_the_loopback_address(cluster):
    ((address, worker),) = cluster.client.scheduler_info()["workers"].items()
    assert cluster.client.scheduler.address.startswith("tcp://127.0.0.1:")
    assert address.startswith("tcp://127.0.0.1:")
    assert (worker["nthreads"], worker["memory_limit"]) == (1, 10**9)


def test_a_write_that_fails_on_a_worker_names_its_path(cluster, tmp_path):
    with pytest.raises(OSError, match="gone/rows cannot be written"):
        cluster.run_all([partial(Folder.at(tmp_path / "gone").put, "rows"), int], lambda _: None)


def test_large_tasks_draw_no_warning_and_leave_the_filters_alone(cluster, recwarn):
    filters, seen = warnings.filters, []
    with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1kB"}):
        cluster.run_all([partial(len, bytes(5000))], lambda _: seen.append(warnings.filters is filters))
    assert seen and all(seen) and not recwarn


def test_workers_that_cannot_start_are_reported_with_their_error(tmp_path, monkeypatch):
    (tmp_path / "distributed.py").write_text("raise ImportError('a broken install')")
    monkeypatch.syspath_prepend(tmp_path)
    with (
        pytest.raises(sr.InputError, match=r"status 1 \(ImportError: a broken install\)"),
        connected(None, "1GB", 1),
    ):
        pass
