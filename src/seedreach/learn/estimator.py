"""`classify` with scikit-learn's conventions."""

import copy
from collections.abc import Iterable
from contextlib import suppress
from traceback import walk_stack
from typing import Any, Literal, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import sparse
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.preprocessing import normalize
from sklearn.utils.validation import check_is_fitted

from seedreach.arrays import Array, Sparse
from seedreach.diffusion.functions import Curve
from seedreach.diffusion.randomness import RandomState
from seedreach.diffusion.schemes import Scheme
from seedreach.errors import InputError
from seedreach.forks import refuse_if_forked
from seedreach.graph.values import as_series, is_from
from seedreach.ingest.labels.labels import Labels, labels_of_cells
from seedreach.learn.classify import classify
from seedreach.wording import counted, listed, warn

# Parameters that a clone shares: they are never changed, and are large or cannot be copied.
_SHARED = ("graph", "features", "scheduler")


class DiffusionClassifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Labels the nodes of one graph. The parameters are those of `classify`.

    Call ``fit(graph, labels)``, or give ``graph=`` and call ``fit(nodes, classes)``, which is the way that
    scikit-learn's cross-validation and searches need. Their metrics want an answer for every node, so with
    ``graph=`` a node that reaches no seed gets the shares of the classes among the seeds, and the commonest.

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
    >>> sr.DiffusionClassifier(graph=edges).fit(["a", "x"], ["red", "blue"]).score(["c"], ["red"])
    1.0
    """

    # For estimators that were pickled before these existed.
    graph: Any = None
    features: Any = None
    effort: str = "normal"
    class_weight: str | None = None
    _columns: Array | None = None  # With graph=: the place in `classes_` of each of the result's classes.
    _indicators = False

    def __init__(
        self,
        *,
        graph: Any = None,
        features: Any = None,
        effort: str = "normal",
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
        class_weight: str | None = None,
        min_confidence: float = 0.0,
        random_state: RandomState = 0,
        n_jobs: int | None = None,
        scheduler: Any = None,
    ) -> None:
        self.graph = graph
        self.features = features
        self.effort = effort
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
        self.class_weight = class_weight
        self.min_confidence = min_confidence
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.scheduler = scheduler

    def fit(self, X: Any, y: Any) -> Self:
        """Label the graph `X` from the labels `y`, both in any form that `classify` takes.

        With ``graph=``, `X` holds node ids, and `y` a class for each or a 0/1 matrix with a row for each.
        """
        refuse_if_forked()
        options = self.get_params(deep=False)
        graph = options.pop("graph")
        self.result_ = classify(*((X, y) if graph is None else (graph, labels_of_samples(X, y))), **options)
        self.classes_ = _as_array(self.result_.classes)
        self.nodes_ = _as_array(self.result_.nodes)
        self._columns, self._indicators = None, graph is not None and is_indicator(y)
        if self._indicators:
            self._columns, self.classes_ = self.classes_, np.arange(np.shape(y)[1])
        elif graph is not None:
            # Metrics take the columns to be in NumPy's order, where "10" comes before "9".
            self._columns = np.arange(len(self.classes_))
            with suppress(TypeError):
                self.classes_, self._columns = np.unique(self.classes_, return_inverse=True)
        return self

    def predict(self, nodes: Iterable[Any] | None = None) -> NDArray[Any]:
        """Return each node's class. If some node gets none, the array holds objects, and None for it.

        scikit-learn's scorers cannot compare None with a class, so they get the likeliest class instead.
        Where seeds have several labels, return a boolean matrix of nodes by `classes_`.
        """
        rows = self._rows(nodes)
        if self._multi_label:
            return self._table(self.result_.chosen(), rows)
        best = self.result_.best[rows]
        if self.min_confidence and _called_by_a_scorer():
            return np.asarray(self.classes_[self.predict_proba(nodes).argmax(axis=1)])
        if self._columns is not None:
            unreached, shares = (rows < 0) | (self.result_.confidence[rows] == 0), self._seed_shares()
            best[unreached] = shares.argmax() if shares.max() >= self.min_confidence else -1
            best = np.where(best < 0, -1, self._columns[best])
        return (
            np.where(best < 0, np.array(None), self.classes_[best])
            if (best < 0).any()
            else self.classes_[best]
        )

    def predict_proba(self, nodes: Iterable[Any] | None = None) -> NDArray[np.float64]:
        """Return the probability of each of `classes_`. A row sums to 1, unless seeds have several labels.

        Without ``graph=``, a node that reaches no seed has a row of zeros.
        """
        rows = self._rows(nodes)
        chances = self._table(self.result_.probabilities, rows).astype(np.float64)
        if self._columns is not None:
            chances[np.ix_(~chances.any(axis=1), self._columns)] = self._seed_shares()
        return np.asarray(chances if self._multi_label else normalize(chances, "l1"))

    def fit_predict(self, X: Any, y: Any) -> NDArray[Any]:
        """Fit, and predict for every node of the graph."""
        return self.fit(X, y).predict()

    def score(self, X: Iterable[Any] | None, y: Any, sample_weight: Any = None) -> float:
        """Return the share of the nodes `X` whose prediction is their entry in `y`."""
        predicted = self.predict(X)
        truth = as_dense(y) if predicted.ndim == 2 else _as_array(one_column(y))
        if truth.shape != predicted.shape:
            raise InputError(
                f"y has the shape {truth.shape}, and the predictions {predicted.shape}. "
                "Give a class for each node."
            )
        right = (predicted == truth).reshape(len(truth), -1).all(axis=1)
        return float(np.average(right, weights=sample_weight))

    def __sklearn_clone__(self) -> Self:
        light = copy.copy(self).set_params(**dict.fromkeys(_SHARED))
        twin: Self = BaseEstimator.__sklearn_clone__(light)
        twin.set_params(**{name: getattr(self, name) for name in _SHARED})
        return twin

    def __getstate__(self) -> dict[str, Any]:
        state = dict(super().__getstate__())
        # A client cannot be pickled, as a search on several processes needs. Its scheduler's address can.
        if is_from(self.scheduler, "distributed"):
            state["scheduler"] = getattr(self.scheduler.scheduler, "address", None)
        return state

    @property
    def _multi_label(self) -> bool:
        return self._indicators or self.result_.problem.seeds.multi_label

    def _seed_shares(self) -> Array:
        labels = self.result_.problem.seeds.labels
        return np.asarray((labels > 0).mean(axis=0))

    def _table(self, by_class: Sparse, rows: Array) -> Array:
        """Some rows, with a column for each of `classes_`."""
        if self._columns is None:
            return np.asarray(by_class[rows].toarray())
        table = np.zeros((len(rows), len(self.classes_)), by_class.dtype)
        table[np.ix_(rows >= 0, self._columns)] = by_class[rows[rows >= 0]].toarray()
        return table

    def _rows(self, nodes: Any) -> NDArray[np.int64]:
        """With ``graph=``, a node that is not in the graph is -1: a fold may hold out one with no edge."""
        check_is_fitted(self)
        problem = self.result_.problem
        if nodes is None:
            return np.arange(len(problem.targets))
        refuse_if_forked()
        if self._columns is None:
            return problem.positions(as_ids(nodes)) - problem.targets.start
        ids = as_ids(one_column(nodes))
        found = problem.graph.ids.find(ids, problem.side)
        if len(absent := ids.filter(found < 0)):
            warn(f"{counted(len(absent), 'node is', 'nodes are')} not in the graph: {listed(absent)}.")
        return np.where(found < 0, -1, found - problem.targets.start)


def _called_by_a_scorer() -> bool:
    """A scorer calls plain `predict`, and nothing but the call stack tells it from a user."""
    return any(frame.f_globals.get("__name__") == "sklearn.metrics._scorer" for frame, _ in walk_stack(None))


def _as_array(values: Iterable[Any]) -> NDArray[Any]:
    values = as_series(values) if is_from(values, "pyarrow") else values
    series = as_series(items := list(values))
    # NumPy would make a second dimension of tuples, and text of a mix of numbers and text.
    plain = series.dtype.is_numeric() or all(type(item) is bool for item in items)
    return np.array(items) if plain else np.fromiter(items, dtype=object, count=len(items))


def one_column(values: Any) -> Any:
    """The column of an array or a frame that has only one. Anything else stays as it is."""
    if sparse.issparse(values) or getattr(values, "shape", ())[1:] != (1,):
        return values
    return np.asarray(values)[:, 0]


def as_dense(table: Any) -> Array:
    return np.asarray(table.toarray() if hasattr(table, "toarray") else table)


def as_ids(nodes: Any) -> pl.Series:
    if isinstance(nodes, str) or not isinstance(nodes, Iterable) or len(getattr(nodes, "shape", [0])) != 1:
        raise InputError(
            "give a list of node ids, or nothing for all nodes. For another graph, fit again. To "
            "cross-validate, use DiffusionClassifier(graph=...), with node ids as X."
        )
    return as_series(nodes)


def is_indicator(y: Any) -> bool:
    return len(getattr(one_column(y), "shape", ())) == 2


def labels_of_samples(X: Any, y: Any) -> Labels:
    """Pair ids and classes by position. The classes of a 0/1 matrix are the numbers of its columns."""
    if not isinstance(y, Iterable) or isinstance(y, str | dict):
        raise InputError("with graph=, y must hold a class for each node in X, in the same order.")
    nodes = as_ids(one_column(X))
    if is_indicator(y):
        marks = as_dense(y)
        if not np.isin(marks, (0, 1)).all():
            raise InputError("a y with several columns must hold only 0 and 1, with a column for each class.")
        cells = pl.Series([np.flatnonzero(row).tolist() for row in marks], dtype=pl.List(pl.Int64))
    else:
        cells = as_series(one_column(y))
    if len(cells) != len(nodes):
        raise InputError(
            f"X has {counted(len(nodes), 'node')}, and y {counted(len(cells), 'row')}. "
            "With graph=, give node ids as X and a class for each as y."
        )
    return labels_of_cells(nodes, cells, origin="y")
