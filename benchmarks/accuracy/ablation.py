"""What auto would have predicted from only some of its signals, with their weights fitted anew."""

from collections.abc import Callable, Iterator

import numpy as np

import seedreach as sr
from seedreach.diffusion.runner import Runner
from seedreach.learn.blas import one_blas_thread
from seedreach.learn.settings import checked_settings
from seedreach.learn.stack import fit_signals, priors_of
from seedreach.learn.tasks.classes import ClassTask, in_order_of_seeds

# The ids of some signals. Each group is added to those before it, and all to the main diffusion.
GROUPS = {
    "class balance": ("class balance",),
    "two-step diffusions": ("two-step diffusion", "shared targets", "shared sources"),
    "one-way diffusions": ("one-way diffusion",),
    "class compatibility": ("compatibility",),
    "degree": ("degree",),
    "random walk": ("walk",),
    "communities": ("communities", "large communities"),
    "roles": ("roles",),
}
FEATURES = {
    "own features": "own features",
    "neighbours' features": "neighbor features",
    "diffused features": "diffused features",
    "feature themes": "feature themes",
    "forest": "forest",
}


def _labeller(result: sr.Classification) -> Callable[[Callable[[str], bool]], np.ndarray]:
    """The signals are fitted again, since a result drops those that got no weight."""
    problem, order = in_order_of_seeds(result.problem)
    settings = checked_settings(random_state=result._stack.views_at(0)[0].random_state)
    task = ClassTask.of(problem, settings, Runner())
    with one_blas_thread():
        signals, described = fit_signals(task)
    task = task if described is None else task.covering(described)

    def labels(wanted: Callable[[str], bool]) -> np.ndarray:
        kept = [signal for signal in signals if wanted(signal.id)]
        weights = task.weigh(
            [signal.evidence for signal in kept], priors_of(task, kept), with_folds=False
        ).of_all
        total = sum(weight * signal.evidence.table for weight, signal in zip(weights, kept, strict=True))
        return np.array(result.classes)[order][total.argmax(axis=1)]

    return labels


def feature_ablations(result: sr.Classification) -> Iterator[tuple[str, np.ndarray]]:
    labels, ids = _labeller(result), list(FEATURES.values())
    for count, name in enumerate(FEATURES, 1):
        yield f"up to {name}", labels(lambda one, later=ids[count:]: one not in later)
    for name, dropped in FEATURES.items():
        yield f"without {name}", labels(dropped.__ne__)


def ablations(result: sr.Classification) -> Iterator[tuple[str, np.ndarray]]:
    """A name, and a class number for each node."""
    labels = _labeller(result)

    def among(groups: list[str]) -> np.ndarray:
        return labels({"diffusion", *(one for group in groups for one in GROUPS[group])}.__contains__)

    for count, group in enumerate(GROUPS, 1):
        yield f"up to {group}", among(list(GROUPS)[:count])
    for group in GROUPS:
        yield f"without {group}", among([other for other in GROUPS if other != group])
