"""Scores under one named scheme, as in the paper."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from seedreach.diffusion.combo import by_larger_margin
from seedreach.diffusion.runner import Runner
from seedreach.diffusion.view import View
from seedreach.graph.problem import Problem
from seedreach.graph.wording import counted
from seedreach.learn.scoring import Evidence, Scored
from seedreach.search.jit import Array

DECAYS_TO_TRY = (1.0, 0.0, 0.5, 1.5, 2.0, 3.0)


@dataclass(frozen=True, eq=False)
class OneScheme:
    """``view_of_row`` indexes ``views``, of which "combo" has two."""

    summary: str
    views: list[View]
    view_of_row: Array
    simulations: range
    soft: Any

    def evidence(self, row: int) -> list[Evidence]:
        view = self.views[int(self.view_of_row[row])]
        return [
            Evidence(
                f"{view.direction} diffusion", 1.0, self.soft[[row]].toarray()[0], view, self.simulations
            )
        ]


def score_named(
    problem: Problem, runner: Runner, name: str, view: View, direction: str, count: int
) -> Scored:
    """Where the view's kernel has several decays, use the one with the least leave-one-out error."""
    directions = ("forward", "reversed") if direction == "combo" else (direction,)
    views = [replace(view, direction=one) for one in directions]
    tallies = [runner.run(problem, one, range(count)) for one in views]

    def soft_labels(decay: int) -> tuple[Any, Array]:
        soft, *opposite = (tally.soft_labels(decay) for tally in tallies)
        if opposite:
            return by_larger_margin(soft, opposite[0], problem.seeds.labels.mean(axis=0))
        return soft, np.zeros(soft.shape[0], bool)

    summary = f"{name} scheme, {direction}, {view.kernel.name} kernel, {counted(count, 'simulation')}"
    decays, best = view.kernel.decays, 0
    if len(decays) > 1:
        best = int(np.argmin([leave_one_out_error(problem, soft_labels(i)[0]) for i in range(len(decays))]))
        views = [replace(one, kernel=replace(one.kernel, decays=(decays[best],))) for one in views]
        summary += f"; decay {decays[best]:g} has the least leave-one-out error"
    soft, view_of_row = soft_labels(best)
    return soft, OneScheme(summary, views, view_of_row, range(count), soft)


def leave_one_out_error(problem: Problem, soft: Any) -> float:
    """The sum over seeds of the squared distance between the label and the leave-one-out label."""
    gaps = soft[problem.seeds.nodes - problem.targets.start] - problem.seeds.labels
    # Rounded, so that decays which differ by rounding alone tie, and the first is taken.
    return round(float(np.square(gaps.data).sum()), 6)
