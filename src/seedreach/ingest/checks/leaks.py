"""Find features that would flatter a result: those that give the labels away, and those that tell the seeds
from the other nodes, so that what is learnt from them fails elsewhere.

Every test asks how likely its finding is by chance, so few seeds or many columns raise no false alarm.
"""

from typing import NamedTuple

import numpy as np
import polars as pl
import scipy  # It imports its stats, which takes long, when they are first used.
from scipy import sparse, special

from seedreach.arrays import Array, Sparse
from seedreach.graph.features import Feature
from seedreach.graph.problem import Problem
from seedreach.ingest.guess import names as naming
from seedreach.ingest.guess.column import as_truths
from seedreach.ingest.guess.kinds import how_to_set
from seedreach.wording import listed, warn

FALSE_ALARMS = 1e-3
# A column gives the label away if it leaves less than this share of the disagreement that chance would.
_NEARLY_PERFECT = 0.1
# A copy of the labels does more harm than the loss of a column that only happens to match them.
_BOLDER_WITH_COPIES = 10
_JUDGED_SEEDS = 5000

# A column gives the values away if it explains this share of the variance of their ranks. Five ranges do.
_NEARLY_ALL = 0.95
_FEWEST_SEEDS = 8

_FEWEST = 20
_JUDGED_NODES = 1000


class SeedSample:
    """Some of the seeds, in an order that has nothing to do with their classes."""

    def __init__(self, problem: Problem, n_tests: int) -> None:
        random, seeds = np.random.default_rng(0), problem.seeds
        chosen = random.permutation(len(seeds))[:_JUDGED_SEEDS]
        self.nodes = seeds.nodes[chosen]
        self.labels: Sparse = (seeds.labels[chosen] > 0).astype(np.float64)
        self.label_sets = _row_codes(self.labels)
        self.classes = pl.Series([str(value) for value in seeds.classes], dtype=pl.String)
        self.numbers = self.classes.cast(pl.Float32, strict=False).fill_null(as_truths(self.classes))
        self.log_limit = np.log(FALSE_ALARMS / max(n_tests, 1))

    def copies_of_labels(self, feature: Feature, filled: Array) -> list[int]:
        """Find the columns that repeat the labels: as numbers, or as items named like the classes."""
        known = np.flatnonzero(filled[self.nodes])
        if len(known) < 2 or len(np.unique(self.label_sets[known])) < 2:
            return []
        values, labels = feature.values[self.nodes[known]], self.labels[known]
        called_label = naming.stem(feature.name) in ("label", "labels", "class", "target", "y")
        # The chance that a shuffled column would repeat them.
        sizes = np.bincount(self.label_sets[known])
        chance = special.gammaln(sizes + 1).sum() - special.gammaln(len(known) + 1)
        convincing = called_label or chance < self.log_limit + np.log(_BOLDER_WITH_COPIES)

        if not isinstance(values, np.ndarray) and feature.kind != "text":
            place = {name: at for at, name in enumerate(feature.columns)}
            found = np.array([place.get(name, -1) for name in self.classes])
            used = np.unique(labels.indices)
            named_alike = (found[used] >= 0).all() and (convincing or self.numbers.has_nulls())
            if named_alike and not (values[:, found[used]].sign() - labels[:, used]).count_nonzero():
                return [int(at) for at in found[found >= 0]]
        if not convincing or self.numbers.has_nulls() or labels.nnz > len(known):
            return []
        wanted = self.numbers.to_numpy().astype(np.float32)[labels.indices]
        if isinstance(values, np.ndarray):
            return [int(at) for at in np.flatnonzero((values == wanted[:, None]).all(axis=0))]
        rows = np.repeat(np.arange(len(known)), np.diff(values.indptr))
        n_equal = np.bincount(values.indices[values.data == wanted[rows]], minlength=values.shape[1])
        n_entries = np.bincount(values.indices, minlength=values.shape[1])
        same = (n_equal == n_entries) & (n_equal == np.count_nonzero(wanted))
        return [int(at) for at in np.flatnonzero(same)] if feature.kind in ("counts", "vector") else []

    def giveaways(self, feature: Feature, filled: Array) -> list[str]:
        """Name the feature, or its columns, if they tell the seeds' labels almost without fail."""
        known = np.flatnonzero(filled[self.nodes])
        if 2 * len(known) < len(self.nodes) or len(np.unique(self.label_sets[known])) < 2:
            return []
        values, sets = feature.values[self.nodes[known]], self.label_sets[known]
        if not isinstance(values, np.ndarray):
            if self._sorts_classes(_row_codes(values), sets, ordered=False):
                return [feature.name]
            markers = self._markers(values, self.labels[known]) if feature.kind == "counts" else []
            return [feature.columns[at] for at in markers]
        if feature.kind == "vector":
            # An embedding may well part the classes, but it does not take one value for each.
            recoded = [self._sorts_classes(column, sets, ordered=False) for column in values.T]
            return [feature.columns[at] for at in np.flatnonzero(recoded)]
        tells = any(self._sorts_classes(values[:, 0], sets, ordered) for ordered in (False, True))
        marks = feature.kind == "boolean" and self._markers(sparse.csr_array(values), self.labels[known])
        return [feature.name] if tells or marks else []

    def _sorts_classes(self, keys: Array, sets: Array, ordered: bool) -> bool:
        """Sort the seeds by a key, and see whether neighbours agree: those with equal keys, or all."""
        order = np.argsort(keys, kind="stable")
        agree = np.diff(sets[order]) == 0
        if not ordered:
            agree = agree[np.diff(keys[order]) == 0]
        sizes = np.bincount(sets)
        by_chance = float(((sizes / len(sets)) ** 2).sum())
        n_borders = np.count_nonzero(sizes) - 1 if ordered else 0
        n_pairs, n_agreeing = len(agree) - n_borders, int(agree.sum())
        if 2 * n_pairs < len(sets) or n_pairs - n_agreeing > _NEARLY_PERFECT * (1 - by_chance) * n_pairs:
            return False
        return bool(special.bdtrc(n_agreeing - 1, len(agree), by_chance) < np.exp(self.log_limit))

    def _markers(self, values: Sparse, labels: Sparse) -> list[int]:
        """Find the columns that are filled for one class and no other, as a one-hot label's are."""
        present = (values > 0).astype(np.float64)
        both = (present.T @ labels).tocoo()
        n_present, n_members = present.sum(axis=0)[both.row], labels.sum(axis=0)[both.col]
        n_seeds, n_classes = labels.shape
        n_wrong = n_present + n_members - 2 * both.data
        # The logarithm of the number of ways to choose the members among the seeds.
        ways = -special.betaln(n_members + 1, n_seeds - n_members + 1) - np.log(n_seeds + 1)
        unlikely = n_wrong * np.log(n_seeds) - ways + np.log(n_classes) < self.log_limit - np.log(100)
        close = n_wrong <= 0.01 * np.minimum(n_members, n_seeds - n_members)
        return [int(at) for at in np.unique(both.row[unlikely & close])]


def _row_codes(matrix: Sparse) -> Array:
    """Number the rows so that equal rows have equal numbers."""
    sums = matrix @ np.random.default_rng(0).random(matrix.shape[1])
    return np.unique(sums, return_inverse=True)[1]


def check_giveaways(problem: Problem, values: Array) -> None:
    if not problem.features or len(values) < _FEWEST_SEEDS:
        return
    chosen = np.random.default_rng(0).permutation(len(values))[:_JUDGED_SEEDS]
    nodes, values = problem.seeds.nodes[chosen], values[chosen]
    limit = FALSE_ALARMS / sum(len(one.columns) if one.kind == "vector" else 1 for one in problem.features)
    columns = ((one.kind, *named) for one in problem.features for named in _columns_of(one, nodes))
    telling = [
        name for kind, name, cells in columns if _tells(cells, values, limit, ordered=kind != "category")
    ]
    if telling:
        warn(
            f"{listed(telling)} gives the values away: it puts the seeds in almost exactly their order. "
            f"If it was made from them, leave it out with {how_to_set(telling[0], 'ignore')}."
        )


def _columns_of(feature: Feature, nodes: Array) -> list[tuple[str, Array]]:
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


class Shift(NamedTuple):
    """Indices of a feature's columns: those that vary only among seeds, and those that mostly do."""

    only: Array
    mostly: Array


def find_shift(feature: Feature, filled: Array, problem: Problem, *, one_group: bool) -> Shift:
    """Count for each column the seeds and the others that have a word, or differ from the usual number.

    The members of `one_group` are expected to differ from the rest, and a few others who are like them are
    what is sought. So there, only a column that no other node has is found.
    """
    is_other = _others(problem) & filled
    seeds, others = problem.seeds.nodes[filled[problem.seeds.nodes]], np.flatnonzero(is_other)
    values, nothing = feature.values, np.empty(0, int)
    if len(others) < _FEWEST or len(seeds) < 2:
        return Shift(nothing, nothing)
    apart = np.zeros(values.shape[1], bool)
    if isinstance(values, np.ndarray):
        own, rest = (values[nodes[:: 1 + len(nodes) // _JUDGED_NODES]] for nodes in (seeds, others))
        if len(own) >= _FEWEST:
            low, high = np.sort(own, axis=0)[[len(own) // 20, -1 - len(own) // 20]]
            apart = 10 * ((rest >= low) & (rest <= high)).sum(axis=0) < (~np.isnan(rest + high)).sum(axis=0)
        usual = np.sort(rest, axis=0)[len(rest) // 2]
        steady = np.flatnonzero(2 * _differs(rest, usual).sum(axis=0) < len(rest))
        n_seeds, n_others = np.zeros((2, values.shape[1]), int)
        differs = _differs(values[:, steady], usual[steady])
        n_seeds[steady], n_others[steady] = differs[seeds].sum(axis=0), differs[others].sum(axis=0)
    else:
        span = values.indices[values.indptr[problem.targets.start] : values.indptr[problem.targets.stop]]
        n_seeds = np.bincount(values[seeds].indices, minlength=values.shape[1])
        n_others = np.bincount(span, minlength=values.shape[1]) - n_seeds
    rare = (n_others < n_seeds) & (10 * n_others * len(seeds) < n_seeds * len(others))
    chances = np.ones(len(rare))
    share = len(seeds) / (len(seeds) + len(others))
    chances[rare] = special.bdtrc(n_seeds[rare] - 1, (n_seeds + n_others)[rare], share)
    # Benjamini and Hochberg's rule, by which many columns that are each unlikely count together.
    ordered = np.sort(chances)
    limits = FALSE_ALARMS * np.arange(1, len(rare) + 1) / len(rare)
    found = chances <= ordered[ordered <= limits].max(initial=-1)
    only = found & (n_others <= (0 if one_group else n_seeds // 50))
    return Shift(np.flatnonzero(only), nothing if one_group else np.flatnonzero((found | apart) & ~only))


def _differs(values: Array, usual: Array) -> Array:
    return np.asarray((values != usual) & ~(np.isnan(values) & np.isnan(usual)))


def _others(problem: Problem) -> Array:
    others = np.zeros(problem.graph.n_nodes, bool)
    others[problem.targets.start : problem.targets.stop] = True
    others[problem.seeds.nodes] = False
    return others


def is_filled_for_seeds_only(filled: Array, described: Array, problem: Problem) -> bool:
    """`described` marks the nodes that have any feature of the same source."""
    seeds, n_targets = problem.seeds.nodes, len(problem.targets)
    n_filled = int(filled[seeds].sum())
    if n_filled < max(2, filled.sum()):
        return False
    # Where most nodes are labelled, the rest are often those of which nothing at all is known.
    others = _others(problem)
    n_others = int((others & described if 2 * len(seeds) > n_targets else others).sum())
    chance = (len(seeds) / (len(seeds) + n_others)) ** n_filled
    return 20 * n_others >= n_targets and (n_filled == len(seeds) or chance < FALSE_ALARMS)
