"""Five established node classifiers, each with its default settings.

Each takes a data set and its seeds, and gives a class number for every node, or -1 for none.
"""

import numpy as np
from scipy import sparse

from benchmarks.datasets import Dataset


def _seed_classes(data: Dataset, seeds: np.ndarray) -> np.ndarray:
    labels = np.full(len(data.names), -1)
    labels[seeds] = data.truth[seeds]
    return labels


def heat(data: Dataset, seeds: np.ndarray) -> np.ndarray:
    """scikit-network's DiffusionClassifier."""
    from sknetwork.classification import DiffusionClassifier

    return DiffusionClassifier().fit_predict(data.undirected, _seed_classes(data, seeds))


def pagerank(data: Dataset, seeds: np.ndarray) -> np.ndarray:
    """scikit-network's PageRankClassifier."""
    from sknetwork.classification import PageRankClassifier

    return PageRankClassifier().fit_predict(data.undirected, _seed_classes(data, seeds))


def spreading_scores(data: Dataset, seeds: np.ndarray) -> np.ndarray:
    """Zhou et al.'s label spreading, with α = 0.9 and 50 steps."""
    degrees = np.asarray(data.undirected.sum(axis=1)).ravel()
    scale = sparse.diags(1 / np.sqrt(np.where(degrees > 0, degrees, 1)))
    step = (scale @ data.undirected @ scale).tocsr()
    source = np.zeros(data.membership.shape)
    source[seeds] = data.membership[seeds]
    scores = source
    for _ in range(50):
        scores = 0.9 * (step @ scores) + 0.1 * source
    return scores


def spreading(data: Dataset, seeds: np.ndarray) -> np.ndarray:
    scores = spreading_scores(data, seeds)
    return np.where(scores.any(axis=1), scores.argmax(axis=1), -1)


def poisson(data: Dataset, seeds: np.ndarray) -> np.ndarray:
    """GraphLearning's Poisson learning. It needs a connected graph, so other components use spreading."""
    import graphlearning

    predicted = spreading(data, seeds)
    largest = np.flatnonzero(data.components == np.bincount(data.components).argmax())
    inside = seeds[np.isin(seeds, largest)]
    classes, labels = np.unique(data.truth[inside], return_inverse=True)
    if len(classes) > 1:
        model = graphlearning.ssl.poisson(data.undirected[largest][:, largest])
        predicted[largest] = classes[model.fit_predict(np.searchsorted(largest, inside), labels)]
    return predicted


def link_features(data: Dataset) -> sparse.csr_matrix:
    return sparse.hstack([data.links, data.links.T], format="csr")


def link(data: Dataset, seeds: np.ndarray) -> np.ndarray:
    """Logistic regression on a node's out- and in-neighbours."""
    from sklearn.linear_model import LogisticRegression

    features = link_features(data)
    return LogisticRegression(max_iter=300).fit(features[seeds], data.truth[seeds]).predict(features)


def link_scores(data: Dataset, seeds: np.ndarray) -> np.ndarray:
    """The same for several labels a node: each class against the rest."""
    from sklearn.linear_model import LogisticRegression
    from sklearn.multiclass import OneVsRestClassifier

    features, seen = link_features(data), data.membership[seeds].any(axis=0)
    model = OneVsRestClassifier(LogisticRegression(max_iter=300))
    scores = np.zeros(data.membership.shape)
    scores[:, seen] = model.fit(features[seeds], data.membership[seeds][:, seen]).predict_proba(features)
    return scores


PEERS = {"heat": heat, "pagerank": pagerank, "poisson": poisson, "spreading": spreading, "link": link}
MULTI_LABEL_PEERS = {"spreading": spreading_scores, "link": link_scores}
