"""The members of one group, and any known non-members, as the seeds of a problem."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
import polars as pl

from seedreach.errors import InputError
from seedreach.graph.graph import Graph
from seedreach.graph.problem import Problem
from seedreach.graph.values import as_series, as_text, joined, without_float_spelling
from seedreach.ingest.features.attach import with_features
from seedreach.ingest.graph import as_graph
from seedreach.ingest.guess import names as naming
from seedreach.ingest.guess.id_column import choose_node_column, share_in_graph
from seedreach.ingest.guess.label_columns import holds_flags
from seedreach.ingest.labels.labels import Labels
from seedreach.ingest.labels.objects import as_labels
from seedreach.ingest.problem import as_problem
from seedreach.ingest.table import Table, as_table, blank, is_frame
from seedreach.wording import counted, listed, option, quoted, warn

MEMBER, NON_MEMBER = "member", "non-member"


def as_members_problem(
    graph: Any, seeds: Any, non_members: Any = None, group: Any = None, features: Any = None
) -> Problem:
    """A problem whose first class is the members, and whose second, if any, the non-members."""
    if isinstance(graph, Problem) and seeds is graph.seeds and seeds.classes[:1] == (MEMBER,):
        return graph
    converted = graph.graph if isinstance(graph, Problem) else as_graph(graph)
    labels = as_members(seeds, converted, group)
    _check_some_member_has_an_edge(converted, labels)
    if non_members is not None:
        labels = _with_non_members(labels, _listed(non_members, converted, "the non-members"))
    problem = as_problem(converted, labels)
    sizes = np.bincount(problem.seeds.labels.indices)
    counts = " and ".join(
        counted(int(size), name) for size, name in zip(sizes, (MEMBER, NON_MEMBER), strict=False)
    )
    if problem.seeds.multi_label:
        both = problem.graph.ids.take(problem.seeds.nodes[np.diff(problem.seeds.labels.indptr) > 1])
        raise InputError(f"{listed(both)} cannot be both member and non-member. Take each off one list.")
    notes = tuple(counts if note == problem.seeds.notes[-1] else note for note in problem.notes)
    problem = replace(problem, notes=tuple(note.partition(" (--unlabelled")[0] for note in notes))
    if features is None or features is False:
        return problem
    return with_features(problem, features, graph=graph, label_name=labels.column_name)


def _check_some_member_has_an_edge(graph: Graph, labels: Labels) -> None:
    ids, linked = (
        labels.nodes.filter(labels.values == MEMBER),
        np.diff(graph.adjacency("undirected").indptr) > 0,
    )
    for side in range(len(graph.ids.sides)):
        for spelling in (ids, without_float_spelling(ids)):
            found = graph.ids.find(spelling, side)
            if linked[found[found >= 0]].any():
                return
    raise InputError(
        f"no member has an edge. Ids in {labels.origin} look like {listed(ids)}; ids in the graph look like "
        f"{listed(graph.ids.take(range(min(5, graph.n_nodes))))}. Give a member that has one, spelled alike."
    )


def as_members(data: Any, graph: Graph, group: Any = None, origin: str = "the seeds") -> Labels:
    """Take ids, a table of them, or labels. Of labels, those other than ``group`` mark non-members."""
    are_labels = group is not None or isinstance(data, Labels | Mapping)
    members = as_labels(data, graph) if are_labels else _listed(data, graph, origin)
    if not len(members.nodes):
        raise InputError(f"there is no id in {members.origin}. Give at least one member.")
    return _of_group(members, group) if are_labels else members


def _listed(data: Any, graph: Graph, origin: str) -> Labels:
    if isinstance(data, Labels):
        return data
    if is_frame(data) or getattr(data, "ndim", 1) == 2:
        return members_of_table(as_table(data, origin), graph)
    if isinstance(data, Mapping):
        raise InputError(f"{origin} must be ids, not a mapping. Give a list of them.")
    if isinstance(data, PathLike):
        raise InputError(f"{origin} must be ids, not a path. Read the file first, as with polars.read_csv.")
    is_one = isinstance(data, str | bytes) or not isinstance(data, Iterable)
    is_one = is_one or (isinstance(data, tuple) and share_in_graph(as_series([data]), graph) > 0)
    ids = as_series([data] if is_one else data)
    if ids.dtype == pl.Boolean:
        raise InputError(
            f"{origin} must be ids, not True and False. Give the ids of the nodes that are True."
        )
    name = getattr(data, "name", None)
    return _all_members(ids, origin, name if isinstance(name, str) else None)


def members_of_table(table: Table, graph: Graph, node: str | int | None = None) -> Labels:
    """Every row is a member. The ids are in the column ``node``, else in the likeliest that holds nodes."""
    if node is not None:
        column = table.column(node, "node")
    else:
        columns = [choose_node_column(table, None), *table.unused([])]
        columns.sort(key=lambda at: _counts_rows(table, at))
        column = next((at for at in columns if share_of_nodes(table.sample[at], graph)), columns[0])
    unused = table.unused([column])
    for at in unused:
        cells = as_text(table.sample[at])
        named = table.named and naming.stem(table.names[at]) in naming.LABEL_WORDS
        repeats = not table.named and cells.is_duplicated().any()
        if (
            cells.n_unique() > 1
            and not _counts_rows(table, at)
            and (named or repeats or holds_flags(table.sample[at]))
        ):
            warn(
                f"every row of {table.origin} is taken, though {table.title(at)} holds "
                f"{listed(cells.unique(maintain_order=True), 3)}. If only one of these marks the members, "
                f"name it with {option('group')}."
            )
            break
    how = [f"{table.origin}: node {table.title(column)}{table.not_used(unused)}"] * bool(unused)
    members = _all_members(
        table.cells([column])[0], table.origin, table.names[column] if table.named else None
    )
    return replace(members, notes=(*table.notes, *how))


def _counts_rows(table: Table, column: int) -> bool:
    """Tell an exported index, whose numbers may be those of nodes by chance."""
    is_number = as_text(table.sample[column]).str.contains(r"^\d+$").all()
    return table.named and naming.is_row_index(table.names[column]) and bool(is_number)


def share_of_nodes(cells: pl.Series, graph: Graph) -> float:
    """The share of some cells that are nodes, where 7.0 may stand for 7."""
    return max(share_in_graph(ids, graph) for ids in (cells, without_float_spelling(cells)))


def _all_members(ids: pl.Series, origin: str, id_name: str | None) -> Labels:
    ids = ids.filter(~blank(ids))
    return Labels(ids, pl.repeat(MEMBER, len(ids), eager=True), None, origin, id_name)


def _of_group(labels: Labels, group: Any) -> Labels:
    names = as_text(labels.values)
    classes = names.unique().sort()
    if classes.to_list() == [MEMBER, NON_MEMBER] and group is None:
        return labels
    if group is None and len(classes) > 1:
        raise InputError(
            f"there are {len(classes):,} classes in {labels.origin}: {listed(classes)}. "
            f"Name the one to rank by with {option('group')}."
        )
    inside = names.is_not_null() if group is None else names == as_text(as_series([group]))[0]
    if not inside.any():
        raise InputError(
            f"no node in {labels.origin} has the label {quoted(group)}. The labels are {listed(classes, 8)}."
        )
    ids = as_text(labels.nodes)
    # A node with several labels is a member if any is the group's.
    kept = inside | ~ids.is_in(ids.filter(inside).implode())
    values = pl.Series([NON_MEMBER, MEMBER]).gather(inside.filter(kept).cast(pl.UInt32))
    return replace(
        labels, nodes=labels.nodes.filter(kept), values=values, weights=None, numbering=None, warning=None
    )


def _with_non_members(labels: Labels, others: Labels) -> Labels:
    if not len(others.nodes):
        return labels
    values = pl.concat([labels.values, pl.repeat(NON_MEMBER, len(others.nodes), eager=True)])
    return replace(
        labels,
        nodes=joined([labels.nodes, others.nodes]),
        values=values,
        origin=f"{labels.origin} and {others.origin}",
        notes=(*labels.notes, *others.notes),
    )
