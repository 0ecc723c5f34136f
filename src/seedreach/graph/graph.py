"""The graph that every function works on."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from seedreach.errors import InputError
from seedreach.forks import refuse_if_forked
from seedreach.graph.adjacency import Adjacency, renumbered, symmetrized, transposed
from seedreach.graph.edges import Edges, merge_edges
from seedreach.graph.ids import NodeIds, sort_values
from seedreach.graph.nearest_rows import edges_to_nearest_rows
from seedreach.graph.reading import Reading
from seedreach.graph.values import as_integers, as_text, joined
from seedreach.wording import counted, quoted


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """Nodes in canonical order, and the edges between them. Make one with `read_graph` or `as_graph`.

    Attributes:
        ids: The user's own node ids.
        directed: False if the graph is known to be undirected, or equals its transpose.
        side_names: What the two sides of a two-mode graph are called, else empty.
        side: The side that gets labels (0 or 1), if the user has named it.
        node_weights, mass: A number for each node, or None.
        notes: How the input was read.
        reading: What the check of that reading needs, once there are labels.

    >>> import seedreach as sr
    >>> graph = sr.as_graph([("b", "a"), ("b", "c")])
    >>> graph
    <Graph: 3 nodes, 2 edges, directed, unweighted>
    >>> graph.ids.to_list()
    ['a', 'b', 'c']
    """

    ids: NodeIds
    _adjacencies: dict[str, Adjacency]
    directed: bool
    side_names: tuple[str, ...] = ()
    side: int | None = None
    node_weights: NDArray[np.float64] | None = None
    mass: NDArray[np.float64] | None = None
    notes: tuple[str, ...] = ()
    reading: Reading | None = None

    @classmethod
    def from_features(cls, X: Any, k: int = 10, *, metric: str = "euclidean", ids: Any = None) -> "Graph":
        """Link each row of `X` to its `k` nearest rows, by any metric of scikit-learn's `NearestNeighbors`.

        Nodes are named by `ids`, by the index of a pandas frame, or else 0, 1, 2, ...

        >>> Graph.from_features([[0.0], [0.1], [5.0], [5.2]], k=1)
        <Graph: 4 nodes, 2 edges, undirected, unweighted>
        """
        refuse_if_forked()
        return build_graph(edges_to_nearest_rows(X, k, metric, ids))

    @property
    def n_nodes(self) -> int:
        """The number of nodes, on both sides if there are two."""
        return len(self.ids)

    @property
    def n_edges(self) -> int:
        """The number of edges. An undirected edge counts once."""
        return len(self.adjacency("forward").indices) // (1 if self.directed else 2)

    @property
    def two_mode(self) -> bool:
        """Whether edges join two different kinds of node. Such a graph is undirected."""
        return bool(self.side_names)

    def adjacency(self, direction: str) -> Adjacency:
        """Return the edges "forward", "reversed" or "undirected". Do not change the arrays."""
        if direction not in ("forward", "reversed", "undirected"):
            raise InputError(f"unknown direction {quoted(direction)}: use forward, reversed or undirected.")
        known = self._adjacencies
        if not self.directed:
            return known["forward"]
        if direction not in known:
            reverse = known.get("reversed") or transposed(known["forward"])
            known[direction] = reverse if direction == "reversed" else symmetrized(known["forward"], reverse)
        return known[direction]

    def __repr__(self) -> str:
        return f"<Graph: {describe(self)}>"


def build_graph(edges: Edges) -> Graph:
    """Make a graph whose notes say what became of the edges."""
    forward, directed, changes = merge_edges(edges)
    graph = Graph(edges.ids, {"forward": forward}, directed, edges.side_names, reading=edges.reading)
    return replace(graph, notes=(*edges.notes, "; ".join([describe(graph), *changes])))


def describe(graph: Graph) -> str:
    """Give a graph's size and kind in one line."""
    kind = "directed" if graph.directed else "undirected"
    if graph.two_mode:
        sides = zip(graph.ids.sides, graph.side_names, strict=True)
        kind = "two-mode ({})".format(" and ".join(f"{len(ids):,} of {quoted(name)}" for ids, name in sides))
    weighted = "unweighted" if graph.adjacency("forward").weights is None else "weighted"
    return f"{counted(graph.n_nodes, 'node')}, {counted(graph.n_edges, 'edge')}, {kind}, {weighted}"


def with_nodes(graph: Graph, new_ids: pl.Series, side: int) -> Graph:
    """Add nodes that have no edge to one side, keeping the order canonical and the cached directions."""
    old = graph.ids.sides[side].values
    if old.dtype == pl.String:
        new_ids = as_text(new_ids)
    elif old.dtype.is_integer() and not (numbers := as_integers(new_ids)).has_nulls():
        new_ids = numbers
    sides = list(graph.ids.sides)
    sides[side], moved = sort_values(joined([old, new_ids]))
    ids = NodeIds(*sides)
    shifts = [moved[: len(old)] if s == side else np.arange(len(sides[s])) for s in range(len(sides))]
    places = np.concatenate([shift + ids.span(s).start for s, shift in enumerate(shifts)], dtype=np.int32)

    def lengthened(values: NDArray[np.float64] | None) -> NDArray[np.float64] | None:
        if values is None:
            return None
        longer = np.ones(len(ids))
        longer[places] = values
        return longer

    return replace(
        graph,
        ids=ids,
        _adjacencies={
            name: renumbered(edges, places, len(ids)) for name, edges in graph._adjacencies.items()
        },
        node_weights=lengthened(graph.node_weights),
        mass=lengthened(graph.mass),
    )
