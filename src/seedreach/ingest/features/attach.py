"""Give a problem its features: find the node that each row of a source is about, by its id or position."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from seedreach.errors import InputError
from seedreach.graph.features import Feature
from seedreach.graph.graph import Graph
from seedreach.graph.problem import Problem
from seedreach.graph.rows import Rows, with_more_nodes
from seedreach.graph.values import as_integers, as_series, as_text, is_from
from seedreach.ingest.checks.ids import check_absent, check_other_ids
from seedreach.ingest.features.collector import Collector, screen
from seedreach.ingest.features.source import FeatureSource, as_sources
from seedreach.ingest.features.tables import read_long, read_matrix, read_wide
from seedreach.ingest.guess import id_column
from seedreach.ingest.guess import names as naming
from seedreach.ingest.guess.header import header_doubt
from seedreach.ingest.guess.id_column import Match, share_in_graph
from seedreach.ingest.guess.long_form import find_long
from seedreach.ingest.recipe import TableRecipe, from_json, to_json
from seedreach.ingest.table import Table, blank, is_row_index
from seedreach.wording import counted, listed, quoted, warn

_TOTAL = r"(?i)^((grand )?totals?|sum|mean|average):?$"
_MANY = 20

NODE_OPTION = "--feature-node (in Python, node=)"
_IF_HEADER = " If the first row is a header, pass --features-header (in Python, header=True)."


def with_features(
    problem: Problem, features: Any, *, graph: Any = None, label_name: str | None = None, ranked: bool = False
) -> Problem:
    """Add features to a problem, with a note on each source, and add the nodes that only they know of.

    A feature may share memory with the user's matrix, so its values must not be changed.

    Args:
        features: Anything that `as_features` takes or gives, True or names for the node attributes of
            `graph`, or a list of these.
        graph: The object that the user gave for the graph.
        label_name: The column or attribute that the labels came from.
        ranked: Whether the seeds are the members of one group.
    """
    sources = as_sources(features, graph, problem.graph)
    if not sources:
        return problem
    matches = [match_rows(source, problem) for source in sources]
    n_added = []
    for source, match in zip(sources, matches, strict=True):
        if match.column is None:
            _check_order(source.origin, graph)
        n_before = problem.graph.n_nodes
        problem = _with_absent_nodes(problem, match, source.origin)
        n_added.append(problem.graph.n_nodes - n_before)

    classes = [str(value) for value in problem.seeds.classes]
    collectors = [Collector(source.origin, source.kinds, label_name, classes) for source in sources]
    for source, match, collector in zip(sources, matches, collectors, strict=True):
        _read(source, match, problem, collector)
        collector.drop_ignored_columns()
    for kinds in dict.fromkeys(collector.kinds for collector in collectors):
        kinds.check_used([name for one in collectors if one.kinds is kinds for name in one.names])

    notes: list[str] = []
    recipe = from_json(problem.recipe)
    for source, match, collector, added in zip(sources, matches, collectors, n_added, strict=True):
        n_covered = int(screen(collector, problem, one_group=ranked).sum())
        notes += source.data.notes if isinstance(source.data, Table) else ()
        notes.append(_note(source, match, collector, problem, n_covered, added))
        table = source.data.recipe(node=match.column) if isinstance(source.data, Table) else TableRecipe()
        recipe = replace(recipe, features=(*recipe.features, replace(table, columns=collector.recipe())))
        if not collector.features:
            warn(f"nothing in {source.origin} is used: {'; '.join(collector.account()) or 'it is empty'}.")

    made = (*problem.features, *_with_distinct_names(collectors))
    return replace(problem, features=made, notes=(*problem.notes, *notes), recipe=to_json(recipe))


def _check_order(origin: str, graph: Any) -> None:
    """Rows go by the nodes' numbers, but NetworkX's own matrices follow the order in which it met them."""
    if is_from(graph, "networkx") and not as_integers(as_series(graph)).is_sorted():
        warn(
            f"the rows of {origin} go to the nodes by number, not in the order of list(G), which differs. If "
            "they follow list(G), pass dict(zip(G, X)); if not, dict(enumerate(X)) silences this."
        )


def _with_distinct_names(collectors: list[Collector]) -> list[Feature]:
    """Tell features of one name apart by their source, or else by a number."""
    n_sources = Counter(name for collector in collectors for name in {one.name for one in collector.features})
    features, seen = [], Counter[str]()
    for number, collector in enumerate(collectors):
        for feature in collector.features:
            name = f"{feature.name} ({collector.origin})" if n_sources[feature.name] > 1 else feature.name
            seen[name] += 1
            name = name if seen[name] == 1 else f"{name} ({seen[name]})"
            title = None if name == feature.name else feature.name
            features.append(replace(feature, name=name, source=number, title=title))
    return features


def _with_absent_nodes(problem: Problem, match: Match, origin: str) -> Problem:
    absent = match.ids.filter(match.positions(problem.graph) < 0)
    if not len(absent):
        return problem
    side = match.sides[0]
    known = problem.graph.ids.sides[side]
    check_absent(absent, known, origin)
    most = 2 * (len(match.ids) - len(absent)) < min(len(match.ids), len(known))
    if most or len(absent) >= max(_MANY, len(known) / 2):
        warn(
            f"{'most' if most else 'many'} nodes in {origin} are not in the graph, so it adds "
            f"{len(absent):,} nodes that have no edge, such as {listed(absent, 3)}. Check that the ids are "
            f"spelled alike, or name their column with {NODE_OPTION}."
        )
    elif len(totals := absent.filter(as_text(absent).str.contains(_TOTAL))):
        warn(f"{origin}: {quoted(totals[0])} is read as a node. If its row is a summary, remove it.")
    return with_more_nodes(problem, absent, side)


def _read(source: FeatureSource, match: Match, problem: Problem, collector: Collector) -> None:
    rows = Rows(match.positions(problem.graph), problem.graph.n_nodes)
    if not isinstance(source.data, Table):
        read_matrix(source.data, rows, collector)
    elif long := find_long(source.data, match):
        read_long(source.data, long, match, rows, collector)
    else:
        read_wide(source.data, match, rows, collector)


def _note(
    source: FeatureSource, match: Match, collector: Collector, problem: Problem, n_covered: int, n_added: int
) -> str:
    graph = problem.graph
    parts = collector.account()
    if match.column is None:
        parts.insert(0, f"rows are nodes {match.ids[0]} to {match.ids[-1]}")
    elif not source.data.lists_nodes and source.data.names[match.column]:
        parts.insert(0, f"node {source.data.title(match.column)}")
    n_nodes = sum(len(graph.ids.sides[side]) for side in match.sides)
    of_side = f" of {quoted(graph.side_names[match.sides[0]])}" if n_nodes < graph.n_nodes else ""
    share = "all" if n_covered == n_nodes else f"{n_covered:,} of"
    parts.append(f"covers {share} {counted(n_nodes, 'node')}{of_side}")
    if n_added:
        parts.append(f"added {counted(n_added, 'node')} with no edge")
    return f"{source.origin}: {'; '.join(parts)}"


def match_rows(source: FeatureSource, problem: Problem) -> Match:
    """Match a source to a graph, or say why it does not fit."""
    table, graph = source.data, problem.graph
    if not isinstance(table, Table):
        return _by_position(source.origin, table.shape[0], problem)
    candidates = id_column.id_candidates(table, graph) if source.node is None else [source.node]
    match, column, n_found = id_column.best_column(table, candidates, graph)

    n_rows = len(table.fetch([column])[0])
    if not n_rows:
        raise InputError(f"there are no rows in {source.origin}. Give a row for each node.")
    is_given = source.node is not None or table.lists_nodes
    trust = id_column.SURE if is_given else id_column.id_trust(table, column, graph)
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
            f"Spell them alike, or name the column of ids with {NODE_OPTION}. Without ids, give a row for "
            f"each of the {counted(len(problem.targets), 'node')}, which must be numbered."
        )
    if len(match.rows) < n_rows:
        _check_nameless_rows(table, column)
    name = table.names[column]
    unlike_ids = trust <= 1 and table.named and not (naming.is_column_word(name) or is_row_index(name))
    if unlike_ids and n_found < len(problem.targets) / 2 and not as_integers(match.ids).has_nulls():
        warn(
            f"{source.origin}: {quoted(name)} is taken for the ids. If it is a feature, add a column of ids, "
            f"and if it is not, name it with {NODE_OPTION}."
        )
    if trust < 2:
        check_other_ids(table, column, graph, f"Name their column with {NODE_OPTION}.")
    if table.doubt:
        _check_header(table, match, graph)
    return replace(match, sides=_sides(source.origin, match.ids, table.names[column], problem))


def _check_header(table: Table, match: Match, graph: Graph) -> None:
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
