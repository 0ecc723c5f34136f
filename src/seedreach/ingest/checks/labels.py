"""Check what was read against the labels and the graph's shape, and name the option that would mend it.

A misread leaves a trace: a first row that touches nothing else, labelled ids that sit in another column,
classes that are nodes. Every test starts from something that is already counted, and only one that fails
goes on to look at the edges.
"""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from seedreach.errors import InputError
from seedreach.graph.graph import Graph
from seedreach.graph.lookalikes import EMPTY_WORDS
from seedreach.graph.reading import fingerprints
from seedreach.graph.seeds import Seeds
from seedreach.graph.values import as_series, as_text
from seedreach.ingest.guess import names as naming
from seedreach.ingest.guess.dates import holds_dates
from seedreach.ingest.guess.id_column import share_in_graph
from seedreach.ingest.guess.numbers import gap_code
from seedreach.ingest.labels.labels import Labels, as_whole
from seedreach.ingest.options import layout_option
from seedreach.ingest.recipe import recipe_of
from seedreach.wording import counted, listed, option, quoted, warn

# Fewer edges or classes than this make a toy, in which any shape is likely.
_FEW = 5
_MANY_CLASSES = 20
_EDGES_FIRST = "The edges come first, then the labels."


_PLAIN_WORDS = (
    r"^[(<\[_]*(\?+|-+|_|\.|unk|missing|tb[ad]|todo|blank|empty|unsure|no[ _-]?(label|class|data)"
    r"|unbekannt|inconnue?|desconocido|desconhecido|sconosciuto|onbekend|неизвестно|未知|不明"
    r"|(un|not[ _-])(known|labell?ed|assigned|classified|categori[sz]ed|defined|determined|identified"
    r"|specified|annotated|available|set)([ _-](class|label|type|category))?)[)>\]_]*$"
)
# These are as often real classes, so a handful of labels gives no cause to doubt them.
_CODES = rf"^[(<]?(-1|-99+|-100|nil|n\.a\.|{'|'.join(EMPTY_WORDS).lower()})[)>]?$"
_HANDFUL = 3


def check_reading(graph: Graph, labels: Labels | None = None, seeds: Seeds | None = None) -> None:
    """Warn of whatever suggests that the graph or the labels were not read as they were meant."""
    doubts = [_row_that_is_no_edge(graph, seeds)]
    if labels is not None and seeds is not None:
        classes = as_series(seeds.classes)
        check_words(labels, classes, covers_graph=len(seeds) >= 0.9 * graph.n_nodes)
        doubts += [_off_by_one(graph, labels, seeds), _row_that_is_no_label(graph, labels, classes)]
        unlike_classes = _nodes_as_classes(graph, labels, classes) or _measurements(labels, seeds, classes)
        doubts.append(unlike_classes or _names_as_labels(labels, seeds))
    for doubt in filter(None, doubts):
        warn(doubt)


def check_not_edges(graph: Graph, labels: Labels) -> None:
    """Refuse, as labels, a table that has the shape of edges, if its header or the graph's shape agrees."""
    if labels.column_name is None or "label" in labels.settled:
        return
    names = [labels.id_name or "", labels.column_name]
    headed = bool(naming.find_ends(names, short=False)) and not naming.are_two_kinds(*names)
    swapped = len(labels.nodes) > graph.n_edges and _has_one_edge_a_node(graph)
    if not (headed or swapped):
        return
    nodes, classes = as_text(labels.nodes), as_text(labels.values).unique()
    chained = nodes.is_duplicated().any() and 2 * classes.is_in(nodes.implode()).sum() >= len(classes) > 2
    if headed:
        is_edges = swapped or chained or _are_nodes(classes, graph)
    else:
        is_edges = chained and len(classes) >= max(_FEW, nodes.n_unique() / 5)
    if is_edges:
        raise InputError(
            f"{labels.origin} is read as labels, but looks like edges"
            f"{f', headed {listed(names)}' if headed else ''}. {_EDGES_FIRST} Several files of edges go in "
            f"as one folder or pattern. If these are labels, name their column with {option('label')}."
        )


def better_columns(graph: Graph, labels: Labels, positions: NDArray[np.int64]) -> str | None:
    """Try the other columns of both tables on labelled ids that the graph lacks, and name any that fit."""
    n_absent = int((positions < 0).sum())
    if 5 * n_absent < len(positions):
        return None
    found = 1 - n_absent / len(positions)
    for title, ids in labels.other_ids:
        if share_in_graph(ids, graph) > max(found + 0.3, 0.8):
            return (
                f"The ids in column {quoted(title)} of {labels.origin} fit the graph better: "
                f"pass --node {quoted(title)} (in Python, read_labels(..., node={title!r}))."
            )
    members = as_text(labels.values)
    has_more = not found and members.n_unique() > as_text(labels.nodes).n_unique()
    if has_more and share_in_graph(members, graph) > 0.8:
        return f"If a row is a class and its members, pass {layout_option('labels', 'communities')}."
    if graph.reading is None:
        return None
    absent = fingerprints(labels.nodes.filter(positions < 0))
    n_absent, columns = len(absent), graph.reading.other_columns  # NumPy 2.0 overflows on unsorted hashes.
    shared = ((name, np.isin(ids, absent, kind="sort").sum(), len(ids)) for name, ids in columns)
    holding = [name for name, n_shared, n_ids in shared if 2 * n_shared >= min(n_ids, n_absent)]
    if not holding:
        return None
    return (
        f"Labelled ids that have no edge are in column {listed(holding)} of {graph.reading.origin}: "
        f"if that holds nodes, choose the ends with {option('source')} and --target, or name a --layout."
    )


def _row_that_is_no_edge(graph: Graph, seeds: Seeds | None) -> str | None:
    """A header, a line of counts or a total that is read as an edge makes a component of its own."""
    if (reading := graph.reading) is None or graph.n_edges <= _FEW:
        return None
    for row in filter(None, (reading.first_row, reading.odd_row)):
        is_first, is_alone = row is reading.first_row, _stands_alone(graph, row, seeds)
        if is_alone or (is_first and _counts_the_graph(graph, row)):
            why = ", but no other edge touches it" * is_alone
            what = "is not data" if is_alone else "counts the nodes and the edges"
            header = f" or pass {option('header', 'True')}; if not, --no-header silences this" * is_first
            shown = f"{'first row,' if is_first else 'row'} {quoted(', '.join(row))}{',' * is_first}"
            return f"{reading.origin}: the {shown} is read as an edge{why}. If it {what}, remove it{header}."
    return None


def _counts_the_graph(graph: Graph, row: tuple[str, str]) -> bool:
    """Counts that are a little off join the last of the nodes 1 to n to one far beyond it."""
    keys, n_others = graph.ids.sides[0].keys, graph.n_nodes - 1
    if graph.two_mode or not keys.dtype.is_integer() or n_others < _FEW:
        return False
    are_numbered = (keys[0], keys[-2]) == (1, n_others) and keys[-1] > len(keys)
    return are_numbered and row == (str(n_others), str(keys[-1]))


def _row_that_is_no_label(graph: Graph, labels: Labels, classes: pl.Series) -> str | None:
    """A header, a count or a total that is read as a label has a class of its own, unlike the others."""
    if labels.numbering or labels.column_name is None or not 2 < len(classes) <= len(labels.nodes) / 2:
        return None
    names = as_text(classes)
    odd = names.filter(odd_ones(names.cast(pl.Float64, strict=False)))
    # A table with a header has it above the first row. One with none may have lost it to that row.
    for row in (0, -1) if labels.id_name is None else (-1,):
        node, value = labels.nodes[row:][:1], as_text(labels.values[row:][:1])[0]
        is_new = row == 0 and not labels.doubt and _has_no_edge(graph, node)
        is_odd = value in odd and (row == 0 or _has_no_edge(graph, node))
        if (is_new or is_odd) and (as_text(labels.values) == value).sum() == 1:
            remedy = (
                "a total, remove it" if row else "a header, pass --labels-header (in Python, header=True)"
            )
            return (
                f"{labels.origin}: {quoted(f'{node[0]}, {value}')} is read as a node and its label, but no "
                f"other node has that label. If the row is {remedy}."
            )
    return None


def _nodes_as_classes(graph: Graph, labels: Labels, classes: pl.Series) -> str | None:
    """Edges, or two lists of members below their classes, are read as nodes that have a node for a class."""
    if labels.column_name is None or "label" in labels.settled:
        return None
    names = [labels.id_name or "", labels.column_name]
    may_be_classes = all(
        name and not naming.is_column_word(name) and not naming.is_id(name) for name in names
    )
    are_lists = (
        may_be_classes and len(classes) == len(labels.nodes) and not {"node", "layout"} & labels.settled
    )
    are_lists = are_lists and set(as_text(classes)).isdisjoint(as_text(labels.nodes))
    if are_lists and share_in_graph(classes, graph) == 1:
        seen = f"both columns hold nodes. If each is a class, pass {layout_option('labels', 'members')}."
    elif _are_nodes(classes, graph):
        seen = f"looks like edges: its classes are ids, such as {listed(classes, 3)}. {_EDGES_FIRST}"
    else:
        return None
    return f"{labels.origin} is read as labels, but {seen} If not, {option('label')} silences this."


def _has_no_edge(graph: Graph, node: pl.Series) -> bool:
    indptr, indices, _ = graph.adjacency("forward")
    found = [graph.ids.find(node, side)[0] for side in range(len(graph.ids.sides))]
    return not any(indptr[at + 1] > indptr[at] or at in indices for at in found if at >= 0)


def _stands_alone(graph: Graph, row: tuple[str, str], seeds: Seeds | None) -> bool:
    """Tell whether an edge joins two unlabelled nodes that have no other, in a graph where that is rare."""
    ends = np.array([graph.ids.find(pl.Series([end]), at * graph.two_mode)[0] for at, end in enumerate(row)])
    indptr, indices, _ = graph.adjacency("forward")
    onward = np.concatenate([indices[indptr[end] : indptr[end + 1]] for end in ends[ends >= 0]] or [ends])
    if (ends < 0).any() or not np.isin(onward, ends).all():
        return False
    if (seeds is not None and np.isin(ends, seeds.nodes).any()) or np.isin(indices, ends).sum() > len(onward):
        return False
    degrees = np.diff(indptr)
    single = np.flatnonzero(degrees == 1)
    if graph.directed:
        degrees = degrees + np.bincount(indices, minlength=graph.n_nodes)
    n_lone = int(((degrees[single] == 1) & (degrees[indices[indptr[single]]] == 1)).sum())
    return n_lone // (1 if graph.directed else 2) <= max(
        1, min(3, graph.n_edges // 20), graph.n_edges // 1000
    )


def _off_by_one(graph: Graph, labels: Labels, seeds: Seeds) -> str | None:
    """Labels from 1 beside edges from 0 leave out the node at one end, and add one at the other."""
    last = graph.n_nodes - 1
    if graph.two_mode or len(seeds) != last or last < _FEW or len(labels.unlabelled):
        return None
    keys = graph.ids.sides[0].keys
    if not keys.dtype.is_integer() or (keys[0], keys[-1]) != (0, last) or np.ptp(seeds.nodes) != last - 1:
        return None
    first = int(seeds.nodes[0])
    if not _has_no_edge(graph, pl.Series([last * first])):
        return None
    return (
        f"the nodes in {labels.origin} count from {first}, and those with edges from {1 - first}. "
        "If they are the same nodes, number them alike."
    )


def _are_nodes(classes: pl.Series, graph: Graph) -> bool:
    """Tell ids from classes that are merely numbered, as the nodes are, and so lie close together."""
    if len(classes) < _FEW or share_in_graph(classes, graph) < 0.9:
        return False
    numbers = as_text(classes).cast(pl.Int64, strict=False)
    if numbers.has_nulls() or 2 * len(classes) > graph.n_nodes:
        return True
    return bool(np.ptp(numbers.to_numpy()) > max(4 * len(classes) + 200, graph.n_nodes / 4))


def _has_one_edge_a_node(graph: Graph) -> bool:
    """A table of labels that is read as edges leads from each node to its class, and no further."""
    if graph.reading is None or not recipe_of(graph.reading).name("source") or graph.n_edges > graph.n_nodes:
        return False
    indptr, indices, _ = graph.adjacency("forward")
    degrees = np.diff(indptr)
    return bool(
        degrees.max() <= 1 and (not degrees[indices].any() or 4 * len(np.unique(indices)) < len(indices))
    )


def _measurements(labels: Labels, seeds: Seeds, classes: pl.Series) -> str | None:
    if len(classes) < _FEW:
        return None
    numbers = as_text(classes).str.replace(",", ".").cast(pl.Float64, strict=False).drop_nans().drop_nulls()
    if len(numbers) < 0.9 * len(classes):
        what = "dates" if holds_dates(classes) else None
    elif (numbers != numbers.floor()).any():
        # Codes such as 1.1 and 2.3 are shared by many seeds.
        what = "measurements" if len(classes) >= _MANY_CLASSES or 2 * len(classes) > len(seeds) else None
    else:
        named = len(classes) >= _MANY_CLASSES / 2 and naming.is_measure(labels.column_name or "")
        what = "measurements" if named else None
    remedy = "To predict a number, pass --numeric (in Python, use sr.regress). Or group"
    return what and (
        f"{labels.origin}: labels such as {listed(classes, 3)} look like {what}, and are being taken as "
        f"{counted(len(classes), 'class', 'classes')} for {counted(len(seeds), 'seed')}. "
        f"{remedy if what == 'measurements' else 'Group'} them into ranges, "
        f"or choose the column of classes with {option('label')}."
    )


def _names_as_labels(labels: Labels, seeds: Seeds) -> str | None:
    n_classes = len(seeds.classes)
    if n_classes < _MANY_CLASSES or n_classes < 0.9 * len(seeds) or seeds.multi_label:
        return None
    return (
        f"{'every' if n_classes == len(seeds) else 'nearly every'} node in {labels.origin} has a class "
        "of its own. If these are names, choose the column of classes with --label. If they are "
        "measurements, pass --numeric (in Python, use sr.regress)."
    )


def check_words(labels: Labels, classes: pl.Series, *, covers_graph: bool) -> None:
    """Warn of a class that sounds like the lack of one, or that fills the gaps among other classes."""
    if "unlabelled" in labels.settled or len(classes) < 2:
        return
    text = as_whole(as_text(classes)).str.to_lowercase()
    suspect = text.str.contains(_PLAIN_WORDS)
    numbers = text.cast(pl.Float64, strict=False)
    # -1 is a class like any other beside 1 alone, or beside -2. So is "-" beside "+".
    is_scale = set(numbers) == {-1, 1} or numbers.is_between(-9, 0, closed="none").sum() > 1
    if (len(labels.nodes) > _HANDFUL or labels.numbering is not None) and not is_scale:
        suspect |= text.str.contains(_CODES)
    if covers_graph and len(classes) > 2 and not suspect.any():
        filler = odd_ones(numbers) if numbers.has_nulls() else numbers == 0
        n_filled = as_text(labels.values).is_in(as_text(classes).filter(filler).implode()).sum()
        suspect = filler & (3 * n_filled >= 2 * len(labels.values))
    if "+" in text:
        suspect &= text != "-"
    if suspect.any():
        word = classes[int(suspect.arg_true()[0])]
        n_rows = int((as_text(labels.values) == str(word)).sum())
        word = as_whole(pl.Series([word]))[0] if isinstance(word, str) else word
        typed = str(word) if str(word).lstrip("-").isalnum() else repr(str(word))
        warn(
            f"{labels.origin}: {quoted(word)} is an ordinary class here, of {counted(n_rows, 'node')}. If it "
            f"means that a node has no label, pass --unlabelled {typed} (in Python, read_labels(..., "
            f"unlabelled={word!r})); if not, --unlabelled '' silences this."
        )


def odd_ones(numbers: pl.Series) -> pl.Series:
    """Mark the one word among numbers, or the one number among words. Words are given as nulls."""
    return numbers.is_null() if numbers.null_count() == 1 else numbers.is_not_null() & (numbers.count() == 1)


def check_total(given: Labels, graph: Graph) -> None:
    """A spreadsheet's last row may sum the others, and would be by far the largest value."""
    values, last = given.values.to_numpy(), given.nodes[-1:]
    is_sum = len(values) > 3 and values[-1] and np.isclose(values[:-1].sum(), values[-1], rtol=1e-4, atol=0)
    if is_sum and not share_in_graph(last, graph):
        warn(
            f"{given.origin}: {quoted(last[0])} is read as a node, but has no edge, and its value is the sum "
            "of the others. If the row is a total, remove it."
        )


def check_gap_codes(given: Labels) -> None:
    if "unlabelled" not in given.settled and (found := gap_code(given.values.to_numpy())):
        code, count = found
        warn(
            f"{given.origin}: {code} is an ordinary value here, in {counted(count, 'row')}. If it means that "
            f"there is none, pass --unlabelled {code} (in Python, read_values(..., unlabelled={code})); "
            "if not, --unlabelled '' silences this."
        )
