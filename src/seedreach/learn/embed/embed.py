"""Node vectors: a truncated SVD of the positive pointwise mutual information of the kernel's samples."""

from typing import Any

import numpy as np
import polars as pl
from scipy import sparse

from seedreach.arrays import Array, Sparse
from seedreach.checks import whole_number
from seedreach.diffusion.kernels import Kernel, count_simulations
from seedreach.diffusion.randomness import RandomState, as_random_state
from seedreach.diffusion.schemes import Scheme
from seedreach.forks import refuse_if_forked
from seedreach.ingest.featured import as_featured_problem
from seedreach.learn.blas import one_blas_thread
from seedreach.learn.blocks import evenly, in_background
from seedreach.learn.embed.sketch_sums import sum_sketches
from seedreach.learn.features.space import SAMPLE
from seedreach.learn.features.views import DIFFUSED, OWN, feature_vectors
from seedreach.learn.landmarks import landmark_vectors
from seedreach.learn.settings import one_view
from seedreach.resources import count_threads

_MOST_DIMENSIONS = 4096
_MOST_SKETCHED = 50_000  # Nodes. On a larger graph, landmarks do as well.
# A larger sketch gives samples more cheaply, but cannot tell a node's closest few apart.
_LARGEST_SKETCH, _NODES_PER_SKETCH_SLOT = 4, 64
_SKETCHES, _FEWEST_SIMULATIONS, _MOST_SIMULATIONS = 500_000, 8, 64
_POWER_ITERATIONS = 2
# About the length of word2vec's vectors. At length 1, linear models with their usual penalty underfit.
_LENGTH = 2
_SHARE_OF_GRAPH, _FEATURE_SHARES = 0.3, {OWN: 0.2, DIFFUSED: 0.5}


def embed(
    graph: Any,
    *,
    features: Any = None,
    dimensions: int = 128,
    scheme: str | Scheme = "balanced",
    direction: str = "undirected",
    n_simulations: int | None = None,
    random_state: RandomState = 0,
    n_jobs: int | None = None,
) -> pl.DataFrame:
    """Learn a vector for each node, as a table of ``node`` and the columns ``0``, ``1``, ...

    Nodes get similar vectors when the same nodes are close to them. Each vector has length 2, or is 0 if the
    dimensions say nothing of the node, as when it has no edge. Of a two-mode graph, only the side that gets
    labels has vectors.

    Args:
        graph: Anything that `as_graph` takes.
        features: As in `classify`. Nodes then also get similar vectors when they, and those near them, have
            similar features.
        dimensions: The number of columns. They come in order of importance.
        n_simulations: By default 64 on a small graph, falling to 8 on a large one.

    The other arguments are those of `sample_pairs`.

    >>> import seedreach as sr
    >>> triangles = [("a", "b"), ("b", "c"), ("c", "a"), ("c", "x"), ("x", "y"), ("y", "z"), ("z", "x")]
    >>> table = sr.embed(triangles, dimensions=2)
    >>> table.columns
    ['node', '0', '1']
    >>> a, b, c, x, y, z = table.drop("node").to_numpy()
    >>> bool(a @ b > a @ z)
    True
    """
    dimensions = whole_number("the number of dimensions", dimensions, most=_MOST_DIMENSIONS)
    refuse_if_forked()
    problem = as_featured_problem(graph, None, features)
    n_nodes = len(problem.targets)
    size = min(max(1, n_nodes // _NODES_PER_SKETCH_SLOT), _LARGEST_SKETCH)
    random_state = as_random_state(random_state)
    view = one_view(scheme, direction, Kernel("density", size), random_state)
    usual = min(max(_FEWEST_SIMULATIONS, _SKETCHES // max(1, n_nodes)), _MOST_SIMULATIONS)
    count = count_simulations(usual if n_simulations is None else n_simulations)

    with one_blas_thread():
        if n_nodes > _MOST_SKETCHED and direction == "undirected":
            found = landmark_vectors(problem, view, dimensions, count, count_threads(n_jobs))
            vectors = _of_usual_length(np.pad(found, ((0, 0), (0, dimensions - found.shape[1]))))
        else:
            # The factorisation holds about six dense tables of float32.
            counts = sum_sketches(
                problem, view, count, n_jobs, copies=2, more_bytes=24 * n_nodes * dimensions
            )
            vectors = in_background(lambda stop: _factorise(_information(counts), dimensions, random_state))
        if problem.features:
            described = feature_vectors(problem, _FEATURE_SHARES, random_state, count_threads(n_jobs))
            vectors = in_background(lambda stop: _joined(vectors, described))
    table = pl.DataFrame(vectors, schema=[str(column) for column in range(dimensions)], orient="row")
    return table.insert_column(0, problem.graph.ids.take(problem.targets))


def _information(blocks: list[Sparse]) -> Sparse:
    """The logarithm of how much more often than by chance each pair is drawn, where that is positive.

    Empties ``blocks``, to make room.
    """
    of_contexts = np.zeros(blocks[0].shape[1])
    for block in blocks:
        np.add.at(of_contexts, block.indices, block.data.astype(np.float64))
    shares = (of_contexts / max(1, of_contexts.sum())).astype(np.float32)
    for index, block in enumerate(blocks):
        by_chance = np.repeat(block.sum(axis=1), np.diff(block.indptr)) * shares.take(block.indices)
        block.data = np.log(np.maximum(block.data / by_chance, 1))
        block.eliminate_zeros()
        blocks[index] = block.copy()
    information = sparse.vstack(blocks, format="csr")
    blocks.clear()
    return information


def _factorise(information: Sparse, dimensions: int, random_state: int) -> Array:
    from sklearn.utils.extmath import randomized_svd

    n_nodes = information.shape[0]
    rank, random = min(dimensions, n_nodes), np.random.RandomState(np.random.MT19937(random_state))
    _, _, axes = randomized_svd(information, rank, n_iter=_POWER_ITERATIONS, random_state=random)
    vectors = np.zeros((n_nodes, dimensions), np.float32)
    vectors[:, :rank] = information @ axes.T
    return _of_usual_length(vectors)


def _joined(vectors: Array, described: Array) -> Array:
    """The main directions of the graph's vectors and the features' together, in as many dimensions."""
    both = np.hstack([vectors * np.float32(_SHARE_OF_GRAPH**0.5 / _LENGTH), described])
    sample = both[evenly(np.arange(len(both)), SAMPLE)].astype(np.float64)
    directions = np.linalg.eigh(sample.T @ sample)[1][:, ::-1][:, : vectors.shape[1]]
    return _of_usual_length(both @ directions.astype(np.float32))


def _of_usual_length(vectors: Array) -> Array:
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    np.divide(vectors, lengths / _LENGTH, out=vectors, where=lengths > 0)
    return vectors
