"""Signals against a dense computation, or against really leaving a seed out."""

import numpy as np
import pytest

from seedreach.ingest.problem import as_problem
from seedreach.learn import matrix as matrices
from seedreach.learn.budget import Products
from seedreach.learn.eigenvectors import leading_eigenvectors
from seedreach.learn.signals.walk import ClassWalk
from tests.learn.planted import class_task, first_labels, planted

N_NODES, N_SEEDS = 120, 12


@pytest.fixture(scope="module")
def links():
    links, _ = planted(np.eye(3) * 9 + 1, n_nodes=N_NODES)
    links.data = np.random.default_rng(0).uniform(1, 5, links.nnz)
    dense = (links + links.T).toarray()
    np.fill_diagonal(dense, 0)
    return dense


@pytest.fixture
def task(links):
    return class_task(as_problem(links, first_labels(np.arange(N_NODES) % 3, N_SEEDS)))


def without(task, seed):
    return class_task(task.problem.with_seeds(np.arange(N_SEEDS) != seed))


def walk_signal(task, products):
    (walk,) = ClassWalk.fit(task, products)
    return walk


def symmetric(links):
    return links / np.sqrt(np.outer(links.sum(axis=1), links.sum(axis=1)))


def test_a_product_is_the_same_in_any_number_of_pieces(links, task, monkeypatch):
    adjacency = task.problem.graph.adjacency("undirected")
    x, before = np.random.default_rng(0).random((2, N_NODES, 19), np.float32)
    whole = matrices.normalised_matrix(adjacency, 0.0, 1)[0].step(x, before.copy(), 2.0, 3.0, -1.0)
    assert np.allclose(whole, 2 * symmetric(links) @ x + 3 * x - before, atol=1e-5)
    monkeypatch.setattr(matrices, "_ARCS_IN_A_TASK", 50)
    assert np.array_equal(
        matrices.normalised_matrix(adjacency, 0.0, 3)[0].step(x, before, 2.0, 3.0, -1.0), whole
    )


def test_eigenvectors_are_those_of_the_dense_matrix(links, task):
    matrix, _ = matrices.normalised_matrix(task.problem.graph.adjacency("undirected"), 0.0, 1)
    values, vectors = leading_eigenvectors(
        matrix, np.random.default_rng(0).random((N_NODES, 16), np.float32), 48
    )
    true_values, true_vectors = np.linalg.eigh(symmetric(links))
    assert values[:8] == pytest.approx(true_values[::-1][:8], abs=1e-3)
    assert np.abs((vectors[:, :3] * true_vectors[:, ::-1][:, :3]).sum(axis=0)) == pytest.approx(1, abs=1e-3)


def test_a_seeds_share_of_the_walk_is_its_personalised_pagerank_over_its_degree(links, task):
    walk = walk_signal(task, Products(16, 60))
    visits = np.linalg.inv(np.eye(N_NODES) - walk.survival * links / links.sum(axis=1, keepdims=True))
    expected = (visits / links.sum(axis=1))[50, :N_SEEDS]
    shares = walk.seed_shares(task, 50)
    assert shares / shares.sum() == pytest.approx(expected / expected.sum(), rel=0.05)


def test_the_held_out_walk_is_the_walk_without_the_seed(task):
    held_out = walk_signal(task, Products(16, 60)).evidence.held_out
    for seed in (0, 7):
        assert held_out[seed] == pytest.approx(
            walk_signal(without(task, seed), Products(16, 60)).evidence.table[seed], abs=0.01
        )


def test_a_walk_in_groups_does_not_give_a_seeds_label_away(links):
    labels = np.random.default_rng(0).integers(2, size=N_NODES)
    task = class_task(as_problem(links, first_labels(labels, N_NODES)))
    assert np.mean(walk_signal(task, Products(4, 60)).evidence.held_out.argmax(axis=1) == labels) < 0.6


def test_the_held_out_regression_is_the_regression_without_the_seed(task):
    features = np.random.default_rng(0).random((N_NODES, 5), np.float32)
    held_out = task.regress(features, 0.5).evidence.held_out
    for seed in range(N_SEEDS):
        refitted = without(task, seed).regress(features, 0.5).evidence
        assert held_out[seed] == pytest.approx(refitted.table[seed], abs=1e-5)
