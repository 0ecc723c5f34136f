"""Divides labels into seeds and held-out labels, so that a method can see nothing of the second kind."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from seedreach.arrays import Array, Sparse
from seedreach.checks import whole_number
from seedreach.errors import InputError
from seedreach.graph.ids import sort_values
from seedreach.graph.problem import Problem
from seedreach.graph.seeds import Seeds
from seedreach.graph.values import as_series
from seedreach.ingest.problem import as_problem
from seedreach.ingest.values.problem import as_valued_problem
from seedreach.learn.twins import twin_groups
from seedreach.wording import listed, warn

_FOLDS = 5
_MOST_HELD_OUT_SINGLY = 10


@dataclass(frozen=True, eq=False)
class Holdout:
    """Seeds, and the nodes to test them on.

    Attributes:
        seen: All that a method is given. Its classes are those of its seeds alone.
        rows: Each held-out node's row among the targets, or -1 if the graph lacks it.
    """

    seen: Problem
    nodes: list[Any]
    rows: Array

    def pick(self, values: Array, absent: float) -> Array:
        """From a value for each target, those of the held-out nodes."""
        return np.where(self.rows < 0, absent, values[self.rows])


@dataclass(frozen=True, eq=False)
class Split(Holdout):
    """Held-out nodes with their labels. A number is a class of its own.

    Attributes:
        classes: The classes of the seeds and of the held-out labels: the columns of ``truth``.
        columns: Where each class of ``seen`` stands among them.
        truth: A CSR array of held-out nodes by classes.
    """

    classes: tuple[Any, ...]
    columns: Array
    truth: Sparse

    @property
    def average(self) -> Array:
        """The average seed label, over all the classes."""
        average = np.zeros(len(self.classes))
        average[self.columns] = self.seen.seeds.labels.mean(axis=0)
        return average

    def pick_rows(self, scores: Sparse) -> Sparse:
        """From a CSR array of targets by seen classes, the held-out nodes' rows over all the classes."""
        rows = scores[self.rows].astype(np.float64)
        rows.data *= np.repeat(self.rows >= 0, np.diff(rows.indptr))
        rows.eliminate_zeros()
        return self.widened(rows)

    def widened(self, rows: Sparse) -> Sparse:
        """Rows over the seen classes, as rows over all the classes."""
        return _renumbered(rows, self.columns, len(self.classes))


def count_folds(n_labels: int, folds: int | None) -> int:
    """The number of folds: as asked, or 5, but one for each label when there are few."""
    if n_labels < 2:
        raise InputError("one labelled node cannot be both a seed and held out. Label at least two.")
    if folds is None:
        return n_labels if n_labels <= _MOST_HELD_OUT_SINGLY else _FOLDS
    return min(whole_number("the number of folds", folds, 2), n_labels)


def cross_validation(problem: Problem, folds: int | None, random_state: int) -> Iterator[Split]:
    """Hold each label out once. The folds depend on the number of labels, and not on what they say."""
    seeds, n_folds = problem.seeds, count_folds(len(problem.seeds), folds)
    rng = np.random.default_rng(whole_number("the random state", random_state, 0, 2**64 - 1))
    distinct, twin_of = twin_groups(problem)  # Twins share a fold.
    n_folds = min(n_folds, len(distinct))
    fold_of = (rng.permutation(len(distinct)) % n_folds)[twin_of]
    if len(np.unique(fold_of[problem.mass[seeds.nodes] > 0])) == 1:
        raise InputError(
            "one fold holds every seed with a mass above 0, so none could vote when it is held out. "
            "Give more of the labelled nodes a mass."
        )
    for fold in range(n_folds):
        held = fold_of == fold
        kept, nodes = seeds.labels[np.flatnonzero(~held)], seeds.nodes[held]
        columns = np.unique(kept.indices)
        classes = tuple(seeds.classes[column] for column in columns)
        seen = Seeds(seeds.nodes[~held], classes, kept[:, columns], multi_label=kept.nnz > kept.shape[0])
        yield Split(
            replace(problem, seeds=seen, notes=()),
            problem.graph.ids.take(nodes).to_list(),
            nodes - problem.targets.start,
            seeds.classes,
            columns,
            seeds.labels[np.flatnonzero(held)],
        )


def given_split(problem: Problem, test: Any, *, numeric: bool = False) -> Split:
    """Hold out the labels in ``test``, except those of seeds. Ids and classes are matched by their text."""
    if test is None:
        raise InputError("there are no held-out labels: give a mapping from node to class.")
    graph, seeds, side = problem.graph, problem.seeds, problem.side
    tested = (as_valued_problem if numeric else as_problem)(
        replace(graph, side=side) if graph.two_mode else graph, test
    )
    ids = tested.graph.ids.take(tested.seeds.nodes)
    positions = graph.ids.find(ids, side)
    held = np.flatnonzero(~np.isin(positions, seeds.nodes))
    if not len(held):
        wanted = "values" if numeric else "labels"
        raise InputError(f"every test node is a seed, so none is held out. Give the {wanted} of other nodes.")

    known, places = sort_values(as_series(seeds.classes))
    found = known.find(as_series(tested.seeds.classes))
    if (found < 0).all() and not numeric:
        warn(
            f"the test labels ({listed(tested.seeds.classes)}) share no class with the seeds "
            f"({listed(seeds.classes)}). Check that they are spelled alike."
        )
    columns = np.where(found < 0, len(places) + np.cumsum(found < 0) - 1, np.argsort(places)[found])
    classes = (*seeds.classes, *(tested.seeds.classes[i] for i in np.flatnonzero(found < 0)))
    return Split(
        problem,
        ids.gather(held).to_list(),
        np.maximum(positions[held] - problem.targets.start, -1),
        classes,
        np.arange(len(seeds.classes)),
        _renumbered(tested.seeds.labels[held], columns, len(classes)),
    )


def _renumbered(rows: Sparse, columns: Array, n_columns: int) -> Sparse:
    parts = rows.data, columns[rows.indices], rows.indptr
    return sparse.csr_array(parts, shape=(rows.shape[0], n_columns)).sorted_indices()
