import numpy as np
import pytest
from scipy import sparse

from seedreach.ingest.problem import as_problem
from seedreach.learn.evaluate import expander as module
from seedreach.learn.evaluate.expander import PRIORS, WEIGHTINGS, expander

N = 40


def random_problem(weighted, n_classes=4):
    rng = np.random.default_rng(0)
    upper = np.triu(rng.random((N, N)) < 0.1, 1) | np.eye(N, k=1, dtype=bool)
    upper = upper * (rng.lognormal(size=(N, N)) if weighted else 1.0)
    labels = {
        node: rng.choice(n_classes, rng.integers(1, 3), replace=False).tolist() for node in range(0, N, 3)
    }
    return as_problem(sparse.csr_array(upper), labels), upper + upper.T


def the_papers_update(problem, links, weighting, prior):
    """The matrix and the constant of f <- step @ f + constant."""
    labels = problem.seeds.labels.toarray()
    weights = links / (links[links > 0].mean() if weighting == "unit" else links.sum(axis=1, keepdims=True))
    u = labels.mean(axis=0) if prior == "average" else np.full(labels.shape[1], 1 / labels.shape[1])
    y = np.zeros((N, labels.shape[1]))
    y[problem.seeds.nodes] = labels
    below = (y.any(axis=1) + 0.01 * weights.sum(axis=1) + 0.01)[:, None]
    return 0.01 * weights / below, (y + 0.01 * u) / below


@pytest.mark.parametrize("weighting", WEIGHTINGS)
@pytest.mark.parametrize("weighted", [False, True])
def test_it_matches_a_dense_solve(weighting, weighted):
    problem, links = random_problem(weighted)
    found = expander(problem, np.arange(N), weighting)
    for prior in PRIORS:
        step, constant = the_papers_update(problem, links, weighting, prior)
        exact = np.linalg.solve(np.eye(N) - step, constant)
        np.testing.assert_allclose(found[prior].toarray(), exact, atol=1e-6)


@pytest.mark.parametrize("weighting", WEIGHTINGS)
def test_the_papers_jacobi_steps_converge_to_it(weighting):
    problem, links = random_problem(weighted=False)
    step, constant = the_papers_update(problem, links, weighting, "average")
    labels = np.zeros_like(constant)
    for _ in range(200):
        labels = step @ labels + constant
    np.testing.assert_allclose(
        expander(problem, np.arange(N), weighting)["average"].toarray(), labels, atol=1e-6
    )


def test_with_many_classes_each_row_keeps_its_largest(monkeypatch):
    problem, _ = random_problem(weighted=True, n_classes=12)
    whole = expander(problem, np.arange(N), "unit")["average"].toarray()
    monkeypatch.setattr(module, "MOST_CLASSES_KEPT", 3)
    monkeypatch.setattr(module, "_CELLS_AT_A_TIME", 2 * N)
    largest = np.where(whole >= np.sort(whole)[:, [-3]], whole, 0)
    np.testing.assert_allclose(
        expander(problem, np.arange(N), "unit")["average"].toarray(), largest, atol=1e-6
    )


@pytest.mark.parametrize("weighting", WEIGHTINGS)
def test_nodes_out_of_reach_get_empty_rows(weighting):
    problem = as_problem([("a", "b"), ("x", "y")], {"a": "red", "z": "blue"})
    positions = np.array([problem.position("b"), problem.position("x"), -1])
    assert expander(problem, positions, weighting)["uniform"].sum(axis=1) == pytest.approx([1, 0, 0])
