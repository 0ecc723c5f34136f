"""Intervals from the seeds' held-out errors.

A regression says how large an error to expect at each node. The seeds' errors, each in units of what was
expected of it, then give the quantiles. This is conformal prediction, with held-out seeds for a split.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy  # It imports its stats, which takes long, when they are first used.
from scipy import linalg

from seedreach.arrays import Array
from seedreach.learn.blocks import evenly
from seedreach.learn.ridge import ridge_with_best_penalty

LEVEL = 0.9
# With fewer errors, even the largest and the least of them enclose less than that.
FEWEST_FOR_QUANTILES = 19

_FEWEST_FOR_WIDTHS, _MOST_FOR_WIDTHS = 50, 20_000
_FURTHEST, _LARGEST_SIZE, _LEAST_SIZE = 2.5, 5.0, 0.3


@dataclass(frozen=True, eq=False)
class Errors:
    """A node's interval is its scaled target plus ``quantiles`` times its size of error, which is about 1.

    Attributes:
        centres, spreads: Of the two traits that the size goes by: the prediction, and the log of the degree.
    """

    quantiles: tuple[float, float]
    centres: Array
    spreads: Array
    slopes: Array

    def sizes(self, scaled: Array, degrees: Array) -> Array:
        design = _design(_traits(scaled, degrees), self.centres, self.spreads)
        return np.asarray(np.maximum(1 + design @ self.slopes[:-1] + self.slopes[-1], _LEAST_SIZE))


def fit_errors(errors: Array, scaled: Array, degrees: Array, *, by_node: bool = True) -> tuple[Errors, Array]:
    """Fit to the held-out seeds. Also returns the size of error to expect of each, fitted without it."""
    count, traits = len(errors), _traits(scaled, degrees)
    slopes, sizes = np.zeros(5), np.ones(count)
    if count < 2:
        return Errors((np.nan, np.nan), np.zeros(2), np.ones(2), slopes), sizes
    centres, spreads = traits.mean(axis=0), np.maximum(traits.std(axis=0), (1e-9, 0.05))
    if by_node and count >= _FEWEST_FOR_WIDTHS and errors.any():
        found = np.minimum(np.abs(errors) / np.abs(errors).mean(), _LARGEST_SIZE)
        rows = evenly(np.arange(count), _MOST_FOR_WIDTHS)
        slopes, fit = ridge_with_best_penalty(
            _design(traits, centres, spreads), rows, found[rows] / found.mean() - 1
        )
        sizes = np.maximum(1 + fit, _LEAST_SIZE)
    if count >= FEWEST_FOR_QUANTILES:
        # Weibull's rule puts the k-th of n errors at k / (n + 1), the chance that a new one is below it.
        low, high = np.quantile(errors / sizes, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], method="weibull")
    else:
        high = scipy.stats.t.ppf((1 + LEVEL) / 2, count - 1) * np.sqrt(np.square(errors).mean())
        low = -high
    return Errors((min(float(low), 0.0), max(float(high), 0.0)), centres, spreads, slopes), sizes


def _traits(scaled: Array, degrees: Array) -> Array:
    return np.column_stack([scaled, np.log1p(degrees)])


def _design(traits: Array, centres: Array, spreads: Array) -> Array:
    scores = ((traits - centres) / spreads).clip(-_FURTHEST, _FURTHEST)
    return np.hstack([scores, 0.5 * (np.square(scores) - 1)])


class Bounded(NamedTuple):
    """Values with the ends of their 90% intervals. NaN where there is none."""

    value: Array
    low: Array
    high: Array

    def at(self, rows: Array) -> "Bounded":
        return Bounded(self.value[rows], self.low[rows], self.high[rows])


def error_measures(truth: Array, predicted: Bounded) -> dict[str, Any]:
    """Every node must have a value. The intervals are judged on the nodes that have one."""
    errors, bounded = predicted.value - truth, ~np.isnan(predicted.low)
    # SciPy's norm does not square its terms, which may be tiny or huge.
    error, spread = linalg.norm(errors), linalg.norm(truth - truth.mean())
    inside = (predicted.low <= truth) & (truth <= predicted.high)
    return {
        "rmse": float(error / np.sqrt(len(truth))),
        "mae": float(np.abs(errors).mean()),
        "r2": float(1 - min(error / spread, 1e150) ** 2) if np.ptp(truth) else None,
        "interval_coverage": float(inside[bounded].mean()) if bounded.any() else None,
        "interval_width": float((predicted.high - predicted.low)[bounded].mean()) if bounded.any() else None,
    }
