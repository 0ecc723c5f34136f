"""Read a list of ids, which may have a header, or a table with a column of them."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from seedreach.errors import InputError
from seedreach.graph.graph import Graph
from seedreach.graph.problem import Problem
from seedreach.graph.values import without_float_spelling
from seedreach.ingest.checks.ids import check_list
from seedreach.ingest.formats.formulas import unguarded
from seedreach.ingest.formats.source import FilePath
from seedreach.ingest.guess.id_column import share_in_graph, share_of_nodes
from seedreach.ingest.guess.node_list import as_list_of_nodes, choose_list_column
from seedreach.ingest.labels.labels import Labels
from seedreach.ingest.members import members_of_table
from seedreach.ingest.options import FileOptions
from seedreach.ingest.read.graph import read_node_table
from seedreach.ingest.table import Table


def read_members(path: FilePath, graph: Graph, form: FileOptions, node: str | None = None) -> Labels:
    """Read the members of a group, or the nodes that are known not to be."""
    table = _read_list(path, graph, form)
    if table.lists_nodes and len(table.names) > 1:
        raise InputError(
            f"{table.origin} is a graph. Name the attribute that marks the members with --label, "
            "and their value of it with --group."
        )
    return members_of_table(table, graph, node)


def read_candidates(path: FilePath, problem: Problem, encoding: str | None) -> pl.Series:
    """Read the nodes that `suggest` may choose from."""
    table = _read_list(path, problem.graph, FileOptions(encoding=encoding))
    column = choose_list_column(table, problem.graph)
    check_list(table, column, problem.graph, "Give a file with one id on each line.")
    ids = table.cells([column])[0].drop_nulls()
    if not len(ids):
        raise InputError(f"{table.origin} names no node of the graph. Give an id on each line.")
    ids = ids if share_in_graph(ids, problem.graph) else without_float_spelling(ids)
    try:
        problem.positions(ids)
    except InputError as error:
        raise InputError(f"{table.origin}: {error}") from None
    return ids


def _read_list(path: FilePath, graph: Graph, form: FileOptions) -> Table:
    def are_nodes(cells: Sequence[str]) -> list[bool]:
        return [bool(share_of_nodes(unguarded(pl.Series([cell], dtype=pl.String)), graph)) for cell in cells]

    table = read_node_table(path, replace(form, header=bool(form.header), are_ids=are_nodes))
    return as_list_of_nodes(table, graph, form.header)
