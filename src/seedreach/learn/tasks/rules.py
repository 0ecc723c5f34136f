"""The paper's decision rules, which turn a soft label into an order of classes, and class weights."""

from collections.abc import Callable
from typing import cast

import numpy as np
from scipy import optimize, special

from seedreach.arrays import Array, Sparse
from seedreach.learn.rows import best_of, blocks, entries_in, map_values, shares
from seedreach.pieced import summed

RULES, CLASS_WEIGHTS = ("mag", "rmag", "loreg"), ("balanced",)

# LoReg's prior: a soft label of 1 adds about this much to a class's log-odds, give or take the spread.
_SLOPE, _SPREAD = 5.0, 3.0


def apply_rule(rule: str, soft: Sparse, held_out: Sparse | None, labels: Sparse) -> Sparse:
    """Scores in the rule's order, summing to 1 in each row. A class with no vote gets no score.

    ``held_out`` has the leave-one-out rows of the seeds whose ``labels`` are given. Only "loreg" needs it.
    """
    if rule == "mag":
        return soft
    merit = _relative_magnitude(labels) if rule == "rmag" else _logistic(cast(Sparse, held_out), labels)
    return map_values(soft, lambda block: shares(block, merit(block.data, block.indices)))


def _relative_magnitude(labels: Sparse) -> Callable[[Array, Array], Array]:
    average = labels.mean(axis=0)
    return lambda values, classes: values**2 / average[classes]


def _logistic(held_out: Sparse, labels: Sparse) -> Callable[[Array, Array], Array]:
    """One regression for each class, of having it on its own entry. They are fitted as one sparse problem."""
    n_seeds, n_classes = labels.shape
    values, classes, positive = held_out.data, held_out.indices, entries_in(held_out, labels)

    def by_class(terms: Array) -> Array:
        return np.bincount(classes, terms, n_classes)

    members = np.bincount(labels.indices, minlength=n_classes)
    zeros = n_seeds - by_class(np.ones(len(values)))
    positive_zeros = members - by_class(positive)
    base_rates = special.logit((members + 0.5) / (n_seeds + 1))
    centre = np.concatenate([np.full(n_classes, _SLOPE), base_rates - _SLOPE * members / n_seeds])

    def loss(point: Array) -> tuple[float, Array]:
        slopes, intercepts = point.reshape(2, -1)
        odds, offsets = slopes[classes] * values + intercepts[classes], (point - centre) / _SPREAD
        total = (np.logaddexp(0, odds) - positive * odds).sum() + np.square(offsets).sum() / 2
        total += (zeros * np.logaddexp(0, intercepts) - positive_zeros * intercepts).sum()
        errors = special.expit(odds) - positive
        at_zero = zeros * special.expit(intercepts) - positive_zeros
        gradient = np.concatenate([by_class(errors * values), by_class(errors) + at_zero])
        return total, gradient + offsets / _SPREAD

    slopes, intercepts = optimize.minimize(loss, centre, jac=True, method="L-BFGS-B").x.reshape(2, -1)
    return lambda values, classes: special.expit(slopes[classes] * values + intercepts[classes])


def balanced_weights(probabilities: Sparse) -> Array:
    """One over each class's expected size. Choosing by probability times this maximises the mean recall."""
    sizes = summed(_class_sizes, probabilities)
    return np.asarray(np.divide(np.mean(sizes), sizes, out=np.ones(len(sizes)), where=sizes > 0))


def _class_sizes(rows: Sparse) -> Array:
    return np.asarray(sum(np.bincount(block.indices, block.data, rows.shape[1]) for block in blocks(rows)))


def weighted(probabilities: Sparse, weights: Array | None) -> Sparse:
    if weights is None:
        return probabilities
    return map_values(probabilities, lambda block: block.data * weights[block.indices])


def choose(probabilities: Sparse, weights: Array | None) -> tuple[Array, Array]:
    """Each row's class and the chance of it, or -1 and 0."""
    best, values = best_of(weighted(probabilities, weights))
    return best, values if weights is None else values / weights[best]
