"""Move rows to their nodes' positions, and make room for nodes that the graph lacks."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
import polars as pl
from scipy import sparse

from seedreach.arrays import Array, Sparse
from seedreach.graph.features import Feature
from seedreach.graph.graph import with_nodes
from seedreach.graph.problem import Problem

Dense: TypeAlias = Array | pl.DataFrame
_CELLS_AT_A_TIME = 2**21


@dataclass(frozen=True, eq=False)
class Rows:
    """The position in a graph of each row of a source. No two are the same."""

    positions: Array
    n_nodes: int

    @cached_property
    def order(self) -> Array:
        """The rows in the order of their nodes, which does not depend on the user's order."""
        return np.argsort(self.positions, kind="stable")

    @cached_property
    def ascending(self) -> bool:
        return bool((np.diff(self.positions) > 0).all())

    def dense(self, block: Dense) -> Array:
        """Give single precision, with NaN for gaps and infinities. An array that is ready is not copied."""
        if (
            isinstance(block, np.ndarray)
            and block.dtype == np.float32
            and self.ascending
            and len(block) == self.n_nodes
            and not any(np.isinf(part).any() for _, part in in_parts(block))
        ):
            shared = block.view()
            shared.flags.writeable = False
            return shared
        values = np.full((self.n_nodes, block.shape[1]), np.nan, dtype=np.float32)
        for rows, part in in_parts(block):
            infinite = np.isinf(part)
            values[self.positions[rows]] = np.where(infinite, np.nan, part) if infinite.any() else part
        return values

    def sparse(self, matrix: Sparse) -> Sparse:
        """Give a row for each node. The entries are not copied if the rows are in order."""
        if not self.ascending:
            matrix = matrix[self.order]
        indptr = np.zeros(self.n_nodes + 1, dtype=matrix.indptr.dtype)
        indptr[self.positions[self.order] + 1] = np.diff(matrix.indptr)
        np.cumsum(indptr, out=indptr)
        return sparse.csr_array((matrix.data, matrix.indices, indptr), shape=(self.n_nodes, matrix.shape[1]))


def single(block: Dense) -> Array:
    """Return numbers in single precision, in which those that are too large are infinite."""
    with np.errstate(over="ignore"):
        return np.asarray(block.to_numpy() if isinstance(block, pl.DataFrame) else block, dtype=np.float32)


def in_parts(block: Dense) -> Iterator[tuple[slice, Array]]:
    """Go through a block some rows at a time, so that no second whole copy is made."""
    step = max(_CELLS_AT_A_TIME // block.shape[1], 256)
    for start in range(0, len(block), step):
        yield slice(start, start + step), single(block[start : start + step])


def with_more_nodes(problem: Problem, ids: pl.Series, side: int) -> Problem:
    """Add nodes that have no edge, and move everything that goes by position."""
    old, graph = problem.graph.ids, with_nodes(problem.graph, ids, side)
    moved = np.concatenate([graph.ids.find(known.values, at) for at, known in enumerate(old.sides)])
    rows, targets = Rows(moved, graph.n_nodes), graph.ids.span(problem.side)

    mass = np.zeros(graph.n_nodes)
    mass[targets.start : targets.stop] = 1
    mass[moved] = problem.mass
    # One id that is not a number turns the order of all from numeric to that of their text.
    nodes = moved[problem.seeds.nodes].astype(np.int32)
    order = np.argsort(nodes)
    seeds = replace(problem.seeds, nodes=nodes[order], labels=problem.seeds.labels[order])
    features = tuple(
        replace(
            one,
            values=rows.dense(one.values) if isinstance(one.values, np.ndarray) else rows.sparse(one.values),
        )
        for one in problem.features
    )
    return replace(problem, graph=graph, seeds=seeds, mass=mass, targets=targets, features=features)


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
