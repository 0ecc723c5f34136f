"""The levels of all nodes: under a named scheme, under auto, or from the features alone."""

from dataclasses import replace

import numpy as np

from seedreach.arrays import Array
from seedreach.diffusion.memory import require
from seedreach.diffusion.runner import Runner
from seedreach.diffusion.view import View
from seedreach.graph.problem import Problem
from seedreach.learn.auto.diffusions import simulation_counts
from seedreach.learn.auto.plan import Plan, make_plan, memory_needed
from seedreach.learn.auto.score import Asked
from seedreach.learn.auto.signal import Training, evenly
from seedreach.learn.named import OneScheme, Simulated, decay_note, score_named
from seedreach.learn.regress import parts, weights
from seedreach.learn.regress.estimate import Estimate, Stack, Weighing, others_mean
from seedreach.resources import available_memory
from seedreach.wording import counted

_LEAST_NAMED, _LEAST_WEIGHT, _MOST_TESTS = 0.05, 0.005, 50_000
_SMALLER = 'Use --scheme balanced (in Python, scheme="balanced")'


def stack_named(problem: Problem, runner: Runner, name: str, view: View, direction: str, count: int) -> Stack:
    soft, scheme = score_named(problem, runner, name, view, direction, count)
    assert isinstance(scheme, OneScheme)
    mean = Estimate(f"{direction} diffusion", soft @ np.array([0.5, -0.5]), scheme.simulated)
    voted, rows = np.diff(soft.indptr) > 0, problem.seeds.nodes - problem.targets.start
    alone = Weighing(voted, np.ones(1), np.where(voted[rows], mean.levels[rows], np.nan))
    return Stack(scheme.summary, [mean], [alone], blended=False)


def stack_auto(problem: Problem, levels: Array, runner: Runner, view: View, asked: Asked) -> Stack:
    plan = make_plan(problem, asked.effort, may_smooth=False)
    plan = plan.with_simulations(asked.n_simulations) if asked.n_simulations else replace(plan, spare=0)
    require(_memory_needed(problem, plan), available_memory(), _SMALLER)
    direction = asked.direction if problem.graph.directed else None
    if asked.decay is None and view.kernel.name == "ranked":
        view = replace(view, kernel=replace(view.kernel, decays=(plan.decay,)))
    counts = {direction: plan.main} if direction else simulation_counts(problem.graph, plan)
    diffusions = [parts.diffusion(problem, runner, view, one, count) for one, count in counts.items()]
    main, voted = diffusions[0]
    training, any_way = Training.of(problem, voted), direction in (None, "undirected")
    estimates = [parts.beyond_others(*one, training.rows, levels) for one in diffusions]
    del diffusions

    of_features, columns, described = list[Estimate](), None, voted
    if problem.features:
        of_features, columns, described = parts.feature_parts(
            training, levels, view.random_state, runner.n_threads, with_edges=any_way
        )
    if any_way:
        walks, near = parts.walk_parts(training, levels, main, columns, runner.n_threads)
        estimates += walks
        estimates += parts.structure_parts(
            training, plan, direction, near, view.random_state, runner.n_threads
        )
    estimates += of_features

    names = [weights.MAIN, *(estimate.name for estimate in estimates[1:])]
    weighings = [_weighed(estimates, names, training, levels)]
    if (cut_off := described & ~voted).any():
        # Such nodes lack what the others' weights count on, and their errors are larger.
        alone = _weighed(of_features, names[-len(of_features) :], replace(training, voted=described), levels)
        padded = np.append(np.zeros(len(estimates) - len(of_features)), alone.weights)
        weighings.append(Weighing(cut_off, padded, alone.held_out))
    assert isinstance(main.origin, Simulated)
    ran = counted(sum(counts.values()) * len(main.origin.views), "simulation")
    summary = f"auto ran {ran} and weighed {_leading(estimates, weighings)}{decay_note(view, main.origin)}"
    return Stack(summary, estimates, weighings, blended=True)


def stack_features(problem: Problem, levels: Array, random_state: int, n_threads: int) -> Stack:
    """What auto would say if there were no edges."""
    training = Training.of(problem, np.zeros(len(problem.targets), bool))
    estimates, _, described = parts.feature_parts(training, levels, random_state, n_threads, with_edges=False)
    weighing = Weighing(described, np.zeros(0), np.full(len(levels), np.nan))
    if estimates:
        names = [estimate.name for estimate in estimates]
        weighing = _weighed(estimates, names, replace(training, voted=described), levels)
    return Stack("features alone", estimates, [weighing], blended=True)


def _weighed(estimates: list[Estimate], names: list[str], training: Training, levels: Array) -> Weighing:
    expected, base = weights.expectations(names, training.problem.graph), others_mean(levels)
    terms = np.column_stack([estimate.levels[training.rows] for estimate in estimates]).astype(np.float64)
    voted = training.voted[training.rows]
    tests = evenly(np.flatnonzero(voted), _MOST_TESTS)
    found = weights.fit_weights(terms[tests], (levels - base)[tests], expected)
    found[found < _LEAST_WEIGHT] = 0
    sums = terms @ found
    sums[tests] = weights.cross_fitted(terms[tests], (levels - base)[tests], expected)
    return Weighing(training.voted, found, np.where(voted, base + sums, np.nan))


def _leading(estimates: list[Estimate], weighings: list[Weighing]) -> str:
    """The parts with the largest shares of the differences between nodes."""
    applies, found, _ = max(weighings, key=lambda weighing: int(weighing.applies.sum()))
    sample = evenly(np.flatnonzero(applies), 1000)
    sizes = found * [estimate.levels[sample].std() if len(sample) else 0 for estimate in estimates]
    shares = sizes / max(sizes.sum(), 1e-30)
    named = [f"{estimates[i].name} {shares[i]:.0%}" for i in np.argsort(-shares) if shares[i] >= _LEAST_NAMED]
    return ", ".join(named) or "nothing"


def _memory_needed(problem: Problem, plan: Plan) -> int:
    effort = parts.plan_walk(problem)
    width = 2 + effort.measures * bool(problem.features)
    return memory_needed(problem, plan) + 32 * width * problem.graph.n_nodes * bool(effort.steps)
