"""Learns which classes link to which, for graphs where neighbours need not be alike."""

from collections.abc import Iterator
from functools import partial
from typing import Self

import numpy as np

from seedreach.arrays import Array
from seedreach.diffusion.directions import one_step_directions
from seedreach.learn.blocks import in_place
from seedreach.learn.budget import LINE, Budget
from seedreach.learn.matrix import Matrix, plain_matrix
from seedreach.learn.signals.diffusion import MainDiffusion, SmoothedDiffusion
from seedreach.learn.signals.signal import Prior, Signal
from seedreach.learn.tasks.classes import ClassTask
from seedreach.pieced import change_rows, zeros

_MOST_CLASSES = 100
_DENSE_SEEDS = 0.05
_DIFFUSION_SCALE = 0.16  # Brings log ratios to about the size of shares.


class Compatibility(Signal[ClassTask]):
    """Regress the seeds' labels on their held-out diffusion, and on the seeds beside them either way."""

    id, title = "compatibility", "class compatibility"
    priors = {"classify": Prior(0.2, (0.0, 0.3, 0.0, 0.2, 0.0), spread=0.25, seeds_to_trust=3)}
    in_pieces = True

    @classmethod
    def plan(cls, budget: Budget) -> bool:
        return budget.with_edges and budget.n_classes <= _MOST_CLASSES

    @classmethod
    def fit(cls, task: ClassTask, plan: bool) -> Iterator[Self]:
        graph, directions = task.problem.graph, _directions_to_count(task.budget)
        main = task.evidence.get(SmoothedDiffusion.id) or task.evidence[MainDiffusion.id]
        features = in_place(_put_diffusion, zeros(task.voted, (1 + len(directions)) * task.width), main.table)
        change_rows(_put_held_out, features, task.rows, main.held_out)
        for index, direction in enumerate(directions, 1):
            counts = _count_neighbors(task, plain_matrix(graph.adjacency(direction), task.n_threads))
            features = in_place(partial(_put_shares, index * task.width), features, counts)
        mean = features[task.sample].mean(axis=0)
        yield cls(task.regress(in_place(lambda rows: np.subtract(rows, mean, out=rows), features)).evidence)


def _directions_to_count(budget: Budget) -> tuple[str, ...]:
    problem = budget.problem
    # With many classes and few seeds, counts of the seeds next to a node are not worth a large graph's time.
    thin = budget.n_classes > LINE and len(problem.seeds) < _DENSE_SEEDS * len(problem.targets)
    if problem.graph.two_mode or (thin and not budget.afford(1e6, 1)):
        return ()
    return one_step_directions(budget.direction or ("combo" if problem.graph.directed else "undirected"))


def _count_neighbors(task: ClassTask, matrix: Matrix) -> Array:
    labels, counts = (zeros(task.voted, task.labels.shape[1]) for _ in range(2))
    labels[task.rows] = task.labels
    return matrix.step(labels, counts, 1.0)


def _put_diffusion(features: Array, table: Array) -> None:
    np.multiply(table, _DIFFUSION_SCALE, out=features[:, : table.shape[1]])


def _put_held_out(features: Array, rows: Array, held_out: Array) -> None:
    features[rows, : held_out.shape[1]] = held_out * _DIFFUSION_SCALE


def _put_shares(first: int, features: Array, counts: Array) -> None:
    """Each class's share of a node's labelled neighbours, shrunk towards 0 when they are few."""
    features[:, first : first + counts.shape[1]] = counts / (counts.sum(axis=1, keepdims=True) + 1)
