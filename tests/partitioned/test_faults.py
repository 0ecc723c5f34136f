"""Stopped runs and killed processes give the same output, and a run takes away only what it made."""

import subprocess
import sys
import time
from contextlib import ExitStack

import numpy as np
import polars as pl
import psutil
import pytest
from polars.testing import assert_frame_equal

import seedreach as sr
from seedreach.diffusion.cluster import Cluster
from tests.dask_cluster import running_cluster, start_worker
from tests.partitioned.both_ways import random_edges, read_result, write_parts

EDGES = random_edges(np.random.default_rng(0), 60, 200)
LABELS = {node: f"class {node % 3}" for node in range(12)}
NAMED = {"scheme": "balanced", "n_simulations": 2}


@pytest.fixture
def run(tmp_path):
    edges = write_parts(EDGES, tmp_path / "edges", 2)

    def classify(labels=LABELS, **options):
        options = {"work_dir": tmp_path / "work", "n_pieces": 2} | options
        sr.classify_partitioned(edges, labels, tmp_path / "out", **options)
        return read_result(tmp_path / "out")

    return classify


def stop_at(stage, cluster, run, **options):
    cluster.n_stages, cluster.fail_at = 0, stage
    with pytest.raises(KeyboardInterrupt):
        run(**options)
    cluster.n_stages, cluster.fail_at = 0, None


@pytest.mark.parametrize(("options", "step"), [(NAMED, 1), ({"effort": "quick", "n_simulations": 1}, 13)])
def test_a_run_goes_on_from_any_stage(options, step, run, in_process, tmp_path):
    expected, n_stages = run(**options), in_process.n_stages
    for stage in range(4, n_stages + 1, step):
        stop_at(stage, in_process, run, **options)
        assert_frame_equal(run(**options), expected, check_exact=True)
        # It looks at the files and the folder again, and repeats only the stage that was stopped.
        assert in_process.n_stages == 2 + n_stages - stage + 1
        assert not list((tmp_path / "work").glob("*"))


@pytest.mark.parametrize("damage", ["last entry", "early entry", "cut file", "lost file"])
def test_a_run_checks_the_work_that_it_goes_on_from(damage, run, in_process, tmp_path, recwarn):
    stop_at(12, in_process, run, **NAMED)
    entries, arrays = (sorted(tmp_path.glob(f"work/*/{name}")) for name in ("journal/???????", "*/*.npy"))
    path = {"last entry": entries[-1], "early entry": entries[1]}.get(damage, arrays[0])
    path.unlink() if damage == "lost file" else path.write_bytes(path.read_bytes()[:-4])
    assert_frame_equal(run(**NAMED), sr.classify(EDGES, LABELS, **NAMED).to_polars(), check_exact=True)
    assert any("is damaged" in str(one.message) for one in recwarn) == (damage != "last entry")


@pytest.mark.parametrize("change", ["an edge", "a label", "a setting"])
def test_work_on_another_input_is_left_alone(change, run, in_process, tmp_path):
    stop_at(12, in_process, run, **NAMED)
    (earlier,) = (tmp_path / "work").iterdir()
    edges, labels, options = EDGES, LABELS, NAMED | {"random_state": int(change == "a setting")}
    if change == "an edge":
        edges = EDGES.with_columns(target=EDGES["target"].scatter(199, 0))
        edges[100:].write_parquet(tmp_path / "edges/part-1.parquet")
    if change == "a label":
        labels = LABELS | {0: "class 1"}
    with pytest.warns(sr.SeedreachWarning, match="unfinished work on another input"):
        assert_frame_equal(run(labels, **options), sr.classify(edges, labels, **options).to_polars())
    assert list((tmp_path / "work").iterdir()) == [earlier]


def test_only_its_own_files_are_replaced_or_removed(run, in_process, tmp_path):
    (tmp_path / "work").mkdir()
    (tmp_path / "work/mine.txt").write_text("mine")
    expected = run(n_pieces=3, **NAMED)
    stop_at(9, in_process, run, work_dir=None, scheme="reach")
    assert_frame_equal(read_result(tmp_path / "out"), expected)
    assert_frame_equal(run(n_pieces=1, **NAMED), expected)
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == [
        "_SUCCESS",
        "_seedreach-manifest",
        "labels-00000.parquet",
    ]
    assert [path.name for path in (tmp_path / "work").iterdir()] == ["mine.txt"]
    with pytest.raises(sr.InputError, match=r"already holds 'part-0\.parquet'"):
        sr.classify_partitioned(tmp_path / "edges", LABELS, tmp_path / "edges")


def test_workers_that_are_killed_change_nothing(run, monkeypatch):
    run_all, stages = Cluster.run_all, []
    with running_cluster(2, "1GB") as (client, workers), ExitStack() as stack:

        def with_a_death(cluster, jobs, report):
            stages.append(len(jobs))
            if len(stages) in (3, 12):  # While reading, and in a round of the search.
                doomed = workers.pop(0).pid
                workers.append(start_worker(stack, client, "1GB"))
                jobs = [lambda job=job: (job(), _kill_once(doomed))[0] for job in jobs]
            return run_all(cluster, jobs, report)

        def _kill_once(process_id):
            if psutil.pid_exists(process_id):
                psutil.Process(process_id).kill()

        monkeypatch.setattr(Cluster, "run_all", with_a_death)
        found = run(scheduler=client, n_pieces=3, **NAMED)
    assert len(stages) > 12
    assert_frame_equal(found, sr.classify(EDGES, LABELS, **NAMED).to_polars(), check_exact=True)


def test_the_command_goes_on_after_it_is_killed(tmp_path):
    write_parts(EDGES, tmp_path / "edges", kind="csv")
    pl.DataFrame({"node": LABELS.keys(), "label": LABELS.values()}).write_csv(tmp_path / "labels.csv")
    options = "--partitioned -o out --work-dir work --pieces 3 --jobs 1 --memory 1GB --scheme balanced"
    command = [sys.executable, "-m", "seedreach", "predict", "edges", "labels.csv", *options.split()]
    with psutil.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) as first:
        while not list(tmp_path.glob("work/*/journal/0000017")):
            assert first.poll() is None
            time.sleep(0.02)
        workers = first.children(recursive=True)
        first.kill()
    again = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "going on from the work in" in again.stderr
    assert "Traceback" not in again.stderr
    expected = sr.classify(sr.read_graph(tmp_path / "edges"), LABELS, scheme="balanced").to_polars()
    assert_frame_equal(read_result(tmp_path / "out"), expected, check_exact=True)
    deadline = time.monotonic() + 60
    while any(one.is_running() and one.status() != psutil.STATUS_ZOMBIE for one in workers):
        assert time.monotonic() < deadline, "the first run's workers outlive it"
        time.sleep(0.2)
