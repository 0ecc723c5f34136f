"""From a list of edges to rows of neighbours: the step that every kind of input ends in."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from seedreach.errors import InputError, NoRowsError
from seedreach.graph.adjacency import Adjacency, Positions, from_edges, is_symmetric, symmetrized, transposed
from seedreach.graph.ids import NodeIds, sort_values
from seedreach.graph.reading import Reading
from seedreach.wording import counted, quoted


@dataclass(frozen=True)
class Edges:
    """Edges between positions in `ids`, with checked weights, but still with loops, repeats and zeros."""

    ids: NodeIds
    sources: Positions
    targets: Positions
    weights: NDArray[np.float64] | None = None
    undirected: bool | NDArray[np.bool_] = False
    side_names: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    reading: Reading | None = None


def merge_edges(edges: Edges) -> tuple[Adjacency, bool, list[str]]:
    """Drop loops and zero weights, and merge repeats. Gives the rows, if directed, and what was done."""
    if not len(edges.ids):
        raise NoRowsError("the graph is empty. Give at least one edge.")
    sources, targets, weights = edges.sources, edges.targets, edges.weights
    both_ways = np.broadcast_to(edges.undirected, len(sources))
    keep, n_zeros, n_both_ways = sources != targets, 0, 0
    n_loops = len(keep) - int(keep.sum())
    if weights is not None and (n_zeros := int((keep & (weights == 0)).sum())):
        keep &= weights != 0
    undirected = bool(edges.side_names) or bool(np.all(edges.undirected))
    if not keep.all():
        sources, targets, both_ways = sources[keep], targets[keep], both_ways[keep]
        weights = None if weights is None else weights[keep]
    if not undirected and (n_both_ways := int(both_ways.sum())):
        sources, targets = np.append(sources, targets[both_ways]), np.append(targets, sources[both_ways])
        weights = None if weights is None else np.append(weights, weights[both_ways])

    forward = from_edges(len(edges.ids), sources, targets, weights)
    n_repeats = len(sources) - len(forward.indices)
    symmetric = is_symmetric(forward)
    if undirected and not symmetric:
        n_listed = len(forward.indices)
        forward = symmetrized(forward, transposed(forward))
        n_repeats += n_listed - len(forward.indices) // 2
    changes = changes_made(n_loops, n_zeros, n_both_ways, n_repeats, weighted=weights is not None)
    return _with_tidy_weights(forward), not (undirected or symmetric), changes


def changes_made(
    n_loops: int, n_zeros: int, n_both_ways: int, n_repeats: int, *, weighted: bool
) -> list[str]:
    how = "their weights add" if weighted else "each counts once"
    changes = {
        f"dropped {counted(n_loops, 'loop')}": n_loops,
        f"dropped {counted(n_zeros, 'edge')} of weight 0": n_zeros,
        f"{counted(n_both_ways, 'undirected edge')} among the directed ones run both ways": n_both_ways,
        f"merged {counted(n_repeats, 'repeated edge')} ({how})": n_repeats,
    }
    return [change for change, count in changes.items() if count]


def _with_tidy_weights(adjacency: Adjacency) -> Adjacency:
    weights = adjacency.weights
    if weights is None or (weights == 1).all():
        return adjacency._replace(weights=None)
    check_heaviest(weights.max())
    return adjacency


def check_heaviest(weight: float) -> None:
    # Half the largest float, so that a->b and b->a can still be added.
    if weight > np.finfo(np.float64).max / 2:
        raise InputError("the weights are too large to add up. Divide them all by a constant.")


def with_names(edges: Edges, *names: pl.Series) -> Edges:
    """Replace the numbered nodes of each side with the user's ids."""
    sides, places = [], []
    for number, given in enumerate(names):
        if given.has_nulls():
            raise InputError("a node has no id. Give every node one.")
        side, moved = sort_values(given)
        if len(side) < len(given):
            twice = side.values[int(np.bincount(moved).argmax())]
            raise InputError(f"two nodes have the id {quoted(twice)}. Give each node an id of its own.")
        sides.append(side)
        places.append(moved + edges.ids.span(number).start)
    place = np.concatenate(places)
    return replace(edges, ids=NodeIds(*sides), sources=place[edges.sources], targets=place[edges.targets])
