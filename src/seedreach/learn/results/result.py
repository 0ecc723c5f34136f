"""What every kind of result can do: explain a node, answer newcomers, and be saved."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import polars as pl

from seedreach.arrays import Array
from seedreach.forks import refuse_if_forked
from seedreach.graph.batch import Batch
from seedreach.graph.problem import Problem
from seedreach.hooks import Displayed, Stored
from seedreach.ingest.batch import as_batch
from seedreach.learn.apply.distillation import Distilled, distil
from seedreach.learn.apply.solve import Solved, as_new_edges, solve
from seedreach.learn.apply.teacher import Teacher
from seedreach.learn.blas import one_blas_thread
from seedreach.learn.budget import TaskName
from seedreach.learn.context import Context
from seedreach.learn.results.explanation import Part
from seedreach.learn.results.newcomers import Newcomers, Reasons
from seedreach.learn.results.reasons import summed_attributions, traced_votes, why_unreached
from seedreach.learn.stack import Contribution, Stack
from seedreach.learn.twins import voters
from seedreach.resources import count_threads
from seedreach.wording import quoted

_distilling = threading.Lock()  # A result cannot hold one, since it is pickled.


@dataclass(frozen=True, eq=False, repr=False)
class Result(Displayed, Stored, ABC):
    """The base of `Classification`, `Ranking` and `Regression`.

    Attributes:
        problem: The graph and the seeds, as they were read.
        notes: What was chosen, and how good the answers should be.
    """

    _task: ClassVar[TaskName]

    problem: Problem
    notes: tuple[str, ...]
    _stack: Stack
    _distilled: list[Distilled] = field(default_factory=list, kw_only=True)  # Empty until it is needed.

    def apply(self, edges: Any = None, *, features: Any = None) -> Newcomers:
        """Answer for nodes that the graph did not have. The result itself does not change.

        The cost goes by the new edges, not by the graph, and calls may overlap on threads.

        Args:
            edges: The newcomers' edges, to old nodes or to one another: anything that `as_graph` takes,
                an empty list, or None. Every id that the graph lacks is a newcomer.
            features: The newcomers' features, in any form that `classify` takes, with the model's columns.
        """
        refuse_if_forked()
        batch = as_batch(self.problem, as_new_edges(edges), features, self._distil().usual_weight)
        return self._answer_batch(batch)

    # Without this, Python would iterate by asking for the nodes 0, 1, 2, ...
    __iter__ = None

    def _answer_batch(self, batch: Batch) -> Newcomers:
        return self._newcomers(solve(self._teacher, self._distil(), batch))

    def _distil(self) -> Distilled:
        if not self._distilled:
            with _distilling, one_blas_thread():
                if not self._distilled:
                    self._distilled.append(distil(self._teacher))
        return self._distilled[0]

    @cached_property
    def _context(self) -> Context:
        return Context(voters(self.problem, self._stack.twins), count_threads(None))

    def _row(self, node: Any) -> int:
        refuse_if_forked()
        return self.problem.position(node) - self.problem.targets.start

    def _ids(self, rows: Array | None = None) -> pl.Series:
        """Those of some targets, or of all."""
        targets = self.problem.targets
        return self.problem.graph.ids.take(targets if rows is None else rows + targets.start)

    def _id(self, row: int) -> Any:
        return self._ids(np.array([row]))[0]

    def _counts(self, codes: Array, statuses: tuple[str, ...]) -> str:
        counts = zip(np.bincount(codes), statuses, strict=False)
        return f"<{type(self).__name__}: {', '.join(f'{count:,} {name}' for count, name in counts if count)}>"

    def _contributions(self, row: int) -> list[Contribution]:
        return self._stack.contributions(self._context, row)

    def _reasons(self, row: int, contrast: Array, say: Callable[[Contribution], float]) -> Reasons:
        """What each signal adds to a contrast of the columns. ``say`` is how much its votes count."""
        found, context, order = self._contributions(row), self._context, self._stack.order
        says = [(one.signal, say(one) + 1e-9 * one.weight) for one in found]
        return Reasons(
            traced_votes(context, self._stack, row, says),
            tuple(Part(signal.name, weight, float(scores @ contrast)) for signal, weight, scores in found),
            summed_attributions(
                one
                for signal, weight, _ in found
                for one in signal.attributions(context, row, weight * contrast[order])
            ),
        )

    def _why_unreached(self, row: int) -> str:
        reason = why_unreached(self.problem, self.problem.targets[row], self._stack.direction_at(row))
        return f"{quoted(self._id(row))} is unreached: {reason}"

    @property
    @abstractmethod
    def _teacher(self) -> Teacher: ...

    @abstractmethod
    def _newcomers(self, solved: Solved) -> Newcomers: ...
