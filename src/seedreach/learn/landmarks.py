"""Vectors for the nodes of a large graph, from the landmarks that are closest to each.

Each simulation draws new landmarks, many or few. Nodes that are close to the same ones get like vectors,
which a few means over neighbours then steady. It stands in for whole sketches, at a tenth of their cost.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from seedreach.arrays import Array, Sparse
from seedreach.diffusion.directions import size_of
from seedreach.diffusion.kernels import Kernel
from seedreach.diffusion.memory import Need, threads_that_fit
from seedreach.diffusion.progress import progress_bar
from seedreach.diffusion.randomness import Sources
from seedreach.diffusion.searcher import Searcher
from seedreach.diffusion.threads import for_each_on_threads
from seedreach.diffusion.view import View, prepare
from seedreach.graph.problem import Problem
from seedreach.learn.blocks import evenly, in_background, on_threads
from seedreach.learn.matrix import normalised_matrix
from seedreach.search.machine import EMPTY, TAG

_CLOSEST, _SCALES = 8, 4
_NODES_FOR_A_LANDMARK, _FEWEST_LANDMARKS, _MOST_LANDMARKS = 20, 512, 8192
_SAMPLE = 50_000
# Steps times the mean degree: on a dense graph, more steps would leave all nodes alike.
_SMOOTHING, _MOST_STEPS = 80, 6


def landmark_vectors(problem: Problem, view: View, width: int, n_simulations: int, n_threads: int) -> Array:
    """Targets by up to ``width`` columns. A row has length 1, or is 0. Call it with BLAS on one thread."""
    from sklearn.utils.extmath import randomized_svd

    n_nodes, n_arcs = size_of(problem.graph, "undirected")
    view = replace(view, direction="undirected", kernel=Kernel("ranked", _CLOSEST), leave_one_out=False)
    closest, n_columns = _closest_landmarks(problem, view, n_simulations, n_threads, width)
    # The pointwise mutual information of a node and a landmark. The last column stands for none.
    counts = sum(np.bincount(found.ravel(), minlength=n_columns + 1) for found in closest)
    information = np.log(n_nodes / np.maximum(counts, 1)).astype(np.float32)
    information[-1] = 0

    def rows_of(nodes: slice | Array) -> Sparse:
        columns = np.hstack([found[nodes] for found in closest])
        parts = information[columns].ravel(), columns.ravel(), columns.shape[1] * np.arange(len(columns) + 1)
        return sparse.csr_array(parts, shape=(len(columns), n_columns + 1))

    sample = rows_of(evenly(np.arange(problem.targets.start, problem.targets.stop), _SAMPLE))
    random, width = np.random.RandomState(np.random.MT19937(view.random_state)), min(width, *sample.shape)
    axes = in_background(lambda _: randomized_svd(sample, width, n_iter=3, random_state=random)[2].T.copy())
    vectors = np.empty((n_nodes, width), np.float32)

    def project(span: slice) -> None:
        vectors[span] = rows_of(span) @ axes

    on_threads(project, n_nodes, width, n_threads)
    closest.clear()
    matrix, scale = normalised_matrix(problem.graph.adjacency("undirected"), 0.0, n_threads)
    spare = np.zeros(vectors.shape, np.float32)
    for _ in range(min(_MOST_STEPS, round(_SMOOTHING * np.count_nonzero(scale) / n_arcs))):
        vectors, spare = matrix.step(_to_unit_length(vectors, n_threads), spare, 1.0), vectors
    return _to_unit_length(vectors, n_threads)[problem.targets.start : problem.targets.stop]


def _closest_landmarks(
    problem: Problem, view: View, n_simulations: int, n_threads: int, width: int
) -> tuple[list[Array], int]:
    """For each simulation, nodes by landmarks. These are numbered across simulations, up to the count."""
    n_nodes, n_arcs = size_of(problem.graph, "undirected")
    kept = n_nodes * (2 * _CLOSEST * n_simulations + 4 * width)  # It counts twice in a Need.
    need = Need(4 * n_arcs + 24 * n_nodes, kept, 8 * n_arcs + (56 + 12 * _CLOSEST) * n_nodes)
    n_threads = threads_that_fit(need, "Use a machine with more memory", min(n_threads, n_simulations))
    diffusion = prepare(problem, view)
    n_able = int(np.count_nonzero(diffusion.mass[diffusion.network.linked]))
    most = min(max(n_able // _NODES_FOR_A_LANDMARK, _FEWEST_LANDMARKS), _MOST_LANDMARKS, n_able)
    sizes = -(-most // 2 ** (np.arange(n_simulations) % _SCALES))
    firsts, n_columns = sizes.cumsum() - sizes, int(sizes.sum())
    closest = [np.full((n_nodes, _CLOSEST), n_columns, np.int32) for _ in sizes]

    def new_worker(stop: Array) -> Callable[[int], None]:
        searcher, words = Searcher(stop), np.empty(n_arcs, np.int64)

        def search(simulation: int) -> None:
            ranked = diffusion.ranked_nodes(simulation)
            landmarks = Sources(*(column[: sizes[simulation]].copy() for column in ranked))
            del ranked
            rows = searcher.nearest(
                lambda: diffusion.network.draw(view.random_state, simulation, words), landmarks, _CLOSEST
            )
            reached = rows < EMPTY
            rows &= TAG
            np.add(rows, firsts[simulation], out=closest[simulation], where=reached, casting="unsafe")

        return search

    with progress_bar("Finding landmarks", n_simulations) as report:
        for_each_on_threads(range(n_simulations if most else 0), new_worker, n_threads, report)
    return closest, n_columns


def _to_unit_length(vectors: Array, n_threads: int) -> Array:
    def scale(span: slice) -> None:
        rows = vectors[span]
        rows /= np.maximum(np.sqrt(np.einsum("ij,ij->i", rows, rows)), 1e-20)[:, None]

    on_threads(scale, len(vectors), vectors.shape[1], n_threads)
    return vectors
