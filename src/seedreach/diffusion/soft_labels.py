"""The paper's quantity: the seeds' labels, weighted by a kernel and averaged over simulations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl
from scipy import sparse

from seedreach.arrays import Array, Sparse
from seedreach.checks import one_of
from seedreach.diffusion.combo import by_larger_margin, margins
from seedreach.diffusion.directions import ONE_STEP
from seedreach.diffusion.functions import Curve
from seedreach.diffusion.kernels import count_simulations, make_kernel
from seedreach.diffusion.randomness import RandomState, as_random_state
from seedreach.diffusion.runner import Runner
from seedreach.diffusion.schemes import Scheme, as_scheme
from seedreach.diffusion.view import View
from seedreach.errors import InputError, import_extra
from seedreach.forks import refuse_if_forked
from seedreach.graph.problem import Problem
from seedreach.graph.values import as_series, as_text
from seedreach.hooks import Displayed
from seedreach.ingest.problem import as_problem


@dataclass(frozen=True, eq=False, repr=False)
class SoftLabels(Displayed):
    """What `soft_labels` returns. ``result[node]`` is one node's row, as a dictionary.

    Attributes:
        scores: A SciPy CSR array of `nodes` by `classes`. A row sums to 1; an unreached node's is empty, and
            a seed's is its own label.
        others: The results for ``other_decays``.
    """

    scores: Sparse
    _problem: Problem
    _leave_one_out: Sparse | None
    others: tuple["SoftLabels", ...] = ()

    @property
    def nodes(self) -> list[Any]:
        """The ids of the rows."""
        return self._problem.graph.ids.take(self._problem.targets).to_list()

    @property
    def classes(self) -> tuple[Any, ...]:
        """The names of the columns."""
        return self._problem.seeds.classes

    @property
    def seeds(self) -> list[Any]:
        """The ids of the labelled nodes."""
        return self._problem.graph.ids.take(self._problem.seeds.nodes).to_list()

    @property
    def leave_one_out(self) -> Sparse:
        """A CSR array of `seeds` by `classes`: the soft label that each seed gets from the others."""
        if self._leave_one_out is None:
            raise InputError("leave-one-out labels were not asked for: pass leave_one_out=True.")
        return self._leave_one_out

    @property
    def reached(self) -> Array:
        """For each row, whether the node is a seed or got a vote."""
        return np.asarray(np.diff(self.scores.indptr) > 0)

    @property
    def margins(self) -> Array:
        """Each row's Euclidean distance from the average seed label; 0 for an unreached node."""
        return margins(self.scores, self._problem.seeds.labels.mean(axis=0))

    def to_numpy(self) -> Array:
        """The scores as a dense array."""
        return np.asarray(self.scores.toarray())

    def to_polars(self) -> pl.DataFrame:
        """The column ``node``, and ``score:<class>`` for each class."""
        names = [f"score:{name}" for name in as_text(as_series(self.classes))]
        table = pl.DataFrame(self.to_numpy(), schema=names, orient="row")
        return table.insert_column(0, self._problem.graph.ids.take(self._problem.targets).alias("node"))

    def to_pandas(self) -> Any:
        """The scores, with the nodes as the index and the classes as the columns."""
        pandas = import_extra("pandas", "pandas")
        index = pandas.Index(self.nodes, name="node", tupleize_cols=False)
        return pandas.DataFrame(self.to_numpy(), index, pandas.Index(self.classes, tupleize_cols=False))

    def __getitem__(self, node: Any) -> dict[Any, float]:
        refuse_if_forked()
        return self._scores_at(self._problem.position(node) - self._problem.targets.start)

    def items(self) -> Iterator[tuple[Any, dict[Any, float]]]:
        """Each node with its row."""
        return ((node, self._scores_at(row)) for row, node in enumerate(self.nodes))

    def _scores_at(self, row: int) -> dict[Any, float]:
        return dict(zip(self.classes, self.scores[[row]].toarray()[0].tolist(), strict=True))

    # Without this, Python would iterate by asking for the nodes 0, 1, 2, ...
    __iter__ = None

    def __repr__(self) -> str:
        return f"<SoftLabels: {self.scores.shape[0]:,} nodes by {len(self.classes):,} classes>"


def soft_labels(
    graph: Any,
    labels: Any,
    *,
    scheme: str | Scheme = "balanced",
    kernel: str = "ranked",
    direction: str = "undirected",
    n_simulations: int | None = None,
    n_neighbors: int | None = None,
    sketch_size: int | None = None,
    offset: float | None = None,
    decay: Curve | None = None,
    other_decays: Sequence[Curve] = (),
    affinity: str = "rank",
    error: float | None = None,
    leave_one_out: bool = False,
    random_state: RandomState = 0,
    n_jobs: int | None = None,
    scheduler: Any = None,
) -> SoftLabels:
    """Compute each node's soft label under one scheme.

    Args:
        graph: Anything that `as_graph` takes.
        labels: A mapping, series or table. A node may have one label, several, or weighted ones.
        scheme: "balanced", "distance", "fixed", "reach", or a `Distance` or `Reach`.
        kernel: "ranked", "nearest" or "density".
        direction: "undirected", "forward" (an edge ``a, b`` lets a learn from b), "reversed", or "combo"
            (for each node, whichever of the last two gives the larger margin).
        n_simulations: 32 by default.
        n_neighbors: How many seeds vote: by default 8 under "ranked", 1 under "nearest".
        sketch_size: k of the "density" kernel, 16 by default.
        offset: A length added to every edge, in place of the scheme's own offset.
        decay: p in the affinity ``1 / x ** p`` (1 by default), or a non-increasing function of an array.
        other_decays: More decays to apply to the same searches. Their results are in ``.others``.
        affinity: "rank", or "value" for a decay of the distance itself. Under reach, "value" gives
            ``t ** p`` for the survival time t, and passes t to a function.
        error: The paper's ε. It sets ``1 / ε**2`` simulations and sketches of half that size, for a root mean
            square error of at most ``sqrt(3) * ε`` in each score.
        leave_one_out: Also find each seed's soft label from the other seeds.
        random_state: The same value gives the same result, on any number of threads or machines.
            A NumPy generator draws a value, and None draws one from NumPy's global state.
        n_jobs: The number of threads; by default or with -1, one for each processor. -2 leaves one free.
        scheduler: The address of a Dask scheduler, or a ``distributed.Client``, to run the simulations on.

    >>> import seedreach as sr
    >>> path = [("a", "b"), ("b", "c"), ("c", "d")]
    >>> soft = sr.soft_labels(path, {"a": "red", "d": "blue"}, scheme="fixed")
    >>> {name: round(score, 3) for name, score in soft["b"].items()}
    {'blue': 0.333, 'red': 0.667}
    """
    one_of("direction", direction, (*ONE_STEP, "combo"))
    decays = (decay, *other_decays)
    chosen = make_kernel(
        kernel,
        n_neighbors=n_neighbors,
        sketch_size=sketch_size,
        decays=decays,
        affinity=affinity,
        error=error,
    )
    random_state = as_random_state(random_state)
    view = View(as_scheme(scheme, offset), "undirected", chosen, random_state, bool(leave_one_out))
    simulations = range(count_simulations(n_simulations, error))
    if labels is None:
        raise InputError("soft labels need labels: give a mapping from node to class.")
    refuse_if_forked()
    problem = as_problem(graph, labels)

    directions = ("forward", "reversed") if direction == "combo" else (direction,)
    with Runner(n_jobs, scheduler) as runner:
        tallies = [runner.run(problem, replace(view, direction=one), simulations) for one in directions]
    results = []
    for index in range(len(decays)):
        soft, *opposite = (tally.soft_labels(index) for tally in tallies)
        if opposite:
            soft, _ = by_larger_margin(soft, opposite[0], problem.seeds.labels.mean(axis=0))
        left_out = soft[problem.seeds.nodes - problem.targets.start] if leave_one_out else None
        results.append(SoftLabels(with_own_labels(problem, soft), problem, left_out))
    return replace(results[0], others=tuple(results[1:]))


def with_own_labels(problem: Problem, scores: Sparse) -> Sparse:
    """Replace the seeds' rows of a CSR array of targets by classes with their labels."""
    rows = np.arange(scores.shape[0])
    rows[problem.seeds.nodes - problem.targets.start] = scores.shape[0] + np.arange(len(problem.seeds))
    return sparse.vstack([scores, problem.seeds.labels], format="csr")[rows]
