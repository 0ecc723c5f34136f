"""The sums that are listed under the drawing of an explanation."""

from collections.abc import Callable
from typing import NamedTuple

from seedreach.learn.results.explanation import Explanation, ValueExplanation, leading_clues, rounded

_SLIGHT, _SHORT_NAME = 0.05, 12


class Term(NamedTuple):
    effect: str
    name: str
    feature: str | None = None
    nearby: bool = False


class Reason(NamedTuple):
    """``feature`` is a long name that all the terms share, such as a file's. They then leave it out."""

    lead: str
    terms: list[Term]
    feature: str | None = None


def reasons(why: Explanation) -> list[Reason]:
    """What the parts of the score added, and then what the features did."""
    least = _SLIGHT * max((abs(part.effect) for part in why.parts), default=0)
    as_text: Callable[[float], str] = "{:+.2g}".format
    if isinstance(why, ValueExplanation):
        start = why.start or 0.0
        width = abs(start) if why.low is None or why.high is None else why.high - why.low
        lead, as_text = f"From {rounded(start, width)}", why.effect_as_text
    elif why.status == "ranked":
        lead, least = "The score is the sum of", 0
    else:
        lead, least = "Log-odds over the runner-up", _SLIGHT
    parts = sorted((part for part in why.parts if abs(part.effect) >= least), key=lambda part: -part.effect)
    found = [Reason(lead, [Term(as_text(part.effect), part.name) for part in parts])] if why.parts else []
    if clues := leading_clues(why.clues):
        name, *others = {clue.feature for clue in clues}
        shared = None if others or len(name) <= _SHORT_NAME else name
        terms = [Term(as_text(c.effect), c.value, None if shared else c.feature, c.nearby) for c in clues]
        found.append(Reason("Among the features", terms, shared))
    return found
