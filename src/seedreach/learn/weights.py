"""Fits the signals' weights to the held-out seeds.

The weights are not negative, and have a Gaussian prior. There is a prior for each scenario (a kind of
problem), in three widths: a tight one keeps twenty seeds from spoiling good defaults, and a loose one lets an
unusual graph overrule them. The fits are averaged by how likely each prior makes the seeds' labels.
"""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np
from scipy import optimize, special

from seedreach.arrays import Array

# Each width multiplies the signals' own spreads, and is this many times less likely than the one before.
_WIDTHS, _ODDS = (1.0, 3.0, 10.0), 7.0
_MOST_NEWTON_STEPS, _ROUNDS_FOR_NOISE = 20, 3


class Scenario(NamedTuple):
    """A prior for the weights.

    Attributes:
        odds_against: The prior log-odds against this scenario, up to a constant.
        most_belief: A cap on its posterior probability.
    """

    means: Array
    spreads: Array
    odds_against: float = 0.0
    most_belief: float = 1.0


class Weights(NamedTuple):
    """``of_folds`` is folds by signals. Each row was fitted on the other folds."""

    of_all: Array
    of_folds: Array


class Loss(ABC):
    """How badly some weights predict the tests. ``terms`` has a row for each test, and signals last."""

    # The prior spread of a factor by which all weights grow or shrink together.
    spread_of_scale: ClassVar[float]

    def __init__(self, terms: Array, targets: Array) -> None:
        self.terms, self.targets = terms, targets

    def without(self, held: Array) -> "Loss":
        """The same loss without the tests in a mask."""
        return type(self)(self.terms[~held], self.targets[~held])

    @abstractmethod
    def untested(self, scenarios: list[Scenario]) -> Array | None:
        """The weights to use if the tests can show nothing, else None."""

    @abstractmethod
    def posterior(self, means: Array, covariance: Array) -> tuple[Array, float]:
        """The most likely weights under a prior, and minus the log of its marginal likelihood (Laplace)."""


def fit_weights(loss: Loss, scenarios: list[Scenario]) -> Array:
    if (defaults := loss.untested(scenarios)) is not None:
        return defaults
    found, costs = [], np.empty((len(scenarios), len(_WIDTHS)))
    for at, (means, spreads, odds_against, _) in enumerate(scenarios):
        for index, width in enumerate(_WIDTHS):
            covariance = np.diag((width * spreads) ** 2) + loss.spread_of_scale**2 * np.outer(means, means)
            weights, cost = loss.posterior(means, covariance)
            costs[at, index] = cost + index * np.log(_ODDS) + odds_against
            found.append(weights)
    for at, scenario in enumerate(scenarios):
        if scenario.most_belief < 1:
            odds = special.logsumexp(-costs[at]) - special.logsumexp(-np.delete(costs, at, axis=0))
            costs[at] += max(0, odds - special.logit(scenario.most_belief))
    return np.asarray(special.softmax(-costs.ravel()) @ np.array(found))


def cross_fit(loss: Loss, fold_of: Array, n_folds: int, scenarios: list[Scenario]) -> Weights:
    """``fold_of`` has a number from 0 for each test."""
    of_all = fit_weights(loss, scenarios)
    of_folds = [fit_weights(loss.without(fold_of == fold), scenarios) for fold in range(n_folds)]
    return Weights(of_all, np.reshape(of_folds, (n_folds, len(of_all))))


class _Point(NamedTuple):
    weights: Array
    loss: float
    gradient: Array
    curvature: Array


class CrossEntropy(Loss):
    """The terms are tests by choices by signals, and a choice's chance is the softmax of its weighted sum."""

    spread_of_scale = 0.5

    def __init__(self, terms: Array, targets: Array) -> None:
        super().__init__(terms, targets)
        self._optima: list[_Point] = []  # One for each prior so far. A fit starts from the last.

    def untested(self, scenarios: list[Scenario]) -> Array | None:
        return None if len(self.targets) else scenarios[0].means

    def posterior(self, means: Array, covariance: Array) -> tuple[Array, float]:
        point, precision = self._optima[-1] if self._optima else self._at(means), np.linalg.inv(covariance)

        def cost(point: _Point) -> float:
            return point.loss + float((point.weights - means) @ precision @ (point.weights - means)) / 2

        for _ in range(_MOST_NEWTON_STEPS):
            step = _newton_step(point, means, precision)
            tried = (self._at(point.weights + step / 2**halvings) for halvings in range(8))
            before, point = point, next((one for one in tried if cost(one) <= cost(point)), point)
            if cost(before) - cost(point) < 0.01:
                break
        self._optima.append(point)
        return point.weights, cost(point) + _log_volume(covariance, point.curvature) / 2

    def _at(self, weights: Array) -> _Point:
        flat = self.terms.reshape(-1, len(weights))
        chances = special.softmax((flat @ weights).reshape(self.targets.shape), axis=1)
        means = (chances[:, None] @ self.terms)[:, 0]
        curvature = (flat * chances.reshape(-1, 1)).T @ flat - means.T @ means
        loss = -float((self.targets * np.log(chances + 1e-300)).sum())
        return _Point(weights, loss, (chances - self.targets).ravel() @ flat, curvature)


class QuickCrossEntropy(CrossEntropy):
    """For seeds that the signals hold out one at a time, so that each is in the others' evidence.

    A seed then sways the weights twice: as a test, and through the evidence for the seeds that it resembles.
    Resemblance is mutual, so the two are about equal, and leaving a fold out subtracts its share twice. The
    weights are not fitted from the start, but take one Newton step from the fit to all the tests.
    """

    def without(self, held: Array) -> Loss:
        rest = _OneStep(self.terms[held], self.targets[held])
        rest._optima = self._optima[::-1] if not held.all() else []
        return rest


class _OneStep(CrossEntropy):
    """It holds the tests that are left out, and subtracts them from the optimum for each prior in turn."""

    def untested(self, scenarios: list[Scenario]) -> Array | None:
        return None if self._optima else scenarios[0].means

    def posterior(self, means: Array, covariance: Array) -> tuple[Array, float]:
        whole, precision = self._optima.pop(), np.linalg.inv(covariance)
        own = self._at(whole.weights)
        rest = _Point(
            whole.weights,
            whole.loss - 2 * own.loss,
            whole.gradient - 2 * own.gradient,
            whole.curvature - own.curvature,
        )
        step = _newton_step(rest, means, precision)
        loss, shift = (
            rest.loss + step @ (rest.gradient + rest.curvature @ step / 2),
            rest.weights + step - means,
        )
        return means + shift, loss + (shift @ precision @ shift + _log_volume(covariance, rest.curvature)) / 2


class SquaredError(Loss):
    """The terms are tests by signals. The variance of the noise is fitted along with the weights."""

    spread_of_scale = 0.25

    def __init__(self, terms: Array, targets: Array) -> None:
        super().__init__(terms, targets)
        self._gram, self._moments, self._total = terms.T @ terms, terms.T @ targets, float(targets @ targets)

    def untested(self, scenarios: list[Scenario]) -> Array | None:
        if len(self.targets) >= 3 and np.ptp(self.targets):
            return None
        beliefs = special.softmax([-scenario.odds_against for scenario in scenarios])
        return np.asarray(beliefs @ np.array([scenario.means for scenario in scenarios]))

    def posterior(self, means: Array, covariance: Array) -> tuple[Array, float]:
        precision, weights = np.linalg.inv(covariance), means
        for _ in range(_ROUNDS_FOR_NOISE):
            noise = self._noise(weights)
            root = np.linalg.cholesky(self._gram / noise + precision)
            weights = optimize.nnls(root.T, np.linalg.solve(root, self._moments / noise + precision @ means))[
                0
            ]
        noise, shift = self._noise(weights), weights - means
        cost = len(self.targets) * np.log(noise) + shift @ precision @ shift
        return weights, (cost + _log_volume(covariance, self._gram / noise)) / 2

    def _noise(self, weights: Array) -> float:
        """The mean squared error. The floor keeps an exact fit from outweighing the prior without bound."""
        error = self._total - float(weights @ (2 * self._moments - self._gram @ weights))
        return max(error, 1e-8 * self._total) / len(self.targets)


def _newton_step(point: _Point, means: Array, precision: Array) -> Array:
    """The best step that leaves no weight negative: a non-negative least-squares problem."""
    root = np.linalg.cholesky(point.curvature + precision)
    slope = np.linalg.solve(root, point.gradient + precision @ (point.weights - means))
    return np.asarray(optimize.nnls(root.T, root.T @ point.weights - slope)[0] - point.weights)


def _log_volume(covariance: Array, curvature: Array) -> float:
    """How much the tests narrow the prior."""
    return float(np.linalg.slogdet(np.eye(len(covariance)) + covariance @ curvature)[1])
