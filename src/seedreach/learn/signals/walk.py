"""Random walks from the seeds. They feel whole communities, where shortest paths do not."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from seedreach.arrays import Array
from seedreach.learn.blocks import normalised, spans
from seedreach.learn.budget import GENEROSITY, LINE, Budget, Products
from seedreach.learn.context import Context
from seedreach.learn.matrix import degrees
from seedreach.learn.rows import per_entry
from seedreach.learn.signals.diffusion import MainDiffusion
from seedreach.learn.signals.signal import AnyTask, Memory, Prior, Signal
from seedreach.learn.tasks.classes import ClassTask
from seedreach.learn.tasks.members import MemberTask, members_among
from seedreach.learn.tasks.task import Evidence, Task
from seedreach.pieced import by_rows, change_rows, mean_where, zeros

# A long walk lasts about this many steps over the mean degree: sparse graphs need longer ones.
_REACH = 400
_SHORT_SURVIVAL, _SHORT_STEPS = 0.5, 6
_CLASS_FLOOR, _MEMBER_FLOOR = 0.02, 0.05
_PADDING = 0.3  # Of the mean degree. Without it, a short walk favours leaves, on the word of one edge.


@dataclass(frozen=True, eq=False)
class _Walk(Signal[AnyTask]):
    survival: float
    n_steps: int

    def seed_shares(self, context: Context, row: int) -> Array:
        """The matrix is symmetric, so one walk from the node tells how much of each seed's arrives."""
        node, seeds = context.problem.targets[row], context.problem.seeds.nodes
        found = pagerank(context, self.survival, self.n_steps, np.array([node]), np.zeros(1, int), np.ones(1))
        return np.asarray(found[seeds, 0] * self._sent(context) * (seeds != node))

    def _sent(self, context: Context) -> Array:
        return np.asarray(context.scale[context.problem.seeds.nodes])


class ClassWalk(_Walk[ClassTask]):
    """Each class's seeds walk in groups, one to a column. A seed is held out by dropping its group."""

    id, title = "walk", "random walk"
    priors = {
        "classify": Prior(
            0.25, (0.08, 0.15, 0.0, 0.0, 0.0), 0.04, fallback=MainDiffusion.id, fallback_weight=0.3
        )
    }
    in_pieces, omitted_as = True, "the random walk"

    @classmethod
    def plan(cls, budget: Budget) -> Products | None:
        # It needs two groups of seeds in each class.
        return budget.products(1e8, 2 * budget.n_classes, Products(64, 60), 16) if budget.both_ways else None

    @classmethod
    def memory(cls, budget: Budget, plan: Products) -> Memory:
        return Memory(working=12 * budget.problem.graph.n_nodes * plan.width)

    @classmethod
    def fit(cls, task: ClassTask, plan: Products) -> Iterator[Self]:
        labels, length = task.problem.seeds.labels, _long_walk(task, plan.steps)
        seeds, classes = per_entry(labels, np.arange(labels.shape[0])), labels.indices
        groups, class_of_group = _groups(classes, task.width, plan.width)
        nodes = task.problem.seeds.nodes[seeds]
        amounts = labels.data * task.scale[nodes]
        visits = task.of_targets(pagerank(task, *length, nodes, groups, amounts / (amounts.max() or 1)))

        membership = np.eye(task.width, dtype=np.float32)[class_of_group]
        of_seeds = visits[task.rows]
        of_seeds[seeds, groups] = 0
        held_out = of_seeds @ membership
        # The class's other groups stand in for the rest of the dropped one.
        counts, dropped = task.counts[classes], np.bincount(groups, labels.data)[groups]
        held_out[seeds, classes] *= np.maximum(counts - labels.data, 0) / np.maximum(counts - dropped, 1e-3)

        def by_class(visits: Array) -> Array:
            shares = np.empty((len(visits), membership.shape[1]), np.float32)
            for span in spans(*visits.shape):
                shares[span] = normalised(visits[span] @ membership)
            return shares

        shares = by_rows(by_class, visits)
        shares[task.rows] = normalised(held_out)
        evidence = task.from_shares(shares, _CLASS_FLOOR, normalised(task.counts))
        near = by_rows(_varies, evidence.table)
        near[task.rows] = _varies(evidence.of_seeds(task.rows))
        task.near = near
        yield cls(evidence, *length)


class MemberWalk(_Walk[MemberTask]):
    id, title = "member walk", "random walk"
    priors = {"rank": Prior((0.15, 0.05), (0.1, 0.0))}

    @classmethod
    def memory(cls, budget: Budget, plan: bool) -> Memory:
        return Memory(working=16 * LINE * budget.problem.graph.n_nodes)

    @classmethod
    def fit(cls, task: MemberTask, plan: bool) -> Iterator[Self]:
        most_steps = int(np.clip(3e8 * GENEROSITY[task.budget.effort] / task.budget.size, 16, 60))
        visits = _relative_visits(task, length := _long_walk(task, most_steps), task.members)
        task.near = visits != 0
        yield cls(_centred_logs(task, visits), *length)

    def _sent(self, context: Context) -> Array:
        return members_among(context.problem)


class ShortWalk(MemberWalk):
    id, title = "short walk", "short walk"
    priors = {"rank": Prior((0.1, 1.0), (0.04, 0.0))}

    @classmethod
    def fit(cls, task: MemberTask, plan: bool) -> Iterator[Self]:
        visits = _relative_visits(task, (_SHORT_SURVIVAL, _SHORT_STEPS), task.members, _PADDING)
        yield cls(_centred_logs(task, visits), _SHORT_SURVIVAL, _SHORT_STEPS)


class NonMemberWalk(MemberWalk):
    id, title = "non-member walk", "non-members nearby"
    priors = {"rank": Prior(0.1, (0.1, 0.0))}

    @classmethod
    def fit(cls, task: MemberTask, plan: bool) -> Iterator[Self]:
        if task.non_members.any():
            visits = _relative_visits(task, (_SHORT_SURVIVAL, _SHORT_STEPS), task.non_members)
            yield cls(Evidence(-np.log1p(visits)), _SHORT_SURVIVAL, _SHORT_STEPS)

    def _sent(self, context: Context) -> Array:
        return ~members_among(context.problem)


def pagerank(
    context: Context, survival: float, n_steps: int, nodes: Array, columns: Array, amounts: Array
) -> Array:
    """Solve ``x = survival * matrix @ x + source`` by Chebyshev's iteration, for a sparse source."""
    current, previous = (zeros(context.scale, int(columns.max()) + 1) for _ in range(2))
    change_rows(_add, current, nodes, columns, amounts)
    boost = 2.0
    for _ in range(n_steps):
        boost = 1 / (1 - survival**2 * boost / 4)
        following = context.matrix.step(current, previous, boost * survival, 0.0, 1 - boost)
        change_rows(_add, following, nodes, columns, boost * amounts)
        current, previous = following, current
    visits: Array = by_rows(lambda rows: np.maximum(rows, 0, out=rows), current)
    return visits


def _add(table: Array, rows: Array, columns: Array, amounts: Array) -> None:
    table[rows, columns] += amounts


def _long_walk(task: Task, most_steps: int) -> tuple[float, int]:
    """The chance that the walk goes on at each step, and the number of steps to solve for it."""
    counts = degrees(task.problem.graph.adjacency("undirected"))
    stopping = min(0.5, float(mean_where(counts, by_rows(lambda some: some > 0, counts))) / _REACH)
    n_steps = min(most_steps, int(4 / math.sqrt(2 * stopping)))
    # Fewer steps can follow only a shorter walk.
    return 1 - max(stopping, 4 / n_steps**2), n_steps


def _varies(table: Array) -> Array:
    return np.asarray(np.ptp(table, axis=1) != 0)


def _groups(classes: Array, n_classes: int, width: int) -> tuple[Array, Array]:
    """Deal each class's members out to its groups. Return each member's group, and each group's class."""
    sizes = np.bincount(classes, minlength=n_classes)
    most = max(n for n in range(2, max(2, width) + 1) if n == 2 or np.minimum(sizes, n).sum() <= width)
    n_groups, order = np.minimum(sizes, most), np.argsort(classes, kind="stable")
    ranks = np.empty(len(classes), int)
    ranks[order] = np.arange(len(classes)) - (sizes.cumsum() - sizes)[classes[order]]
    groups = (n_groups.cumsum() - n_groups)[classes] + ranks % n_groups[classes]
    return groups, np.repeat(np.arange(n_classes), n_groups)


def _relative_visits(
    task: MemberTask, length: tuple[float, int], present: Array, padding: float = 0.0
) -> Array:
    """Targets by columns: how often a walk from some seeds comes by, over how often one from anywhere does.

    That takes a node's degree out. A seed sends out the root of its degree, since a leaf says less.
    """
    nodes, (seeds, columns) = task.problem.seeds.nodes, np.nonzero(present)
    roots = 1 / np.where(task.scale > 0, task.scale, np.inf)
    sent, own = roots[nodes] @ present, task.of_targets(roots)
    visits = task.of_targets(pagerank(task, *length, nodes[seeds], columns, np.ones(len(seeds))))
    table = np.zeros((len(own), task.width), np.float32)
    table[:, : visits.shape[1]] = visits
    table *= ((1 + padding) * own / (np.square(own) + padding * np.square(own).mean() + 1e-300))[:, None]
    table *= (1 - length[0]) * (roots @ roots) / np.where(sent > 0, sent, np.inf)
    return table


def _centred_logs(task: MemberTask, visits: Array) -> Evidence:
    table = np.log(visits + np.float32(_MEMBER_FLOOR))
    return Evidence(table - table[task.sample].mean(axis=0))
