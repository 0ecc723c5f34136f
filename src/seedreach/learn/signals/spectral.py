"""Leading eigenvectors as coordinates of nodes. They find groups with no help from the seeds."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from seedreach.arrays import Array
from seedreach.diffusion.directions import learners
from seedreach.graph.adjacency import Adjacency
from seedreach.learn.blocks import in_place
from seedreach.learn.budget import GENEROSITY, LINE, Budget, Products
from seedreach.learn.context import Context
from seedreach.learn.eigenvectors import leading_eigenvectors, random_start
from seedreach.learn.matrix import normalised_matrix
from seedreach.learn.ridge import with_intercept
from seedreach.learn.signals.diffusion import MainDiffusion
from seedreach.learn.signals.signal import Memory, Prior, Signal
from seedreach.learn.tasks.members import members_among
from seedreach.learn.tasks.task import Task
from seedreach.pieced import by_rows, mean_where

_FEWEST_NODES = 64
# In rank, nothing says how many groups of the members' size there are, so several numbers are tried.
_NUMBERS_OF_GROUPS = (8, 16, 32)


@dataclass(frozen=True, eq=False)
class _Spectral(Signal[Task]):
    """A regression on the targets' ``coordinates``. ``inverse`` is that of `LinearFit`."""

    # The eigenvectors see no further than a walk. Beyond that, as on a long path, they are noise.
    in_pieces, noisy_far_away = True, True

    coordinates: Array
    inverse: Array
    of_members: bool

    @classmethod
    def of(cls, task: Task, coordinates: Array, penalty: float = 1.0) -> Self:
        fit = task.regress(coordinates, penalty)
        return cls(fit.evidence, coordinates, fit.inverse, task.name == "rank")

    def seed_shares(self, context: Context, row: int) -> Array:
        """A prediction is a weighted sum of the seeds' labels. The positive weights of connected seeds."""
        rows, components = context.rows, context.components
        direction = self.inverse @ with_intercept(self.coordinates[[row]])[0]
        weights = self.coordinates[rows] @ direction[:-1].astype(np.float32) + direction[-1]
        labelled = members_among(context.problem) if self.of_members else True  # A non-member's label is 0.
        return np.asarray(
            np.maximum(weights, 0) * ((rows != row) & (components[rows] == components[row]) & labelled)
        )


class Communities(_Spectral):
    """Nodes are alike if they lie in the same small dense part."""

    id, title = "communities", "communities"
    priors = {
        "classify": Prior(1.25, (0.0, 0.0, 0.0, 0.3, 0.0), fallback=MainDiffusion.id, fallback_weight=0.3),
        "rank": Prior((0.3, 0.05), (0.05, 0.0)),
        "regress": Prior((0.0, 0.35, 0.35), (0.0, 0.1, 0.1, 0.0), fallback=MainDiffusion.id),
    }
    omitted_as = "communities"

    @classmethod
    def plan(cls, budget: Budget) -> Products | None:
        if budget.task == "rank":
            return _for_ranking(budget, 4e8, Products(128, 48), 16, most_size=1e8)
        return _for_labels(budget, 1e8, min(2 * budget.n_classes + 2, 64), Products(128, 48), 16)

    @classmethod
    def memory(cls, budget: Budget, plan: Products) -> Memory:
        block = 4 * budget.problem.graph.n_nodes * plan.width
        return Memory(block, 3 * block)

    @classmethod
    def fit(cls, task: Task, plan: Products) -> Iterator[Self]:
        if _can_learn(task):
            yield cls.of(task, task.once(_community_coordinates)[0])


class LargeCommunities(_Spectral):
    """The same, with about as many parts as there are classes."""

    id, title = "large communities", "large communities"
    priors = {"classify": Prior(0.95, (0.0, 0.0, 0.0, 0.3, 0.0)), "rank": Prior((0.45, 0.0), (0.1, 0.0))}

    @classmethod
    def plan(cls, budget: Budget) -> Products | None:
        return Communities.plan(budget)

    @classmethod
    def fit(cls, task: Task, plan: Products) -> Iterator[Self]:
        if _can_learn(task):
            yield cls.of(task, task.once(_community_coordinates)[1])


class Roles(_Spectral):
    """Nodes are alike if they link to, and are linked from, the same groups, whether or not to each other."""

    id, title = "roles", "roles"
    priors = {
        "classify": Prior(0.4, (0.0, 0.0, 0.0, 0.4, 0.0), seeds_to_trust=3),
        "rank": Prior((0.15, 0.2), (0.05, 0.0)),
        "regress": Prior((0.0, 0.3, 0.1), (0.0, 0.1, 0.0, 0.0)),
    }
    omitted_as = "roles"

    @classmethod
    def plan(cls, budget: Budget) -> Products | None:
        if budget.direction or budget.problem.graph.two_mode:
            return None
        if budget.task == "rank":
            return _for_ranking(budget, 1e8, Products(48, 16), 10, most_size=3e7)
        return _for_labels(budget, 3e7, min(budget.n_classes + 2, 48), Products(48, 16), 10)

    @classmethod
    def memory(cls, budget: Budget, plan: Products) -> Memory:
        block = 8 * budget.problem.graph.n_nodes * plan.width
        return Memory(block // 2, 3 * block)

    @classmethod
    def fit(cls, task: Task, plan: Products) -> Iterator[Self]:
        if _can_learn(task):
            yield cls.of(task, _role_coordinates(task, plan), penalty=2.0)


def _for_labels(
    budget: Budget, work: float, needed: int, usual: Products, fewest_steps: int
) -> Products | None:
    wanted = budget.both_ways and budget.extras and len(budget.problem.targets) >= _FEWEST_NODES
    return budget.products(work, needed, usual, fewest_steps) if wanted else None


def _for_ranking(
    budget: Budget, work: float, usual: Products, fewest_steps: int, *, most_size: float
) -> Products | None:
    """A ranking runs no simulations, so it can spend more here."""
    size = budget.size / GENEROSITY[budget.effort]
    too_large = size > most_size and budget.effort != "thorough"
    if too_large or not budget.both_ways or len(budget.problem.targets) < _FEWEST_NODES:
        return None
    width = int(np.clip(work / size // LINE * LINE, LINE, usual.width))
    return Products(width, int(np.clip(work * usual.steps / 2 / (size * width), fewest_steps, usual.steps)))


def _can_learn(task: Task) -> bool:
    """A ranking's members may all lie in a small component, or have no edges."""
    if task.name != "rank":
        return True
    members = task.problem.seeds.nodes[members_among(task.problem)]
    return bool(task.scale[members].any() and task.reached.sum() >= _FEWEST_NODES)


def _eigenvectors(
    task: Task, adjacency: Adjacency, padding: float, copies: int, plan: Products
) -> tuple[Array, Array]:
    """How far each leading eigenvalue is above the last, and the vectors."""
    matrix, _ = normalised_matrix(adjacency, padding, task.n_threads)
    values, vectors = leading_eigenvectors(
        matrix, random_start(task.problem, task.reached, copies, plan.width, task.random_state), plan.steps
    )
    return values - values[-1], vectors


def _community_coordinates(task: Task) -> list[Array]:
    """The fine ones, and the coarse ones if the task uses them."""
    plan = Communities.plan(task.budget)
    assert plan is not None
    gaps, vectors = _eigenvectors(task, task.problem.graph.adjacency("undirected"), 0.03, 1, plan)
    found = [_unit_rows(task, vectors, gaps**1.5)]
    if task.name in LargeCommunities.priors:
        wanted = _NUMBERS_OF_GROUPS if task.name == "rank" else [2 * task.budget.n_classes + 2]
        widths = sorted({min(width, len(gaps)) for width in wanted})
        found.append(_side_by_side(*(_unit_rows(task, vectors, np.ones(width)) for width in widths)))
    return found


def _role_coordinates(task: Task, plan: Products) -> Array:
    """Singular vectors, found as eigenvectors of the graph's two-mode double."""
    graph = task.problem.graph
    gaps, vectors = _eigenvectors(task, learners(graph, "shared_targets"), 0.5, 2, plan)
    return _side_by_side(
        *(_unit_rows(task, half, gaps) for half in (vectors[: graph.n_nodes], vectors[graph.n_nodes :]))
    )


def _side_by_side(*tables: Array) -> Array:
    joined: Array = by_rows(lambda *parts: np.hstack(parts), *tables) if len(tables) > 1 else tables[0]
    return joined


def _unit_rows(task: Task, vectors: Array, weights: Array) -> Array:
    """Each target's direction in the first few vectors.

    A row that the vectors barely touch is mostly rounding, and stays short.
    """
    factors = (weights / max(weights[0], 1e-9)).astype(np.float32)
    rows = by_rows(lambda some: some[:, : len(factors)] * factors, task.of_targets(vectors))
    lengths = by_rows(lambda some: np.sqrt(np.einsum("ij,ij->i", some, some)), rows)
    floor = 1e-3 * mean_where(lengths, task.reached)

    def shorten(rows: Array, lengths: Array) -> None:
        rows /= (lengths + floor + 1e-20)[:, None]

    return in_place(shorten, rows, lengths)
