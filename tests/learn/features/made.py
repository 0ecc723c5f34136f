"""Graphs whose features are known to matter in one way or another."""

import numpy as np

N = 600


def classes(n_classes=3):
    return np.arange(N) % n_classes


def random_edges(seed=0, n_edges=3 * N):
    ring = [(node, (node * 7 + 1) % N) for node in range(N)]
    return ring + [tuple(pair) for pair in np.random.default_rng(seed).integers(0, N, (n_edges, 2)).tolist()]


def edges_within(truth, seed=0):
    """Six in seven join nodes of one class."""
    pairs = np.random.default_rng(seed).integers(0, N, (14 * N, 2))
    kept = (truth[pairs[:, 0]] == truth[pairs[:, 1]]) | (np.arange(len(pairs)) % 12 == 0)
    return [(node, node) for node in range(N)] + [tuple(pair) for pair in pairs[kept].tolist()]


def blobs(truth, distance=3.0, width=6, seed=0):
    return np.random.default_rng(seed).normal(size=(N, width)) + distance * np.eye(width)[truth]


def texts(truth, seed=0):
    topics = [["goal", "match", "league"], ["vote", "senate", "law"], ["gene", "cell", "protein"]]
    random, filler = np.random.default_rng(seed), [f"word{letter}" for letter in "abcdefghijklmnopqrst"]
    return [" ".join([*random.choice(topics[one], 2), *random.choice(filler, 6)]) for one in truth]


def first(truth, count):
    return dict(enumerate(truth[:count].tolist()))


def accuracy(result, truth, n_seeds):
    return np.mean([result[node] == truth[node] for node in range(n_seeds, N)])
