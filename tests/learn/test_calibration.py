import numpy as np
import pytest
from scipy import sparse

from seedreach.learn.tasks.calibration import fair_tests, fit_curve, set_threshold


@pytest.mark.parametrize("power", [0.5, 2.0])
def test_the_curve_undoes_a_known_distortion(power):
    rng = np.random.default_rng(0)
    chances = rng.dirichlet(np.ones(4), 20_000)
    labels = sparse.csr_array(rng.multinomial(1, chances).astype(float))
    scores = sparse.csr_array(chances**power / (chances**power).sum(axis=1, keepdims=True))
    curve = fit_curve(scores, labels, multi_label=False, stacked=True)
    assert np.abs(curve(scores).reshape(-1, 4).max(axis=1) - chances.max(axis=1)).mean() < 0.015


def test_a_unanimous_vote_is_as_sure_as_it_was_right():
    scores = sparse.csr_array(np.eye(5)[np.zeros(2000, int)])
    labels = sparse.csr_array(np.eye(5)[(np.arange(2000) % 10 < 3).astype(int)])
    assert fit_curve(scores, labels, multi_label=False, stacked=False)(scores) == pytest.approx(0.7, abs=0.01)


def test_lone_seeds_count_as_tests_only_when_they_are_the_exception():
    def tests(classes):
        labels = sparse.csr_array(np.eye(4)[classes])
        return fair_tests(labels, labels).tolist()

    assert tests([0, 0, 1, 1, 2]) == [0, 1, 2, 3, 4]
    assert tests([0, 0, 1, 2, 3]) == [0, 1]


def test_the_threshold_is_half_the_best_f1():
    # The two best are right. Adding the 0.6, also right, gives F1 = 2 × 3 / (3 + 4); the others lower it.
    probabilities = sparse.csr_array([[0.9, 0.6, 0.3, 0.0], [0.2, 0.8, 0.25, 0.0]])
    labels = sparse.csr_array([[0.5, 0.5, 0, 0], [0, 0.5, 0, 0.5]])
    assert set_threshold(probabilities, labels) == pytest.approx(3 / 7)
