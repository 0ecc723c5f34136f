"""The result of `regress`."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from seedreach.arrays import Array
from seedreach.display import Displayed
from seedreach.errors import import_extra
from seedreach.forks import refuse_if_forked
from seedreach.graph.problem import Problem
from seedreach.ingest.values.problem import values_of
from seedreach.learn.apply.model import Model
from seedreach.learn.apply.solve import Solved
from seedreach.learn.apply.teacher import Teacher
from seedreach.learn.regress.estimate import Stack
from seedreach.learn.regress.explain import ValueExplanation, Verdict, explain
from seedreach.learn.regress.intervals import Errors
from seedreach.learn.regress.measures import Bounded
from seedreach.learn.regress.newcomers import NewValues, teacher_of_numbers
from seedreach.learn.regress.scale import Scale

STATUSES = ("seed", "predicted", "unreached")


@dataclass(frozen=True, eq=False, repr=False)
class Regression(Displayed, Model):
    """A value, a 90% interval and a status for each node. ``result[node]`` is one node's value, or None.

    Attributes:
        problem: The graph and the seeds, as they were read.
        notes: What was chosen, and what error to expect.
        expected_error: The root mean square of the held-out seeds' errors, or None with too few.

    >>> import seedreach as sr
    >>> result = sr.regress([("a", "b"), ("b", "c"), ("x", "y")], {"a": 1.5, "c": 2.5})
    >>> round(result["b"], 1), result["x"]
    (2.0, None)
    >>> result.to_polars()["status"].to_list()
    ['seed', 'predicted', 'seed', 'unreached', 'unreached']
    """

    problem: Problem
    notes: tuple[str, ...]
    expected_error: float | None
    _predicted: Bounded  # A seed's row is held out.
    _voters: Problem  # Without the seeds of mass 0. These are the seeds that the stack knows.
    _stack: Stack
    _spreads: list[tuple[Scale, Errors]]  # For each of the stack's weighings: from a level to an interval.
    _limits: tuple[float, float]

    @property
    def nodes(self) -> list[Any]:
        """The ids of the rows."""
        return self.problem.graph.ids.take(self.problem.targets).to_list()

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
        return pl.DataFrame(columns | self._predicted.at(self._seed_rows)._asdict(), nan_to_null=True)

    def to_polars(self) -> pl.DataFrame:
        """The columns ``node``, ``value``, ``low``, ``high`` and ``status``."""
        refuse_if_forked()
        nodes = self.problem.graph.ids.take(self.problem.targets)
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
        refuse_if_forked()
        position = self.problem.position(node)
        row = position - self.problem.targets.start
        value, low, high = (float(column[row]) for column in self._predicted)
        status, stack = STATUSES[self._status_codes[row]], self._stack
        scale = self._spreads[stack.weighing_of(row)][0]
        verdict = Verdict(value, low, high, status, stack.evidence(row), scale, stack.blended)
        return explain(self.problem if status != "predicted" else self._voters, position, verdict)

    def _teacher(self) -> Teacher:
        return teacher_of_numbers(self.problem, self._predicted.value, self._stack, self._spreads[0][0])

    def _newcomers(self, solved: Solved) -> NewValues:
        return NewValues(solved, *self._spreads[0], self._limits)

    def __getitem__(self, node: Any) -> float | None:
        refuse_if_forked()
        value = float(self._given_out.value[self.problem.position(node) - self.problem.targets.start])
        return None if np.isnan(value) else value

    def items(self) -> Iterator[tuple[Any, float | None]]:
        """Each node with its value, so that ``nx.set_node_attributes(G, result, "value")`` works."""
        return zip(self.nodes, pl.Series(self._given_out.value, nan_to_null=True), strict=True)

    # Without this, Python would iterate by asking for the nodes 0, 1, 2, ...
    __iter__ = None

    def __repr__(self) -> str:
        counts = zip(np.bincount(self._status_codes), STATUSES, strict=False)
        return f"<Regression: {', '.join(f'{count:,} {name}' for count, name in counts if count)}>"

    @property
    def _seed_rows(self) -> Array:
        return self.problem.seeds.nodes - self.problem.targets.start

    @cached_property
    def _given_out(self) -> Bounded:
        columns = np.array(self._predicted)
        columns[:, self._seed_rows] = values_of(self.problem.seeds)
        return Bounded(*columns)

    @cached_property
    def _status_codes(self) -> Array:
        codes = 1 + np.isnan(self._predicted.value).astype(np.uint8)
        codes[self._seed_rows] = 0
        return codes
