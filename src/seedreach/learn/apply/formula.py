"""A weighted sum of terms, fitted to give the answers that the model gave."""

from typing import NamedTuple

import numpy as np
from scipy import special

from seedreach.arrays import Array
from seedreach.learn.apply.teacher import Link
from seedreach.learn.ridge import solve_ridge

# The pull of the weights towards their defaults. It grows as the nodes to learn from run out.
_PENALTY, _PENALTY_OF_ONE_NODE = 0.5, 300.0
_PENALTY_OF_TRAITS, _FEWEST_FOR_TRAITS = 10.0, 50
_MOST_STEPS = 30


class Formula(NamedTuple):
    """Before its link, an answer is the terms times ``weights``, plus what the traits add.

    Attributes:
        limits: The least, the mean and the largest of each trait. Beyond those, a trend is not followed.
        slopes: Traits, and then an intercept, by an answer's columns.
        error: The root mean square of what it misses the model's own answers by.
    """

    weights: Array
    limits: Array
    slopes: Array
    error: float

    def of_traits(self, traits: Array) -> Array:
        low, centre, high = self.limits
        return np.asarray((traits.clip(low, high) - centre) @ self.slopes[:-1] + self.slopes[-1])


def linked(link: Link, sums: Array) -> Array:
    if link == "identity":
        return sums
    return np.asarray(special.softmax(sums, axis=1) if link == "softmax" else special.expit(sums))


def fit_formula(link: Link, terms: Array, traits: Array, answers: Array, priors: list[Array]) -> Formula:
    """``terms`` is nodes by columns by terms. The traits get what the terms leave unexplained.

    The weights are pulled towards whichever of the ``priors`` suits the answers best.
    """
    fits = ((*_most_likely(link, terms, answers, one, one), one) for one in priors)
    _, weights, defaults = min(fits, key=lambda fit: fit[0])
    sums, slopes = terms @ weights, np.zeros((traits.shape[1] + 1, answers.shape[1]))
    limits = np.zeros((3, traits.shape[1]))
    if len(answers) >= _FEWEST_FOR_TRAITS:
        limits = np.stack([traits.min(axis=0), traits.mean(axis=0), traits.max(axis=0)])
        centred, misses = traits - limits[1], answers - linked(link, sums)
        ridge = solve_ridge(centred.__getitem__, misses, _PENALTY_OF_TRAITS * np.eye(len(slopes)))
        # A small change in a chance takes a larger one in its logarithm.
        gain = 1.0 if link == "identity" else float(min(answers.shape[1], 8) * 2)
        terms = np.dstack([terms, gain * ridge.held_out()])
        _, found = _most_likely(link, terms, answers, np.append(defaults, 0), np.append(weights, 0))
        weights, slopes, sums = found[:-1], ridge.coefficients * gain * found[-1], terms @ found
    error = np.sqrt(np.square(answers - linked(link, sums)).sum() / max(1, answers.size))
    return Formula(weights, limits, slopes, float(error))


def _most_likely(
    link: Link, terms: Array, answers: Array, defaults: Array, weights: Array
) -> tuple[float, Array]:
    """The cost and the weights, by Newton's method on the cross-entropy or the squared error."""
    flat, penalty = terms.reshape(-1, len(weights)), _PENALTY + _PENALTY_OF_ONE_NODE / (1 + len(answers))
    if not len(flat):
        return 0.0, weights

    def cost(weights: Array) -> float:
        sums = (flat @ weights).reshape(answers.shape)
        if link == "softmax":
            partition = special.logsumexp(sums, axis=1)
        else:
            partition = np.logaddexp(0, sums) if link == "logistic" else np.square(sums) / 2
        return float(
            partition.sum() - (answers * sums).sum() + penalty * np.square(weights - defaults).sum() / 2
        )

    least = cost(weights)
    for _ in range(_MOST_STEPS):
        found = linked(link, (flat @ weights).reshape(answers.shape))
        variances = {"softmax": found, "logistic": found * (1 - found), "identity": np.ones_like(found)}[link]
        curvature = (flat * variances.reshape(-1, 1)).T @ flat + penalty * np.eye(len(weights))
        if link == "softmax":
            means = (found[:, None] @ terms)[:, 0]
            curvature -= means.T @ means
        step = np.linalg.solve(curvature, (found - answers).ravel() @ flat + penalty * (weights - defaults))
        tried = ((cost(one_step := weights - step / 2**halvings), one_step) for halvings in range(12))
        before, (least, weights) = least, next((one for one in tried if one[0] <= least), (least, weights))
        if before - least < 0.01:
            break
    return least, weights
