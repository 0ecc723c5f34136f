"""Read a list of ids, which may have a header, or a table with a column of them."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from seedreach.errors import InputError
from seedreach.graph.graph import Graph
from seedreach.graph.problem import Problem
from seedreach.graph.values import as_text
from seedreach.ingest.formats.formulas import unguarded
from seedreach.ingest.formats.source import FilePath
from seedreach.ingest.guess.names import is_column_word, is_id
from seedreach.ingest.labels.labels import Labels
from seedreach.ingest.members import members_of_table, share_of_nodes
from seedreach.ingest.options import FileOptions
from seedreach.ingest.read.graph import read_node_table
from seedreach.ingest.table import Table, text_table
from seedreach.wording import quoted, warn


def read_members(path: FilePath, graph: Graph, form: FileOptions, node: str | None = None) -> Labels:
    """It is the graph that tells a header from an id, unless ``form`` does."""

    def are_nodes(cells: Sequence[str]) -> list[bool]:
        return [bool(share_of_nodes(unguarded(pl.Series([cell], dtype=pl.String)), graph)) for cell in cells]

    table = read_node_table(path, replace(form, header=bool(form.header), are_ids=are_nodes))
    if table.lists_nodes and len(table.names) > 1:
        raise InputError(
            f"{table.origin} is a graph. Name the attribute that marks the members with --label, "
            "and their value of it with --group."
        )
    if len(table.names) == 1 and not table.named:
        table = _split_at_spaces(table, graph)
    if form.header is None and not table.named:
        columns = [as_text(column) for column in table.cells(range(len(table.names)))]
        top = [column.first(ignore_nulls=len(columns) == 1) or "" for column in columns]
        table = _with_header(table, columns, [str(cell) for cell in top], are_nodes(list(map(str, top))))
    return members_of_table(table, graph, node)


def _split_at_spaces(table: Table, graph: Graph) -> Table:
    """An id may hold spaces, so lines are split at them only if that is what makes nodes of them."""
    lines = as_text(table.cells([0])[0]).drop_nulls()
    words = lines.str.extract_all(r"\S+")
    if share_of_nodes(lines, graph) or not share_of_nodes(words.list.first(), graph):
        return table
    columns = [words.list.get(at, null_on_oob=True) for at in range(words.list.len().to_numpy().max())]
    return text_table(table.origin, None, columns, notes=table.notes)


def _with_header(table: Table, columns: list[pl.Series], top: list[str], are_nodes: list[bool]) -> Table:
    if len(columns[0]) == 1 and all(are_nodes):
        return text_table(table.origin, None, [pl.Series(top)], notes=table.notes)  # All the ids on one line.
    named = any(
        not known and (is_id(cell) or is_column_word(cell))
        for cell, known in zip(top, are_nodes, strict=True)
    )
    # pandas heads its index with nothing, and a column that has no name with 0.
    named = (named and not are_nodes[0]) or (top[0] == "" and len(top) > 1)
    if not named:
        if any(are_nodes) or top[0].isdecimal() or len(columns[0]) == 1:
            return table
        warn(
            f"{table.origin}: {quoted(top[0])} is not a node, so it is read as a header. "
            "If it is an id, check its spelling."
        )
    rows = [column.drop_nulls()[1:] if len(columns) == 1 else column[1:] for column in columns]
    return text_table(table.origin, top, rows, notes=table.notes)


def read_candidates(path: str, problem: Problem, encoding: str | None) -> pl.Series:
    """Read an id a line, or a table's column of ids: the one with a name such as "node", else the first."""

    def are_nodes(cells: Sequence[str]) -> list[bool]:
        ids = unguarded(pl.Series(cells, dtype=pl.String))
        return [position >= 0 for position in problem.graph.ids.find(ids, problem.side).tolist()]

    table = read_node_table(path, FileOptions(header=False, encoding=encoding, are_ids=are_nodes))
    firsts = (as_text(column).first(ignore_nulls=True) for column in table.sample)
    top = table.names if table.named else [str(cell or "") for cell in firsts]
    unknown = [not known for known in are_nodes(top)]
    column = next((at for at, name in enumerate(top) if is_id(name) and (table.named or unknown[at])), 0)
    ids = table.cells([column])[0].drop_nulls()
    if not table.named and unknown[column]:
        ids = ids[1:]
        if not is_id(top[column]):
            warn(f"{table.origin}: {quoted(top[column])} is not a node, so it is read as a header.")
    if not len(ids):
        raise InputError(f"{table.origin} names no node of the graph. Give an id on each line.")
    try:
        problem.positions(ids)
    except InputError as error:
        raise InputError(f"{table.origin}: {error}") from None
    return ids
