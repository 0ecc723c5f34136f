"""Edges from a table with a source, a target and perhaps a weight in each row."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from seedreach.errors import InputError
from seedreach.graph import column_names as naming
from seedreach.graph.edge_columns import UNWEIGHTED, EdgeColumns, choose_columns, describe_columns
from seedreach.graph.edges import EdgeOptions, Edges
from seedreach.graph.ids import NodeIds, sort_values
from seedreach.graph.table import Table, blank
from seedreach.graph.values import as_text, factorize, is_text, joined
from seedreach.graph.wording import counted, option, warn


def edges_of_table(table: Table, options: EdgeOptions) -> Edges:
    """Check the rows of an edge table, and number its nodes."""
    chosen = choose_columns(table, options)
    used = [at for at in chosen if at is not None]
    columns = dict(zip(used, table.fetch(used), strict=True))
    notes = [*table.notes, describe_columns(table, chosen)]

    rows = _rows_with_edges(table, chosen, columns[chosen.source], columns[chosen.target])
    weights = None
    if chosen.weight is not None:
        remedy = f"Correct it, or ignore the weights with {UNWEIGHTED}."
        weights = table.amounts(columns.pop(chosen.weight), "weight", remedy, rows)
    if not rows.all():
        columns = {at: column.filter(rows) for at, column in columns.items()}
    undirected: bool | NDArray[np.bool_] = False
    if chosen.kind is not None:
        kinds = as_text(columns[chosen.kind]).str.strip_chars().str.to_lowercase()
        undirected = kinds.is_in(["undirected", "mutual"]).fill_null(False).to_numpy()

    names = (table.names[chosen.source], table.names[chosen.target]) if table.named else ("source", "target")
    two_mode = naming.are_two_kinds(*names) if options.bipartite is None else options.bipartite
    if two_mode and options.bipartite is None:
        notes.append("the two columns name different kinds of thing; if they do not, pass --no-bipartite")
    (source_ids, sources), (target_ids, targets) = (factorize(columns.pop(at)) for at in chosen[:2])
    if two_mode:
        (first, first_places), (second, second_places) = sort_values(source_ids), sort_values(target_ids)
        ids = NodeIds(first, second)
        return Edges(
            ids,
            first_places[sources],
            (second_places + len(first))[targets],
            weights,
            True,
            names,
            tuple(notes),
        )

    both, places = sort_values(joined(_spelled_alike(source_ids, target_ids)))
    if (
        options.bipartite is None
        and len(both) < len(source_ids) + len(target_ids)
        and _may_be_two_kinds(*names)
    ):
        warn(
            f"{table.origin}: an id in {table.title(chosen.source)} and the same id in {table.title(chosen.target)} "
            f"are read as one node. If the columns name different kinds of thing, pass "
            f"{option('bipartite', 'True')}; if not, --no-bipartite silences this."
        )
    target_places = places[len(source_ids) :]
    return Edges(
        NodeIds(both), places[sources], target_places[targets], weights, undirected, notes=tuple(notes)
    )


def _rows_with_edges(table: Table, chosen: EdgeColumns, sources: pl.Series, targets: pl.Series) -> pl.Series:
    no_source, no_target = blank(sources), blank(targets)
    if (half := no_source ^ no_target).any():
        row = int(half.arg_true()[0])
        role, at = ("source", chosen.source) if no_source[row] else ("target", chosen.target)
        count = f" ({counted(int(half.sum()), 'such row')} in all)" if half.sum() > 1 else ""
        raise InputError(
            f"{table.place(row)}: the {role}, {table.title(at)}, is missing{count}. Fill it in, or remove the row."
        )
    if no_source.all():
        raise InputError(f"{table.origin} has no edges. Give one edge a row: a source and a target.")
    return ~no_source


def _spelled_alike(first: pl.Series, second: pl.Series) -> list[pl.Series]:
    """Make 7, "7" and "7.0" one id when it is whole columns that differ so, as they do in pandas' exports."""
    if not (is_text(first) or is_text(second)):
        return [first, second]
    columns = [as_text(column) if column.dtype.is_integer() else column for column in (first, second)]
    as_floats = [is_written_as_floats(column) for column in columns]
    if all(as_floats):
        return columns
    return [
        ids.str.strip_suffix(".0") if floats else ids for ids, floats in zip(columns, as_floats, strict=True)
    ]


def is_written_as_floats(ids: pl.Series) -> bool:
    """Tell whether every id is text such as "7.0"."""
    return ids.dtype == pl.String and all(
        part.str.contains(r"^-?\d+\.0$").all() for part in (ids.head(10), ids)
    )


def _may_be_two_kinds(first: str, second: str) -> bool:
    if naming.find_ends([first, second]) or not (naming.is_id(first) and naming.is_id(second)):
        return False
    one, other = naming.stem(first), naming.stem(second)
    return one not in other and other not in one
