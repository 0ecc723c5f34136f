"""A whole signal in one file: nodes whose ids are even differ from those whose ids are odd."""

from dataclasses import dataclass

import numpy as np

from seedreach.arrays import Array
from seedreach.learn.features.attribution import Attribution
from seedreach.learn.signals.signal import Prior, Signal, Term


@dataclass(frozen=True, eq=False)
class Parity(Signal):
    id, title = "parity", "the id's parity"
    priors = dict.fromkeys(["classify", "rank", "regress"], Prior(1.0))

    slopes: Array

    @classmethod
    def fit(cls, task, plan):
        fit = task.regress(_signs(task.problem.graph.ids.take(task.problem.targets)))
        yield cls(fit.evidence, fit.slopes)

    def attributions(self, context, row, contrast):
        sign = _signs(context.problem.graph.ids.take([row]))[0]
        yield Attribution("id", "odd" if sign > 0 else "even", False, float(sign @ self.slopes @ contrast))

    def score_new(self, around):
        yield Term(self.title, _signs(around.joined.ids_at(around.nodes)) @ self.slopes)


def _signs(ids):
    return np.asarray(ids, np.float32)[:, None] % 2 * 2 - 1
