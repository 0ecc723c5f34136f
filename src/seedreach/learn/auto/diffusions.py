"""The diffusions in the blend: one main direction, and others that a graph may turn out to need."""

from typing import Any

import numpy as np

from seedreach.diffusion.runner import Runner
from seedreach.diffusion.view import View
from seedreach.graph.problem import Problem
from seedreach.learn.auto.plan import Plan
from seedreach.learn.auto.signal import Signal, Training, log_ratios
from seedreach.learn.named import Simulated, Simulation
from seedreach.learn.rows import blocks
from seedreach.search.jit import Array

_FLOOR = 0.2
_FEWEST_MORE = 4


class Diffusions:
    """Runs the plan's first simulations. The main diffusion is first in `signals`."""

    def __init__(
        self, problem: Problem, runner: Runner, view: View, direction: str | None, plan: Plan
    ) -> None:
        graph, self._runner = problem.graph, runner
        self._directions = [direction or "undirected"]
        # In a two-mode graph, every path between labelled nodes takes two steps at a time already.
        if direction is None and plan.each_side and not graph.two_mode:
            self._directions += ["shared_targets", "shared_sources", "forward", "reversed"][
                : 1 + 3 * graph.directed
            ]
        self._unfinished: list[Simulation] = []
        self.signals: list[Signal] = []
        self.n_simulations = 0
        for index, one in enumerate(self._directions):
            simulation, count = Simulation(problem, view, one), plan.each_side if index else plan.main
            soft, simulated = simulation.run(runner, count)
            self._unfinished += [simulation] * bool(plan.spare)
            del simulation
            if not index:
                self.training, self.main = Training.of(problem, np.diff(soft.indptr) > 0), simulated
            self.signals.append(self._signal(one, soft, simulated))
            self.n_simulations += count

    def share_out(self, spare: int, weights: Array) -> None:
        """Run more simulations of each diffusion, in proportion to its weight."""
        for index, count in enumerate(
            (spare * weights / max(weights.sum(), 1e-9)).round().astype(int).tolist()
        ):
            if count >= _FEWEST_MORE:
                soft, simulated = self._unfinished[index].run(self._runner, count)
                self.signals[index] = self._signal(self._directions[index], soft, simulated)
                self.main = self.main if index else simulated
                self.n_simulations += count

    def _signal(self, direction: str, soft: Any, simulated: Simulated) -> Signal:
        """Dividing by a class's mean share rebalances: a few central seeds win less of the graph."""
        shares, start = np.zeros(soft.shape, np.float32), 0
        for block in blocks(soft):
            block.astype(np.float32).toarray(out=shares[start : start + block.shape[0]])
            start += block.shape[0]
        totals = shares[self.training.sample].sum(axis=0, dtype=np.float64)
        name = _name(direction, self.training.problem.graph.directed)
        return log_ratios(name, shares, totals / max(totals.sum(), 1e-30), _FLOOR, self.training, simulated)


def _name(direction: str, directed: bool) -> str:
    two_step = direction == "shared_targets" and not directed
    return f"{'two-step' if two_step else direction.replace('_', '-')} diffusion"
