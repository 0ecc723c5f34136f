"""Which side of a two-mode graph some ids belong to."""

import math

import polars as pl

from seedreach.errors import InputError
from seedreach.graph.graph import Graph
from seedreach.ingest.guess.names import stem
from seedreach.wording import listed, option, quoted, warn

# The share of listed ids that we expect to have no edge.
_ABSENT = 0.05


def named_side(side_names: tuple[str, ...], name: str | int) -> int:
    """Find the side that the user means by its column's name, by "source" or "target", or by 1 or 2."""
    if not side_names:
        raise InputError(f"only a two-mode graph has sides. Pass {option('bipartite', 'True')} as well.")
    for names in (side_names, ("source", "target"), ("1", "2")):
        folded = [side.casefold() for side in names]
        if str(name).casefold() in folded:
            return folded.index(str(name).casefold())
    raise InputError(
        f"the graph has no side {quoted(name)}. Give {option('side')} one of {listed(side_names)}."
    )


def side_called(side_names: tuple[str, ...], id_name: str | None) -> int | None:
    """The side that a column of ids is named after, if any."""
    stems = [stem(name) for name in side_names]
    return (
        stems.index(stem(id_name)) if id_name and stem(id_name) and stems.count(stem(id_name)) == 1 else None
    )


def side_of(graph: Graph, ids: pl.Series, id_name: str | None, origin: str) -> int:
    """Choose the side that gets labels: by the user's word, or else as `likely_side` does."""
    if not graph.two_mode or graph.side is not None:
        return graph.side or 0
    side, is_unsure = likely_side(graph, ids, id_name)
    if is_unsure:
        chosen, other = graph.side_names[side], graph.side_names[1 - side]
        warn(
            f"the ids in {origin} fit both sides of the graph, and are taken to be of {quoted(chosen)}. "
            f"If they are not, pass --side {other} (in Python, side={other!r})."
        )
    return side


def likely_side(graph: Graph, ids: pl.Series, id_name: str | None) -> tuple[int, bool]:
    """Choose by the name of the ids' column, or by where they are found. Tell if the other side fits too."""
    if (named := side_called(graph.side_names, id_name)) is not None:
        return named, False
    ids = ids if ids.dtype == pl.Object else ids.unique()
    found = [int((side.find(ids) >= 0).sum()) for side in graph.ids.sides]
    # Counting is not enough: users numbered 1 to 6,040 hold every id of 3,900 movies, rated or not.
    likelihood = [
        count * math.log((1 - _ABSENT) / max(len(side), 1))
        + (len(ids) - count) * math.log(_ABSENT / graph.n_nodes)
        for count, side in zip(found, graph.ids.sides, strict=True)
    ]
    side = 0 if found[0] > found[1] and likelihood[0] > likelihood[1] else 1
    return side, 2 * found[1 - side] > found[side]


def numbered_side(graph: Graph, length: int, what: str) -> tuple[pl.Series, str | None]:
    """Return the ids 0, 1, 2, ... that a plain sequence stands for, and their side's name, if any."""
    numbers = pl.int_range(length, eager=True)
    sides = range(len(graph.ids.sides)) if graph.side is None else [graph.side]
    fitting = [side for side in sides if graph.ids.sides[side].keys.equals(numbers)]
    if not fitting:
        raise InputError(
            f"a plain sequence of {length:,} {what} needs a graph whose nodes are numbered 0 to "
            f"{length - 1}. Pass a mapping from node id to value instead."
        )
    return numbers, graph.side_names[fitting[0]] if graph.two_mode and len(fitting) == 1 else None
