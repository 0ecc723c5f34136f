"""Runs the parts that the plan affords, fits their weights, and blends them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from seedreach.arrays import Array, Sparse
from seedreach.diffusion.memory import OR_IN_PIECES, require
from seedreach.diffusion.runner import Runner
from seedreach.diffusion.view import View
from seedreach.graph.graph import Graph
from seedreach.graph.problem import Problem
from seedreach.learn.auto.compatibility import compatibility_signal
from seedreach.learn.auto.degrees import degree_signal, seeds_are_untypical
from seedreach.learn.auto.diffusions import Diffusions
from seedreach.learn.auto.embedding import embedding_signal
from seedreach.learn.auto.features.signals import feature_signals
from seedreach.learn.auto.plan import Plan, make_plan, memory_needed
from seedreach.learn.auto.quotas import are_quotas, estimated_sizes, tell_sizes
from seedreach.learn.auto.signal import BALANCE, Signal, Training, class_sizes, on_threads
from seedreach.learn.auto.spectral import community_signals, role_signal
from seedreach.learn.auto.walk import walk_signal
from seedreach.learn.auto.weights import influences, weigh
from seedreach.learn.named import decay_note, score_named
from seedreach.learn.rows import per_entry
from seedreach.learn.scoring import Evidence, Scored
from seedreach.pieced import by_rows, change_rows
from seedreach.resources import available_memory
from seedreach.wording import counted, warn

_LEAST_NAMED = 0.05
_SMALLER = (
    'Use --effort quick or --scheme balanced (in Python, effort="quick" or scheme="balanced")' + OR_IN_PIECES
)


@dataclass(frozen=True, eq=False)
class Blend:
    """``voting`` marks the seeds that took part, which are those with a mass."""

    summary: str
    signals: list[Signal]
    weights: Array
    voting: Array
    training: Training
    blended = True

    def evidence(self, row: int) -> list[Evidence]:
        seed, parts = np.flatnonzero(self.training.rows == row), []
        for signal, weight in zip(self.signals, self.weights.tolist(), strict=True):
            terms = signal.held_out[seed[0]] if len(seed) else signal.table[row]
            part = Evidence(signal.name, weight, weight * terms.astype(np.float64))
            part = signal.origin.traced(row, part) if signal.origin else part
            parts.append(replace(part, seed_shares=partial(self._of_all, part)) if part.seed_shares else part)
        return parts[:1] + [part for part in parts[1:] if part.weight]

    def _of_all(self, part: Evidence) -> Array:
        shares = np.zeros(len(self.voting))
        shares[self.voting] = part.seed_shares() if part.seed_shares else 0
        return shares


class Asked(NamedTuple):
    """The user's settings. None leaves one to auto."""

    direction: str | None
    n_simulations: int | None
    decay: object
    effort: str = "normal"


def score_auto(problem: Problem, runner: Runner, view: View, asked: Asked) -> Scored:
    plan, voting = make_plan(problem, asked.effort), problem.mass[problem.seeds.nodes] > 0
    plan = plan.with_simulations(asked.n_simulations) if asked.n_simulations else plan
    if not plan.blended or not voting.any():
        name = "auto chose the balanced scheme"
        if problem.features:
            warn(
                "the features are not used: auto weighs them only among 2 to 500 classes that fit in a table."
            )
        return score_named(problem, runner, name, view, asked.direction or "undirected", plan.main)
    if isinstance(problem.graph, Graph):
        require(memory_needed(problem, plan), available_memory(), _SMALLER)
    problem = problem if voting.all() else problem.with_seeds(voting)
    direction = asked.direction if problem.graph.directed else None
    if asked.decay is None and view.kernel.name == "ranked":
        view = replace(view, kernel=replace(view.kernel, decays=(plan.decay,)))

    diffusions = Diffusions(problem, runner, view, direction, plan)
    training, main = diffusions.training, (diffusions.smoothed or diffusions.signals)[0]
    others = [*diffusions.smoothed, *_other_signals(training, main, plan, direction, view, runner.n_threads)]
    if plan.spare:
        first_weights = weigh(diffusions.signals + others, training)
        diffusions.share_out(plan.spare, first_weights[: len(diffusions.signals)])
    signals = diffusions.signals + others
    if problem.features:
        signals = [one if one.name == BALANCE else one.silenced(~training.voted, training) for one in signals]
        with_edges = direction in (None, "undirected")
        more, informed = feature_signals(training, view.random_state, runner.n_threads, with_edges=with_edges)
        signals, training = signals + more, replace(training, voted=training.voted | informed)
    signals, weights = _weighed(signals, training)

    n_simulations = sum(len(ran.simulations) * len(ran.views) for ran in diffusions.simulated)
    summary = _summary(signals, weights, training, n_simulations) + decay_note(view, diffusions.simulated[0])
    blend = Blend(summary, signals, weights, voting, training)
    return _probabilities(blend, training, runner.n_threads), blend


def score_features_alone(problem: Problem, random_state: int, n_threads: int) -> Scored:
    """What auto would say if there were no edges."""
    voting = problem.mass[problem.seeds.nodes] > 0
    training = Training.of(problem.with_seeds(voting), np.zeros(len(problem.targets), bool))
    signals, informed = feature_signals(training, random_state, n_threads, with_edges=False)
    training = replace(training, voted=informed)
    blend = Blend("features alone", *_weighed([class_sizes(training), *signals], training), voting, training)
    return _probabilities(blend, training, n_threads), blend


def _weighed(signals: list[Signal], training: Training) -> tuple[list[Signal], Array]:
    weights = weigh(signals, training)
    quotas = bool(training.problem.features) and are_quotas(training)
    if quotas or (tell_sizes(training) and seeds_are_untypical(training)):
        return [*signals, estimated_sizes(signals, weights, training, quotas=quotas)], np.append(weights, 1)
    return signals, weights


def _other_signals(
    training: Training, main: Signal, plan: Plan, direction: str | None, view: View, n_threads: int
) -> Iterator[Signal]:
    """The parts that are not diffusions. Under a given direction, only those that keep to it."""
    graph, random_state = training.problem.graph, view.random_state
    both_ways = graph.directed and direction in (None, "combo")
    directions = ("forward", "reversed") if both_ways else (direction or "undirected",)
    yield class_sizes(training)
    if plan.compatibility:
        yield compatibility_signal(training, main, directions if plan.neighbors else (), n_threads)
    if direction not in (None, "undirected"):
        return
    if not seeds_are_untypical(training):
        yield degree_signal(training, directions)
    # What takes most memory to make comes first, while the fewest tables are held.
    embedding = [embedding_signal(training, view, plan.embedding, n_threads)] if plan.embedding else []
    spectral = []
    if plan.roles and direction is None and not graph.two_mode:
        spectral = [role_signal(training, plan.roles, random_state, n_threads)]
    if plan.communities:
        spectral = community_signals(training, plan.communities, random_state, n_threads) + spectral
    if plan.walk:
        yield (walk := walk_signal(training, plan.walk, n_threads))
        # The eigenvectors see no further than the walk. Beyond that, as on a long path, they are noise.
        far = by_rows(_is_flat, walk.table)
        far[training.rows] = _is_flat(walk.held_out)
        spectral = [signal.silenced(far, training) for signal in spectral]
    yield from spectral + embedding


def _is_flat(table: Array) -> Array:
    return np.asarray(np.ptp(table, axis=1) == 0)


def _probabilities(blend: Blend, training: Training, n_threads: int) -> Sparse:
    """A CSR array with a full row for each target that got a vote. A class with no seed is left out."""
    present, n_classes = np.flatnonzero(training.counts).astype(np.int32), len(training.counts)
    weights = blend.weights.astype(np.float32)

    def chances(voted: Array, *tables: Array) -> Sparse:
        indptr = np.append(0, voted.cumsum() * len(present)).astype(np.int32)
        values = np.empty((int(voted.sum()), len(present)))

        def blend_rows(span: slice) -> None:
            total = weights[0] * tables[0][span]
            for weight, table in zip(weights[1:], tables[1:], strict=True):
                total += weight * table[span]
            places = slice(indptr[span.start] // len(present), indptr[span.stop] // len(present))
            values[places] = special.softmax(total[voted[span]][:, present].astype(float), axis=1)

        on_threads(blend_rows, len(voted), 4 * len(present), n_threads)
        parts = values.ravel(), np.tile(present, len(values)), indptr
        return sparse.csr_array(parts, shape=(len(voted), n_classes))

    soft: Sparse = by_rows(chances, training.voted, *(signal.table for signal in blend.signals))
    held_out = chances(training.voted[training.rows], *(signal.held_out for signal in blend.signals))
    change_rows(_overwrite, soft, training.rows, held_out)
    return soft


def _overwrite(soft: Sparse, rows: Array, others: Sparse) -> None:
    """Put in rows that have the same columns."""
    soft.data[per_entry(others, soft.indptr[rows] - others.indptr[:-1]) + np.arange(others.nnz)] = others.data


def _summary(signals: list[Signal], weights: Array, training: Training, n_simulations: int) -> str:
    shares = influences(signals, weights, training)
    named = [f"{signals[i].name} {shares[i]:.0%}" for i in np.argsort(-shares) if shares[i] >= _LEAST_NAMED]
    return f"auto ran {counted(n_simulations, 'simulation')} and weighed {', '.join(named) or 'nothing'}"
