"""Labels from lists of any length: a node and its labels, or the members of a community."""

from dataclasses import replace

import numpy as np
import polars as pl

from seedreach.errors import InputError
from seedreach.graph.values import joined, without_float_spelling
from seedreach.ingest.guess.cell_lists import list_cells
from seedreach.ingest.labels.labels import Labels, labels_of_cells
from seedreach.ingest.options import layout_option
from seedreach.ingest.table import Table, blank, is_row_index

_MEANINGS = {
    "lists": "a node and its labels",
    "communities": "a community, numbered from 1",
    "named": "a community's name and its members",
}
_PLACE, _CELL = pl.col("place"), pl.col("cell")


def readings_of_lists(table: Table, layout: str | None, separator: str | None) -> list[Labels]:
    """Give the ways that the rows can be read in a layout, or in any, with the likeliest first."""
    cells = list_cells(table, separator, node_first=layout == "lists").with_columns(
        first=pl.when(_PLACE == 0).then(_CELL).forward_fill()
    )
    firsts, later = cells.filter(_PLACE == 0)["cell"], cells.filter(_PLACE > 0)["cell"]
    kinds = ["named", "communities"] if _are_names(firsts, later) else ["communities", "named"]
    if layout == "lists":
        kinds = ["lists"]
    elif layout is None:
        # Labels recur from row to row, and members hardly do.
        kinds = [*kinds, "lists"] if later.n_unique() >= 1.5 * len(firsts) else ["lists"]
    return [_read(table, cells, kind, guessed=layout is None) for kind in kinds]


def labels_of_members(table: Table) -> Labels:
    """Take each column for the members of the class that heads it."""
    at = [at for at in table.unused([]) if not is_row_index(table.names[at])]
    if not at:
        raise InputError(f"{table.origin} lists no members. Give a column of them for each class.")
    columns = [without_float_spelling(cells.filter(~blank(cells))) for cells in table.cells(at)]
    classes = pl.Series([table.names[place] for place in at]).gather(
        np.repeat(np.arange(len(at)), [len(cells) for cells in columns])
    )
    note = f"{table.origin}: each column lists the members of a class"
    return replace(labels_of_cells(joined(columns), classes, origin=table.origin), notes=(*table.notes, note))


def _are_names(firsts: pl.Series, later: pl.Series) -> bool:
    numbers = firsts.cast(pl.Int64, strict=False)
    if not numbers.count():
        return bool(len(later)) and not later.cast(pl.Int64, strict=False).has_nulls()
    counts_up = len(numbers) > 2 and numbers[0] in (0, 1) and (numbers.diff() == 1).all()
    return bool(counts_up and firsts.is_in(later.implode()).any())


def _read(table: Table, cells: pl.DataFrame, kind: str, *, guessed: bool) -> Labels:
    if kind == "lists":
        nodes, values = cells.select("first", pl.when(_PLACE > 0).then(_CELL))
    elif kind == "named":
        nodes, values = cells.filter(_PLACE > 0).select("cell", "first")
    else:
        nodes, values = cells.select("cell", (_PLACE == 0).cum_sum().cast(pl.String))
    layout, other = ("lists", "communities") if kind == "lists" else ("communities", "lists")
    warning = (
        f"{table.origin}: its lines differ in length, so each is read as {_MEANINGS[kind]}. "
        f"{layout_option('labels', layout)} confirms that, and --labels-layout {other} reads each as "
        f"{_MEANINGS[other]}."
    )
    return replace(
        labels_of_cells(nodes, values, origin=table.origin),
        notes=(*table.notes, f"{table.origin}: each row is {_MEANINGS[kind]}"),
        warning=warning if guessed else None,
    )
