"""For numbers: the value of the first seed that a walk meets, and straight-line trends in numeric columns."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Self, cast

import numpy as np

from seedreach.arrays import Array
from seedreach.graph.problem import Problem
from seedreach.learn.blocks import spans
from seedreach.learn.budget import Budget
from seedreach.learn.context import Context
from seedreach.learn.features.attribution import Attribution
from seedreach.learn.features.numeric import NumericFeature, each_column, scale_numerics, side_by_side
from seedreach.learn.features.placing import place_numeric
from seedreach.learn.features.space import Space
from seedreach.learn.matrix import neighbor_sums, plain_matrix
from seedreach.learn.ridge import ridge_with_best_penalty
from seedreach.learn.signals.diffusion import MainDiffusion
from seedreach.learn.signals.features import (
    NEIGHBORS_FEATURES,
    OWN_FEATURES,
    OwnFeatures,
    feature_space,
    fit_views,
)
from seedreach.learn.signals.harmonic import first_seed_chances, harmonic_means, plan_walk
from seedreach.learn.signals.neighborhood import Neighborhood
from seedreach.learn.signals.signal import Memory, Prior, Signal, Term
from seedreach.learn.tasks.values import ValueTask

_LEAST_ARRIVED = 1e-3


class Column(NamedTuple):
    """One column of a numeric feature: a node's own value, or the mean of those ``nearby``."""

    numeric: NumericFeature
    index_in_feature: int
    nearby: bool

    def attribution(self, value: float, slope: float) -> Attribution:
        level = self.numeric.describe(self.index_in_feature, value > 0)
        return Attribution(self.numeric.feature.name, level, self.nearby, float(value * slope))


@dataclass(frozen=True, eq=False)
class FirstSeed(Signal[ValueTask]):
    id, title = "first seed", "first seed met"
    priors = {"regress": Prior((0.88, 0.0, 0.3), (0.0, 0.0, 0.1, 0.0), fallback=MainDiffusion.id)}

    n_steps: int

    @classmethod
    def plan(cls, budget: Budget) -> int:
        return plan_walk(budget.problem).steps * budget.both_ways

    @classmethod
    def memory(cls, budget: Budget, plan: int) -> Memory:
        width = 2 + plan_walk(budget.problem).columns * bool(budget.problem.features)
        return Memory(32 * width * budget.problem.graph.n_nodes)

    @classmethod
    def fit(cls, task: ValueTask, plan: int) -> Iterator[Self]:
        found, arrived, _ = task.once(_walk)
        task.near = arrived > _LEAST_ARRIVED
        yield cls(task.from_means(found, task.voted), plan)

    def seed_shares(self, context: Context, row: int) -> Array:
        return first_seed_chances(context, self.n_steps, row)


@dataclass(frozen=True, eq=False)
class _Line(Signal[ValueTask]):
    """``table`` is targets by ``columns``. The last of the ``slopes`` is the intercept."""

    columns: list[Column]
    table: Array
    slopes: Array

    def attributions(self, context: Context, row: int, contrast: Array) -> Iterator[Attribution]:
        for column, value, slope in zip(self.columns, self.table[row], self.slopes[:-1], strict=True):
            if value * slope:
                yield column.attribution(value, slope * contrast[0])


class Trend(_Line):
    id, title = "trend", "feature trend"
    priors = {"regress": Prior(0.0, (0.0, 0.1, 0.0, 0.5), fallback=OwnFeatures.id)}
    source = "features"

    @classmethod
    def plan(cls, budget: Budget) -> bool:
        return bool(budget.problem.features)

    @classmethod
    def fit(cls, task: ValueTask, plan: bool) -> Iterator[Self]:
        if found := task.once(_best_trend):
            columns, table, slopes, predicted = found
            known = _narrow_to_described(task)
            yield cls(replace(task.from_means(predicted * known, known), known=known), columns, table, slopes)

    def score_new(self, around: Neighborhood) -> Iterator[Term]:
        """Each column is a term, and so is the neighbours' mean of it: `apply` fits their slopes anew."""
        for column in self.columns:
            holders = around.joined.old_and_new(column.numeric, place_numeric)
            for nearby, arcs in enumerate(() if column.nearby else around.arcs):
                means = around.sums(arcs._replace(weights=arcs.shares()), holders, NumericFeature.columns)
                values = means[:, [column.index_in_feature]]
                explain = partial(_of_newcomer, column._replace(nearby=bool(nearby)), values)
                name = NEIGHBORS_FEATURES if nearby else OWN_FEATURES
                yield Term(name, values, needs_edges=bool(nearby), attributions=explain)


@dataclass(frozen=True, eq=False)
class LocalTrend(_Line):
    """A node differs from the seeds around it as its columns differ from theirs: universal kriging."""

    id, title = "local trend", "local feature trend"
    priors = {"regress": Prior(0.0, (0.75, 0.0, 0.2, 0.0), fallback=FirstSeed.id)}

    n_steps: int

    @classmethod
    def plan(cls, budget: Budget) -> int:
        return FirstSeed.plan(budget) * bool(budget.problem.features)

    @classmethod
    def fit(cls, task: ValueTask, plan: int) -> Iterator[Self]:
        if trend := task.once(_best_trend):
            (found, arrived, at_seeds), (columns, table, _, _) = task.once(_walk), trend
            contrasts = table * arrived[:, None] - at_seeds
            slopes, predicted = ridge_with_best_penalty(contrasts, task.rows, task.scaled - found[task.rows])
            yield cls(
                task.from_means((found + predicted) * task.voted, task.voted),
                columns,
                contrasts,
                slopes,
                plan,
            )

    def seed_shares(self, context: Context, row: int) -> Array:
        return first_seed_chances(context, self.n_steps, row)


def _of_newcomer(column: Column, values: Array, contrast: Array) -> list[Attribution]:
    return [column.attribution(values[0, 0], contrast[0])] if values[0, 0] else []


def _walk(task: ValueTask) -> tuple[Array, Array, Array]:
    """For each target: the scaled target that its walk finds, its chance to arrive, and the columns there."""
    budget, trend = plan_walk(task.problem), task.once(_best_trend)
    at_seeds = np.column_stack(
        [np.ones(len(task.rows)), task.scaled, *([trend[1][task.rows]] if trend else [])]
    )
    means = harmonic_means(task, budget.steps, at_seeds.astype(np.float32), budget.groups)
    arrived = means[:, 0].clip(0, 1)
    # A walk that is too long to follow, as on a long path, ends with what the main diffusion says.
    return means[:, 1] + (1 - arrived) * task.evidence[MainDiffusion.id].table[:, 0], arrived, means[:, 2:]


def _best_trend(task: ValueTask) -> tuple[list[Column], Array, Array, Array] | None:
    """The columns, their table, the slopes and the predictions, or None if there is no numeric feature."""
    space = task.once(feature_space) if task.problem.features else None
    if not space or not space.numerics or not task.once(fit_views):
        return None
    # Ranks tame a long tail, but would bend a line such as that of a price on an area. The seeds choose.
    choices = (_columns(task, one) for one in (space, _in_own_units(task.problem, space)) if one)
    fits = (
        (columns, table, *ridge_with_best_penalty(table, task.rows, task.scaled))
        for columns, table in choices
    )
    return min(fits, key=lambda fit: float(np.square(fit[3][task.rows] - task.scaled).sum()))


def _narrow_to_described(task: ValueTask) -> Array:
    """The mere lack of a number counts as a feature, but is nothing to go by for a node without edges."""
    views = [(evidence, view) for evidence, _, view, _, _ in task.once(fit_views).values()]
    known = cast(Space, task.once(feature_space)).known
    if task.budget.both_ways:
        known = known | (neighbor_sums(task.problem.graph.adjacency("undirected"), known.astype(float)) > 0)
    described = np.zeros(len(task.voted), bool)
    for evidence, view in views:
        evidence.known = task.of_targets(view.known) & (task.of_targets(known) | task.voted)
        described |= evidence.known
    return described


def _columns(task: ValueTask, space: Space) -> tuple[list[Column], Array]:
    """The most relevant numeric columns, and with edges their means over each node's neighbours."""
    problem, with_edges, most = task.problem, task.budget.both_ways, plan_walk(task.problem).columns
    relevance = np.linalg.norm(space.numeric_axes, axis=1)
    chosen = np.sort(np.argsort(-relevance, kind="stable")[: most // (1 + with_edges)])
    everything = each_column(space.numerics)
    own = np.empty((problem.graph.n_nodes, len(chosen)), np.float32)
    for span in spans(len(own), len(everything)):
        own[span] = side_by_side(space.numerics, span)[:, chosen]
    own *= np.sqrt(relevance[chosen] / relevance.max())
    blocks: list[Array] = [own]
    if with_edges:
        matrix = plain_matrix(problem.graph.adjacency("undirected"), task.n_threads)
        both = np.hstack([own, np.ones((len(own), 1), np.float32)])
        sums = matrix.step(both, np.zeros_like(both), 1.0)
        blocks.append(sums[:, :-1] / np.maximum(sums[:, -1:], 1e-30))
    columns = [
        Column(*everything[at], bool(nearby)) for nearby in range(len(blocks)) for at in map(int, chosen)
    ]
    return columns, np.hstack([task.of_targets(block) for block in blocks])


def _in_own_units(problem: Problem, space: Space) -> Space | None:
    """The same space, with each number as it was given and not by its rank. None if there is none."""
    sides = [problem.graph.ids.span(side) for side in range(len(problem.graph.ids.sides))]
    numbers = [numeric.knots is not None and numeric.feature.kind == "number" for numeric in space.numerics]
    numerics = [
        scale_numerics([replace(numeric.feature, kind="vector")], sides)[0] if is_number else numeric
        for numeric, is_number in zip(space.numerics, numbers, strict=True)
    ]
    return replace(space, numerics=numerics) if any(numbers) else None
