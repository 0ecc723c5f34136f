"""What the tests of features share."""

import numpy as np
from scipy import sparse

from seedreach.ingest.features.attach import with_features
from seedreach.ingest.problem import as_problem


def path(nodes):
    nodes = list(range(nodes) if isinstance(nodes, int) else nodes)
    return [(nodes[at], nodes[at + 1]) for at in range(len(nodes) - 1)]


def described(features, nodes="abcd", labels=None, **details):
    """Give features to a path through the nodes."""
    return with_features(as_problem(path(nodes), labels), features, **details)


def dense(feature):
    return feature.values.toarray() if sparse.issparse(feature.values) else feature.values


def cells(feature):
    """A value for each node: a number, None for a gap, a vector's list, or a mapping of counts."""
    if feature.kind in ("number", "boolean", "date"):
        return [None if np.isnan(value) else round(float(value), 3) for value in feature.values[:, 0]]
    if feature.kind == "vector":
        return [
            None if np.isnan(row).all() else row.astype(float).round(3).tolist() for row in dense(feature)
        ]
    return [{feature.columns[at]: row[at] for at in np.flatnonzero(row)} for row in dense(feature)]


def contents(problem):
    return {feature.name: (feature.kind, cells(feature)) for feature in problem.features}


def kinds(problem):
    return {feature.name: feature.kind for feature in problem.features}
