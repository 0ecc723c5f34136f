"""The one gate through which every function takes its input."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import sparse

from seedreach.errors import InputError
from seedreach.graph.adjacency import from_edges
from seedreach.graph.graph import Graph, with_nodes
from seedreach.graph.ids import sort_values
from seedreach.graph.lookalikes import mismatch
from seedreach.graph.problem import Problem
from seedreach.graph.seeds import Seeds, no_seeds
from seedreach.graph.values import as_text, without_float_spelling
from seedreach.ingest.checks.ids import check_absent, check_classes
from seedreach.ingest.checks.labels import better_columns, check_not_edges, check_reading
from seedreach.ingest.graph import as_graph
from seedreach.ingest.guess.id_column import side_of, spelled_as_nodes
from seedreach.ingest.labels.labels import Labels
from seedreach.ingest.labels.objects import as_labels
from seedreach.ingest.recipe import Recipe, recipe_of, to_json
from seedreach.wording import counted, listed, quoted, warn


def as_problem(graph: Any, labels: Any = None) -> Problem:
    """Check a graph and its labels, and match them by the text of their ids. A Problem passes as it is."""
    if isinstance(graph, Problem):
        if labels is None or labels is graph.seeds:
            return graph
        graph = graph.graph
    graph = as_graph(graph)
    if labels is None:
        side = graph.side if graph.side is not None else int(graph.two_mode)
        check_reading(graph)
        return _problem(graph, no_seeds(), side, [], None)

    labels = as_labels(labels, graph)
    if not len(labels.nodes):
        raise InputError(f"no node has a label in {labels.origin}. Label at least one node of each class.")
    check_not_edges(graph, labels)
    if (plain := spelled_as_nodes(labels.nodes, graph)) is not labels.nodes:
        labels = replace(labels, nodes=plain, unlabelled=without_float_spelling(labels.unlabelled))
    side = side_of(graph, labels.nodes, labels.id_name, labels.origin)
    positions = graph.ids.find(labels.nodes, side)
    advice = better_columns(graph, labels, positions)
    _check_some_seed_has_an_edge(graph, labels, positions[positions >= 0], side, advice)
    # A header's first cell is no node, unless it is pandas' 0. Rows of data go on from there to node 1.
    first, *second = as_text(labels.nodes[:2])
    if labels.doubt and (positions[0] < 0 or (first == "0" and second != ["1"])):
        warn(f"{labels.origin}: {labels.doubt}")

    notes = []
    absent = labels.nodes.filter(positions < 0)
    if len(absent):
        check_absent(absent, graph.ids.sides[side], labels.origin)
        graph, note = _with_lone_nodes(graph, absent, side, "labelled node")
        notes.append(note)
        if advice or 2 * len(absent) > len(positions):
            warn(
                f"{'most' if 2 * len(absent) > len(positions) else 'many'} nodes in {labels.origin} "
                f"are not in the graph, such as {_some(absent)}. "
                f"{advice or 'Check that the ids are spelled alike.'}"
            )
    if len(lone := _unlabelled_without_edges(graph, labels, side)):
        graph, note = _with_lone_nodes(graph, lone, side, "unlabelled node")
        notes.append(note)
    seeds = make_seeds(labels, graph.ids.find(labels.nodes, side) if notes else positions)
    check_reading(graph, labels, seeds)
    if len(seeds) == len(graph.ids.sides[side]) and "unlabelled" not in labels.settled:
        notes.append("every node is a seed (--unlabelled names a class that stands for no label)")
    return _problem(graph, seeds, side, notes, labels)


def _unlabelled_without_edges(graph: Graph, labels: Labels, side: int) -> pl.Series:
    lone = labels.unlabelled.filter(graph.ids.find(labels.unlabelled, side) < 0)
    # Where the two sides share no ids, one table may list them both.
    if len(lone) and graph.two_mode and (graph.ids.find(labels.nodes, 1 - side) < 0).all():
        return lone.filter(graph.ids.find(lone, 1 - side) < 0)
    return lone


def _with_lone_nodes(graph: Graph, ids: pl.Series, side: int, noun: str) -> tuple[Graph, str]:
    larger = with_nodes(graph, ids, side)
    return larger, f"kept {counted(larger.n_nodes - graph.n_nodes, noun)} with no edge: {_some(ids)}"


def _some(ids: pl.Series) -> str:
    return listed(dict.fromkeys(ids.head(100)), 3)


def _problem(graph: Graph, seeds: Seeds, side: int, notes: list[str], labels: Labels | None) -> Problem:
    targets = graph.ids.span(side)
    mass = np.zeros(graph.n_nodes)
    span = slice(targets.start, targets.stop)
    mass[span] = 1 if graph.mass is None else graph.mass[span]
    if graph.two_mode:
        notes.append(f"the results are for {quoted(graph.side_names[side])} (--side chooses the other side)")
    recipe = Recipe(recipe_of(graph.reading), recipe_of(labels))
    return Problem(graph, seeds, mass, targets, (*graph.notes, *seeds.notes, *notes), recipe=to_json(recipe))


def _check_some_seed_has_an_edge(
    graph: Graph, labels: Labels, found: NDArray[np.int64], side: int, advice: str | None
) -> None:
    indptr, indices, _ = graph.adjacency("forward")
    if (indptr[found + 1] > indptr[found]).any() or np.isin(indices, found).any():
        return
    if not len(indices):
        raise InputError("the graph has no edges, once loops and weights of 0 are dropped. Give one.")
    usual = "Spell them alike, or name the column of ids with --node (in Python, read_labels(..., node=))."
    unlike = mismatch(labels.nodes, labels.origin, graph.ids.sides[side].values)
    raise InputError(f"no labelled node has an edge. {unlike} {advice or usual}")


def make_seeds(labels: Labels, positions: NDArray[np.int64]) -> Seeds:
    """Gather the labels of each node, given the position of the node in each row of `labels`."""
    nodes, rows = np.unique(positions, return_inverse=True)
    classes, columns = sort_values(labels.values)
    check_classes(classes.values, labels.origin)
    weights = None if labels.weights is None else labels.weights / labels.weights.max()
    indptr, indices, shares = from_edges(len(nodes), rows, columns, weights)
    if shares is None:
        shares = np.ones(len(indices))
    shares /= np.repeat(np.add.reduceat(shares, indptr[:-1]), np.diff(indptr))
    matrix = sparse.csr_array((shares, indices, indptr.astype(np.int32)), shape=(len(nodes), len(classes)))

    note = f"{counted(len(nodes), 'seed')} in {counted(len(classes), 'class', 'classes')}"
    if n_several := int((np.diff(indptr) > 1).sum()):
        note += f"; {counted(n_several, 'has', 'have')} several labels"
    if n_repeats := len(rows) - len(indices):
        note += f"; merged {counted(n_repeats, 'repeated label')}"
    return Seeds(
        nodes.astype(np.int32), tuple(classes.values.to_list()), matrix, n_several > 0, (*labels.notes, note)
    )
