"""Why a node got its answer: the classes that hold the reasons, and their wording."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from seedreach.errors import import_extra
from seedreach.graph.values import as_series
from seedreach.hooks import Displayed
from seedreach.learn.features.attribution import Attribution
from seedreach.learn.tasks.intervals import LEVEL
from seedreach.wording import quoted, without_controls

_VOTES_SHOWN, _MOST_FOR, _MOST_AGAINST = 8, 8, 3


class Vote(NamedTuple):
    """A seed's share of a node's votes, for one of its labels. ``path`` leads from the node to the seed."""

    seed: Any
    label: Any
    share: float
    path: list[Any]


class Part(NamedTuple):
    """A signal's weight, and what it adds to the answer: for a label, log-odds over the runner-up."""

    name: str
    weight: float
    effect: float


@dataclass(frozen=True, repr=False)
class Explanation(Displayed):
    """What `Classification.explain` returns. Printing it gives the notes and the leading votes.

    Attributes:
        label, confidence, status: As in the result.
        votes: Largest share first. Under a named scheme, the shares of a class sum to its soft label.
        parts: Under auto, how each signal weighed in.
        notes: The same in words; for an unreached node, the reason.
        clues: With features, the words and columns that spoke for the label, and then against it.
        caveats: What the votes leave out. The notes say it too.
    """

    node: Any
    label: Any
    confidence: float
    status: str
    votes: tuple[Vote, ...]
    parts: tuple[Part, ...]
    notes: tuple[str, ...]
    clues: tuple[Attribution, ...] = ()
    caveats: tuple[str, ...] = field(default=(), kw_only=True)

    def to_polars(self) -> pl.DataFrame:
        """The votes, as the columns ``seed``, ``label``, ``share`` and ``path`` (a list of ids in JSON)."""
        paths = [json.dumps(vote.path, ensure_ascii=False, default=str) for vote in self.votes]
        return pl.DataFrame(
            {
                "seed": as_series([vote.seed for vote in self.votes]),
                "label": as_series([vote.label for vote in self.votes]),
                "share": pl.Series([vote.share for vote in self.votes], dtype=pl.Float64),
                "path": pl.Series(paths, dtype=pl.String),
            }
        )

    def to_pandas(self) -> Any:
        """The same columns as `to_polars`, with each path as a list."""
        return import_extra("pandas", "pandas").DataFrame(list(self.votes), columns=Vote._fields)

    def __repr__(self) -> str:
        lines = [
            f"{vote.share:7.1%}  {vote.label}: {' → '.join(map(str, vote.path))}"
            for vote in self.votes[:_VOTES_SHOWN]
        ]
        if rest := self.votes[_VOTES_SHOWN:]:
            lines.append(f"{sum(vote.share for vote in rest):7.1%}  in {len(rest):,} smaller votes")
        return without_controls("\n".join([*self.notes, *lines]))


@dataclass(frozen=True, repr=False)
class ValueExplanation(Explanation):
    """What `Regression.explain` returns. The ``label`` of the node, and of each vote, is a value.

    Attributes:
        low, high: The interval, and ``confidence`` is its level.
        start: Under auto, the seeds' typical value, from which the effects of the ``parts`` lead to this one.
        logarithmic: Whether the effects of parts and clues add to the value's logarithm, not to the value.
    """

    low: float | None = None
    high: float | None = None
    start: float | None = None
    logarithmic: bool = False

    @property
    def value(self) -> float | None:
        return None if self.label is None else float(self.label)

    def effect_as_text(self, effect: float) -> str:
        return f"×{math.exp(min(effect, 700)):#.3g}".rstrip(".") if self.logarithmic else f"{effect:+.3g}"

    def to_polars(self) -> pl.DataFrame:
        """The votes, as the columns ``seed``, ``value``, ``share`` and ``path`` (a list of ids in JSON)."""
        return super().to_polars().rename({"label": "value"}).cast({"value": pl.Float64})

    def to_pandas(self) -> Any:
        """The same columns as `to_polars`, with each path as a list."""
        return super().to_pandas().rename(columns={"label": "value"})


@dataclass(frozen=True, repr=False)
class NewcomerExplanation(Explanation):
    """A vote is a neighbour's, with its own answer and its share of what the neighbours say."""

    answer_name: str = "label"

    def to_polars(self) -> pl.DataFrame:
        """The columns ``neighbor``, its ``label``, ``score`` or ``value``, ``share`` and ``path``."""
        return super().to_polars().rename({"seed": "neighbor", "label": self.answer_name}, strict=False)

    def to_pandas(self) -> Any:
        """The same columns as `to_polars`, with each path as a list."""
        return super().to_pandas().rename(columns={"seed": "neighbor", "label": self.answer_name})


@dataclass(frozen=True, repr=False)
class NewValueExplanation(NewcomerExplanation, ValueExplanation):
    """It has the members of a value's explanation, and its votes are neighbours'."""

    answer_name: str = "value"


def leading_clues(clues: tuple[Attribution, ...]) -> list[Attribution]:
    """The few that are worth showing."""
    least = 0.05 * max((abs(clue.effect) for clue in clues), default=0)
    against = [clue for clue in clues if clue.effect < -least]
    return [clue for clue in clues if clue.effect > least][:_MOST_FOR] + against[-_MOST_AGAINST:]


def clue_lines(
    clues: tuple[Attribution, ...], as_text: Callable[[float], str] = "{:+.2f}".format
) -> list[str]:
    lines = [
        f"  {as_text(clue.effect)} from {quoted(clue.feature)}: {quoted(clue.value)}{' nearby' * clue.nearby}"
        for clue in leading_clues(clues)
    ]
    return ["among the features:", *lines] if lines else []


def rounded(value: float, within: float) -> str:
    """A number with about as many digits as tell it from one that differs by ``within``."""
    ratio = abs(value) / within if within > 0 else 1e3
    digits = int(np.clip(2 + math.ceil(math.log10(max(ratio, 1))), 3, 15))
    number = float(f"{value:.{digits}g}")
    return f"{number:,.{max(digits, 12)}g}"


def in_words(value: float, low: float, high: float) -> str:
    middle, least, most = (rounded(number, high - low) for number in (value, low, high))
    return middle if math.isnan(low) else f"{middle}, with a {LEVEL:.0%} interval of {least} to {most}"
