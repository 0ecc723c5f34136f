"""The results of `evaluate` and `evaluate_regression`."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from seedreach.arrays import Array, Sparse
from seedreach.checks import one_of, whole_number
from seedreach.errors import InputError, import_extra
from seedreach.graph.values import as_series
from seedreach.hooks import Displayed
from seedreach.learn.evaluate.metrics import calibration_error, macro_f1, sweep_margin
from seedreach.learn.tasks.intervals import Bounded, error_measures
from seedreach.learn.tasks.per_class import auc, class_table, confusion_table, mean_recall, ranking_measure

OURS = "seedreach"


@dataclass(frozen=True, eq=False, repr=False)
class _Measures(Displayed, ABC):
    notes: tuple[str, ...]
    _outcomes: dict[str, Any]
    _nodes: list[Any]
    _folds: Array

    @property
    def methods(self) -> tuple[str, ...]:
        """The names of the rows: "seedreach", and then the baselines."""
        return tuple(self._outcomes)

    @abstractmethod
    def __getitem__(self, method: str) -> dict[str, Any]: ...

    # Without this, Python would iterate by asking for the methods 0, 1, 2, ...
    __iter__ = None

    def to_polars(self) -> pl.DataFrame:
        """A row for each method, and a column for each measure."""
        measures = pl.DataFrame([self[method] for method in self.methods]).cast(pl.Float64)
        return measures.insert_column(0, pl.Series("method", self.methods))

    def to_pandas(self) -> Any:
        """The same table as `to_polars`."""
        return import_extra("pandas", "pandas").DataFrame(
            {column.name: column.to_numpy() for column in self.to_polars()}
        )

    def _of(self, method: str) -> Any:
        return self._outcomes[one_of("method", method, self._outcomes)]


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(_Measures):
    """Held-out measures of each method. ``result["seedreach"]`` is one method's, as a dictionary.

    A node that a method cannot reach counts as having the average seed label, so as the commonest class.

    Attributes:
        notes: What was held out, and how far to trust the figures.

    >>> import seedreach as sr
    >>> path = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "e"), ("e", "f")]
    >>> result = sr.evaluate(path, {"a": "red", "f": "blue"}, test={"b": "red", "e": "blue"})
    >>> result["seedreach"]["accuracy"], result["average label"]["accuracy"]
    (1.0, 0.5)
    >>> result.predictions().select("node", "label", "right").rows()
    [('b', 'red', True), ('e', 'blue', True)]
    """

    _classes: tuple[Any, ...]
    _truth: Sparse | None = None  # The first release's pickles have none.

    def __getitem__(self, method: str) -> dict[str, Any]:
        outcomes = self._of(method)
        right, confidence = outcomes.right[outcomes.covered], outcomes.confidence[outcomes.covered]
        stated = len(right) > 0 and not np.isnan(confidence).any()
        return {
            "accuracy": float(outcomes.right.mean()),
            "macro_f1": macro_f1(outcomes.counts),
            "coverage": float(outcomes.covered.mean()),
            "covered_accuracy": float(right.mean()) if len(right) else None,
            "squared_error": float(outcomes.squared_error.mean()),
            "success": float(outcomes.success.mean()),
            "calibration_error": calibration_error(confidence, right) if stated else None,
            "balanced_accuracy": mean_recall(outcomes.counts),
            "auc": None if self._truth is None else auc(*self._ranked(method)),
        }

    def by_class(self, method: str = OURS) -> pl.DataFrame:
        """Each ``class``: its held-out ``nodes``, ``precision``, ``recall`` and ``average_precision``."""
        classes = np.arange(len(self._classes))
        precisions = ranking_measure("average_precision_score", *self._ranked(method), classes)
        return class_table(self._classes, self._of(method).counts, precisions)

    def confusion(self, method: str = OURS) -> pl.DataFrame:
        """A row for each true ``class``, and a column ``as:<class>`` for what its nodes were taken for."""
        return confusion_table(self._classes, self._of(method).best, self._ranked(method)[1])

    def precision_recall(self, points: int = 20) -> pl.DataFrame:
        """Each method's quality on the nodes whose margin is at least some value, at up to ``points`` values.

        ``recall`` is those nodes' share of the held-out ones, ``precision`` their mean success score, and
        ``accuracy`` the share of them that are right.
        """
        points, curves = whole_number("the number of points", points), []
        for method, outcomes in self._outcomes.items():
            most = min(points, len(outcomes.margin))
            margin, recall, precision = sweep_margin(outcomes.margin, outcomes.success, most)
            accuracy = sweep_margin(outcomes.margin, outcomes.right, most)[2]
            columns = {"margin": margin, "recall": recall, "precision": precision, "accuracy": accuracy}
            curves.append(pl.DataFrame({"method": method, **columns}))
        return pl.concat(curves)

    def predictions(self, method: str = OURS) -> pl.DataFrame:
        """A row for each held-out node. Where ``covered`` is false, ``label`` is only the best guess."""
        outcomes = self._of(method)
        return pl.DataFrame(
            {
                "node": as_series(self._nodes),
                "fold": self._folds,
                "label": as_series(self._classes).gather(outcomes.best),
                "confidence": pl.Series(outcomes.confidence, nan_to_null=True),
                "margin": outcomes.margin,
                "covered": outcomes.covered,
                "right": outcomes.right,
                "squared_error": outcomes.squared_error,
                "success": outcomes.success,
            }
        )

    def __repr__(self) -> str:
        with pl.Config(
            tbl_formatting="NOTHING",
            tbl_hide_dataframe_shape=True,
            tbl_hide_column_data_types=True,
            tbl_cols=-1,
            tbl_width_chars=-1,
            fmt_str_lengths=60,
            float_precision=3,
        ):
            return str(self.to_polars())

    def _ranked(self, method: str) -> tuple[Sparse, Sparse]:
        scores = self._of(method).scores
        if scores is None or self._truth is None:
            raise InputError("this evaluation is from a release that kept no scores by class. Run it again.")
        return scores, self._truth


class ValueOutcomes(NamedTuple):
    """An entry for each held-out node. One that is not ``covered`` has the seeds' mean, and no interval."""

    predicted: Bounded
    covered: Array


@dataclass(frozen=True, eq=False, repr=False)
class RegressionEvaluation(_Measures):
    """Held-out measures of each method. ``result["seedreach"]`` is one method's, as a dictionary.

    A node that a method cannot reach counts as having the seeds' mean value, and is left out of the
    measures of intervals.

    Attributes:
        notes: What was held out, and what was chosen.
    """

    _truth: Array

    def __getitem__(self, method: str) -> dict[str, Any]:
        predicted, covered = self._of(method)
        return error_measures(self._truth, predicted) | {"coverage": float(covered.mean())}

    def predictions(self, method: str = OURS) -> pl.DataFrame:
        """A row for each held-out node: its ``known`` value, and the method's value and interval."""
        predicted, covered = self._of(method)
        columns = {"node": as_series(self._nodes), "fold": self._folds, "known": self._truth}
        return pl.DataFrame({**columns, **predicted._asdict(), "covered": covered}, nan_to_null=True)

    def __repr__(self) -> str:
        header, *rows = ("method", *self[OURS]), *self.to_polars().rows()
        cells = [header, *([row[0], *("" if x is None else f"{x:.4g}" for x in row[1:])] for row in rows)]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
