"""Find the node that each row of a source is about: by a column of ids, or by position."""

from dataclasses import replace

import numpy as np
import polars as pl

from seedreach.errors import InputError
from seedreach.graph.graph import Graph
from seedreach.graph.problem import Problem
from seedreach.graph.values import as_integers
from seedreach.ingest.checks.ids import check_other_ids
from seedreach.ingest.features.source import FeatureSource
from seedreach.ingest.guess import id_column
from seedreach.ingest.guess import names as naming
from seedreach.ingest.guess.header import header_doubt
from seedreach.ingest.guess.id_column import share_in_graph
from seedreach.ingest.table import Table, blank, is_row_index
from seedreach.wording import counted, listed, quoted, warn

_NODE_OPTION = "--feature-node (in Python, node=)"
_IF_HEADER = " If the first row is a header, pass --features-header (in Python, header=True)."


def match_rows(source: FeatureSource, problem: Problem) -> id_column.Match:
    """id_column.Match a source to a graph, or say why it does not fit."""
    table, graph = source.data, problem.graph
    if not isinstance(table, Table):
        return _by_position(source.origin, table.shape[0], problem)
    candidates = id_column.id_candidates(table, graph) if source.node is None else [source.node]
    match, column, n_found = id_column.best_column(table, candidates, graph)

    n_rows = len(table.fetch([column])[0])
    if not n_rows:
        raise InputError(f"there are no rows in {source.origin}. Give a row for each node.")
    trust = (
        id_column.SURE
        if source.node is not None or table.lists_nodes
        else id_column.id_trust(table, column, graph)
    )
    if trust < id_column.SURE:
        # A column of ages or of counts may hold nothing but the numbers of some nodes.
        like_ids = len(match.ids) == n_rows and n_found >= (n_rows if trust < 1 else n_rows / 2)
        if trust == id_column.NAMES_NODES and column == table.others()[0] and 2 * n_found > len(match.ids):
            like_ids = True  # Its nodes have several rows.
        if (not like_ids and _numberings(n_rows, problem)) or len(table.names) == 1:
            return _by_position(
                source.origin, n_rows, problem, may_have_header=table.from_text and not table.named
            )
    if not len(match.ids) and trust == id_column.SURE and blank(table.fetch([column])[0]).all():
        raise InputError(f"{source.origin}: {table.title(column)} is empty. Fill in each row's node.")
    if not n_found:
        raise InputError(
            f"no node of {source.origin} is in the graph. Ids in {table.title(column)} look like "
            f"{listed(match.ids)}; the graph's look like {listed(graph.ids.take(problem.targets[:5]))}. "
            f"Spell them alike, or name the column of ids with {_NODE_OPTION}. Without ids, give a row for "
            f"each of the {counted(len(problem.targets), 'node')}, which must be numbered."
        )
    if len(match.rows) < n_rows:
        _check_nameless_rows(table, column)
    name = table.names[column]
    unlike_ids = trust <= 1 and table.named and not (naming.is_column_word(name) or is_row_index(name))
    if unlike_ids and n_found < len(problem.targets) / 2 and not as_integers(match.ids).has_nulls():
        warn(
            f"{source.origin}: {quoted(name)} is taken for the ids. If it is a feature, add a column of ids, "
            f"and if it is not, name it with {_NODE_OPTION}."
        )
    if trust < 2:
        check_other_ids(table, column, graph, f"Name their column with {_NODE_OPTION}.")
    if table.doubt:
        _check_header(table, match, graph)
    return replace(match, sides=_sides(source.origin, match.ids, table.names[column], problem))


def _check_header(table: Table, match: id_column.Match, graph: Graph) -> None:
    """Settle a doubt about the first row by whether it starts with a node."""
    first = table.names[match.column or 0] if table.named else str(match.ids[int(match.codes[0])])
    is_node = share_in_graph(pl.Series([first]), graph) > 0
    if is_node if table.named else not (is_node or first.isdecimal()):
        warn(f"{table.origin}: the row of {header_doubt([first], 'features', is_header=table.named)}")


def _check_nameless_rows(table: Table, column: int) -> None:
    nameless = blank(table.fetch([column])[0])
    for at, cells in enumerate(table.fetch(range(len(table.names)))):
        if not is_row_index(table.names[at]) and (lost := nameless & ~blank(cells)).any():
            raise InputError(
                f"{table.place(int(lost.arg_true()[0]))}: features have no node in {table.title(column)}. "
                "Fill it in, or remove the row."
            )


def _sides(origin: str, ids: pl.Series, id_name: str, problem: Problem) -> tuple[int, ...]:
    graph = problem.graph
    if not graph.two_mode:
        return (0,)
    first, second = graph.ids.sides
    n_found = [int((side.find(ids) >= 0).sum()) for side in graph.ids.sides]
    if (first.find(second.values) < 0).all():
        return tuple(side for side in sorted((0, 1), key=lambda side: -n_found[side]) if n_found[side])
    # The side that gets labels need not be the one with features, so --side is no remedy here.
    side, is_unsure = id_column.likely_side(graph, ids, id_name)
    whole = [at for at in (0, 1) if n_found[at] == len(ids) == len(graph.ids.sides[at])]
    if is_unsure and len(whole) == 1:
        return (whole[0],)
    if is_unsure:
        warn(
            f"the ids in {origin} fit both sides of the graph, and are taken to be of "
            f"{quoted(graph.side_names[side])}. If they are not, call their column "
            f"{quoted(graph.side_names[1 - side])}."
        )
    return (side,)


def _numberings(n_rows: int, problem: Problem) -> list[tuple[bool, int, int]]:
    """The ways in which rows can stand for numbered nodes, best first: if it is a guess, side, first id."""
    ways = []
    for side, ids in enumerate(problem.graph.ids.sides):
        if not ids.keys.dtype.is_integer() or not len(ids):
            continue
        low, high = ids.keys[0], ids.keys[-1]
        # A list of edges leaves out nodes that have none, and the first or the last may be among them.
        has_holes = 0.8 * n_rows <= len(ids) <= high - low
        if low in (0, 1) and high - low + 1 == n_rows:
            ways.append((False, n_rows - len(ids), side != problem.side, side, low))
        elif has_holes and low >= 0 and high - (low > 0) < n_rows:
            ways.append((True, n_rows - len(ids), side != problem.side, side, int(high == n_rows)))
    return [(guess, side, first) for guess, _, _, side, first in sorted(ways)]


def _by_position(
    origin: str, n_rows: int, problem: Problem, *, may_have_header: bool = False
) -> id_column.Match:
    ways, graph = _numberings(n_rows, problem), problem.graph
    if not ways:
        first, last = graph.ids.take([problem.targets[0], problem.targets[-1]])
        raise InputError(
            f"{origin}: {counted(n_rows, 'row has', 'rows have')} no ids, so the nodes must be numbered 0 to "
            f"{n_rows - 1} or 1 to {n_rows}. The graph has {counted(len(problem.targets), 'node')}, from "
            f"{quoted(first)} to {quoted(last)}. Give a row for each node, or a table with a column of ids."
            + (_IF_HEADER if may_have_header and _numberings(n_rows - 1, problem) else "")
        )
    guess, side, first = ways[0]
    if guess:
        warn(
            f"the rows of {origin} are taken to be nodes {first} to {n_rows - 1 + first}, though the graph "
            "lacks the first or the last of those. If they are not, give a table with a column of ids."
        )
    rows = np.arange(n_rows)
    return id_column.Match(pl.Series(rows + first), (side,), rows, rows)
