"""How common each class is: among the seeds, and among all nodes where the seeds are no random sample."""

from collections.abc import Iterator
from typing import Self

import numpy as np
from scipy import special

from seedreach.arrays import Array
from seedreach.learn.budget import Budget
from seedreach.learn.signals.signal import Prior, Signal
from seedreach.learn.tasks.classes import ClassTask
from seedreach.learn.tasks.task import Evidence
from seedreach.pieced import repeated

_HEAD_START = 8
_FEWEST_OF_EACH, _MOST_UNEVEN = 5, 1.1
# Run to convergence, the estimate would also follow every bias of the other signals.
_ROUNDS = 3
_FEWEST_TO_COMPARE = 50  # Seeds for each class.


class ClassBalance(Signal[ClassTask]):
    """A class with more seeds is likelier. Small counts are mostly chance, so all get a head start."""

    id, title = "class balance", "class balance"
    priors = {"classify": Prior(0.6, (0.8, 0.8, 1.0, 1.0, 1.8), spread=0.12)}
    source, in_pieces = "seeds", True

    @classmethod
    def plan(cls, budget: Budget) -> bool:
        return True

    @classmethod
    def fit(cls, task: ClassTask, plan: bool) -> Iterator[Self]:
        labels = task.problem.seeds.labels
        head_start = np.float32(_HEAD_START * (labels.shape[0] / labels.nnz) ** 2)
        table = repeated(np.log(task.counts + head_start), task.voted)
        yield cls(Evidence(table, np.log(task.other_counts + head_start)))


class ClassSizes(ClassBalance):
    """The seeds mislead about the sizes if people labelled so many of each class, or only the old nodes."""

    id, title = "class sizes", "class sizes"
    priors = {"classify": Prior(0.0)}

    @classmethod
    def fit(cls, task: ClassTask, plan: bool) -> Iterator[Self]:
        yield from ()

    @classmethod
    def correct(cls, task: ClassTask, evidence: list[Evidence], weights: Array) -> Iterator[Self]:
        """Expectation-maximisation over the unlabelled nodes."""
        counts, enough = task.counts, len(task.rows) >= _FEWEST_TO_COMPARE * task.width
        even = counts.min() >= _FEWEST_OF_EACH and counts.max() <= _MOST_UNEVEN * counts.min()
        quotas = bool(task.problem.features and even)
        if task.problem.seeds.multi_label or not (quotas or (enough and task.seeds_are_untypical)):
            return
        shift, weighed = np.zeros(task.width), list(zip(evidence, weights, strict=True))
        if len(rows := np.setdiff1d(task.sample, task.rows)):
            odds = sum(weight * one.table[rows] for one, weight in weighed)
            if not quotas:  # The signals' biases show in the held-out seeds too, and so cancel.
                held_out = sum(weight * one.of_seeds(task.rows) for one, weight in weighed)
                counts = special.softmax(held_out, axis=1).sum(axis=0) + 1e-9
            for _ in range(_ROUNDS if quotas else 1):
                shift = np.log((special.softmax(odds + shift, axis=1).sum(axis=0) + counts) / counts)
        table = repeated((shift - shift.mean()).astype(np.float32), task.voted)
        yield cls(Evidence(table, np.zeros_like(task.labels)))
