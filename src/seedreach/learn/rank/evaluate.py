"""Measure `rank` on members that it was not given, beside simple baselines."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from seedreach.arrays import Array
from seedreach.diffusion.randomness import RandomState, as_random_state
from seedreach.errors import InputError
from seedreach.forks import refuse_if_forked
from seedreach.graph.problem import Problem
from seedreach.ingest.members import MEMBER, as_members, as_members_problem
from seedreach.learn.auto.matrix import normalised_matrix
from seedreach.learn.auto.walk import Walk
from seedreach.learn.blas import one_blas_thread
from seedreach.learn.evaluate.splits import count_folds
from seedreach.learn.rank.held_out import ranks_among
from seedreach.learn.rank.rank import rank
from seedreach.learn.rank.score import score_features_alone
from seedreach.learn.rank.trials import deal, make_trials, members_among
from seedreach.resources import count_threads
from seedreach.wording import counted, held_warnings, listed, option, warn

_TOP = 100
# The chance that a walk goes on, and the steps that bring its error under a thousandth.
_WALKS = {0.85: 16, 0.99: 60}


class Measured(NamedTuple):
    """One fold. The arrays have, for each hidden member, what to expect if ties are broken at random."""

    average_precision: float
    ranks: Array
    in_top: Array
    beaten: Array  # The share of the rivals.


def evaluate_ranking(
    graph: Any,
    seeds: Any,
    *,
    test: Any = None,
    folds: int | None = None,
    non_members: Any = None,
    group: Any = None,
    features: Any = None,
    random_state: RandomState = 0,
    **options: Any,
) -> pl.DataFrame:
    """Hide some members, rank from the others, and see where the hidden ones come. A row for each method.

    The columns are ``method``, ``average_precision``, ``auc``, ``recall_at_100``, ``median_rank`` and
    ``held_out``. Every node that is not listed counts as a non-member.

    Args:
        test: More members to find, read as ``seeds`` is.
        folds: Without ``test``, hold out one of so many parts of the seeds at a time.

    The other arguments are those of `rank`.

    >>> import seedreach as sr
    >>> edges = [(a, b) for club in ("abcd", "dw", "wxyz") for a in club for b in club if a < b]
    >>> sr.evaluate_ranking(edges, ["a"], test=["b", "c", "d"]).select("method", "average_precision").row(0)
    ('auto', 1.0)
    """
    if test is not None and folds is not None:
        raise InputError(f"{option('test')} says what to hold out, so leave {option('folds')} out.")
    refuse_if_forked()
    problem, state = (
        as_members_problem(graph, seeds, non_members, group, features),
        as_random_state(random_state),
    )
    splits = _folds(problem, folds, state) if test is None else [(problem, _test_rows(problem, test, group))]
    measures: dict[str, list[Measured]] = {}
    for seen, hidden in splits:
        rivals = np.ones(len(problem.targets), bool)
        rivals[seen.seeds.nodes - problem.targets.start], rivals[hidden] = False, False
        if not rivals.any():
            raise InputError("every node is a member, so there is none to tell the held-out ones from.")
        for method, scores in _methods(seen, state, options):
            measures.setdefault(method, []).append(_measured(scores[hidden], scores[rivals]))
    return pl.DataFrame([_row(method, found) for method, found in measures.items()])


def _folds(problem: Problem, folds: int | None, random_state: int) -> Iterator[tuple[Problem, Array]]:
    is_member = members_among(problem)
    if is_member.sum() < 2:
        raise InputError(f"one member cannot be both a seed and held out. Give more, or {option('test')}.")
    n_folds = count_folds(int(is_member.sum()), folds)
    fold_of = deal(is_member, n_folds, random_state)
    for fold in range(n_folds):
        hidden = problem.seeds.nodes[is_member & (fold_of == fold)]
        yield problem.with_seeds(fold_of != fold), hidden - problem.targets.start


def _test_rows(problem: Problem, test: Any, group: Any) -> Array:
    labels = as_members(test, problem.graph, group, "the test members")
    ids = labels.nodes.filter(labels.values == MEMBER)
    positions = problem.graph.ids.find(ids, problem.side)
    hidden = np.setdiff1d(positions[positions >= 0], problem.seeds.nodes)
    if not len(hidden):
        raise InputError(
            f"every member in {labels.origin} is a seed or not in the graph. Give other members."
        )
    if len(absent := ids.filter(positions < 0)):
        warn(f"left out {counted(len(absent), 'test member')} that the graph lacks: {listed(absent, 3)}.")
    return np.asarray(hidden - problem.targets.start)


def _methods(problem: Problem, random_state: int, options: dict[str, Any]) -> Iterator[tuple[str, Array]]:
    """Each method's score for every target."""

    def ours(given: Problem) -> Array:
        return rank(given, given.seeds, random_state=random_state, **options)._scores

    scheme, n_threads = options.get("scheme", "auto"), count_threads(options.get("n_jobs"))
    yield scheme if isinstance(scheme, str) else "custom", ours(problem)
    if problem.features:
        # A baseline's doubts are not about the user's own run.
        with held_warnings():
            by_edges = ours(replace(problem, features=()))
            with one_blas_thread():
                by_features = score_features_alone(
                    make_trials(problem, random_state), random_state, n_threads
                )
        yield from (("edges alone", by_edges), ("features alone", by_features))
    rows, members = (
        slice(problem.targets.start, problem.targets.stop),
        problem.seeds.nodes[members_among(problem)],
    )
    matrix, scale = normalised_matrix(problem.graph.adjacency("undirected"), 0.0, n_threads)
    roots = 1 / np.where(scale > 0, scale, np.inf)
    for survival, n_steps in _WALKS.items():
        walk = Walk(problem, matrix, scale, survival, n_steps)
        visits = walk.visits(members, np.zeros(len(members), int), scale[members])[:, 0]
        yield f"pagerank {survival}", (visits * roots)[rows]
        yield f"pagerank {survival} / degree", (visits * scale)[rows]
    yield "degree", np.diff(matrix.adjacency.indptr)[rows]
    yield "chance", np.zeros(len(problem.targets))


def _measured(hidden: Array, rivals: Array) -> Measured:
    from sklearn.metrics import average_precision_score

    everyone = np.concatenate([hidden, rivals])
    _, places, n_tied = np.unique(everyone, return_inverse=True, return_counts=True)
    precision = float(average_precision_score(np.arange(len(everyone)) < len(hidden), places))
    before, tied = (counts[places[: len(hidden)]] for counts in (len(everyone) - n_tied.cumsum(), n_tied))
    beaten = 1 - (ranks_among(hidden, rivals) - 1) / len(rivals)
    return Measured(precision, before + (tied + 1) / 2, ((_TOP - before) / tied).clip(0, 1), beaten)


def _row(method: str, folds: list[Measured]) -> dict[str, Any]:
    precisions, ranks, in_top, beaten = (np.hstack(column) for column in zip(*folds, strict=True))
    return {
        "method": method,
        "average_precision": precisions.mean(),
        "auc": beaten.mean(),
        f"recall_at_{_TOP}": in_top.mean(),
        "median_rank": np.median(ranks),
        "held_out": len(ranks),
    }
