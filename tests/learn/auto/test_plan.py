import tracemalloc

import numpy as np
import pytest

import seedreach as sr
from seedreach.ingest.problem import as_problem
from seedreach.learn.auto import plan, score


def problem(n_nodes, n_classes):
    edges = np.random.default_rng(0).integers(n_nodes, size=(2, 4 * n_nodes))
    return as_problem(
        edges, {node: index % n_classes for index, node in enumerate(np.unique(edges[0, :400]).tolist())}
    )


def test_parts_go_as_the_graph_grows_unless_the_effort_is_thorough(monkeypatch):
    def planned(n_arcs, n_classes, effort="normal"):
        monkeypatch.setattr(plan, "size_of", lambda graph, direction: (1000, n_arcs))
        given = problem(1000, n_classes)
        return plan.make_plan(given, effort), plan.left_out(given, effort, None)

    small, notes = planned(10**4, 40)
    assert all((small.spare, small.one_way, small.two_step, small.walk, small.communities, small.roles))
    assert notes == []
    large, (note,) = planned(10**7, 40)
    assert large == plan.Plan(blended=True, main=4, compatibility=True, neighbors=True, smoothed=True)
    assert all(words in note for words in ("size", "random walk", "embedding", "--effort", "thorough"))
    assert planned(10**7, 3)[0].communities == (16, 16)
    quick, (note,) = planned(10**7, 3, "quick")
    assert (quick.main, quick.walk, "to be quick" in note) == (2, None, True)
    huge, notes = planned(2 * 10**8, 10, "thorough")
    assert all((huge.one_way, huge.two_step, huge.walk, huge.communities, huge.roles, huge.embedding))
    assert notes == []


@pytest.mark.parametrize("options", [{"effort": "fast"}, {"effort": "quick", "scheme": "reach"}])
@pytest.mark.parametrize("job", [sr.classify, sr.regress, sr.rank])
def test_a_wrong_effort_is_refused(job, options):
    with pytest.raises(sr.InputError, match="effort"):
        job([("a", "b")], ["a"] if job is sr.rank else {"a": 1}, **options)


@pytest.mark.parametrize("n_classes", [3, 60])
def test_the_memory_estimate_is_close_to_what_is_allocated(n_classes):
    sr.classify(small := problem(100, 2), small.seeds, n_simulations=1)
    given = problem(8000, n_classes)
    tracemalloc.start()
    sr.classify(given, given.seeds, n_simulations=1, n_jobs=1)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert 0.65 < plan.memory_needed(given, plan.make_plan(given).with_simulations(1)) / peak < 1.5


def test_a_blend_that_cannot_fit_is_refused_with_the_scheme_to_use(monkeypatch):
    monkeypatch.setattr(score, "available_memory", lambda: 1000)
    with pytest.raises(sr.InputError, match=r"GB of memory.*--scheme balanced"):
        sr.classify(given := problem(100, 2), given.seeds)
