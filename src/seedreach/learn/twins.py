"""Seeds that are copies of one another. Held out one at a time, each would be given away by its twin."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from seedreach.arrays import Array
from seedreach.graph.graph import Graph
from seedreach.graph.problem import Problem
from seedreach.learn.blocks import evenly
from seedreach.learn.rows import reduce_rows
from seedreach.learn.signals.neighborhood import Joined
from seedreach.wording import counted

_MOST_NEIGHBORS = 1 << 20
_MOST_OTHERS, _LEAST_EXCESS, _STANDARD_ERRORS = 2000, 0.05, 3


class Twins(NamedTuple):
    """``first`` has, for each seed, the index of the first seed that it is a copy of: usually its own."""

    problem: Problem
    first: Array

    @property
    def copies(self) -> Array | None:
        """A mask of the seeds that a run leaves out, or None if there are none."""
        copies: Array = self.first != np.arange(len(self.first))
        return copies if copies.any() else None

    @property
    def distinct(self) -> Problem:
        return self.problem if self.copies is None else self.problem.with_seeds(~self.copies)

    @property
    def rows(self) -> Array:
        """For each target, the row to report: a copy takes that of its twin, which was held out."""
        rows, of_seeds = (
            np.arange(len(self.problem.targets)),
            self.problem.seeds.nodes - self.problem.targets.start,
        )
        rows[of_seeds] = of_seeds[self.first]
        return rows

    @property
    def notes(self) -> list[str]:
        if self.copies is None:
            return []
        count = counted(int(self.copies.sum()), "seed has", "seeds have")
        return [f"{count} the label of another and the same neighbours or features, so twins count once"]


def find_twins(problem: Problem, *, wanted: bool = True) -> Twins:
    """Twins count only if seeds have them far more often than other nodes do. Leaves of one hub are twins."""
    seeds = problem.seeds
    first = np.arange(len(seeds))
    if not wanted or not isinstance(problem.graph, Graph):
        return Twins(problem, first)
    others = np.ones(len(problem.targets), bool)
    others[seeds.nodes - problem.targets.start] = False
    nodes = np.append(seeds.nodes, problem.targets.start + evenly(np.flatnonzero(others), _MOST_OTHERS))
    # Twins have the same label, and either both vote or neither does.
    labels = (seeds.labels @ _random(seeds.labels.shape[1])) * np.where(problem.mass[seeds.nodes] > 0, 1, -1)
    values = _random(problem.graph.n_nodes)
    values[seeds.nodes] = 0  # A copy may or may not be linked to other seeds and their copies.
    rows, ends, _ = Joined(problem.graph, None, 1.0).arcs(nodes, "undirected", _MOST_NEIGHBORS)
    by_neighbors = np.bincount(rows, values[ends], len(nodes))
    for keys, of_self in ((by_neighbors, values[nodes[len(seeds) :]]), (_feature_keys(problem, nodes), 0)):
        own, theirs = np.split(keys, [len(seeds)])
        # A seed that is linked to its twin has that twin among its neighbours.
        if len(theirs) and _have_too_many_twins(own, np.stack([theirs, theirs + of_self])):
            apart = np.where(own == 0, np.arange(len(own)), -1)
            _, places, groups = np.unique(np.column_stack([own, labels, apart]), True, True, axis=0)
            first = first[places[groups.ravel()]]
    return Twins(problem, first[first])


def _have_too_many_twins(of_seeds: Array, of_others: Array) -> bool:
    """Other nodes have a row of keys for each way to match. The key 0 stands for nothing to compare."""
    keys, counts = np.unique(of_seeds[of_seeds != 0], return_counts=True)
    own, usual = counts[counts > 1].sum() / len(of_seeds), np.isin(of_others, keys).any(axis=0).mean()
    # Twins come in pairs, which doubles the variance.
    error = np.sqrt(2 * max(usual, 1 / len(of_seeds)) * (1 / len(of_seeds) + 1 / of_others.shape[1]))
    return bool(own - usual > max(_LEAST_EXCESS, _STANDARD_ERRORS * error))


def _feature_keys(problem: Problem, nodes: Array) -> Array:
    keys = np.zeros(len(nodes))
    for at, feature in enumerate(problem.features):
        rows = sparse.csr_array(feature.values[nodes])
        keys += reduce_rows(np.add, rows, np.nan_to_num(rows.data) * np.cos(rows.indices + at / 7))
    return keys


def _random(count: int) -> Array:
    """Whole numbers, so that their sums do not depend on the order."""
    return np.random.default_rng(0).integers(1, 1 << 32, count).astype(float)
