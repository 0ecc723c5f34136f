"""Four ways to see a node by features: its own, its neighbours', diffused, and the main themes of those."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seedreach.arrays import Array
from seedreach.diffusion.directions import size_of
from seedreach.diffusion.memory import require
from seedreach.graph.problem import Problem
from seedreach.learn.blocks import evenly, on_threads
from seedreach.learn.context import Context
from seedreach.learn.features.space import SAMPLE, Space, build_space, even_out
from seedreach.resources import available_memory

OWN, NEIGHBORS, DIFFUSED, THEMES = "own", "neighbors", "diffused", "themes"
USUAL_CLASSES = 8  # What to assume where there are no classes.

_STOPPING = 0.15
_SAMPLE_FOR_FOLDS = 1000
_THEMES_IN_A_CLASS, _LEAST_KNEE = 1.5, 0.01


class FeatureBudget(NamedTuple):
    """Coordinates for words and for numbers, steps of their diffusion, and landmarks of the kernel."""

    width: int
    steps: int
    landmarks: int


def plan_features(problem: Problem) -> FeatureBudget:
    n_seeds, (n_nodes, n_arcs) = max(1, len(problem.seeds)), size_of(problem.graph, "undirected")
    landmarks = max(256, min(4096, int(2.5e8 / n_nodes)))
    if n_seeds > landmarks:  # Then each seed costs the square of their number.
        landmarks = max(256, min(landmarks, int((1e10 / n_seeds) ** 0.5)))
    return FeatureBudget(128, max(4, min(10, int(1e8 / (n_nodes + n_arcs)))), landmarks)


def memory_for_features(problem: Problem, n_columns: int) -> int:
    """About how many bytes the views of the features take at their peak, with their tables."""
    budget, values = plan_features(problem), [feature.values for feature in problem.features]
    width = min(2 * budget.width, sum(min(budget.width, table.shape[1]) for table in values))
    n_entries = sum(getattr(table, "nnz", 0) for table in values)
    return 16 * problem.graph.n_nodes * (width + n_columns) + 16 * n_entries + 24 * budget.landmarks**2


@dataclass(frozen=True, eq=False)
class Mixing:
    """A symmetric way to mix the nodes' rows: not at all, one step, or a walk that stops at random."""

    n_steps: int = 0
    stopping: float = 0.0

    def mix(self, rows: Array, context: Context) -> Array:
        """The result is a new array."""
        current, spare = rows if self.n_steps else rows.copy(), None
        for _ in range(self.n_steps):
            spare = np.empty(rows.shape, rows.dtype) if spare is None or spare is rows else spare
            spare[:] = rows
            current, spare = context.matrix.step(current, spare, 1 - self.stopping, 0, self.stopping), current
        return current


@dataclass(frozen=True, eq=False)
class FeatureView:
    """A node's coordinates are ``after * ((before * mixed point - centre) @ axes)``.

    Attributes:
        kind: OWN, NEIGHBORS, DIFFUSED or THEMES.
        known: For each node, whether any feature gets to it.
        paddings: Those of `even_out`, which gave ``before`` and ``after``.
    """

    kind: str
    mixing: Mixing
    known: Array
    before: Array
    centre: Array
    axes: Array
    after: Array
    paddings: tuple[float, float]


class Viewed(NamedTuple):
    """``coordinates`` has all the nodes. ``of_folds`` has the seeds', under each of the space's fold maps."""

    view: FeatureView
    coordinates: Array
    of_folds: list[Array]


def feature_views(space: Space, context: Context, n_classes: int, n_steps: int) -> Iterator[Viewed]:
    """Each view that says anything of the targets. With 0 steps, no edges are used."""
    targets, seeds = context.problem.targets, context.problem.seeds.nodes
    mixings: dict[tuple[str, ...], Mixing] = {(OWN, THEMES): Mixing()}
    if n_steps:
        mixings = {(OWN,): Mixing(), (NEIGHBORS,): Mixing(1), (DIFFUSED, THEMES): Mixing(n_steps, _STOPPING)}
    for kinds, mixing in mixings.items():
        mixed = mixing.mix(space.points, context)
        known = np.asarray(mixed.any(axis=1)) if mixing.n_steps else space.known
        sample = targets.start + evenly(np.flatnonzero(known[targets.start : targets.stop]), SAMPLE)
        if not len(sample):
            continue
        # For the folds, the seeds and a few typical nodes are enough.
        few = np.append(seeds, evenly(sample, _SAMPLE_FOR_FOLDS))
        typical = np.arange(len(seeds), len(few))
        folds = [
            {
                view.kind: found[: len(seeds)]
                for view, found in _views(mixed[few] @ one, known[few], typical, kinds, mixing, n_classes, 1)
            }
            for one in space.fold_maps
        ]
        for view, coordinates in _views(mixed, known, sample, kinds, mixing, n_classes, context.n_threads):
            yield Viewed(view, coordinates, [fold.get(view.kind, coordinates[seeds]) for fold in folds])
            del coordinates
        del mixed


def _views(
    mixed: Array,
    known: Array,
    sample: Array,
    kinds: tuple[str, ...],
    mixing: Mixing,
    n_classes: int,
    n_threads: int,
) -> Iterator[tuple[FeatureView, Array]]:
    """The views of some mixed points, which are overwritten. None, if the ``sample`` does not vary."""
    before, first = even_out(mixed, sample, n_threads)
    centre = mixed[sample].mean(axis=0)
    rows = (mixed[sample] - centre).astype(np.float64)
    sizes, directions = np.linalg.eigh(rows.T @ rows / len(rows))
    for kind in kinds if sizes[-1] >= 1e-8 else ():
        axes = (directions * _emphasis(kind, np.maximum(sizes, 0), n_classes)).astype(np.float32)
        coordinates = _projected(mixed, centre, axes, known, n_threads)
        after, second = even_out(coordinates, sample, n_threads)
        yield FeatureView(kind, mixing, known, before, centre, axes, after, (first, second)), coordinates
        del coordinates


def _emphasis(kind: str, sizes: Array, n_classes: int) -> Array:
    """A factor for each principal direction, given their variances in rising order.

    Classes tend to lie along the leading directions, about one each, and few seeds can learn no others.
    Themes make those equally long, and fade the rest.
    """
    knee = max(sizes[-min(int(_THEMES_IN_A_CLASS * n_classes) + 1, len(sizes))], _LEAST_KNEE * sizes[-1])
    if kind == THEMES:
        return np.asarray(sizes**2.5 / (sizes + knee) ** 3)
    return np.asarray(np.sqrt(sizes / (sizes + knee)) if kind == OWN else np.ones(len(sizes)))


def _projected(mixed: Array, centre: Array, axes: Array, known: Array, n_threads: int) -> Array:
    coordinates = np.empty_like(mixed)

    def project(rows: slice) -> None:
        coordinates[rows] = (mixed[rows] - centre) @ axes * known[rows, None]

    on_threads(project, len(mixed), mixed.shape[1], n_threads)
    return coordinates


def feature_vectors(problem: Problem, shares: dict[str, float], random_state: int, n_threads: int) -> Array:
    """For jobs with no labels: some views side by side, each with its share of a row's squared length."""
    targets, budget, seeds = problem.targets, plan_features(problem), problem.seeds
    remedy = "Use fewer features, or a machine with more memory"
    require(memory_for_features(problem, len(shares) * budget.width), available_memory(), remedy)
    blocks = [np.zeros((len(targets), 0), np.float32)]
    space = build_space(problem, np.zeros((len(seeds), 0)), budget.width, random_state, n_threads)
    if space:
        n_classes = max(len(seeds.classes), USUAL_CLASSES)
        for view, coordinates, _ in feature_views(
            space, Context(problem, n_threads), n_classes, budget.steps
        ):
            if view.kind in shares:
                blocks.append(
                    coordinates[targets.start : targets.stop] * np.float32(shares[view.kind] ** 0.5)
                )
    return np.hstack(blocks)
