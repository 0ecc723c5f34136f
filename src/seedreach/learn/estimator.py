"""`classify` with scikit-learn's conventions."""

from collections.abc import Iterable
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.preprocessing import normalize
from sklearn.utils.validation import check_is_fitted

from seedreach.diffusion.functions import Curve
from seedreach.diffusion.schemes import Scheme
from seedreach.errors import InputError
from seedreach.graph.values import as_series
from seedreach.learn.classify import classify


class DiffusionClassifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Labels the nodes of the graph that it is fitted on. The parameters are those of `classify`.

    The methods that predict take a list of node ids, and by default give a row for each of `nodes_`.

    Attributes:
        classes_: The classes, in the order of the columns of `predict_proba`.
        nodes_: The node ids, in canonical order. For a matrix, that is the order of its rows.
        result_: The `Classification`, with confidences and explanations.

    >>> import seedreach as sr
    >>> edges = [("a", "b"), ("b", "c"), ("x", "y")]
    >>> model = sr.DiffusionClassifier().fit(edges, {"a": "red", "x": "blue"})
    >>> model.predict(["c", "y"]).tolist()
    ['red', 'blue']
    >>> model.predict_proba().shape
    (5, 2)
    """

    def __init__(
        self,
        *,
        scheme: str | Scheme = "auto",
        kernel: str = "ranked",
        direction: str | None = None,
        n_simulations: int | None = None,
        n_neighbors: int | None = None,
        sketch_size: int | None = None,
        offset: float | None = None,
        decay: Curve | Literal["auto"] | None = None,
        error: float | None = None,
        rule: str | None = None,
        min_confidence: float = 0.0,
        random_state: int = 0,
        n_jobs: int | None = None,
        scheduler: Any = None,
    ) -> None:
        self.scheme = scheme
        self.kernel = kernel
        self.direction = direction
        self.n_simulations = n_simulations
        self.n_neighbors = n_neighbors
        self.sketch_size = sketch_size
        self.offset = offset
        self.decay = decay
        self.error = error
        self.rule = rule
        self.min_confidence = min_confidence
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.scheduler = scheduler

    def fit(self, X: Any, y: Any) -> Self:
        """Label the graph `X` from the labels `y`, both in any form that `classify` takes."""
        self.result_ = classify(X, y, **self.get_params(deep=False))
        self.classes_ = _as_array(self.result_.classes)
        self.nodes_ = _as_array(self.result_.nodes)
        return self

    def predict(self, nodes: Iterable[Any] | None = None) -> NDArray[Any]:
        """Return each node's class. If some node gets none, the array holds objects, and None for it.

        Where seeds have several labels, return a boolean matrix of nodes by `classes_`.
        """
        rows = self._rows(nodes)
        if self.result_.problem.seeds.multi_label:
            return np.asarray(self.result_.chosen()[rows].toarray())
        best = self.result_.best[rows]
        return (
            np.where(best < 0, np.array(None), self.classes_[best])
            if (best < 0).any()
            else self.classes_[best]
        )

    def predict_proba(self, nodes: Iterable[Any] | None = None) -> NDArray[np.float64]:
        """Return the probability of each of `classes_`. A node that reaches no seed has a row of zeros.

        Other rows sum to 1, unless seeds have several labels.
        """
        rows = self._rows(nodes)
        chances = self.result_.probabilities[rows].toarray().astype(np.float64)
        return np.asarray(chances if self.result_.problem.seeds.multi_label else normalize(chances, "l1"))

    def fit_predict(self, X: Any, y: Any) -> NDArray[Any]:
        """Fit, and predict for every node."""
        return self.fit(X, y).predict()

    def score(self, X: Iterable[Any] | None, y: Any, sample_weight: Any = None) -> float:
        """Return the share of the nodes `X` whose prediction is their entry in `y`."""
        predicted = self.predict(X)
        truth = np.asarray(y) if predicted.ndim == 2 else _as_array(y)
        if truth.shape != predicted.shape:
            raise InputError(
                f"y has the shape {truth.shape}, and the predictions {predicted.shape}. "
                "Give a class for each node."
            )
        right = (predicted == truth).reshape(len(truth), -1).all(axis=1)
        return float(np.average(right, weights=sample_weight))

    def _rows(self, nodes: Any) -> NDArray[np.int64]:
        check_is_fitted(self)
        problem = self.result_.problem
        if nodes is None:
            return np.arange(len(problem.targets))
        if (
            isinstance(nodes, str)
            or not isinstance(nodes, Iterable)
            or sparse.issparse(nodes)
            or getattr(nodes, "ndim", 1) != 1
        ):
            raise InputError(
                "give a list of node ids, or nothing for all nodes. For another graph, fit again."
            )
        return problem.positions(as_series(nodes)) - problem.targets.start


def _as_array(values: Iterable[Any]) -> NDArray[Any]:
    series = as_series(items := list(values))
    # NumPy would make a second dimension of tuples, and text of a mix of numbers and text.
    plain = series.dtype.is_numeric() or all(type(item) is bool for item in items)
    return np.array(items) if plain else np.fromiter(items, dtype=object, count=len(items))
