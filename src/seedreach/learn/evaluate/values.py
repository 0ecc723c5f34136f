"""Measure `regress` on numbers that it never saw, beside baselines."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from seedreach.arrays import Array
from seedreach.diffusion.randomness import RandomState
from seedreach.diffusion.runner import Runner
from seedreach.graph.problem import Problem
from seedreach.ingest.values.problem import as_valued_problem, values_of
from seedreach.learn.context import Context
from seedreach.learn.evaluate.compare import check_holdout, compare, nodes_and_folds, what_was_held_out
from seedreach.learn.evaluate.evaluation import RegressionEvaluation, ValueOutcomes
from seedreach.learn.evaluate.splits import Split, cross_validation, given_split
from seedreach.learn.regress import regress, regress_problem
from seedreach.learn.results.regression import Regression
from seedreach.learn.settings import checked_settings
from seedreach.learn.signals.harmonic import harmonic_means, plan_walk
from seedreach.learn.tasks.intervals import LEVEL, Bounded, fit_errors
from seedreach.learn.tasks.values import Scale, others_mean
from seedreach.resources import count_threads


def evaluate_regression(
    graph: Any,
    values: Any,
    *,
    features: Any = None,
    test: Any = None,
    folds: int | None = None,
    random_state: RandomState = 0,
    **options: Any,
) -> RegressionEvaluation:
    """Hold values out, predict them with `regress` from the others, and compare with baselines.

    The arguments are as in `evaluate`, with ``options`` for `regress`.

    >>> import seedreach as sr
    >>> road = [(house, house + 1) for house in range(99)]
    >>> result = sr.evaluate_regression(road, {house: 5.0 * house for house in range(100)})
    >>> result["seedreach"]["r2"] > 0.99 > 0.01 > result["mean value"]["r2"]
    True
    """
    state = check_holdout(test, folds, random_state)
    problem = as_valued_problem(graph, values, features)
    splits = (
        list(cross_validation(problem, folds, state))
        if test is None
        else [given_split(problem, test, numeric=True)]
    )

    def by_features(seen: Problem, runner: Runner) -> Regression:
        return regress_problem(seen, checked_settings(random_state=state), runner, with_edges=False)

    baselines = partial(_baselines, n_threads=count_threads(options.get("n_jobs")))
    found, first = compare(
        splits, regress, by_features, _picked, baselines, options | {"random_state": state}
    )
    notes = (
        what_was_held_out(splits, "value"),
        f"{'in the first fold: ' * (test is None)}{first[0]}",
        f"interval_coverage is the share of values inside their {LEVEL:.0%} intervals",
    )
    outcomes = {method: _pooled(splits, folds) for method, folds in found.items()}
    truth = np.concatenate([split.truth @ np.array(split.classes) for split in splits])
    return RegressionEvaluation(notes, outcomes, *nodes_and_folds(splits), truth)


def _baselines(split: Split, n_threads: int) -> Iterator[tuple[str, Bounded]]:
    context = Context(seen := split.seen, n_threads)
    scale = Scale.of(known := values_of(seen.seeds), may_take_logs=False)
    scaled = scale.scaled(known)

    def with_intervals(found: Array, held_out: Array) -> Bounded:
        """The same width for every node, from the seeds' held-out errors."""
        none = np.zeros(len(scaled))
        quantiles = fit_errors(scaled - held_out, none, none, by_node=False)[0].quantiles
        return Bounded(*(scale.values(found + quantile) for quantile in (0, *quantiles)))

    if (budget := plan_walk(replace(seen, features=()))).steps:
        at_seeds = np.column_stack([np.ones(len(scaled)), scaled]).astype(np.float32)
        arrived, found = harmonic_means(context, budget.steps, at_seeds, budget.groups).T
        picked = split.pick(np.where(arrived == 0, np.nan, found.astype(float)), np.nan)
        yield "harmonic solution", with_intervals(picked, found[context.rows])
    yield "mean value", with_intervals(np.zeros(len(split.rows)), others_mean(scaled))


def _picked(split: Split, result: Regression) -> Bounded:
    return Bounded(*(split.pick(column, np.nan) for column in (result.values, result.low, result.high)))


def _pooled(splits: list[Split], found: list[Bounded]) -> ValueOutcomes:
    means = np.concatenate([np.full(len(s.rows), values_of(s.seen.seeds).mean()) for s in splits])
    value, low, high = np.hstack(found)
    return ValueOutcomes(Bounded(np.where(np.isnan(value), means, value), low, high), ~np.isnan(value))
