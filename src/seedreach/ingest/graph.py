"""A Graph from whatever holds one in Python."""

from dataclasses import replace
from typing import Any

from seedreach.errors import InputError
from seedreach.forks import refuse_if_forked
from seedreach.graph.edges import Edges
from seedreach.graph.graph import Graph, build_graph
from seedreach.ingest.edges.objects import as_edges
from seedreach.ingest.edges.table import with_decisions
from seedreach.ingest.guess.sides import named_side
from seedreach.ingest.node_values import with_node_values
from seedreach.ingest.options import EdgeOptions


def as_graph(
    data: Any,
    *,
    source: str | int | None = None,
    target: str | int | None = None,
    weight: str | int | bool | None = None,
    bipartite: bool | None = None,
    side: str | int | None = None,
    node_weights: Any = None,
    mass: Any = None,
) -> Graph:
    """Make a Graph, which is worth doing once when several calls will use it.

    Args:
        data: A pandas or Polars frame of edges; pairs or (source, target, weight) triples; a SciPy or NumPy
            adjacency matrix; a NetworkX or igraph graph; a 2 by m `edge_index` array, or an object that
            has one. It is never changed.
        source, target: A table's columns, by name or by number from 1. By default they are found by name.
        weight: The column or edge attribute that holds the weights, or False for none.
        bipartite: Whether sources and targets are different kinds of thing. By default they are if their
            names say so, as "user" and "movie" do, or if a matrix is not square.
        side: The side of a two-mode graph that gets labels: its column's name, "source" or "target".
        node_weights, mass: A number for each node, as a mapping, a series or a table. Others get 1.

    >>> as_graph([("ann", "bob", 2.0), ("bob", "cy", 0.5)])
    <Graph: 3 nodes, 2 edges, directed, weighted>
    >>> as_graph([(1, 1), (1, 2)], bipartite=True)
    <Graph: 3 nodes, 2 edges, two-mode (1 of 'source' and 2 of 'target'), unweighted>
    """
    refuse_if_forked()
    options = EdgeOptions(source, target, weight, bipartite)
    if not isinstance(data, Graph):
        edges = data if isinstance(data, Edges) else as_edges(data, options)
        data = build_graph(with_decisions(edges, unweighted=True) if weight is False else edges)
    elif options != EdgeOptions():
        raise InputError(
            "source, target, weight and bipartite apply when a Graph is first made. Pass them there."
        )
    graph: Graph = data if side is None else replace(data, side=named_side(data.side_names, side))
    return with_node_values(graph, node_weights, mass)
