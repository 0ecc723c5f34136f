"""Graphs of kinds that the public data sets lack."""

import numpy as np
from scipy import sparse
from scipy.spatial import distance

from benchmarks import generated
from benchmarks.datasets import Dataset


def dataset(name: str, edges: np.ndarray, classes: np.ndarray, *, directed: bool) -> Dataset:
    n_nodes, (sources, targets) = len(classes), edges[:, edges[0] != edges[1]]
    links = sparse.csr_matrix((np.ones(len(sources)), (sources, targets)), shape=(n_nodes, n_nodes))
    links = (links if directed else links + links.T).sign()
    names = np.unique(classes)
    return Dataset(name, np.arange(n_nodes), links, names, classes[:, None] == names)


def _planted(name: str, affinity: np.ndarray, n_edges: int, *, directed: bool = False) -> Dataset:
    """5,000 nodes with heavy-tailed degrees. Two classes link in proportion to their affinity."""
    rng, n_nodes = np.random.default_rng(0), 5000
    classes, activity = rng.integers(len(affinity), size=n_nodes), rng.pareto(2.5, n_nodes) + 1
    pairs = rng.choice(n_nodes, (2, 10 * n_edges), p=activity / activity.sum())
    kept = rng.random(pairs.shape[1]) < affinity[classes[pairs[0]], classes[pairs[1]]] / affinity.max()
    return dataset(name, pairs[:, kept][:, :n_edges], classes, directed=directed)


def _inherited(n_nodes: int = 5000) -> Dataset:
    """Each node takes the class of an earlier one, and links to it. One in five adds 20 random links."""
    rng, classes = np.random.default_rng(0), np.arange(n_nodes) % 5
    children = np.arange(25, n_nodes)
    parents = (children * rng.random(len(children)) ** 2).astype(int)
    for child, parent in zip(children, parents, strict=True):
        classes[child] = classes[parent]
    noisy = np.repeat(np.arange(n_nodes * 4 // 5, n_nodes), 20)
    edges = np.hstack([[children, parents], [noisy, rng.integers(n_nodes, size=len(noisy))]])
    return dataset("inherited", edges, classes, directed=True)


def _digits() -> Dataset:
    """Each of scikit-learn's handwritten digits, linked to its ten nearest."""
    from sklearn.datasets import load_digits
    from sklearn.neighbors import kneighbors_graph

    images, classes = load_digits(return_X_y=True)
    return dataset("digits", np.stack(kneighbors_graph(images, 10).nonzero()), classes, directed=True)


def _grid(side: int = 70) -> Dataset:
    """Twelve regions, each around a random point, in five classes."""
    centres, cells = (
        np.random.default_rng(0).random((12, 2)) * side,
        np.indices((side, side)).reshape(2, -1).T,
    )
    regions = np.square(cells[:, None] - centres).sum(axis=2).argmin(axis=1)
    return dataset("grid", generated.grid(side), regions % 5, directed=False)


def giant_hubs(draw: int = 0, n_nodes: int = 6000) -> Dataset:
    """A hundred classes whose sizes fall as 1/rank. Five hubs each link to 10 to 50% of all the nodes."""
    rng, shares = np.random.default_rng(draw), 1 / np.arange(1, 101)
    classes, activity = rng.choice(100, n_nodes, p=shares / shares.sum()), rng.pareto(2, n_nodes) + 1
    sources, targets = rng.choice(n_nodes, (2, 3 * n_nodes), p=activity / activity.sum())
    inside = rng.random(len(sources)) < 0.7
    for members in (np.flatnonzero(classes == one) for one in np.unique(classes)):
        moved = inside & np.isin(sources, members)
        targets[moved] = rng.choice(members, moved.sum(), p=activity[members] / activity[members].sum())
    spokes = np.nonzero(rng.random((5, n_nodes)) < np.linspace(0.1, 0.5, 5)[:, None])
    return dataset("giant-hubs", np.hstack([[sources, targets], spokes]), classes, directed=False)


def dense(draw: int = 0, n_nodes: int = 1500) -> Dataset:
    """Twelve overlapping classes of unequal size. A node links to a tenth of all, mostly to those like it."""
    rng, shares = np.random.default_rng(draw), np.arange(1, 13) ** -0.7
    classes, activity = rng.choice(12, n_nodes, p=shares / shares.sum()), rng.lognormal(0, 0.7, n_nodes)
    places = rng.normal(size=(12, 8))[classes] + 0.7 * rng.normal(size=(n_nodes, 8))
    odds = np.outer(activity, activity) * (np.exp(-distance.cdist(places, places, "sqeuclidean") / 6) + 0.03)
    linked = rng.random(odds.shape) < 0.1 * odds / odds.mean()
    return dataset("dense", np.stack(np.triu(linked).nonzero()), classes, directed=False)


# Hard for choosing what to label.
AWKWARD = {"giant-hubs": giant_hubs, "dense": dense}
MADE = {
    "digits": _digits,
    "grid": _grid,
    "inherited": _inherited,
    "planted-alike": lambda: _planted("planted-alike", 7 * np.eye(5) + 1, 20_000),
    "planted-unlike": lambda: _planted("planted-unlike", 1.05 - np.eye(3), 30_000),
    "planted-cycle": lambda: _planted(
        "planted-cycle", 8 * np.roll(np.eye(5), 1, 1) + 1, 25_000, directed=True
    ),
}
