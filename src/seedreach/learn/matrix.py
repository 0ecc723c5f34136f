"""A graph's matrix in single precision, and its products on threads. A graph in pieces registers its own."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import singledispatch

import numpy as np
from scipy import sparse

from seedreach.arrays import Array, Sparse, row_runs
from seedreach.diffusion.threads import for_each_on_threads
from seedreach.graph.adjacency import Adjacency
from seedreach.pieced import by_rows, mean_where
from seedreach.search.products import add_product

_ARCS_IN_A_TASK = 1 << 16


@dataclass(frozen=True, eq=False)
class Matrix:
    adjacency: Adjacency
    values: Array
    n_threads: int

    def step(self, x: Array, out: Array, of_product: float, of_x: float = 0.0, of_out: float = 0.0) -> Array:
        """Set ``out = of_product * (self @ x) + of_x * x + of_out * out``, and return it."""
        indptr, indices, _ = self.adjacency
        factors = np.array([of_product, of_x, of_out], np.float32)

        def multiply(rows: slice) -> None:
            add_product(indptr, indices, self.values, x, factors, out, rows.start, rows.stop)

        for_each_on_threads([rows for rows, _ in _runs(self.adjacency)], lambda _: multiply, self.n_threads)
        return out

    def squared_sums(self, x: Array) -> Array:
        """The product with a vector, after squaring each entry of the matrix."""
        indices = self.adjacency.indices
        return row_sums(self.adjacency, lambda arcs: np.square(self.values[arcs]) * x.take(indices[arcs]))


@singledispatch
def plain_matrix(adjacency: Adjacency, n_threads: int) -> Matrix:
    values, weights = np.empty(len(adjacency.indices), np.float32), relative_weights(adjacency)
    for _, arcs in _runs(adjacency):
        values[arcs] = weights(arcs)
    return Matrix(adjacency, values, n_threads)


@singledispatch
def normalised_matrix(adjacency: Adjacency, padding: float, n_threads: int) -> tuple[Matrix, Array]:
    """``diag(scale) @ A @ diag(scale)`` for a symmetric A, whose eigenvalues lie from -1 to 1, and the scale.

    That is one over the root of a node's total weight, padded by a fraction of the average total.
    """
    weights, scale = relative_weights(adjacency), normalising_scale(adjacency, padding)
    values = np.empty(len(adjacency.indices), np.float32)
    for rows, arcs in _runs(adjacency):
        own = np.repeat(scale[rows], np.diff(adjacency.indptr[rows.start : rows.stop + 1]))
        values[arcs] = own * scale.take(adjacency.indices[arcs]) * weights(arcs)
    return Matrix(adjacency, values, n_threads), scale


def normalising_scale(adjacency: Adjacency, padding: float) -> Array:
    def scale(totals: Array) -> Array:
        return np.asarray(np.where(totals + extra > 0, totals + extra, np.inf) ** -0.5)

    totals = total_weights(adjacency)
    extra = padding * mean_where(totals, by_rows(lambda some: some > 0, totals))
    found: Array = by_rows(scale, totals)
    return found


@singledispatch
def degrees(adjacency: Adjacency) -> Array:
    return np.diff(adjacency.indptr)


@singledispatch
def total_weights(adjacency: Adjacency) -> Array:
    """Each node's sum of `relative_weights`."""
    if adjacency.weights is None:
        return degrees(adjacency).astype(np.float64)
    return row_sums(adjacency, relative_weights(adjacency))


def relative_weights(adjacency: Adjacency) -> Callable[[slice], Array]:
    """The weights of a run of arcs, scaled so that those of the whole graph have mean 1."""
    weights = adjacency.weights
    if weights is None:
        return lambda arcs: np.ones(arcs.stop - arcs.start)
    heaviest = weights.max()
    mean = sum(float((weights[arcs] / heaviest).sum()) for _, arcs in _runs(adjacency)) / len(weights)
    return lambda arcs: weights[arcs] / heaviest / mean


def row_sums(adjacency: Adjacency, values: Callable[[slice], Array]) -> Array:
    """Sum each node's arcs, given the values of any run of arcs."""
    sums = np.zeros(len(adjacency.indptr) - 1)
    for rows, arcs in _runs(adjacency):
        starts = adjacency.indptr[rows.start : rows.stop + 1] - arcs.start
        filled = np.diff(starts) > 0
        sums[rows][filled] = np.add.reduceat(values(arcs), starts[:-1][filled])
    return sums


@singledispatch
def neighbor_sums(adjacency: Adjacency, values: Array) -> Array:
    """Sum a value over each node's neighbours, whatever the weights."""
    return row_sums(adjacency, lambda arcs: values.take(adjacency.indices[arcs]))


def _runs(adjacency: Adjacency) -> Iterator[tuple[slice, slice]]:
    return row_runs(adjacency.indptr, _ARCS_IN_A_TASK)


def as_csr(adjacency: Adjacency, values: Array | None = None) -> Sparse:
    """The arcs as SciPy's matrix, with ones for values unless they are given."""
    indptr, indices, _ = adjacency
    values = np.broadcast_to(1.0, len(indices)) if values is None else values
    return sparse.csr_array((values, indices, indptr.astype(np.int32)), (len(indptr) - 1,) * 2)
