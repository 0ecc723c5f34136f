"""What a signal and the stack may ask of a task."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Literal, NamedTuple, Self, TypeVar

import numpy as np

from seedreach.arrays import Array, Sparse
from seedreach.diffusion.runner import Runner
from seedreach.errors import InputError
from seedreach.graph.problem import Problem
from seedreach.learn.blocks import in_place, normalised, spans
from seedreach.learn.budget import Budget, TaskName
from seedreach.learn.context import Context
from seedreach.learn.ridge import solve_ridge
from seedreach.learn.settings import Settings
from seedreach.learn.twins import find_twins, voters
from seedreach.learn.weights import Weights
from seedreach.pieced import by_rows, evenly_among
from seedreach.wording import option

_SAMPLE = 20_000

_Found = TypeVar("_Found")

# What a signal rests on. One that rests on the seeds alone says the same of every node.
Source = Literal["edges", "features", "seeds"]


@dataclass(eq=False)
class Evidence:
    """What one signal says, up to a weight. The task decides what the columns mean, and 0 says nothing.

    Attributes:
        table: Targets by columns.
        held_out: Seeds by columns: what each would get if it had no label. None if the table says that.
        known: A mask of the targets that it can answer for by itself, even if they reach no seed.
    """

    table: Array
    held_out: Array | None = None
    known: Array | None = None

    def of_seeds(self, rows: Array) -> Array:
        return self.table[rows] if self.held_out is None else self.held_out


class LinearFit(NamedTuple):
    """A regression on coordinates of the nodes.

    Attributes:
        slopes: Coordinates by the columns of an answer.
        inverse: That of the seeds' penalised Gram matrix, with the intercept last.
    """

    evidence: Evidence
    slopes: Array
    inverse: Array


class Priors(NamedTuple):
    """What the signals declare for one task, an entry for each. ``means`` has a row for each scenario."""

    means: Array
    spreads: Array
    seeds_to_trust: Array
    sources: Array

    @property
    def with_features(self) -> bool:
        return bool((self.sources == "features").any())


@dataclass(eq=False, kw_only=True)
class Task(Context, ABC):
    """One run's seeds and settings. Signals fill in ``voted`` and ``near`` for those that follow.

    Attributes:
        given: The problem with all its seeds. ``problem`` has those that take part.
        twins: Those of `find_twins`.
        voted: For each target, whether it reaches a seed other than itself.
        near: Where a walk from the seeds arrives, if one ran.
        evidence: That of the signals that have run, by their id.
    """

    name: ClassVar[TaskName]
    # How many scenarios need no features, and how many more there are with features.
    n_scenarios: ClassVar[tuple[int, int]]
    # Whether targets that have features and reach no seed get weights of their own.
    weighs_apart: ClassVar[bool] = False
    remedy_for_memory: ClassVar[str]
    seed: ClassVar[str] = "seed"  # What to call one in a message.

    given: Problem
    twins: Array | None
    settings: Settings
    runner: Runner
    with_edges: bool = True
    voted: Array = field(default_factory=lambda: np.zeros(0, bool))
    near: Array | None = None
    evidence: dict[str, Evidence] = field(default_factory=dict)
    _done: dict[object, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, given: Problem, settings: Settings, runner: Runner, **more: Any) -> Self:
        if given.features and not settings.auto:
            raise InputError(
                f"a named scheme uses the edges alone. With features, leave {option('scheme')} out."
            )
        twins = find_twins(given) if settings.auto else None
        if not len((problem := voters(given, twins)).seeds):
            raise InputError(
                f"every {cls.seed} has mass 0, so none can vote. Give the {cls.seed}s a positive mass."
            )
        task = cls(
            problem, runner.n_threads, given=given, twins=twins, settings=settings, runner=runner, **more
        )
        if not task.with_edges:
            task.voted = np.zeros(len(problem.targets), bool)
        return task

    @cached_property
    def budget(self) -> Budget:
        settings = self.settings
        direction = settings.direction if self.problem.graph.directed else None
        count = settings.n_simulations if settings.simulations_given else None
        return Budget(self.problem, self.name, settings.effort, direction, count, self.with_edges)

    @property
    def random_state(self) -> int:
        return self.settings.view.random_state

    @cached_property
    def reached(self) -> Array:
        """For each target, whether it got a vote or is a seed."""
        reached: Array = by_rows(np.copy, self.voted)
        reached[self.rows] = True
        return reached

    @cached_property
    def sample(self) -> Array:
        """Reached rows to take averages over."""
        return evenly_among(self.reached, _SAMPLE)

    def once(self, work: Callable[[Self], _Found]) -> _Found:
        """Do work that several signals share, the first time that it is asked for."""
        if work not in self._done:
            self._done[work] = work(self)
        found: _Found = self._done[work]
        return found

    def covering(self, described: Array) -> Self:
        """The same task, where the targets that have features count as reached."""
        return replace(self, voted=self.voted | described)

    def silence(self, evidence: Evidence, rows: Array) -> None:
        """Make it say nothing at the targets in a mask."""
        if evidence.held_out is not None:
            evidence.held_out[rows[self.rows]] = 0
        evidence.table = in_place(clear, evidence.table, rows)

    def silence_unreached(self, evidence: Evidence) -> None:
        self.silence(evidence, ~self.voted)

    def silence_far(self, evidence: Evidence) -> None:
        if self.near is not None:
            self.silence(evidence, by_rows(np.logical_not, self.near))

    def kept(self, evidence: Evidence) -> Evidence:
        """What a result needs of it."""
        return replace(evidence, known=None)

    @abstractmethod
    def regress(self, coordinates: Array, penalty: float = 1.0, sample: Array | None = None) -> LinearFit:
        """Learn from a row for each target, of about unit length. ``sample`` has rows that are typical."""

    @abstractmethod
    def weigh(self, evidence: list[Evidence], priors: Priors, *, with_folds: bool = True) -> Weights:
        """Fit the signals' weights to the held-out seeds."""

    @abstractmethod
    def combine(self, evidence: list[Evidence], weights: Weights) -> Any:
        """The task's scores for every target. A seed's come from weights fitted on the other folds."""

    @abstractmethod
    def spreads(self, evidence: list[Evidence], applies: Array) -> list[float]:
        """How much each signal's evidence varies, over the targets in a mask."""


@dataclass(eq=False, kw_only=True)
class LabelledTask(Task):
    """A task in which each seed has a soft label, and is held out by itself."""

    @cached_property
    def labels(self) -> Array:
        """Seeds by classes."""
        return np.asarray(self.problem.seeds.labels.astype(np.float32).toarray())

    @cached_property
    def counts(self) -> Array:
        """How many seeds each class has; a seed with c labels counts 1/c for each."""
        return np.asarray(self.problem.seeds.labels.sum(axis=0), np.float32)

    @property
    def other_counts(self) -> Array:
        """The same without each seed in turn."""
        return np.asarray(np.maximum(self.counts - self.labels, 0))

    @property
    def width(self) -> int:
        """How many columns the evidence has."""
        return len(self.counts)

    @cached_property
    def seeds_are_untypical(self) -> bool:
        """If so, what the degrees say among the seeds does not carry over to the other nodes."""
        return False

    @cached_property
    def y(self) -> Array:
        """What a regression is to predict: the seeds' labels, less an even share."""
        return self._centred(self.labels)

    @property
    def mean_y(self) -> Array:
        return self._centred(normalised(self.counts + 0.5))

    def regress(self, coordinates: Array, penalty: float = 1.0, sample: Array | None = None) -> LinearFit:
        known, width = coordinates[self.rows], self.width
        ridge = solve_ridge(known.__getitem__, self.y, penalty * np.eye(known.shape[1] + 1))
        coefficients = ridge.coefficients.astype(np.float32)

        def predict(rows: Array) -> Array:
            table = np.empty((len(rows), width), np.float32)
            for span in spans(len(rows), max(coefficients.shape)):
                table[span] = rows[span] @ coefficients[:-1] + coefficients[-1]
            return table

        evidence = self.from_predictions(by_rows(predict, coordinates), ridge.held_out().astype(np.float32))
        return LinearFit(evidence, coefficients[:-1], ridge.inverse)

    def from_predictions(self, table: Array, held_out: Array) -> Evidence:
        """Predictions of `y` count by how far they are from the seeds' mean. ``table`` is overwritten."""
        mean, of_others = self.mean_y, self._centred(normalised(self.other_counts + 0.5))
        return Evidence(in_place(lambda rows: np.subtract(rows, mean, out=rows), table), held_out - of_others)

    @abstractmethod
    def from_votes(self, soft: Sparse) -> Evidence:
        """Turn a diffusion's soft labels into evidence. The seeds' rows must be held out."""

    def _centred(self, labels: Array) -> Array:
        return np.asarray(labels[..., : self.width] - np.float32(1 / len(self.counts)))


def clear(rows: Array, mask: Array) -> None:
    rows[mask] = 0
