"""Labels from whatever holds them in Python, and what only the graph can settle about any labels."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
import polars as pl
from scipy import sparse

from seedreach.errors import InputError
from seedreach.graph.graph import Graph
from seedreach.graph.values import as_series, as_text, is_from
from seedreach.ingest.guess.id_column import numbered_side, share_in_graph
from seedreach.ingest.guess.label_columns import INDEX, index_has_ids, is_range_index
from seedreach.ingest.guess.names import is_node_columns
from seedreach.ingest.labels.labels import Labels, Numbering, labels_of_cells, without_words
from seedreach.ingest.labels.table import labels_of_matrix, labels_of_table
from seedreach.ingest.options import LIST_LAYOUTS, LabelOptions
from seedreach.ingest.table import as_table, is_frame, table_of
from seedreach.wording import a_type, counted, listed, option, warn

_ORIGIN = "the labels"

# A likelier reading is kept though it finds this much less of its ids, since some nodes have no edge.
_SLACK = 0.2


def as_labels(labels: Any, graph: Graph) -> Labels:
    """Take any form of labels, and say which nodes of the graph they mean."""
    return fitted(labels if isinstance(labels, Labels) else labels_of_object(labels, LabelOptions()), graph)


def labels_of_object(data: Any, options: LabelOptions) -> Labels:
    """Take a mapping, a pandas series, a table, (node, label) pairs, or a label or a row for each node."""
    if isinstance(data, str | bytes | PathLike) or not (isinstance(data, Iterable) or is_frame(data)):
        raise InputError(
            f"labels cannot be {a_type(data)}. Give a mapping from node to label, a series or a "
            "table. Read a file with seedreach.read_labels(path)."
        )
    if isinstance(data, np.ndarray) and data.ndim not in (1, 2):
        raise InputError(f"an array of shape {data.shape} is not labels. Give a label or a row a node.")
    if is_frame(data):
        if is_from(data, "pandas"):
            return _labels_of_pandas(data, options)
        return labels_of_table(as_table(data, _ORIGIN), options)
    lists_members = options.layout == "members" and isinstance(data, Mapping)
    if lists_members or is_node_columns(data, options.node, options.label):
        return labels_of_table(as_table(data, _ORIGIN), options)
    if options.layout in LIST_LAYOUTS:
        columns = [list(data), list(data.values())] if isinstance(data, Mapping) else [list(data)]
        lists = [pl.Series(column, dtype=pl.Object) for column in columns]
        return labels_of_table(table_of(_ORIGIN, None, lists), options)
    if isinstance(data, Mapping):
        return without_words(
            labels_of_cells(as_series(data.keys()), as_series(data.values())), options.unlabelled
        )
    if is_from(data, "pandas") and hasattr(data, "index"):
        table = table_of(
            _ORIGIN, [data.index.name or "node", data.name or "label"], [data.index.to_flat_index(), data]
        )
        return labels_of_table(table, replace(options, node=table.names[0], label=2))
    if hasattr(data, "__array__") and not isinstance(data, pl.Series):
        data = data.tolist() if np.ma.isMaskedArray(data) else np.asarray(data)
    elif not (isinstance(data, pl.Series) or sparse.issparse(data)):
        data = list(data)
    if isinstance(data, np.ndarray) and data.ndim == 2 and data.shape[1] == 1:
        data = data[:, 0]
    if sparse.issparse(data) or (isinstance(data, np.ndarray) and data.ndim == 2):
        return _labels_of_array(data, options)
    are_rows = isinstance(data, list) and all(isinstance(row, tuple) for row in data)
    if are_rows and options.layout != "position":
        return labels_of_table(as_table(data, _ORIGIN), options)
    cells = as_series(data)
    return _by_position(labels_of_cells(pl.int_range(len(cells), eager=True), cells), len(cells), options)


def _labels_of_array(array: Any, options: LabelOptions) -> Labels:
    if array.ndim != 2:
        raise InputError("a sparse array of labels needs a row for each node and a column for each class.")
    n_rows, width = array.shape
    if not (sparse.issparse(array) or options.layout == "indicator"):
        is_shares = array.dtype.kind in "biuf" and not ((array < 0) | (array > 1)).any()
        if options.names_columns or options.layout or (width <= 3 and not (is_shares and n_rows > 2)):
            return labels_of_table(as_table(array, _ORIGIN), options)
        if not is_shares:
            raise InputError(
                "a two-dimensional array of labels must have a row (node, label) for each label, or be an "
                "indicator matrix: a row for each node, and a column of 0 and 1 for each class."
            )
    nodes, classes = (pl.int_range(size, eager=True) for size in array.shape)
    return _by_position(labels_of_matrix(array, nodes, classes, _ORIGIN), n_rows, options)


def _by_position(labels: Labels, n_rows: int, options: LabelOptions) -> Labels:
    numbering = Numbering(n_rows, options.count_from, from_file=options.count_from is not None)
    return without_words(replace(labels, numbering=numbering), options.unlabelled)


def _labels_of_pandas(frame: Any, options: LabelOptions) -> Labels:
    """The ids may be in a column, or in an index that has no name."""
    if frame.shape[1] == 1 and options.layout is None:
        return labels_of_object(frame.iloc[:, 0], options)
    table = as_table(frame, _ORIGIN)
    has_index = len(table.names) > frame.shape[1] or INDEX in table.names
    if has_index or options.layout in ("position", "members", *LIST_LAYOUTS):
        return labels_of_table(table, options)
    index = as_series(frame.index.to_flat_index())
    if options.node == INDEX or (options.node is None and index_has_ids(table, index, options)):
        columns = [column for _, column in frame.items()]
        table = table_of(_ORIGIN, [INDEX, *map(str, frame.columns)], [index, *columns])
        return labels_of_table(table, replace(options, node=INDEX, label=_past_index(options.label)))
    labels = labels_of_table(table, options)
    if options.node is not None or is_range_index(index):
        return labels
    return replace(labels, other_ids=(*labels.other_ids, (INDEX, index)))


def _past_index(column: str | int | None) -> str | int | None:
    return column + 1 if isinstance(column, int) else column


def fitted(labels: Labels, graph: Graph) -> Labels:
    """Return labels whose `nodes` are ids."""
    if labels.rivals:
        readings = [replace(labels, rivals=()), *labels.rivals]
        fits = [_fit(reading, graph) for reading in readings]
        labels = next(one for one, fit in zip(readings, fits, strict=True) if fit >= max(fits) - _SLACK)
    if labels.warning:
        warn(labels.warning)
    if labels.numbering is None:
        return labels
    if not labels.numbering.from_file:
        _, side = numbered_side(graph, labels.numbering.n_rows, "labels")
        return replace(labels, id_name=side)
    ids, how = _ids_by_position(labels, labels.numbering, graph)
    unlabelled = ids.gather(labels.unlabelled.filter(labels.unlabelled < len(ids)))
    notes = (*labels.notes, f"{labels.origin}: {how}")
    return replace(labels, nodes=ids.gather(labels.nodes), unlabelled=unlabelled, notes=notes)


def _fit(labels: Labels, graph: Graph) -> float:
    # The name of a community that is taken for a member is the first of its class.
    firsts = labels.nodes.filter(as_text(labels.values).is_first_distinct())
    return min(share_in_graph(labels.nodes, graph), share_in_graph(firsts, graph))


def _ids_by_position(labels: Labels, numbering: Numbering, graph: Graph) -> tuple[pl.Series, str]:
    """Return the id of each row, without any empty rows that lie past the last node."""
    count, origin = numbering.n_rows, labels.origin
    n_needed = labels.nodes.to_frame().max().item() + 1 if len(labels.nodes) else 0
    keys = graph.ids.sides[int(graph.two_mode) if graph.side is None else graph.side].keys
    order = None if graph.reading is None or graph.two_mode else graph.reading.listed
    is_numbered = keys.dtype.is_integer() and keys[0] >= 0 and keys[-1] <= count
    as_listed = numbering.as_listed or (not is_numbered and numbering.first is None)
    if as_listed and order is not None and n_needed <= len(order) <= count:
        return order, "the rows are the nodes in the order of the graph file"
    first = min(keys[0], 1) if numbering.first is None and is_numbered else numbering.first or 0
    if not is_numbered or keys[0] < first or keys[-1] >= first + count:
        raise InputError(
            f"{origin} has no column of nodes, so its {counted(count, 'row')} must be the nodes in order, "
            f"numbered from 0 or 1. But the graph has {counted(len(keys), 'node')}, from "
            f"{listed(keys[:1])} to {listed(keys[-1:])}. Give each row a node and its label. If one column "
            f"holds both, name the {option('separator')}."
        )
    n_reached = keys[-1] - first + 1
    if n_needed > n_reached and numbering.first is None:
        warn(
            f"{origin} has {counted(count, 'row')}, read as the nodes from {first}, but the graph ends at "
            f"node {keys[-1]}. If the first row is a header, pass --labels-header (in Python, header=True). "
            f"If not, give the first row's node with {option('count_from')}."
        )
    ids = pl.int_range(first, first + max(n_needed, n_reached), eager=True)
    return ids, f"the rows are the nodes from {first} (--count-from changes that)"
