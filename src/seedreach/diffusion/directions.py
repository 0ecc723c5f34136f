"""The ways in which a graph's edges can carry labels."""

from functools import singledispatch

import numpy as np

from seedreach.graph.adjacency import Adjacency
from seedreach.graph.graph import Graph

ONE_STEP = ("forward", "reversed", "undirected")
# A node learns from those that point at the same nodes, or that the same nodes point at.
TWO_STEP = ("shared_targets", "shared_sources")
OPPOSITE = {"forward": "reversed", "reversed": "forward", "undirected": "undirected"}


def one_step_directions(direction: str) -> tuple[str, ...]:
    """The direction "combo" is two runs, one each way."""
    return ("forward", "reversed") if direction == "combo" else (direction,)


@singledispatch
def learners(graph: Graph, direction: str) -> Adjacency:
    """Row j lists the nodes that learn from j, which is the way that a search from the seeds runs.

    A two-step direction is the graph's two-mode double: node ``n + i`` stands for i as a go-between.
    """
    if direction in ONE_STEP:
        return graph.adjacency(OPPOSITE[direction])
    out, back = graph.adjacency("forward"), graph.adjacency("reversed")
    if direction == "shared_sources":
        out, back = back, out
    return Adjacency(
        np.concatenate([out.indptr, back.indptr[1:] + len(out.indices)]),
        np.concatenate([out.indices + np.int32(graph.n_nodes), back.indices]),
        None if out.weights is None or back.weights is None else np.concatenate([out.weights, back.weights]),
    )


def size_of(graph: Graph, direction: str) -> tuple[int, int]:
    """The nodes and arcs that a direction searches, at most, without building it."""
    n_arcs = graph.n_edges * (1 if graph.directed else 2)
    doubled = direction in TWO_STEP or (direction == "undirected" and graph.directed)
    return graph.n_nodes * (2 if direction in TWO_STEP else 1), n_arcs * (2 if doubled else 1)
