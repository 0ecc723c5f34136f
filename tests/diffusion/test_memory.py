import tracemalloc

import numpy as np
import pytest
from scipy import sparse

import seedreach as sr
from seedreach.diffusion import memory
from seedreach.diffusion.kernels import make_kernel
from seedreach.diffusion.memory import estimate
from seedreach.diffusion.schemes import as_scheme
from seedreach.diffusion.view import View
from seedreach.ingest.problem import as_problem
from seedreach.resources import cgroup_headroom

GRAPH = sr.as_graph(np.random.default_rng(0).integers(40_000, size=(2, 200_000)))
LABELS = {node: node % 3 for node in range(0, 40_000, 200)}


def need(scheme="balanced", kernel="ranked"):
    view = View(as_scheme(scheme), "undirected", make_kernel(kernel), leave_one_out=False)
    return estimate(as_problem(GRAPH, LABELS), view, 2)


@pytest.mark.parametrize(
    ("scheme", "kernel"), [("balanced", "ranked"), ("reach", "nearest"), ("reach", "density")]
)
def test_the_estimate_is_close_to_what_is_allocated(scheme, kernel):
    sr.soft_labels([(0, 1)], {0: 0}, scheme=scheme, kernel=kernel)
    tracemalloc.start()
    sr.soft_labels(GRAPH, LABELS, scheme=scheme, kernel=kernel, n_simulations=1)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert 0.65 < need(scheme, kernel).total(1) / peak < 1.5


def test_a_run_that_does_not_fit_uses_fewer_threads_for_the_same_result(monkeypatch, caplog):
    expected = sr.soft_labels(GRAPH, LABELS, n_simulations=3, n_jobs=3).to_numpy()
    monkeypatch.setattr(memory, "available_memory", lambda: need().total(1))
    np.testing.assert_array_equal(
        sr.soft_labels(GRAPH, LABELS, n_simulations=3, n_jobs=3).to_numpy(), expected
    )
    assert "Using 1 thread instead of 3" in caplog.text


@pytest.mark.parametrize(("kernel", "setting"), [("density", "--sketch-size"), ("ranked", "--neighbors")])
def test_a_run_that_cannot_fit_is_refused_with_the_setting_to_change(monkeypatch, kernel, setting):
    monkeypatch.setattr(memory, "available_memory", lambda: 1_000_000)
    with pytest.raises(sr.InputError, match=f"0.001 GB is available.*{setting}"):
        sr.soft_labels(GRAPH, LABELS, kernel=kernel)


def test_the_user_can_say_how_much_memory_is_free(monkeypatch):
    monkeypatch.setenv("SEEDREACH_MEMORY_GB", "0.001")
    with pytest.raises(sr.InputError, match=r"0\.001 GB is available.*SEEDREACH_MEMORY_GB"):
        sr.soft_labels(GRAPH, LABELS)
    with pytest.raises(sr.InputError, match="50,000 nodes, which need"):
        sr.as_graph(sparse.coo_array(([1], ([0], [1])), shape=(50_000, 50_000)))
    monkeypatch.setenv("SEEDREACH_MEMORY_GB", "lots")
    with pytest.raises(sr.InputError, match="SEEDREACH_MEMORY_GB is 'lots'"):
        sr.soft_labels(GRAPH, LABELS)


@pytest.mark.parametrize(
    "files",
    [
        {
            "proc/self/cgroup": "0::/pod/app\n",
            "sys/fs/cgroup/pod/app/memory.max": "max\n",
            "sys/fs/cgroup/pod/memory.max": "1000\n",
            "sys/fs/cgroup/pod/memory.current": "400\n",
            "sys/fs/cgroup/pod/memory.stat": "anon 300\ninactive_file 30\nactive_file 70\n",
        },
        {
            "proc/self/cgroup": "3:cpu,cpuacct:/docker/abc\n2:memory:/docker/abc\n",
            "sys/fs/cgroup/memory/memory.limit_in_bytes": "1000\n",
            "sys/fs/cgroup/memory/memory.usage_in_bytes": "400\n",
            "sys/fs/cgroup/memory/memory.stat": "total_inactive_file 30\ntotal_active_file 70\n",
        },
    ],
)
def test_a_containers_limit_counts_and_its_cache_does_not(tmp_path, files):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cgroup_headroom(tmp_path) == [700]
    assert cgroup_headroom(tmp_path / "no-cgroups") == []
