"""The report's counts and lists. None grows with the graph."""

from typing import Any, NamedTuple

import numpy as np

from seedreach.arrays import Array
from seedreach.diffusion.directions import ONE_STEP
from seedreach.errors import InputError
from seedreach.learn.results.classification import STATUSES, Classification
from seedreach.learn.suggest.suggest import suggest

MOST_ROWS = 10
_MOST_CLASSES, _COLOURS = 20, 10


class ClassRow(NamedTuple):
    name: Any
    colour: int | None
    n_seeds: int
    n_predicted: int
    confidence: float | None  # The mean, where it is the best class.


class Doubt(NamedTuple):
    node: Any
    guesses: list[tuple[Any, float]]  # The best two classes, with their probabilities.


class NextLabels(NamedTuple):
    rows: list[tuple[Any, float, Any]]  # The node, its gain, and its label for now.
    refusal: str | None = None


def status_counts(result: Classification) -> dict[str, int]:
    status = result.status
    return {name: int((status == name).sum()) for name in STATUSES}


def class_rows(result: Classification) -> list[ClassRow]:
    """The largest classes."""
    n_classes, predicted = len(result.classes), np.flatnonzero(result.status == "predicted")
    n_seeds = np.bincount(result.problem.seeds.labels.indices, minlength=n_classes)
    n_predicted = np.bincount(result.chosen()[predicted].indices, minlength=n_classes)
    best = result.best[predicted]
    n_best = np.bincount(best, minlength=n_classes)
    confidence = np.bincount(best, result.confidence[predicted], n_classes)
    return [
        ClassRow(
            result.classes[i],
            place if place < _COLOURS else None,
            int(n_seeds[i]),
            int(n_predicted[i]),
            confidence[i] / n_best[i] if n_best[i] else None,
        )
        for place, i in enumerate(np.lexsort((-n_seeds, -n_predicted))[:_MOST_CLASSES])
    ]


def by_confidence(result: Classification) -> Array:
    """The rows of the nodes that were reached and are not seeds, least certain first."""
    status = result.status
    rows = np.flatnonzero((status == "predicted") | (status == "uncertain"))
    return rows[np.argsort(result.confidence[rows], kind="stable")]


def ids_of(result: Classification, rows: Array) -> list[Any]:
    return result.problem.graph.ids.take(rows + result.problem.targets.start).to_list()


def least_certain(result: Classification) -> list[Doubt]:
    rows = by_confidence(result)[:MOST_ROWS]
    # These rows settle ties as the result's labels do.
    best = result._would_choose(rows, 2)
    chances = best.data if result._class_weights is None else best.data / result._class_weights[best.indices]
    guesses = [(result.classes[i], float(chance)) for i, chance in zip(best.indices, chances, strict=True)]
    return [
        Doubt(node, guesses[best.indptr[i] : best.indptr[i + 1]])
        for i, node in enumerate(ids_of(result, rows))
    ]


def next_labels(result: Classification, n_jobs: int | None) -> NextLabels:
    """The default suggestions under auto, and else those of the result's own scheme and direction."""
    problem, options = result.problem, dict[str, Any]()
    views = result._stack.views_at(int(result.problem.seed_rows[0]))
    if views:
        options["random_state"] = views[0].random_state
    if views and not result._stack.weighed and not problem.features:
        options["scheme"] = views[0].scheme
        if views[0].direction in ONE_STEP:
            options["direction"] = views[0].direction
    unlabelled = np.count_nonzero(problem.mass) - np.count_nonzero(problem.mass[problem.seeds.nodes])
    if not unlabelled:
        return NextLabels([])
    try:
        table = suggest(problem, budget=min(MOST_ROWS, int(unlabelled)), n_jobs=n_jobs, **options)
    except InputError as refusal:  # Too little memory. The rest of the page is still worth having.
        return NextLabels([], str(refusal))
    best = result.best[problem.positions(table["node"]) - problem.targets.start]
    labels = [result.classes[i] if i >= 0 else None for i in best]
    return NextLabels(list(zip(table["node"], table["gain"], labels, strict=True)))
