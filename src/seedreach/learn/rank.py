"""Order every node by how much it belongs with some known members."""

from dataclasses import replace
from typing import Any

import numpy as np

from seedreach.checks import real_number
from seedreach.diffusion.randomness import RandomState
from seedreach.diffusion.runner import Runner
from seedreach.diffusion.schemes import Scheme
from seedreach.errors import InputError
from seedreach.forks import refuse_if_forked
from seedreach.graph.problem import Problem
from seedreach.ingest.members import as_members_problem
from seedreach.learn.blas import one_blas_thread
from seedreach.learn.results.ranking import Ranking
from seedreach.learn.settings import Settings, checked_settings
from seedreach.learn.signals.kernel_sum import KernelSum
from seedreach.learn.signals.signal import Signal
from seedreach.learn.stack import Fitted, Stack, closing_notes, fit_stack
from seedreach.learn.tasks.members import MemberTask, members_among
from seedreach.learn.weights import Weights
from seedreach.wording import counted, option, warn

_AUTO_DECAY = 0.5


def rank(
    graph: Any,
    seeds: Any,
    *,
    non_members: Any = None,
    group: Any = None,
    features: Any = None,
    effort: str = "normal",
    scheme: str | Scheme = "auto",
    direction: str | None = None,
    n_simulations: int | None = None,
    sketch_size: int | None = None,
    offset: float | None = None,
    decay: float | None = None,
    random_state: RandomState = 0,
    n_jobs: int | None = None,
) -> Ranking:
    """From the members of one group, put every other node in order of how much it belongs.

    Args:
        graph: Anything that `as_graph` takes.
        seeds: The known members: one id, several, or a table with a column of them.
        non_members: Nodes that are known not to belong, in the same forms.
        group: Take ``seeds`` as `classify` takes labels. This class is the members, and the rest are not.
        features: What is known about the nodes, as in `classify`. Only "auto" uses features.
        effort: How auto trades time for accuracy, as in `classify`.
        scheme: "auto" weighs several signals by how well they find held-out members.
            Under anything that `soft_labels` takes, the score is that scheme's kernel, summed over the seeds.
        direction: "undirected", "forward" (an edge ``a, b`` lets a learn from b), "reversed", or "combo" for
            both of those. By default auto uses edges both ways and also which way they point.
        decay: p in the affinity ``1 / rank ** p``; 1 by default under a named scheme.

    The other arguments are those of `soft_labels` with the density kernel.

    >>> import seedreach as sr
    >>> friends = [("ann", "bo"), ("bo", "cy"), ("cy", "ann"), ("cy", "di"), ("di", "ed"), ("ed", "flo")]
    >>> sr.rank(friends, ["ann"]).nodes
    ['bo', 'cy', 'di', 'ed', 'flo']
    """
    power = None if decay is None else real_number("decay", decay)
    settings = checked_settings(
        effort=effort, scheme=scheme, kernel="density", direction=direction, n_simulations=n_simulations,
        sketch_size=sketch_size, offset=offset, random_state=random_state,
        decay=_AUTO_DECAY if power is None and scheme == "auto" else power,
    )  # fmt: skip
    simulating = (n_simulations, sketch_size, offset, decay) != (None,) * 4
    if simulating and settings.auto and settings.direction in (None, "undirected"):
        raise InputError(
            "auto ranks without simulations, so it takes no number of them, sketch size, offset or decay. "
            f"Leave those out, or name a {option('scheme')}."
        )
    runner = Runner(n_jobs)
    if seeds is None:
        raise InputError("rank needs members: give the id of at least one.")
    refuse_if_forked()
    return rank_problem(as_members_problem(graph, seeds, non_members, group, features), settings, runner)


def rank_problem(problem: Problem, settings: Settings, runner: Runner, *, with_edges: bool = True) -> Ranking:
    task = MemberTask.of(problem, settings, runner, with_edges=with_edges)
    if settings.auto and task.budget.both_ways and problem.graph.node_weights is not None:
        warn("auto does not rank by the nodes' weights. A named scheme does.")
    with one_blas_thread():
        stack, table, summary, _ = fit_stack(task) if settings.auto else _named(task)
    found, scores = task.held_out_ranks(table), table[:, 0].copy()
    others = np.setdiff1d(np.arange(len(scores)), problem.seed_rows, assume_unique=True)
    order = others[np.lexsort((task.hops[others], -scores[others]))]

    notes = [summary, found.outlook()]
    if n_unreached := int(np.isinf(scores[others]).sum()):
        way = "" if task.budget.both_ways else f" in the direction {task.budget.direction}"
        notes.append(f"last in the list: {counted(n_unreached, 'node')} with no path to a member{way}")
    if not len(others) and not members_among(problem).all():
        warn(
            "every node is a member or a non-member, so none is left to rank. If a label only means "
            "'not known', name it with --unlabelled (in Python, give just the members' ids)."
        )
    if found.like_chance:
        warn(
            "held-out members were not clearly found better than by chance, so this order may mean little. "
            f"More members may help{'' if problem.features else ', or ' + option('features')}."
        )
    return Ranking(problem, (*notes, *closing_notes(task)), stack, order, scores, found)


def _named(task: MemberTask) -> Fitted:
    """The kernel sum over the members, less that over the non-members."""
    settings, signs = task.settings, task.members * 1.0 - task.non_members
    signals = list(KernelSum.of(task, signs, settings.n_simulations))
    evidence = [signal.evidence for signal in signals]
    task.linked[:, 1:] = np.any([one.table[:, 1:] != 0 for one in evidence], axis=0)
    weights = Weights(np.ones(len(signals)), np.ones((task.width - 1, len(signals))))
    kept: list[Signal[Any]] = [replace(signal, evidence=task.kept(signal.evidence)) for signal in signals]
    count = counted(settings.n_simulations, "simulation")
    summary = f"{settings.scheme} scheme, {task.budget.direction or 'undirected'}, kernel sum, {count}"
    return Fitted(Stack(kept, weights.of_all, False), task.combine(evidence, weights), summary)
