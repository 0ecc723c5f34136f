"""Numbers in place of labels: reading them, and a problem whose classes are the seeds' distinct values."""

import re
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
import polars as pl
from scipy import sparse

from seedreach.arrays import Array
from seedreach.errors import InputError
from seedreach.graph.problem import Problem
from seedreach.graph.seeds import Seeds
from seedreach.graph.values import as_text, is_from
from seedreach.ingest.checks.labels import check_gap_codes, check_not_edges, check_total
from seedreach.ingest.checks.leaks import check_giveaways
from seedreach.ingest.features.attach import with_features
from seedreach.ingest.graph import as_graph
from seedreach.ingest.guess.dates import holds_dates
from seedreach.ingest.guess.id_column import spelled_as_nodes
from seedreach.ingest.guess.label_columns import INDEX, VALUE_OPTION, choose_value_column, holds_values
from seedreach.ingest.guess.names import is_node_columns
from seedreach.ingest.guess.numbers import is_number, read_numbers, without_gaps
from seedreach.ingest.labels.labels import Labels, with_origin, without_rows
from seedreach.ingest.labels.objects import fitted, labels_of_object
from seedreach.ingest.labels.table import labels_of_table
from seedreach.ingest.options import LabelOptions
from seedreach.ingest.problem import as_problem
from seedreach.ingest.recipe import UNDECIDED, recipe_of, to_json
from seedreach.ingest.table import Table, as_table, is_frame, table_of
from seedreach.wording import a_type, counted, quoted, warn

_LAYOUTS = (None, "pairs", "position")
_LARGEST = 1e150  # Its square is still finite.
_ORIGIN = "the values"


def as_valued_problem(graph: Any, values: Any, features: Any = None) -> Problem:
    """Check a graph, its seeds' values and any features. A Problem with its own seeds passes as it is."""
    if isinstance(graph, Problem) and values is graph.seeds:
        problem, name = graph, None
    else:
        converted = graph.graph if isinstance(graph, Problem) else as_graph(graph)
        given = fitted(values_of_object(values, LabelOptions()), converted)
        if not len(given.nodes):
            raise InputError(f"no node has a value in {given.origin}. Give a number for at least one.")
        check_not_edges(converted, replace(given, values=_as_ids(given.values)))
        check_gap_codes(given)
        check_total(given, converted)
        # With one class for all, the nodes are checked and the numbers are not taken for doubtful classes.
        marks = pl.zeros(len(given.nodes), pl.Int8, eager=True)
        marked = replace(given, values=marks, weights=None, numbering=None, warning=None)
        problem = as_problem(converted, replace(marked, settled=given.settled | {"label", "unlabelled"}))
        problem, name = _with_values(problem, given), given.column_name
    if features is not None and features is not False:
        problem = with_features(problem, features, graph=graph, label_name=name)
    check_giveaways(problem, values_of(problem.seeds))
    return problem


def values_of(seeds: Seeds) -> Array:
    """Each seed's number."""
    return np.asarray(np.array(seeds.classes, float)[seeds.labels.indices])


def _with_values(problem: Problem, given: Labels) -> Problem:
    ids = problem.graph.ids
    positions = ids.find(spelled_as_nodes(given.nodes, problem.graph), problem.side)
    values, differ = _mean_of_each(positions, given.values.to_numpy(), given.weights)
    nodes = problem.seeds.nodes
    if differ.any():
        warn(
            f"{given.origin}: {counted(int(differ.sum()), 'node is', 'nodes are')} listed with several "
            f"values, such as {quoted(ids.take(nodes[differ][:1])[0])}. Each gets the mean of its own."
        )
    distinct, columns = np.unique(values, return_inverse=True)
    labels = sparse.csr_array((np.ones(len(nodes)), columns, np.arange(len(nodes) + 1)))
    least, most = distinct[0], distinct[-1]
    span = f"values from {least:g} to {most:g}" if least < most else f"the value {least:g}"
    note, old = f"{counted(len(nodes), 'seed')} with {span}", problem.seeds.notes[-1]
    seeds = Seeds(nodes, tuple(distinct.tolist()), labels, False, (*given.notes, note))
    return replace(problem, seeds=seeds, notes=tuple(note if one == old else one for one in problem.notes))


def _mean_of_each(positions: Array, values: Array, weights: Array | None) -> tuple[Array, Array]:
    """For each position in order, its mean value, and whether its values differ."""
    weights = np.ones(len(values)) if weights is None else weights / weights.max()
    order = np.lexsort((weights, values, positions))  # So that the order of rows decides no rounding.
    values, weights = values[order], weights[order]
    starts = np.flatnonzero(np.diff(positions[order], prepend=-1))
    least, most = values[starts], np.maximum.reduceat(values, starts)
    means = np.add.reduceat(values * weights, starts) / np.add.reduceat(weights, starts)
    return np.clip(means, least, most) + 0.0, least < most


def _as_ids(values: pl.Series) -> pl.Series:
    """Whole numbers as they would be spelled if they were nodes."""
    whole = values.cast(pl.Int64, strict=False)
    return whole if whole.eq_missing(values).all() else values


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
    label = options.label
    at = choose_value_column(table, options) if label is None else table.column(label, "label")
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
    numbers, read = read_numbers(form, cells, "the value", place, UNDECIDED, sized=True)
    if len(bad := (~(numbers.abs() <= _LARGEST).fill_null(False)).arg_true()):
        fault = _fault(cells, numbers, bad[0])
        raise InputError(f"{place(bad[0])}: the value {quoted(cells[bad[0]])} {fault}.")
    notes = [f"{labels.origin}: the values are numbers{read.describe()}"] if read.describe() else []
    if gaps.any():
        word = quoted(labels.values.filter(gaps)[0])
        notes.append(f"{labels.origin}: {counted(int(gaps.sum()), 'gap')}, such as {word}")
    recipe = replace(recipe_of(labels), columns={"label": read})
    return replace(without_rows(labels, gaps, notes), values=numbers, rivals=(), recipe=to_json(recipe))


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
