"""Labels as a column of 0 and 1 for each class."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl
from scipy import sparse

from seedreach.errors import InputError
from seedreach.graph.values import as_text
from seedreach.ingest.labels.columns import is_description
from seedreach.ingest.labels.labels import Labels, labels_of_cells
from seedreach.ingest.tables import column_names as naming
from seedreach.ingest.tables.table import Table, blank

# With Excel's words for them in other languages.
_YES = ("true", "t", "yes", "y", "x", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar")
_NO = ("false", "f", "no", "n", "falsch", "faux", "falso", "onwaar")
_MARKS = dict.fromkeys(_YES, "1") | dict.fromkeys(_NO, "0")


def holds_flags(column: pl.Series) -> bool:
    """Tell whether a column has nothing but 0 and 1, or words for them."""
    if column.dtype.is_nested():
        return False
    return bool(_as_digits(column).str.contains(r"^[01](\.0*)?(e\+00)?$").all())


def find_flags(table: Table, others: Sequence[int]) -> list[int]:
    """Find columns of 0 and 1, if there are several and no other column could hold the labels."""
    if (
        len(others) < 2
        or table.lists_nodes
        or naming.find_named(table.names, naming.LABEL_WORDS, others) is not None
    ):
        return []
    flags = []
    for at in reversed(others):
        if not table.named and blank(table.sample[at]).all():
            continue
        if holds_flags(table.sample[at]):
            flags.append(at)
        elif not is_description(table, at):
            return []
    filled = [at for at in flags if not blank(table.sample[at]).all()]
    # With no header, a class and then a weight of 1 is Junto's layout.
    is_junto = not table.named and len(flags) == 2 and (table.numbers(table.sample[flags[0]]) == 1).all()
    return [] if len(filled) < 2 or is_junto else flags[::-1]


def may_be_flags(table: Table, node: int | None, others: Sequence[int]) -> bool:
    """Tell whether columns that were read as pairs could as well mark a class or more in every row."""
    columns = [at for at in others if not blank(table.sample[at]).all()]
    if len(columns) == 1 and node is not None and table.named and not naming.is_id(table.names[node]):
        columns.append(node)
    if (
        len(columns) < 2
        or table.lists_nodes
        or naming.find_named(table.names, ["label", "labels", "class"], columns) is not None
        or not all(holds_flags(table.sample[at]) for at in columns)
    ):
        return False
    digits = pl.DataFrame({str(at): _as_digits(table.sample[at]) for at in columns})
    marks = digits.filter(pl.any_horizontal(pl.all().is_not_null())).select(pl.all().str.starts_with("1"))
    marked = marks.fill_null(False).to_numpy()
    # A column that is 1 throughout is a weight.
    return bool(marked.any(axis=1).all() and not marked.all(axis=0).any())


def labels_of_flags(table: Table, nodes: pl.Series, flags: Sequence[int]) -> Labels:
    """Name each class as its column is named, or else by its place among the `flags`, from 0."""
    remedy = "Correct it, or name the column of labels with --label."
    shares = [
        table.amounts(_as_digits(cells).fill_null("0"), "mark of a class", remedy)
        for cells in table.cells(flags)
    ]
    names = [table.names[at] if table.named else str(place) for place, at in enumerate(flags)]
    return labels_of_matrix(np.column_stack(shares), nodes, pl.Series(names), table.origin)


def labels_of_matrix(matrix: Any, nodes: pl.Series, classes: pl.Series, origin: str) -> Labels:
    """Take a row for each node and a column for each class. Entries other than 1 are weights."""
    entries = sparse.coo_array(
        np.nan_to_num(matrix.astype(float)) if isinstance(matrix, np.ndarray) else matrix
    )
    shares = entries.data.astype(np.float64)
    if not (np.isfinite(shares) & (shares >= 0)).all():
        raise InputError(f"{origin}: an indicator matrix must hold numbers, 0 or more. Give 0 for no label.")
    rows, columns, shares = entries.row[shares > 0], entries.col[shares > 0], shares[shares > 0]
    empty = np.setdiff1d(np.arange(len(nodes)), rows)
    # An empty row goes in with no class, which lists its node as unlabelled.
    return labels_of_cells(
        nodes.gather(np.append(rows, empty)),
        classes.gather(columns).extend_constant(None, len(empty)),
        None if (shares == 1).all() else np.append(shares, np.zeros(len(empty))),
        origin=origin,
    )


def _as_digits(column: pl.Series) -> pl.Series:
    return as_text(column).str.to_lowercase().replace(_MARKS).replace("", None)
