"""A graph that lists its nodes, as NetworkX, igraph and the graph file formats do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from seedreach.errors import InputError
from seedreach.graph.values import as_series, as_text, is_from
from seedreach.ingest.table import Table, table_of
from seedreach.wording import quoted


@dataclass(frozen=True)
class ListedGraph:
    """Nodes and edges with their attributes. `ends` has a row for each edge: two indices into `nodes`."""

    origin: str
    nodes: pl.Series
    ends: NDArray[np.int64]
    undirected: bool | NDArray[np.bool_]
    node_attributes: Mapping[str, list[Any]]
    edge_attributes: Mapping[str, list[Any]]
    two_mode: bool = False
    notes: tuple[str, ...] = ()


def network_of_networkx(graph: Any, origin: str = "the graph") -> ListedGraph:
    """Take any of NetworkX's four kinds of graph."""
    place, edges = {node: at for at, node in enumerate(graph)}, list(graph.edges(data=True))
    ends = as_ends([(place[source], place[target]) for source, target, _ in edges])
    on_edges = by_attribute([data for *_, data in edges])
    return ListedGraph(origin, as_series(graph), ends, not graph.is_directed(), nodes_of(graph)[1], on_edges)


def by_attribute(records: Sequence[Mapping[Any, Any]]) -> dict[str, list[Any]]:
    """Turn a mapping for each node or edge into a list for each attribute."""
    names = dict.fromkeys(name for record in records for name in record)
    return {str(name): [record.get(name) for record in records] for name in names}


def network_of_igraph(graph: Any, origin: str = "the graph") -> ListedGraph:
    """Take an igraph graph, whose nodes go by the attribute "name" if it has one, else by their numbers."""
    (nodes, on_nodes), on_edges = nodes_of(graph), {name: graph.es[name] for name in graph.es.attributes()}
    return ListedGraph(
        origin, nodes, as_ends(graph.get_edgelist()), not graph.is_directed(), on_nodes, on_edges
    )


def nodes_of(graph: Any) -> tuple[pl.Series, dict[str, list[Any]]]:
    """The nodes of a NetworkX or igraph graph, and their attributes."""
    if not is_from(graph, "igraph"):
        return as_series(graph), by_attribute([data for _, data in graph.nodes(data=True)])
    attributes = {name: graph.vs[name] for name in graph.vs.attributes()}
    return as_series(
        attributes.get("name") or attributes.get("_nx_name") or range(graph.vcount())
    ), attributes


def as_ends(numbers: Sequence[Any]) -> NDArray[np.int64]:
    """Give each edge a row, from pairs or from a flat list of its ends."""
    return np.array(numbers, dtype=np.int64).reshape(-1, 2)


def node_table(network: ListedGraph) -> Table:
    """Lay out the nodes' attributes as a table of text, whose first column is the nodes."""
    columns = {name: as_series(cells) for name, cells in network.node_attributes.items()}
    columns = {name: cells if cells.dtype == pl.Object else as_text(cells) for name, cells in columns.items()}
    columns = {name: cells for name, cells in columns.items() if cells.to_list() != network.nodes.to_list()}
    return attribute_table(network.origin, network.nodes, columns)


def second_side(network: ListedGraph) -> NDArray[np.bool_]:
    # NetworkX marks the sides with "bipartite", and igraph with "type".
    for name in ("bipartite", "type"):
        marks = [str(mark) for mark in network.node_attributes.get(name, [])]
        if len(set(marks)) == 2:
            return np.array(marks) == max(marks)  # type: ignore[no-any-return]
    return np.isin(np.arange(len(network.nodes)), network.ends[:, 1])


def attribute_table(origin: str, nodes: pl.Series, attributes: Mapping[str, Any]) -> Table:
    """Lay out nodes' attributes with their types kept, after a column of the nodes."""
    if not attributes:
        raise InputError(f"the nodes of {origin} have no attributes. Give a table with a row for each node.")
    table = table_of(origin, ["node", *attributes], [nodes, *attributes.values()])
    return replace(table, locate=lambda row: f"node {quoted(nodes[row])}", lists_nodes=True)
