"""The default choice: typical nodes of the places that auto is in doubt about."""

from functools import partial

import numpy as np

from seedreach.arrays import Array
from seedreach.graph.problem import Problem
from seedreach.learn.blocks import in_background
from seedreach.learn.classify import classify
from seedreach.learn.suggest.places import find_places
from seedreach.learn.suggest.variance import choose_by_variance

# A label's variance about its place's. With much more, the same large community is asked again and again.
_NOISE = 0.2


def choose_typical(
    problem: Problem, seeds: Array, allowed: Array, count: int, random_state: int, n_threads: int
) -> tuple[Array, Array]:
    """Nodes of ``allowed``, best first, with their gains."""
    doubt = _doubt(problem, random_state, n_threads)
    vectors, islands, typicality = find_places(problem.graph, random_state, n_threads)
    need, worth = problem.mass * doubt, typicality * np.sqrt(doubt)

    inland, offshore = allowed[islands[allowed] < 0], allowed[islands[allowed] >= 0]
    choose = partial(choose_by_variance, vectors, need, seeds, inland, min(count, len(inland)))
    inland, gains = in_background(partial(choose, noise=_NOISE, worth=worth[inland]))
    island_gains = _island_gains(islands, need, worth, seeds, offshore)
    # No label tells about both, so the two lists merge. A gain that rose must still wait for its turn.
    order = np.argsort(-np.append(np.minimum.accumulate(gains), island_gains), kind="stable")[:count]
    return np.append(inland, offshore)[order], np.append(gains, island_gains)[order]


def _island_gains(islands: Array, need: Array, worth: Array, seeds: Array, nodes: Array) -> Array:
    """What `choose_by_variance` would gain if each island had a coordinate to itself."""
    numbers, ashore = islands[nodes], islands >= 0
    order = np.lexsort((-worth[nodes], numbers))
    n_earlier = np.bincount(islands[seeds[ashore[seeds]]], minlength=len(islands))[numbers]
    n_earlier[order] += np.arange(len(nodes)) - np.searchsorted(numbers[order], numbers[order])
    variance, needs = _NOISE / (_NOISE + n_earlier), np.bincount(islands[ashore], need[ashore])
    return np.asarray(worth[nodes] * needs[numbers] * variance**2 / (_NOISE + variance))


def _doubt(problem: Problem, random_state: int, n_threads: int) -> Array:
    """For each target, the chance that auto labels it wrongly. Seeds of one class show nothing."""
    doubt = np.ones(problem.graph.n_nodes)
    if len(problem.seeds.classes) > 1:
        result = classify(problem, problem.seeds, random_state=random_state, n_jobs=n_threads)
        doubt[problem.targets.start : problem.targets.stop] = np.maximum(1 - result.confidence, 0)
    return doubt
