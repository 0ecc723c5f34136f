"""The one pipeline: run the signals that the budget affords, fit their weights, and combine them."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from seedreach.arrays import Array, Sparse
from seedreach.diffusion.directions import ONE_STEP, size_of
from seedreach.diffusion.memory import require
from seedreach.diffusion.view import View
from seedreach.graph.problem import Problem
from seedreach.learn.blocks import normalised
from seedreach.learn.budget import Budget
from seedreach.learn.context import Context
from seedreach.learn.signals.diffusion import MainDiffusion
from seedreach.learn.signals.registry import SIGNALS
from seedreach.learn.signals.signal import Signal
from seedreach.learn.simulation import Simulated, Simulation
from seedreach.learn.tasks.task import Evidence, LabelledTask, Priors, Task
from seedreach.learn.weights import Weights
from seedreach.pieced import summed
from seedreach.resources import available_memory
from seedreach.wording import counted, option, warn

_LEAST_NAMED = 0.05
_FEWEST_MORE_SIMULATIONS = 4


class Contribution(NamedTuple):
    """What one signal adds to each column of one node's score."""

    signal: Signal[Any]
    weight: float
    scores: Array


@dataclass(frozen=True, eq=False)
class Stack:
    """The fitted signals that a result keeps.

    Attributes:
        weighed: False under a named scheme, whose evidence is the score itself.
        order: The column of an answer that each column of the evidence stands for.
        cut_off: A mask of the targets that have features and reach no seed, if they get ``cut_off_weights``.
        twins: Those of `find_twins`.
    """

    signals: list[Signal[Any]]
    weights: Array
    weighed: bool = True
    order: Array = field(default_factory=lambda: np.zeros(1, int))
    cut_off: Array | None = None
    cut_off_weights: Array | None = None
    twins: Array | None = None

    def is_cut_off(self, row: int) -> bool:
        return self.cut_off is not None and bool(self.cut_off[row])

    def contributions(self, context: Context, row: int) -> list[Contribution]:
        """Those of the first signal and of all others that count. A seed's are held out."""
        weights = self.cut_off_weights if self.is_cut_off(row) else self.weights
        seed, found = np.flatnonzero(context.rows == row), list[Contribution]()
        for signal, weight in zip(self.signals, np.asarray(weights).tolist(), strict=True):
            if weight or not found:
                table, held_out = signal.evidence.table, signal.evidence.held_out
                own: Any = table[[row]] if held_out is None or not len(seed) else held_out[seed]
                scores = (own if isinstance(own, np.ndarray) else own.toarray())[0].astype(np.float64)
                found.append(Contribution(signal, weight, weight * scores[self.order.argsort()]))
        return found

    def views_at(self, row: int) -> list[View]:
        return [signal.simulated.view_at(row) for signal in self.signals if signal.simulated]

    def direction_at(self, row: int) -> str:
        """The one way that all the diffusions follow edges, else "undirected"."""
        directions = {view.direction for view in self.views_at(row)}
        return directions.pop() if directions in ({"forward"}, {"reversed"}) else "undirected"


class Fitted(NamedTuple):
    """``scores`` come from `Task.combine`, as do ``cut_off_scores``. ``summary`` says what was chosen."""

    stack: Stack
    scores: Any
    summary: str
    cut_off_scores: Any = None


def fit_stack(task: Task) -> Fitted:
    signals, described = fit_signals(task)
    if described is not None and task.weighs_apart and task.with_edges:
        return _weighed_apart(task, signals, described)
    return _weighed(task if described is None else task.covering(described), signals)


def fit_signals(task: Task) -> tuple[list[Signal[Any]], Array | None]:
    """Also returns a mask of the targets that features can answer for, if any are used."""
    plans = _plans(task.budget)
    if not task.budget.in_pieces:
        require(memory_needed(task.budget), available_memory(), task.remedy_for_memory)
    # What takes most memory to fit comes first, while the fewest tables are held.
    working, fitted = {kind: kind.memory(task.budget, plan).working for kind, plan in plans.items()}, {}
    for kind in sorted(plans, key=lambda kind: (not kind.runs_first, -working[kind])):
        fitted[kind] = list(kind.fit(task, plans[kind]))
        if fitted[kind]:
            task.evidence[kind.id] = fitted[kind][0].evidence
    signals = [signal for kind in plans for signal in fitted[kind]]
    for signal in signals:
        if signal.noisy_far_away:
            task.silence_far(signal.evidence)
    signals = _with_spare_simulations(task, signals)

    known = [signal.evidence.known for signal in signals if signal.evidence.known is not None]
    for signal in signals:
        if known and signal.source == "edges":
            task.silence_unreached(signal.evidence)
    return signals, np.any(known, axis=0) if known else None


def memory_needed(budget: Budget) -> int:
    """About how many bytes the stack takes at its peak. Each diffusion checks its own search."""
    needs = [kind.memory(budget, plan) for kind, plan in _plans(budget).items()]
    n_arcs = size_of(budget.problem.graph, "undirected")[1]
    cells = len(budget.problem.targets) * budget.width
    # The result holds its scores several times over, in double precision.
    working = max(24 * cells, max((need.working for need in needs), default=0) + 8 * n_arcs)
    return sum(4 * cells + need.kept for need in needs) + working + 6 * n_arcs * budget.problem.graph.directed


def closing_notes(task: Task) -> list[str]:
    """What every job says of its run, after how good the answers should be."""
    notes = left_out(task.budget) if task.settings.auto else []
    if task.twins is not None:
        count = counted(len(task.twins) - len(np.unique(task.twins)), "seed has", "seeds have")
        notes.insert(
            0, f"{count} the label of another and the same neighbours or features, so twins count once"
        )
    return notes


def warn_of_one_way(task: Task, unreached: Array) -> None:
    """``unreached`` is a mask of the targets, and is overwritten."""
    if (direction := task.budget.direction) in (None, "undirected"):
        return
    unreached[task.given.seed_rows] = False
    if count := int(summed(np.count_nonzero, unreached)):
        others = (
            "undirected" if direction == "combo" else " or ".join(one for one in ONE_STEP if one != direction)
        )
        warn(
            f"{counted(count, 'node reaches', 'nodes reach')} no seed in the direction {direction}. "
            f"Set {option('direction')} to {others} to follow the edges another way."
        )


def left_out(budget: Budget) -> list[str]:
    """Notes on the signals that a thorough run in memory would add."""
    if not budget.stacked:
        return []
    ran, thorough = _plans(budget), _plans(replace(budget, effort="thorough"), anywhere=True)
    slow = dict.fromkeys(kind.omitted_as for kind in thorough if kind not in ran and kind.omitted_as)
    unable = [kind.title for kind in _plans(budget, anywhere=True) if kind not in ran]
    why = "to be quick" if budget.effort == "quick" else "for the graph's size"
    return [
        *[f"left out, as they cannot run on a graph in pieces: {', '.join(unable)}"] * bool(unable),
        *[f"left out {why}: {', '.join(slow)}. Set {option('effort')} to thorough for all"] * bool(slow),
    ]


def fit_named(task: LabelledTask, problem: Problem, to_evidence: Callable[[Sparse], Any]) -> Fitted:
    """The one scheme that the user named, or that auto falls back on. The scores are its soft labels."""
    settings, direction = task.settings, task.settings.direction or "undirected"
    count = task.budget.main_simulations if settings.auto else settings.n_simulations
    soft, simulated = Simulation(problem, settings.view, direction).run(task.runner, count)
    name = "auto chose the balanced scheme" if settings.auto else f"{settings.scheme} scheme"
    summary = f"{name}, {direction}, {settings.view.kernel.name} kernel, {counted(count, 'simulation')}"
    signal = MainDiffusion(Evidence(to_evidence(soft)), simulated=simulated)
    return Fitted(
        Stack([signal], np.ones(1), False, twins=task.twins), soft, summary + _decay_note(task, simulated)
    )


_Plans = dict[type[Signal[Any]], Any]


def _plans(budget: Budget, *, anywhere: bool = False) -> _Plans:
    able = (kind for kind in SIGNALS if budget.task in kind.priors)
    able = (kind for kind in able if anywhere or kind.in_pieces or not budget.in_pieces)
    return {kind: plan for kind in able if (plan := kind.plan(budget))}


def priors_of(task: Task, signals: list[Signal[Any]]) -> Priors:
    declared = {kind.id: kind.priors[task.name] for kind in SIGNALS if task.name in kind.priors}
    n_plain, n_featured = task.n_scenarios

    def row(plain: Any, featured: Any) -> Array:
        return np.append(
            np.full(n_plain, plain, float), np.full(n_featured, plain if featured is None else featured)
        )

    means = {signal.id: row(*declared[signal.id][:2]) for signal in signals}
    for missing, prior in declared.items():
        heir = None if missing in means else prior.fallback
        while heir in declared and heir not in means:
            heir = declared[heir].fallback
        if heir in means:
            means[heir] += row(*prior[:2]) if prior.fallback_weight is None else row(prior.fallback_weight, 0)
    for signal in {signal.id: signal for signal in signals}.values():
        signal.adjust_priors(means)
    return Priors(
        np.column_stack([means[signal.id] for signal in signals]),
        np.array([declared[signal.id].spread for signal in signals]),
        np.array([declared[signal.id].seeds_to_trust for signal in signals], float),
        np.array([signal.source for signal in signals]),
    )


def _with_spare_simulations(task: Task, signals: list[Signal[Any]]) -> list[Signal[Any]]:
    """Run more simulations of each diffusion, in proportion to its weight in a fit without the features."""
    if not (spare := task.budget.spare_simulations):
        return signals
    first = [signal for signal in signals if signal.source != "features"]
    weights, _ = task.weigh([signal.evidence for signal in first], priors_of(task, first), with_folds=False)
    shares = normalised(weights * [signal.simulated is not None for signal in first])
    more = {
        signal: signal.with_more_simulations(task, count)
        for signal, count in zip(first, np.round(spare * shares).astype(int).tolist(), strict=True)
        if count >= _FEWEST_MORE_SIMULATIONS
    }
    return [more.get(signal, signal) for signal in signals]


def _weighed(task: Task, signals: list[Signal[Any]]) -> Fitted:
    if not signals:  # No edges, and features that say nothing.
        nothing = Weights(np.zeros(0), np.zeros((task.budget.width, 0)))
        return Fitted(Stack([], nothing.of_all), task.combine([], nothing), "auto weighed nothing")
    evidence = [signal.evidence for signal in signals]
    weights = task.weigh(evidence, priors_of(task, signals))
    for kind in _plans(task.budget):
        for correction in list(kind.correct(task, evidence, weights.of_all)):
            signals, evidence = [*signals, correction], [*evidence, correction.evidence]
            weights = Weights(*(np.insert(one, one.shape[-1], 1, axis=-1) for one in weights))
    summary = _summary(task, signals, weights.of_all, task.voted)
    return Fitted(_kept(task, signals, weights.of_all), task.combine(evidence, weights), summary)


def _weighed_apart(task: Task, signals: list[Signal[Any]], described: Array) -> Fitted:
    """Nodes with features alone lack what the others' weights count on, and their errors are larger."""
    fitted, cut_off = _weighed(task, signals), described & ~task.voted
    if not cut_off.any():
        return fitted
    of_features = np.array([signal.source == "features" for signal in signals])
    alone = _weighed(task.covering(described), list(compress(signals, of_features)))
    weights = np.zeros(len(fitted.stack.signals))
    weights[np.flatnonzero(of_features)] = alone.stack.weights
    summary = (
        _summary(task, signals, weights, cut_off) if cut_off.sum() > task.voted.sum() else fitted.summary
    )
    stack = replace(fitted.stack, cut_off=cut_off, cut_off_weights=weights)
    return Fitted(stack, fitted.scores, summary, alone.scores)


def _kept(task: Task, signals: list[Signal[Any]], weights: Array) -> Stack:
    """Drop what no answer needs. With two sets of weights, a signal may count in the other."""
    used = (weights != 0) | task.weighs_apart
    used[0] |= signals[0].runs_first  # The main diffusion says how the edges were followed.
    kept = [replace(signal, evidence=task.kept(signal.evidence)) for signal in compress(signals, used)]
    return Stack(kept, weights[used], twins=task.twins)


def _summary(task: Task, signals: list[Signal[Any]], weights: Array, applies: Array) -> str:
    shares = normalised(weights * task.spreads([signal.evidence for signal in signals], applies))
    named = [f"{signals[i].name} {shares[i]:.0%}" for i in np.argsort(-shares) if shares[i] >= _LEAST_NAMED]
    ran = list(dict.fromkeys(signal.simulated for signal in signals if signal.simulated))
    count = counted(sum(one.n_simulations * len(one.views) for one in ran), "simulation")
    weighed = f"weighed {', '.join(named) or 'nothing'}"
    return f"auto ran {count} and {weighed}{_decay_note(task, ran[0])}" if ran else f"auto {weighed}"


def _decay_note(task: Task, simulated: Simulated) -> str:
    chosen, tried = simulated.views[0].kernel.decays[0], task.settings.view.kernel.decays
    return f"; decay {chosen:g} has the least leave-one-out error" if len(tried) > 1 else ""
