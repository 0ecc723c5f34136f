"""Ridge regression, whose leave-one-out predictions have a closed form."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from seedreach.arrays import Array
from seedreach.learn.blocks import spans

_PENALTIES_TO_TRY = np.logspace(3.5, -1, 10)


class Ridge(NamedTuple):
    """A fitted regression. The intercept is the last coefficient.

    Attributes:
        design: Gives a run of the training rows, so that they need not be held all at once.
        inverse: That of the penalised Gram matrix.
    """

    design: Callable[[slice], Array]
    targets: Array
    inverse: Array
    coefficients: Array

    def held_out(self) -> Array:
        """For each training row, the prediction of the same regression fitted on the other rows."""
        found = np.empty(self.targets.shape)
        for span in spans(len(found), len(self.inverse)):
            block = with_intercept(self.design(span))
            leverage = ((block @ self.inverse) * block).sum(axis=1, keepdims=True)
            found[span] = (block @ self.coefficients - leverage * self.targets[span]) / (1 - leverage)
        return found


def solve_ridge(design: Callable[[slice], Array], targets: Array, penalty: Array) -> Ridge:
    """``penalty`` is a matrix, with a last row and column for the intercept."""
    gram, moments = penalty.astype(np.float64), np.zeros((len(penalty), targets.shape[1]))
    for span in spans(len(targets), len(penalty)):
        block = with_intercept(design(span))
        gram += block.T @ block
        moments += block.T @ targets[span]
    inverse = np.linalg.inv(gram)
    return Ridge(design, targets, inverse, inverse @ moments)


def ridge_with_best_penalty(table: Array, rows: Array, targets: Array) -> tuple[Array, Array]:
    """Regress ``targets`` on some ``rows`` of a table, with the penalty of least leave-one-out error.

    Returns the coefficients, and the prediction for every row. Those for ``rows`` are leave-one-out.
    """
    points = table[rows]

    def fit(penalty: float) -> tuple[Array, Array]:
        # The intercept is kept near 0, because the targets are centred.
        penalties = np.diag([*[penalty] * points.shape[1], 1.0])
        ridge = solve_ridge(points.__getitem__, targets[:, None], penalties)
        return ridge.coefficients[:, 0], ridge.held_out()[:, 0]

    fits = map(fit, _PENALTIES_TO_TRY)
    coefficients, held_out = min(fits, key=lambda one: float(np.square(one[1] - targets).sum()))
    predicted = table @ coefficients[:-1].astype(np.float32) + np.float32(coefficients[-1])
    predicted[rows] = held_out
    return coefficients, predicted


def with_intercept(features: Array) -> Array:
    return np.hstack([features, np.ones((len(features), 1))])
