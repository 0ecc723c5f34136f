"""Measure predictions on labels that they never saw, beside baselines."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from seedreach.arrays import Sparse
from seedreach.checks import one_of
from seedreach.diffusion.directions import size_of
from seedreach.diffusion.randomness import RandomState, as_random_state
from seedreach.diffusion.soft_labels import SoftLabels
from seedreach.errors import InputError
from seedreach.forks import refuse_if_forked
from seedreach.graph.problem import Problem
from seedreach.ingest.featured import as_featured_problem
from seedreach.learn.classification import Classification
from seedreach.learn.classify import classify, classify_by_features
from seedreach.learn.decide import Deciding
from seedreach.learn.evaluate.evaluation import OURS, Evaluation
from seedreach.learn.evaluate.expander import WEIGHTINGS, expander
from seedreach.learn.evaluate.outcomes import Outcomes, of_average, of_classification, of_scores, pooled
from seedreach.learn.evaluate.splits import Split, count_folds, cross_validation, given_split
from seedreach.learn.per_class import rare_class
from seedreach.learn.rows import reduce_rows
from seedreach.learn.rules import RULES, apply_rule
from seedreach.wording import a_type, counted, held_warnings, option, quoted, warn

_AVERAGE = "average label"
# Classes times nodes and arcs: what one step of the spectral baseline costs.
_MOST_SPECTRAL_WORK = 200_000_000

Trial = tuple[Split, dict[str, Outcomes]]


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
    if test is not None and folds is not None:
        raise InputError(f"{option('test')} says what to hold out, so leave {option('folds')} out.")
    random_state = as_random_state(random_state)
    refuse_if_forked()
    problem, notes = as_featured_problem(graph, labels, features), []
    splits: Iterable[Split]
    if test is None:
        splits = cross_validation(problem, count_folds(len(problem.seeds), folds), random_state)
    else:
        splits = [given_split(problem, test)]
    if spectral is None and not (spectral := _spectral_is_quick(problem)):
        notes.append(f"left out EXPANDER, which would be slow here: {option('spectral', 'True')} runs it")

    def trials() -> Iterator[Trial]:
        for fold, split in enumerate(splits):
            with held_warnings() as doubts:
                ours = classify(split.seen, split.seen.seeds, random_state=random_state, **options)
            if not fold:  # The other folds would repeat its warnings.
                for doubt in doubts:
                    # Where the labels have several classes, a fold with one is the fold's doing.
                    if len(problem.seeds.classes) == 1 or not doubt.startswith("every seed is"):
                        warn(doubt)
                notes.append(f"{'in the first fold: ' * (test is None)}{ours.notes[0]}")
                notes.extend(note for note in ours.notes if note.startswith(("left out", "the edges")))
            outcomes = {OURS: of_classification(split, ours)}
            del ours
            if problem.features:
                outcomes |= _each_alone(split, random_state, options)
            outcomes[_AVERAGE] = of_average(split)
            yield split, outcomes | (_spectral(split, options.get("rule")) if spectral else {})

    return _gathered(list(trials()), notes)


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
    return _gathered([(split, {OURS: ours, _AVERAGE: of_average(split)})], [])


def _each_alone(split: Split, random_state: int, options: dict[str, Any]) -> dict[str, Outcomes]:
    seen = split.seen
    with held_warnings():
        by_edges = classify(replace(seen, features=()), seen.seeds, random_state=random_state, **options)
    outcomes = {"edges alone": of_classification(split, by_edges)}
    if by_edges._scoring.blended:  # Else auto has not used the features either.
        deciding = Deciding.of(
            options.get("rule"), options.get("class_weight"), options.get("min_confidence", 0)
        )
        by_features = classify_by_features(seen, deciding, random_state, options.get("n_jobs"))
        outcomes["features alone"] = of_classification(split, by_features)
    return outcomes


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


def _gathered(trials: list[Trial], notes: list[str]) -> Evaluation:
    splits = [split for split, _ in trials]
    outcomes = {method: pooled([found[method] for _, found in trials]) for method in trials[0][1]}
    return Evaluation(
        (_what_was_held_out(splits), *notes, *_cautions(splits, outcomes[OURS])),
        outcomes,
        [node for split in splits for node in split.nodes],
        np.repeat(np.arange(len(splits)), [len(split.nodes) for split in splits]),
        splits[0].classes,
        sparse.vstack([split.truth for split in splits], format="csr"),
    )


def _what_was_held_out(splits: list[Split]) -> str:
    held = counted(sum(len(split.nodes) for split in splits), "labelled node")
    seeds = counted(len(splits[-1].seen.seeds), "seed")
    if len(splits) == 1:
        return f"held out {held}, and predicted from {seeds}"
    return f"held out each of {held} once, in {len(splits):,} folds that leave up to {seeds}"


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
