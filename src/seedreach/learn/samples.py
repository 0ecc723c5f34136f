"""scikit-learn's ``X`` and ``y``, where a sample is a node's id."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import polars as pl
from scipy import sparse

from seedreach.arrays import Array
from seedreach.errors import InputError
from seedreach.graph.values import as_series
from seedreach.ingest.labels.labels import Labels, labels_of_cells
from seedreach.wording import counted


def one_column(values: Any) -> Any:
    """The column of an array or a frame that has only one. Anything else stays as it is."""
    if sparse.issparse(values) or getattr(values, "shape", ())[1:] != (1,):
        return values
    return np.asarray(values)[:, 0]


def as_dense(table: Any) -> Array:
    return np.asarray(table.toarray() if hasattr(table, "toarray") else table)


def as_ids(nodes: Any) -> pl.Series:
    if isinstance(nodes, str) or not isinstance(nodes, Iterable) or len(getattr(nodes, "shape", [0])) != 1:
        raise InputError(
            "give a list of node ids, or nothing for all nodes. For another graph, fit again. To "
            "cross-validate, use DiffusionClassifier(graph=...), with node ids as X."
        )
    return as_series(nodes)


def is_indicator(y: Any) -> bool:
    return len(getattr(one_column(y), "shape", ())) == 2


def labels_of_samples(X: Any, y: Any) -> Labels:
    """Pair ids and classes by position. The classes of a 0/1 matrix are the numbers of its columns."""
    if not isinstance(y, Iterable) or isinstance(y, str | dict):
        raise InputError("with graph=, y must hold a class for each node in X, in the same order.")
    nodes = as_ids(one_column(X))
    if is_indicator(y):
        marks = as_dense(y)
        if not np.isin(marks, (0, 1)).all():
            raise InputError("a y with several columns must hold only 0 and 1, with a column for each class.")
        cells = pl.Series([np.flatnonzero(row).tolist() for row in marks], dtype=pl.List(pl.Int64))
    else:
        cells = as_series(one_column(y))
    if len(cells) != len(nodes):
        raise InputError(
            f"X has {counted(len(nodes), 'node')}, and y {counted(len(cells), 'row')}. "
            "With graph=, give node ids as X and a class for each as y."
        )
    return labels_of_cells(nodes, cells, origin="y")
