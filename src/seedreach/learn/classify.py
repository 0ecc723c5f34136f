"""Label every node: score the classes, apply a decision rule, and calibrate."""

from dataclasses import replace
from typing import Any, Literal, NamedTuple

from scipy import sparse

from seedreach.arrays import Sparse
from seedreach.checks import one_of, real_number
from seedreach.diffusion.functions import Curve
from seedreach.diffusion.randomness import RandomState
from seedreach.diffusion.runner import Runner
from seedreach.diffusion.schemes import Scheme
from seedreach.errors import InputError
from seedreach.forks import refuse_if_forked
from seedreach.graph.problem import Problem
from seedreach.ingest.featured import as_featured_problem
from seedreach.learn.blas import one_blas_thread
from seedreach.learn.results.classification import Classification
from seedreach.learn.rows import has_entries, map_values, with_values
from seedreach.learn.settings import Settings, checked_settings
from seedreach.learn.stack import (
    Fitted,
    closing_notes,
    fit_named,
    fit_stack,
    warn_of_one_way,
)
from seedreach.learn.tasks.calibration import fair_tests, fit_curve, set_threshold, untested_threshold
from seedreach.learn.tasks.classes import ClassTask, in_order_of_seeds
from seedreach.learn.tasks.outlook import chance_note, confidence_shift, outlook
from seedreach.learn.tasks.rules import CLASS_WEIGHTS, RULES, apply_rule, balanced_weights, weighted
from seedreach.learn.twins import rows_to_report
from seedreach.pieced import by_rows
from seedreach.wording import quoted, warn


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
        scheme: "auto" weighs several signals by how well they predict held-out seeds.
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
    with Runner(n_jobs, scheduler) as runner:
        return classify_problem(given, method, runner)


class Method(NamedTuple):
    """The settings of `classify`, checked."""

    settings: Settings
    rule: str
    balanced: bool
    min_confidence: float


def checked_method(
    *, rule: str | None = None, class_weight: str | None = None, min_confidence: float = 0.0, **shared: Any
) -> Method:
    settings, rule = checked_settings(**shared), one_of("rule", "mag" if rule is None else rule, RULES)
    if real_number("the least confidence", min_confidence) > 1:
        raise InputError(f"the least confidence is a probability from 0 to 1, not {min_confidence:g}.")
    if class_weight is not None:
        one_of("class weight", class_weight, CLASS_WEIGHTS)
    return Method(settings, rule, class_weight is not None, min_confidence)


def classify_problem(
    given: Problem, method: Method, runner: Runner, *, with_edges: bool = True
) -> Classification:
    """The graph may be in memory or in pieces, if the runner is of the same kind."""
    problem, order = in_order_of_seeds(given)
    task = ClassTask.of(problem, method.settings, runner, with_edges=with_edges)
    stacked = method.settings.auto and task.budget.stacked
    if problem.features and not stacked:
        warn("the features are not used: auto weighs them only among 2 to 500 classes that fit in a table.")
    with one_blas_thread():
        fitted = fit_stack(task) if stacked else fit_named(task, task.reported, lambda soft: soft)
        result = _decided(given, task, fitted._replace(stack=replace(fitted.stack, order=order)), method)
    warn_of_one_way(task, by_rows(lambda rows: ~has_entries(rows), fitted.scores))
    if len(given.seeds.classes) == 1:
        warn(
            f"every seed is {quoted(given.seeds.classes[0])}, so every node that they reach gets that label. "
            "To find more nodes like them, use seedreach rank (in Python, sr.rank)."
        )
    return result


def _decided(given: Problem, task: ClassTask, fitted: Fitted, method: Method) -> Classification:
    """Apply the rule, calibrate, and say what to expect. The classes go back to the order of ``given``."""
    stack, soft, summary, _ = fitted
    seeds, rows, order = task.reported.seeds, task.reported.seed_rows, stack.order
    ranking = apply_rule(method.rule, soft, soft[rows], seeds.labels)
    tests = fair_tests(ranking[rows], seeds.labels)
    held_out, truth = ranking[rows[tests]], seeds.labels[tests]
    stacked = stack.weighed and method.rule == "mag"
    curve = fit_curve(held_out, truth, multi_label=seeds.multi_label, stacked=stacked)
    probabilities = map_values(ranking, curve, task.n_threads)
    threshold = 0.5
    if seeds.multi_label:
        tested = probabilities[rows[tests]]
        threshold = set_threshold(tested, truth) if len(tests) else untested_threshold(curve, seeds.labels)

    on_chance, weights = chance_note(task.reported, held_out, truth), None
    if method.balanced:
        weights = balanced_weights(probabilities)
        held_out, weights = weighted(probabilities[rows[tests]], weights), weights[order.argsort()]
    shift = confidence_shift(probabilities, rows, rows[tests]) if stacked and not method.balanced else 0.0
    accuracy, notes = outlook(seeds, held_out, truth, balanced=method.balanced, shift=shift)

    def renamed(scores: Sparse) -> Sparse:
        columns = order.astype(scores.indices.dtype)[scores.indices]
        return sparse.csr_array((scores.data, columns, scores.indptr), shape=scores.shape)

    probabilities = by_rows(renamed, probabilities)
    if task.twins is not None:
        probabilities = probabilities[rows_to_report(given, task.twins)]
    raw = None
    if not method.settings.auto:
        raw = by_rows(lambda like, rows: with_values(like, rows.data), probabilities, soft)
    said = summary, *notes, *on_chance, *closing_notes(task)
    return Classification(
        given, said, stack, accuracy, probabilities, raw, threshold, method.min_confidence, weights
    )
