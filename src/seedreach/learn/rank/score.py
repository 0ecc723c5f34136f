"""Scores for every trial, under auto or a named scheme, and the terms that the answer is a sum of."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from seedreach.arrays import Array
from seedreach.diffusion.directions import size_of
from seedreach.diffusion.memory import require
from seedreach.diffusion.view import View
from seedreach.learn.auto.plan import GENEROSITY, memory_for_features
from seedreach.learn.auto.signal import Origin, normalised
from seedreach.learn.named import Simulated
from seedreach.learn.rank.features import feature_cues
from seedreach.learn.rank.kernel_sum import kernel_sums
from seedreach.learn.rank.links import link_cues, memory_for_links
from seedreach.learn.rank.trials import Cue, Trials
from seedreach.learn.rank.weights import weigh
from seedreach.learn.scoring import Evidence
from seedreach.resources import available_memory
from seedreach.wording import counted, warn

_LEAST_NAMED = 0.05
_FLOOR = 0.05
_MOST_CUES = 12


@dataclass(frozen=True, eq=False)
class Term:
    """What is kept of a cue: its weight, and what it adds to each target's score."""

    name: str
    weight: float
    effects: Array
    origin: Origin | None
    say: Array | None

    def evidence(self, row: int) -> Evidence:
        """Its two classes are the group, and a node that scores 0."""
        part = Evidence(self.name, self.weight, np.array([self.effects[row], 0.0]))
        part = self.origin.traced(row, part) if self.origin else part
        if part.seed_shares and self.say is not None:
            return replace(part, seed_shares=partial(_rescaled, part.seed_shares, self.say))
        return part


def _rescaled(shares: Callable[[], Array], factors: Array) -> Array:
    return normalised(shares() * factors)


class Scores(NamedTuple):
    """``table`` is targets by trials, and minus infinity where a node is unreached."""

    table: Array
    terms: tuple[Term, ...]
    summary: str


def score_named(
    trials: Trials, hops: Array, name: str, view: View, direction: str, count: int, n_threads: int
) -> Scores:
    """The kernel sum over the members, less that over the non-members."""
    signs = trials.present * np.where(trials.is_member, 1.0, -1.0)[:, None]
    cues = list(_diffusions(trials, view, direction, signs, count, n_threads))
    # A path that only a held-out member's own trial lacks leaves its sum at 0.
    reached = np.any([cue.table != 0 for cue in cues], axis=0)
    reached[:, 0] = np.isfinite(hops)
    table, terms = _summed(cues, np.ones((trials.count, len(cues))), reached)
    return Scores(table, terms, f"{name} scheme, {direction}, kernel sum, {counted(count, 'simulation')}")


def score_auto(
    trials: Trials,
    hops: Array,
    view: View,
    direction: str | None,
    count: int | None,
    effort: str,
    n_threads: int,
) -> Scores:
    problem, both_ways = trials.problem, direction in (None, "undirected")
    needed = 4 * len(problem.targets) * trials.count * _MOST_CUES + both_ways * memory_for_links(
        problem, effort
    )
    needed += memory_for_features(problem, trials.count) if problem.features else 0
    require(needed, available_memory(), "Use a machine with more")
    if both_ways:
        if problem.graph.node_weights is not None:
            warn("auto does not rank by the nodes' weights. A named scheme does.")
        with_roles = direction is None and not problem.graph.two_mode
        cues, reached = link_cues(trials, hops, effort, view.random_state, n_threads, with_roles=with_roles)
    else:
        count = count or int(
            np.clip(4e6 * GENEROSITY[effort] / sum(size_of(problem.graph, "forward")), 2, 32)
        )
        cues, reached = _one_way_cues(trials, view, str(direction), count, n_threads)
        reached[:, 0] = np.isfinite(hops)
    if problem.features:
        for cue, known in feature_cues(trials, view.random_state, n_threads, with_edges=both_ways):
            cues.append(cue)
            reached |= known[:, None]
    table, terms = _summed(cues, weigh(cues, trials, reached, view.random_state), reached)
    shares = normalised(np.array([term.effects[reached[:, 0]].std() for term in terms]))
    named = [f"{terms[i].name} {shares[i]:.0%}" for i in np.argsort(-shares) if shares[i] >= _LEAST_NAMED]
    return Scores(table, terms, f"auto weighed {', '.join(named) or 'nothing'}")


def score_features_alone(trials: Trials, random_state: int, n_threads: int) -> Array:
    """Each target's score if there were no edges."""
    cues, reached = [], np.zeros((len(trials.problem.targets), trials.count), bool)
    for cue, known in feature_cues(trials, random_state, n_threads, with_edges=False):
        cues.append(cue)
        reached |= known[:, None]
    if not cues:
        return np.zeros(len(reached))
    return _summed(cues, weigh(cues, trials, reached, random_state), reached)[0][:, 0]


def _diffusions(
    trials: Trials, view: View, direction: str, amounts: Array, count: int, n_threads: int
) -> Iterator[Cue]:
    for one in ("forward", "reversed") if direction == "combo" else (direction,):
        turned = replace(view, direction=one)
        sums = kernel_sums(trials.problem, turned, amounts, count, n_threads)
        yield Cue(f"{one} diffusion", sums, Simulated([turned], np.zeros(len(sums), bool), range(count)))


def _one_way_cues(
    trials: Trials, view: View, direction: str, count: int, n_threads: int
) -> tuple[list[Cue], Array]:
    """Walks and eigenvectors run both ways, so a given direction leaves only the kernel."""
    others = trials.present & ~trials.members
    cues, reached = [], np.zeros((len(trials.problem.targets), trials.count), bool)
    for cue in _diffusions(
        trials, view, direction, np.hstack([trials.members, others]) * 1.0, count, n_threads
    ):
        of_members, of_others = np.hsplit(cue.table, 2)
        reached |= of_members > 0
        floor = _FLOOR * of_members.mean(axis=0) + 1e-300
        # Nearness to non-members takes away up to half.
        table = np.log1p(of_members / floor * (1 - 0.5 * of_others / (of_members + of_others + floor)))
        cues.append(replace(cue, table=table.astype(np.float32)))
    return cues, reached


def _summed(cues: list[Cue], weights: Array, reached: Array) -> tuple[Array, tuple[Term, ...]]:
    table, terms = np.zeros(reached.shape), []
    for cue, of_trials in zip(cues, weights.T, strict=True):
        effects = cue.table * of_trials.astype(cue.table.dtype)
        table += effects
        if of_trials[0]:
            terms.append(Term(cue.name, float(of_trials[0]), effects[:, 0].copy(), cue.origin, cue.say))
    table[~reached] = -np.inf
    return table, tuple(terms)
