"""What a signal declares. The stack, `explain`, `apply` and saved models go by this alone."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, NamedTuple, Self, TypeVar

from seedreach.arrays import Array
from seedreach.learn.budget import Budget, TaskName
from seedreach.learn.context import Context
from seedreach.learn.features.attribution import Attribution
from seedreach.learn.signals.neighborhood import Neighborhood
from seedreach.learn.simulation import Simulated
from seedreach.learn.tasks.task import Evidence, Source, Task

AnyTask = TypeVar("AnyTask", bound=Task)


class Prior(NamedTuple):
    """What to expect of a signal's weight in one task, before seeing the seeds. Tasks list their scenarios.

    Attributes:
        weight: One for each scenario that needs no features, or one for all of those.
        with_features: The same for the other scenarios. By default it is ``weight``.
        spread: How far the weight may stray, in classify. The other tasks have one spread for all signals.
        seeds_to_trust: In classify, the expected weight is halved with this many seeds, and is 0 with none.
        fallback: The id of the signal that gets the weight when this one does not run.
        fallback_weight: What that signal gets instead, in the scenarios without features.
    """

    weight: float | tuple[float, ...]
    with_features: float | tuple[float, ...] | None = None
    spread: float = 0.15
    seeds_to_trust: float = 0.0
    fallback: str | None = None
    fallback_weight: float | None = None


class Memory(NamedTuple):
    """Bytes beyond the signal's table: those that it holds from then on, and those that it needs to fit."""

    kept: int = 0
    working: int = 0


class Term(NamedTuple):
    """What a signal says of nodes that it has not seen. `apply` learns how much that should count.

    Attributes:
        values: Nodes by the columns of an answer.
        needs_edges: False if it rests on the node's own features alone.
        needs_features: If set, it is not used for a node that has edges but no features.
        described: For each node, whether it has features that the model knows. None if the term uses none.
        is_evidence: Whether it equals the signal's evidence at an old node. A seed's is then held out.
        attributions: For a single node, what speaks to a contrast of the columns.
    """

    name: str
    values: Array
    needs_edges: bool = True
    needs_features: bool = False
    described: Array | None = None
    is_evidence: bool = False
    attributions: Callable[[Array], Iterable[Attribution]] | None = None


@dataclass(frozen=True, eq=False)
class Signal(Generic[AnyTask]):
    """A subclass declares a kind of evidence. An instance is that evidence for one run, with its state.

    The fields are the state, and are saved under their names. Each is a plain value, an array, or a record
    of output/saved/schema.py.

    Attributes:
        id: Its key in saved models, which never changes.
        title: What explanations call it.
        priors: One for each task in which it runs.
        in_pieces: Whether it uses only the steps of pieced.py, and so runs on a partitioned graph.
        runs_first: Whether other signals build on it.
        noisy_far_away: Whether to silence it at the nodes that no walk from the seeds gets to.
        omitted_as: How a note names it, when it is left out to save time.
        caveat: What the votes in an explanation leave out, when it takes part.
        simulated: The simulations to replay for its votes, if it has any.
    """

    id: ClassVar[str]
    title: ClassVar[str]
    priors: ClassVar[Mapping[TaskName, Prior]]
    source: ClassVar[Source] = "edges"
    in_pieces: ClassVar[bool] = False
    runs_first: ClassVar[bool] = False
    noisy_far_away: ClassVar[bool] = False
    omitted_as: ClassVar[str | None] = None
    caveat: ClassVar[str | None] = None

    evidence: Evidence
    simulated: Simulated | None = field(default=None, kw_only=True)

    @property
    def name(self) -> str:
        return self.title

    @classmethod
    def plan(cls, budget: Budget) -> Any:
        """What `fit` needs to know of its size, or something false to stay out of the run."""
        return budget.both_ways

    @classmethod
    def memory(cls, budget: Budget, plan: Any) -> Memory:
        return Memory()

    @classmethod
    def fit(cls, task: AnyTask, plan: Any) -> Iterable[Self]:
        """Give the evidence: usually once, and not at all if the data turn out not to allow it."""
        return ()

    @classmethod
    def correct(cls, task: AnyTask, evidence: list[Evidence], weights: Array) -> Iterable[Self]:
        """Give evidence that can be found only once the others are weighed. It gets the weight 1."""
        return ()

    @classmethod
    def adjust_priors(cls, means: dict[str, Array]) -> None:
        """Change the weights to expect of other signals, by their ids, since this one runs beside them."""

    def with_more_simulations(self, task: AnyTask, count: int) -> Self:
        return self

    def seed_shares(self, context: Context, row: int) -> Array | None:
        """How much of its evidence at a target comes from each seed, up to a factor."""
        return None

    def attributions(self, context: Context, row: int, contrast: Array) -> Iterable[Attribution]:
        """What each word and column adds at a target, to a contrast of the evidence's columns."""
        return ()

    def score_new(self, around: Neighborhood) -> Iterable[Term]:
        """Most signals need not: a newcomer learns what they say from its neighbours' answers."""
        return ()
