"""Edges from a table that is a matrix, with or without names for its rows and columns."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from seedreach.graph.edges import Edges, with_names
from seedreach.graph.values import as_text
from seedreach.ingest.edges.matrices import edges_of_matrix
from seedreach.ingest.edges.options import EdgeOptions
from seedreach.ingest.tables import column_names as naming
from seedreach.ingest.tables.table import SAMPLE_ROWS, Table, blank

# A smaller square of numbers is as likely a few edges.
_PLAINLY_SQUARE = 5


def edges_of_matrix_table(table: Table, options: EdgeOptions) -> Edges | None:
    """Read an adjacency matrix, or a two-mode graph's cross table. Any other table gives None."""
    width = len(table.names)
    if width < 3:
        return None
    headings = _headings(table)
    is_crossed = headings is None and _is_cross_table(table, options)
    has_row_names = headings is not None or is_crossed
    if not (has_row_names or _is_bare_square(table)):
        return None
    if not all(table.holds_numbers(at) or blank(table.sample[at]).all() for at in range(1, width)):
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
    entries = [table.amounts(as_text(columns[at]).fill_null("0"), "weight", remedy, rows) for at in order]
    options = replace(options, bipartite=True) if is_crossed else options
    edges = edges_of_matrix(np.column_stack(entries), options, table.origin)
    sides = [ids, pl.Series(table.names[1:])] if is_crossed else [ids] * len(edges.ids.sides)
    what = "the matrix of a two-mode graph" if is_crossed else "an adjacency matrix"
    note = f"{table.origin}: {what} (--source and --target read it as a row for each edge)"
    return replace(with_names(edges, *sides), notes=(*table.notes, note))


def _headings(table: Table) -> list[str] | None:
    """Give the id that heads each column but the first, if those are the ids in the first."""
    names = list(table.names[1:])
    if not table.named or table.sample[0].count() != min(len(names), SAMPLE_ROWS):
        return None
    ids = set(as_text(table.sample[0]).drop_nulls())
    if ids <= set(names):
        return names
    # R respells the names of columns. A few edges under "V1, V2, V3" are told by their cells.
    respelled = {
        name: node for node in ids for name in (re.sub(r"[^\w.]", ".", node), f"X{node}", f"V{node}")
    }
    headings = [respelled.get(name, name) for name in names]
    is_numbered = all(map(naming.is_placeholder, names))
    return headings if ids <= set(headings) and (not is_numbered or _is_square(table, 1)) else None


def _is_bare_square(table: Table) -> bool:
    if table.sample[0].count() != min(len(table.names), SAMPLE_ROWS):
        return False
    if table.named and (naming.is_row_index(table.names[0]) or naming.find_ends(table.names, short=False)):
        return False
    return _is_square(table, 0)


def _is_square(table: Table, first: int) -> bool:
    """Judge the columns from `first` on, which are as many as the rows."""
    columns = table.sample[first:]
    numbers = [table.numbers(cells) for cells in columns]
    if any(read.count() < cells.count() for read, cells in zip(numbers, columns, strict=True)):
        return False
    if len(columns) >= _PLAINLY_SQUARE and not table.named:
        return True
    rows = ~blank(table.sample[0])
    if any(len(read) != len(rows) for read in numbers):
        return False
    entries = np.column_stack([read.filter(rows).fill_null(0).to_numpy() for read in numbers[:SAMPLE_ROWS]])
    signs = [not entries.diagonal().any(), (entries == entries.T).all(), len(columns) > 3]
    return len(columns) > 2 and sum(signs) >= 2


def _is_cross_table(table: Table, options: EdgeOptions) -> bool:
    """Recognise named rows with marks or counts under other names, as `pandas.crosstab` gives them."""
    if not table.named or len(table.names) < 4 or options.bipartite is False or options.names_columns:
        return False
    if naming.find_ends(table.names, short=False) or any(map(naming.is_column_word, table.names[1:3])):
        return False
    rows = ~blank(table.sample[0])
    if rows.sum() < 2 or not as_text(table.sample[0]).filter(rows).is_unique().all():
        return False
    if (table.holds_numbers(0) and not options.bipartite) or not all(map(table.holds_numbers, (1, 2, 3))):
        return False
    # Were these the ends of edges, they would not both be 0 so often.
    filled = [(table.numbers(table.sample[at]) > 0).sum() for at in (1, 2)]
    return 4 * max(filled) <= 3 * rows.sum()
