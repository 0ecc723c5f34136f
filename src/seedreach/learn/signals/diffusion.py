"""The paper's diffusion: in one main direction, and in others that a graph may turn out to need."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar, Self, cast

import numpy as np

from seedreach.arrays import Array, Sparse
from seedreach.diffusion.echoes import Smoothing
from seedreach.learn.budget import Budget
from seedreach.learn.rows import has_entries
from seedreach.learn.signals.signal import Memory, Prior, Signal
from seedreach.learn.signals.smoothing import make_smoothing, smooth
from seedreach.learn.simulation import Simulated, Simulation
from seedreach.learn.tasks.classes import DIFFUSION_FLOOR, ClassTask, dense_rows
from seedreach.learn.tasks.task import Evidence, LabelledTask, Task
from seedreach.pieced import by_rows

# With fewer simulations, a flatter decay is steadier, since each one then averages over more seeds.
_MANY_SIMULATIONS, _FLAT_DECAY = 16, 0.5
_SMOOTHED_FLOOR = 0.1
_MAIN_AND_SMOOTHED = 0.1, 1.1  # How the main diffusion's prior weight is shared out.


@dataclass(frozen=True, eq=False)
class _Simulations(Signal[LabelledTask]):
    """Its plan is a number of simulations for each direction. Each search checks its own memory."""

    in_pieces, runs_first = True, True

    @property
    def name(self) -> str:
        views = self.simulated.views if self.simulated else []
        return f"{'combo' if len(views) > 1 else views[0].direction.replace('_', '-')} diffusion"

    @classmethod
    def memory(cls, budget: Budget, plan: dict[str, int]) -> Memory:
        tallies = 8 * len(plan) * bool(budget.spare_simulations)
        return Memory(budget.cells * (4 * (len(plan) - 1) + tallies))

    @classmethod
    def fit(cls, task: LabelledTask, plan: dict[str, int]) -> Iterator[Self]:
        for direction, count in plan.items():
            soft, simulated, _ = _simulate(task, direction, count)
            yield cls(task.from_votes(soft), simulated=simulated)
            del soft

    def with_more_simulations(self, task: LabelledTask, count: int) -> Self:
        soft, simulated = task.once(_unfinished)[self.simulated].run(task.runner, count)
        return replace(self, evidence=task.from_votes(soft), simulated=simulated)


class MainDiffusion(_Simulations):
    """It settles which targets reach a seed."""

    id = "diffusion"
    priors = {
        "classify": Prior(0.42, (0.17, 0.25, 0.0, 0.02, 0.02), spread=0.04),
        "regress": Prior((0.1, 0.15, 0.25), (0.0, 0.1, 0.15, 0.0)),
    }

    @classmethod
    def plan(cls, budget: Budget) -> dict[str, int]:
        return {budget.direction or "undirected": budget.main_simulations} if budget.with_edges else {}

    @classmethod
    def fit(cls, task: LabelledTask, plan: dict[str, int]) -> Iterator[Self]:
        evidence, _, simulated = task.once(_main_and_smoothed)
        yield cls(evidence, simulated=simulated)


class TwoStepDiffusion(_Simulations):
    """A node learns from those that share its neighbours, in an undirected graph."""

    id = "two-step diffusion"
    priors = {
        "classify": Prior(0.1, (0.15, 0.2, 0.0, 0.0, 0.0), spread=0.04, seeds_to_trust=3),
        "regress": Prior((0.0, 0.1, 0.0), 0.0),
    }
    omitted_as = "the two-step diffusions"
    direction: ClassVar[str] = "shared_targets"
    directed: ClassVar[bool] = False

    @property
    def name(self) -> str:
        return super().name if self.directed else "two-step diffusion"

    @classmethod
    def plan(cls, budget: Budget) -> dict[str, int]:
        graph = budget.problem.graph
        # In a two-mode graph, every path between labelled nodes takes two steps at a time already.
        if graph.directed != cls.directed or graph.two_mode:
            return {}
        count = max(budget.afford(4e6, 8, fewest=2), budget.afford(2e7, 2, fewest=2))
        return _extra(budget, [cls.direction], count)


class SharedTargetsDiffusion(TwoStepDiffusion):
    """A node learns from those that point at the same nodes."""

    id = "shared targets"
    priors = {
        "classify": Prior(0.12, (0.06, 0.08, 0.0, 0.0, 0.0), spread=0.04, seeds_to_trust=3),
        "regress": Prior((0.0, 0.07, 0.0), 0.0),
    }
    directed = True


class SharedSourcesDiffusion(TwoStepDiffusion):
    """A node learns from those that the same nodes point at."""

    id = "shared sources"
    priors = {
        "classify": Prior(0.12, (0.06, 0.1, 0.0, 0.0, 0.0), spread=0.04, seeds_to_trust=3),
        "regress": Prior((0.0, 0.05, 0.0), 0.0),
    }
    direction, directed = "shared_sources", True


class OneWayDiffusion(_Simulations):
    id = "one-way diffusion"
    priors = {
        "classify": Prior(0.06, (0.02, 0.0, 0.0, 0.0, 0.0), spread=0.04, seeds_to_trust=3),
        "regress": Prior(0.0),
    }
    omitted_as = "the one-way diffusions"

    @classmethod
    def plan(cls, budget: Budget) -> dict[str, int]:
        count = budget.afford(4e6, 8, fewest=2) * budget.problem.graph.directed
        return _extra(budget, ["forward", "reversed"], count)


class SmoothedDiffusion(Signal[ClassTask]):
    """The main diffusion, averaged over two steps. More seeds then have a say, so few simulations will do."""

    id, title = "smoothed", "smoothed diffusion"
    priors = {"classify": Prior(0.0, (0.15, 0.2, 0.0, 0.0, 0.0))}
    in_pieces, runs_first = True, True
    # Tracing the rest would take a replay at every node within two steps.
    caveat = (
        "the votes are those cast at this node; the smoothed diffusion also draws on the seeds "
        "that vote up to two steps away"
    )

    @classmethod
    def plan(cls, budget: Budget) -> bool:
        return budget.smoothed and budget.both_ways

    @classmethod
    def fit(cls, task: ClassTask, plan: bool) -> Iterator[Self]:
        _, smoothed, simulated = task.once(_main_and_smoothed)
        if smoothed:
            yield cls(smoothed, simulated=simulated)

    @classmethod
    def adjust_priors(cls, means: dict[str, Array]) -> None:
        main = means[MainDiffusion.id]
        main[0], means[cls.id][0] = main[0] * np.array(_MAIN_AND_SMOOTHED)


def _extra(budget: Budget, directions: list[str], count: int) -> dict[str, int]:
    wanted = count and budget.extras and budget.with_edges and budget.direction is None
    return dict.fromkeys(directions, budget.n_simulations or count) if wanted else {}


def _simulate(
    task: LabelledTask, direction: str, count: int, smoothing: Smoothing | None = None
) -> tuple[Sparse, Simulated, Array]:
    """Soft labels, what ran, and with smoothing the seeds' echoes."""
    view = task.settings.view
    if not task.settings.decay_given and view.kernel.name == "ranked":
        decay = 1.0 if task.budget.main_simulations >= _MANY_SIMULATIONS else _FLAT_DECAY
        view = replace(view, kernel=replace(view.kernel, decays=(decay,)))
    simulation = Simulation(task.problem, view, direction, smoothing)
    soft, simulated = simulation.run(task.runner, count)
    if task.budget.spare_simulations:  # On a large graph there are none, and the tally is too big to keep.
        task.once(_unfinished)[simulated] = simulation
    return soft, simulated, simulation.echoes() if smoothing else np.empty(0)


def _unfinished(_: Task) -> dict[Simulated | None, Simulation]:
    return {}


def _main_and_smoothed(task: LabelledTask) -> tuple[Evidence, Evidence | None, Simulated]:
    """They are made together, because smoothing needs the soft labels that the evidence overwrites."""
    ((direction, count),) = MainDiffusion.plan(task.budget).items()
    smoothed = SmoothedDiffusion.plan(task.budget) and not task.settings.view.kernel.sketched
    smoothing = make_smoothing(task.problem.graph) if smoothed else None
    soft, simulated, echoes = _simulate(task, direction, count, smoothing)
    task.voted = by_rows(has_entries, soft)
    if smoothing is None:
        return task.from_votes(soft), None, simulated
    task, shares = cast(ClassTask, task), by_rows(dense_rows, soft)
    del soft
    blurred = task.from_shares(smooth(task, shares, smoothing, echoes), _SMOOTHED_FLOOR)
    return task.from_shares(shares, DIFFUSION_FLOOR), blurred, simulated
