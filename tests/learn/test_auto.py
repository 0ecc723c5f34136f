from itertools import combinations, pairwise

import numpy as np
import pytest
from scipy import sparse

import seedreach as sr
from seedreach.learn import budget
from tests.learn.planted import accuracy, first_labels, planted

ALIKE = np.eye(3) * 6 + 1


def signals(result):
    return {signal.name: signal for signal in result._stack.signals}


@pytest.mark.parametrize("length", [4, 6, 10, 30, 100, 1000])
def test_a_path_labelled_at_both_ends_splits_once_near_the_middle(length):
    result = sr.classify(list(pairwise(range(length))), {0: "a", length - 1: "b"})
    assert abs((result.best == 0).sum() - length / 2) <= length * 0.04
    assert (np.diff(result.best) != 0).sum() == 1


@pytest.mark.parametrize("size", [6, 14, 50])
@pytest.mark.parametrize("bridge", [[], [("a5", "b1")]])
def test_a_class_with_one_seed_keeps_its_clique(size, bridge):
    cliques = [(f"{name}{i}", f"{name}{j}") for name in "ab" for i, j in combinations(range(size), 2)]
    labels = {f"a{i}": "many" for i in range(size - 2)} | {"b0": "one"}
    result = sr.classify(cliques + bridge, labels)
    assert [result[f"b{i}"] for i in range(size)] == ["one"] * size
    assert result[f"a{size - 1}"] == "many"


def test_a_small_component_follows_its_own_seed():
    links, truth = planted(ALIKE)
    edges = [*zip(*links.nonzero(), strict=True), (600, 601), (601, 602), (700, 701)]
    result = sr.classify(edges, first_labels(truth, 90) | {600: 9, 700: 2})
    assert [result[node] for node in (601, 602, 701)] == [9, 9, 2]


def test_the_heavier_edge_wins():
    result = sr.classify(
        [("x", "a", 9.0), ("x", "b", 1.0), ("y", "a", 1.0), ("y", "b", 9.0)], {"a": 1, "b": 2}
    )
    assert (result["x"], result["y"]) == (1, 2)


@pytest.mark.parametrize(
    ("affinity", "directed", "least", "lead"),
    [
        (ALIKE, False, 0.9, 0.05),
        (1 - np.eye(3), False, 0.9, 0.5),
        (np.roll(np.eye(4), 1, axis=1) * 20 + 1, True, 0.9, 0.5),
    ],
    ids=["alike", "unlike", "cyclic"],
)
def test_auto_beats_balanced_whichever_classes_link(affinity, directed, least, lead):
    links, truth = planted(affinity, directed=directed)
    auto, balanced = (
        accuracy(sr.classify(links, first_labels(truth, 48), scheme=name), truth)
        for name in ("auto", "balanced")
    )
    assert auto >= max(least, balanced + lead)


def test_degree_tells_classes_apart_when_links_do_not():
    rng = np.random.default_rng(0)
    truth = np.arange(400) % 2
    sources = np.repeat(np.arange(400), 2 + 12 * truth)
    edges = list(zip(sources.tolist(), rng.integers(400, size=len(sources)).tolist(), strict=True))
    assert accuracy(sr.classify(edges, first_labels(truth, 40)), truth) > 0.95


def test_random_labels_get_no_confidence():
    links, _ = planted(ALIKE)
    result = sr.classify(links, first_labels(np.random.default_rng(0).integers(3, size=600), 300))
    assert result.expected_accuracy < 0.42
    assert result.confidence[300:].mean() < 0.42


def test_two_mode_graphs_label_one_side():
    links, truth = planted(ALIKE + 6 * np.eye(3), degree=20, directed=True)
    graph = sr.as_graph(links[:450], bipartite=True, side="rows")
    result = sr.classify(graph, first_labels(truth, 30))
    assert len(result.nodes) == 450
    assert accuracy(result, truth[:450]) > 0.9


def test_the_parts_add_up_to_the_order_of_the_classes():
    links, truth = planted(ALIKE, directed=True)
    result = sr.classify(links, {node: "zyx"[label] for node, label in first_labels(truth, 60).items()})
    for node in (100, 333, 599):
        total = sum(part.scores for part in result._contributions(node))
        row = result.probabilities[[node]].toarray()[0]
        assert total.argsort().tolist() == row.argsort().tolist()


def test_spare_simulations_go_to_the_diffusion_that_matters():
    def simulations(affinity):
        links, truth = planted(affinity)
        return signals(sr.classify(links, first_labels(truth, 150)))[
            "undirected diffusion"
        ].simulated.n_simulations

    assert simulations(ALIKE) > simulations(1 - np.eye(3))


@pytest.mark.parametrize("direction", ["forward", "reversed", "undirected"])
def test_given_settings_hold_for_every_diffusion(direction):
    links, truth = planted(ALIKE, directed=True)
    links = links.tolil()
    links[np.arange(600), (np.arange(600) + 3) % 600] = 1
    result = sr.classify(
        links.tocsr(), first_labels(truth, 60), direction=direction, kernel="nearest", n_simulations=5
    )
    (ran,) = (signal.simulated for signal in signals(result).values() if signal.simulated)
    assert [(view.direction, view.kernel.name) for view in ran.views] == [(direction, "nearest")]
    assert ran.n_simulations == 5
    assert ("random walk" in signals(result)) == (direction == "undirected")


def test_undirected_ignores_which_way_edges_point():
    links, truth = planted(ALIKE, directed=True)
    one, other = (sr.classify(m, first_labels(truth, 30), direction="undirected") for m in (links, links.T))
    assert one.to_polars(scores=True).equals(other.to_polars(scores=True))


def test_a_seed_without_mass_has_no_say():
    links, truth = planted(ALIKE)
    graph = sr.as_graph(links, mass={node: float(node != 0) for node in range(600)})
    labels = first_labels(truth, 30)
    one, other = (sr.classify(graph, labels | {0: label}) for label in (1, 2))
    assert one.best[1:].tolist() == other.best[1:].tolist()
    assert 0 not in {vote.seed for node in (3 * 11, 3 * 50) for vote in one.explain(node).votes}


def test_a_class_whose_seeds_are_all_withheld_is_never_given():
    links, truth = planted(ALIKE)
    problem = sr.classify(links, first_labels(truth, 30)).problem.with_seeds(truth[:30] != 1)
    result = sr.classify(problem, problem.seeds)
    assert result.scores.shape == (600, 3)
    assert result.scores[:, [1]].nnz == 0


def test_with_very_many_classes_scores_stay_sparse():
    n_classes = budget._MOST_CLASSES + 1
    rings = sparse.kron(sparse.eye(n_classes), np.ones((6, 6))) + sparse.eye(6 * n_classes, k=1)
    labels = {6 * c + i: c for c in range(n_classes) for i in (2, 3)}
    result = sr.classify(rings.maximum(rings.T).sign().tocsr(), labels)
    assert accuracy(result, np.arange(6 * n_classes) // 6) > 0.99
    assert result.scores.nnz < 12 * len(result.nodes)
    assert "balanced" in result.notes[0]
