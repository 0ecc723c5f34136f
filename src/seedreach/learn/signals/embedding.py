"""Logistic regression on an embedding, which sees the graph's large parts with no help from the seeds."""

from collections.abc import Callable, Iterator
from typing import Self

import numpy as np
from scipy import special

from seedreach.arrays import Array
from seedreach.diffusion.threads import for_each_on_threads
from seedreach.learn.blocks import evenly, on_threads
from seedreach.learn.budget import LINE, Budget
from seedreach.learn.landmarks import landmark_vectors
from seedreach.learn.signals.class_sizes import ClassBalance
from seedreach.learn.signals.signal import Memory, Prior, Signal
from seedreach.learn.signals.spectral import Communities, LargeCommunities
from seedreach.learn.tasks.classes import ClassTask
from seedreach.learn.tasks.task import Evidence

_MANY_SEEDS = 5000
_INVERSE_PENALTY, _FLOOR = 4.0, 0.1
_FOLDS, _MOST_SEEDS = 5, 20_000
_SAMPLE = 50_000
_MOST_POWER, _POWER_OF_ONE_SEED, _FADING, _LENGTH_BY_POWER = 0.4, 1.4, 0.3, 5.3


class Embedding(Signal[ClassTask]):
    """Its plan is a width and a number of simulations."""

    id, title = "embedding", "embedding"
    priors = {"classify": Prior(0.8, (0.0, 0.0, 0.0, 0.2, 0.0))}
    omitted_as = "the embedding"

    @classmethod
    def plan(cls, budget: Budget) -> tuple[int, int] | None:
        width = budget.afford(2e8, 256 if len(budget.problem.seeds) > _MANY_SEEDS else 128)
        wanted = budget.effort == "thorough" and budget.smoothed and budget.both_ways
        return (max(2 * LINE, width // LINE * LINE), budget.afford(8e6, 8, fewest=4)) if wanted else None

    @classmethod
    def memory(cls, budget: Budget, plan: tuple[int, int]) -> Memory:
        return Memory(working=12 * budget.problem.graph.n_nodes * plan[0])

    @classmethod
    def fit(cls, task: ClassTask, plan: tuple[int, int]) -> Iterator[Self]:
        yield cls(_evidence(task, landmark_vectors(task.problem, task.settings.view, *plan, task.n_threads)))

    @classmethod
    def adjust_priors(cls, means: dict[str, Array]) -> None:
        """Its regression has the classes' sizes in it, and sees what the eigenvectors see."""
        for other, weight in ((ClassBalance, 0.1), (Communities, 0.2), (LargeCommunities, 0.2)):
            if other.id in means:
                means[other.id][0] = weight


def _evidence(task: ClassTask, vectors: Array) -> Evidence:
    """There is no closed form for a held-out seed, so a fifth of the seeds are held out at a time."""
    placed, labels = vectors.any(axis=1), task.labels
    shaped = favouring_broad_directions(vectors[evenly(np.flatnonzero(placed), _SAMPLE)], len(labels))
    points = shaped(vectors[task.rows])
    folds = np.random.default_rng(task.random_state).permutation(len(points)) % _FOLDS
    models: dict[int, Callable[[Array], Array]] = {}

    def fit(fold: int) -> None:
        seeds = evenly(np.flatnonzero(folds != fold), _MOST_SEEDS)
        models[fold] = _fitted(points[seeds], labels[seeds])

    # No seed is in the last fold, so its model has them all.
    for_each_on_threads(range(_FOLDS + 1), lambda _: fit, task.n_threads)
    table, held_out = np.empty((len(vectors), labels.shape[1]), np.float32), np.empty_like(labels)
    for fold in np.unique(folds).tolist():
        held_out[folds == fold] = models[fold](points[folds == fold])

    def predict(span: slice) -> None:
        table[span] = models[_FOLDS](shaped(vectors[span]))

    on_threads(predict, len(vectors), vectors.shape[1], task.n_threads)
    task.silence(evidence := Evidence(table, held_out), ~(task.voted & placed))
    return evidence


def favouring_broad_directions(sample: Array, n_seeds: int) -> Callable[[Array], Array]:
    """A map of vectors that stretches the directions in which ``sample`` varies most.

    Few seeds can learn those and no more, so the stretch fades as they grow in number.
    """
    power = min(_MOST_POWER, _POWER_OF_ONE_SEED * n_seeds**-_FADING)
    centre = sample.sum(axis=0) / max(len(sample), 1)
    variances, axes = np.linalg.eigh(((sample - centre).T @ (sample - centre)).astype(np.float64))
    axes = (axes * (variances.clip(0) / (variances[-1] or 1)) ** power).astype(np.float32)
    # In fewer directions the classes lie closer together, and longer rows make up for that.
    length = max(1.0, _LENGTH_BY_POWER * power)

    def shaped(rows: Array) -> Array:
        rows = (rows - centre) @ axes
        return np.asarray(length * rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-6))

    return shaped


def _fitted(points: Array, labels: Array) -> Callable[[Array], Array]:
    """A function from points to the logarithms of their classes' chances."""
    from sklearn.linear_model import LogisticRegression

    (seeds, classes), n_classes = np.nonzero(labels), labels.shape[1]
    slopes, intercepts = np.zeros((n_classes, points.shape[1]), np.float32), np.zeros(n_classes, np.float32)
    if len(present := np.unique(classes)) > 1:
        model = LogisticRegression(C=_INVERSE_PENALTY, tol=1e-3, max_iter=1000)
        model.fit(points[seeds], classes, sample_weight=labels[seeds, classes])
        intercepts[np.setdiff1d(np.arange(n_classes), present)] = -np.inf
        fitted = present[-len(model.coef_) :]  # Of two classes, only the second has a row.
        slopes[fitted], intercepts[fitted] = model.coef_, model.intercept_
    return lambda rows: np.log(special.softmax(rows @ slopes.T + intercepts, axis=1) + _FLOOR / n_classes)
