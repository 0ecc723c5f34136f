import numpy as np
import polars as pl
import pytest
from scipy.spatial.distance import cdist

from seedreach.ingest.featured import as_featured_problem
from seedreach.learn.context import Context
from seedreach.learn.features import kernel_ridge, views
from seedreach.learn.features.attribution import attribute
from seedreach.learn.features.space import build_space
from tests.learn.features.made import N, blobs, classes, edges_within, first, texts

TRUTH, SEEDS = classes(), np.arange(40)
TARGETS = (np.eye(3)[TRUTH[SEEDS]] - 1 / 3).astype(np.float32)
NAMES = [views.OWN, views.NEIGHBORS, views.DIFFUSED, views.THEMES]


def seen(name, *, words):
    table = pl.DataFrame(blobs(TRUTH, 1.0), schema=list("abcdef")).with_columns(node=np.arange(N))
    table = table.with_columns(about=pl.Series(texts(TRUTH))) if words else table
    problem = as_featured_problem(edges_within(TRUTH), first(TRUTH, len(SEEDS)), table)
    space = build_space(problem, TARGETS, 16, 0, 1)
    found = views.feature_views(space, context := Context(problem, 1), 3, 6)
    return space, *next((view, context, coordinates) for view, coordinates, _ in found if view.kind == name)


def test_the_fit_is_kernel_ridge_regression():
    space, view, context, points = seen(views.DIFFUSED, words=False)
    kernel = np.exp(-cdist(points, points[SEEDS], "sqeuclidean")) + 1
    expected = kernel @ np.linalg.solve(kernel[SEEDS] + 0.5 * np.eye(len(SEEDS)), TARGETS)
    np.testing.assert_allclose(
        kernel_ridge.fit_view(space, views.Viewed(view, points, []), context, TARGETS, 99)[1],
        expected,
        atol=1e-4,
    )


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("n_landmarks", [10, 99])
def test_a_held_out_value_is_the_one_that_would_leave_the_fit_unmoved(name, n_landmarks):
    """Leaving a seed out of a ridge regression is the same as giving it the value that the others predict."""
    space, view, context, points = seen(name, words=True)
    held_out = kernel_ridge.fit_view(space, views.Viewed(view, points, []), context, TARGETS, n_landmarks)[2]
    for seed in (0, 17):
        changed = TARGETS.copy()
        changed[seed] = held_out[seed]
        _, values, again = kernel_ridge.fit_view(
            space, views.Viewed(view, points, []), context, changed, n_landmarks
        )
        np.testing.assert_allclose(values[seed], held_out[seed], atol=1e-3)
        np.testing.assert_allclose(again[seed], held_out[seed], atol=1e-3)


@pytest.mark.parametrize("name", NAMES)
def test_the_clues_add_up_to_the_fit(name):
    space, view, context, points = seen(name, words=False)
    fit, values, _ = kernel_ridge.fit_view(space, views.Viewed(view, points, []), context, TARGETS, 99)
    node, contrast = 123, np.array([1.0, -1, 0])
    at_centre = fit.intercept @ contrast - view.after[node] * view.centre @ view.axes @ fit.slope(
        points[node], contrast
    )
    if fit.landmarks is not None:
        fading = np.exp(-np.square(fit.landmarks).sum(axis=1) - points[node] @ points[node])
        at_centre += fading @ fit.weights @ contrast
    effects = [clue.effect for clue in attribute(space, context, view, fit, node, contrast)]
    assert sum(effects) + at_centre == pytest.approx(values[node] @ contrast, abs=1e-4)
