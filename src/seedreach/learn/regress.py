"""Give every node a number, and put an interval around it."""

from typing import Any, Literal

import numpy as np

from seedreach.arrays import Array
from seedreach.diffusion.functions import Curve
from seedreach.diffusion.randomness import RandomState
from seedreach.diffusion.runner import Runner
from seedreach.diffusion.schemes import Scheme
from seedreach.forks import refuse_if_forked
from seedreach.graph.problem import Problem
from seedreach.ingest.values.problem import as_valued_problem
from seedreach.learn.blas import one_blas_thread
from seedreach.learn.results.regression import Regression, Spread
from seedreach.learn.rows import has_entries
from seedreach.learn.settings import Settings, checked_settings
from seedreach.learn.stack import (
    Fitted,
    closing_notes,
    fit_named,
    fit_stack,
    warn_of_one_way,
)
from seedreach.learn.tasks.intervals import FEWEST_FOR_QUANTILES, Bounded, error_measures, fit_errors
from seedreach.learn.tasks.values import Scale, ValueTask
from seedreach.learn.twins import rows_to_report
from seedreach.wording import counted, warn

_FEWEST_TESTS = 10
_LONG_TAIL = "the values have a long tail, so their logarithms are fitted, and the intervals are lopsided"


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
        scheme: "auto" weighs several signals by how well they predict held-out seeds. Under any other,
            a node's value is the kernel-weighted mean of the seeds' values.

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
    task = ValueTask.of(given, settings, runner, with_edges=with_edges)
    with one_blas_thread():
        fitted = fit_stack(task) if settings.auto and task.scaling.span else _named(task)
        predicted, spreads = _with_intervals(task, fitted)
    tested, found = ~np.isnan(predicted.value[task.rows]), None
    if tested.sum() >= _FEWEST_TESTS:
        found = error_measures(task.known[tested], predicted.at(task.rows[tested]))
    long_tail = [_LONG_TAIL] * (task.scaling.shift is not None)
    notes = fitted.summary, *long_tail, _outlook(task.scaling, int(tested.sum()), found), *closing_notes(task)
    warn_of_one_way(task, np.isnan(predicted.value))
    if task.twins is not None:
        predicted = predicted.at(rows_to_report(given, task.twins))
    error = found["rmse"] if found else None
    return Regression(given, notes, fitted.stack, error, predicted, spreads, _limits(task.known))


def _named(task: ValueTask) -> Fitted:
    """The kernel-weighted mean of the seeds' values."""
    if task.problem.features:
        warn("the features are not used: the seeds have one value, so nothing can be learnt of them.")
    fitted = fit_named(task, task.problem, lambda soft: soft @ np.array([[0.5], [-0.5]]))
    means = fitted.stack.signals[0].evidence.table[:, 0]
    return fitted._replace(scores=np.where(has_entries(fitted.scores), means, np.nan))


def _with_intervals(task: ValueTask, fitted: Fitted) -> tuple[Bounded, list[Spread]]:
    scale, known = task.scaling, task.known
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
