"""The signals that stand in for many simulations on a large graph, and seeds that say little or mislead."""

import numpy as np
import pytest
from scipy import sparse

import seedreach as sr
from benchmarks import generated
from seedreach.diffusion.kernels import Kernel
from seedreach.diffusion.runner import Runner
from seedreach.diffusion.schemes import as_scheme
from seedreach.diffusion.view import View
from seedreach.ingest.problem import as_problem
from seedreach.learn import budget
from seedreach.learn.embed import embed
from seedreach.learn.signals import smoothing
from seedreach.learn.simulation import Simulation
from seedreach.learn.tasks.outlook import lead_over_chance
from tests.learn.planted import class_task

EDGES, TRUTH = generated.planted(20_000, n_classes=4)


def accuracy(result, truth):
    return np.mean(np.array(result.classes)[result.best] == truth)


@pytest.mark.parametrize("weighted", [False, True])
def test_smoothing_holds_each_seed_out_exactly(weighted):
    random, n_nodes, seeds = np.random.default_rng(0), 30, np.arange(0, 30, 3)
    links = np.triu(random.random((n_nodes, n_nodes)) < 0.15, 1) | np.eye(n_nodes, k=1, dtype=bool)
    links = links * (random.uniform(0.1, 5, links.shape) if weighted else 1.0)
    links += links.T
    problem = as_problem(sparse.csr_array(links), {node: node % 2 for node in seeds.tolist()})
    view, blur = (
        View(as_scheme("balanced"), "undirected", Kernel("ranked", 3)),
        smoothing.make_smoothing(problem.graph),
    )
    simulation = Simulation(problem, view, "undirected", blur)
    soft, _ = simulation.run(Runner(2), 5)
    task = class_task(problem)
    found = smoothing.smooth(task, soft.toarray().astype(np.float32), blur, simulation.echoes())

    # With a class for each seed, the same simulations give every seed's share at every node.
    each = as_problem(problem.graph, {node: node for node in seeds.tolist()})
    votes, totals = Simulation(each, view, "undirected").run(Runner(1), 5)[0].toarray(), links.sum(axis=1)
    two_steps = links * totals**-1.5 @ links * totals**-0.5
    for node in range(n_nodes):
        passed = votes * (seeds != node)
        passed[seeds[seeds != node]] = np.eye(len(seeds))[seeds != node]
        expected = two_steps[node] @ passed @ task.labels
        assert found[node] == pytest.approx(expected / expected.sum(), abs=1e-5)


@pytest.mark.parametrize("effort", ["quick", "normal", "thorough"])
def test_each_effort_finds_planted_classes_and_expects_no_more(effort, monkeypatch):
    monkeypatch.setattr(budget, "size_of", lambda graph, direction: (10**6, 10**8))
    seeds = generated.random_seeds(TRUTH, 200)
    one, two = (sr.classify(EDGES, seeds, effort=effort, n_jobs=n_jobs) for n_jobs in (1, 2))
    assert (one.probabilities != two.probabilities).nnz == 0
    assert 0.9 < accuracy(one, TRUTH) == pytest.approx(one.expected_accuracy, abs=0.05)
    why = one.explain(next(node for node in range(len(TRUTH)) if node not in seeds))
    assert sum(vote.share for vote in why.votes) == pytest.approx(1)
    assert "smoothed diffusion" in [part.name for part in why.parts]
    assert ("left out" in one.notes[-1]) == (effort != "thorough")


def test_landmarks_embed_planted_classes_apart(monkeypatch):
    monkeypatch.setattr(embed, "_MOST_SKETCHED", 0)
    one, two = (sr.embed(EDGES, dimensions=8, n_simulations=4, n_jobs=n_jobs) for n_jobs in (1, 2))
    assert one.equals(two)
    vectors = one.drop("node").to_numpy()
    assert np.linalg.norm(vectors, axis=1) == pytest.approx(2, abs=1e-4)
    centres = np.stack([vectors[label == TRUTH].mean(axis=0) for label in range(4)])
    assert np.mean(np.square(vectors[:, None] - centres).sum(axis=2).argmin(axis=1) == TRUTH) > 0.9


@pytest.mark.parametrize("shares", [[0.7, 0.3], [0.5, 0.2, 0.2, 0.1]])
def test_edges_that_say_nothing_cost_nothing_and_are_named(shares):
    truth = np.random.default_rng(1).choice(len(shares), len(TRUTH), p=shares)
    result = sr.classify(EDGES, generated.random_seeds(truth, 200), effort="quick")
    others = result.status != "seed"
    assert np.mean(result.best[others] == truth[others]) > np.mean(truth[others] == 0) - 0.01
    assert any(note.startswith("the edges say nothing") for note in result.notes)
    telling = sr.classify(EDGES, generated.random_seeds(TRUTH, 40), effort="quick")
    assert not any("say nothing" in note for note in telling.notes)


def test_the_lead_over_chance_is_standard_normal_for_shuffled_labels():
    random = np.random.default_rng(0)
    scores, labels = sparse.csr_array(random.dirichlet([3, 1, 1], 200)), np.eye(3)[np.arange(200) % 5 % 3]
    leads = [lead_over_chance(scores, sparse.csr_array(random.permutation(labels))) for _ in range(400)]
    assert (np.mean(leads), np.std(leads)) == pytest.approx((0, 1), abs=0.15)


def test_degrees_are_not_learnt_from_seeds_that_are_all_hubs():
    def parts(nodes):
        result = sr.classify(EDGES, {node: TRUTH[node] for node in nodes.tolist()}, effort="quick")
        return {signal.name for signal in result._stack.signals}

    hubs = np.argsort(-np.bincount(EDGES.ravel()))[:200]
    assert parts(hubs) ^ parts(np.arange(200)) == {"degree", "class sizes"}
    assert "degree" not in parts(hubs)
