"""Generated graphs, as 2 × m arrays of node numbers."""

import numpy as np

CHUNK = 5_000_000


def planted(n_edges: int, n_classes: int = 10, edges_per_node: int = 10) -> tuple[np.ndarray, np.ndarray]:
    """Edges with power-law degrees (exponent 2.5), 70% of them inside a class, and each node's class.

    The numbers are shuffled, so that neighbours are not close together in memory.
    """
    rng, n_nodes = np.random.default_rng(0), n_edges // edges_per_node
    names, per_class = rng.permutation(n_nodes).astype(np.int32), n_nodes // n_classes
    edges = np.empty((2, n_edges), np.int32)
    for start in range(0, n_edges, CHUNK):
        size = min(CHUNK, n_edges - start)
        sources = rng.integers(n_nodes, size=size)
        classes = np.where(rng.random(size) < 0.7, sources % n_classes, rng.integers(n_classes, size=size))
        targets = (per_class * rng.random(size) ** 3).astype(np.int64) * n_classes + classes
        edges[:, start : start + size] = names[sources], names[targets]
    return edges, np.argsort(names) % n_classes


def path(n_nodes: int) -> np.ndarray:
    return np.stack([np.arange(n_nodes - 1), np.arange(1, n_nodes)])


def grid(side: int) -> np.ndarray:
    cells = np.arange(side * side).reshape(side, side)
    across, down = (cells[:, :-1], cells[:, 1:]), (cells[:-1], cells[1:])
    return np.stack([np.concatenate([a.ravel(), b.ravel()]) for a, b in zip(across, down, strict=True)])


def star(n_leaves: int) -> np.ndarray:
    return np.stack([np.arange(1, n_leaves + 1), np.zeros(n_leaves, np.int64)])


def random_seeds(classes: np.ndarray, count: int) -> dict[int, int]:
    nodes = np.random.default_rng(1).permutation(len(classes))[:count]
    return dict(zip(nodes.tolist(), classes[nodes].tolist(), strict=True))
