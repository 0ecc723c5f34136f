"""Edges from whatever holds them in Python."""

import math
import re
from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any

import numpy as np
import polars as pl
from scipy import sparse

from seedreach.errors import InputError
from seedreach.graph.edges import Edges, with_names
from seedreach.graph.ids import NodeIds, SortedValues
from seedreach.graph.lookalikes import EMPTY_WORDS
from seedreach.graph.values import PLAIN_INTEGER, as_series, is_from
from seedreach.ingest.edges.matrices import edges_of_index, edges_of_matrix
from seedreach.ingest.edges.networks import edges_of_network
from seedreach.ingest.edges.table import edges_of_table
from seedreach.ingest.guess.names import is_edge_columns
from seedreach.ingest.network import network_of_igraph, network_of_networkx
from seedreach.ingest.options import EdgeOptions
from seedreach.ingest.table import as_table, is_frame
from seedreach.wording import a_type, warn

_ORIGIN = "the edges"

_MOST_ROWS = 200
_HEADERS = (["source", "target"], ["source", "target", "weight"])
# No spaces, and no number with a decimal point, which may be an id that a program has respelled.
_PLAIN_TEXT = re.compile(r"(?!-?\d+\.\d)[!-~]{1,200}")


def as_edges(data: Any, options: EdgeOptions) -> Edges:
    """Take any `data` of `as_graph`."""
    if sparse.issparse(data):
        return edges_of_matrix(data, options)
    if is_from(data, "networkx") and hasattr(data, "is_directed"):
        return edges_of_network(network_of_networkx(data), options)
    if is_from(data, "igraph"):
        return edges_of_network(network_of_igraph(data), options)
    if is_frame(data):
        if is_from(data, "pandas") and _is_square_frame(data):
            edges = edges_of_matrix(data[data.index].to_numpy(dtype=float), options)
            return with_names(edges, *[as_series(data.index.to_flat_index())] * len(edges.ids.sides))
        return edges_of_table(as_table(data, _ORIGIN), options)
    if hasattr(data, "edge_index"):
        weights = getattr(data, options.weight if isinstance(options.weight, str) else "edge_weight", None)
        weights = None if weights is None else _as_array(weights)
        return edges_of_index(_as_array(data.edge_index), weights, getattr(data, "num_nodes", None), options)
    if hasattr(data, "__array__"):
        return edges_of_array(_as_array(data), options)
    if isinstance(data, str | bytes | PathLike) or not isinstance(data, Iterable):
        raise InputError(
            f"a graph cannot be made of {a_type(data)}. Give a data frame of edges, pairs, a "
            "matrix, or a NetworkX or igraph graph. Read a file with seedreach.read_graph(path)."
        )
    if is_edge_columns(data, options.source, options.target):
        return edges_of_table(as_table(data, _ORIGIN), options)
    if isinstance(data, Mapping) and not is_from(data, "networkx"):
        raise InputError(
            "a mapping could be columns or lists of neighbours. Call its columns 'source' and 'target', "
            "or wrap it in a data frame or a NetworkX graph."
        )
    rows = [(*row[:2], *row[3:]) for row in data] if _gives_keys(data) else list(data)
    if rows and all(isinstance(row, tuple) and len(row) == 3 and isinstance(row[2], Mapping) for row in rows):
        rows = [{**attributes, "source": source, "target": target} for source, target, attributes in rows]
    if _may_be_an_array(rows):
        raise InputError(
            "nested lists could be a matrix or rows of edges. "
            "Pass a NumPy array for a matrix or an edge_index, and tuples for edges."
        )
    return edges_of_table(as_table(rows, _ORIGIN), options)


def _gives_keys(view: Any) -> bool:
    """Recognise a view of a NetworkX multigraph's edges whose third item is a key, and no weight."""
    if not is_from(view, "networkx") or "MultiEdge" not in type(view).__name__:
        return False
    return isinstance(view, Mapping) or bool(view.keys)


def _may_be_an_array(rows: list[Any]) -> bool:
    if not all(isinstance(row, list) for row in rows) or len(widths := set(map(len, rows))) != 1:
        return False
    width = widths.pop()
    return width > 2 and len(rows) in (2, width) and np.array(rows).dtype.kind in "biuf"


def _is_square_frame(frame: Any) -> bool:
    """Tell an adjacency matrix from two or three edges whose rows and columns happen to be numbered alike."""
    if len(frame) < 2 or set(frame.index) != set(frame.columns):
        return False
    numeric = all(dtype.kind in "biuf" for dtype in frame.dtypes)
    return numeric and (len(frame) > 3 or frame.index.dtype.kind not in "iu" or not np.diag(frame).any())


def _as_array(values: Any) -> Any:
    return np.asarray(values.detach().cpu() if is_from(values, "torch") else values)


def edges_of_array(array: Any, options: EdgeOptions, origin: str = _ORIGIN, count_from: int = 0) -> Edges:
    """Tell an adjacency matrix, rows of edges and an `edge_index` apart. `count_from` is node 0's id."""

    def of_rows(rows: Any) -> Edges:
        edges = edges_of_table(as_table(rows, origin), options)
        if not (count_from and all(side.values.dtype.is_integer() for side in edges.ids.sides)):
            return edges
        if all(side.values[0] for side in edges.ids.sides):
            warn(f"{origin} has no node 0, so it is taken to count from {count_from} already.")
            return edges
        return with_names(edges, *(side.values.cast(pl.Int64) + count_from for side in edges.ids.sides))

    if array.dtype.names:
        return of_rows([dict(zip(array.dtype.names, row, strict=True)) for row in array.tolist()])
    if array.ndim != 2:
        raise InputError(
            f"an array of shape {array.shape} is not a graph. "
            "Give an adjacency matrix, pairs or an edge_index."
        )
    n_rows, n_columns = array.shape
    numeric, whole = array.dtype.kind in "biuf", array.dtype.kind in "iu"
    if not numeric or options.names_ends:
        return of_rows(array.T if n_rows == 2 and n_columns > 3 else array)
    if n_rows == n_columns:
        if n_rows <= 3 and array.diagonal().any() and whole:
            warn(
                f"{origin}: a {n_rows} by {n_rows} array is read as an adjacency matrix. If its rows are "
                "edges, pass --source 1 --target 2 (in Python, source=1, target=2)."
            )
        return edges_of_matrix(array, options, origin, count_from)
    if options.bipartite and (min(array.shape) > 3 or array.max(initial=0) <= 1):
        return edges_of_matrix(array, options, origin, count_from)
    if n_rows == 2 and whole and count_from and array.all():
        return of_rows(array.T)
    if n_rows == 2 and whole:
        return edges_of_index(array, None, None, options, count_from=count_from)
    if n_columns in (2, 3) and (array[:, :2] == np.floor(array[:, :2].astype(float))).all():
        return of_rows(array)
    raise InputError(
        f"an array of shape {array.shape} is not an adjacency matrix, pairs or an edge_index. For a row of "
        "features a node, use Graph.from_features(X, k). "
        "For the matrix of a two-mode graph, use as_graph(X, bipartite=True)."
    )


def few_plain_edges(data: Any) -> Edges | None:
    """The edges of a one-mode graph, as `as_edges` gives them, or None if they need a closer look."""
    if (columns := _columns(data)) is None:
        return None
    ends, weights = columns[0] + columns[1], columns[2] if len(columns) == 3 else None
    if not all(type(weight) in (int, float) and 0 <= weight < math.inf for weight in weights or ()):
        return None
    kinds = set(map(type, ends))
    if kinds == {str} and all(_PLAIN_TEXT.fullmatch(end) and end not in EMPTY_WORDS for end in ends):
        numbered = all(re.match(PLAIN_INTEGER, end) for end in ends)
    elif not (numbered := kinds == {int}):
        return None
    distinct = sorted(set(ends), key=int if numbered else str)
    keys = list(map(int, distinct)) if numbered else distinct
    if numbered and max(-keys[0], keys[-1]) >= 2**63:
        return None
    places = {end: at for at, end in enumerate(distinct)}
    sources, targets = np.array([places[end] for end in ends], np.int32).reshape(2, -1)
    ids = NodeIds(SortedValues(pl.Series(distinct), pl.Series(keys)))
    return Edges(ids, sources, targets, None if weights is None else np.array(weights, float))


def _columns(data: Any) -> list[list[Any]] | None:
    if isinstance(data, list) and len(data) <= _MOST_ROWS:
        widths = {len(row) if type(row) is tuple else 0 for row in data}
        return list(map(list, zip(*data, strict=True))) if widths in ({2}, {3}) else None
    is_frame = isinstance(data, pl.DataFrame) or (is_from(data, "pandas") and hasattr(data, "columns"))
    if is_frame and len(data) <= _MOST_ROWS and list(data.columns) in _HEADERS:
        return [data[name].to_list() for name in data.columns]
    return None
