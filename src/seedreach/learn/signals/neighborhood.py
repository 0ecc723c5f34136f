"""The model's graph and a batch of newcomers, seen as one. Nothing is copied, and only rows are read."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from seedreach.arrays import Array
from seedreach.graph.adjacency import Adjacency
from seedreach.graph.batch import Batch
from seedreach.graph.graph import Graph
from seedreach.graph.ids import NodeIds
from seedreach.learn.features.placing import place
from seedreach.learn.features.space import Space

_MOST_NEIGHBORS = 256

_Holder = TypeVar("_Holder")


class Arcs(NamedTuple):
    """From some nodes, each named by its row in a list of them, to positions. Weights are about 1."""

    rows: Array
    ends: Array
    weights: Array

    def where(self, kept: Array) -> "Arcs":
        return Arcs(self.rows[kept], self.ends[kept], self.weights[kept])

    def shares(self) -> Array:
        """Each arc's share of its row's weight."""
        return np.asarray(self.weights / np.bincount(self.rows, self.weights)[self.rows])


@dataclass(frozen=True, eq=False)
class Joined:
    """Without a batch it is the model's graph alone. An old node's row never lists a newcomer."""

    graph: Graph
    batch: Batch | None
    usual_weight: float
    _placed: dict[object, Any] = field(default_factory=dict)

    def old_and_new(self, old: _Holder, place: Callable[[_Holder, NodeIds, Batch], _Holder]) -> list[_Holder]:
        """Something that holds the old nodes' features, and then its like for the newcomers."""
        if old not in self._placed:
            self._placed[old] = [old] if self.batch is None else [old, place(old, self.graph.ids, self.batch)]
        return list(self._placed[old])

    def ids_at(self, positions: Array) -> list[Any]:
        """The ids at some positions, old or new."""
        names = dict[int, Any]()
        for ids, first in [
            (self.graph.ids, 0),
            *([(self.batch.ids, self.graph.n_nodes)] if self.batch else []),
        ]:
            for side in range(len(ids.sides)):
                span = ids.span(side)
                own = positions[(positions >= first + span.start) & (positions < first + span.stop)]
                names |= zip(own.tolist(), ids.take(own - first).to_list(), strict=True) if len(own) else ()
        return [names[position] for position in positions.tolist()]

    def degrees(self, nodes: Array, direction: str = "undirected") -> Array:
        degrees = np.zeros(len(nodes), np.int64)
        for mask, rows, edges in self._parts(nodes, direction):
            degrees[mask] = edges.indptr[rows + 1] - edges.indptr[rows]
        return degrees

    def neighbors_degrees(self, neighbors: Array) -> Array:
        """Counting the edge that led to each."""
        return self.degrees(neighbors) + ((neighbors < self.graph.n_nodes) & (self.batch is not None))

    def arcs(self, nodes: Array, direction: str, most: int) -> Arcs:
        """Of a node that has more than ``most``, so many evenly spaced."""
        found = [Arcs(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))]
        for mask, rows, (indptr, indices, weights) in self._parts(nodes, direction):
            degrees = indptr[rows + 1] - indptr[rows]
            counts = np.minimum(degrees, most)
            owners = np.repeat(np.arange(len(rows)), counts)
            turns = np.arange(len(owners)) - (counts.cumsum() - counts)[owners]
            at = indptr[rows][owners] + turns * degrees[owners] // counts[owners]
            relative = np.ones(len(at)) if weights is None else weights[at] / self.usual_weight
            found.append(Arcs(np.flatnonzero(mask)[owners], indices[at], relative.clip(1e-100, 1e100)))
        return Arcs(*map(np.concatenate, zip(*found, strict=True)))

    def _parts(self, nodes: Array, direction: str) -> list[tuple[Array, Array, Adjacency]]:
        old, parts = nodes < self.graph.n_nodes, []
        if old.any():
            parts.append((old, nodes[old], self.graph.adjacency(direction)))
        if self.batch is not None and not old.all():
            parts.append((~old, nodes[~old] - self.graph.n_nodes, self.batch.edges[direction]))
        return parts


@dataclass(frozen=True, eq=False)
class Neighborhood:
    """Some positions, old or new, for a signal to score.

    Attributes:
        with_edges: False if the model follows edges one way only, and so does not mix features along them.
        trained_on_seeds: Whether `apply` learns its weights on seeds, having too few other nodes.
    """

    joined: Joined
    nodes: Array
    with_edges: bool
    trained_on_seeds: bool
    _means: dict[object, Array] = field(default_factory=dict)

    @cached_property
    def arcs(self) -> tuple[Arcs, Arcs]:
        """To each node itself, and to its neighbours as the graph's normalised matrix weighs them."""
        joined, nodes = self.joined, self.nodes
        near = joined.arcs(nodes, "undirected", _MOST_NEIGHBORS * self.with_edges)
        ratios = joined.degrees(nodes)[near.rows] / joined.neighbors_degrees(near.ends)
        own = Arcs(np.arange(len(nodes)), nodes, np.ones(len(nodes)))
        return own, near._replace(weights=near.shares() * np.sqrt(ratios))

    def by_holder(self, arcs: Arcs, holders: list[_Holder]) -> Iterator[tuple[_Holder, Arcs]]:
        """The arcs to old nodes and then to new ones, with each end as a row of what holds its features."""
        first = self.joined.graph.n_nodes
        new = arcs.ends >= first
        for holder, kept, start in zip(holders, (~new, new), (0, first), strict=False):
            yield holder, Arcs(arcs.rows[kept], arcs.ends[kept] - start, arcs.weights[kept])

    def sums(self, arcs: Arcs, holders: list[_Holder], rows_of: Callable[[_Holder, Array], Array]) -> Array:
        """For each node, the weighted sum of some rows over its arcs."""
        sums = []
        for holder, (rows, ends, weights) in self.by_holder(arcs, holders):
            distinct, columns = np.unique(ends, return_inverse=True)
            mixing = sparse.csr_array(
                (weights.astype(np.float32), (rows, columns)), (len(self.nodes), len(distinct))
            )
            sums.append(mixing @ rows_of(holder, distinct))
        return np.asarray(sum(sums))

    def points(self, space: Space, *, nearby: bool) -> Array:
        """Each node's own point in the features' space, or the mix of its neighbours'."""
        if (key := (space, nearby)) not in self._means:
            spaces = self.joined.old_and_new(space, place)
            self._means[key] = self.sums(self.arcs[nearby], spaces, lambda one, rows: one.points[rows])
        return self._means[key]
