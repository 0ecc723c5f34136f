"""The gate for newcomers. Nothing here goes through the old graph: its ids are only searched."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from seedreach.arrays import Array
from seedreach.errors import InputError
from seedreach.graph.adjacency import Adjacency, from_edges
from seedreach.graph.batch import Batch
from seedreach.graph.edges import Edges, merge_edges
from seedreach.graph.graph import Graph
from seedreach.graph.ids import NodeIds, SortedValues, sort_values
from seedreach.graph.problem import Problem
from seedreach.graph.values import joined
from seedreach.ingest.checks.later_files import check_same_columns
from seedreach.ingest.edges.objects import as_edges, few_plain_edges
from seedreach.ingest.features.newcomers import NewRows, find_new_rows, read_as_before
from seedreach.ingest.guess.names import stem
from seedreach.ingest.options import EdgeOptions
from seedreach.ingest.recipe import TableRecipe, from_json, recipe_of
from seedreach.wording import counted, listed, option, warn

# Beyond this share of the nodes or of the edges, the newcomers would change the old nodes' answers.
_MUCH = 0.1


def as_batch(problem: Problem, data: Any, features: Any, usual_weight: float) -> Batch:
    """Any id that the graph lacks is a newcomer."""
    graph, notes = problem.graph, list[str]()
    recipe = from_json(problem.recipe)
    given = _as_graph(data, graph, recipe.edges, usual_weight, notes)
    old = [graph.ids.find(side.values, at) for at, side in enumerate(given.ids.sides)]
    linked = NodeIds(*map(_absent, given.ids.sides, old))
    sources = find_new_rows(problem, recipe, features, data, given, linked.sides[problem.side].values)
    ids = _with_described(linked, sources) if sources else linked
    for side, found in enumerate(old):
        places = ids.find(linked.sides[side].values, side) if sources else np.array(ids.span(side), int)
        found[found < 0] = graph.n_nodes + places

    indptr, indices, weights = given.adjacency("forward")
    positions = np.concatenate(old)
    starts, ends = np.repeat(positions, np.diff(indptr)), positions[indices]
    edges = _rows_of_newcomers(graph, len(ids), starts, ends, weights)
    n_new_ends = (starts >= graph.n_nodes).astype(int) + (ends >= graph.n_nodes)
    among_old, to_old, among_new = np.bincount(n_new_ends, minlength=3) // (1 if graph.directed else 2)
    notes.append(
        f"{counted(len(ids), 'newcomer')}, with {counted(to_old, 'edge')} to the model's nodes and "
        f"{among_new:,} among themselves"
    )
    if among_old:
        notes.append(f"left out {counted(among_old, 'edge')} between the model's own nodes")
    made, described = read_as_before(problem, recipe, sources, ids)
    batch = Batch(ids, edges, int(to_old + among_new), made, described, tuple(notes))
    _check(problem, batch, bool(to_old))
    return batch


def _as_graph(data: Any, model: Graph, recipe: TableRecipe, usual_weight: float, notes: list[str]) -> Graph:
    """The new edges as a graph that is directed, weighted and two-mode just as the model's is."""
    if data is None or (
        (isinstance(data, list | tuple | pl.DataFrame) or hasattr(data, "iloc")) and not len(data)
    ):
        nobody, none = sort_values(pl.Series(dtype=pl.String))[0], np.zeros(0, np.int32)
        ids, rows = NodeIds(*[nobody] * len(model.ids.sides)), from_edges(0, none, none, None)
        return Graph(ids, {"forward": rows}, model.directed, model.side_names)
    if isinstance(data, Graph):
        indptr, indices, weights = data.adjacency("forward")
        starts = np.repeat(np.arange(data.n_nodes), np.diff(indptr))
        edges = Edges(data.ids, starts, indices, weights, not data.directed, data.side_names)
        if data.reading:
            check_same_columns(recipe, recipe_of(data.reading), data.reading.origin)
    elif isinstance(data, Edges):
        edges = data
    else:
        options = EdgeOptions(bipartite=model.two_mode).following(recipe)
        is_plain = not model.two_mode and options.weight is None and recipe.name("source") != "target"
        edges = (is_plain and few_plain_edges(data)) or as_edges(data, options)
    if bool(edges.side_names) != model.two_mode:
        raise InputError(
            f"the model's graph is {'' if model.two_mode else 'not '}two-mode, unlike the new edges. "
            f"Read them with {option('bipartite', str(model.two_mode))}."
        )
    notes += edges.notes
    if model.two_mode and _is_other_way_round(edges, model):
        shift, total = len(edges.ids.sides[1]), len(edges.ids)
        sources, targets = ((end + shift) % total for end in (edges.sources, edges.targets))
        edges = replace(edges, ids=NodeIds(*edges.ids.sides[::-1]), sources=sources, targets=targets)

    forward, _, changes = merge_edges(edges if model.directed else replace(edges, undirected=True))
    notes += changes
    if model.adjacency("forward").weights is None:
        if forward.weights is not None:
            notes.append("the model's edges have no weights, so those of the new ones are not used")
        forward = forward._replace(weights=None)
    elif forward.weights is None:
        # A Graph does not keep weights that are all 1.
        stated = edges.weights is not None or isinstance(data, Graph)
        if not stated:
            warn(f"the model's edges have weights and the new ones do not, so each gets {usual_weight:.3g}.")
        forward = forward._replace(weights=np.full(len(forward.indices), 1.0 if stated else usual_weight))
    return Graph(edges.ids, {"forward": forward}, model.directed, model.side_names)


def _is_other_way_round(edges: Edges, model: Graph) -> bool:
    """By the columns' names, or else by where the ids are found."""
    own, theirs = ([stem(name) for name in names] for names in (edges.side_names, model.side_names))
    if own[0] != own[1] and sorted(own) == sorted(theirs):
        return own != theirs
    straight, crossed = (
        any((model.ids.find(side.values, at) >= 0).any() for at, side in enumerate(sides))
        for sides in (edges.ids.sides, edges.ids.sides[::-1])
    )
    return crossed and not straight


def _absent(ids: SortedValues, found: Array) -> SortedValues:
    new = pl.Series(found < 0)
    return SortedValues(ids.values.filter(new), ids.keys.filter(new))


def _with_described(linked: NodeIds, sources: list[NewRows]) -> NodeIds:
    """Add the newcomers that have features and no edge."""
    sides = list(linked.sides)
    for source in sources:
        for at, described in enumerate(map(source.match.ids.filter, source.new)):
            if len(more := described.filter(sides[at].find(described) < 0)):
                sides[at] = sort_values(joined([sides[at].values, more]))[0]
    return NodeIds(*sides)


def _rows_of_newcomers(
    graph: Graph, n_new: int, starts: Array, ends: Array, weights: Array | None
) -> dict[str, Adjacency]:
    def rows(starts: Array, ends: Array, weights: Array | None) -> Adjacency:
        new = starts >= graph.n_nodes
        kept = None if weights is None else weights[new]
        return from_edges(n_new, starts[new] - graph.n_nodes, ends[new], kept)

    if not graph.directed:
        return dict.fromkeys(("forward", "reversed", "undirected"), rows(starts, ends, weights))
    twice = None if weights is None else np.tile(weights, 2)
    return {
        "forward": rows(starts, ends, weights),
        "reversed": rows(ends, starts, weights),
        "undirected": rows(np.append(starts, ends), np.append(ends, starts), twice),
    }


def _check(problem: Problem, batch: Batch, attached: bool) -> None:
    graph, n_new = problem.graph, len(batch.ids)
    if not len(batch.ids.sides[problem.side]):
        warn("there is no newcomer to give an answer for. The nodes that the model has keep theirs.")
    elif batch.n_edges and not attached:
        warn(
            f"no new edge leads to a node of the model. New ids look like "
            f"{listed(batch.ids.sides[problem.side].values[:5])}; the model's look like "
            f"{listed(graph.ids.take(problem.targets[:5]))}. Check that they are spelled alike."
        )
    elif n_new > _MUCH * graph.n_nodes or batch.n_edges > _MUCH * graph.n_edges:
        warn(
            f"a fresh run is due: the newcomers add {n_new / graph.n_nodes:.0%} to the model's nodes and "
            f"{batch.n_edges / graph.n_edges:.0%} to its edges, and nothing is learnt from them. "
            "Run again on all the edges."
        )
