"""A Graph from whatever holds one in Python, with any node weights and masses."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seedreach.errors import InputError
from seedreach.forks import refuse_if_forked
from seedreach.graph.edges import Edges
from seedreach.graph.graph import Graph, build_graph
from seedreach.graph.lookalikes import mismatch
from seedreach.graph.values import is_from
from seedreach.ingest.edges.objects import as_edges
from seedreach.ingest.edges.table import with_decisions
from seedreach.ingest.guess import names as naming
from seedreach.ingest.guess.id_column import choose_node_column, named_side, numbered_side, side_of
from seedreach.ingest.guess.names import is_node_columns
from seedreach.ingest.guess.numbers import read_amounts
from seedreach.ingest.options import EdgeOptions
from seedreach.ingest.table import Table, as_table, blank, is_frame, table_of
from seedreach.wording import counted, listed, quoted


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


def with_node_values(graph: Graph, node_weights: Any, mass: Any) -> Graph:
    """Give a graph the node weights and masses that are not None. A node that is not listed gets 1."""
    if node_weights is not None:
        values, note = _per_node(graph, node_weights, "weight")
        if not values.all():
            node = graph.ids.take(np.flatnonzero(values == 0)[:1])[0]
            raise InputError(f"node {quoted(node)} has the weight 0, but a node's weight must be above 0.")
        graph = replace(graph, node_weights=values, notes=(*graph.notes, note))
    if mass is not None:
        values, note = _per_node(graph, mass, "mass")
        if not values.any():
            raise InputError("every mass is 0. Give the nodes that count a mass above 0.")
        graph = replace(graph, mass=values, notes=(*graph.notes, note))
    return graph


def _per_node(graph: Graph, data: Any, what: str) -> tuple[NDArray[np.float64], str]:
    table = _as_node_table(graph, data, what)
    everything = range(len(table.names))
    column = naming.find_named(table.names, [what, f"{what}s", f"{what}es"], everything)
    node = choose_node_column(table, column)
    if column is None:
        if len(others := table.others(node)) != 1:
            raise InputError(
                f"{table.origin} needs a column of nodes and one called {what!r}. "
                f"It has {listed(table.names, 20)}."
            )
        column = others[0]
    ids, cells = table.cells([node, column])
    rows = ~blank(ids) & ~blank(cells)
    amounts, _ = read_amounts(table, cells, what, "Correct it, or remove the row.", rows)
    ids = ids.filter(rows)
    side = side_of(graph, ids, table.names[node], table.origin)
    positions = graph.ids.find(ids, side)
    known = positions >= 0
    if not known.any():
        unlike = mismatch(ids, table.origin, graph.ids.sides[side].values)
        raise InputError(f"no node of {table.origin} is in the graph. {unlike} Spell them alike.")
    values = np.ones(graph.n_nodes)
    values[positions[known]] = amounts[known]
    if (clash := known & (values[positions] != amounts)).any():
        row = int(rows.arg_true()[int(clash.argmax())])
        raise InputError(
            f"{table.place(row)}: node {quoted(ids[int(clash.argmax())])} is listed again with another "
            f"{what}. Keep one."
        )
    n_given = len(np.unique(positions[known]))
    note = f"{table.origin}: a {what} for {counted(n_given, 'node')}"
    if n_given < len(graph.ids.sides[side]):
        note += ", and 1 for the others"
    if not known.all():
        note += f"; ignored {counted(int((~known).sum()), 'id')} not in the graph"
    return values, note


def _as_node_table(graph: Graph, data: Any, what: str) -> Table:
    origin = "node_weights" if what == "weight" else what
    if isinstance(data, Table):
        return data
    if is_frame(data) or is_node_columns(data):
        return as_table(data, origin)
    if isinstance(data, Mapping):
        return table_of(origin, ["node", what], [list(data), list(data.values())])
    if is_from(data, "pandas"):
        return table_of(origin, [data.index.name or "node", what], [data.index.to_flat_index(), data])
    if np.ndim(data) != 1:
        raise InputError(
            f"{origin} must be a mapping from node to number, a series, a table or a one-dimensional array."
        )
    numbers, side = numbered_side(graph, len(data), "numbers")
    return table_of(origin, [side or "node", what], [numbers, np.asarray(data)])
