"""Features as the user gave them, not yet matched to a graph."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np
import polars as pl
from scipy import sparse

from seedreach.errors import InputError
from seedreach.forks import refuse_if_forked
from seedreach.graph.graph import Graph
from seedreach.graph.values import as_series, is_from
from seedreach.ingest.guess.kinds import Kinds, as_kinds
from seedreach.ingest.network import attribute_table, by_attribute, nodes_of
from seedreach.ingest.table import Table, as_table, is_frame, table_of
from seedreach.wording import a_type, counted, quoted

ORIGIN = "the features"
# Mappings with more keys than this among them are bags of words, which a table would hold wastefully.
_MOST_KEYS = 200


@dataclass(frozen=True, eq=False, repr=False)
class FeatureSource:
    """A table or a matrix about nodes. Make one with `read_features` or `as_features`.

    Attributes:
        origin: What messages call it.
        data: A `Table`, or a dense or sparse matrix of numbers with a row for each node in order.
        node: The table's column of ids, if that is settled.
        columns: The user's mapping, if its keys could name columns as well as nodes.
    """

    origin: str
    data: Any
    kinds: Kinds
    node: int | None = None
    columns: Mapping[str, Any] | None = None

    def __repr__(self) -> str:
        width = len(self.data.names) if isinstance(self.data, Table) else self.data.shape[1]
        return f"<Features: {counted(width, 'column')} from {self.origin}>"


def as_features(
    data: Any, *, node: str | int | None = None, kinds: Mapping[Any, str] | str | None = None
) -> FeatureSource:
    """Say how to take features that are in memory. Pass the result as `features=`.

    Args:
        data: A data frame, a series, a mapping from node to value or from name to column, a dense or
            sparse matrix, or a NetworkX, igraph or PyTorch Geometric graph. It is never changed.
        node: The column of ids, by name or by number from 1. By default it is found.
        kinds: The kind of some columns, where the detected one is wrong: "number", "boolean", "date",
            "category", "list", "text", "vector", "counts" or "ignore". A `*` in a name stands for any text.
            A date's format follows a colon, as in "date:%m/%d/%Y".

    >>> import polars as pl
    >>> as_features(pl.DataFrame({"node": ["ann", "bob"], "ward": [3, 7]}), kinds={"ward": "category"})
    <Features: 2 columns from the features>
    """
    refuse_if_forked()
    return with_choices(as_source(data, ORIGIN), node, kinds)


def with_choices(source: FeatureSource, node: str | int | None, kinds: Any) -> FeatureSource:
    """Apply the user's column of ids and kinds. A matrix has no ids to choose."""
    if node is not None and source.columns is not None and node in source.columns:
        source = by_columns(source)
    if node is not None and isinstance(source.data, Table):
        source = replace(source, node=source.data.column(node, "node"))
    return source if kinds is None else replace(source, kinds=as_kinds(kinds))


def source_of(data: Any, origin: str, node: int | None = None) -> FeatureSource:
    """Wrap a table, or check a matrix."""
    if not isinstance(data, Table):
        if data.ndim != 2 or data.dtype.kind not in "biuf" or not data.shape[1]:
            raise InputError(
                f"{origin} must hold real numbers, in a row for each node, but it is {data.dtype} of shape "
                f"{data.shape}."
            )
    elif not data.names:
        raise InputError(f"there are no columns in {origin}. Give a table with a row for each node.")
    return FeatureSource(origin, data, as_kinds(None), node)


def as_source(data: Any, origin: str) -> FeatureSource:
    """Take any `data` of `as_features`."""
    if isinstance(data, FeatureSource):
        return data
    if has_attributes(data):
        return source_of_attributes(data, None)
    if is_from(data, "pandas") and hasattr(data, "iloc"):
        return _source_of_pandas(data, origin)
    if is_frame(data):
        return source_of(as_table(data, origin), origin)
    if is_from(data, "pyarrow"):
        data = pl.Series(data)
    if isinstance(data, pl.Series):
        return source_of(table_of(origin, [data.name or "value"], [data]), origin)
    if isinstance(data, Mapping):
        return _source_of_mapping(data, origin)
    if sparse.issparse(data):
        return source_of(data, origin)
    if hasattr(data, "__array__"):
        return source_of_array(data, origin)
    if isinstance(data, str | bytes | PathLike) or not isinstance(data, Iterable):
        raise InputError(
            f"features cannot be {a_type(data)}. Give a data frame, a mapping or a matrix. "
            "Read a file with seedreach.read_features(path)."
        )
    rows = list(data)
    if rows and all(isinstance(row, tuple | Mapping) for row in rows):
        return source_of(as_table(rows, origin), origin)
    return source_of(table_of(origin, ["value"], [rows]), origin)


def source_of_array(array: Any, origin: str) -> FeatureSource:
    """Take a NumPy array or a tensor."""
    if is_from(array, "torch"):
        array = array.detach().cpu().float()
        if "sparse" in str(array.layout):
            entries = array.to_sparse_coo().coalesce()
            places = tuple(entries.indices().numpy())
            return source_of(sparse.coo_array((entries.values().numpy(), places), shape=array.shape), origin)
    if np.ma.isMaskedArray(array) and array.dtype.kind in "biuf":
        array = np.ma.filled(array.astype(np.float32), np.nan)
    array = np.asarray(array)
    if array.dtype.names:
        columns = [_with_times_kept(array[name]) for name in array.dtype.names]
        return source_of(table_of(origin, array.dtype.names, columns), origin)
    if array.ndim == 1 and array.dtype.kind not in "biuf":
        return source_of(table_of(origin, ["value"], [_with_times_kept(array)]), origin)
    if array.ndim == 2 and array.dtype.kind in "OU":
        return source_of(as_table(array, origin), origin)
    return source_of(array[:, None] if array.ndim == 1 else array, origin)


def _with_times_kept(column: Any) -> Any:
    """Hand dates and durations to Polars as they are, where `as_series` would make objects of them."""
    if column.dtype.kind not in "mM":
        return column
    unit = "datetime64[us]" if column.dtype.kind == "M" else "timedelta64[us]"
    return pl.Series(np.asarray(column, dtype=unit))


def _source_of_pandas(data: Any, origin: str) -> FeatureSource:
    is_series = data.ndim == 1
    frame = data.to_frame("value" if data.name is None else data.name) if is_series else data
    names, columns = list(frame.columns), []
    for _, column in frame.items():
        if column.dtype.name == "category":  # As text, or codes would be taken for numbers.
            texts = as_series([str(value) for value in column.cat.categories])
            codes = pl.Series(column.cat.codes.to_numpy()).replace(-1, None)
            columns.append(texts.cast(pl.Categorical).gather(codes))
        else:
            columns.append(
                _with_times_kept(column.sparse.to_dense() if hasattr(column, "sparse") else column)
            )
    index = frame.index
    counts_rows = index.name is None and index.dtype.kind in "iu" and (index == np.arange(len(index))).all()
    if is_series or not counts_rows:
        if index.nlevels == 2 and len(names) == 1 and None not in index.names:  # As groupby gives long form.
            return _source_of_pandas(frame.reset_index(), origin)
        names, columns = [index.name or "", *names], [index.to_flat_index(), *columns]
    return source_of(table_of(origin, names, columns), origin, 0 if is_series else None)


def _source_of_mapping(data: Mapping[Any, Any], origin: str) -> FeatureSource:
    cells = list(data.values())
    columns = {"value": cells}
    if cells and all(isinstance(cell, Mapping) for cell in cells):
        columns = by_attribute(cells) if len(set().union(*cells)) <= _MOST_KEYS else columns
    source = source_of(table_of(origin, ["node", *columns], [list(data), *columns.values()]), origin, 0)
    return replace(source, columns=data) if _may_be_columns(data) else source


def _may_be_columns(data: Mapping[Any, Any]) -> bool:
    if not data or not all(isinstance(name, str) for name in data):
        return False
    if all(map(_has_own_ids, data.values())):
        return True
    in_order = all(
        isinstance(cells, list | tuple | range | pl.Series) or getattr(cells, "ndim", 0)
        for cells in data.values()
    )
    return in_order and len(set(map(len, data.values()))) == 1


def _has_own_ids(cells: Any) -> bool:
    return isinstance(cells, Mapping) or hasattr(cells, "iloc")


def by_columns(source: FeatureSource) -> FeatureSource:
    """Take a mapping from name to column as a data frame would."""
    origin, columns = source.origin, dict(source.columns or {})
    if all(map(_has_own_ids, columns.values())):
        by_node = {name: dict(cells.items()) for name, cells in columns.items()}
        nodes = list(dict.fromkeys(node for cells in by_node.values() for node in cells))
        columns = {"": nodes} | {name: list(map(cells.get, nodes)) for name, cells in by_node.items()}
    cells = [
        _with_times_kept(column) if isinstance(column, np.ndarray) and column.ndim == 1 else column
        for column in columns.values()
    ]
    cells = [pl.Series(column) if getattr(column, "ndim", 1) > 1 else column for column in cells]
    return replace(source, data=table_of(origin, columns, cells), node=None, columns=None)


def has_attributes(graph: Any) -> bool:
    """Tell whether a value is a graph whose nodes can have attributes."""
    if is_from(graph, "networkx"):
        return hasattr(graph, "is_directed")
    return is_from(graph, "igraph") or (not is_from(graph, "pandas") and hasattr(graph, "edge_index"))


def source_of_attributes(graph: Any, wanted: list[str] | None) -> FeatureSource:
    """Take a graph's node attributes, or the `wanted` ones. PyTorch Geometric's are taken one at a time."""
    if not (is_from(graph, "networkx") or is_from(graph, "igraph")):
        name = wanted[0] if wanted else "x"
        if getattr(graph, name, None) is None:
            raise InputError(f"the graph has no {quoted(name)}. Set it, or give the features themselves.")
        return as_source(getattr(graph, name), f"the graph's {name}")
    nodes, attributes = nodes_of(graph)
    if is_from(graph, "igraph"):
        attributes.pop("name" if "name" in attributes else "_nx_name", None)
    for name in wanted or ():
        if name not in attributes:
            has = ", ".join(map(quoted, attributes)) or "none"
            raise InputError(f"the graph's nodes have no attribute {quoted(name)}. They have {has}.")
    chosen = {name: attributes[name] for name in wanted or attributes}
    return source_of(attribute_table("the graph", nodes, chosen), "the graph's attributes", 0)


def as_sources(features: Any, original: Any, graph: Graph) -> list[FeatureSource]:
    """List the sources. `original` is the object that the user gave for the `graph`."""
    several = isinstance(features, list | tuple) and not _is_rows(features, graph)
    items = [item for item in (features if several else [features]) if item is not None and item is not False]
    names = [item for item in items if isinstance(item, str)]
    others = [item for item in items if not isinstance(item, str) and item is not True]
    sources = [
        _settled(as_source(item, ORIGIN if len(others) == 1 else f"features {number}"), graph)
        for number, item in enumerate(others, 1)
    ]
    if len(others) == len(items):
        return sources
    if not has_attributes(original):
        raise InputError(
            "features=True, or a name, stands for node attributes of a NetworkX, igraph or PyTorch Geometric "
            "graph, and this graph is none of those. Give the features themselves, or read a file with "
            "seedreach.read_features(path)."
        )
    groups = [[name] for name in names] if hasattr(original, "edge_index") else [names] if names else []
    everything = [None] if any(item is True for item in items) else []
    return [*(source_of_attributes(original, group) for group in (*everything, *groups)), *sources]


def _settled(source: FeatureSource, graph: Graph) -> FeatureSource:
    """The keys of a mapping name columns if none of them is a node."""
    return source if source.columns is None or _has_a_node(source.columns, graph) else by_columns(source)


def _has_a_node(mapping: Mapping[Any, Any], graph: Graph) -> bool:
    keys = as_series(list(mapping))
    return any((side.find(keys) >= 0).any() for side in graph.ids.sides)


def _is_rows(items: list[Any] | tuple[Any, ...], graph: Graph) -> bool:
    """Tell a list that has a row or a value for each node from a list of sources."""
    if not items or any(_is_whole_source(item) for item in items[:10]):
        return False
    if isinstance(items[0], Mapping):
        return not _has_a_node(items[0], graph)
    if isinstance(items[0], str | bool) or hasattr(items[0], "__array__"):
        return len(items) in map(len, graph.ids.sides) or isinstance(items[0], np.generic)
    return True


def _is_whole_source(item: Any) -> bool:
    if isinstance(item, FeatureSource | pl.Series) or is_frame(item) or has_attributes(item):
        return True
    return hasattr(item, "iloc") or getattr(item, "ndim", 0) > 1
