"""How well each class was found among the held-out seeds."""

from typing import Any, NamedTuple

import numpy as np

from seedreach.learn.results.classification import Classification
from seedreach.learn.tasks import per_class
from seedreach.learn.tasks.calibration import fair_tests

_FEWEST_TESTS, _MOST_CLASSES, _MOST_CONFUSED = 10, 20, 10


class Found(NamedTuple):
    """``rows`` are those of `per_class.class_table`, largest first. ``confusion`` is among the first few."""

    rows: list[dict[str, Any]]
    confusion: list[list[int]]
    auc: float | None
    rare: dict[str, Any] | None


def found_classes(result: Classification) -> Found | None:
    seeds = result.problem.seeds
    tests = fair_tests(result.held_out.probabilities, seeds.labels)
    if len(tests) < _FEWEST_TESTS or len(seeds.classes) < 2:
        return None
    truth, scores = seeds.labels[tests], result.held_out.probabilities[tests]
    counts = per_class.class_counts(result._would_choose(result.problem.seed_rows[tests]), truth)
    sizes = np.bincount(seeds.labels.indices, minlength=len(seeds.classes))
    rare = None if seeds.multi_label else per_class.rare_class(sizes, counts)
    shown = np.argsort(-sizes, kind="stable")[:_MOST_CLASSES]
    if rare is not None and rare not in shown:
        shown[-1] = rare
    precisions = per_class.ranking_measure("average_precision_score", scores, truth, shown)
    rows = per_class.class_table(
        tuple(seeds.classes[i] for i in shown), counts[:, shown], precisions
    ).to_dicts()
    first = shown[:_MOST_CONFUSED]
    confusion = per_class.confusion(result.held_out.best[tests], truth)[first][:, first].toarray().tolist()
    return Found(
        rows,
        confusion,
        per_class.auc(scores, truth),
        None if rare is None else rows[shown.tolist().index(rare)],
    )
