"""Find features that tell the seeds from the other nodes. What is learnt from those fails elsewhere."""

from typing import NamedTuple

import numpy as np
from scipy import special

from seedreach.arrays import Array
from seedreach.graph.features import Feature
from seedreach.graph.problem import Problem
from seedreach.ingest.checks.leaks import FALSE_ALARMS

_FEWEST = 20
_JUDGED_NODES = 1000


class Shift(NamedTuple):
    """Indices of a feature's columns: those that vary only among seeds, and those that mostly do."""

    only: Array
    mostly: Array


def find_shift(feature: Feature, filled: Array, problem: Problem, *, one_group: bool) -> Shift:
    """Count for each column the seeds and the others that have a word, or differ from the usual number.

    The members of `one_group` are expected to differ from the rest, and a few others who are like them are
    what is sought. So there, only a column that no other node has is found.
    """
    is_other = _others(problem) & filled
    seeds, others = problem.seeds.nodes[filled[problem.seeds.nodes]], np.flatnonzero(is_other)
    values, nothing = feature.values, np.empty(0, int)
    if len(others) < _FEWEST or len(seeds) < 2:
        return Shift(nothing, nothing)
    apart = np.zeros(values.shape[1], bool)
    if isinstance(values, np.ndarray):
        own, rest = (values[nodes[:: 1 + len(nodes) // _JUDGED_NODES]] for nodes in (seeds, others))
        if len(own) >= _FEWEST:
            low, high = np.sort(own, axis=0)[[len(own) // 20, -1 - len(own) // 20]]
            apart = 10 * ((rest >= low) & (rest <= high)).sum(axis=0) < (~np.isnan(rest + high)).sum(axis=0)
        usual = np.sort(rest, axis=0)[len(rest) // 2]
        steady = np.flatnonzero(2 * _differs(rest, usual).sum(axis=0) < len(rest))
        n_seeds, n_others = np.zeros((2, values.shape[1]), int)
        differs = _differs(values[:, steady], usual[steady])
        n_seeds[steady], n_others[steady] = differs[seeds].sum(axis=0), differs[others].sum(axis=0)
    else:
        span = values.indices[values.indptr[problem.targets.start] : values.indptr[problem.targets.stop]]
        n_seeds = np.bincount(values[seeds].indices, minlength=values.shape[1])
        n_others = np.bincount(span, minlength=values.shape[1]) - n_seeds
    rare = (n_others < n_seeds) & (10 * n_others * len(seeds) < n_seeds * len(others))
    chances = np.ones(len(rare))
    share = len(seeds) / (len(seeds) + len(others))
    chances[rare] = special.bdtrc(n_seeds[rare] - 1, (n_seeds + n_others)[rare], share)
    # Benjamini and Hochberg's rule, by which many columns that are each unlikely count together.
    ordered = np.sort(chances)
    found = chances <= ordered[ordered <= FALSE_ALARMS * np.arange(1, len(rare) + 1) / len(rare)].max(
        initial=-1
    )
    only = found & (n_others <= (0 if one_group else n_seeds // 50))
    return Shift(np.flatnonzero(only), nothing if one_group else np.flatnonzero((found | apart) & ~only))


def _differs(values: Array, usual: Array) -> Array:
    return np.asarray((values != usual) & ~(np.isnan(values) & np.isnan(usual)))


def _others(problem: Problem) -> Array:
    others = np.zeros(problem.graph.n_nodes, bool)
    others[problem.targets.start : problem.targets.stop] = True
    others[problem.seeds.nodes] = False
    return others


def is_filled_for_seeds_only(filled: Array, described: Array, problem: Problem) -> bool:
    """`described` marks the nodes that have any feature of the same source."""
    seeds, n_targets = problem.seeds.nodes, len(problem.targets)
    n_filled = int(filled[seeds].sum())
    if n_filled < max(2, filled.sum()):
        return False
    # Where most nodes are labelled, the rest are often those of which nothing at all is known.
    others = _others(problem)
    n_others = int((others & described if 2 * len(seeds) > n_targets else others).sum())
    chance = (len(seeds) / (len(seeds) + n_others)) ** n_filled
    return 20 * n_others >= n_targets and (n_filled == len(seeds) or chance < FALSE_ALARMS)
