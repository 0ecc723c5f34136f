"""Lays out an explanation as a tree: the node on the left, and a row for each of its leading votes."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from seedreach.learn.results.classification import Classification
from seedreach.learn.results.explanation import Explanation, Vote
from seedreach.report.tables import by_confidence, ids_of

_MOST_VOTES, _MOST_HOPS = 5, 6
_EXAMPLES = {"A sure label": 0.9, "A typical label": 0.5, "A doubtful label": 0.02}


@dataclass(frozen=True)
class Gap:
    """Stands for the middle of a long path."""

    n_nodes: int


@dataclass
class Stop:
    """A node on some paths. ``share`` is that of the drawn votes that pass through or end here."""

    node: Any
    hops: int
    row: int
    before: "Stop | None"
    share: float = 0.0

    @property
    def path(self) -> list["Stop"]:
        return [*self.before.path, self] if self.before else [self]

    @property
    def skipped(self) -> int:
        return self.node.n_nodes if isinstance(self.node, Gap) else 0


class Drawing(NamedTuple):
    caption: str
    explanation: Explanation
    stops: list[Stop]
    rows: list[tuple[Vote, Stop]]

    @property
    def caveats(self) -> list[str]:
        return list(self.explanation.caveats)


def drawings(result: Classification) -> list[Drawing]:
    """Explanations of up to three nodes, from across the range of confidence."""
    rows = by_confidence(result)
    if not len(rows):
        return []
    nodes = ids_of(result, rows[[int(place * len(rows)) for place in _EXAMPLES.values()]])
    captions = dict(zip(nodes, _EXAMPLES, strict=True))
    return [lay_out(caption, result.explain(node)) for node, caption in captions.items()]


def lay_out(caption: str, explanation: Explanation) -> Drawing:
    votes = explanation.votes[:_MOST_VOTES]
    paths = [_shortened(vote.path) for vote in votes]

    def branches(index: int) -> list[int]:
        """At each step, the largest vote that came the same way. In this order, lines do not cross."""
        steps = range(1, len(paths[index]) + 1)
        return [next(i for i, other in enumerate(paths) if other[:n] == paths[index][:n]) for n in steps]

    stops: dict[tuple[Any, ...], Stop] = {}
    rows = []
    for row, index in enumerate(sorted(range(len(votes)), key=branches)):
        path = paths[index]
        for hops, node in enumerate(path):
            stop = stops.setdefault(path[: hops + 1], Stop(node, hops, row, stops.get(path[:hops])))
            stop.share += votes[index].share
        rows.append((votes[index], stops[path]))
    return Drawing(caption, explanation, list(stops.values()), rows)


def _shortened(path: list[Any]) -> tuple[Any, ...]:
    if len(path) <= _MOST_HOPS + 1:
        return tuple(path)
    kept = _MOST_HOPS // 2
    return (*path[:kept], Gap(len(path) - 2 * kept), *path[-kept:])
