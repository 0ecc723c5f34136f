"""A graph with its seeds: the one gate through which every function takes its input."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from seedreach.errors import InputError
from seedreach.graph.convert import as_graph
from seedreach.graph.convert_labels import as_labels
from seedreach.graph.graph import Graph, with_nodes
from seedreach.graph.labels import Labels
from seedreach.graph.lookalikes import check_absent, near_miss
from seedreach.graph.seeds import Seeds, make_seeds, no_seeds
from seedreach.graph.sides import side_of
from seedreach.graph.values import as_series, without_float_spelling
from seedreach.graph.wording import counted, listed, quoted, warn


@dataclass(frozen=True, eq=False)
class Problem:
    """What a run works on.

    Attributes:
        graph: The user's graph, with the labelled nodes that it lacked.
        mass: The user's, else 1; always 0 on the unlabelled side of a two-mode graph.
        targets: The positions that get a row of output: all nodes, or the labelled side.
        notes: How the graph and the labels were read.
    """

    graph: Graph
    seeds: Seeds
    mass: NDArray[np.float64]
    targets: range
    notes: tuple[str, ...]

    @property
    def side(self) -> int:
        """The side of a two-mode graph that the targets are on, and 0 in any other graph."""
        return int(self.targets.start > 0)

    def position(self, node_id: Any) -> int:
        """Return the position of a target."""
        return int(self.positions(as_series([node_id]))[0])

    def positions(self, node_ids: pl.Series) -> NDArray[np.int64]:
        """Return the positions of several targets."""
        ids, side = self.graph.ids, self.side
        found = ids.find(node_ids, side)
        if (found < 0).any():
            where = f"among {quoted(self.graph.side_names[side])}" if self.graph.two_mode else "in the graph"
            missing = node_ids[int(found.argmin()) :][:1]
            hint = near_miss(missing, ids.sides[side].values)
            usual = f"Ids look like {listed(ids.take(self.targets[:5]))}."
            raise InputError(f"there is no node {quoted(missing[0])} {where}. {hint or usual}")
        return found

    def with_seeds(self, seed_indices: ArrayLike) -> "Problem":
        """Keep the graph and the classes, but only some seeds: indices into `seeds.nodes`, or a mask."""
        chosen = np.asarray(seed_indices)
        chosen = np.flatnonzero(chosen) if chosen.dtype == bool else np.unique(chosen.astype(np.int64))
        seeds = replace(self.seeds, nodes=self.seeds.nodes[chosen], labels=self.seeds.labels[chosen])
        return replace(self, seeds=seeds)


def as_problem(graph: Any, labels: Any = None) -> Problem:
    """Check a graph and its labels, and match them by the text of their ids. A Problem passes as it is."""
    if isinstance(graph, Problem):
        if labels is None or labels is graph.seeds:
            return graph
        graph = graph.graph
    graph = as_graph(graph)
    if labels is None:
        side = graph.side if graph.side is not None else int(graph.two_mode)
        return _problem(graph, no_seeds(), side, [])

    labels = as_labels(labels, graph)
    if not len(labels.nodes):
        raise InputError(f"no node has a label in {labels.origin}. Label at least one node of each class.")
    plain = without_float_spelling(labels.nodes)
    if plain is not labels.nodes and all((ids.find(labels.nodes) < 0).all() for ids in graph.ids.sides):
        labels = replace(labels, nodes=plain)
    side = side_of(graph, labels.nodes, labels.id_name, labels.origin)
    positions = graph.ids.find(labels.nodes, side)
    _check_some_seed_has_an_edge(graph, labels, positions[positions >= 0], side)

    if labels.doubt and positions[0] < 0:
        warn(f"{labels.origin}: {labels.doubt}")
    notes = []
    if (positions < 0).any():
        absent, n_before = labels.nodes.filter(positions < 0), graph.n_nodes
        check_absent(absent, graph.ids.sides[side].values, labels.origin)
        graph = with_nodes(graph, absent, side)
        positions = graph.ids.find(labels.nodes, side)
        shown = listed(dict.fromkeys(absent.head(100)), 3)
        notes.append(f"kept {counted(graph.n_nodes - n_before, 'labelled node')} with no edge: {shown}")
        if 2 * len(absent) > len(positions):
            warn(
                f"most nodes in {labels.origin} are not in the graph, such as {shown}. "
                "Check that the ids are spelled alike."
            )
    seeds = make_seeds(labels, positions)
    if len(seeds) >= 20 and len(seeds.classes) >= len(seeds) and not seeds.multi_label:
        warn(
            f"every node in {labels.origin} has a class of its own. "
            "If these are names, choose the column of classes with --label."
        )
    return _problem(graph, seeds, side, notes)


def _problem(graph: Graph, seeds: Seeds, side: int, notes: list[str]) -> Problem:
    targets = graph.ids.span(side)
    mass = np.zeros(graph.n_nodes)
    span = slice(targets.start, targets.stop)
    mass[span] = 1 if graph.mass is None else graph.mass[span]
    if graph.two_mode:
        notes.append(f"the results are for {quoted(graph.side_names[side])} (--side chooses the other side)")
    return Problem(graph, seeds, mass, targets, (*graph.notes, *seeds.notes, *notes))


def _check_some_seed_has_an_edge(graph: Graph, labels: Labels, found: NDArray[np.int64], side: int) -> None:
    indptr, indices, _ = graph.adjacency("forward")
    if (indptr[found + 1] > indptr[found]).any() or np.isin(indices, found).any():
        return
    if not len(indices):
        raise InputError(
            "the graph has no edges, once loops and weights of 0 are dropped. Give at least one."
        )
    raise InputError(
        f"no labelled node has an edge. Ids in {labels.origin} look like {listed(labels.nodes)}; "
        f"ids in the graph look like {listed(graph.ids.take(graph.ids.span(side)[:5]))}. "
        "Spell them alike, or name the column of ids with --node (in Python, read_labels(..., node=))."
    )
