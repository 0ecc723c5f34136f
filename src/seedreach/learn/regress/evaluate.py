"""Measure predicted values on numbers that they never saw, beside baselines."""

from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from seedreach.arrays import Array
from seedreach.diffusion.randomness import RandomState, as_random_state
from seedreach.errors import InputError
from seedreach.forks import refuse_if_forked
from seedreach.graph.problem import Problem
from seedreach.ingest.values.problem import as_valued_problem, values_of
from seedreach.learn.evaluate.evaluation import OURS
from seedreach.learn.evaluate.splits import count_folds, cross_validation
from seedreach.learn.regress.estimate import others_mean
from seedreach.learn.regress.evaluation import Outcomes, RegressionEvaluation
from seedreach.learn.regress.harmonic import FirstSeed
from seedreach.learn.regress.intervals import LEVEL, fit_errors
from seedreach.learn.regress.measures import Bounded
from seedreach.learn.regress.parts import plan_walk
from seedreach.learn.regress.regress import regress, regress_by_features
from seedreach.learn.regress.regression import Regression
from seedreach.learn.regress.scale import Scale
from seedreach.resources import count_threads
from seedreach.wording import counted, held_warnings, option


class _Split(NamedTuple):
    seen: Problem
    nodes: list[Any]
    rows: Array  # Among the targets, or -1 for a node that the graph lacks.
    truth: Array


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
    if test is not None and folds is not None:
        raise InputError(f"{option('test')} says what to hold out, so leave {option('folds')} out.")
    random_state = as_random_state(random_state)
    refuse_if_forked()
    problem = as_valued_problem(graph, values, features)
    splits = list(_folds(problem, folds, random_state)) if test is None else [_given(problem, test)]
    trials, chosen = list[dict[str, Bounded]](), ""
    for split in splits:
        with held_warnings() if trials else nullcontext():  # The first fold has given them.
            ours = regress(split.seen, split.seen.seeds, random_state=random_state, **options)
        chosen = chosen or f"{'in the first fold: ' * (test is None)}{ours.notes[0]}"
        found = {OURS: _picked(split, ours)}
        del ours
        with held_warnings():
            trials.append(found | dict(_baselines(split, random_state, options)))

    nodes = [node for split in splits for node in split.nodes]
    outcomes = {method: _pooled(splits, [found[method] for found in trials]) for method in trials[0]}
    seeds = counted(len(splits[-1].seen.seeds), "seed")
    held = f"held out {counted(len(nodes), 'value')}, and predicted from {seeds}"
    if test is None:
        held = (
            f"held out each of {len(nodes):,} values once, in {len(splits):,} folds that leave up to {seeds}"
        )
    fold_of = np.repeat(np.arange(len(splits)), [len(split.nodes) for split in splits])
    notes = (held, chosen, f"interval_coverage is the share of values inside their {LEVEL:.0%} intervals")
    return RegressionEvaluation(notes, outcomes, nodes, fold_of, np.concatenate([s.truth for s in splits]))


def _folds(problem: Problem, folds: int | None, random_state: int) -> Iterator[_Split]:
    for split in cross_validation(problem, count_folds(len(problem.seeds), folds), random_state):
        yield _Split(split.seen, split.nodes, split.rows, split.truth @ np.array(split.classes))


def _given(problem: Problem, test: Any) -> _Split:
    graph, side = problem.graph, problem.side
    tested = as_valued_problem(replace(graph, side=side) if graph.two_mode else graph, test)
    ids = tested.graph.ids.take(tested.seeds.nodes)
    positions = graph.ids.find(ids, side)
    held = np.flatnonzero(~np.isin(positions, problem.seeds.nodes))
    if not len(held):
        raise InputError("every test node is a seed, so none is held out. Give the values of other nodes.")
    rows = np.maximum(positions[held] - problem.targets.start, -1)
    return _Split(problem, ids.gather(held).to_list(), rows, values_of(tested.seeds)[held])


def _baselines(split: _Split, random_state: int, options: dict[str, Any]) -> Iterator[tuple[str, Bounded]]:
    seen, n_jobs = split.seen, options.get("n_jobs")
    if seen.features:
        by_edges = regress(replace(seen, features=()), seen.seeds, random_state=random_state, **options)
        yield "edges alone", _picked(split, by_edges)
        del by_edges
        yield "features alone", _picked(split, regress_by_features(seen, random_state, n_jobs))

    scale = Scale.of(known := values_of(seen.seeds), may_take_logs=False)
    levels, rows = scale.levels(known), seen.seeds.nodes - seen.targets.start

    def with_intervals(found: Array, held_out: Array) -> Bounded:
        """The same width for every node, from the seeds' held-out errors."""
        none = np.zeros(len(levels))
        quantiles = fit_errors(levels - held_out, none, none, by_node=False)[0].quantiles
        return Bounded(*(scale.values(found + quantile) for quantile in (0, *quantiles)))

    if (effort := plan_walk(replace(seen, features=()))).steps:
        walk = FirstSeed.of(seen, effort.steps, count_threads(n_jobs))
        arrived, found = walk.means(
            np.column_stack([np.ones(len(rows)), levels]).astype(np.float32), effort.groups
        ).T
        picked = np.where(
            (split.rows < 0) | (arrived[split.rows] == 0), np.nan, found[split.rows].astype(float)
        )
        yield "harmonic solution", with_intervals(picked, found[rows])
    yield "mean value", with_intervals(np.zeros(len(split.rows)), others_mean(levels))


def _picked(split: _Split, result: Regression) -> Bounded:
    columns = result.values, result.low, result.high
    return Bounded(*(np.where(split.rows < 0, np.nan, column[split.rows]) for column in columns))


def _pooled(splits: list[_Split], found: list[Bounded]) -> Outcomes:
    means = np.concatenate([np.full(len(s.rows), values_of(s.seen.seeds).mean()) for s in splits])
    value, low, high = np.hstack(found)
    return Outcomes(Bounded(np.where(np.isnan(value), means, value), low, high), ~np.isnan(value))
