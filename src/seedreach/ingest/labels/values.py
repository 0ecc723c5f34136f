"""Numbers for some nodes, from whatever can hold labels. They are not yet matched to a graph."""

import re
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
import polars as pl
from scipy import sparse

from seedreach.errors import InputError
from seedreach.graph.values import as_text, is_from
from seedreach.ingest.guess.dates import holds_dates
from seedreach.ingest.guess.label_columns import INDEX, VALUE_OPTION, choose_value_column, holds_values
from seedreach.ingest.guess.names import is_node_columns
from seedreach.ingest.guess.numbers import as_shares, is_number, read_numbers, without_gaps
from seedreach.ingest.labels.labels import Labels, with_origin, without_rows
from seedreach.ingest.labels.objects import labels_of_object
from seedreach.ingest.labels.table import labels_of_table
from seedreach.ingest.options import LabelOptions
from seedreach.ingest.recipe import ColumnRecipe, recipe_of, to_json
from seedreach.ingest.table import Table, as_table, is_frame, table_of
from seedreach.wording import a_type, counted, quoted

_LAYOUTS = (None, "pairs", "position")
_LARGEST = 1e150  # Its square is still finite.
_ORIGIN = "the values"


def values_of_object(data: Any, options: LabelOptions) -> Labels:
    """Take a mapping, a series, a table, (node, value) pairs, a value for each node, or read labels."""
    if isinstance(data, Labels):
        return _as_numbers(data)
    if data is None or isinstance(data, str | bytes | PathLike) or sparse.issparse(data):
        raise InputError(
            f"values cannot be {'None' if data is None else a_type(data)}. Give a mapping from "
            "node to number, a series or a table. Read a file with seedreach.read_values(path)."
        )
    options = _checked(options)
    if is_frame(data) and is_from(data, "pandas"):
        labels = _labels_of_pandas(data, options)
    elif is_frame(data) or _is_rows(data) or is_node_columns(data, options.node, options.label):
        return values_of_table(as_table(data, _ORIGIN), options)
    else:
        labels = labels_of_object(data, options)
    return _as_numbers(with_origin(labels, _ORIGIN))


def _labels_of_pandas(frame: Any, options: LabelOptions) -> Labels:
    """The reader of labels knows when the ids are in the index. Any column may then be the one of numbers."""
    table = as_table(frame, _ORIGIN)
    if options.label is not None or frame.shape[1] == 1:
        return labels_of_object(frame, options)
    among_all = replace(options, layout="position")
    alone = sum(holds_values(table, at) for at in range(len(table.names))) == 1
    at = choose_value_column(table, among_all if alone or options.node == INDEX else options)
    labels = labels_of_object(frame, replace(options, label=table.names[at] if table.named else at + 1))
    if labels.id_name == INDEX not in table.names and not alone:
        choose_value_column(table, among_all)  # Asks, unless the column is named as values are.
    return replace(labels, settled=labels.settled - {"label"})


def values_of_table(table: Table, options: LabelOptions) -> Labels:
    """Find the column of numbers, and check its rows."""
    options = _checked(options)
    if table.layout not in _LAYOUTS and options.layout is None:
        raise InputError(
            f"{table.origin}: its lines differ in length, but each must hold a node and one number. "
            "If the numbers have decimal commas, put them in quotes, or separate the cells with ';'."
        )
    at = (
        choose_value_column(table, options) if options.label is None else table.column(options.label, "label")
    )
    labels = labels_of_table(table, replace(options, label=table.choice(at)))
    if options.label is None:
        labels = replace(labels, settled=labels.settled - {"label"})
    return _as_numbers(labels, table, at)


def _is_rows(data: Any) -> bool:
    if isinstance(data, np.ndarray):
        return data.ndim == 2 and data.shape[1] > 1
    return isinstance(data, list | tuple) and bool(data) and all(isinstance(r, tuple | list) for r in data)


def _checked(options: LabelOptions) -> LabelOptions:
    if options.layout not in _LAYOUTS:
        raise InputError(
            f"numbers come in the layout 'pairs' or 'position', not {quoted(options.layout)}: a node has one."
        )
    if options.weight or options.label_separator:
        raise InputError("a node has one number, so leave out --label-weight and --label-separator.")
    return replace(options, weight=False, label_separator="", noun="value")


def _as_numbers(labels: Labels, table: Table | None = None, column: int = 0) -> Labels:
    """Leave the gaps unlabelled, and refuse whatever else is not a finite number."""
    is_typed = labels.values.dtype.is_numeric() or labels.values.dtype == pl.Boolean
    cells = labels.values if is_typed else as_text(labels.values).str.strip_chars()
    gaps = (cells.fill_nan(None) if cells.dtype.is_float() else without_gaps(cells)).is_null()
    nodes, cells = labels.nodes.filter(~gaps), cells.filter(~gaps)

    def place(row: int) -> str:
        if table is None:
            return f"{labels.origin}, node {quoted(nodes[row])}"
        return table.place(int(as_text(table.cells([column])[0]).eq_missing(str(cells[row])).arg_max() or 0))

    form = table or table_of(labels.origin, None, [])
    numbers, read = read_numbers(form, cells, "the value", place, ColumnRecipe())
    if len(bad := (~(numbers.abs() <= _LARGEST).fill_null(False)).arg_true()):
        raise InputError(
            f"{place(bad[0])}: the value {quoted(cells[bad[0]])} {_fault(cells, numbers, bad[0])}."
        )
    notes = [f"{labels.origin}: the values are numbers{read.describe()}"] if read.describe() else []
    if gaps.any():
        word = quoted(labels.values.filter(gaps)[0])
        notes.append(f"{labels.origin}: {counted(int(gaps.sum()), 'gap')}, such as {word}")
    values, recipe = (
        as_shares(cells, numbers, "the value", place),
        replace(recipe_of(labels), columns={"label": read}),
    )
    return replace(without_rows(labels, gaps, notes), values=values, rivals=(), recipe=to_json(recipe))


def _fault(cells: pl.Series, numbers: pl.Series, row: int) -> str:
    cell, number = cells[row], numbers[row]
    if number is not None and np.isfinite(number):
        return f"is beyond {_LARGEST:g}. Give the values in a larger unit"
    if number is not None or str(cell).lower().lstrip("+-") in ("inf", "infinity"):
        return "is infinite. Give a finite number, or leave the cell empty"
    if holds_dates(cells[row : row + 1]):
        return "is a date. Give it as a number, such as the days since some start"
    if is_number(str(cell)):
        return "has another decimal mark than the rest. Write them all alike, and name it with --decimal"
    if re.search(r"\d", str(cell)):
        return "is not a plain number. Give one number, in the unit of the others"
    if 2 * numbers.count() < len(numbers):
        return (
            f"is not a number. Choose the column of numbers with {VALUE_OPTION}, or if these are classes, "
            "leave out --numeric (in Python, use classify)"
        )
    return (
        f"is not a number. Correct it, or if it means that there is none, pass --unlabelled {cell!r} "
        "(in Python, read_values(..., unlabelled=))"
    )
