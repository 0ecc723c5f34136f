"""Averages soft labels over two steps, with each seed held out exactly."""

import numpy as np

from seedreach.arrays import Array
from seedreach.diffusion.echoes import Smoothing
from seedreach.graph.graph import Graph
from seedreach.learn.blocks import in_place, normalised
from seedreach.learn.matrix import plain_matrix, total_weights
from seedreach.learn.tasks.classes import ClassTask
from seedreach.learn.tasks.task import clear
from seedreach.pieced import by_rows, zeros


def make_smoothing(graph: Graph) -> Smoothing:
    """Each step is a mean over neighbours, each weighted by one over the root of its total edge weight."""
    adjacency = graph.adjacency("undirected")
    weights = np.empty(0, np.float32) if adjacency.weights is None else plain_matrix(adjacency, 1).values
    totals = total_weights(adjacency)

    def raised(power: float) -> Array:
        # The floor keeps the powers within single precision.
        found: Array = by_rows(lambda some: (np.maximum(some, 1e-12) ** power).astype(np.float32), totals)
        return found

    return Smoothing(weights, raised(-1.5), raised(-0.5))


def smooth(task: ClassTask, shares: Array, smoothing: Smoothing, echoes: Array) -> Array:
    """``shares`` has the targets' soft labels, with the seeds' held out. It is left as it is."""
    problem, seeds, n_threads = task.problem, task.problem.seeds.nodes, task.n_threads
    matrix = plain_matrix(problem.graph.adjacency("undirected"), n_threads)
    targets, n_classes = slice(problem.targets.start, problem.targets.stop), task.labels.shape[1]
    end_of_seeds = smoothing.end[seeds]

    table = zeros(smoothing.end, n_classes)
    table[targets] = shares
    table[seeds] = task.labels
    between = matrix.step(in_place(_scale, table, smoothing.end), zeros(smoothing.end, n_classes), 1.0)
    table = matrix.step(in_place(_scale, between, smoothing.middle), table, 1.0)[targets]
    del between

    # Smoothing carries some of a seed's own label back to it: directly, and through its votes at other
    # nodes (its echo). Both are subtracted. In their place comes its soft label, as for any other node.
    back = (matrix.squared_sums(smoothing.middle)[seeds] * end_of_seeds)[:, None]
    own = table[task.rows] - (back + echoes[:, None]) * task.labels
    table[task.rows] = np.maximum(own, 0) + back * shares[task.rows]
    table = in_place(clear, table, by_rows(np.logical_not, task.voted))
    return in_place(lambda rows: np.copyto(rows, normalised(rows)), table, n_threads=n_threads)


def _scale(rows: Array, factors: Array) -> None:
    rows *= factors[:, None]
