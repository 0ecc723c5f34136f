"""Give every node a number: estimate its level, and put an interval around that."""

from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np

from seedreach.arrays import Array
from seedreach.diffusion.functions import Curve
from seedreach.diffusion.randomness import RandomState
from seedreach.diffusion.runner import Runner
from seedreach.diffusion.schemes import Scheme
from seedreach.errors import InputError
from seedreach.forks import refuse_if_forked
from seedreach.graph.problem import Problem
from seedreach.ingest.values.problem import as_valued_problem, values_of
from seedreach.learn.auto.plan import left_out, make_plan
from seedreach.learn.blas import one_blas_thread
from seedreach.learn.regress.estimate import Stack
from seedreach.learn.regress.intervals import FEWEST_FOR_QUANTILES, Errors, fit_errors
from seedreach.learn.regress.measures import Bounded, measures
from seedreach.learn.regress.regression import Regression
from seedreach.learn.regress.scale import Scale, with_levels
from seedreach.learn.regress.stacking import stack_auto, stack_features, stack_named
from seedreach.learn.settings import checked_settings, refuse_unused_features
from seedreach.resources import count_threads
from seedreach.wording import counted, option, warn

_FEWEST_TESTS = 10


def regress(
    graph: Any,
    values: Any,
    *,
    features: Any = None,
    effort: str = "normal",
    scheme: str | Scheme = "auto",
    kernel: str = "ranked",
    direction: str | None = None,
    n_simulations: int | None = None,
    n_neighbors: int | None = None,
    sketch_size: int | None = None,
    offset: float | None = None,
    decay: Curve | Literal["auto"] | None = None,
    error: float | None = None,
    random_state: RandomState = 0,
    n_jobs: int | None = None,
    scheduler: Any = None,
) -> Regression:
    """Predict a number for each of a graph's nodes from a few known ones, with a 90% interval.

    Args:
        graph: Anything that `as_graph` takes.
        values: A mapping, series or table, or what `read_values` gives. NaN or None is no value.
        scheme: "auto" blends several estimates, weighted by how well they predict held-out seeds. Under
            any other, a node's value is the kernel-weighted mean of the seeds' values.

    The other arguments are those of `classify`.

    >>> import seedreach as sr
    >>> road = [("a", "b"), ("b", "c"), ("c", "d")]
    >>> result = sr.regress(road, {"a": 10, "d": 40}, scheme="fixed")
    >>> round(result["b"], 6), round(result["c"], 6)
    (20.0, 30.0)
    """
    name, view, count, asked = checked_settings(
        effort=effort, scheme=scheme, kernel=kernel, direction=direction, n_simulations=n_simulations,
        n_neighbors=n_neighbors, sketch_size=sketch_size, offset=offset, decay=decay, error=error,
        random_state=random_state,
    )  # fmt: skip
    auto, direction = name == "auto", asked.direction
    refuse_if_forked()
    given = as_valued_problem(graph, values, features)
    refuse_unused_features(given, name)

    voters, scale, levels = _prepared(given, may_take_logs=auto)
    problem = with_levels(voters, levels)
    with Runner(n_jobs, scheduler) as runner, one_blas_thread():
        if auto and scale.span:
            stack = stack_auto(problem, levels, runner, view, asked)
        else:
            if given.features:
                warn("the features are not used: the seeds have one value, so nothing can be learnt of them.")
            chosen = "auto chose the balanced scheme" if auto else f"{name} scheme"
            count = asked.n_simulations or make_plan(problem).main if auto else count
            stack = stack_named(problem, runner, chosen, view, direction or "undirected", count)
        result = _regression(given, voters, scale, stack)
    _warn_of_one_way(result, direction)
    notes = left_out(problem, asked.effort, direction, may_smooth=False) if auto else []
    return replace(result, notes=(*result.notes, *notes))


def regress_by_features(given: Problem, random_state: int, n_jobs: int | None) -> Regression:
    """Predict as if there were no edges."""
    voters, scale, levels = _prepared(given, may_take_logs=True)
    with one_blas_thread():
        stack = stack_features(with_levels(voters, levels), levels, random_state, count_threads(n_jobs))
        return _regression(given, voters, scale, stack)


class _Prepared(NamedTuple):
    voters: Problem  # Without the seeds of mass 0.
    scale: Scale
    levels: Array


def _prepared(given: Problem, *, may_take_logs: bool) -> _Prepared:
    voting = given.mass[given.seeds.nodes] > 0
    if not voting.any():
        raise InputError("every seed has mass 0, so none can vote. Give the seeds a positive mass.")
    voters = given if voting.all() else given.with_seeds(voting)
    scale = Scale.of(values := values_of(voters.seeds), may_take_logs=may_take_logs)
    return _Prepared(voters, scale, scale.levels(values))


def _regression(given: Problem, voters: Problem, scale: Scale, stack: Stack) -> Regression:
    targets, known = given.targets, values_of(voters.seeds)
    rows, truth, limits = voters.seeds.nodes - targets.start, scale.levels(known), _limits(known)
    degrees = np.diff(given.graph.adjacency("undirected").indptr)[targets.start : targets.stop]
    table, spreads = np.full((3, len(targets)), np.nan), list[tuple[Scale, Errors]]()
    for weighing in stack.weighings:
        levels, tested = stack.levels(weighing), ~np.isnan(weighing.held_out)
        levels[rows] = weighing.held_out
        levels, tests = levels.clip(truth.min(), truth.max()), rows[tested]
        misses = truth[tested] - levels[tests]
        # Nodes with features alone have few edges or none, and the seeds say nothing of what that means.
        errors, own_sizes = fit_errors(misses, levels[tests], degrees[tests], by_node=not spreads)
        sizes, lifted = errors.sizes(levels, degrees), scale.lifted(misses)
        sizes[tests] = own_sizes
        value = lifted.means(levels).clip(known.min(), known.max())
        low, high = (scale.values(levels + quantile * sizes).clip(*limits) for quantile in errors.quantiles)
        np.copyto(table, [value, np.minimum(low, value), np.maximum(high, value)], where=weighing.applies)
        spreads.append((lifted, errors))

    predicted, tested = Bounded(*table), ~np.isnan(table[0, rows])
    found = measures(known[tested], predicted.at(rows[tested])) if tested.sum() >= _FEWEST_TESTS else None
    notes = (stack.summary, *_scale_note(scale), _outlook(scale, int(tested.sum()), found))
    return Regression(
        given, notes, found["rmse"] if found else None, predicted, voters, stack, spreads, limits
    )


def _limits(known: Array) -> tuple[float, float]:
    """Bounds that no interval crosses: 0 if no seed is beyond it, and 1 if all the seeds are shares."""
    least, most = known.min(), known.max()
    if len(known) < FEWEST_FOR_QUANTILES:
        return -np.inf, np.inf
    return 0.0 if least >= 0 else -np.inf, 0.0 if most <= 0 else 1.0 if least >= 0 and most <= 1 else np.inf


def _scale_note(scale: Scale) -> list[str]:
    if scale.shift is None:
        return []
    return ["the values have a long tail, so their logarithms are fitted, and the intervals are lopsided"]


def _outlook(scale: Scale, n_tests: int, found: dict[str, Any] | None) -> str:
    if n_tests < 2:
        return "too few seeds can be held out to estimate the error, so there are no intervals"
    if not scale.span:
        return "the seeds have one value, so every node that reaches a seed gets it"
    if found is None:
        return "too few seeds can be held out to estimate the error, so the intervals are rough"
    explained = "" if found["r2"] is None else f", R² {found['r2']:.2f}"
    rough = "; with so few, the intervals are rough" * (n_tests < FEWEST_FOR_QUANTILES)
    return (
        f"expected error: RMSE {found['rmse']:.3g}, MAE {found['mae']:.3g}{explained}, "
        f"from {counted(n_tests, 'held-out seed')}{rough}"
    )


def _warn_of_one_way(result: Regression, direction: str | None) -> None:
    one_way = direction not in (None, "undirected") and result.problem.graph.directed
    if one_way and (count := int(np.isnan(result.values).sum())):
        warn(
            f"{counted(count, 'node reaches', 'nodes reach')} no seed in the direction {direction}. "
            f"Set {option('direction')} to undirected to follow the edges either way."
        )
