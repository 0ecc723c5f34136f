"""Turns scores into probabilities, by a curve fitted to how often the seeds' held-out labels are right.

Both curves keep the order of a row's classes. Each has two parameters with a prior, so that a few seeds
move it only a little.
"""

from collections.abc import Callable

import numpy as np
from scipy import optimize, sparse, special

from seedreach.arrays import Array, Sparse
from seedreach.learn.rows import (
    best_of,
    entries_in,
    has_classmate,
    has_entries,
    leading,
    per_entry,
    reduce_rows,
)

Calibrator = Callable[[Sparse], Array]

_MOST_ENTRIES = 100_000
_TINY = 1e-9


def fair_tests(held_out: Sparse, labels: Sparse) -> Array:
    """The seeds whose held-out labels show how well other nodes are labelled.

    The only seed of a class is always wrong when held out. In a random sample, such seeds stand for the
    classes that have no seed, so they count. If most seeds are such, the user picked one of each class on
    purpose, and they do not count.
    """
    alone, reached = ~has_classmate(labels), has_entries(held_out)
    return np.flatnonzero(reached & ~alone if 2 * alone.sum() >= len(alone) else reached)


def is_right(held_out: Sparse, labels: Sparse) -> Array:
    """Whether each row's best class is one of its labels."""
    best = leading(held_out, 1)
    return np.asarray(reduce_rows(np.logical_or, best, entries_in(best, labels)))


def fit_curve(held_out: Sparse, labels: Sparse, *, multi_label: bool, stacked: bool) -> Calibrator:
    """``stacked`` scores are nearly probabilities already; shares of votes are less sure than they look."""
    step = 1 + held_out.nnz // _MOST_ENTRIES
    held_out, labels = held_out[::step], labels[::step]
    return _one_of_several(held_out, labels) if multi_label else _exactly_one(held_out, labels, stacked)


def _exactly_one(held_out: Sparse, labels: Sparse, stacked: bool) -> Calibrator:
    """Add a floor to every class's score, listed or not, raise it to a power, and normalise."""
    n_classes = labels.shape[1]

    def curve(point: Array, scores: Sparse) -> Array:
        power, floor = np.exp(point[0]), np.exp(point[1]) / n_classes
        raised = (scores.data + floor) ** power
        unlisted = (n_classes - np.diff(scores.indptr)) * floor**power
        return np.asarray(raised / per_entry(scores, reduce_rows(np.add, scores, raised) + unlisted))

    right = is_right(held_out, labels)

    def loss(point: Array) -> float:
        return _log_loss(reduce_rows(np.maximum, held_out, curve(point, held_out)), right)

    centre, spreads = ([0.0, -3.5], [0.25, 1.0]) if stacked else ([0.1, -1.5], [0.4, 1.0])
    point = _most_likely(loss, centre, spreads) if len(right) else np.array(centre)
    return lambda scores: curve(point, scores)


def _one_of_several(held_out: Sparse, labels: Sparse) -> Calibrator:
    """A logistic curve of the logarithm of the score, for each class on its own."""

    def curve(point: Array, scores: Sparse) -> Array:
        return np.asarray(special.expit(np.exp(point[0]) * np.log(scores.data + _TINY) + point[1]))

    present = entries_in(held_out, labels)
    point = _most_likely(lambda point: _log_loss(curve(point, held_out), present), [0.4, 2.0], [0.5, 2.0])
    return lambda scores: curve(point, scores)


def set_threshold(probabilities: Sparse, labels: Sparse) -> float:
    """The probability from which a further label joins a node's best: that with the best held-out F1."""
    further = probabilities.indices != per_entry(probabilities, best_of(probabilities)[0])
    present = entries_in(probabilities, labels)
    order = np.argsort(-probabilities.data[further], kind="stable")
    hits = present[~further].sum() + np.append(0, present[further][order].cumsum())
    given = (~further).sum() + np.arange(len(hits))
    # For calibrated probabilities, F1 is greatest when the threshold is half of it.
    return float((hits / (given + labels.nnz)).max()) if hits[-1] else 0.5


def untested_threshold(curve: Calibrator, labels: Sparse) -> float:
    """With no seed to test on, a further label must have more than an even share of the score."""
    n_classes = labels.shape[1]
    even = curve(sparse.csr_array(np.full((1, n_classes), 1.001 / n_classes)))[0]
    return 0.5 if np.diff(labels.indptr).max() == n_classes else max(0.5, float(even))


def _log_loss(probabilities: Array, happened: Array) -> float:
    return -float(np.log(np.where(happened, probabilities, 1 - probabilities) + _TINY).sum())


def _most_likely(loss: Callable[[Array], float], centre: list[float], spreads: list[float]) -> Array:
    def with_prior(offsets: Array) -> float:
        return loss(centre + offsets * spreads) + float(np.square(offsets).sum()) / 2

    found = optimize.minimize(with_prior, np.zeros(2), method="L-BFGS-B", bounds=[(-8, 8)] * 2, tol=1e-6)
    return np.asarray(centre + found.x * spreads)
