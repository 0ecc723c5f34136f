import tracemalloc

import numpy as np
import pytest

import seedreach as sr
from seedreach.ingest.problem import as_problem
from seedreach.learn import budget, stack
from seedreach.learn.signals.registry import SIGNALS


def problem(n_nodes, n_classes):
    edges = np.random.default_rng(0).integers(n_nodes, size=(2, 4 * n_nodes))
    return as_problem(
        edges, {node: index % n_classes for index, node in enumerate(np.unique(edges[0, :400]).tolist())}
    )


def test_signals_go_as_the_graph_grows_unless_the_effort_is_thorough(monkeypatch):
    def planned(n_arcs, n_classes, effort="normal"):
        monkeypatch.setattr(budget, "size_of", lambda graph, direction: (1000, n_arcs))
        given = budget.Budget(problem(1000, n_classes), "classify", effort)
        plans = {kind.id: kind.plan(given) for kind in SIGNALS if "classify" in kind.priors}
        return {name: plan for name, plan in plans.items() if plan}, stack.left_out(given)

    always = {"diffusion", "class balance", "class sizes", "compatibility", "degree"}
    extras = {
        "one-way diffusion",
        "shared targets",
        "shared sources",
        "walk",
        "communities",
        "large communities",
        "roles",
    }
    small, notes = planned(10**4, 40)
    assert (small.keys(), notes) == (always | extras, [])
    large, (note,) = planned(10**7, 40)
    assert (large.keys(), large["diffusion"]) == (always | {"smoothed"}, {"undirected": 4})
    assert all(words in note for words in ("size", "random walk", "embedding", "--effort", "thorough"))
    assert planned(10**7, 3)[0]["communities"] == (16, 16)
    quick, (note,) = planned(10**7, 3, "quick")
    assert (quick["diffusion"], "walk" in quick, "to be quick" in note) == ({"undirected": 2}, False, True)
    huge, notes = planned(2 * 10**8, 10, "thorough")
    assert (huge.keys(), notes) == (always | extras | {"smoothed", "embedding"}, [])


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
    assert 0.65 < stack.memory_needed(budget.Budget(given, "classify", n_simulations=1)) / peak < 1.5


def test_a_stack_that_cannot_fit_is_refused_with_the_scheme_to_use(monkeypatch):
    monkeypatch.setattr(stack, "available_memory", lambda: 1000)
    with pytest.raises(sr.InputError, match=r"GB of memory.*--scheme balanced"):
        sr.classify(given := problem(100, 2), given.seeds)
