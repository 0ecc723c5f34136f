"""Which nodes to label next."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from seedreach.arrays import Array
from seedreach.checks import whole_number
from seedreach.diffusion.kernels import Kernel, count_simulations
from seedreach.diffusion.randomness import RandomState, as_random_state
from seedreach.diffusion.runner import Runner
from seedreach.diffusion.schemes import Scheme
from seedreach.errors import InputError
from seedreach.forks import refuse_if_forked
from seedreach.graph.problem import Problem
from seedreach.graph.values import as_series
from seedreach.ingest.featured import as_featured_problem
from seedreach.learn.blas import one_blas_thread
from seedreach.learn.blocks import in_background
from seedreach.learn.features.views import DIFFUSED, feature_vectors
from seedreach.learn.settings import checked_power, one_view
from seedreach.learn.suggest.cover import choose_by_influence, hubs
from seedreach.learn.suggest.typical import choose_typical
from seedreach.learn.suggest.variance import choose_by_variance
from seedreach.wording import a_type, counted, warn

# Each choice looks at every candidate, and a random sample of this size has a good one for every community.
_MOST_CANDIDATES = 50_000


class _DefaultName(str):
    """Tells a setting that was left out from the same one given."""


class _DefaultNumber(float):
    """Likewise."""


_BALANCED, _UNDIRECTED, _HALF = _DefaultName("balanced"), _DefaultName("undirected"), _DefaultNumber(0.5)


def suggest(
    graph: Any,
    labels: Any = None,
    *,
    features: Any = None,
    budget: int = 10,
    candidates: Iterable[Any] | None = None,
    scheme: str | Scheme = _BALANCED,
    direction: str = _UNDIRECTED,
    decay: float = _HALF,
    n_simulations: int | None = None,
    random_state: RandomState = 0,
    n_jobs: int | None = None,
) -> pl.DataFrame:
    """Choose the nodes to label next, as a table of ``node`` and ``gain``, best first.

    It takes typical nodes of the parts of the graph where `classify` is most in doubt. A gain is the fall in
    uncertainty to expect from a label, once the nodes above it in the table are labelled too.

    Args:
        graph: Anything that `as_graph` takes. Of a two-mode graph, only the side that gets labels is used.
            A result, or a loaded model, stands for its graph, labels and features.
        labels: Those that you have, if any.
        features: As in `classify`. The choice then goes by the diffused features.
        budget: How many nodes to choose.
        candidates: The ids to choose from. Seeds, and nodes of mass 0, are never chosen.
        scheme, direction, decay, n_simulations: Give any of these to choose by that diffusion's influence
            instead. A node then counts as covered by ``1 / rank ** decay``, where the rank is that of its
            closest labelled node, and a gain is the rise in the sum of those. There are 32 simulations by
            default, and a large graph's hubs are chosen only from ``candidates``.

    The other arguments are those of `soft_labels`.

    >>> import seedreach as sr
    >>> stars = [("big", leaf) for leaf in "abcdef"] + [("small", leaf) for leaf in "xyz"]
    >>> sr.suggest(stars, budget=2)["node"].to_list()
    ['big', 'small']
    >>> sr.suggest(stars, {"a": "red"}, budget=1)["node"].to_list()
    ['small']
    """
    named = n_simulations is not None or not all(
        isinstance(setting, _DefaultName | _DefaultNumber) for setting in (scheme, direction, decay)
    )
    random_state = as_random_state(random_state)
    view, power = one_view(scheme, str(direction), Kernel(), random_state), checked_power(decay)
    budget, count = whole_number("the budget", budget), count_simulations(n_simulations)
    refuse_if_forked()
    if isinstance(known := getattr(graph, "problem", None), Problem):
        if labels is not None or features is not None:
            raise InputError("a result holds its labels and features. To give others, pass the graph itself.")
        graph = known
    problem, runner = as_featured_problem(graph, labels, features), Runner(n_jobs)
    allowed = _allowed(problem, candidates)
    if named and problem.features:
        raise InputError("with features, suggest takes no scheme, direction, decay or number of simulations.")
    if named and candidates is None:
        ordinary = allowed[~hubs(problem.graph, direction)[allowed]]
        allowed = ordinary if len(ordinary) >= budget else allowed
    if len(allowed) < budget:
        warn(f"the budget is {budget:,}, but only {counted(len(allowed), 'node')} can still be labelled.")
    nodes, gains = np.empty(0, np.int64), np.empty(0)
    if wanted := min(budget, len(allowed)):
        # Gains tie where nothing tells candidates apart. That must not be settled by their names.
        allowed = np.random.default_rng(random_state).permutation(allowed)
        if named:
            nodes, gains = choose_by_influence(problem, allowed, wanted, view, power, count, runner)
        else:
            nodes, gains = _by_variance(problem, allowed, wanted, random_state, runner.n_threads)
    return pl.DataFrame({"node": problem.graph.ids.take(nodes), "gain": gains})


def _by_variance(
    problem: Problem, allowed: Array, wanted: int, random_state: int, n_threads: int
) -> tuple[Array, Array]:
    seeds = problem.seeds.nodes[problem.mass[problem.seeds.nodes] > 0]
    allowed = allowed[: max(_MOST_CANDIDATES, 2 * wanted)]
    with one_blas_thread():
        if not problem.features:
            return choose_typical(problem, seeds, allowed, wanted, random_state, n_threads)
        first, last = problem.targets.start, problem.targets.stop
        vectors = feature_vectors(problem, {DIFFUSED: 1.0}, random_state, n_threads)
        rows, gains = in_background(
            partial(
                choose_by_variance, vectors, problem.mass[first:last], seeds - first, allowed - first, wanted
            )
        )
    return rows + first, gains


def _allowed(problem: Problem, candidates: Iterable[Any] | None) -> Array:
    eligible = problem.mass > 0
    eligible[problem.seeds.nodes] = False
    if candidates is None:
        return np.flatnonzero(eligible)
    if (
        isinstance(candidates, str | bytes)
        or not isinstance(candidates, Iterable)
        or hasattr(candidates, "columns")
    ):
        raise InputError(f"candidates must be a list or a column of node ids, not {a_type(candidates)}.")
    named = np.unique(problem.positions(as_series(candidates)))
    return named[eligible[named]]
