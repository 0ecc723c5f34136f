"""Read a graph from a file."""

from os import PathLike

import polars as pl

from seedreach.graph.convert import as_graph
from seedreach.graph.graph import Graph


def read_graph(
    path: str | PathLike[str], *, bipartite: bool | None = None, weight: str | bool | None = None
) -> Graph:
    """Read a CSV file of edges with a header."""
    return as_graph(pl.read_csv(str(path), infer_schema=False), bipartite=bipartite, weight=weight)
