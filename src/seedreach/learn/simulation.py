"""The simulations of one scheme, run in instalments, and the record that lets an explanation replay them."""

from dataclasses import dataclass, replace

import numpy as np

from seedreach.arrays import Array, Sparse
from seedreach.diffusion.combo import by_larger_margin
from seedreach.diffusion.directions import one_step_directions
from seedreach.diffusion.echoes import Smoothing
from seedreach.diffusion.runner import Runner
from seedreach.diffusion.tally import Tally
from seedreach.diffusion.view import View
from seedreach.graph.problem import Problem
from seedreach.pieced import by_rows

DECAYS_TO_TRY = (1.0, 0.0, 0.5, 1.5, 2.0, 3.0)


@dataclass(frozen=True, eq=False)
class Simulated:
    """What ran. The direction "combo" has two ``views``, and ``view_of_row`` picks one for each target."""

    views: list[View]
    view_of_row: Array
    n_simulations: int

    def view_at(self, row: int) -> View:
        return self.views[int(self.view_of_row[row])]


class Simulation:
    """One scheme in one direction, or in "combo", run in instalments."""

    def __init__(
        self, problem: Problem, view: View, direction: str, smoothing: Smoothing | None = None
    ) -> None:
        self._problem, self._views = (
            problem,
            [replace(view, direction=one) for one in one_step_directions(direction)],
        )
        self._tallies: list[Tally] = []
        self._count, self._smoothing, self._decay = 0, smoothing, 0

    def run(self, runner: Runner, count: int) -> tuple[Sparse, Simulated]:
        """Add simulations. Of several decays, use the one with the least leave-one-out error."""
        more = [
            runner.run(self._problem, view, range(self._count, self._count + count), self._smoothing)
            for view in self._views
        ]
        self._tallies = [old.merged(new) for old, new in zip(self._tallies, more, strict=False)] or more
        self._count += count
        decays, best = self._views[0].kernel.decays, 0
        if len(decays) > 1:
            best = int(np.argmin([self._error(self._soft_labels(i)[0]) for i in range(len(decays))]))
        views = [replace(view, kernel=replace(view.kernel, decays=(decays[best],))) for view in self._views]
        self._decay = best
        soft, view_of_row = self._soft_labels(best)
        return soft, Simulated(views, view_of_row, self._count)

    def echoes(self) -> Array:
        """For each seed, how much of its own vote smoothing would carry back to it, as of the last `run`."""
        return self._tallies[0].echoes(self._decay)

    def _soft_labels(self, decay: int) -> tuple[Sparse, Array]:
        soft, *opposite = (tally.soft_labels(decay) for tally in self._tallies)
        if opposite:
            return by_larger_margin(soft, opposite[0], self._problem.seeds.labels.mean(axis=0))
        return soft, by_rows(lambda rows: np.zeros(rows.shape[0], bool), soft)

    def _error(self, soft: Sparse) -> float:
        """The sum over seeds of the squared distance between the label and the leave-one-out label."""
        seeds = self._problem.seeds
        gaps = soft[seeds.nodes - self._problem.targets.start] - seeds.labels
        # Rounded, so that decays which differ by rounding alone tie, and the first is taken.
        return round(float(np.square(gaps.data).sum()), 6)
