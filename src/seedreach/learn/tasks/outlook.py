"""What the held-out seeds say about the accuracy to expect."""

import math

import numpy as np

from seedreach.arrays import Array, Sparse
from seedreach.graph.problem import Problem
from seedreach.graph.seeds import Seeds
from seedreach.learn.rows import has_entries, leading, reduce_rows, with_values
from seedreach.learn.tasks.calibration import is_right
from seedreach.learn.tasks.per_class import class_counts, rare_class
from seedreach.pieced import by_rows, evenly_among
from seedreach.wording import counted, option, quoted

_FEWEST_TESTS = 10
_MOST_OTHERS = 2000
_FEWEST_TO_BEAT_CHANCE, _SURE = 20, 2.0
_LEAST_SHIFT, _STANDARD_ERRORS = 0.03, 3


def confidence_shift(probabilities: Sparse, seed_rows: Array, tested_rows: Array) -> float:
    """How much surer the other nodes are than the held-out seeds, or 0 if a random sample could differ so.

    Seeds that were chosen to be far apart, or for being in doubt, are harder to predict than the rest.
    """
    reached = by_rows(has_entries, probabilities)
    reached[seed_rows] = False
    others = evenly_among(reached, _MOST_OTHERS)
    if min(len(others), len(tested_rows)) < _FEWEST_TESTS:
        return 0.0
    samples = [probabilities[rows] for rows in (others, tested_rows)]
    theirs, own = (reduce_rows(np.maximum, sample, sample.data).astype(float) for sample in samples)
    shift = float(theirs.mean() - own.mean())
    error = math.sqrt(theirs.var() / len(theirs) + own.var() / len(own))
    return shift if abs(shift) > max(_LEAST_SHIFT, _STANDARD_ERRORS * error) else 0.0


def outlook(
    seeds: Seeds, held_out: Sparse, truth: Sparse, *, balanced: bool, shift: float
) -> tuple[float | None, list[str]]:
    """The expected accuracy, and lines on it. ``held_out`` ranks the classes of the seeds that are tested."""
    n_tests = truth.shape[0]
    if len(seeds.classes) == 1:
        return None, ["there is one class, so every node that reaches a seed gets it"]
    if n_tests < _FEWEST_TESTS:
        return None, ["too few seeds can be held out to estimate the accuracy, so confidences are rough"]
    right = int(is_right(held_out, truth).sum())
    accuracy, smoothed = min(max(right / n_tests + shift, 0.0), 1.0), (right + 2) / (n_tests + 4)
    # A correction for untypical seeds can be off by as much as its own size.
    error = math.hypot(2 * math.sqrt(smoothed * (1 - smoothed) / (n_tests + 4)), shift)
    lines = [
        f"expected accuracy{' of the first label' * seeds.multi_label}: {accuracy:.0%}, "
        f"give or take {max(1, round(100 * error))}, from {counted(n_tests, 'held-out seed')}"
    ]
    if shift:
        lines.append(
            f"that allows for the seeds being {'harder' if shift > 0 else 'easier'} than the other nodes: "
            f"{right / n_tests:.0%} of them were right"
        )
    if not seeds.multi_label:
        first = leading(held_out, 1)
        counts = class_counts(with_values(first, np.ones(first.nnz)), truth)
        lines += _on_rare_class(seeds, counts, balanced)
    return accuracy, lines


def _on_rare_class(seeds: Seeds, counts: Array, balanced: bool) -> list[str]:
    sizes = np.bincount(seeds.labels.indices, minlength=len(seeds.classes))
    if (rare := rare_class(sizes, counts)) is None:
        return []
    hits, given, true = counts[:, rare]
    remedy = "" if balanced else f". To find more of it, set {option('class_weight')} to balanced"
    return [
        f"accuracy flatters here: {quoted(seeds.classes[rare])} has only {sizes[rare]:,} of the "
        f"{len(seeds):,} seeds. Held out, {hits:,} of {true:,} were found, with "
        f"{counted(given - hits, 'false alarm')}",
        f"look at that class's precision, recall and average precision, in evaluate or the report{remedy}",
    ]


def lead_over_chance(held_out: Sparse, truth: Sparse) -> float:
    """By how many standard errors the seeds' own classes score higher than if the labels were shuffled."""
    usual, average = truth.mean(axis=0), held_out.mean(axis=0)
    lead = held_out.multiply(truth).sum() - truth.shape[0] * (usual @ average)

    # The variance, over a random label, of each row's centred score.
    squares = held_out.multiply(held_out).sum(axis=0) - truth.shape[0] * average**2
    variance = usual @ squares - np.square(held_out @ usual - average @ usual).sum()
    return float(lead / np.sqrt(max(variance, 1e-18)))


def chance_note(problem: Problem, held_out: Sparse, truth: Sparse) -> list[str]:
    if (
        truth.shape[0] < _FEWEST_TO_BEAT_CHANCE
        or truth.shape[1] < 2
        or lead_over_chance(held_out, truth) > _SURE
    ):
        return []
    what = "the edges and the features" if problem.features else "the edges"
    commonest = quoted(problem.seeds.classes[int(truth.sum(axis=0).argmax())])
    return [
        f"{what} say nothing about the labels that the held-out seeds can show, so always giving {commonest} "
        f"may do as well. More seeds may help{'' if problem.features else ', or ' + option('features')}"
    ]
