"""The task of `rank`. It is run several times at once, and evidence has a column for each of those runs.

Column 0 has all the seeds, and each other column goes without one fold of them. Whole columns are needed,
because a held-out member is compared with other nodes that were scored without it too.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csgraph

from seedreach.arrays import Array
from seedreach.diffusion.directions import learners, one_step_directions
from seedreach.errors import InputError
from seedreach.graph.problem import Problem
from seedreach.learn.blocks import evenly, spans
from seedreach.learn.matrix import as_csr
from seedreach.learn.ridge import solve_ridge, with_intercept
from seedreach.learn.tasks.task import Evidence, LinearFit, Priors, Task
from seedreach.learn.weights import CrossEntropy, Scenario, Weights, cross_fit
from seedreach.wording import counted

_RIVALS_IN_A_TEST, _MOST_TESTS = 100, 200
_BACKGROUND_FOR_A_MEMBER, _PENALTY = 3.0, 0.3
# The scenarios are: a community; a small ring that cuts across communities; and with features, a community
# that shares themes; nodes that are alike only in their own features.
_ODDS_AGAINST, _ODDS_AGAINST_WITH_FEATURES = (0.0, 2.5), (2.0, 4.0, 0.0, 2.0)
_SPREAD = 0.1
_TOP = 0.1
_FEWEST_TO_JUDGE, _STANDARD_ERRORS = 5, 1.645


class HeldOutRanks(NamedTuple):
    """For each held-out member: its row among the targets, its rank, and the number of its rivals."""

    rows: Array
    ranks: Array
    n_rivals: Array

    @property
    def beaten(self) -> Array:
        """The share of its rivals that each comes before."""
        return np.asarray(1 - (self.ranks - 1) / self.n_rivals)

    @property
    def like_chance(self) -> bool:
        """Whether there are enough to judge by, and random ranks would often be as good."""
        count = len(self.rows)
        return count >= _FEWEST_TO_JUDGE and bool(
            self.beaten.mean() < 0.5 + _STANDARD_ERRORS / math.sqrt(12 * count)
        )

    def outlook(self) -> str:
        if not len(self.rows):
            return "no member can be held out, so there is no telling how good the order is"
        n_early = int((self.beaten >= 1 - _TOP).sum())
        return (
            f"of {counted(len(self.rows), 'held-out member')}, {n_early:,} came back in the top {_TOP:.0%}; "
            f"median rank {np.median(self.ranks):,.0f} of {self.n_rivals.max() + 1:,}; "
            f"AUC {self.beaten.mean():.2f}, where chance is 0.50"
        )


@dataclass(eq=False, kw_only=True)
class MemberTask(Task):
    name, seed = "rank", "member"
    n_scenarios = 2, 2
    remedy_for_memory = "Use a machine with more"

    described: Array | bool = False

    def __post_init__(self) -> None:
        if not self.is_member.any():
            raise InputError("every member has mass 0, so none can vote. Give the members a positive mass.")
        self.voted = np.isfinite(self.hops)

    @cached_property
    def is_member(self) -> Array:
        """For each seed. The others are known non-members."""
        return members_among(self.problem)

    @cached_property
    def left_out_of(self) -> Array:
        """For each seed, the column that goes without it, or 0 if it is never held out."""
        n_folds = min(int(self.is_member.sum()), self.budget.width - 1)
        return np.asarray((1 + deal(self.is_member, n_folds, self.random_state)) * (n_folds > 1))

    @cached_property
    def present(self) -> Array:
        """Seeds by columns: whether it takes part."""
        present: Array = self.left_out_of[:, None] != np.arange(self.left_out_of.max() + 1)
        present[:, 0] = True
        return present

    @property
    def members(self) -> Array:
        """`present`, for the members alone."""
        return np.asarray(self.present & self.is_member[:, None])

    @property
    def non_members(self) -> Array:
        return np.asarray(self.present & ~self.is_member[:, None])

    @property
    def width(self) -> int:
        return int(self.present.shape[1])

    @property
    def hops(self) -> Array:
        """The fewest edges from each target to a member, or infinity."""
        return self.once(_hops_to_members)

    @property
    def linked(self) -> Array:
        """Targets by columns: whether a path leads to a member."""
        return self.once(_linked_to_members)

    def covering(self, described: Array) -> Self:
        return replace(self, described=described[:, None])

    def silence_unreached(self, evidence: Evidence) -> None:
        evidence.table[~self.linked] = 0

    def silence_far(self, evidence: Evidence) -> None:
        """The average node has 0, which is too good for one that no walk gets to."""
        if self.near is not None:
            np.copyto(evidence.table, evidence.table[self.sample].min(axis=0), where=~self.near)

    def kept(self, evidence: Evidence) -> Evidence:
        return Evidence(evidence.table[:, :1].copy())

    def regress(self, coordinates: Array, penalty: float = 1.0, sample: Array | None = None) -> LinearFit:
        """Set the members against the ``sample``, over which each column then has mean 0 and spread 1.

        Most nodes are not members, so the sample stands in for the non-members that nobody has listed. The
        penalty follows the number of members, and the signal's own is not used.
        """
        background = with_intercept(coordinates[self.sample if sample is None else sample])
        moments = background.T @ background / len(background)
        centre = moments[-1, :-1]
        covariance = moments[:-1, :-1] - np.outer(centre, centre)
        ridge = np.diag(np.append(np.full(len(centre), abs(np.trace(covariance)) + 1e-6), 0))
        fits = []
        for present in self.present.T:
            points, is_member = coordinates[self.rows[present]], self.is_member[present]
            size = _BACKGROUND_FOR_A_MEMBER * is_member.sum()
            # Rows whose target is 0 act on a regression as a penalty does.
            penalties = (
                size * moments + _PENALTY * (size + (~is_member).sum()) / np.sqrt(is_member.sum()) * ridge
            )
            fit = solve_ridge(points.__getitem__, is_member[:, None].astype(float), penalties)
            fits.append((fit.coefficients[:-1, 0], fit.inverse))
        slopes = np.column_stack([slope for slope, _ in fits])
        slopes /= np.sqrt(((covariance @ slopes) * slopes).sum(axis=0).clip(0)) + 1e-6
        table = np.empty((len(coordinates), self.width), np.float32)
        for span in spans(*coordinates.shape):
            table[span] = coordinates[span] @ slopes - centre @ slopes
        return LinearFit(Evidence(table), slopes[:, :1].copy(), fits[0][1])

    def weigh(self, evidence: list[Evidence], priors: Priors, *, with_folds: bool = True) -> Weights:
        """In each test, a held-out member is to be picked out from among some of its rivals."""
        random, reached, tests = np.random.default_rng(self.random_state), self._reached, self._tests
        tests = evenly(tests[reached[self.rows[tests], self.left_out_of[tests]]], _MOST_TESTS)
        terms, folds = [np.zeros((0, 1 + _RIVALS_IN_A_TEST, len(evidence)))], list[int]()
        for column in range(1, self.width):
            members = self.rows[tests[self.left_out_of[tests] == column]]
            if len(rivals := np.flatnonzero(self._rivals(column) & reached[:, column])):
                rows = np.column_stack([members, random.choice(rivals, (len(members), _RIVALS_IN_A_TEST))])
                terms.append(np.stack([one.table[rows, column] for one in evidence], axis=-1))
                folds += [column - 1] * len(members)
        first = np.zeros((len(folds), 1 + _RIVALS_IN_A_TEST))
        first[:, 0] = 1
        odds = _ODDS_AGAINST_WITH_FEATURES if priors.with_features else _ODDS_AGAINST
        scenarios = [
            Scenario(priors.means[at], np.full(len(evidence), _SPREAD), one) for at, one in enumerate(odds)
        ]
        scenarios.sort(key=lambda one: one.odds_against)  # With nothing to test on, the first is taken.
        return cross_fit(
            CrossEntropy(np.concatenate(terms), first),
            np.array(folds),
            (self.width - 1) * with_folds,
            scenarios,
        )

    def combine(self, evidence: list[Evidence], weights: Weights) -> Array:
        """Targets by columns, with minus infinity where a node is unreached."""
        scores = np.zeros(self.linked.shape)
        for one, of_columns in zip(evidence, np.vstack(weights).T, strict=True):
            scores += one.table * of_columns.astype(one.table.dtype)
        scores[~self._reached] = -np.inf
        return scores

    def spreads(self, evidence: list[Evidence], applies: Array) -> list[float]:
        return [one.table[self._reached[:, 0], 0].std() for one in evidence]

    def held_out_ranks(self, scores: Array) -> HeldOutRanks:
        tests = self._tests
        rows, ranks, n_rivals = self.rows[tests], np.zeros(len(tests)), np.zeros(len(tests), int)
        for column in range(1, self.width):
            held, rivals = self.left_out_of[tests] == column, scores[self._rivals(column), column]
            ranks[held], n_rivals[held] = ranks_among(scores[rows[held], column], rivals), len(rivals)
        return HeldOutRanks(*(one[n_rivals > 0] for one in (rows, ranks, n_rivals)))

    @property
    def _reached(self) -> Array:
        return np.asarray(self.linked | self.described)

    @property
    def _tests(self) -> Array:
        """The members that are held out, as indices into the seeds."""
        return np.flatnonzero(self.is_member & (self.left_out_of > 0))

    def _rivals(self, column: int) -> Array:
        """A mask of those that a held-out member should beat: unknown targets, and held-out non-members."""
        rivals = np.ones(len(self.problem.targets), bool)
        rivals[self.given.seed_rows] = False
        rivals[self.rows] = ~self.is_member & (self.left_out_of == column)
        return rivals


def _hops_to_members(task: MemberTask) -> Array:
    direction, members = task.budget.direction or "undirected", task.problem.seeds.nodes[task.is_member]
    hops = np.full(task.problem.graph.n_nodes, np.inf, np.float32)
    for one in one_step_directions(direction) if task.with_edges else ():
        links = as_csr(learners(task.problem.graph, one))
        np.minimum(hops, csgraph.dijkstra(links, indices=members, min_only=True), out=hops)
    return task.of_targets(hops)


def _linked_to_members(task: MemberTask) -> Array:
    """Along edges either way. Under a given direction, the kernel sums mark what they reach."""
    linked = np.zeros((len(task.voted), task.width), bool)
    linked[:, 0] = task.voted
    if task.budget.both_ways and task.settings.auto:
        for column, members in enumerate(task.members.T):
            linked[:, column] = np.isin(task.components, task.components[task.rows[members]])
    return linked


def members_among(problem: Problem) -> Array:
    """For each seed, whether it is a member."""
    return np.asarray(problem.seeds.labels.indices == 0)


def deal(is_member: Array, n_folds: int, random_state: int) -> Array:
    """A fold for each seed. Members and non-members are each dealt evenly."""
    rng, folds = np.random.default_rng(random_state), np.empty(len(is_member), int)
    for kind in (is_member, ~is_member):
        folds[kind] = rng.permutation(int(kind.sum())) % n_folds
    return folds


def ranks_among(scores: Array, rivals: Array) -> Array:
    """The place that each score would take alone among its rivals. Of those that tie, half come first."""
    rivals = np.sort(rivals)
    return np.asarray(
        1 + len(rivals) - (rivals.searchsorted(scores) + rivals.searchsorted(scores, "right")) / 2
    )
