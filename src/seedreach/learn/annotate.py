"""Put a result onto a NetworkX or igraph graph."""

from typing import Any

import numpy as np
import polars as pl

from seedreach.arrays import Array
from seedreach.errors import InputError
from seedreach.graph.graph import Graph
from seedreach.graph.problem import Problem
from seedreach.graph.values import is_from
from seedreach.ingest.network import ListedGraph, network_of_igraph, network_of_networkx, second_side
from seedreach.learn.node_attributes import PREFIX, AnyResult, NodeAttributes
from seedreach.wording import a_type, counted, listed, warn


def annotate(
    graph: Any, result: AnyResult, *, prefix: str = PREFIX, overwrite: bool = False, **columns: Any
) -> None:
    """Give the nodes of a NetworkX or igraph graph an attribute for each column of a result.

    Args:
        graph: It is changed in place. Nodes are found by id, so it may be in any order, or a subgraph.
        result: What `classify`, `rank` or `regress` returned.
        prefix: What the attributes' names start with.
        overwrite: Replace attributes of those names. Otherwise they are an error, and nothing is changed.
        columns: The options of the result's ``to_polars``, such as ``scores=True``.

    >>> import networkx as nx
    >>> import seedreach as sr
    >>> path = nx.path_graph("abcd")
    >>> sr.annotate(path, sr.classify(path, {"a": "red", "d": "blue"}))
    >>> path.nodes["a"]
    {'seedreach_label': 'red', 'seedreach_confidence': 1.0, 'seedreach_status': 'seed'}
    """
    in_igraph = is_from(graph, "igraph") and hasattr(graph, "vs")
    if not in_igraph and not (is_from(graph, "networkx") and hasattr(graph, "is_directed")):
        raise InputError(
            f"annotate takes a NetworkX or igraph graph first, not {a_type(graph)}. "
            "For a file, use write_graph."
        )
    attributes = NodeAttributes.of(result, prefix, columns)
    network = network_of_igraph(graph) if in_igraph else network_of_networkx(graph)
    positions = _positions(network, result.problem)
    if in_igraph and not {"name", "_nx_name"} & network.node_attributes.keys():
        _check_numbering(network, positions, result.problem.graph)
    table = attributes.at(positions)
    if not overwrite and (taken := [name for name in table.columns if name in network.node_attributes]):
        raise InputError(
            f"the graph's nodes already have {listed(taken)}. "
            "Pass another prefix= to keep both, or overwrite=True to replace."
        )
    if (unknown := positions < 0).any():
        warn(
            f"the result says nothing of {counted(int(unknown.sum()), 'node')} of the graph: "
            f"{listed(network.nodes.gather(np.flatnonzero(unknown)[:5]))}."
        )
    for column in table:
        (_set_in_igraph if in_igraph else _set_in_networkx)(graph, column)


def _set_in_networkx(graph: Any, column: pl.Series) -> None:
    """Its writers refuse None."""
    name = column.name
    for (_, data), value in zip(graph.nodes(data=True), column.to_list(), strict=True):
        if value is None:
            data.pop(name, None)
        else:
            data[name] = value


def _set_in_igraph(graph: Any, column: pl.Series) -> None:
    """Every vertex must have a value, and its writers would spell None as a word, or as false."""
    missing = "" if column.dtype == pl.String else float("nan")
    graph.vs[column.name] = [missing if value is None else value for value in column.to_list()]


def _positions(network: ListedGraph, problem: Problem) -> Array:
    """Where each of the network's nodes is in the result's graph, or -1."""
    ids = problem.graph.ids
    found = [ids.find(network.nodes, side) for side in range(len(ids.sides))]
    own, other = found[problem.side], found[-1 - problem.side]
    if (own < 0).all():
        raise InputError(
            f"none of the graph's nodes is in the result. Its ids look like {listed(network.nodes.head(5))}, "
            f"and the result's like {listed(ids.take(problem.targets[:5]))}. In igraph, give the ids as the "
            "vertex attribute 'name'."
        )
    if problem.graph.two_mode and ((own >= 0) & (other >= 0)).any():
        # Some ids are on both sides. The edges tell which of the network's sides is which.
        second = second_side(network)
        ways = [np.where(side, found[1], found[0]) for side in (second, ~second)]
        shared = [_edge_counts(network, way, problem.graph) for way in ways]
        best = int(shared[1][0] > shared[0][0])
        if 2 * shared[best][0] > shared[best][1]:
            return ways[best]
        if len(np.unique(own[own >= 0])) < (own >= 0).sum():
            raise InputError(
                "some ids are on both sides of the result's graph, and this graph does not tell its sides "
                "apart. Give each vertex an attribute 'type' of False or True."
            )
    return np.where(own >= 0, own, other)


def _check_numbering(network: ListedGraph, positions: Array, graph: Graph) -> None:
    """A vertex's number is its id only until igraph makes a subgraph, or deletes or reorders vertices."""
    n_shared, n_listed = _edge_counts(network, positions, graph)
    if n_shared < min(n_listed, len(graph.adjacency("undirected").indices) // 2):
        raise InputError(
            "the graph's vertices have no names, and by their numbers its edges are not the result's, as "
            "happens in a subgraph. Give the ids as the vertex attribute 'name'."
        )


def _edge_counts(network: ListedGraph, positions: Array, graph: Graph) -> tuple[int, int]:
    """How many of the network's linked pairs are linked in the graph too, and how many it has."""
    pairs = np.sort(network.ends[network.ends[:, 0] != network.ends[:, 1]], axis=1)
    first, second = np.divmod(np.unique(pairs[:, 0] * len(positions) + pairs[:, 1]), len(positions))
    indptr, indices, _ = graph.adjacency("undirected")
    known = np.repeat(np.arange(graph.n_nodes), np.diff(indptr)) << 32 | indices
    # A position of -1 gives a negative key, which no edge has.
    return int(np.isin(positions[first] << 32 | positions[second], known).sum()), len(first)
