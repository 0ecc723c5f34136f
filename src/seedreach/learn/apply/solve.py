"""Answer a batch, in which newcomers may lean on one another."""

from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from seedreach.arrays import Array
from seedreach.graph.batch import Batch
from seedreach.ingest.batch import as_batch
from seedreach.learn.apply.imitation import Imitation, Student
from seedreach.learn.apply.new_edges import as_new_edges
from seedreach.learn.apply.teacher import Teacher
from seedreach.learn.blas import one_blas_thread

_ROUNDS, _FEW = 3, 16


@dataclass(frozen=True, eq=False)
class Solved:
    """A row for each newcomer on the side that gets answers. ``nodes`` has their positions."""

    teacher: Teacher
    batch: Batch
    student: Student
    nodes: Array
    answers: Array
    cases: Array

    @property
    def ids(self) -> pl.Series:
        problem = self.teacher.problem
        own = self.batch.ids.sides[problem.side].values
        # An empty table has the model's type of id, so that it can be joined to those of other calls.
        return (own if len(own) else problem.graph.ids.sides[problem.side].values.clear()).alias("node")

    @property
    def errors(self) -> Array:
        """How far each answer may be from the one that a fresh run would give."""
        imitation = self.student.imitation
        return np.asarray(imitation.spread * np.array([one.error for one in imitation.formulas])[self.cases])

    def names(self, positions: Array) -> list[Any]:
        """The ids at some positions, old or new."""
        graph, names = self.teacher.problem.graph, dict[int, Any]()
        for ids, first in ((graph.ids, 0), (self.batch.ids, graph.n_nodes)):
            for side in range(len(ids.sides)):
                span = ids.span(side)
                own = positions[(positions >= first + span.start) & (positions < first + span.stop)]
                names |= zip(own.tolist(), ids.take(own - first).to_list(), strict=True) if len(own) else ()
        return [names[position] for position in positions.tolist()]


def solve(teacher: Teacher, imitation: Imitation, edges: Any, features: Any) -> Solved:
    problem = teacher.problem
    batch = as_batch(problem, as_new_edges(edges), features, imitation.usual_weight)
    span = batch.ids.span(problem.side)
    nodes = problem.graph.n_nodes + np.arange(span.start, span.stop)
    student = Student(teacher, imitation, batch)
    # Setting the limit takes as long as a few newcomers' sums, which are too small for BLAS to share out.
    with one_blas_thread() if teacher.parts or len(nodes) > _FEW else nullcontext():
        _pass_on(student, nodes)
        return Solved(teacher, batch, student, nodes, *student.answer(nodes))


def _pass_on(student: Student, nodes: Array) -> None:
    """Give the newcomers that are linked to others a first answer, for those to go by.

    Each is answered in the round that reaches it and in the next few, so a long chain costs by its length.
    """
    first, joined = student.joined.graph.n_nodes, student.joined
    rounds = np.zeros(len(student.states), int)

    def new_neighbors(nodes: Array) -> tuple[Array, Array]:
        rows, ends, _ = joined.arcs(nodes, "undirected", np.iinfo(np.int32).max)
        return rows[ends >= first], ends[ends >= first]

    active = nodes[np.unique(new_neighbors(nodes)[0])]
    while len(active):
        student.states[active - first] = answers = student.answer(active)[0]
        answered = active[~np.isnan(answers[:, 0])]
        rounds[answered - first] += 1
        waiting = answered[rounds[answered - first] == 1]
        for _ in range(1 + joined.graph.two_mode):
            waiting = np.unique(new_neighbors(waiting)[1])
        again = answered[rounds[answered - first] < _ROUNDS]
        active = np.union1d(again, waiting[rounds[waiting - first] == 0])
