"""Tell a table that is a matrix from one that has a row for each edge."""

import re

import numpy as np

from seedreach.graph.values import as_text
from seedreach.ingest.guess import names as naming
from seedreach.ingest.guess.numbers import holds_numbers, plain_numbers
from seedreach.ingest.options import EdgeOptions
from seedreach.ingest.table import SAMPLE_ROWS, Table, blank, is_row_index

# A smaller square of numbers is as likely a few edges.
_PLAINLY_SQUARE = 5


def matrix_headings(table: Table) -> list[str] | None:
    """Give the id that heads each column but the first, if those are the ids in the first."""
    names = list(table.names[1:])
    if not table.named or table.sample[0].count() != min(len(names), SAMPLE_ROWS):
        return None
    ids = set(table.texts(0))
    if ids <= set(names):
        return names
    # R respells the names of columns. A few edges under "V1, V2, V3" are told by their cells.
    respelled = {
        name: node for node in ids for name in (re.sub(r"[^\w.]", ".", node), f"X{node}", f"V{node}")
    }
    headings = [respelled.get(name, name) for name in names]
    is_numbered = all(map(naming.is_placeholder, names))
    return headings if ids <= set(headings) and (not is_numbered or _is_square(table, 1)) else None


def is_bare_square(table: Table) -> bool:
    if table.sample[0].count() != min(len(table.names), SAMPLE_ROWS):
        return False
    if table.named and (is_row_index(table.names[0]) or naming.find_ends(table.names, short=False)):
        return False
    return _is_square(table, 0)


def _is_square(table: Table, first: int) -> bool:
    """Judge the columns from `first` on, which are as many as the rows."""
    columns = table.sample[first:]
    numbers = [plain_numbers(table, cells) for cells in columns]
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


def is_cross_table(table: Table, options: EdgeOptions) -> bool:
    """Recognise named rows with marks or counts under other names, as `pandas.crosstab` gives them."""
    if not table.named or len(table.names) < 4 or options.bipartite is False or options.names_columns:
        return False
    if naming.find_ends(table.names, short=False) or any(map(naming.is_column_word, table.names[1:3])):
        return False
    rows = ~blank(table.sample[0])
    if rows.sum() < 2 or not as_text(table.sample[0]).filter(rows).is_unique().all():
        return False
    if (holds_numbers(table, 0) and not options.bipartite) or not all(
        holds_numbers(table, at) for at in (1, 2, 3)
    ):
        return False
    # Were these the ends of edges, they would not both be 0 so often.
    filled = [(plain_numbers(table, table.sample[at]) > 0).sum() for at in (1, 2)]
    return 4 * max(filled) <= 3 * rows.sum()
