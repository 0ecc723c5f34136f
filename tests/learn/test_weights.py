import numpy as np
import pytest
from scipy.special import softmax

from seedreach.learn.weights import CrossEntropy, QuickCrossEntropy, Scenario, cross_fit, fit_weights

DEFAULTS, SPREADS = np.array([0.5, 0.5, 0.5]), np.full(3, 0.05)


def fitted(true_weights, n_seeds):
    rng = np.random.default_rng(0)
    terms = rng.normal(size=(n_seeds, 4, 3))
    labels = rng.multinomial(1, softmax(terms @ true_weights, axis=1))
    return fit_weights(CrossEntropy(terms, labels), [Scenario(DEFAULTS, SPREADS)])


def test_many_seeds_overrule_the_defaults():
    assert fitted([2.0, 0.0, 0.7], 5000) == pytest.approx([2.0, 0.0, 0.7], abs=0.1)


def test_a_misleading_signal_gets_no_weight():
    assert fitted([1.0, -1.0, 1.0], 2000)[1] == 0


def test_a_few_seeds_keep_the_defaults_proportions():
    weights = fitted([1.0, 0.2, 0.5], 8)
    assert weights / weights.sum() == pytest.approx(1 / 3, abs=0.05)
    assert fitted([1.0, 0.2, 0.5], 0).tolist() == DEFAULTS.tolist()


def test_one_newton_step_comes_close_to_a_refit():
    """Each test is listed twice, to stand for its two effects. The quick way is told of only one."""
    rng = np.random.default_rng(0)
    terms = rng.normal(size=(100, 4, 3))
    labels, prior = (
        rng.multinomial(1, softmax(terms @ [1.0, 0.2, 0.5], axis=1)),
        [Scenario(DEFAULTS, 4 * SPREADS)],
    )
    both, folds = (np.vstack([terms] * 2), np.vstack([labels] * 2)), np.arange(100) % 10
    refitted = cross_fit(CrossEntropy(*both), np.tile(folds, 2), 10, prior)
    quick = cross_fit(QuickCrossEntropy(*both), np.append(folds, folds * 0 - 1), 10, prior)
    moves = [one.of_folds - one.of_all for one in (refitted, quick)]
    assert np.abs(moves[1] - moves[0]).max() < 0.25 * np.abs(moves[0]).max()
