"""Measure `rank` on members that it was not given, beside simple baselines."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from seedreach.arrays import Array
from seedreach.diffusion.randomness import RandomState
from seedreach.diffusion.runner import Runner
from seedreach.errors import InputError
from seedreach.graph.problem import Problem
from seedreach.ingest.members import MEMBER, as_members, as_members_problem
from seedreach.learn.context import Context
from seedreach.learn.evaluate.compare import check_holdout, compare
from seedreach.learn.evaluate.evaluation import OURS
from seedreach.learn.evaluate.splits import Holdout, count_folds
from seedreach.learn.rank import rank, rank_problem
from seedreach.learn.results.ranking import Ranking
from seedreach.learn.settings import checked_settings
from seedreach.learn.signals.walk import pagerank
from seedreach.learn.tasks.members import deal, members_among, ranks_among
from seedreach.learn.twins import twin_groups
from seedreach.resources import count_threads
from seedreach.wording import counted, listed, option, warn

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
    state = check_holdout(test, folds, random_state)
    problem = as_members_problem(graph, seeds, non_members, group, features)
    splits = (
        list(_folds(problem, folds, state))
        if test is None
        else [Holdout(problem, [], _test_rows(problem, test, group))]
    )
    if any(len(split.rows) + len(split.seen.seeds) == len(problem.targets) for split in splits):
        raise InputError("every node is a member, so there is none to tell the held-out ones from.")

    def by_features(seen: Problem, runner: Runner) -> Ranking:
        return rank_problem(seen, checked_settings(random_state=state), runner, with_edges=False)

    def baselines(split: Holdout) -> Iterator[tuple[str, Measured]]:
        context = Context(split.seen, count_threads(options.get("n_jobs")))
        return ((method, _measured(split, scores)) for method, scores in _baselines(context))

    found, _ = compare(
        splits,
        rank,
        by_features,
        lambda split, ranking: _measured(split, ranking._scores),
        baselines,
        options | {"random_state": state},
    )
    scheme = options.get("scheme", "auto")
    names = {OURS: scheme if isinstance(scheme, str) else "custom"}
    return pl.DataFrame([_row(names.get(method, method), folds) for method, folds in found.items()])


def _folds(problem: Problem, folds: int | None, random_state: int) -> Iterator[Holdout]:
    is_member = members_among(problem)
    if is_member.sum() < 2:
        raise InputError(f"one member cannot be both a seed and held out. Give more, or {option('test')}.")
    distinct, twin_of = twin_groups(problem)  # Twins share a fold.
    n_folds = count_folds(int(is_member[distinct].sum()), folds)
    fold_of = deal(is_member[distinct], n_folds, random_state)[twin_of]
    for fold in range(n_folds):
        hidden = problem.seeds.nodes[is_member & (fold_of == fold)]
        yield Holdout(problem.with_seeds(fold_of != fold), [], hidden - problem.targets.start)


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


def _baselines(context: Context) -> Iterator[tuple[str, Array]]:
    """Each one's score for every target."""
    problem, scale = context.problem, context.scale
    members, roots = problem.seeds.nodes[members_among(problem)], 1 / np.where(scale > 0, scale, np.inf)
    for survival, n_steps in _WALKS.items():
        visits = pagerank(context, survival, n_steps, members, np.zeros(len(members), int), scale[members])[
            :, 0
        ]
        yield f"pagerank {survival}", context.of_targets(visits * roots)
        yield f"pagerank {survival} / degree", context.of_targets(visits * scale)
    yield "degree", context.of_targets(np.diff(context.matrix.adjacency.indptr))
    yield "chance", np.zeros(len(problem.targets))


def _measured(split: Holdout, scores: Array) -> Measured:
    from sklearn.metrics import average_precision_score

    known = np.append(split.seen.seed_rows, split.rows)
    hidden, rivals = scores[split.rows], np.delete(scores, known)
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
