"""Measure `classify` on labels that it never saw, beside baselines."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from scipy import sparse

from seedreach.arrays import Sparse
from seedreach.checks import one_of
from seedreach.diffusion.directions import size_of
from seedreach.diffusion.randomness import RandomState
from seedreach.diffusion.runner import Runner
from seedreach.diffusion.soft_labels import SoftLabels
from seedreach.errors import InputError
from seedreach.graph.problem import Problem
from seedreach.graph.seeds import Seeds
from seedreach.ingest.featured import as_featured_problem
from seedreach.learn.classify import checked_method, classify, classify_problem
from seedreach.learn.evaluate.compare import check_holdout, compare, nodes_and_folds, what_was_held_out
from seedreach.learn.evaluate.evaluation import OURS, Evaluation
from seedreach.learn.evaluate.expander import WEIGHTINGS, expander
from seedreach.learn.evaluate.outcomes import Outcomes, of_average, of_classification, of_scores, pooled
from seedreach.learn.evaluate.splits import Split, cross_validation, given_split
from seedreach.learn.results.classification import Classification
from seedreach.learn.rows import reduce_rows
from seedreach.learn.tasks.per_class import rare_class
from seedreach.learn.tasks.rules import RULES, apply_rule
from seedreach.wording import a_type, counted, held_warnings, option, quoted, warn

_AVERAGE = "average label"
# Classes times nodes and arcs: what one step of the spectral baseline costs.
_MOST_SPECTRAL_WORK = 200_000_000


def evaluate(
    graph: Any,
    labels: Any,
    *,
    features: Any = None,
    test: Any = None,
    folds: int | None = None,
    spectral: bool | None = None,
    random_state: RandomState = 0,
    **options: Any,
) -> Evaluation:
    """Hold labels out, predict them with `classify` from the others, and compare with baselines.

    Args:
        graph: Anything that `as_graph` takes.
        labels: A mapping, series or table. A node may have one label, several, or weighted ones.
        features: As in `classify`. They add the rows "edges alone" and "features alone".
        test: Labels to hold out, in any such form. All of ``labels`` are then seeds.
        folds: Without ``test``, the labels are dealt into this many folds, and each is held out in turn.
            By default 5, or with up to 10 labels, one for each.
        spectral: Whether to run the paper's spectral baseline, EXPANDER. By default it runs unless the graph
            and the number of classes make it slow.
        random_state: Decides the folds and the simulations.
        options: Those of `classify`, such as ``scheme`` and ``n_jobs``. With ``rule="rmag"``, EXPANDER's
            classes are ordered by that rule too.

    >>> import seedreach as sr
    >>> teams = {"red": range(6), "blue": range(6, 12)}
    >>> edges = [(a, b) for team in teams.values() for a in team for b in team if a < b] + [(0, 6)]
    >>> result = sr.evaluate(edges, {node: name for name, team in teams.items() for node in team})
    >>> result["seedreach"]["accuracy"]
    1.0
    """
    if labels is None:
        raise InputError("evaluate needs labels: give a mapping from node to class.")
    state = check_holdout(test, folds, random_state)
    problem, notes = as_featured_problem(graph, labels, features), []
    splits = list(cross_validation(problem, folds, state)) if test is None else [given_split(problem, test)]
    if spectral is None and not (spectral := _spectral_is_quick(problem)):
        notes.append(f"left out EXPANDER, which would be slow here: {option('spectral', 'True')} runs it")

    def job(seen: Problem, seeds: Seeds, **options: Any) -> Classification:
        with held_warnings() as doubts:
            result = classify(seen, seeds, **options)
        for doubt in doubts:
            # Where the labels have several classes, a fold with one is the fold's doing.
            if len(problem.seeds.classes) == 1 or not doubt.startswith("every seed is"):
                warn(doubt)
        return result

    def by_features(seen: Problem, runner: Runner) -> Classification:
        deciding = {
            name: options[name] for name in ("rule", "class_weight", "min_confidence") if name in options
        }
        return classify_problem(
            seen, checked_method(random_state=state, **deciding), runner, with_edges=False
        )

    def baselines(split: Split) -> Iterable[tuple[str, Outcomes]]:
        return (
            {_AVERAGE: of_average(split)} | (_spectral(split, options.get("rule")) if spectral else {})
        ).items()

    found, first = compare(
        splits, job, by_features, of_classification, baselines, options | {"random_state": state}
    )
    notes.append(f"{'in the first fold: ' * (test is None)}{first[0]}")
    return _gathered(
        splits, found, notes + [note for note in first if note.startswith(("left out", "the edges"))]
    )


def evaluate_result(result: Classification | SoftLabels, test: Any, *, rule: str | None = None) -> Evaluation:
    """Measure a result that you already have, beside the average seed label.

    Args:
        result: What `classify` or `soft_labels` returned.
        test: The true labels of some nodes. Those of the result's seeds are left out.
        rule: How soft labels order the classes: "mag" (the default), "rmag", or "loreg", for which they must
            have been computed with ``leave_one_out=True``.

    >>> import seedreach as sr
    >>> soft = sr.soft_labels([("a", "b"), ("b", "c"), ("c", "d")], {"a": "red", "d": "blue"}, scheme="fixed")
    >>> measures = sr.evaluate_result(soft, {"b": "red", "c": "red"})["seedreach"]
    >>> measures["accuracy"], measures["success"]
    (0.5, 0.75)
    """
    if isinstance(result, Classification):
        if rule is not None:
            raise InputError("a Classification has applied its rule already: pass rule to classify.")
        split = given_split(result.problem, test)
        ours = of_classification(split, result)
    elif isinstance(result, SoftLabels):
        rule = one_of("rule", "mag" if rule is None else rule, RULES)
        split = given_split(result._problem, test)
        soft, left_out = split.pick_rows(result.scores), result.leave_one_out if rule == "loreg" else None
        ours = of_scores(split, soft, _ranking(split, soft, rule, left_out))
    else:
        raise InputError(f"give the result of classify or of soft_labels, not {a_type(result)}.")
    return _gathered([split], {OURS: [ours], _AVERAGE: [of_average(split)]}, [])


def _ranking(split: Split, soft: Sparse, rule: str, left_out: Sparse | None = None) -> Sparse:
    """A rule is fitted to the seeds, and knows only their classes."""
    return split.widened(apply_rule(rule, soft[:, split.columns], left_out, split.seen.seeds.labels))


def _spectral_is_quick(problem: Problem) -> bool:
    return len(problem.seeds.classes) * sum(size_of(problem.graph, "undirected")) <= _MOST_SPECTRAL_WORK


def _spectral(split: Split, rule: str | None) -> dict[str, Outcomes]:
    positions, outcomes = np.where(split.rows < 0, -1, split.rows + split.seen.targets.start), {}
    for weighting in WEIGHTINGS:
        for prior, rows in expander(split.seen, positions, weighting).items():
            # LoReg needs leave-one-out labels, which EXPANDER cannot give.
            soft = split.widened(rows)
            ranking = _ranking(split, soft, rule) if rule == "rmag" else soft
            outcomes[f"expander ({prior} prior; {weighting} weights)"] = of_scores(split, soft, ranking)
    return outcomes


def _gathered(splits: list[Split], found: dict[str, list[Outcomes]], notes: list[str]) -> Evaluation:
    outcomes = {method: pooled(folds) for method, folds in found.items()}
    notes = [what_was_held_out(splits, "labelled node"), *notes, *_cautions(splits, outcomes[OURS])]
    truth = sparse.vstack([split.truth for split in splits], format="csr")
    return Evaluation(tuple(notes), outcomes, *nodes_and_folds(splits), splits[0].classes, truth)


def _cautions(splits: list[Split], ours: Outcomes) -> Iterator[str]:
    # Wilson's interval, which stays sensible with few nodes and near 0 or 1.
    n_nodes, right, z = len(ours.right), int(ours.right.sum()), 1.96
    spread = z * math.sqrt(right * (1 - right / n_nodes) + z**2 / 4)
    low, high = (max(0, right + z**2 / 2 + side * spread) / (n_nodes + z**2) for side in (-1, 1))
    yield f"accuracy {right / n_nodes:.1%}, with a 95% interval of {low:.1%} to {high:.1%}"

    hits, given, true = ours.counts
    if not splits[0].seen.seeds.multi_label and (rare := rare_class(true, ours.counts)) is not None:
        yield (
            f"accuracy flatters here: only {true[rare]:,} of the {n_nodes:,} nodes are "
            f"{quoted(splits[0].classes[rare])}, and {hits[rare]:,} of those were found, with "
            f"{counted(given[rare] - hits[rare], 'false alarm')}. Look at that class's average precision, "
            "and at the balanced accuracy"
        )

    seeded = [reduce_rows(np.maximum, split.truth, split.average[split.truth.indices]) for split in splits]
    if hopeless := int((np.concatenate(seeded) == 0).sum()):
        yield (
            f"{counted(hopeless, 'held-out node has', 'held-out nodes have')} no class that a seed has, "
            "and cannot be right: label more nodes of rare classes"
        )
