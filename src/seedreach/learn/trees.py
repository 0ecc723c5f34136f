"""Extremely randomised trees (Geurts, Ernst and Wehenkel), grown by scikit-learn and kept as plain arrays.

A split on one of two interacting columns shows no gain, so among many columns the trees seldom find the
pair. They are therefore grown in rounds, each on the half of the columns that counted most in the last.
"""

from collections import deque
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from seedreach.arrays import Array
from seedreach.diffusion.threads import for_each_on_threads
from seedreach.learn.blocks import evenly, on_threads, stratified_folds

_FOLDS, _ROUNDS, _TREES_IN_A_ROUND = 5, 3, 12
_FEWEST_COLUMNS = 4
_FEWEST_IN_A_LEAF, _MOST_LEAVES, _MOST_DEPTH = 3, 600, 32


class Trees(NamedTuple):
    """All but ``roots`` have a row for each node of each tree.

    Attributes:
        children: Where a row goes if its cell is at most the threshold, and where if not. A leaf has itself.
        values: The mean target in the node, less that in its tree's root.
    """

    roots: Array
    children: Array
    columns: Array
    thresholds: Array
    values: Array

    def predict(self, rows: Array) -> Array:
        leaves = deque(self._levels(rows), maxlen=1).pop()
        return np.asarray(self.values[leaves].mean(axis=1))

    def contributions(self, row: Array) -> Array:
        """Columns by targets: the changes at the splits on each column. They sum to the row's prediction."""
        sums = np.zeros((len(row), self.values.shape[1]))
        for (parents,), (children,) in pairwise(self._levels(row[None])):
            np.add.at(sums, self.columns[parents], self.values[children] - self.values[parents])
        return sums / len(self.roots)

    def _levels(self, rows: Array) -> Iterator[Array]:
        """Rows by trees: the node that each row is in, at each depth from the roots down to the leaves."""
        at = np.tile(self.roots, (len(rows), 1))
        yield at
        for _ in range(_MOST_DEPTH):
            above = np.take_along_axis(rows, self.columns[at], axis=1) > self.thresholds[at]
            at, before = self.children[at, above.astype(int)], at
            if np.array_equal(at, before):
                return
            yield at


class Grown(NamedTuple):
    """``held_out`` is for the labelled rows. Each comes from trees that never saw its target."""

    trees: Trees
    predictions: Array
    held_out: Array


class _Round(NamedTuple):
    columns: Array
    models: list[Any]

    def predict(self, rows: Array) -> Array:
        """scikit-learn's own descent, which is far quicker on many rows than that of `Trees`."""
        cells = np.ascontiguousarray(rows[:, self.columns])
        sums = sum(_values(one).take(one.apply(cells, check_input=False), axis=0) for one in self.models)
        return np.asarray(sums / len(self.models))


def grow(
    table: Array, rows: Array, y: Array, columns: Array, most_rows: int, random_state: int, n_threads: int
) -> Grown:
    """Learn ``y`` at some ``rows`` of a table, from some of its ``columns``.

    Each fold has its own trees and its own choice of columns, so that neither flatters the held-out rows.
    """
    folds, rounds = stratified_folds(y, _FOLDS), dict[int, list[_Round]]()
    held_out, predictions = np.empty_like(y), np.empty((len(table), y.shape[1]), np.float32)

    def fit_fold(fold: int) -> None:
        held, random = folds == fold, np.random.default_rng([random_state, fold])
        known = evenly(np.flatnonzero(~held), most_rows)
        rounds[fold] = _grow_rounds(table[rows[known]], y[known], columns, random)
        held_out[held] = np.mean([one.predict(table[rows[held]]) for one in rounds[fold]], axis=0)

    def predict(span: slice) -> None:
        predictions[span] = sum(one.predict(table[span]) for one in every) / len(every)

    for_each_on_threads(list(range(_FOLDS)), lambda _: fit_fold, n_threads)
    every = [one for fold in range(_FOLDS) for one in rounds[fold]]
    on_threads(predict, len(table), _MOST_DEPTH, n_threads)
    return Grown(_as_arrays(every), predictions, held_out)


def _grow_rounds(known: Array, y: Array, columns: Array, random: np.random.Generator) -> list[_Round]:
    """The first round only chooses columns for the second, and is not kept."""
    # scikit-learn's forest classes reset the warning filters, which is not safe beside the user's threads.
    from sklearn.tree import ExtraTreeRegressor

    rounds, leaf = [], max(_FEWEST_IN_A_LEAF, len(y) // _MOST_LEAVES)
    for _ in range(_ROUNDS):
        cells = np.asfortranarray(known[:, columns])
        models = [
            ExtraTreeRegressor(max_depth=_MOST_DEPTH, min_samples_leaf=leaf, random_state=state)
            for state in random.integers(2**31, size=_TREES_IN_A_ROUND).tolist()
        ]
        gains = sum(one.fit(cells, y, check_input=False).feature_importances_ for one in models)
        rounds.append(_Round(columns, models))
        columns = columns[np.argsort(-gains, kind="stable")[: max(_FEWEST_COLUMNS, len(columns) // 2)]]
    return rounds[1:]


def _values(model: Any) -> Array:
    means = model.tree_.value[:, :, 0]
    return np.asarray(means - means[0], np.float32)


def _as_arrays(rounds: list[_Round]) -> Trees:
    parts, first = [], 0
    for columns, models in rounds:
        for model in models:
            tree = model.tree_
            children = np.column_stack([tree.children_left, tree.children_right])
            children = first + np.where(children < 0, np.arange(len(children))[:, None], children)
            used = columns[tree.feature.clip(0)].astype(np.int16)
            parts.append((np.array([first]), children.astype(np.int32), used, tree.threshold, _values(model)))
            first += len(children)
    return Trees(*map(np.concatenate, zip(*parts, strict=True)))
