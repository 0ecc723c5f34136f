import numpy as np
import pytest
from scipy import sparse
from sklearn.linear_model import LogisticRegression

from seedreach.learn.tasks.rules import apply_rule


def test_rmag_is_the_square_over_the_average_label():
    labels = sparse.csr_array(np.eye(2)[[0, 0, 0, 1]])
    soft = sparse.csr_array([[0.6, 0.4], [0.0, 0.0]])
    expected = np.array([0.36 / 0.75, 0.16 / 0.25])
    ranked = apply_rule("rmag", soft, soft, labels).toarray()
    assert ranked == pytest.approx(np.array([expected / expected.sum(), [0, 0]]))


def test_with_many_seeds_loreg_is_plain_logistic_regression():
    rng = np.random.default_rng(0)
    truth = rng.choice(3, 20_000, p=[0.6, 0.3, 0.1])
    soft = (rng.random((20_000, 3)) + 0.4 * np.eye(3)[truth]) * (rng.random((20_000, 3)) < 0.8)
    soft /= np.maximum(soft.sum(axis=1, keepdims=True), 1e-9)
    models = [LogisticRegression(C=1e9).fit(soft[:, [c]], truth == c) for c in range(3)]
    expected = np.stack([model.predict_proba(soft[:, [c]])[:, 1] for c, model in enumerate(models)], 1) * (
        soft > 0
    )
    ranked = apply_rule("loreg", *[sparse.csr_array(soft)] * 2, sparse.csr_array(np.eye(3)[truth]))
    assert np.allclose(
        ranked.toarray(), expected / np.maximum(expected.sum(1, keepdims=True), 1e-9), atol=0.01
    )
