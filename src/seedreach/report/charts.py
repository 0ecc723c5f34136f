"""The points of the report's two charts, as shares from 0 to 1."""

from typing import NamedTuple

import numpy as np

from seedreach.arrays import Array
from seedreach.learn.results.classification import Classification
from seedreach.learn.tasks.calibration import fair_tests
from seedreach.report.tables import by_confidence

_POINTS = 50
_MOST_GROUPS, _LEAST_IN_A_GROUP = 10, 10
_NORMAL_95 = 1.96

Line = list[tuple[float, float]]


class Tests(NamedTuple):
    """The held-out seeds, most certain first."""

    confidence: Array
    right: Array


class Coverage(NamedTuple):
    """Precision among the most certain: found on held-out seeds, and promised by the confidences."""

    found: Line
    promised: Line


class Group(NamedTuple):
    """Held-out seeds of like confidence: how many were right, with a 95% interval."""

    size: int
    confidence: float
    right: float
    low: float
    high: float


def held_out_tests(result: Classification) -> Tests:
    (probabilities, best, confidence), labels = result.held_out, result.problem.seeds.labels
    # Shuffled, so that seeds of equal confidence do not come in the order of their ids.
    tests = np.random.default_rng(0).permutation(fair_tests(probabilities, labels))
    tests = tests[np.argsort(-confidence[tests], kind="stable")]
    return Tests(confidence[tests], labels[tests, best[tests]] > 0 if len(tests) else np.empty(0, bool))


def coverage(result: Classification, tests: Tests) -> Coverage:
    promised = result.confidence[by_confidence(result)[::-1]]
    return Coverage(_running_mean(tests.right, _LEAST_IN_A_GROUP), _running_mean(promised, 1))


def _running_mean(values: Array, least: int) -> Line:
    if len(values) < least:
        return []
    counts = np.unique(np.linspace(least, len(values), _POINTS).round().astype(int))
    return list(
        zip((counts / len(values)).tolist(), (np.cumsum(values)[counts - 1] / counts).tolist(), strict=True)
    )


def calibration(tests: Tests) -> list[Group]:
    n_groups = min(
        _MOST_GROUPS, len(tests.right) // _LEAST_IN_A_GROUP, int(np.sqrt(len(tests.right)) / 2 + 0.5)
    )
    if not n_groups:
        return []
    groups = []
    for members in np.array_split(np.arange(len(tests.right)), n_groups):
        size, right = len(members), float(tests.right[members].mean())
        # Wilson's interval.
        prior = _NORMAL_95**2 / size
        centre = (right + prior / 2) / (1 + prior)
        radius = float(np.sqrt(prior * right * (1 - right) + prior**2 / 4)) / (1 + prior)
        groups.append(
            Group(size, float(tests.confidence[members].mean()), right, centre - radius, centre + radius)
        )
    return groups
