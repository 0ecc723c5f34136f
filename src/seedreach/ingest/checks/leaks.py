"""Keep the labels out of the features, and warn of columns that would flatter a result.

Every test asks how likely its finding is by chance, so few seeds or many columns raise no false alarm.
"""

import numpy as np
import polars as pl
from scipy import sparse, special

from seedreach.arrays import Array, Sparse
from seedreach.graph.features import Feature
from seedreach.graph.problem import Problem
from seedreach.ingest.features.blocks import without_columns
from seedreach.ingest.features.reading import LABELS, Reading
from seedreach.ingest.features.rows import in_parts
from seedreach.ingest.guess import names as naming
from seedreach.ingest.guess.dates import as_truths
from seedreach.ingest.guess.kinds import how_to_set
from seedreach.wording import listed, quoted, warn

_FALSE_ALARMS = 1e-3
# A column gives the label away if it leaves less than this share of the disagreement that chance would.
_NEARLY_PERFECT = 0.1
# A copy of the labels does more harm than the loss of a column that only happens to match them.
_BOLDER_WITH_COPIES = 10
_JUDGED_SEEDS = 5000


def filled_rows(feature: Feature) -> Array:
    """Mark the nodes that have a value."""
    values = feature.values
    if not isinstance(values, np.ndarray):
        return np.diff(values.indptr) > 0
    filled: Array = ~np.isnan(values[:, 0])
    if values.shape[1] > 1 and not filled.all():
        for rows, part in in_parts(values):
            filled[rows] = ~np.isnan(part).all(axis=1)
    return filled


def screen(reading: Reading, problem: Problem) -> Array:
    """Leave out the features that must not be used, warn of the doubtful, and mark the nodes with any."""
    masks = [filled_rows(feature) for feature in reading.features]
    described = np.zeros(problem.graph.n_nodes, dtype=bool)
    for filled in masks:
        described |= filled
    seeds = _Seeds(
        problem,
        sum(
            len(feature.columns) if feature.kind in ("vector", "counts") else 1
            for feature in reading.features
        ),
    )
    kept, covered = [], np.zeros_like(described)
    for feature, filled in zip(reading.features, masks, strict=True):
        if not filled.any():
            reading.left_out["empty"].append(feature.name)
            continue
        if copies := seeds.copies_of_labels(feature, filled):
            if feature.kind not in ("vector", "counts") or len(copies) == len(feature.columns):
                reading.left_out[LABELS].append(feature.name)
                continue
            reading.left_out[LABELS] += [feature.columns[at] for at in copies]
            feature = without_columns(feature, copies)
        if reading.kinds.of(feature.name) is None and _is_for_seeds_only(filled, described, problem):
            reading.left_out["filled only for seeds"].append(feature.name)
            whole = feature.name == reading.origin
            warn(
                f"{reading.origin}{'' if whole else f': {quoted(feature.name)}'} is filled only for labelled "
                "nodes, and is left out. Fill it in for the others, or keep it with "
                f"{how_to_set('*' if whole else feature.name, feature.kind)}."
            )
            continue
        if telling := seeds.giveaways(feature, filled):
            warn(
                f"{reading.origin}: {listed(telling)} gives the labels away: it predicts the seeds' almost "
                f"perfectly. If it was made from them, leave it out with {how_to_set(telling[0], 'ignore')}."
            )
        kept.append(feature)
        covered |= filled
    reading.features[:] = kept
    return covered


def _is_for_seeds_only(filled: Array, described: Array, problem: Problem) -> bool:
    seeds, n_targets = problem.seeds.nodes, len(problem.targets)
    n_filled = int(filled[seeds].sum())
    if n_filled < max(2, filled.sum()):
        return False
    # Where most nodes are labelled, the rest are often those of which nothing at all is known.
    others = np.zeros_like(filled)
    others[problem.targets.start : problem.targets.stop] = True
    others[seeds] = False
    n_others = int((others & described if 2 * len(seeds) > n_targets else others).sum())
    chance = (len(seeds) / (len(seeds) + n_others)) ** n_filled
    return 20 * n_others >= n_targets and (n_filled == len(seeds) or chance < _FALSE_ALARMS)


class _Seeds:
    """Some of the seeds, in an order that has nothing to do with their classes."""

    def __init__(self, problem: Problem, n_tests: int) -> None:
        random, seeds = np.random.default_rng(0), problem.seeds
        chosen = random.permutation(len(seeds))[:_JUDGED_SEEDS]
        self.nodes = seeds.nodes[chosen]
        self.labels: Sparse = (seeds.labels[chosen] > 0).astype(np.float64)
        self.label_sets = _row_codes(self.labels)
        self.classes = pl.Series([str(value) for value in seeds.classes], dtype=pl.String)
        self.numbers = self.classes.cast(pl.Float32, strict=False).fill_null(as_truths(self.classes))
        self.log_limit = np.log(_FALSE_ALARMS / max(n_tests, 1))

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
        ways = (
            special.gammaln(n_seeds + 1)
            - special.gammaln(n_members + 1)
            - special.gammaln(n_seeds - n_members + 1)
        )
        unlikely = n_wrong * np.log(n_seeds) - ways + np.log(n_classes) < self.log_limit - np.log(100)
        close = n_wrong <= 0.01 * np.minimum(n_members, n_seeds - n_members)
        return [int(at) for at in np.unique(both.row[unlikely & close])]


def _row_codes(matrix: Sparse) -> Array:
    """Number the rows so that equal rows have equal numbers."""
    sums = matrix @ np.random.default_rng(0).random(matrix.shape[1])
    return np.unique(sums, return_inverse=True)[1]
