"""Distil a model: learn how its answer for a node follows from the neighbours' answers and the features.

It is learnt on the nodes that are not seeds, with the model's answers as soft labels. A seed would not do,
because its label has shaped its neighbours' answers. There are thousands of other nodes, and a formula that
predicts calibrated chances is calibrated itself.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from seedreach.arrays import Array, row_runs
from seedreach.graph.batch import Batch
from seedreach.learn.apply.by_edges import Nearby, NeighborAnswers
from seedreach.learn.apply.formula import Formula, fit_formula, linked
from seedreach.learn.apply.teacher import Teacher
from seedreach.learn.blocks import evenly
from seedreach.learn.signals.neighborhood import Joined, Neighborhood
from seedreach.learn.signals.signal import Term

# What a node has to go by, and so its formula. A node that has nothing gets -1.
BY_EDGES, BY_BOTH, BY_FEATURES = 0, 1, 2

_MOST_CELLS, _MOST_NODES, _FEWEST_NODES = 100_000, 4000, 200
_CELLS_IN_A_RUN = 1 << 22


@dataclass(frozen=True, eq=False)
class Distilled:
    """All that apply learns of a model.

    Attributes:
        direction: The way that the model follows edges.
        usual, spread: The mean answer, and for numbers their standard deviation.
        formulas: For a node with edges alone, and if the model has features, with both and with those alone.
    """

    direction: str
    usual_weight: float
    usual: Array
    spread: float
    trained_on_seeds: bool
    formulas: list[Formula]


class Gathered(NamedTuple):
    """``values`` is nodes by columns by terms: the ``terms``, and then two constants."""

    terms: list[Term]
    values: Array
    nearby: Nearby
    cases: Array


class Student:
    """A distilled model at work on a batch, or on the model's own nodes."""

    def __init__(self, teacher: Teacher, distilled: Distilled, batch: Batch | None) -> None:
        self.teacher, self.distilled = teacher, distilled
        self.joined = Joined(teacher.problem.graph, batch, distilled.usual_weight)
        self.states = np.full((len(batch.ids) if batch else 0, len(distilled.usual)), np.nan)
        direction, usual, spread = distilled.direction, distilled.usual, distilled.spread
        self.neighbors = NeighborAnswers(teacher, self.joined, direction, usual, spread, self.states)

    def runs(self, nodes: Array) -> Iterator[slice]:
        """Runs of nodes that are small enough to gather for at once."""
        width = 3 * len(self.distilled.usual) + 16 * bool(self.teacher.problem.features)
        costs = np.append(0, self.neighbors.cells_needed(nodes).cumsum())
        return (rows for rows, _ in row_runs(costs, _CELLS_IN_A_RUN // width + 1) if rows.stop)

    def gather(self, nodes: Array) -> Gathered:
        nearby, usual = self.neighbors.gather(nodes), self.distilled.usual.clip(1e-6, 1 - 1e-6)
        terms = [*nearby.terms, *self._terms_of_signals(nodes)]
        base = {"softmax": np.log(usual), "logistic": special.logit(usual), "identity": 0 * usual}
        values = np.empty((len(nodes), len(usual), len(terms) + 2))
        for at, one in enumerate([*(term.values for term in terms), np.ones(1), base[self.teacher.link]]):
            values[:, :, at] = one
        linked = np.bincount(nearby.voters.rows, minlength=len(nodes)) > 0
        described = np.any([term.described for term in terms if term.described is not None], axis=0)
        cases = np.where(linked, np.where(described, BY_BOTH, BY_EDGES), np.where(described, BY_FEATURES, -1))
        return Gathered(terms, values, nearby, cases)

    def answer(self, nodes: Array) -> tuple[Array, Array]:
        """Each node's answer, with NaN for none, and its case."""
        distilled, link = self.distilled, self.teacher.link
        answers, cases = np.full((len(nodes), len(distilled.usual)), np.nan), np.empty(len(nodes), int)
        for run in self.runs(nodes):
            _, values, nearby, cases[run] = self.gather(nodes[run])
            for case, formula in enumerate(distilled.formulas):
                if (rows := cases[run] == case).any():
                    sums = values[rows] @ formula.weights + formula.of_traits(nearby.traits[rows])
                    answers[run][rows] = linked(link, sums)
        return (distilled.usual + distilled.spread * answers if link == "identity" else answers), cases

    def _terms_of_signals(self, nodes: Array) -> Iterator[Term]:
        teacher, distilled = self.teacher, self.distilled
        around = Neighborhood(
            self.joined, nodes, distilled.direction == "undirected", distilled.trained_on_seeds
        )
        seeds = teacher.context.problem.seeds.nodes
        is_seed = seeds[seeds.searchsorted(nodes.astype(seeds.dtype)).clip(max=len(seeds) - 1)] == nodes
        for signal in teacher.stack.signals:
            for term in signal.score_new(around):
                if term.is_evidence and (held_out := signal.evidence.held_out) is not None:
                    term.values[is_seed] = held_out[seeds.searchsorted(nodes[is_seed])]
                yield term._replace(values=term.values[:, teacher.stack.order.argsort()])


def distil(teacher: Teacher, *, may_doubt_edges: bool = True) -> Distilled:
    """Releases up to 0.1 did not doubt the edges, and their pickles must answer as they did."""
    problem, graph = teacher.problem, teacher.problem.graph
    nodes, with_seeds = _examples(teacher)
    answers = teacher.answers(nodes - problem.targets.start)
    typical = answers if len(nodes) else teacher.given(evenly(np.arange(len(problem.seeds)), _FEWEST_NODES))
    usual, spread = typical.mean(axis=0), 1.0
    if teacher.link == "identity":
        spread = float(typical.std()) or 1.0
        answers = (answers - usual) / spread
    direction = teacher.stack.direction_at(0) if graph.directed else "undirected"
    weights = graph.adjacency("forward").weights
    usual_weight = 1.0 if weights is None else float(np.median(evenly(weights, 100_000)))
    distilled = Distilled(direction, usual_weight, usual, spread, with_seeds, [])

    student = Student(teacher, distilled, None)
    # With no example, a seed still shows which terms there are.
    shown = nodes if len(nodes) else problem.seeds.nodes[:1].astype(np.int64)
    runs = [student.gather(shown[run]) for run in student.runs(shown)]
    values, traits, cases = (
        np.concatenate(part)[: len(nodes)]
        for part in zip(*((run.values, run.nearby.traits, run.cases) for run in runs), strict=True)
    )
    own = np.array([*(not term.needs_edges for term in runs[0].terms), False, False])
    constant = np.arange(len(own)) >= len(own) - 2
    need_features = np.array([*(term.needs_features for term in runs[0].terms), False, False])
    choices = [(np.isin(cases, (BY_EDGES, BY_BOTH)), ~own & ~need_features)]
    if any(term.described is not None for term in runs[0].terms):
        choices += [(cases == BY_BOTH, own | ~own), (cases >= BY_BOTH, own | constant)]
    # With little to learn from, an answer is the mean of the neighbours', or else what the features say.
    by_edges, by_features = np.zeros(len(own)), own * (teacher.link != "identity") * 2 / max(1, own.sum())
    by_edges[[0, -1]] = by_features[-1] = 1
    priors, formulas = ([by_edges], [by_edges, by_features][: 1 + may_doubt_edges], [by_features]), []
    for case, (rows, used) in enumerate(choices):
        counted = traits[rows] * (case != BY_FEATURES)
        formulas.append(fit_formula(teacher.link, values[rows] * used, counted, answers[rows], priors[case]))
    return replace(distilled, formulas=formulas)


def _examples(teacher: Teacher) -> tuple[Array, bool]:
    """The nodes to learn on, and whether seeds are among them, as they are where nearly all are seeds."""
    problem = teacher.problem
    nodes = problem.targets.start + np.flatnonzero(teacher.answered())
    others = np.setdiff1d(nodes, problem.seeds.nodes, assume_unique=True)
    with_seeds = len(others) < min(_FEWEST_NODES, len(nodes) - len(others))
    width = teacher.given(np.zeros(1, int)).shape[1]
    most = int(np.clip(_MOST_CELLS // width, min(_FEWEST_NODES, 10 * _MOST_CELLS // width + 1), _MOST_NODES))
    return evenly(nodes if with_seeds else others, most), with_seeds
