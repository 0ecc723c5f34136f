"""Give a problem its features."""

from collections import Counter
from dataclasses import replace
from typing import Any

from seedreach.graph.features import Feature
from seedreach.graph.problem import Problem
from seedreach.graph.rows import Rows, with_more_nodes
from seedreach.graph.values import as_integers, as_series, as_text, is_from
from seedreach.ingest.checks.ids import check_absent
from seedreach.ingest.features.collector import Collector, screen
from seedreach.ingest.features.matching import match_rows
from seedreach.ingest.features.source import FeatureSource, as_sources
from seedreach.ingest.features.tables import read_long, read_matrix, read_wide
from seedreach.ingest.guess.id_column import Match
from seedreach.ingest.guess.long_form import find_long
from seedreach.ingest.recipe import TableRecipe, from_json, to_json
from seedreach.ingest.table import Table
from seedreach.wording import counted, listed, quoted, warn

_TOTAL = r"(?i)^((grand )?totals?|sum|mean|average):?$"
_MANY = 20


def with_features(
    problem: Problem,
    features: Any,
    *,
    graph: Any = None,
    label_name: str | None = None,
    one_group: bool = False,
) -> Problem:
    """Add features to a problem, with a note on each source, and add the nodes that only they know of.

    A feature may share memory with the user's matrix, so its values must not be changed.

    Args:
        features: Anything that `as_features` takes or gives, True or names for the node attributes of
            `graph`, or a list of these.
        graph: The object that the user gave for the graph.
        label_name: The column or attribute that the labels came from.
        one_group: Whether the seeds are the members of a group.
    """
    sources = as_sources(features, graph, problem.graph)
    if not sources:
        return problem
    matches = [match_rows(source, problem) for source in sources]
    for source, match in zip(sources, matches, strict=True):
        if match.column is None:
            _check_order(source.origin, graph)
    n_added = []
    for source, match in zip(sources, matches, strict=True):
        n_before = problem.graph.n_nodes
        problem = _with_absent_nodes(problem, match, source.origin)
        n_added.append(problem.graph.n_nodes - n_before)

    classes = [str(value) for value in problem.seeds.classes]
    collectors = [Collector(source.origin, source.kinds, label_name, classes) for source in sources]
    for source, match, collector in zip(sources, matches, collectors, strict=True):
        _read(source, match, problem, collector)
        collector.drop_ignored_columns()
    for kinds in dict.fromkeys(collector.kinds for collector in collectors):
        kinds.check_used(
            [name for collector in collectors if collector.kinds is kinds for name in collector.names]
        )

    notes: list[str] = []
    recipe = from_json(problem.recipe)
    for source, match, collector, added in zip(sources, matches, collectors, n_added, strict=True):
        n_covered = int(screen(collector, problem, one_group=one_group).sum())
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
    if 2 * (len(match.ids) - len(absent)) < min(len(match.ids), len(known)):
        warn(
            f"most nodes in {origin} are not in the graph, such as {listed(absent, 3)}. "
            "Check that the ids are spelled alike."
        )
    elif len(absent) >= max(_MANY, len(known) / 2):
        warn(
            f"{origin} adds {len(absent):,} nodes that have no edge, such as {listed(absent, 3)}, to the "
            f"graph's {len(known):,}. If the ids are in another column, name it with --feature-node (in "
            "Python, node=)."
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
    parts.append(
        f"covers {'all' if n_covered == n_nodes else f'{n_covered:,} of'} {counted(n_nodes, 'node')}{of_side}"
    )
    if n_added:
        parts.append(f"added {counted(n_added, 'node')} with no edge")
    return f"{source.origin}: {'; '.join(parts)}"
