"""Regression on each view of the features, and the words that a node shares with a ranking's members."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, Self, cast

import numpy as np

from seedreach.arrays import Array
from seedreach.learn.blocks import evenly
from seedreach.learn.budget import Budget
from seedreach.learn.context import Context
from seedreach.learn.features.attribution import Attribution, attribute, gradients_at, share_out
from seedreach.learn.features.kernel_ridge import KernelFit, fit_view
from seedreach.learn.features.placing import Seen, place, seen_in
from seedreach.learn.features.space import SAMPLE, Space, build_space
from seedreach.learn.features.views import (
    DIFFUSED,
    NEIGHBORS,
    OWN,
    THEMES,
    USUAL_CLASSES,
    FeatureView,
    Viewed,
    feature_views,
    memory_for_features,
    plan_features,
)
from seedreach.learn.signals.neighborhood import Neighborhood
from seedreach.learn.signals.signal import Memory, Prior, Signal, Term
from seedreach.learn.tasks.members import MemberTask
from seedreach.learn.tasks.task import Evidence, LabelledTask, Task

OWN_FEATURES, NEIGHBORS_FEATURES = "own features", "neighbours' features"

_SPREAD = 0.25


@dataclass(frozen=True, eq=False)
class _ViewFit(Signal[Task]):
    """``usual`` is what the ``model`` says of an average seed."""

    source = "features"
    kind: ClassVar[str]

    space: Space
    view: FeatureView
    model: KernelFit
    usual: Array

    @classmethod
    def plan(cls, budget: Budget) -> bool:
        return bool(budget.problem.features)

    @classmethod
    def fit(cls, task: Task, plan: bool) -> Iterator[Self]:
        if state := task.once(fit_views).get(cls.kind):
            yield cls(*state)

    def attributions(self, context: Context, row: int, contrast: Array) -> Iterable[Attribution]:
        node = context.problem.targets[row]
        return attribute(self.space, context, self.view, self.model, node, contrast * self.view.known[node])

    def score_new(self, around: Neighborhood) -> Iterator[Term]:
        """A diffused view would cost by the graph, so its first two steps stand in for it."""
        kind, spaces = self.view.kind, around.joined.old_and_new(self.space, place)
        # The model was fitted on the seeds, so its predictions for them are too good.
        if around.trained_on_seeds and kind == DIFFUSED and self.model.landmarks is not None:
            return
        described = around.sums(around.arcs[0], spaces, lambda space, rows: space.known[rows, None])[:, 0] > 0
        for nearby in [False] * (kind != NEIGHBORS) + [True] * (kind != OWN and around.with_edges):
            arcs, points = around.arcs[nearby], around.points(self.space, nearby=nearby)
            seen = seen_in(self.view, points)
            values, scales = self.model.at(seen.coordinates), self._word_scales(seen.before)
            if (weights := self.model.word_weights) is not None:
                values = values + scales[:, None] * around.sums(arcs, spaces, partial(_of_words, weights))
            yield Term(
                NEIGHBORS_FEATURES if nearby else OWN_FEATURES,
                (values - self.usual) * points.any(axis=1, keepdims=True),
                needs_edges=nearby,
                described=described,
                is_evidence=kind in (OWN, NEIGHBORS),
                attributions=partial(self._of_newcomer, around, seen, nearby) if points.any() else None,
            )

    def _of_newcomer(
        self, around: Neighborhood, seen: Seen, nearby: bool, contrast: Array
    ) -> Iterator[Attribution]:
        factor, word_scale = seen.before[0] * seen.after[0], self._word_scales(seen.before)[0]
        gradients = gradients_at(self.view, self.model, seen.coordinates[0], factor, word_scale, contrast)
        for space, arcs in around.by_holder(
            around.arcs[nearby], around.joined.old_and_new(self.space, place)
        ):
            yield from share_out(space, arcs.ends, arcs.weights, gradients, nearby=nearby)

    def _word_scales(self, before: Array) -> Array:
        """Mixed words are scaled as mixed points are, and a node's own all alike."""
        first = 0.0 if self.model.word_scales is None else self.model.word_scales[0]
        return np.asarray(
            first * (before / self.view.before[0] if self.view.mixing.n_steps else np.ones(len(before)))
        )


class OwnFeatures(_ViewFit):
    id, title, kind = "own features", OWN_FEATURES, OWN
    priors = {
        "classify": Prior(0.0, (1.2, 2.3, 2.3, 0.2, 0.8), _SPREAD),
        "rank": Prior(0.0, (0.1, 0.4)),
        "regress": Prior(0.0, (0.1, 0.2, 0.2, 0.5)),
    }

    @classmethod
    def memory(cls, budget: Budget, plan: bool) -> Memory:
        """That of all the views, which are fitted together."""
        return Memory(memory_for_features(budget.problem, 0))


class SharedWords(_ViewFit):
    """The views keep only the common words, and a rare one, such as a device's id, may be what tells."""

    id, title, kind = "shared words", "shared words", "shared words"
    priors = {"rank": Prior(0.0, (0.03, 0.15))}


class NeighborsFeatures(_ViewFit):
    id, title, kind = "neighbor features", NEIGHBORS_FEATURES, NEIGHBORS
    priors = {
        "classify": Prior(0.0, (0.1, 0.7, 0.0, 0.2, 0.0), _SPREAD),
        "rank": Prior(0.0, (0.03, 0.0)),
        "regress": Prior(0.0, (0.0, 0.1, 0.0, 0.0)),
    }


class DiffusedFeatures(_ViewFit):
    id, title, kind = "diffused features", "diffused features", DIFFUSED
    priors = {
        "classify": Prior(0.0, (1.6, 2.4, 0.0, 0.9, 0.1), _SPREAD),
        "rank": Prior(0.0, (0.35, 0.0)),
        "regress": Prior(0.0, (0.2, 0.35, 0.35, 0.0), fallback=OwnFeatures.id),
    }


class FeatureThemes(_ViewFit):
    id, title, kind = "feature themes", "feature themes", THEMES
    priors = {
        "classify": Prior(0.0, (4.8, 1.3, 0.6, 0.6, 0.15), _SPREAD),
        "rank": Prior(0.0, (0.55, 0.1)),
        "regress": Prior(0.0, (0.0, 0.2, 0.15, 0.0)),
    }


def feature_space(task: Task) -> Space | None:
    """A ranking has too few labels to tell which columns matter."""
    y = np.zeros((len(task.rows), 0)) if task.name == "rank" else cast(LabelledTask, task).y
    width, with_edges = plan_features(task.problem).width, task.budget.both_ways
    return build_space(task.problem, y, width, task.random_state, task.n_threads, with_edges=with_edges)


def fit_views(task: Task) -> dict[str, tuple[Evidence, Space, FeatureView, KernelFit, Array]]:
    """The state of each kind of `_ViewFit`. A view's coordinates are large, so one is held at a time."""
    budget, states = plan_features(task.problem), {}
    if (space := task.once(feature_space)) is None:
        return {}
    ranking = task.name == "rank"
    n_classes, fit = (USUAL_CLASSES, _fit_to_members) if ranking else (task.budget.n_classes, _fit_to_labels)
    for viewed in feature_views(space, task, n_classes, budget.steps * task.budget.both_ways):
        for kind, evidence, model, usual in fit(cast(Any, task), space, viewed):
            evidence.known = task.of_targets(viewed.view.known)
            task.silence(evidence, ~evidence.known)
            states[kind] = evidence, space, viewed.view, model, usual
        del viewed
    return states


_Fits = Iterator[tuple[str, Evidence, KernelFit, Array]]


def _fit_to_labels(task: LabelledTask, space: Space, viewed: Viewed) -> _Fits:
    model, values, held_out = fit_view(space, viewed, task, task.y, plan_features(task.problem).landmarks)
    yield viewed.view.kind, task.from_predictions(task.of_targets(values), held_out), model, task.mean_y


def _fit_to_members(task: MemberTask, space: Space, viewed: Viewed) -> _Fits:
    view, coordinates, _ = viewed
    known, zero = task.of_targets(view.known), np.zeros(1)
    if not known[task.rows[task.is_member]].any():
        return
    sample = evenly(np.flatnonzero(known), SAMPLE)
    evidence, slopes, _ = task.regress(task.of_targets(coordinates), sample=sample)
    yield view.kind, evidence, KernelFit(None, slopes, zero), zero
    if view.kind == OWN and space.words:
        words = space.words.rows[task.problem.targets.start : task.problem.targets.stop]
        members = (task.members / task.members.sum(axis=0)).astype(np.float32)
        weights = words[task.rows].T @ members - words[sample].mean(axis=0)[:, None]
        table = words @ weights
        scale = 1 / (table[sample].std(axis=0) + 1e-6)
        model = KernelFit(
            None, 0 * slopes, zero, weights[:, :1] * scale[0], np.broadcast_to(1.0, len(view.known))
        )
        yield SharedWords.kind, Evidence((table - table[sample].mean(axis=0)) * scale), model, zero


def _of_words(weights: Array, space: Space, rows: Array) -> Array:
    assert space.words is not None
    return np.asarray(space.words.rows[rows] @ weights)
