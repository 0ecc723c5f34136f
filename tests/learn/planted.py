"""Random graphs with known classes."""

import numpy as np
from scipy import sparse

from seedreach.diffusion.runner import Runner
from seedreach.learn.settings import checked_settings
from seedreach.learn.tasks.classes import ClassTask


def planted(affinity, *, n_nodes=600, degree=10, directed=False, seed=0):
    """Node i has class i % len(affinity), and links to a class in proportion to its row of ``affinity``."""
    rng, n_classes = np.random.default_rng(seed), len(affinity)
    truth = np.arange(n_nodes) % n_classes
    sources = np.repeat(np.arange(n_nodes), degree // 2)
    chances = np.cumsum(affinity, axis=1) / np.sum(affinity, axis=1, keepdims=True)
    classes = (rng.random((len(sources), 1)) > chances[truth[sources]]).sum(axis=1)
    targets = classes + n_classes * rng.integers(n_nodes // n_classes, size=len(sources))
    links = sparse.csr_array((np.ones(len(sources)), (sources, targets)), shape=(n_nodes, n_nodes))
    links.data[:] = 1
    return links if directed else links.maximum(links.T), truth


def class_task(problem):
    """One in which every node counts as reached."""
    return ClassTask.of(problem, checked_settings(), Runner(2), voted=np.ones(len(problem.targets), bool))


def first_labels(truth, count):
    return dict(enumerate(truth[:count].tolist()))


def accuracy(result, truth):
    predicted = result.status != "seed"
    return np.mean(np.array(result.classes)[result.best][predicted] == truth[predicted])
