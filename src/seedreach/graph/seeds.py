"""The labelled nodes of a graph."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from seedreach.graph.adjacency import from_edges
from seedreach.graph.ids import sort_values
from seedreach.graph.labels import Labels
from seedreach.graph.lookalikes import check_classes
from seedreach.graph.wording import counted


@dataclass(frozen=True, eq=False)
class Seeds:
    """Labelled nodes and their label vectors.

    Attributes:
        nodes: Positions in the graph, sorted.
        classes: The user's own class values, in canonical order.
        labels: A `scipy.sparse.csr_array` of seeds by classes, whose rows sum to 1.
        multi_label: Whether any of the labelled nodes has more than one label.
    """

    nodes: NDArray[np.int32]
    classes: tuple[Any, ...]
    labels: Any
    multi_label: bool
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.nodes)


def no_seeds() -> Seeds:
    """Return the seeds of a graph that has no labels."""
    return Seeds(np.empty(0, dtype=np.int32), (), sparse.csr_array((0, 0)), multi_label=False)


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
