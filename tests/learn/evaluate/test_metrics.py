import itertools

import numpy as np
import pytest
from scipy import sparse
from sklearn.metrics import f1_score, mean_squared_error, precision_recall_curve

from seedreach.learn.evaluate import metrics
from seedreach.learn.tasks.per_class import class_counts


def rows(values):
    return sparse.csr_array(np.array(values, float))


def random_labels(rng, n_rows, n_classes, density):
    members = rng.random((n_rows, n_classes)) < density
    members[np.arange(n_rows), rng.integers(n_classes, size=n_rows)] = True
    return members / members.sum(axis=1, keepdims=True)


@pytest.mark.parametrize(
    ("truth", "expected"),
    [([1, 1, 0, 0], 1), ([0, 0, 1, 0], 1 / 3), ([0, 1, 1, 0], (1 / 2 + 1 / 3) / (1 + 1 / 2))],
)
def test_success_in_the_papers_three_examples(truth, expected):
    found = metrics.success_scores(rows([[0.4, 0.3, 0.2, 0.1]]), rows([truth]), np.full(4, 0.25))
    assert found == pytest.approx([expected])


def test_classes_with_no_score_follow_by_their_share_of_the_seeds():
    average = np.array([0.1, 0.5, 0.2, 0.2, 0.0])
    found = metrics.success_scores(rows([[1, 0, 0, 0, 0]] * 5), rows(np.eye(5)), average)
    assert found == pytest.approx([1, 1 / 2, (1 / 3 + 1 / 4) / 2, (1 / 3 + 1 / 4) / 2, 0])


@pytest.mark.parametrize("entries_at_a_time", [7, 1 << 20])
def test_success_is_the_mean_over_every_order_that_the_scores_allow(monkeypatch, entries_at_a_time):
    monkeypatch.setattr(metrics, "_ENTRIES_AT_A_TIME", entries_at_a_time)
    rng = np.random.default_rng(0)
    scores, truth = (
        rng.integers(3, size=(60, 5)) * (rng.random((60, 5)) < 0.6),
        random_labels(rng, 60, 5, 0.3),
    )
    average, expected = np.array([2, 1, 2, 3, 1]) / 9, []
    for row, label in zip(scores, truth, strict=True):
        keys = list(zip(-row, -average, strict=True))
        orders = [o for o in itertools.permutations(range(5)) if [keys[c] for c in o] == sorted(keys)]
        earned = np.mean([sum(1 / (i + 1) for i, c in enumerate(o) if label[c]) for o in orders])
        expected.append(earned / sum(1 / (i + 1) for i in range(np.count_nonzero(label))))
    assert metrics.success_scores(rows(scores), rows(truth), average) == pytest.approx(expected)


def test_first_classes_go_by_score_and_then_by_share():
    scores = rows([[0.2, 0, 0.8, 0], [0.5, 0.5, 0, 0], [0, 0, 0, 1], [0, 0, 0, 0]])
    first = metrics.first_classes(scores, np.array([0.2, 0.4, 0.3, 0.1]), 2)
    assert first.indices.reshape(4, 2).tolist() == [[2, 0], [1, 0], [3, 1], [1, 2]]


def test_squared_error_by_hand():
    soft, truth = rows([[0.75, 0.25], [0, 0]]), rows([[1, 0], [0, 1]])
    assert metrics.squared_errors(soft, truth, np.array([0.6, 0.4])) == pytest.approx([0.125, 0.72])


def test_squared_error_matches_scikit_learn():
    rng = np.random.default_rng(1)
    soft, truth = random_labels(rng, 50, 6, 0.4), random_labels(rng, 50, 6, 0.2)
    average = truth.mean(axis=0)
    soft[::5] = 0
    filled = np.where(soft.any(axis=1, keepdims=True), soft, average)
    found = metrics.squared_errors(rows(soft), rows(truth), average)
    assert found.mean() == pytest.approx(6 * mean_squared_error(truth, filled))


def test_macro_f1_matches_scikit_learn_and_ignores_a_class_that_never_occurs():
    rng = np.random.default_rng(2)
    truth, given = rng.integers(5, size=80), rng.integers(1, 6, size=80)
    counts = class_counts(rows(np.eye(8)[given]), rows(np.eye(8)[truth]))
    assert metrics.macro_f1(counts) == pytest.approx(f1_score(truth, given, average="macro"))


def test_macro_f1_of_label_sets_matches_scikit_learn():
    rng = np.random.default_rng(3)
    truth, given = random_labels(rng, 80, 5, 0.3), random_labels(rng, 80, 5, 0.2) > 0
    counts = class_counts(rows(given), rows(truth))
    assert metrics.macro_f1(counts) == pytest.approx(f1_score(truth > 0, given, average="macro"))


def test_calibration_error_by_hand():
    # The last bin is too sure by 0.95 - 1/2, and the one of 0.65 too unsure by 0.35.
    found = metrics.calibration_error(np.array([1.0, 0.9, 0.65]), np.array([True, False, True]))
    assert found == pytest.approx((2 * 0.45 + 0.35) / 3)


def test_nodes_of_equal_margin_come_in_together():
    curve = metrics.sweep_margin(np.array([0.2, 0.9, 0.2, 0.0]), np.array([1, 1, 0.5, 0]), 4)
    np.testing.assert_allclose(curve, [[0.9, 0.2, 0], [0.25, 0.75, 1], [1, 2.5 / 3, 2.5 / 4]])


def test_precision_at_each_threshold_matches_scikit_learn():
    rng = np.random.default_rng(4)
    margins, right = rng.integers(20, size=100) / 20, rng.random(100) < 0.7
    thresholds, _, precision = metrics.sweep_margin(margins, right, 100)
    expected, _, their_thresholds = precision_recall_curve(right, margins)
    np.testing.assert_allclose([thresholds[::-1], precision[::-1]], [their_thresholds, expected[:-1]])
