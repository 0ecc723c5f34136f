"""The result of `regress`, and the values that it gives newcomers."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
import polars as pl
from scipy import special

from seedreach.arrays import Array
from seedreach.errors import InputError, import_extra
from seedreach.forks import refuse_if_forked
from seedreach.ingest.values.problem import values_of
from seedreach.learn.apply.solve import Solved
from seedreach.learn.apply.teacher import Teacher
from seedreach.learn.results.explanation import (
    NewValueExplanation,
    Part,
    ValueExplanation,
    clue_lines,
    in_words,
)
from seedreach.learn.results.newcomers import Newcomers, Reasons
from seedreach.learn.results.reasons import own_votes
from seedreach.learn.results.result import Result
from seedreach.learn.tasks.intervals import LEVEL, Bounded, Errors
from seedreach.learn.tasks.values import Scale
from seedreach.wording import quoted

STATUSES = ("seed", "predicted", "unreached")

_NORMAL_QUANTILE = float(special.ndtri((1 + LEVEL) / 2))

_Explained = TypeVar("_Explained", bound=ValueExplanation)


class Spread(NamedTuple):
    """The way from a scaled target to a value and its interval."""

    scale: Scale
    errors: Errors


@dataclass(frozen=True, eq=False, repr=False)
class Regression(Result):
    """A value, a 90% interval and a status for each node. ``result[node]`` is one node's value, or None.

    Attributes:
        expected_error: The root mean square of the held-out seeds' errors, or None with too few.

    >>> import seedreach as sr
    >>> result = sr.regress([("a", "b"), ("b", "c"), ("x", "y")], {"a": 1.5, "c": 2.5})
    >>> round(result["b"], 1), result["x"]
    (2.0, None)
    >>> result.to_polars()["status"].to_list()
    ['seed', 'predicted', 'seed', 'unreached', 'unreached']
    """

    _task = "regress"

    expected_error: float | None
    _predicted: Bounded  # A seed's row is held out.
    _spreads: list[Spread]  # For the nodes that reach a seed, and then for any that the stack cuts off.
    _limits: tuple[float, float]

    @property
    def nodes(self) -> list[Any]:
        """The ids of the rows."""
        return self._ids().to_list()

    @property
    def values(self) -> Array:
        """Each node's value: a seed's own, and NaN if it is unreached."""
        return self._given_out.value.copy()

    @property
    def low(self) -> Array:
        """The lower end of each node's interval: a seed's own value, and NaN where there is none."""
        return self._given_out.low.copy()

    @property
    def high(self) -> Array:
        """The upper end, likewise."""
        return self._given_out.high.copy()

    @property
    def status(self) -> Array:
        """For each node, "seed", "predicted" or "unreached"."""
        return np.asarray(np.array(STATUSES, object)[self._status_codes])

    def held_out(self) -> pl.DataFrame:
        """What each seed would be given if it had no value, which shows the seeds that may be mistakes.

        The columns are ``node``, its ``known`` value, and ``value``, ``low`` and ``high`` from the others.
        """
        refuse_if_forked()
        seeds = self.problem.seeds
        columns = {"node": self.problem.graph.ids.take(seeds.nodes), "known": values_of(seeds)}
        return pl.DataFrame(columns | self._predicted.at(self.problem.seed_rows)._asdict(), nan_to_null=True)

    def to_polars(self) -> pl.DataFrame:
        """The columns ``node``, ``value``, ``low``, ``high`` and ``status``."""
        refuse_if_forked()
        nodes = self._ids()
        status = pl.Series(STATUSES).gather(self._status_codes)
        return pl.DataFrame({"node": nodes, **self._given_out._asdict(), "status": status}, nan_to_null=True)

    def to_pandas(self) -> Any:
        """The same table as `to_polars`."""
        pandas = import_extra("pandas", "pandas")
        columns = {name: column.copy() for name, column in self._given_out._asdict().items()}
        return pandas.DataFrame({"node": self.nodes, **columns, "status": self.status})

    def explain(self, node: Any) -> ValueExplanation:
        """The seeds behind a node's value, each with its share and a path, and what each part added.

        >>> import seedreach as sr
        >>> result = sr.regress([("a", "b"), ("b", "c"), ("c", "d")], {"a": 10, "d": 40}, scheme="fixed")
        >>> result.explain("b").to_polars().select("seed", "value", "path").rows()
        [('a', 10.0, '["b", "a"]'), ('d', 40.0, '["b", "c", "d"]')]
        """
        row = self._row(node)
        node, status = self._id(row), STATUSES[self._status_codes[row]]
        value, low, high = (float(column[row]) for column in self._predicted)
        if status == "unreached":
            return ValueExplanation(node, None, 0.0, status, (), (), (self._why_unreached(row),))
        if status == "seed":
            votes = own_votes(self.problem, self.problem.targets[row])
            opinion = f"from the other seeds it would be {in_words(value, low, high)}"
            notes = (
                f"{quoted(node)} is a seed, so it keeps its value",
                "it reaches no other seed" if math.isnan(value) else opinion,
            )
            return ValueExplanation(
                node, (own := votes[0].label), 1.0, status, votes, (), notes, low=own, high=own
            )

        scale = self._spreads[self._stack.is_cut_off(row)].scale
        # A seed's pull on the value is its share of a signal times that signal's weight, whatever it found.
        reasons = self._reasons(row, np.array([scale.span]), lambda one: one.weight)
        found = _headed(ValueExplanation, node, self._predicted, row, reasons)
        if not self._stack.weighed:
            return found
        weighted = [part for part in reasons.parts if part.weight]
        found = _with_sum(found, scale, weighted, [Part("the long tail", 1.0, scale.lift)])
        if found.clues and not found.votes:
            return replace(found, notes=(*found.notes, "no seed votes here, so the value rests on features"))
        return found

    @property
    def _teacher(self) -> Teacher:
        """Its answers are scaled targets."""
        seeds, values, scale = self.problem.seeds, self._predicted.value, self._spreads[0].scale

        def given(indices: Array) -> Array:
            known = [[seeds.classes[at]] for at in seeds.labels.indices[indices]]
            return scale.scaled(np.array(known, float))

        return Teacher(
            self.problem, self._context, self._stack, "identity",
            lambda rows: scale.scaled(values[rows])[:, None], lambda: ~np.isnan(values), given,
        )  # fmt: skip

    def _newcomers(self, solved: Solved) -> "NewValues":
        return NewValues(self, solved)

    def __getitem__(self, node: Any) -> float | None:
        value = float(self._given_out.value[self._row(node)])
        return None if np.isnan(value) else value

    def items(self) -> Iterator[tuple[Any, float | None]]:
        """Each node with its value, so that ``nx.set_node_attributes(G, result, "value")`` works."""
        return zip(self.nodes, pl.Series(self._given_out.value, nan_to_null=True), strict=True)

    def __repr__(self) -> str:
        return self._counts(self._status_codes, STATUSES)

    @cached_property
    def _given_out(self) -> Bounded:
        columns = np.array(self._predicted)
        columns[:, self.problem.seed_rows] = values_of(self.problem.seeds)
        return Bounded(*columns)

    @cached_property
    def _status_codes(self) -> Array:
        codes = 1 + np.isnan(self._predicted.value).astype(np.uint8)
        codes[self.problem.seed_rows] = 0
        return codes


class NewValues(Newcomers):
    def __init__(self, model: Regression, solved: Solved) -> None:
        super().__init__(model, solved)
        (scale, errors), limits, classes = model._spreads[0], model._limits, model.problem.seeds.classes
        value = scale.values(solved.answers[:, 0]).clip(classes[0], classes[-1])
        scaled = scale.scaled(value) - scale.lift / (scale.span or 1)
        sizes = errors.sizes(scaled, solved.student.joined.degrees(solved.nodes))
        # The distilled formula's error adds to the model's own.
        below, above = (np.hypot(q * sizes, _NORMAL_QUANTILE * solved.errors) for q in errors.quantiles)
        low, high = (scale.values(end).clip(*limits) for end in (scaled - below, scaled + above))
        self._found = Bounded(value, np.minimum(low, value), np.maximum(high, value))

    def _table(self, scores: bool, top: int | None) -> pl.DataFrame:
        if scores or top is not None:
            raise InputError(
                "scores and top are for classes, and this model predicts numbers. Leave them out."
            )
        status = pl.Series(["predicted", "unreached"]).gather((self._solved.cases < 0).astype(np.uint8))
        columns = {"node": self._solved.ids, **self._found._asdict(), "status": status}
        return pl.DataFrame(columns, nan_to_null=True)

    def _answer(self, row: int) -> float | None:
        return None if self._solved.cases[row] < 0 else float(self._found.value[row])

    def _explain(self, row: int) -> NewValueExplanation:
        scale = self._model._spreads[0].scale
        reasons = self._reasons(
            row, np.array([scale.span]), lambda state: float(f"{scale.values(state)[0]:.6g}")
        )
        found = _headed(NewValueExplanation, self._solved.ids[row], self._found, row, reasons)
        return _with_sum(found, scale, [], list(reasons.parts))

    def _unanswered(self, node: Any, reason: str) -> NewValueExplanation:
        return NewValueExplanation(node, None, 0.0, "unreached", (), (), (reason,))


def _headed(kind: type[_Explained], node: Any, at: Bounded, row: int, reasons: Reasons) -> _Explained:
    value, low, high = (float(column[row]) for column in at)
    headline = f"{quoted(node)} is {in_words(value, low, high)}"
    found = kind(node, value, LEVEL, "predicted", reasons.votes, (), (headline,), reasons.clues)
    return found if math.isnan(low) else replace(found, low=low, high=high)


def _with_sum(found: _Explained, scale: Scale, weighted: list[Part], plain: list[Part]) -> _Explained:
    """Add the parts that lead from the seeds' mean to the value, and put them and the clues in words."""
    total = float(scale.scaled(np.array(found.label))) * scale.span
    rest = Part("keeping to the seeds' range", 1.0, total - sum(part.effect for part in (*weighted, *plain)))
    plain = [part for part in (*plain, rest) if abs(part.effect) > 1e-6 * scale.span]
    start = float(scale.values(np.array(0.0)))
    found = replace(found, parts=(*weighted, *plain), start=start, logarithmic=scale.shift is not None)

    text = found.effect_as_text
    shift = f" (factors act on a value plus {scale.shift:g})" if scale.shift else ""
    notes = [f"the seeds' {'geometric ' * found.logarithmic}mean is {start:.6g}, and from there{shift}:"]
    notes += [f"  {text(part.effect)} from {part.name} (weight {part.weight:.2g})" for part in weighted]
    notes += [f"  {text(part.effect)} from {part.name}" for part in plain]
    return replace(found, notes=(*found.notes, *notes, *clue_lines(found.clues, text)))
