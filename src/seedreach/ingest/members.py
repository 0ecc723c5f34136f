"""The members of one group, and any known non-members, as the seeds of a problem."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
import polars as pl

from seedreach.arrays import Array
from seedreach.errors import InputError
from seedreach.graph.graph import Graph
from seedreach.graph.ids import sort_values
from seedreach.graph.lookalikes import mismatch, near_miss
from seedreach.graph.problem import Problem
from seedreach.graph.values import as_series, as_text, joined
from seedreach.ingest.checks.ids import check_list
from seedreach.ingest.features.attach import match_rows, with_features
from seedreach.ingest.features.source import FeatureSource, as_sources
from seedreach.ingest.graph import as_graph
from seedreach.ingest.guess import names as naming
from seedreach.ingest.guess.id_column import share_in_graph, spelled_as_nodes
from seedreach.ingest.guess.label_columns import as_digits, holds_flags
from seedreach.ingest.guess.node_list import choose_list_column, is_exported_index
from seedreach.ingest.labels.labels import Labels, Numbering
from seedreach.ingest.labels.objects import as_labels, fitted
from seedreach.ingest.problem import as_problem
from seedreach.ingest.recipe import to_json
from seedreach.ingest.table import Table, as_table, blank, is_frame
from seedreach.wording import counted, held_warnings, listed, option, quoted, warn

MEMBER, NON_MEMBER = "member", "non-member"


def as_members_problem(
    graph: Any, seeds: Any, non_members: Any = None, group: Any = None, features: Any = None
) -> Problem:
    """A problem whose first class is the members, and whose second, if any, the non-members."""
    if isinstance(graph, Problem) and seeds is graph.seeds and seeds.classes[:1] == (MEMBER,):
        return graph
    converted = graph.graph if isinstance(graph, Problem) else as_graph(graph)
    labels = as_members(seeds, converted, group)
    if non_members is not None:
        labels = _with_non_members(labels, _listed(non_members, converted, "the non-members"))
    sources = as_sources(features, graph, converted)
    problem = as_problem(converted, _without_unknown(labels, converted, sources))
    sizes = np.bincount(problem.seeds.labels.indices)
    counts = " and ".join(map(counted, sizes.tolist(), (MEMBER, NON_MEMBER)))
    if problem.seeds.multi_label:
        both = problem.graph.ids.take(problem.seeds.nodes[np.diff(problem.seeds.labels.indptr) > 1])
        raise InputError(f"{listed(both)} cannot be both member and non-member. Take each off one list.")
    notes = tuple(counts if note == problem.seeds.notes[-1] else note for note in problem.notes)
    problem = replace(problem, notes=tuple(note.partition(" (--unlabelled")[0] for note in notes))
    return with_features(problem, sources, graph=graph, label_name=labels.column_name, ranked=True)


def _without_unknown(labels: Labels, graph: Graph, sources: list[FeatureSource]) -> Labels:
    """Leave out the ids that neither the graph nor the features have. Held out, each would be a miss."""
    linked = np.diff(graph.adjacency("undirected").indptr) > 0
    is_member = (labels.values == MEMBER).to_numpy()
    ids = spelled_as_nodes(labels.nodes, graph)
    found = np.array([graph.ids.find(ids, side) for side in range(len(graph.ids.sides))])
    if not linked[found[(found >= 0) & is_member]].any():
        unlike = mismatch(labels.nodes.filter(is_member), labels.origin, graph.ids.sides[-1].values)
        raise InputError(f"no member has an edge. {unlike} Give a member that has one, spelled alike.")
    known: Array = (found >= 0).sum(axis=0) > 0
    if sources and not known.all():
        with held_warnings():  # They are given when the problem is made in earnest.
            whole = as_problem(graph, labels)
            for source in sources:
                known |= sort_values(match_rows(source, whole).ids)[0].find(labels.nodes) >= 0
    if known.all():
        return labels
    unknown = labels.nodes.filter(~known)
    hint = near_miss(unknown, graph.ids.sides[-1].values) or "Check the spelling."
    what = f"{counted(len(unknown), 'id')} in {labels.origin}"
    warn(f"left out {what} that the graph lacks: {listed(unknown)}. {hint}")
    return replace(labels, nodes=labels.nodes.filter(known), values=labels.values.filter(known))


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
        raise InputError(f"{origin} must be ids, not True and False. Give the nodes that are True.")
    name = getattr(data, "name", None)
    return _all_members(ids, graph, origin, name if isinstance(name, str) else None)


def members_of_table(table: Table, graph: Graph, node: str | int | None = None) -> Labels:
    """Every row is a member. The ids are in the column ``node``, else in the likeliest that holds nodes."""
    column = choose_list_column(table, graph) if node is None else table.column(node, "node")
    if node is None:
        check_list(table, column, graph, "Name the column with --node, or give one id on each line.")
    unused = table.unused([column])
    for at in unused:
        cells = as_text(table.sample[at])
        named = table.named and naming.stem(table.names[at]) in naming.LABEL_WORDS
        repeats = not table.named and cells.is_duplicated().any()
        marks = named or repeats or holds_flags(table.sample[at])
        if marks and cells.n_unique() > 1 and not is_exported_index(table, at):
            warn(
                f"every row of {table.origin} is taken, though {table.title(at)} holds "
                f"{listed(cells.unique(maintain_order=True), 3)}. If only one of these marks the members, "
                f"name it with {option('group')}."
            )
            break
    how = [f"{table.origin}: node {table.title(column)}{table.not_used(unused)}"] * bool(unused)
    id_name = table.names[column] if table.named else None
    members = _all_members(table.cells([column])[0], graph, table.origin, id_name)
    return replace(members, notes=(*table.notes, *how), recipe=to_json(table.recipe(node=column)))


def _all_members(ids: pl.Series, graph: Graph, origin: str, id_name: str | None) -> Labels:
    ids = ids.filter(~blank(ids))
    if len(ids) >= max(5, 0.8 * min(map(len, graph.ids.sides))) and holds_flags(ids):
        warn(f"{origin} holds only 0 and 1, so it is read as a mark for each node in order, and not as ids.")
        marked = as_digits(ids).str.starts_with("1").arg_true().cast(pl.Int64)
        marks = replace(_all_members(marked, graph, origin, None), numbering=Numbering(len(ids), None, True))
        return replace(fitted(marks, graph), numbering=None)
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
    nodes = labels.nodes.filter(kept)
    return replace(labels, nodes=nodes, values=values, weights=None, numbering=None, warning=None)


def _with_non_members(labels: Labels, others: Labels) -> Labels:
    if not len(others.nodes):
        return labels
    values = pl.concat([labels.values, pl.repeat(NON_MEMBER, len(others.nodes), eager=True)])
    nodes, origin = joined([labels.nodes, others.nodes]), f"{labels.origin} and {others.origin}"
    return replace(labels, nodes=nodes, values=values, origin=origin, notes=(*labels.notes, *others.notes))
