"""The features as one vector for each target, for the jobs that have no labels to fit."""

import numpy as np

from seedreach.arrays import Array
from seedreach.diffusion.memory import require
from seedreach.graph.problem import Problem
from seedreach.learn.auto.features.space import build_space
from seedreach.learn.auto.features.views import feature_views
from seedreach.learn.auto.plan import memory_for_features, plan_features
from seedreach.resources import available_memory

_USUAL_CLASSES = 8


def feature_vectors(problem: Problem, shares: dict[str, float], random_state: int, n_threads: int) -> Array:
    """Some views side by side, each with its share of a row's squared length. A row may be 0."""
    targets, effort, seeds = problem.targets, plan_features(problem), problem.seeds
    remedy = "Use fewer features, or a machine with more memory"
    require(memory_for_features(problem, len(shares) * effort.width), available_memory(), remedy)
    blocks = [np.zeros((len(targets), 0), np.float32)]
    space = build_space(problem, np.zeros((len(seeds), 0)), effort.width, random_state, n_threads)
    if space:
        n_classes = max(len(seeds.classes), _USUAL_CLASSES)
        for view, coordinates in feature_views(
            space, problem.graph, targets, n_classes, effort.steps, n_threads
        ):
            if view.name in shares:
                blocks.append(
                    coordinates[targets.start : targets.stop] * np.float32(shares[view.name] ** 0.5)
                )
    return np.hstack(blocks)
