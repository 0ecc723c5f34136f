"""Find the ids in a table about nodes or in a graph file, and the side of the graph that they belong to."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from seedreach.arrays import Array
from seedreach.errors import InputError
from seedreach.graph.factorize import factorize
from seedreach.graph.graph import Graph
from seedreach.graph.ids import NodeIds, sort_values
from seedreach.graph.values import as_integers, as_series, as_text, is_text, without_float_spelling
from seedreach.ingest.guess import names as naming
from seedreach.ingest.guess.names import names_features
from seedreach.ingest.guess.numbers import holds_numbers
from seedreach.ingest.network import ListedGraph
from seedreach.ingest.recipe import recipe_of
from seedreach.ingest.table import Table, blank, is_row_index
from seedreach.wording import counted, listed, option, quoted, warn

_MOST_CANDIDATES = 8
# How far a column is trusted to hold the ids, if it is called "node", or as a column of the edges is.
SURE, NAMES_NODES = 3, 2.5

# The share of listed ids that we expect to have no edge.
_ABSENT = 0.05
_WEAK = ("name", "index")  # These may head the ids, but as often something else.


def choose_node_column(table: Table, taken: int | None) -> int:
    """Find the column of ids, which is not the one that is `taken`."""
    free = [at for at, cells in enumerate(table.sample) if at != taken and not blank(cells).all()] or [0]
    if not table.named or table.lists_nodes:
        return free[0]
    names = table.names
    unlike_labels = [at for at in free if naming.stem(names[at]) not in naming.LABEL_WORDS]
    titled = [at for at in unlike_labels if not is_row_index(names[at])]
    ids = [at for at in titled if naming.is_id(names[at]) and naming.words(names[at])[-1] not in _WEAK]
    called_node = [at for at in ids if "node" in naming.words(names[at]) or ":ID" in names[at]]
    if ids:
        return (called_node or ids)[0]
    # An exported index holds the ids when it is more than a count of rows, or when nothing else could.
    if is_row_index(names[free[0]]):
        counts_rows = as_text(table.sample[free[0]]).str.contains(r"^\d+$").all()
        if not counts_rows or not titled or len(names) < 3 or _cannot_be_ids(table, titled[0]):
            return free[0]
    return (titled or free)[0]


def _cannot_be_ids(table: Table, at: int) -> bool:
    """Recognise measurements, times, and the marks that `pandas.get_dummies` makes."""
    name, cells = table.names[at], table.texts(at)
    if naming.is_measure(name) or naming.is_time(name):
        return True
    if naming.is_column_word(name):
        return False
    are_marks = cells.str.contains(r"^(?i:[01](\.0)?|true|false)$").all()
    are_fractions = cells.str.contains(r"^-?\d*\.\d+$").all() and not cells.str.ends_with(".0").all()
    return bool(are_marks or are_fractions)


@dataclass(frozen=True, eq=False)
class Match:
    """The nodes of a source.

    Attributes:
        ids: The distinct ids, which are on any of the `sides`. A new node joins the first.
        rows: The source's rows that have an id, and `codes` the index in `ids` of each.
        column: The table's column of ids, or None if rows go by position.
    """

    ids: pl.Series
    sides: tuple[int, ...]
    rows: Array
    codes: Array
    column: int | None = None
    _found: dict[tuple[NodeIds, int], Array] = field(default_factory=dict)

    def positions(self, graph: Graph) -> Array:
        """Return the position of each of the ids, or -1."""
        for side in self.sides:
            if (graph.ids, side) not in self._found:
                self._found[graph.ids, side] = graph.ids.find(self.ids, side)
        found: Array = np.max([self._found[graph.ids, side] for side in self.sides], axis=0)
        return found


def best_column(table: Table, candidates: list[int], graph: Graph) -> tuple[Match, int, int]:
    """Weigh each column's name with the number of nodes that it holds, which is returned too."""
    tried = []
    for at in candidates:
        match = _by_column(table, at, graph)
        tried.append((match, at, int((match.positions(graph) >= 0).sum())))
        if id_trust(table, at, graph) == SURE and 2 * tried[-1][2] > graph.n_nodes:
            break
    return max(tried, key=lambda one: one[2] * id_trust(table, one[1], graph))


def id_trust(table: Table, at: int, graph: Graph) -> float:
    """How strongly a column's name says that it holds the ids."""
    name = table.names[at]
    if not table.named:
        return 1.5 if at == 0 else 1
    if is_row_index(name):
        return 0.9 if counts_up(table.sample[at]) else 1.4
    if naming.stem(name) in ("", *map(naming.stem, graph.side_names)) and naming.is_id(name):
        return 2 if naming.words(name)[-1] in (*_WEAK, "number", "no") else SURE
    if at == 0 and len(table.names) in (2, 3) and names_features(table.names[1]):
        return SURE
    ends = recipe_of(graph.reading)
    nouns = {naming.stem(end or "") for end in (*graph.side_names, ends.name("source"), ends.name("target"))}
    if naming.stem(name) in nouns - {"", "source", "target"}:
        return NAMES_NODES
    return 2 if naming.is_id(name) else 0.8 if naming.is_measure(name) else 1


def id_candidates(table: Table, graph: Graph) -> list[int]:
    """The columns that are named like ids, the first, and those of text."""
    first, trust = next(iter(table.others()), 0), {}
    for at, cells in enumerate(table.sample[:200]):
        own = 0 if cells.dtype.is_nested() else id_trust(table, at, graph)
        if (
            own > 1
            or (own and at <= first)
            or (table.named and is_text(cells) and not holds_numbers(table, at))
        ):
            trust[at] = own
    return sorted(trust, key=lambda at: -trust[at])[:_MOST_CANDIDATES] or [0]


def _by_column(table: Table, at: int, graph: Graph) -> Match:
    cells = table.fetch([at])[0]
    sides, filled = tuple(range(len(graph.ids.sides))), ~blank(cells)
    measures = cells.dtype.is_float() and not any(side.values.dtype.is_float() for side in graph.ids.sides)
    if not filled.any() or measures or cells.dtype.is_nested() or _holds_collections(cells):
        return Match(pl.Series(dtype=pl.String), sides, np.empty(0, int), np.empty(0, int), at)
    ids, codes = factorize([cells if filled.all() else cells.filter(filled)])
    if not (ids.dtype.is_integer() or is_text(ids)):
        distinct, places = sort_values(ids)
        ids, codes = distinct.values, places[codes]
    ids = spelled_as_nodes(table.as_given(ids), graph)
    return Match(ids, sides, np.flatnonzero(filled.to_numpy()), codes, at)


def _holds_collections(cells: pl.Series) -> bool:
    return cells.dtype == pl.Object and any(
        isinstance(cell, list | set | dict | np.ndarray) for cell in cells[:100]
    )


def share_in_graph(ids: pl.Series, graph: Graph) -> float:
    """Return the share of some ids that are nodes, on the side that has most of them."""
    return max(float((side.find(ids) >= 0).sum()) for side in graph.ids.sides) / max(len(ids), 1)


def spelled_as_nodes(ids: pl.Series, graph: Graph) -> pl.Series:
    """Turn 7.0 into 7, as pandas writes integers beside a gap, unless the graph has such ids itself."""
    plain = without_float_spelling(ids)
    return ids if plain is ids or share_in_graph(ids, graph) else plain


def counts_up(cells: pl.Series) -> bool:
    """Tell whether each cell is the number after the one above it, as in an exported index."""
    numbers = as_integers(cells) if not cells.dtype.is_nested() else None
    return numbers is not None and not numbers.has_nulls() and bool((numbers.diff() == 1).all())


def share_of_nodes(cells: pl.Series, graph: Graph) -> float:
    """The share of some cells that are nodes, where 7.0 may stand for 7."""
    return share_in_graph(spelled_as_nodes(cells, graph), graph)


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
    stems, own = [naming.stem(name) for name in side_names], naming.stem(id_name or "")
    return stems.index(own) if own and stems.count(own) == 1 else None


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


def named_nodes(network: ListedGraph, choice: str | None, wanted: pl.Series | None = None) -> ListedGraph:
    """Name nodes by the chosen attribute. By default, as the file's writer meant, or as in `wanted`."""
    attributes = network.node_attributes
    if choice is not None and choice != "id" and choice not in attributes:
        raise InputError(
            f"the nodes of {network.origin} have no attribute {quoted(choice)}. "
            f"Give {option('node_id')} one of {listed(['id', *attributes], 20)}."
        )
    ids = as_text(network.nodes)
    keys = [key for key in (choice or "name", "name", "label") if key in attributes]
    given = {key: as_text(as_series(attributes[key])) for key in keys}
    given["id"] = ids
    names = {key: column if key == "id" else _told_apart(column, ids) for key, column in given.items()}
    usable = [key for key, column in given.items() if not _is_unfit(column).any()]
    if choice is None:
        choice = _default(ids, usable)
        if wanted is not None:
            found = {key: int(as_text(wanted).is_in(names[key].implode()).sum()) for key in [*usable, *names]}
            best = max(found, key=found.__getitem__)
            choice = best if found[best] > 2 * found[choice] else choice
    if choice != "id" and choice not in usable:
        unfit = _is_unfit(given[choice])
        warn(
            f"{network.origin}: {counted(int(unfit.sum()), 'node has', 'nodes have')} no {quoted(choice)} of "
            f"their own, and so go by {listed(names[choice].filter(unfit))}. Label them so, or choose "
            f"another {option('node_id')}."
        )
    others = [key for key in usable if not names[key].equals(names[choice])]
    note = f"{network.origin}: nodes go by {quoted(choice)}, not {listed(others)} (--node-id changes that)"
    return replace(network, nodes=names[choice], notes=(*network.notes, note) if others else network.notes)


def _is_unfit(names: pl.Series) -> pl.Series:
    return (names.fill_null("") == "") | names.is_duplicated()


def _told_apart(names: pl.Series, ids: pl.Series) -> pl.Series:
    """Add its id to a name that several nodes share, and let the id stand for a name that is missing."""
    names = names.replace("", None).fill_null(ids)
    return (names + " (" + ids + ")").zip_with(names.is_duplicated(), names)


def _default(ids: pl.Series, usable: list[str]) -> str:
    # NetworkX and igraph number the nodes of GML and GraphML as they write them, and Pajek always does.
    numbers = pl.int_range(len(ids), eager=True)
    from_zero = ids.str.strip_prefix("n").equals(numbers.cast(pl.String))
    if "name" in usable and (ids.equals((numbers + 1).cast(pl.String)) or from_zero):
        return "name"
    return "label" if "label" in usable and from_zero else "id"
