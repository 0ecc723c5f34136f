"""Find the node that each row of a source is about: by a column of ids, or by position."""

import warnings
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from seedreach.arrays import Array
from seedreach.errors import InputError
from seedreach.graph.graph import Graph
from seedreach.graph.ids import NodeIds, sort_values
from seedreach.graph.problem import Problem
from seedreach.graph.values import as_integers, as_text, is_text, without_float_spelling
from seedreach.ingest.edges.factorize import factorize
from seedreach.ingest.features.source import FeatureSource
from seedreach.ingest.labels.fitting import share_in_graph
from seedreach.ingest.sides import side_of
from seedreach.ingest.tables import column_names as naming
from seedreach.ingest.tables.table import Table, blank
from seedreach.wording import counted, listed, quoted, warn

_NODE_OPTION = "--feature-node (in Python, node=)"
_IF_HEADER = " If the first row is a header, pass --features-header (in Python, header=True)."
_MOST_CANDIDATES = 8
_SURE = 3
_FEATURE_WORDS = ("feature", "feat", "attribute", "variable", "property", "key", "word", "term", "token")


@dataclass(frozen=True, eq=False)
class Match:
    """The nodes of a source.

    Attributes:
        ids: The distinct ids, which are on any of the `sides`. A new node joins the first.
        rows: The source's rows that have an id, and `codes` the index in `ids` of each.
        column: The table's column of ids, or None if rows go by position.
    """

    ids: pl.Series
    sides: tuple[int, ...]
    rows: Array
    codes: Array
    column: int | None = None
    _found: dict[tuple[NodeIds, int], Array] = field(default_factory=dict)

    def positions(self, graph: Graph) -> Array:
        """Return the position of each of the ids, or -1."""
        for side in self.sides:
            if (graph.ids, side) not in self._found:
                self._found[graph.ids, side] = graph.ids.find(self.ids, side)
        found: Array = np.max([self._found[graph.ids, side] for side in self.sides], axis=0)
        return found


def names_features(name: str) -> bool:
    """Tell whether a column is called as long form's second is."""
    return (naming.stem(name) or name.lower()) in _FEATURE_WORDS


def match_rows(source: FeatureSource, problem: Problem) -> Match:
    """Match a source to a graph, or say why it does not fit."""
    table, graph = source.data, problem.graph
    if not isinstance(table, Table):
        return _by_position(source.origin, table.shape[0], problem)
    candidates = id_candidates(table, graph) if source.node is None else [source.node]
    match, column, n_found = best_column(table, candidates, graph)

    n_rows = len(table.fetch([column])[0])
    if not n_rows:
        raise InputError(f"there are no rows in {source.origin}. Give a row for each node.")
    trust = _SURE if source.node is not None or table.lists_nodes else _trust(table, column, graph)
    if trust < _SURE:
        # A column of ages or of counts may hold nothing but the numbers of some nodes.
        like_ids = len(match.ids) == n_rows and n_found >= (n_rows if trust < 1 else n_rows / 2)
        if (not like_ids and _numberings(n_rows, problem)) or len(table.names) == 1:
            return _by_position(
                source.origin, n_rows, problem, may_have_header=table.from_text and not table.named
            )
    if not len(match.ids) and trust == _SURE and blank(table.fetch([column])[0]).all():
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
    unlike_ids = trust == 1 and table.named and not naming.is_column_word(name)
    if unlike_ids and n_found < len(problem.targets) / 2 and not as_integers(match.ids).has_nulls():
        warn(
            f"{source.origin}: {quoted(name)} is taken for the ids. If it is a feature, add a column of ids, "
            f"and if it is not, name it with {_NODE_OPTION}."
        )
    if source.node is None and column == 0 and _follow_row_numbers(table, graph):
        warn(
            f"{source.origin}: column 1 is taken for the ids, but it counts the rows, and column 2 holds "
            f"nodes too. Name the column of ids with {_NODE_OPTION}."
        )
    if table.doubt:
        _check_header(table, match, graph)
    return replace(match, sides=_sides(source.origin, match.ids, table.names[column], problem))


def best_column(table: Table, candidates: list[int], graph: Graph) -> tuple[Match, int, int]:
    """Weigh each column's name with the number of nodes that it holds, which is returned too."""
    tried = []
    for at in candidates:
        match = _by_column(table, at, graph)
        tried.append((match, at, int((match.positions(graph) >= 0).sum())))
        if _trust(table, at, graph) == _SURE and 2 * tried[-1][2] > graph.n_nodes:
            break
    return max(tried, key=lambda one: one[2] * _trust(table, one[1], graph))


def _follow_row_numbers(table: Table, graph: Graph) -> bool:
    """Tell whether ids may be in the second column, after the index that pandas or R writes."""
    if table.named or len(table.names) < 3 or any(cells.dtype.is_nested() for cells in table.sample[:2]):
        return False
    first, second = (as_text(cells).drop_nulls() for cells in table.sample[:2])
    numbers = first.cast(pl.Int64, strict=False)
    if len(first) < 5 or numbers.has_nulls() or not (numbers.diff() == 1).all() or first.equals(second):
        return False
    return second.n_unique() == len(first) and share_in_graph(second, graph) == 1


def _check_header(table: Table, match: Match, graph: Graph) -> None:
    """Settle a doubt about the first row by whether it starts with a node."""
    first = (
        pl.Series([table.names[match.column or 0]]) if table.named else match.ids[int(match.codes[0]) :][:1]
    )
    is_node = any(side.find(first)[0] >= 0 for side in graph.ids.sides)
    if table.named and is_node:
        warn(
            f"{table.origin}: the row of {quoted(first[0])} is read as a header. If it is data, pass "
            "--no-features-header (in Python, header=False)."
        )
    elif not (table.named or is_node or first.cast(pl.String).str.contains(r"^\d+$")[0]):
        warn(
            f"{table.origin}: the row of {quoted(first[0])} is read as data. If it is a header, pass "
            "--features-header (in Python, header=True)."
        )


def _trust(table: Table, at: int, graph: Graph) -> float:
    """How strongly a column's name says that it holds the ids."""
    name = table.names[at]
    if not table.named:
        return 1.5 if at == 0 else 1
    if naming.is_row_index(name):
        numbers = as_integers(table.sample[at]) if not table.sample[at].dtype.is_nested() else None
        counts_rows = numbers is not None and not numbers.has_nulls() and (numbers.diff() == 1).all()
        return 0.9 if counts_rows else 1.4
    if naming.stem(name) in ("", *map(naming.stem, graph.side_names)) and naming.is_id(name):
        return 2 if naming.words(name)[-1] in ("name", "index", "number", "no") else _SURE
    if at == 0 and len(table.names) in (2, 3) and names_features(table.names[1]):
        return _SURE
    return 2 if naming.is_id(name) or name in graph.side_names else 1


def id_candidates(table: Table, graph: Graph) -> list[int]:
    """The columns that are named like ids, the first, and those of text."""
    first = next((at for at, name in enumerate(table.names) if not naming.is_row_index(name)), 0)
    likely = [
        at
        for at, cells in enumerate(table.sample[:200])
        if not cells.dtype.is_nested()
        and (
            at <= first
            or _trust(table, at, graph) > 1
            or (is_text(cells) and table.named and not table.holds_numbers(at))
        )
    ]
    return sorted(likely, key=lambda at: -_trust(table, at, graph))[:_MOST_CANDIDATES] or [0]


def _by_column(table: Table, at: int, graph: Graph) -> Match:
    cells = table.fetch([at])[0]
    sides, filled = tuple(range(len(graph.ids.sides))), ~blank(cells)
    measures = cells.dtype.is_float() and not any(side.values.dtype.is_float() for side in graph.ids.sides)
    if not filled.any() or measures or cells.dtype.is_nested() or _holds_collections(cells):
        return Match(pl.Series(dtype=pl.String), sides, np.empty(0, int), np.empty(0, int), at)
    ids, codes = factorize([cells if filled.all() else cells.filter(filled)])
    if not (ids.dtype.is_integer() or is_text(ids)):
        distinct, places = sort_values(ids)
        ids, codes = distinct.values, places[codes]
    ids = table.as_given(ids)
    plain = without_float_spelling(ids)
    if plain is not ids and all((side.find(ids) < 0).all() for side in graph.ids.sides):
        ids = plain
    return Match(ids, sides, np.flatnonzero(filled.to_numpy()), codes, at)


def _holds_collections(cells: pl.Series) -> bool:
    return cells.dtype == pl.Object and any(
        isinstance(cell, list | set | dict | np.ndarray) for cell in cells[:100]
    )


def _check_nameless_rows(table: Table, column: int) -> None:
    nameless = blank(table.fetch([column])[0])
    for at, cells in enumerate(table.fetch(range(len(table.names)))):
        if not naming.is_row_index(table.names[at]) and (lost := nameless & ~blank(cells)).any():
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
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always")
        side = side_of(replace(graph, side=None), ids, id_name, origin)
    whole = [at for at in (0, 1) if n_found[at] == len(ids) == len(graph.ids.sides[at])]
    if doubts and len(whole) == 1:
        return (whole[0],)
    if doubts:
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


def _by_position(origin: str, n_rows: int, problem: Problem, *, may_have_header: bool = False) -> Match:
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
    return Match(pl.Series(rows + first), (side,), rows, rows)
