"""Seeds from labels whose nodes have been found in the graph."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from seedreach.graph.adjacency import from_edges
from seedreach.graph.ids import sort_values
from seedreach.graph.lookalikes import check_classes
from seedreach.graph.seeds import Seeds
from seedreach.ingest.labels.labels import Labels
from seedreach.wording import counted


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
