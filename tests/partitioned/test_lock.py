import subprocess
import sys
from contextlib import ExitStack

import pytest

import seedreach as sr
from seedreach.partitioned import lock
from seedreach.partitioned.folder import Folder
from tests.partitioned.both_ways import read_result

QUICK = {"scheme": "fixed", "n_simulations": 1, "n_pieces": 1}


@pytest.fixture
def run(file, tmp_path, in_process):
    edges = file("source,target\na,b\nb,c\nc,d\n")

    def classify(output, label="red", meanwhile=None):
        run_all = in_process.run_all

        def interrupted(jobs, report):
            if in_process.n_stages == 5:
                in_process.run_all = run_all
                meanwhile()
            return run_all(jobs, report)

        if meanwhile:
            in_process.run_all = interrupted
        labels = {"a": label, "d": "blue"}
        sr.classify_partitioned(edges, labels, tmp_path / output, work_dir=tmp_path / "work", **QUICK)
        return read_result(tmp_path / output)["label"][0]

    return classify


@pytest.mark.parametrize(("output", "label", "busy"), [("out", "green", "out"), ("other", "red", "work")])
def test_a_second_run_is_refused_and_the_first_goes_on(output, label, busy, run, tmp_path):
    refusals = []

    def second():
        with pytest.raises(sr.InputError, match=f"another run is using {tmp_path / busy}") as refusal:
            run(output, label)
        refusals.append(refusal)

    assert run("out", meanwhile=second) == "red"
    assert refusals and sorted(path.name for path in tmp_path.iterdir()) == ["out", "table.csv"]


@pytest.mark.filterwarnings("ignore:.*unfinished work")
def test_different_jobs_share_a_work_folder(run):
    found = []
    assert run("out", meanwhile=lambda: found.append(run("other", "green"))) == "red"
    assert found == ["green"]


def test_a_run_that_was_taken_for_dead_publishes_and_removes_nothing(run, tmp_path):
    def take_over():
        (claim,) = tmp_path.glob("work/*lock*")
        Folder.at(claim).remove()

    with pytest.raises(sr.InputError, match="lost its lock"):
        run("out", meanwhile=take_over)
    assert not (tmp_path / "out").exists() and list(tmp_path.glob("work/*/journal"))


def test_a_dead_process_holds_no_lock(tmp_path, monkeypatch):
    monkeypatch.setattr(lock.time, "sleep", None)  # Nor is it waited for.
    with subprocess.Popen([sys.executable, "-c", ""]) as dead:
        claim = tmp_path / f"_seedreach-lock-job-{lock._machine()}-{dead.pid}-0-0"
    claim.mkdir()
    (claim / "held").touch()
    with lock.locked(Folder.at(tmp_path), "job", "wait"):
        assert not claim.exists()


@pytest.mark.parametrize("alive", [True, False])
def test_a_run_on_another_machine_holds_its_lock_while_it_beats(alive, tmp_path, monkeypatch):
    folder = Folder.at(f"memory://{tmp_path.name}")
    monkeypatch.setattr(lock, "_BEAT_SECONDS", 0.02)
    if not alive:
        monkeypatch.setattr(lock, "_SILENT_SECONDS", 0.1)
        monkeypatch.setattr(lock, "_beat", lambda *_: None)
    with lock.locked(folder, "job", "wait") as check_first, ExitStack() as stack:
        monkeypatch.setattr(lock, "_machine", lambda: "elsewhere")
        with pytest.raises(sr.InputError, match="another run is using" if alive else "lost its lock"):
            stack.enter_context(lock.locked(folder, "job", "wait"))
            check_first()
