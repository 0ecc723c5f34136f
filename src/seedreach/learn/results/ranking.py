"""The result of `rank`, and the places that newcomers would take in it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from seedreach.arrays import Array
from seedreach.checks import whole_number
from seedreach.errors import InputError, import_extra
from seedreach.forks import refuse_if_forked
from seedreach.learn.apply.solve import Solved
from seedreach.learn.apply.teacher import Teacher
from seedreach.learn.results.explanation import Explanation, NewcomerExplanation, clue_lines
from seedreach.learn.results.newcomers import Newcomers
from seedreach.learn.results.reasons import own_votes, why_unreached
from seedreach.learn.results.result import Result
from seedreach.learn.tasks.members import HeldOutRanks, members_among
from seedreach.wording import option, quoted


@dataclass(frozen=True, eq=False, repr=False)
class Ranking(Result):
    """Every node that is not a seed, best first. ``ranking[node]`` is one node's score.

    >>> import seedreach as sr
    >>> ranking = sr.rank([("a", "b"), ("b", "c"), ("x", "y")], ["a"])
    >>> ranking.to_polars().select("node", "rank", "status").rows()
    [('b', 1, 'ranked'), ('c', 2, 'ranked'), ('x', 3, 'unreached'), ('y', 4, 'unreached')]
    """

    _task = "rank"

    _order: Array  # Rows among the targets.
    _scores: Array  # For each target: minus infinity if it is unreached.
    _found: HeldOutRanks

    @property
    def nodes(self) -> list[Any]:
        """The ids, best first."""
        return self._ids(self._order).to_list()

    @property
    def scores(self) -> Array:
        """One for each of `nodes`. An unreached node has the lowest, and at most 0."""
        return np.asarray(np.maximum(self._scores[self._order], self._lowest))

    @property
    def status(self) -> Array:
        """For each of `nodes`, "ranked" or "unreached"."""
        return np.asarray(np.array(["ranked", "unreached"], object)[self._unreached.astype(int)])

    @property
    def held_out(self) -> pl.DataFrame:
        """Each member's ``node``, and the ``rank`` that it got when it was not known. The best come first."""
        order = np.argsort(self._found.ranks, kind="stable")
        return pl.DataFrame({"node": self._ids(self._found.rows[order]), "rank": self._found.ranks[order]})

    @property
    def held_out_auc(self) -> float | None:
        """The mean share of the other nodes that a held-out member came before. None with one member."""
        return float(self._found.beaten.mean()) if len(self._found.rows) else None

    def to_polars(self, top: int | None = None) -> pl.DataFrame:
        """The columns ``node``, ``score``, ``rank`` and ``status``, for all nodes or the ``top`` few."""
        refuse_if_forked()
        kept = slice(None if top is None else whole_number("top", top))
        return pl.DataFrame(
            {
                "node": self._ids(self._order[kept]),
                "score": self.scores[kept],
                "rank": np.arange(1, len(self._order) + 1)[kept],
                "status": pl.Series(["ranked", "unreached"]).gather(self._unreached[kept].astype(np.uint8)),
            }
        )

    def to_pandas(self, top: int | None = None) -> Any:
        """The same table as `to_polars`."""
        return import_extra("pandas", "pandas").DataFrame(self.to_polars(top).to_dict(as_series=False))

    def explain(self, node: Any) -> Explanation:
        """The parts of a node's score, and the seeds behind it, each with its share and a path to it.

        A ranking gives no labels, so the ``confidence`` is NaN, and only a seed has a ``label``.

        >>> import seedreach as sr
        >>> ranking = sr.rank([("a", "b"), ("b", "c"), ("c", "d"), ("d", "e")], ["a", "e"])
        >>> [vote.path for vote in ranking.explain("b").votes]
        [['b', 'a'], ['b', 'c', 'd', 'e']]
        """
        row, problem = self._row(node), self.problem
        position = problem.targets[row]
        node = self._id(row)
        if position in problem.seeds.nodes:
            votes = own_votes(problem, position)
            notes = [f"{quoted(node)} is a known {votes[0].label}, so it is not ranked"]
            notes += [
                f"held out, it came back at rank {rank:,.0f}"
                for rank in self._found.ranks[self._found.rows == row]
            ]
            return Explanation(node, votes[0].label, np.nan, "seed", votes, (), tuple(notes))
        if np.isinf(self._scores[row]):
            members, direction = problem.with_seeds(members_among(problem)), self._stack.direction_at(row)
            note = f"{quoted(node)} is unreached: {why_unreached(members, position, direction, 'member')}"
            return Explanation(node, None, np.nan, "unreached", (), (), (note,))
        votes, parts, clues = self._reasons(row, np.ones(1), lambda one: abs(float(one.scores[0])))
        place = int((self._order == row).argmax()) + 1
        notes = [
            f"{quoted(node)} has rank {place:,} of {len(self._order):,}, and scores {self._scores[row]:.3g}:",
            *(f"  {part.effect:+.3g} from {part.name} (weight {part.weight:.2g})" for part in parts),
            *clue_lines(clues),
        ]
        if clues and not votes:
            notes.append("no path leads to a member, so the rank rests on features")
        return Explanation(node, None, np.nan, "ranked", votes, parts, tuple(notes), clues)

    @property
    def _teacher(self) -> Teacher:
        scores, is_member, best = self._scores, members_among(self.problem), self._rising[-1:].sum()

        def answers(rows: Array) -> Array:
            return np.where(np.isinf(scores[rows]), np.nan, scores[rows])[:, None]

        def given(indices: Array) -> Array:
            # A named scheme leaves a member's own vote out of its score, which may then be too low.
            own = answers(self.problem.seeds.nodes[indices] - self.problem.targets.start)
            return np.where(is_member[indices, None], np.fmax(own, best), own)

        def answered() -> Array:
            others = np.isfinite(scores)
            others[self.problem.seed_rows] = False
            return np.asarray(others)

        return Teacher(self.problem, self._context, self._stack, "identity", answers, answered, given)

    def _newcomers(self, solved: Solved) -> "NewRanks":
        return NewRanks(self, solved)

    @cached_property
    def _rising(self) -> Array:
        """The scores of the ranked nodes, from the worst to the best."""
        return np.asarray(self._scores[self._order[~self._unreached][::-1]])

    def __getitem__(self, node: Any) -> float | None:
        """A node's score, or None for a seed."""
        row = self._row(node)
        return None if row in self.problem.seed_rows else float(max(self._scores[row], self._lowest))

    def items(self) -> Iterator[tuple[Any, float]]:
        """Each of `nodes` with its score, so that ``nx.set_node_attributes(G, ranking, "score")`` works."""
        return zip(self.nodes, self.scores.tolist(), strict=True)

    def __repr__(self) -> str:
        unreached = int(self._unreached.sum())
        return f"<Ranking: {len(self._order) - unreached:,} ranked, {unreached:,} unreached>"

    @property
    def _unreached(self) -> Array:
        return np.asarray(np.isinf(self._scores[self._order]))

    @cached_property
    def _lowest(self) -> float:
        return float(self._scores[self._order[~self._unreached]].min(initial=0))


class NewRanks(Newcomers):
    """A newcomer's rank is the one that it would take, alone, among the model's nodes."""

    def __init__(self, model: Ranking, solved: Solved) -> None:
        super().__init__(model, solved)
        rising = model._rising
        self._unreached, self._n_ranked = solved.cases < 0, len(rising)
        lowest = min(np.nanmin(solved.answers, initial=0), rising[:1].min(initial=0))
        self._scores = np.where(self._unreached, lowest, solved.answers[:, 0])
        self._ranks = 1 + len(rising) - np.searchsorted(rising, self._scores, "right") * ~self._unreached

    def _table(self, scores: bool, top: int | None) -> pl.DataFrame:
        if scores:
            raise InputError(f"a ranking has one score, which is in its table. Leave {option('scores')} out.")
        order = np.lexsort((-self._scores, self._unreached))
        order = order[: None if top is None else whole_number("top", top)]
        status = pl.Series(["ranked", "unreached"]).gather(self._unreached[order].astype(np.uint8))
        columns = {"score": self._scores[order], "rank": self._ranks[order], "status": status}
        return pl.DataFrame({"node": self._solved.ids.gather(order), **columns})

    def _answer(self, row: int) -> float:
        return float(self._scores[row])

    def _explain(self, row: int) -> NewcomerExplanation:
        node = self._solved.ids[row]
        votes, parts, clues = self._reasons(row, np.ones(1), lambda state: float(f"{state[0]:.6g}"))
        notes = (
            f"{quoted(node)} would have rank {self._ranks[row]:,} of {self._n_ranked + 1:,}, and scores "
            f"{self._scores[row]:.3g}:",
            *(f"  {part.effect:+.3g} from {part.name}" for part in parts),
            *clue_lines(clues),
        )
        return NewcomerExplanation(
            node, None, np.nan, "ranked", votes, parts, notes, clues, answer_name="score"
        )

    def _unanswered(self, node: Any, reason: str) -> NewcomerExplanation:
        return NewcomerExplanation(
            node, None, np.nan, "unreached", (), (), (reason,), (), answer_name="score"
        )
