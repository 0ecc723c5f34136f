"""Some classes have more links than others, or link to busier nodes."""

import numpy as np

from seedreach.learn.auto.matrix import relative_weights, row_sums
from seedreach.learn.auto.regression import regress
from seedreach.learn.auto.signal import Signal, Training
from seedreach.search.jit import Array

NAME = "degree"

_PENALTY = 10.0


def degree_signal(training: Training, directions: tuple[str, ...]) -> Signal:
    """Regress on the logarithms of a node's total weight in each direction, and of its neighbours' degree."""
    graph, targets = training.problem.graph, training.problem.targets
    columns = []
    for direction in directions:
        adjacency = graph.adjacency(direction)
        totals = np.diff(adjacency.indptr).astype(float)
        if adjacency.weights is not None:
            totals = row_sums(adjacency, relative_weights(adjacency))
            totals *= len(adjacency.indices) / totals.sum()
        columns.append(np.log1p(totals))
    adjacency, own = graph.adjacency(directions[0]), columns[0].astype(np.float32)
    around = row_sums(adjacency, lambda arcs: own.take(adjacency.indices[arcs]))
    columns.append(around / np.maximum(np.diff(adjacency.indptr), 1))
    features = [_standardised(column[targets.start : targets.stop], training.reached) for column in columns]
    return regress(NAME, np.stack(features, axis=1), _PENALTY, training, traceable=False)


def _standardised(column: Array, reached: Array) -> Array:
    """Mean 0 and variance 1 over the reached nodes. A constant column becomes 0."""
    return np.asarray((column - column[reached].mean()) / max(column[reached].std(), 0.05), np.float32)
