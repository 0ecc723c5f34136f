"""Votes summed over simulations. The sums are integers, so threads and workers may add in any order."""

import copy
import threading
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import sparse

from seedreach.arrays import Array, Sparse
from seedreach.diffusion.echoes import Echoes
from seedreach.diffusion.kernels import Kernel, vote_shares
from seedreach.diffusion.view import Diffusion
from seedreach.resources import bytes_in
from seedreach.search.queue import StoppedError
from seedreach.search.votes import WHOLE_VOTE, Ballots, add_votes

_MOST_DENSE_CLASSES = 64
_MOST_DENSE_CELLS = 1 << 28
_BALLOTS_IN_A_BLOCK = 1 << 17


def is_dense(n_rows: int, n_classes: int) -> bool:
    return n_classes <= _MOST_DENSE_CLASSES and n_rows * n_classes <= _MOST_DENSE_CELLS


def blocks_of(targets: range, kernel: Kernel) -> Iterator[range]:
    """Runs of nodes whose ballots fit in the processor's cache."""
    rows = max(1, _BALLOTS_IN_A_BLOCK // max(8, kernel.size * (8 if kernel.sketched else 1)))
    return (targets[start : start + rows] for start in range(0, len(targets), rows))


class Tally:
    """A table of targets by classes for each decay, in blocks of rows that threads lock one at a time."""

    def __init__(self, diffusion: Diffusion, n_rows: int | None = None) -> None:
        """``n_rows`` counts all the targets, if these are only some: it decides how votes are rounded."""
        self.blocks = list(blocks_of(diffusion.targets, diffusion.view.kernel))
        self.n_classes = diffusion.labels.shape[1]
        self.dense = is_dense(n_rows or len(diffusion.targets), self.n_classes)
        empty = np.zeros if self.dense else sparse.csr_array
        self.totals: list[list[Any]] = [
            [empty((len(block), self.n_classes), dtype=np.int64) for block in self.blocks]
            for _ in diffusion.view.kernel.decays
        ]
        self._echoes: list[Array] = []  # For each simulation, decays by seeds.
        self._locks = [threading.Lock() for _ in self.blocks]

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_locks": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _locks=[threading.Lock() for _ in state["blocks"]])

    def __sizeof__(self) -> int:
        """Dask places, moves and spills data by this."""
        return bytes_in(table for tables in self.totals for table in tables)

    def add(self, diffusion: Diffusion, ballots_of: Callable[[range], Ballots], stop: Array) -> None:
        """Add one simulation."""
        kernel, labels = diffusion.view.kernel, diffusion.labels
        smoothing, network = diffusion.smoothing, diffusion.network
        most_votes = min(kernel.size, diffusion.depth)
        echoes = [Echoes(diffusion.seed_at, most_votes) if smoothing else None for _ in kernel.decays]
        for index, block in enumerate(self.blocks):
            if stop[0]:
                raise StoppedError
            ballots = ballots_of(block)
            for decay, totals, kept in zip(kernel.decays, self.totals, echoes, strict=True):
                shares = vote_shares(ballots, decay, kernel.by_value, network)
                if kept:
                    kept.keep(block, ballots, shares)
                if self.dense:
                    with self._locks[index]:
                        add_votes(
                            ballots, shares, (labels.indptr, labels.indices, labels.data), totals[index]
                        )
                else:
                    amounts = _sparse_amounts(ballots, shares, labels)
                    with self._locks[index]:
                        totals[index] = totals[index] + amounts
        if smoothing:
            arcs = network.indptr, network.learners, smoothing, labels.shape[0]
            self._echoes.append(np.stack([kept.count(*arcs) for kept in echoes if kept]))

    def merged(self, other: "Tally") -> "Tally":
        """The sum of two tallies, which are left as they are."""
        both = copy.copy(self)
        both.totals = [
            [mine + theirs for mine, theirs in zip(*tables, strict=True)]
            for tables in zip(self.totals, other.totals, strict=True)
        ]
        both._echoes = self._echoes + other._echoes
        return both

    def echoes(self, decay: int = 0) -> Array:
        """Each seed's mean over the simulations. They are sorted, since threads finish in any order."""
        return np.asarray(np.sort([found[decay] for found in self._echoes], axis=0).mean(axis=0))

    def counts(self, decay: int = 0) -> Sparse:
        """The integers, targets by classes."""
        return sparse.csr_array(sparse.vstack(list(map(sparse.csr_array, self.totals[decay])), format="csr"))

    def soft_labels(self, decay: int = 0) -> Sparse:
        """Targets by classes, as a CSR array. A row sums to 1, or is empty. A seed's row leaves it out."""
        tables = self.totals[decay]
        room = sum(np.count_nonzero(table) if self.dense else table.nnz for table in tables)
        index_type = np.int32 if room < 2**31 else np.int64
        data, indices, sizes, start = np.empty(room), np.empty(room, index_type), [np.zeros(1, np.int64)], 0
        for table in tables:
            counts, columns, amounts = _entries(table)
            span = slice(start, start + len(amounts))
            indices[span], data[span] = columns, amounts / np.repeat(table.sum(axis=1), counts)
            sizes.append(counts)
            start = span.stop
        indptr = np.concatenate(sizes).cumsum(dtype=index_type)
        return sparse.csr_array((data, indices, indptr), shape=(len(indptr) - 1, self.n_classes))


def _sparse_amounts(ballots: Ballots, shares: Array, labels: Sparse) -> Sparse:
    shape = (len(ballots.indptr) - 1, labels.shape[0])
    amounts = (
        sparse.csr_array((shares, ballots.voters, ballots.indptr.astype(np.int32)), shape=shape) @ labels
    )
    amounts.data = np.rint(amounts.data * WHOLE_VOTE).astype(np.int64)
    # Sorted rows are added by merging, and stay sorted.
    amounts.sort_indices()
    return amounts


def _entries(table: Array | Sparse) -> tuple[Array, Array, Array]:
    """The number of entries in each row, and their columns and values."""
    if not isinstance(table, np.ndarray):
        return np.diff(table.indptr), table.indices, table.data
    cells = np.flatnonzero(table != 0)
    rows = cells // table.shape[1]
    return np.bincount(rows, minlength=len(table)), cells - rows * table.shape[1], table.take(cells)
