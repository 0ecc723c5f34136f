"""A random walk that stops at the first seed it meets. The mean of what it finds is the harmonic solution."""

from typing import NamedTuple

import numpy as np

from seedreach.arrays import Array
from seedreach.diffusion.directions import size_of
from seedreach.graph.problem import Problem
from seedreach.learn.blocks import normalised
from seedreach.learn.context import Context

_GIVING_UP = 1e-5  # The chance, at each step. It keeps the system solvable where there is no seed.
_TOLERANCE = 1e-3
_MOST_COLUMNS, _MOST_CELLS = 64, 1 << 24


class WalkBudget(NamedTuple):
    """Steps of the solver, groups of held-out seeds, and numeric columns. No steps, no walk."""

    steps: int
    groups: int
    columns: int


def plan_walk(problem: Problem) -> WalkBudget:
    """The walk solves for two columns and the numeric ones, once for each group and once for all."""
    n_nodes, n_arcs = size_of(problem.graph, "undirected")
    size = n_arcs + 8 * n_nodes  # A step also passes over the nodes' rows several times.
    affordable = int(2e8 / size)
    columns = int(np.clip(affordable // 8, 8, 64))
    groups = int(np.clip(affordable // (2 + columns * bool(problem.features)) - 1, 3, 16))
    return WalkBudget(int(np.clip(1e8 / size, 20, 400)) * (size <= 6e7), groups, columns)


def harmonic_means(context: Context, n_steps: int, columns: Array, n_groups: int) -> Array:
    """Given a row for each seed, the mean row at the end of each target's walk, with 0 if it gives up.

    To hold the seeds out, it is solved again without each of ``n_groups`` groups of them.
    """
    seeds, targets, width = context.problem.seeds.nodes, context.problem.targets, columns.shape[1]
    n_groups = min(n_groups, len(seeds))
    group = np.arange(len(seeds)) % n_groups
    scale = context.scale.astype(np.float32)[:, None]
    scaled = np.divide(columns, scale[seeds], out=np.zeros_like(columns), where=scale[seeds] > 0)
    means = np.empty((len(targets), width), np.float32)
    together = max(1, min(_MOST_COLUMNS, _MOST_CELLS // len(scale)) // width)
    for first in range(-1, n_groups, together):  # No seed is in the group -1.
        dropped = np.arange(first, min(first + together, n_groups))
        kept = np.repeat(group[:, None] != dropped, width, axis=1)
        fixed = np.zeros((len(scale), kept.shape[1]), np.float32)
        fixed[seeds] = np.tile(scaled, len(dropped)) * kept
        solved = _solve(context, n_steps, context.matrix.step(fixed, np.zeros_like(fixed), 1.0), kept)
        solved *= scale
        for one, part in zip(dropped, np.hsplit(solved, len(dropped)), strict=True):
            if one < 0:
                means[:] = part[targets.start : targets.stop]
            else:
                means[seeds[group == one] - targets.start] = part[seeds[group == one]]
    return means


def first_seed_chances(context: Context, n_steps: int, row: int) -> Array:
    """The chance that each seed is the first. The matrix is symmetric, so one solution gives them all."""
    node, seeds = context.problem.targets[row], context.problem.seeds.nodes
    source = np.zeros((len(context.scale), 1), np.float32)
    source[node] = 1
    visits = _solve(context, n_steps, source, (seeds != node)[:, None])
    arrivals = np.maximum(context.matrix.step(visits, np.zeros_like(visits), 1.0)[seeds, 0], 0)
    return normalised(arrivals * (seeds != node) / np.maximum(context.scale[seeds], 1e-300))


def _solve(context: Context, n_steps: int, residual: Array, kept: Array) -> Array:
    """Conjugate gradients for each column, with 0 at the seeds that it has ``kept``.

    SciPy's takes one column at a time, and a block's product costs little more than a column's.
    ``residual`` starts as the right-hand sides, and is overwritten.
    """
    seeds, free = context.problem.seeds.nodes, ~kept
    residual[seeds] *= free
    solution, direction, product = np.zeros_like(residual), residual.copy(), np.zeros_like(residual)
    size = _inner(residual, residual)
    enough = _TOLERANCE**2 * size
    for _ in range(n_steps):
        if not (going := size > enough).any():
            break
        context.matrix.step(direction, product, -1.0, 1 + _GIVING_UP)
        product[seeds] *= free
        curvature = _inner(direction, product)
        stride = np.divide(size, curvature, out=np.zeros_like(size), where=going & (curvature > 0))
        residual -= np.multiply(product, stride, out=product)
        solution += np.multiply(direction, stride, out=product)
        before, size = size, _inner(residual, residual)
        direction *= np.divide(size, before, out=np.zeros_like(size), where=going)
        direction += residual
    return solution


def _inner(first: Array, second: Array) -> Array:
    return np.asarray(np.einsum("ij,ij->j", first, second))
