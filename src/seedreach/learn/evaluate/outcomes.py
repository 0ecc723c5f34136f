"""How one method did at each held-out node of a split."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from seedreach.arrays import Array, Sparse
from seedreach.diffusion.combo import margins
from seedreach.learn.evaluate.metrics import first_classes, squared_errors, success_scores
from seedreach.learn.evaluate.splits import Split
from seedreach.learn.results.classification import Classification
from seedreach.learn.rows import entries_in
from seedreach.learn.tasks.per_class import beyond_average, class_counts


class Outcomes(NamedTuple):
    """An entry for each held-out node, apart from ``counts``, which are `per_class.class_counts`."""

    best: Array  # A node that was given no label has the best guess here.
    right: Array
    covered: Array
    confidence: Array  # NaN where the method states none.
    margin: Array
    squared_error: Array
    success: Array
    counts: Array
    scores: Sparse | None = None  # From `beyond_average`. The first release's pickles have none.


def pooled(parts: Sequence[Outcomes]) -> Outcomes:
    """The outcomes of several folds as one."""
    *by_node, counts, scores = zip(*parts, strict=True)
    stacked = sparse.vstack(scores, format="csr")
    return Outcomes._make([*map(np.concatenate, by_node), np.sum(counts, axis=0), stacked])


def of_scores(split: Split, soft: Sparse, ranking: Sparse) -> Outcomes:
    """Judge soft labels, in the order that ``ranking`` gives their classes."""
    first = _first_classes(split, ranking)
    return _judged(split, soft, ranking, first.indices[first.indptr[:-1]], first)


def of_average(split: Split) -> Outcomes:
    """Judge the average seed label, which is what an empty row stands for."""
    nothing = sparse.csr_array(split.truth.shape)
    return of_scores(split, nothing, nothing)._replace(covered=np.ones(len(split.rows), bool))


def of_classification(split: Split, result: Classification) -> Outcomes:
    """Judge the labels that `classify` gives out, and where it gives none, its best guess."""
    ranking, best = split.pick_rows(result.probabilities), split.pick(result.best, -1)
    guesses, covered = _first_classes(split, ranking), best >= 0
    best = np.where(covered, split.columns[best], guesses.indices[guesses.indptr[:-1]])
    both = sparse.vstack([guesses, split.pick_rows(result.chosen())], format="csr")
    given = both[np.arange(len(best)) + len(best) * covered]
    outcomes = _judged(split, split.pick_rows(result.scores), ranking, best, given)
    return outcomes._replace(covered=covered, confidence=split.pick(result.confidence, 0.0))


def _first_classes(split: Split, ranking: Sparse) -> Sparse:
    """As many labels for each node as a seed has, on average."""
    seeds = split.seen.seeds
    return first_classes(ranking, split.average, round(seeds.labels.nnz / len(seeds)))


def _judged(split: Split, soft: Sparse, ranking: Sparse, best: Array, given: Sparse) -> Outcomes:
    truth, average = split.truth, split.average
    firsts = sparse.csr_array((np.ones(len(best)), best, np.arange(len(best) + 1)), shape=truth.shape)
    return Outcomes(
        best=best,
        right=entries_in(firsts, truth),
        covered=np.diff(soft.indptr) > 0,
        confidence=np.full(len(best), np.nan),
        margin=margins(soft, average),
        squared_error=squared_errors(soft, truth, average),
        success=success_scores(ranking, truth, average),
        counts=class_counts(given, truth),
        scores=beyond_average(ranking, average),
    )
