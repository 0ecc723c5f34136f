"""Learns which classes link to which, for graphs where neighbours need not be alike."""

import numpy as np

from seedreach.learn.auto.matrix import plain_matrix
from seedreach.learn.auto.regression import regress
from seedreach.learn.auto.signal import Signal, Training, spans

NAME = "class compatibility"

_PENALTY = 1.0
_DIFFUSION_SCALE = 0.16  # Brings log ratios to about the size of shares.


def compatibility_signal(
    training: Training, main: Signal, directions: tuple[str, ...], n_threads: int
) -> Signal:
    """Regress the seeds' labels on their held-out diffusion, and on the seeds beside them either way."""
    graph, (n_rows, n_classes) = training.problem.graph, main.table.shape
    # In a two-mode graph no seed is next to a target.
    directions = () if graph.two_mode else directions
    features = np.empty((n_rows, 1 + len(directions), n_classes), np.float32)
    np.multiply(main.table, _DIFFUSION_SCALE, out=features[:, 0])
    features[training.rows, 0] = main.held_out * _DIFFUSION_SCALE

    labels, counts = np.zeros((2, n_rows, n_classes), np.float32)
    labels[training.rows] = training.labels
    for index, direction in enumerate(directions, 1):
        plain_matrix(graph.adjacency(direction), n_threads).step(labels, counts, 1.0)
        for span in spans(n_rows, n_classes):
            features[span, index] = counts[span] / (counts[span].sum(axis=1, keepdims=True) + 1)
    del labels, counts
    features -= features[training.sample].mean(axis=0)
    return regress(NAME, features.reshape(n_rows, -1), _PENALTY, training, traceable=False)
