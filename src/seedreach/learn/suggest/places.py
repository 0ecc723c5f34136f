"""Where each node lies among the graph's communities, and how typical it is of that place."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from seedreach.arrays import Array
from seedreach.diffusion.directions import size_of
from seedreach.diffusion.memory import Need, threads_that_fit
from seedreach.graph.adjacency import Adjacency
from seedreach.graph.graph import Graph
from seedreach.learn.eigenvectors import leading_eigenvectors
from seedreach.learn.matrix import neighbor_sums, normalised_matrix, plain_matrix, total_weights

# How many eigenvectors, and how many products to find them, for graphs of up to so many nodes and arcs.
_WIDTHS_AND_STEPS = {1e6: (128, 48), 2e7: (64, 16), np.inf: (32, 16)}
_FEWEST_VECTORS, _NODES_TO_A_VECTOR = 8, 4
_PADDING = 0.03
# Flatter than auto's emphasis, since a small community may be a class that has no seed yet.
_EMPHASIS = 0.75
# Coarse vectors count for more, so that the first labels spread out even where the eigenvalues are alike.
_COARSENESS = 0.2
# A few neighbours often agree by chance, so each node gets this many more that agree with nothing.
_STRANGERS = 3


class Places(NamedTuple):
    """For each node.

    Attributes:
        vectors: Rows of about unit length, or 0 on an island.
        islands: The number of its component, if that is too small to deserve an eigenvector, or else -1.
            An island is one place, which has nothing in common with any other.
        typicality: From 0 to 1: the share of its neighbours' places that they have in common. It is high in
            the core of a community, and low for a leaf, a bridge or a hub.
    """

    vectors: Array
    islands: Array
    typicality: Array


def find_places(graph: Graph, random_state: int, n_threads: int) -> Places:
    n_nodes, n_arcs = size_of(graph, "undirected")
    width, n_steps = next(effort for size, effort in _WIDTHS_AND_STEPS.items() if n_nodes + n_arcs <= size)
    memory = Need(n_nodes * (16 * width + 64) + 16 * n_arcs, 0, 0)
    threads_that_fit(memory, "Use a machine with more memory", 1)
    adjacency = graph.adjacency("undirected")
    islands, counts = _islands(adjacency, width), np.diff(adjacency.indptr)
    vectors, agreement = np.zeros((n_nodes, 1), np.float32), np.ones(n_nodes)
    if (mainland := islands < 0).any():
        vectors = _directions(adjacency, mainland, width, n_steps, random_state, n_threads)
        sums = plain_matrix(adjacency, n_threads).step(vectors, np.zeros_like(vectors), 1.0)
        totals = total_weights(adjacency)
        np.divide(_lengths(sums), totals, out=agreement, where=mainland & (totals > 0))
    typicality = agreement**2 * counts / (counts + _STRANGERS) * _likeness_in_degree(adjacency)
    return Places(vectors, islands, typicality)


def _likeness_in_degree(adjacency: Adjacency) -> Array:
    """A node with far more edges than its neighbours has another role, and often another label.

    Leaves are not compared with: they have only that node to learn from.
    """
    counts = np.diff(adjacency.indptr)
    logs, compared = np.log1p(counts), (counts > 1).astype(float)
    sums, n_compared = (neighbor_sums(adjacency, values) for values in (logs * compared, compared))
    usual = np.divide(sums, n_compared, out=logs.copy(), where=n_compared > 0)
    return np.asarray(np.exp(-np.square(np.maximum(logs - usual, 0)) / 2))


def _islands(adjacency: Adjacency, width: int) -> Array:
    """Every component has a leading eigenvalue of its own, so the small ones would use up the vectors."""
    indptr, indices, _ = adjacency
    links = sparse.csr_array((np.ones(len(indices)), indices, indptr), shape=(len(indptr) - 1,) * 2)
    components = csgraph.connected_components(links, connection="strong")[1]
    sizes = np.bincount(components)[components]
    return np.where(sizes > max(1, np.count_nonzero(sizes > 1) / width), -1, components)


def _directions(
    adjacency: Adjacency, mainland: Array, width: int, n_steps: int, random_state: int, n_threads: int
) -> Array:
    vectors = np.random.default_rng(random_state).random((len(mainland), width), np.float32) - 0.5
    vectors[~mainland] = 0
    matrix, _ = normalised_matrix(adjacency, _PADDING, n_threads)
    values, vectors = leading_eigenvectors(matrix, vectors, n_steps)
    # The emphasis ends before the vectors tell single nodes apart, or set neighbours against each other.
    last = min(len(values) - 1, max(_FEWEST_VECTORS, mainland.sum() // _NODES_TO_A_VECTOR))
    emphasis = np.maximum(values - (max(values[last], 0) if last else 0), 0) ** _EMPHASIS
    emphasis /= np.arange(1, len(values) + 1) ** _COARSENESS
    vectors *= (emphasis / (emphasis[0] or 1)).astype(np.float32)
    lengths = _lengths(vectors)
    vectors /= (lengths + 1e-3 * lengths[mainland].mean() + 1e-20)[:, None]
    return vectors


def _lengths(rows: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", rows, rows)))
