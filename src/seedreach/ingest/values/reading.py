"""Numbers for some nodes, from whatever can hold labels. They are not yet matched to a graph."""

import re
from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
import polars as pl
from scipy import sparse

from seedreach.errors import InputError
from seedreach.graph.lookalikes import EMPTY_WORDS
from seedreach.graph.values import as_text, is_from, joined
from seedreach.ingest.guess import names as naming
from seedreach.ingest.guess.id_column import choose_node_column
from seedreach.ingest.guess.names import is_node_columns
from seedreach.ingest.guess.numbers import as_numbers, unclear_number
from seedreach.ingest.labels.labels import Labels, with_origin
from seedreach.ingest.labels.objects import labels_of_object
from seedreach.ingest.labels.table import labels_of_table
from seedreach.ingest.options import LabelOptions
from seedreach.ingest.table import Table, as_table, blank, holds_dates, is_frame
from seedreach.wording import a_type, counted, listed, quoted, warn

_ORIGIN, _INDEX = "the values", "index"
_LAYOUTS = (None, "pairs", "position")
_GAPS = [*(word.lower() for word in EMPTY_WORDS), "<na>", "-nan", "\\n", ".", "-", "?", ""]
_VALUE_WORDS = ("value", "label", "target", "y")
_LARGEST = 1e150  # Its square is still finite.
_NAME_IT = "--label (in Python, read_values(..., value=))"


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
    alone = sum(_holds_numbers(table, at) for at in range(len(table.names))) == 1
    at = _choose_column(table, among_all if alone or options.node == _INDEX else options)
    labels = labels_of_object(frame, replace(options, label=table.names[at] if table.named else at + 1))
    if labels.id_name == _INDEX not in table.names and not alone:
        _choose_column(table, among_all)  # Asks, unless the column is named as values are.
    return replace(labels, settled=labels.settled - {"label"})


def values_of_table(table: Table, options: LabelOptions) -> Labels:
    """Find the column of numbers, and check its rows."""
    options = _checked(options)
    if table.layout not in _LAYOUTS and options.layout is None:
        raise InputError(
            f"{table.origin}: its lines differ in length, but each must hold a node and one number. "
            "If the numbers have decimal commas, put them in quotes, or separate the cells with ';'."
        )
    at = _choose_column(table, options) if options.label is None else table.column(options.label, "label")
    # A number would be taken for a name, where a column has that name.
    choice = table.names[at] if table.names.index(table.names[at]) == at else at + 1
    labels = labels_of_table(table, replace(options, label=choice))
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
    return replace(options, weight=False, label_separator="")


def _choose_column(table: Table, options: LabelOptions) -> int:
    """The one column of numbers beside the ids, or the one that is named as values are."""
    others = list(range(len(table.names)))
    if len(others) > 1 and (options.layout or table.layout) != "position":
        if options.node is None:
            others.remove(choose_node_column(table, naming.find_named(table.names, _VALUE_WORDS, others)))
        else:
            others.remove(table.column(options.node, "node"))
    others = [at for at in others if not naming.is_row_index(table.names[at])] or others
    others = [at for at in others if not blank(table.sample[at]).all()] or others
    numeric = [at for at in others if _holds_numbers(table, at)]
    named = naming.find_named(table.names, _VALUE_WORDS, numeric)
    likely = [at for at in numeric if not naming.is_id(table.names[at])] or numeric or others
    if named is None and len(likely) > 1:
        names = listed((table.names[at] for at in likely), 20)
        commas = " If a comma is their decimal mark, it cannot also separate the cells." * (
            not table.named and table.from_text and table.separator == "," and len(numeric) == 2
        )
        raise InputError(
            f"{table.origin}: which {'attribute' if table.lists_nodes else 'column'} holds the numbers to "
            f"predict? Name one of {names} with {_NAME_IT}.{commas}"
        )
    return likely[0] if named is None else named


def _holds_numbers(table: Table, at: int) -> bool:
    cells = table.sample[at]
    if cells.dtype.is_temporal() or cells.dtype.is_nested():
        return False
    cells = cells.filter(~_gaps(cells))
    return 0 < len(cells) <= 2 * table.numbers(cells).count()


def _gaps(cells: pl.Series) -> pl.Series:
    if cells.dtype.is_numeric():
        return cells.cast(pl.Float64).is_nan().fill_null(True)
    return as_text(cells).str.strip_chars().str.to_lowercase().is_in(_GAPS).fill_null(True)


def _as_numbers(labels: Labels, table: Table | None = None, column: int = 0) -> Labels:
    """Leave the gaps unlabelled, and refuse whatever else is not a finite number."""
    gaps = _gaps(labels.values)
    nodes, cells = labels.nodes.filter(~gaps), labels.values.filter(~gaps)
    if cells.dtype == pl.String:
        cells = cells.str.replace("^−", "-")

    def place(row: int) -> str:
        if table is None:
            return f"{labels.origin}, node {quoted(nodes[row])}"
        same = as_text(table.cells([column])[0]).eq_missing(as_text(labels.values.filter(~gaps))[row])
        return table.place(int(same.arg_max() or 0))

    decimal, separator = (table.decimal, table.separator) if table else (None, ",")
    numbers = as_numbers(cells, decimal, comma_is_likely=separator != ",")
    _check_numbers(cells, numbers, place)
    if decimal is None and (row := unclear_number(cells, points_too=separator == ";")) is not None:
        warn(
            f"{place(row)}: the value {quoted(cells[row])} is read as {numbers[row]:g}. If that is wrong, "
            "name the decimal mark with --decimal (in Python, read_values(..., decimal=))."
        )
    notes = [_reworded(note) for note in labels.notes]
    if gaps.any():
        word = quoted(labels.values.filter(gaps)[0])
        notes.append(f"{labels.origin}: {counted(int(gaps.sum()), 'gap')}, such as {word}")
    return replace(
        labels,
        nodes=nodes,
        values=numbers,
        weights=None if labels.weights is None else labels.weights[~gaps.to_numpy()],
        unlabelled=joined([labels.unlabelled, labels.nodes.filter(gaps)]),
        notes=tuple(notes),
        rivals=(),
    )


def _check_numbers(cells: pl.Series, numbers: pl.Series, place: Callable[[int], str]) -> None:
    bad = ~(numbers.abs() <= _LARGEST).fill_null(False)
    if not bad.any():
        return
    row = int(bad.arg_true()[0])
    cell, number = cells[row], numbers[row]
    if number is not None and np.isfinite(number):
        fault = f"is beyond {_LARGEST:g}. Give the values in a larger unit"
    elif number is not None or str(cell).lower().lstrip("+-") in ("inf", "infinity"):
        fault = "is infinite. Give a finite number, or leave the cell empty"
    elif holds_dates(cells[row : row + 1]):
        fault = "is a date. Give it as a number, such as the days since some start"
    elif as_numbers(cells[row : row + 1], None, comma_is_likely=False).count():
        fault = "has another decimal mark than the rest. Write them all alike, and name it with --decimal"
    elif re.search(r"\d", str(cell)):
        fault = "is not a plain number. Leave out any unit or sign, such as $ or %"
    elif 2 * numbers.count() < len(numbers):
        fault = (
            f"is not a number. Choose the column of numbers with {_NAME_IT}, or if these are classes, "
            "leave out --numeric (in Python, use classify)"
        )
    else:
        fault = (
            f"is not a number. Correct it, or if it means that there is none, pass --unlabelled {cell!r} "
            "(in Python, read_values(..., unlabelled=))"
        )
    raise InputError(f"{place(row)}: the value {quoted(cell)} {fault}.")


def _reworded(note: str) -> str:
    note = re.sub(r"; '[^']*' is read as a class \([^)]*\)", "", note)
    return re.sub(r"(?<=, )label(?= ['\"c])|(?<= no )label(?=;|$)", "value", note)
