"""The one evaluation: run a job on each split, with and without its features, beside baselines."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from seedreach.arrays import Array
from seedreach.diffusion.randomness import RandomState, as_random_state
from seedreach.diffusion.runner import Runner
from seedreach.errors import InputError
from seedreach.forks import refuse_if_forked
from seedreach.graph.problem import Problem
from seedreach.learn.evaluate.evaluation import OURS
from seedreach.learn.evaluate.splits import Holdout
from seedreach.learn.results.result import Result
from seedreach.wording import counted, held_warnings, option, warn

_Split = TypeVar("_Split", bound=Holdout)
_Result = TypeVar("_Result", bound=Result)
_Outcome = TypeVar("_Outcome")


def check_holdout(test: Any, folds: int | None, random_state: RandomState) -> int:
    """Returns the random state."""
    if test is not None and folds is not None:
        raise InputError(f"{option('test')} says what to hold out, so leave {option('folds')} out.")
    refuse_if_forked()
    return as_random_state(random_state)


def compare(
    splits: Sequence[_Split],
    job: Callable[..., _Result],
    by_features: Callable[[Problem, Runner], _Result],
    judge: Callable[[_Split, _Result], _Outcome],
    baselines: Callable[[_Split], Iterable[tuple[str, _Outcome]]],
    options: dict[str, Any],
) -> tuple[dict[str, list[_Outcome]], tuple[str, ...]]:
    """Each method's outcome on each split, and the notes of the first run. ``options`` go to the ``job``."""
    found, notes = defaultdict(list), tuple[str, ...]()
    for split in splits:
        seen = split.seen
        with held_warnings() as doubts:
            ours = job(seen, seen.seeds, **options)
        for doubt in () if notes else doubts:  # The other folds would repeat them.
            warn(doubt)
        notes, weighed = notes or ours.notes, ours._stack.weighed
        found[OURS].append(judge(split, ours))
        del ours
        with held_warnings():  # A baseline's doubts are not about the user's own run.
            if seen.features:
                found["edges alone"].append(
                    judge(split, job(replace(seen, features=()), seen.seeds, **options))
                )
            if seen.features and weighed:  # Else the job has not used the features either.
                found["features alone"].append(judge(split, by_features(seen, Runner(options.get("n_jobs")))))
            for method, outcome in baselines(split):
                found[method].append(outcome)
    return {method: outcomes for method, outcomes in found.items() if len(outcomes) == len(splits)}, notes


def what_was_held_out(splits: Sequence[Holdout], noun: str) -> str:
    held = counted(sum(len(split.nodes) for split in splits), noun)
    seeds = counted(len(splits[-1].seen.seeds), "seed")
    if len(splits) == 1:
        return f"held out {held}, and predicted from {seeds}"
    return f"held out each of {held} once, in {len(splits):,} folds that leave up to {seeds}"


def nodes_and_folds(splits: Sequence[Holdout]) -> tuple[list[Any], Array]:
    folds = np.repeat(np.arange(len(splits)), [len(split.nodes) for split in splits])
    return [node for split in splits for node in split.nodes], folds
