"""Warn of a feature that is the seeds' values in another form: in other units, say, or in ranges."""

import numpy as np
import scipy  # It imports its stats, which takes long, when they are first used.
from scipy import special

from seedreach.arrays import Array
from seedreach.graph.features import Feature
from seedreach.graph.problem import Problem
from seedreach.ingest.guess.kinds import how_to_set
from seedreach.wording import listed, warn

# A column gives the values away if it explains this share of the variance of their ranks. Five ranges do.
_NEARLY_ALL = 0.95
_FALSE_ALARMS = 1e-3
_FEWEST_SEEDS, _JUDGED_SEEDS = 8, 2000


def check_giveaways(problem: Problem, values: Array) -> None:
    if not problem.features or len(values) < _FEWEST_SEEDS:
        return
    chosen = np.random.default_rng(0).permutation(len(values))[:_JUDGED_SEEDS]
    nodes, values = problem.seeds.nodes[chosen], values[chosen]
    limit = _FALSE_ALARMS / sum(len(one.columns) if one.kind == "vector" else 1 for one in problem.features)
    telling = [
        name
        for feature in problem.features
        for name, column in _columns(feature, nodes)
        if _tells(column, values, limit, ordered=feature.kind != "category")
    ]
    if telling:
        warn(
            f"{listed(telling)} gives the values away: it puts the seeds in almost exactly their order. "
            f"If it was made from them, leave it out with {how_to_set(telling[0], 'ignore')}."
        )


def _columns(feature: Feature, nodes: Array) -> list[tuple[str, Array]]:
    """The columns of numbers, or a category's codes, with NaN for a gap."""
    rows = feature.values[nodes]
    if isinstance(rows, np.ndarray):
        return [(name or feature.name, rows[:, at]) for at, name in enumerate(feature.columns)]
    if feature.kind == "category":
        codes = rows @ np.arange(1.0, rows.shape[1] + 1)
        return [(feature.name, np.where(codes > 0, codes, np.nan))]
    if feature.kind == "text":
        return []
    filled = np.flatnonzero(2 * np.bincount(rows.indices) > len(nodes))
    return [
        (feature.columns[at], column) for at, column in zip(filled, rows[:, filled].toarray().T, strict=True)
    ]


def _tells(column: Array, values: Array, limit: float, *, ordered: bool) -> bool:
    known = ~np.isnan(column)
    column, values, n_known = column[known], values[known], int(known.sum())
    if n_known < max(_FEWEST_SEEDS, len(known) / 2) or not np.ptp(column) or not np.ptp(values):
        return False
    distinct, ties = np.unique(values, return_counts=True)
    # Values that repeat are also classes, and a column that parts those has had its warning already.
    n_changes = np.count_nonzero(np.diff(values[np.argsort(column, kind="stable")]))
    if 2 * len(distinct) <= n_known and n_changes < len(distinct):
        return False
    # Where nearly all the values are equal, a rare mark can match the rest by chance.
    if n_known - ties.max() < _FEWEST_SEEDS - 1:
        return False
    ranks = scipy.stats.rankdata(values)
    if ordered:
        fit, n_fitted = scipy.stats.rankdata(column), 1
    else:
        groups = np.unique(column, return_inverse=True)[1]
        fit, n_fitted = (np.bincount(groups, ranks) / np.bincount(groups))[groups], int(groups.max())
    if 3 * n_fitted > n_known or not np.ptp(fit):
        return False
    left = max(0.0, 1 - np.corrcoef(fit, ranks)[0, 1] ** 2)
    n_free = n_known - 1 - n_fitted
    by_chance = special.betainc(n_free / 2, n_fitted / 2, left)
    return bool(left * (n_known - 1) / n_free <= 1 - _NEARLY_ALL and by_chance < limit)
