"""How well each class is found, for evaluate and the report. Rows are held-out nodes."""

from typing import Any

import numpy as np
import polars as pl
from scipy import sparse

from seedreach.arrays import Array, Sparse
from seedreach.graph.values import as_series, as_text
from seedreach.learn.rows import with_values

_DOMINANT_SHARE = 0.75
# Among many classes: a fifth of an even share, with enough nodes to see that it is found less often.
_RARE, _FEWEST_TO_JUDGE, _RECALL_GAP = 0.2, 10, 0.25


def class_counts(given: Sparse, truth: Sparse) -> Array:
    """For each class, how often it was rightly given, given at all, and true. Folds' counts add."""
    hits = sparse.csr_array(given.multiply(truth))
    return np.stack([np.bincount(rows.indices, minlength=truth.shape[1]) for rows in (hits, given, truth)])


def mean_recall(counts: Array) -> float:
    hits, _, true = counts[:, counts[2] > 0]
    return float(np.mean(hits / true))


def rare_class(sizes: Array, counts: Array) -> int | None:
    """The smallest class of those that the accuracy hides, given the classes' sizes and `class_counts`."""
    hits, _, true = counts
    hidden = sizes > 0
    if hidden.sum() < 2:
        return None
    if sizes.max() < _DOMINANT_SHARE * sizes.sum():
        missed = hits < (hits.sum() / true.sum() - _RECALL_GAP) * true
        hidden &= (sizes < _RARE * sizes[hidden].mean()) & (true >= _FEWEST_TO_JUDGE) & missed
    return int(np.where(hidden, sizes, np.inf).argmin()) if hidden.any() else None


def beyond_average(scores: Sparse, average: Array) -> Sparse:
    """Scores as they would be if each class had even odds among the seeds, so that folds can be pooled.

    Pooled as they are, they would rank too low: a class is rarest among the seeds of the fold that holds
    out most of it.
    """
    chances, usual = scores.data.clip(0, 1), average[scores.indices]
    for_it, against = chances * (1 - usual), (1 - chances) * usual
    return with_values(scores, for_it / np.maximum(for_it + against, 1e-300))


def ranking_measure(name: str, scores: Sparse, truth: Sparse, classes: Array) -> list[float | None]:
    """A measure of scikit-learn's, for each of some classes. Scores come from `beyond_average`."""
    from sklearn import metrics

    def measure(column: int) -> float | None:
        members = true[:, [column]].toarray()[:, 0] > 0
        if members.all() or not members.any():
            return None
        # An empty row stands for the average seed label.
        values = np.where(np.diff(scores.indptr) == 0, 0.5, ranked[:, [column]].toarray()[:, 0])
        return float(getattr(metrics, name)(members, values))

    ranked, true = scores.tocsc(), truth.tocsc()
    return [measure(column) for column in classes.tolist()]


def auc(scores: Sparse, truth: Sparse) -> float | None:
    """Of the rarer of two classes, and None for any other number."""
    if truth.shape[1] != 2:
        return None
    rarer = np.bincount(truth.indices, minlength=2).argmin(axis=0, keepdims=True)
    return ranking_measure("roc_auc_score", scores, truth, rarer)[0]


def class_table(
    classes: tuple[Any, ...], counts: Array, average_precision: list[float | None]
) -> pl.DataFrame:
    hits, given, true = (pl.Series(row) for row in counts)
    return pl.DataFrame(
        {
            "class": as_series(classes),
            "nodes": true,
            "precision": (hits / given).fill_nan(None),
            "recall": (hits / true).fill_nan(None),
            "average_precision": pl.Series(average_precision, dtype=pl.Float64),
        }
    )


def confusion(best: Array, truth: Sparse) -> Sparse:
    """True classes by predicted ones. A node with several labels counts in the row of each."""
    cells = truth.indices, np.repeat(best, np.diff(truth.indptr))
    return sparse.csr_array((np.ones(truth.nnz, np.int64), cells), shape=(truth.shape[1],) * 2)


def confusion_table(classes: tuple[Any, ...], best: Array, truth: Sparse) -> pl.DataFrame:
    names, cells = as_series(classes), confusion(best, truth).toarray()
    return pl.DataFrame(
        {"class": names} | {f"as:{name}": cells[:, i] for i, name in enumerate(as_text(names))}
    )
