"""Answer a batch, in which newcomers may lean on one another."""

from collections.abc import Iterator, Set
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from seedreach.arrays import Array
from seedreach.graph.batch import Batch
from seedreach.graph.values import is_from
from seedreach.learn.apply.distillation import Distilled, Student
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
        distilled = self.student.distilled
        return np.asarray(distilled.spread * np.array([one.error for one in distilled.formulas])[self.cases])


def solve(teacher: Teacher, distilled: Distilled, batch: Batch) -> Solved:
    problem = teacher.problem
    span = batch.ids.span(problem.side)
    nodes = problem.graph.n_nodes + np.arange(span.start, span.stop)
    student = Student(teacher, distilled, batch)
    # Setting the limit takes as long as a few newcomers' sums, which are too small for BLAS to share out.
    with one_blas_thread() if problem.features or len(nodes) > _FEW else nullcontext():
        _pass_on(student, nodes)
        return Solved(teacher, batch, student, nodes, *student.answer(nodes))


def _pass_on(student: Student, nodes: Array) -> None:
    """Give a first answer to each newcomer that is linked to another, so that the other can use it.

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


def as_new_edges(data: Any) -> Any:
    """Allow what would be doubtful of a whole graph. An empty batch is None: on some days nobody is new."""
    if isinstance(data, Iterator):
        data = list(data)
    # Two rows of two ids are square, but the matrix of so few nodes would have no newcomer in it.
    if isinstance(data, np.ndarray) and data.shape in ((2, 2), (3, 3)):
        return [tuple(row) for row in data.tolist()]
    if is_from(data, "igraph") and hasattr(data, "vcount"):
        return data if data.vcount() else None
    if isinstance(data, np.ndarray):
        return None if data.shape[:1] == (0,) else data
    is_countable = isinstance(data, list | tuple | Set) or is_from(data, "networkx")
    return None if is_countable and not len(data) else data
