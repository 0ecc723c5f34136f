"""The result of `apply`. Its explanations name neighbours, since tracing seeds would cost by the graph."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from seedreach.arrays import Array
from seedreach.errors import InputError
from seedreach.forks import refuse_if_forked
from seedreach.graph.values import as_series
from seedreach.hooks import Displayed, apply_again
from seedreach.learn.apply.by_edges import Nearby
from seedreach.learn.apply.solve import Solved
from seedreach.learn.features.attribution import Attribution
from seedreach.learn.results.explanation import NewcomerExplanation, Part, Vote
from seedreach.learn.results.frames import as_pandas
from seedreach.learn.results.reasons import summed_attributions
from seedreach.wording import listed, quoted


class Reasons(NamedTuple):
    """The effects of the parts add up to the contrast of the answer, before its link."""

    votes: tuple[Vote, ...]
    parts: tuple[Part, ...]
    clues: tuple[Attribution, ...]


class Newcomers(Displayed, ABC):
    """What ``result.apply`` returns. ``newcomers[node]`` is one node's label, score or value.

    >>> import seedreach as sr
    >>> clubs = [(a, b) for club in (range(10), range(10, 20)) for a in club for b in club if a < b]
    >>> result = sr.classify(clubs, {0: "chess", 10: "judo"})
    >>> newcomers = result.apply([(20, 13), (20, 14)])
    >>> newcomers[20], [vote.path for vote in newcomers.explain(20).votes]
    ('judo', [[20, 13], [20, 14]])
    """

    def __init__(self, model: Any, solved: Solved) -> None:
        self._model, self._solved = model, solved

    def __reduce__(self) -> tuple[Any, ...]:
        return apply_again, (self._model, self._solved.batch)

    @property
    def nodes(self) -> list[Any]:
        """The ids of the rows."""
        return self.to_polars()["node"].to_list()

    @property
    def notes(self) -> tuple[str, ...]:
        """How the newcomers were read."""
        return self._solved.batch.notes

    def to_polars(self, scores: bool = False, top: int | None = None) -> pl.DataFrame:
        """The columns of the model's own table. ``scores`` and ``top`` are as there, if it takes them."""
        refuse_if_forked()
        return self._table(scores, top)

    def to_pandas(self, scores: bool = False, top: int | None = None) -> Any:
        """The same table as `to_polars`."""
        return as_pandas(self.to_polars(scores, top))

    def explain(self, node: Any) -> NewcomerExplanation:
        """The neighbours and the features behind a newcomer's answer, and what each part added.

        The model's own ``explain`` leads on from an old neighbour to the seeds.
        """
        row = self._row(node)
        if self._solved.cases[row] >= 0:
            return self._explain(row)
        return self._unanswered(self._solved.ids[row], self._why_unreached(row))

    def __getitem__(self, node: Any) -> Any:
        return self._answer(self._row(node))

    def items(self) -> Iterator[tuple[Any, Any]]:
        """Each newcomer with its label, score or value."""
        return ((node, self._answer(row)) for row, node in enumerate(self._solved.ids.to_list()))

    # Without this, Python would iterate by asking for the nodes 0, 1, 2, ...
    __iter__ = None

    def __repr__(self) -> str:
        names, counts = np.unique(self.to_polars()["status"].to_list(), return_counts=True)
        parts = [f"{count:,} {name}" for name, count in zip(names, counts, strict=True)]
        return f"<Newcomers: {', '.join(parts) or 'none'}>"

    def _row(self, node: Any) -> int:
        refuse_if_forked()
        solved, problem, wanted = self._solved, self._solved.teacher.problem, as_series([node])
        if (row := int(solved.batch.ids.sides[problem.side].find(wanted)[0])) >= 0:
            return row
        if problem.graph.ids.find(wanted, problem.side)[0] >= 0:
            raise InputError(f"{quoted(node)} is no newcomer. Ask the model itself, which has its answer.")
        raise InputError(f"there is no newcomer {quoted(node)}. They are {listed(solved.ids[:5]) or 'none'}.")

    def _reasons(self, row: int, contrast: Array, say: Callable[[Array], Any]) -> Reasons:
        """``say`` turns what a neighbour passes on into its label, score or value."""
        student, node = self._solved.student, self._solved.nodes[[row]]
        distilled, numeric = student.distilled, student.teacher.link == "identity"
        terms, values, nearby, cases = student.gather(node)
        formula, scaled = distilled.formulas[cases[0]], contrast * distilled.spread
        base, traits = (
            ("the usual level", "degree") if numeric else ("class balance", "degree and class compatibility")
        )

        effects: defaultdict[str, float] = defaultdict(float)
        names = [*(term.name for term in terms), base, base]
        for name, effect in zip(names, (scaled @ values[0]) * formula.weights, strict=True):
            effects[name] += effect
        usual = formula.slopes[-1] @ scaled
        effects[base] += usual + numeric * (distilled.usual @ contrast)
        effects[traits] = formula.of_traits(nearby.traits)[0] @ scaled - usual
        parts = tuple(
            Part(name, 1.0, float(effect)) for name, effect in effects.items() if abs(effect) > 1e-12
        )

        of_columns = scaled[student.teacher.stack.order]
        clues = summed_attributions(
            one
            for term, weight in zip(terms, formula.weights, strict=False)
            if term.attributions and weight and scaled.any()
            for one in term.attributions(weight * of_columns)
        )
        return Reasons(self._votes(node, nearby, say), parts, clues)

    def _votes(self, node: Array, nearby: Nearby, say: Callable[[Array], Any]) -> tuple[Vote, ...]:
        voters, shares = nearby.voters.ends, nearby.voters.shares()
        order = np.argsort(-shares, kind="stable")
        # In a two-mode graph several paths may lead to one voter. The heaviest stands for them.
        distinct, heaviest = np.unique(voters[order], return_index=True)
        totals = np.bincount(np.searchsorted(distinct, voters), shares, len(distinct))
        between = [] if nearby.between is None else [nearby.between[order[heaviest]]]
        steps = [
            self._solved.student.joined.ids_at(step)
            for step in (node.repeat(len(distinct)), *between, distinct)
        ]
        states = self._solved.student.neighbors.states_of(distinct)[0]
        votes = (
            Vote(path[-1], say(state), float(share), path)
            for state, share, *path in zip(states, totals, *steps, strict=True)
        )
        return tuple(sorted(votes, key=lambda vote: -vote.share))

    def _why_unreached(self, row: int) -> str:
        student, reason = self._solved.student, "it has no edges"
        if student.joined.degrees(self._solved.nodes[[row]])[0]:
            direction = student.distilled.direction
            way = "" if direction == "undirected" else f" in the direction {direction}"
            reason = f"no edge{way} leads from it to a node that has an answer"
        lacks = ", and it has no features that the model knows" * (len(student.distilled.formulas) > 1)
        return f"{quoted(self._solved.ids[row])} is unreached: {reason}{lacks}"

    def _unanswered(self, node: Any, reason: str) -> NewcomerExplanation:
        return NewcomerExplanation(node, self[node], 0.0, "unreached", (), (), (reason,))

    @abstractmethod
    def _table(self, scores: bool, top: int | None) -> pl.DataFrame: ...

    @abstractmethod
    def _answer(self, row: int) -> Any: ...

    @abstractmethod
    def _explain(self, row: int) -> NewcomerExplanation:
        """Of a newcomer that has an answer."""
