"""Row-wise steps on CSR arrays of scores. Rows may be empty, and their columns need not be sorted."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from seedreach.arrays import Array, Sparse, row_runs
from seedreach.diffusion.threads import for_each_on_threads
from seedreach.pieced import by_rows

_ENTRIES_IN_A_BLOCK = 1 << 18


def with_values(scores: Sparse, values: Array) -> Sparse:
    """The same entries with other values."""
    return sparse.csr_array((values, scores.indices, scores.indptr), shape=scores.shape)


def has_entries(scores: Sparse) -> Array:
    return np.diff(scores.indptr) > 0


def per_entry(scores: Sparse, per_row: Array) -> Array:
    """Each row's value, at each of its entries."""
    return np.repeat(per_row, np.diff(scores.indptr))


def reduce_rows(operation: np.ufunc, scores: Sparse, values: Array, empty: float = 0) -> Array:
    """Combine the values of each row's entries."""
    filled = np.diff(scores.indptr) > 0
    result = np.full(scores.shape[0], empty, values.dtype)
    result[filled] = operation.reduceat(values, scores.indptr[:-1][filled])
    return result


def shares(scores: Sparse, values: Array) -> Array:
    """Positive values, scaled to sum to 1 in each row."""
    return np.asarray(values / per_entry(scores, reduce_rows(np.add, scores, values)))


def blocks(scores: Sparse) -> Iterator[Any]:
    """Runs of rows small enough for the processor's cache, and for Ctrl-C to be heard between them."""
    return (_block(scores, *run) for run in row_runs(scores.indptr, _ENTRIES_IN_A_BLOCK))


def _block(scores: Sparse, rows: slice, span: slice) -> Sparse:
    parts = scores.data[span], scores.indices[span], scores.indptr[rows.start : rows.stop + 1] - span.start
    return sparse.csr_array(parts, shape=(rows.stop - rows.start, scores.shape[1]))


def map_values(scores: Sparse, function: Callable[[Sparse], Array], n_threads: int = 1) -> Sparse:
    """Replace the values by those that a function gives for each block of rows."""
    mapped: Sparse = by_rows(partial(_mapped, function, n_threads), scores)
    return mapped


def _mapped(function: Callable[[Sparse], Array], n_threads: int, scores: Sparse) -> Sparse:
    values, runs = np.empty(scores.nnz), list(row_runs(scores.indptr, _ENTRIES_IN_A_BLOCK))

    def fill(run: tuple[slice, slice]) -> None:
        values[run[1]] = function(_block(scores, *run))

    for_each_on_threads(runs, lambda _: fill, n_threads)
    return with_values(scores, values)


def best_of(scores: Sparse) -> tuple[Array, Array]:
    """The column and value of each row's largest entry (the first stored, of equals), or -1 and 0."""
    columns, values = [], []
    for block in blocks(scores):
        largest = reduce_rows(np.maximum, block, block.data)
        places = np.where(block.data == per_entry(block, largest), np.arange(block.nnz), block.nnz)
        columns.append(np.append(block.indices, -1)[reduce_rows(np.minimum, block, places, block.nnz)])
        values.append(largest)
    return np.concatenate(columns, dtype=np.int32), np.concatenate(values)


def leading(scores: Sparse, most: int, least: float = 0.0) -> Sparse:
    """Each row's ``most`` largest entries, largest first. Only the first may be smaller than ``least``."""
    sizes, columns, values = [np.zeros(1, np.int64)], [], []
    for block in blocks(scores):
        rows = per_entry(block, np.arange(block.shape[0]))
        order = np.lexsort((-block.data, rows))
        ranks = np.arange(block.nnz) - block.indptr[rows]
        kept = order[(ranks == 0) | ((ranks < most) & (block.data[order] >= least))]
        sizes.append(np.bincount(rows[kept], minlength=block.shape[0]))
        columns.append(block.indices[kept])
        values.append(block.data[kept])
    parts = np.concatenate(values), np.concatenate(columns), np.concatenate(sizes).cumsum()
    return sparse.csr_array(parts, shape=scores.shape)


def entries_in(scores: Sparse, labels: Sparse) -> Array:
    """For each entry of the scores, whether the same row of the labels has that class."""

    def cells(matrix: Sparse) -> Array:
        return np.asarray(per_entry(matrix, np.arange(matrix.shape[0])) * matrix.shape[1] + matrix.indices)

    return np.isin(cells(scores), cells(labels))


def has_classmate(labels: Sparse) -> Array:
    """For each seed, whether another seed has one of its classes."""
    return np.asarray(reduce_rows(np.maximum, labels, np.bincount(labels.indices)[labels.indices]) > 1)
