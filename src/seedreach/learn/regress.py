"""Give every node a number, and put an interval around it."""

from dataclasses import replace
from typing import Any, Literal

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
from seedreach.learn.blas import one_blas_thread
from seedreach.learn.context import voters
from seedreach.learn.results.regression import Regression, Spread
from seedreach.learn.rows import has_entries
from seedreach.learn.settings import Settings, checked_settings
from seedreach.learn.signals.diffusion import MainDiffusion
from seedreach.learn.stack import Fitted, Stack, fit_stack, left_out, simulate_named
from seedreach.learn.tasks.intervals import FEWEST_FOR_QUANTILES, Bounded, error_measures, fit_errors
from seedreach.learn.tasks.task import Evidence
from seedreach.learn.tasks.values import Scale, ValueTask, as_two_classes
from seedreach.learn.twins import find_twins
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
    settings = checked_settings(
        effort=effort, scheme=scheme, kernel=kernel, direction=direction, n_simulations=n_simulations,
        n_neighbors=n_neighbors, sketch_size=sketch_size, offset=offset, decay=decay, error=error,
        random_state=random_state,
    )  # fmt: skip
    refuse_if_forked()
    given = as_valued_problem(graph, values, features)
    with Runner(n_jobs, scheduler) as runner:
        return regress_problem(given, settings, runner)


def regress_problem(
    given: Problem, settings: Settings, runner: Runner, *, with_edges: bool = True
) -> Regression:
    twins = find_twins(given, wanted=settings.auto)
    problem = voters(twins.distinct)
    if not len(known := values_of(problem.seeds)):
        raise InputError("every seed has mass 0, so none can vote. Give the seeds a positive mass.")
    scale = Scale.of(known, may_take_logs=settings.auto)
    scaled = scale.scaled(known)
    task = ValueTask.of(
        as_two_classes(problem, scaled), settings, runner, with_edges=with_edges, scaled=scaled
    )
    with one_blas_thread():
        fitted = fit_stack(task) if settings.auto and scale.span else _named(task)
        predicted, spreads = _with_intervals(task, fitted, scale, known)

    tested = ~np.isnan(predicted.value[task.rows])
    enough = tested.sum() >= _FEWEST_TESTS
    found = error_measures(known[tested], predicted.at(task.rows[tested])) if enough else None
    notes = [
        fitted.summary,
        _outlook(scale, int(tested.sum()), found),
        *twins.notes,
        *(left_out(task.budget) * settings.auto),
    ]
    if scale.shift is not None:
        notes.insert(
            1, "the values have a long tail, so their logarithms are fitted, and the intervals are lopsided"
        )
    error, stack = found["rmse"] if found else None, replace(fitted.stack, copies=twins.copies)
    result = Regression(given, tuple(notes), stack, error, predicted.at(twins.rows), spreads, _limits(known))
    if task.budget.direction not in (None, "undirected") and (count := int(np.isnan(result.values).sum())):
        warn(
            f"{counted(count, 'node reaches', 'nodes reach')} no seed in the direction {settings.direction}. "
            f"Set {option('direction')} to undirected to follow the edges either way."
        )
    return result


def _named(task: ValueTask) -> Fitted:
    """The kernel-weighted mean of the seeds' values."""
    if task.problem.features:
        warn("the features are not used: the seeds have one value, so nothing can be learnt of them.")
    soft, simulated, summary = simulate_named(task)
    means = soft @ np.array([0.5, -0.5])
    stack = Stack([MainDiffusion(Evidence(means[:, None]), simulated=simulated)], np.ones(1), weighed=False)
    return Fitted(stack, np.where(has_entries(soft), means, np.nan), summary)


def _with_intervals(
    task: ValueTask, fitted: Fitted, scale: Scale, known: Array
) -> tuple[Bounded, list[Spread]]:
    degrees = task.of_targets(np.diff(task.problem.graph.adjacency("undirected").indptr))
    table, spreads, limits = np.full((3, len(degrees)), np.nan), list[Spread](), _limits(known)
    for scaled, applies in ((fitted.scores, True), (fitted.cut_off_scores, fitted.stack.cut_off)):
        if scaled is None:
            break
        scaled, tested = scaled.clip(task.scaled.min(), task.scaled.max()), ~np.isnan(scaled[task.rows])
        tests = task.rows[tested]
        misses = task.scaled[tested] - scaled[tests]
        # Nodes with features alone have few edges or none, and the seeds say nothing of what that means.
        errors, own_sizes = fit_errors(misses, scaled[tests], degrees[tests], by_node=not spreads)
        sizes, lifted = errors.sizes(scaled, degrees), scale.lifted(misses)
        sizes[tests] = own_sizes
        value = lifted.means(scaled).clip(known.min(), known.max())
        low, high = (scale.values(scaled + quantile * sizes).clip(*limits) for quantile in errors.quantiles)
        np.copyto(table, [value, np.minimum(low, value), np.maximum(high, value)], where=applies)
        spreads.append(Spread(lifted, errors))
    return Bounded(*table), spreads


def _limits(known: Array) -> tuple[float, float]:
    """Bounds that no interval crosses: 0 if no seed is beyond it, and 1 if all the seeds are shares."""
    least, most = known.min(), known.max()
    if len(known) < FEWEST_FOR_QUANTILES:
        return -np.inf, np.inf
    return 0.0 if least >= 0 else -np.inf, 0.0 if most <= 0 else 1.0 if least >= 0 and most <= 1 else np.inf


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
