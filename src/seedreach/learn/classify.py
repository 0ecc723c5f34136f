"""Label every node: score the classes, apply a decision rule, and calibrate."""

from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np

from seedreach.arrays import Sparse
from seedreach.diffusion.directions import ONE_STEP
from seedreach.diffusion.functions import Curve
from seedreach.diffusion.randomness import RandomState
from seedreach.diffusion.runner import Runner
from seedreach.diffusion.schemes import Scheme
from seedreach.diffusion.view import View
from seedreach.errors import InputError
from seedreach.forks import refuse_if_forked
from seedreach.graph.problem import Problem
from seedreach.ingest.featured import as_featured_problem
from seedreach.learn.auto.plan import left_out
from seedreach.learn.auto.score import Asked, score_auto, score_features_alone
from seedreach.learn.blas import one_blas_thread
from seedreach.learn.classification import Classification
from seedreach.learn.decide import Deciding, decide, in_order_of_seeds
from seedreach.learn.named import score_named
from seedreach.learn.settings import checked_settings, refuse_unused_features
from seedreach.pieced import by_rows, summed
from seedreach.resources import count_threads
from seedreach.wording import counted, option, quoted, warn


def classify(
    graph: Any,
    labels: Any,
    *,
    features: Any = None,
    effort: str = "normal",
    scheme: str | Scheme = "auto",
    kernel: str = "ranked",
    direction: str | None = None,
    n_simulations: int | None = None,
    n_neighbors: int | None = None,
    sketch_size: int | None = None,
    offset: float | None = None,
    decay: Curve | Literal["auto"] | None = None,
    error: float | None = None,
    rule: str | None = None,
    class_weight: str | None = None,
    min_confidence: float = 0.0,
    random_state: RandomState = 0,
    n_jobs: int | None = None,
    scheduler: Any = None,
) -> Classification:
    """Label a graph's nodes from a few labelled ones.

    Args:
        graph: Anything that `as_graph` takes.
        labels: A mapping, series or table. A node may have one label, several, or weighted ones.
        features: What is known about the nodes: anything that `as_features` takes or `read_features` gives,
            True for the node attributes of ``graph``, or a list of these. Only "auto" uses features.
        effort: How auto trades time for accuracy: "quick", "normal" or "thorough". It matters most on a large
            graph, where the notes say what was left out.
        scheme: "auto" blends several views of the graph, weighted by how well they predict held-out seeds.
            Anything that `soft_labels` takes runs that scheme alone.
        direction: "undirected", "forward", "reversed" or "combo". By default auto weighs them all, and a
            named scheme is undirected.
        decay: As in `soft_labels`, or "auto" for the power with the least leave-one-out error.
        rule: How scores rank the classes. "mag" (the default): by size. "rmag": by the square over the
            class's share of the seeds. "loreg": by a logistic regression for each class.
        class_weight: "balanced" treats the classes as equally important, so that a rare one is given out more
            often. Probabilities stay as they are, and a confidence is still the chance of being right.
        min_confidence: A node whose confidence is lower gets no label, and the status "uncertain".

    The other arguments are those of `soft_labels`. Under auto they apply to each diffusion that it runs.

    >>> import seedreach as sr
    >>> friends = [("ann", "bo"), ("bo", "cy"), ("cy", "ann"), ("cy", "di"), ("di", "ed"), ("ed", "flo")]
    >>> result = sr.classify(friends, {"ann": "chess", "flo": "judo"})
    >>> result["bo"], result["ed"]
    ('chess', 'judo')
    """
    method = checked_method(
        effort=effort, scheme=scheme, kernel=kernel, direction=direction, n_simulations=n_simulations,
        n_neighbors=n_neighbors, sketch_size=sketch_size, offset=offset, decay=decay, error=error, rule=rule,
        class_weight=class_weight, min_confidence=min_confidence, random_state=random_state,
    )  # fmt: skip
    if labels is None:
        raise InputError("classify needs labels: give a mapping from node to class.")
    refuse_if_forked()
    given = as_featured_problem(graph, labels, features)
    refuse_unused_features(given, method.name)
    with Runner(n_jobs, scheduler) as runner:
        return classify_problem(given, method, runner)


class Method(NamedTuple):
    """The settings of `classify`, checked."""

    name: str
    view: View
    n_simulations: int
    asked: Asked
    deciding: Deciding


def checked_method(
    *,
    effort: str = "normal",
    scheme: str | Scheme = "auto",
    kernel: str = "ranked",
    direction: str | None = None,
    n_simulations: int | None = None,
    n_neighbors: int | None = None,
    sketch_size: int | None = None,
    offset: float | None = None,
    decay: Curve | Literal["auto"] | None = None,
    error: float | None = None,
    rule: str | None = None,
    class_weight: str | None = None,
    min_confidence: float = 0.0,
    random_state: RandomState = 0,
) -> Method:
    settings = checked_settings(
        effort=effort, scheme=scheme, kernel=kernel, direction=direction, n_simulations=n_simulations,
        n_neighbors=n_neighbors, sketch_size=sketch_size, offset=offset, decay=decay, error=error,
        random_state=random_state,
    )  # fmt: skip
    return Method(*settings, Deciding.of(rule, class_weight, min_confidence))


def classify_problem(given: Problem, method: Method, runner: Runner) -> Classification:
    """The graph may be in memory or in pieces, if the runner is of the same kind."""
    (name, view, count, asked, deciding), direction = method, method.asked.direction
    (problem, class_order), auto = in_order_of_seeds(given), name == "auto"
    with one_blas_thread():
        if auto:
            scored = score_auto(problem, runner, view, asked)
        else:
            scored = score_named(problem, runner, f"{name} scheme", view, direction or "undirected", count)
        result = decide(given, problem, class_order, scored, deciding, runner.n_threads, raw=not auto)
    _warn_of_one_way(problem, scored[0], direction)
    if len(given.seeds.classes) == 1:
        warn(
            f"every seed is {quoted(given.seeds.classes[0])}, so every node that they reach gets that label. "
            "To find more nodes like them, use seedreach rank (in Python, sr.rank)."
        )
    omissions = left_out(problem, asked.effort, direction) if auto else []
    return replace(result, notes=(*result.notes, *omissions))


def classify_by_features(
    given: Problem, deciding: Deciding, random_state: int, n_jobs: int | None
) -> Classification:
    """Label the nodes as if there were no edges. The settings must be ones that `classify` has accepted."""
    problem, class_order = in_order_of_seeds(given)
    with one_blas_thread():
        scored = score_features_alone(problem, random_state, count_threads(n_jobs))
        return decide(given, problem, class_order, scored, deciding, count_threads(n_jobs), raw=False)


def _warn_of_one_way(problem: Problem, soft: Sparse, direction: str | None) -> None:
    if direction in (None, "undirected") or not problem.graph.directed:
        return
    unreached = by_rows(lambda rows: np.diff(rows.indptr) == 0, soft)
    unreached[problem.seeds.nodes - problem.targets.start] = False
    if count := int(summed(np.count_nonzero, unreached)):
        others = " or ".join(other for other in ONE_STEP if other != direction)
        others = "undirected" if direction == "combo" else others
        warn(
            f"{counted(count, 'node reaches', 'nodes reach')} no seed in the direction {direction}. "
            f"Set {option('direction')} to {others} to follow the edges another way."
        )
