"""Which seeds take part in a run: those that have a mass, and one of each set of twins.

Twins are seeds that are copies of one another. Held out one at a time, each would be given away by the other.
"""

import numpy as np
from scipy import sparse

from seedreach.arrays import Array
from seedreach.graph.graph import Graph
from seedreach.graph.problem import Problem
from seedreach.learn.blocks import evenly
from seedreach.learn.matrix import neighbor_sums
from seedreach.learn.rows import reduce_rows

_MOST_OTHERS, _LEAST_EXCESS, _STANDARD_ERRORS = 2000, 0.05, 3
_DENSE_COLUMNS_COMPARED = 16


def voters(problem: Problem, twins: Array | None = None) -> Problem:
    """The same problem, with only the seeds that take part. ``twins`` comes from `find_twins`."""
    voting = problem.mass[problem.seeds.nodes] > 0
    if twins is not None:
        voting &= twins == np.arange(len(twins))
    return problem if voting.all() else problem.with_seeds(voting)


def rows_to_report(problem: Problem, twins: Array) -> Array:
    """Each target's own row, except that a copy takes that of its twin, which was held out."""
    rows = np.arange(len(problem.targets))
    rows[problem.seed_rows] = problem.seed_rows[twins]
    return rows


def twin_groups(problem: Problem) -> tuple[Array, Array]:
    """The first seed of each set of twins, and each seed's set. Most sets have one seed."""
    twins = find_twins(problem)
    return np.unique(np.arange(len(problem.seeds)) if twins is None else twins, return_inverse=True)


def find_twins(problem: Problem) -> Array | None:
    """For each seed, the index of the first seed that it is a copy of, or its own. None if there is no copy.

    Twins count only if seeds have them far more often than other nodes do: any hub's leaves are twins.
    """
    if not isinstance(problem.graph, Graph):
        return None
    seeds, first = problem.seeds, np.arange(len(problem.seeds))
    others = problem.targets.start + evenly(
        np.delete(np.arange(len(problem.targets)), problem.seed_rows), _MOST_OTHERS
    )
    nodes = np.append(seeds.nodes, others)
    # Twins have the same label, and either both vote or neither does.
    labels = (seeds.labels @ _random(seeds.labels.shape[1])) * np.where(problem.mass[seeds.nodes] > 0, 1, -1)
    values = _random(problem.graph.n_nodes)
    values[seeds.nodes] = 0  # A copy may or may not be linked to other seeds and their copies.
    by_neighbors = neighbor_sums(problem.graph.adjacency("undirected"), values)[nodes]
    for keys, of_self in ((by_neighbors, values[others]), (_feature_keys(problem, nodes), 0)):
        own, theirs = np.split(keys, [len(seeds)])
        # If a node is linked to its twin, the twin's key includes that node.
        if len(others) and _have_too_many_twins(own, np.stack([theirs, theirs + of_self])):
            apart = np.where(own == 0, np.arange(len(own)), -1)
            _, places, groups = np.unique(np.column_stack([own, labels, apart]), True, True, axis=0)
            first = first[places[groups.ravel()]]
    return first[first] if (first != np.arange(len(first))).any() else None


def _have_too_many_twins(of_seeds: Array, of_others: Array) -> bool:
    """Other nodes have a row of keys for each way to match. The key 0 stands for nothing to compare."""
    keys, counts = np.unique(of_seeds[of_seeds != 0], return_counts=True)
    if (own := counts[counts > 1].sum() / len(of_seeds)) <= _LEAST_EXCESS:
        return False
    usual = np.isin(of_others, keys).any(axis=0).mean()
    # Twins come in pairs, which doubles the variance.
    error = np.sqrt(2 * max(usual, 1 / len(of_seeds)) * (1 / len(of_seeds) + 1 / of_others.shape[1]))
    return bool(own - usual > max(_LEAST_EXCESS, _STANDARD_ERRORS * error))


def _feature_keys(problem: Problem, nodes: Array) -> Array:
    keys = np.zeros(len(nodes))
    for at, values in enumerate(feature.values for feature in problem.features):
        dense = isinstance(values, np.ndarray)
        rows = sparse.csr_array(values[nodes, :_DENSE_COLUMNS_COMPARED] if dense else values[nodes])
        keys += reduce_rows(np.add, rows, np.nan_to_num(rows.data) * np.cos(rows.indices + at / 7))
    return keys


def _random(count: int) -> Array:
    """Whole numbers, so that their sums do not depend on the order."""
    return np.random.default_rng(0).integers(1, 1 << 32, count).astype(float)
