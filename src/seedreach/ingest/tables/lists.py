"""Layouts in which a row is a list of any length, and not a cell for each column."""

from typing import Literal

import numpy as np
import polars as pl

from seedreach.errors import InputError
from seedreach.graph.values import as_text
from seedreach.ingest.tables.table import Table
from seedreach.wording import listed, quoted

LAYOUTS = {
    "edges": ("pairs", "adjacency", "sif", "transposed"),
    "labels": ("pairs", "lists", "communities", "position", "indicator", "members"),
}
LIST_LAYOUTS = ("adjacency", "sif", "transposed", "lists", "communities")
_NUMBERS_IN_A_CELL = r"^(->|[\d\s,;|:\[\]{}])*$"


def layout_option(role: Literal["edges", "labels"], layout: str) -> str:
    """Name a layout for both kinds of user."""
    if role == "edges":
        return f"--layout {layout} (in Python, read_graph(..., layout={layout!r}))"
    return f"--labels-layout {layout} (in Python, read_labels(..., layout={layout!r}))"


def check_layout(role: Literal["edges", "labels"], layout: str | None) -> None:
    """Refuse a layout that does not exist."""
    if layout is not None and layout not in LAYOUTS[role]:
        raise InputError(
            f"{quoted(layout)} is not a layout of {role}. Give one of {listed(LAYOUTS[role], 9)}."
        )


def list_cells(table: Table, separator: str | None = None, *, node_first: bool) -> pl.DataFrame:
    """Give a row (row, place, cell) for each filled cell, with lists in cells split at `separator`.

    `row` is the row in the table, and `place` counts its filled cells from 0.
    """
    columns = [_as_lists(column) for column in table.cells(range(len(table.names)))]
    cells = pl.concat([column.to_frame("cell").with_row_index("row") for column in columns])
    cells = _filled(cells.sort("row", maintain_order=True))
    if node_first and (nameless := columns[0].list.first().fill_null("").gather(cells["row"]) == "").any():
        row = cells["row"].filter(nameless)[0]
        raise InputError(f"{table.place(row)}: the node is missing. Fill it in, or remove the row.")
    cells = _with_places(cells)
    unpacked = None if separator == "" else _unpacked(cells, separator)
    return cells if unpacked is None else _with_places(_filled(cells.with_columns(cell=unpacked)))


def _with_places(cells: pl.DataFrame) -> pl.DataFrame:
    at = pl.int_range(pl.len())
    starts_row = pl.col("row").ne_missing(pl.col("row").shift(1))
    return cells.with_columns(place=at - pl.when(starts_row).then(at).forward_fill())


def _unpacked(cells: pl.DataFrame, separator: str | None) -> pl.Series | None:
    """Split cells that are lists themselves, as in "1: 2, 3" and "ann,bo|cy"."""
    text = cells["cell"]
    if separator is None and all(part.str.contains(_NUMBERS_IN_A_CELL).all() for part in (text[:1000], text)):
        return text.str.extract_all(r"\d+") if text.str.contains(r"\D").any() else None
    firsts, later = (text.filter(rows) for rows in (cells["place"] == 0, cells["place"] > 0))
    if later.str.contains(r"^\[.*\]$").all():
        text = text.str.replace_all(r"""^\[['"]?|['"]?\]$""", "").str.replace_all(r"""['"]?, ['"]?""", ",")
    if separator is None:
        marks = "|;, " if (cells["place"] < 2).all() else "|"
        found = (mark for mark in marks if later.str.contains(mark, literal=True).any())
        separator = next((mark for mark in found if not firsts.str.contains(mark, literal=True).any()), "\0")
    return text.str.split(separator).list.eval(pl.element().str.strip_chars())


def _filled(lists: pl.DataFrame) -> pl.DataFrame:
    return lists.explode("cell").filter(pl.col("cell") != "")


def _as_lists(column: pl.Series) -> pl.Series:
    if column.dtype == pl.List(pl.String):
        return column
    if column.dtype == pl.Object or column.dtype.is_nested():
        rows = (
            cell if isinstance(cell, list | tuple | set | np.ndarray) else [cell] for cell in column.to_list()
        )
        lists = [[str(cell) for cell in row if cell is not None] for row in rows]
        return pl.Series(lists, dtype=pl.List(pl.String))
    return pl.select(pl.concat_list(as_text(column))).to_series()
