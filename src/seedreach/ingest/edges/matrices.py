"""Edges from an adjacency matrix or an `edge_index` array."""

from dataclasses import replace
from typing import Any, cast

import numpy as np
import polars as pl
from scipy import sparse

from seedreach.arrays import Array, Sparse
from seedreach.errors import InputError
from seedreach.graph.edges import Edges, with_names
from seedreach.graph.ids import NodeIds
from seedreach.graph.limits import check_declared_nodes
from seedreach.graph.values import as_text
from seedreach.ingest.guess.numbers import holds_numbers, read_amounts
from seedreach.ingest.guess.shapes import is_bare_square, is_cross_table, matrix_headings
from seedreach.ingest.options import UNWEIGHTED, EdgeOptions
from seedreach.ingest.table import Table, blank


def edges_of_matrix(
    matrix: Any, options: EdgeOptions, origin: str = "the matrix", count_from: int = 0
) -> Edges:
    """Read entry (i, j) as an edge from i to j. A matrix that is not square is a two-mode graph."""
    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        raise InputError(
            f"{origin} must have two dimensions and hold real numbers, but it is {matrix.dtype} of shape "
            f"{matrix.shape}."
        )
    n_rows, n_columns = matrix.shape
    if options.bipartite is False and n_rows != n_columns:
        raise InputError(
            f"{origin} is {n_rows:,} by {n_columns:,}. Only a two-mode graph's can be other than square."
        )
    two_mode = bool(options.bipartite) or n_rows != n_columns
    ids = NodeIds.numbered(*matrix.shape[: 1 + two_mode], origin=origin)
    rows: Array
    columns: Array
    if sparse.issparse(matrix):
        entries = cast(Sparse, matrix).tocoo()
        rows, columns, values = entries.row, entries.col, entries.data
    else:
        rows, columns = np.nonzero(matrix)
        values = np.asarray(matrix)[rows, columns]

    weights = values.astype(np.float64)
    if options.weight is False:
        rows, columns = rows[weights != 0], columns[weights != 0]
    elif (bad := ~(np.isfinite(weights) & (weights >= 0))).any():
        at = bad.argmax()
        raise InputError(
            f"{origin}, row {rows[at] + count_from} and column {columns[at] + count_from}: the weight is "
            f"{weights[at]}, but it must be a number, 0 or more. "
            f"Correct it, or ignore the weights with {UNWEIGHTED}."
        )
    edges = Edges(ids, rows, columns, None if options.weight is False or matrix.dtype == bool else weights)
    if two_mode:
        edges = replace(edges, targets=columns + n_rows, side_names=("rows", "columns"))
    return with_names(edges, *(side.values + count_from for side in ids.sides)) if count_from else edges


def edges_of_index(
    index: Any, weights: Any, n_nodes: int | None, options: EdgeOptions, count_from: int = 0
) -> Edges:
    """Read a 2 by m array of node numbers, as PyTorch Geometric holds edges."""
    if index.ndim != 2 or len(index) != 2 or index.dtype.kind not in "iuf":
        raise InputError(
            f"edge_index is {index.dtype} of shape {index.shape}. Give two rows of node numbers: "
            "the sources, then the targets."
        )
    if index.dtype.kind == "f" and not (np.isfinite(index) & (index == np.floor(index))).all():
        raise InputError("edge_index holds a number that is not whole. Number the nodes from 0.")
    if index.size and index.min() < 0:
        raise InputError("edge_index holds a negative number. Number the nodes from 0.")
    sizes = [int(ends.max()) + 1 if len(ends) else 0 for ends in index]
    shape = sizes if options.bipartite else [max(*sizes, n_nodes or 0)] * 2
    check_declared_nodes(max(shape), "edge_index")
    values = np.ones(index.shape[1], dtype=bool) if weights is None else np.asarray(weights)
    if values.shape != index.shape[1:]:
        raise InputError(
            f"there are {index.shape[1]:,} edges but weights of shape {values.shape}. "
            "Give one weight an edge."
        )
    if values.dtype.kind in "iuf":
        values = values.astype(np.float64, copy=False)  # SciPy has no half precision.
    ends = tuple(index.astype(np.int32, copy=False))
    return edges_of_matrix(sparse.coo_array((values, ends), shape=shape), options, "edge_index", count_from)


def edges_of_matrix_table(table: Table, options: EdgeOptions) -> Edges | None:
    """Read an adjacency matrix, or a two-mode graph's cross table. Any other table gives None."""
    width = len(table.names)
    if width < 3:
        return None
    headings = matrix_headings(table)
    is_crossed = headings is None and is_cross_table(table, options)
    has_row_names = headings is not None or is_crossed
    if not (has_row_names or is_bare_square(table)):
        return None
    if not all(holds_numbers(table, at) or blank(table.sample[at]).all() for at in range(1, width)):
        return None
    columns = table.cells(range(width))
    rows = ~blank(columns[0])
    if not is_crossed and rows.sum() != width - has_row_names:
        return None
    order = list(range(has_row_names, width))
    if has_row_names:
        ids = columns[0].filter(rows)
    else:
        ids = pl.Series(table.names) if table.named else pl.int_range(width, eager=True)
    if headings is not None:
        order = [headings.index(node) + 1 for node in as_text(ids)]
    remedy = "Correct it, or give a row for each edge."
    entries = [
        read_amounts(table, as_text(columns[at]).fill_null("0"), "weight", remedy, rows)[0] for at in order
    ]
    options = replace(options, bipartite=True) if is_crossed else options
    edges = edges_of_matrix(np.column_stack(entries), options, table.origin)
    sides = [ids, pl.Series(table.names[1:])] if is_crossed else [ids] * len(edges.ids.sides)
    what = "the matrix of a two-mode graph" if is_crossed else "an adjacency matrix"
    note = f"{table.origin}: {what} (--source and --target read it as a row for each edge)"
    return replace(with_names(edges, *sides), notes=(*table.notes, note))
