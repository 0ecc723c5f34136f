"""Warn of ids and classes that are kept as typed, but may not be what was meant."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from seedreach.graph.graph import Graph
from seedreach.graph.ids import SortedValues
from seedreach.graph.lookalikes import EMPTY_WORDS, FULL_STOP, first_twins, folded_text, normalized
from seedreach.graph.values import as_integers, is_text
from seedreach.ingest.guess import names as naming
from seedreach.ingest.guess.id_column import NAMES_NODES, counts_up, id_trust, share_in_graph, share_of_nodes
from seedreach.ingest.guess.node_list import is_exported_index
from seedreach.ingest.table import Table, is_row_index
from seedreach.wording import quoted, warn

_ROUNDED = r"^\d(\.\d+)?E\+\d\d$"
_FROM_R = r"^\d(\.\d+)?e\+\d\d$"
_SAMPLE_IDS = 10_000


def check_ids(ids: pl.Series, origin: str) -> None:
    """Look through the distinct ids of a graph, which are in order."""
    if ids.dtype != pl.String:
        return
    odd = ids.filter(ids.str.contains(rf"[^\x00-\x7f]|^\s|\s$|(?i:{_ROUNDED})|^(?:{'|'.join(EMPTY_WORDS)})$"))
    if len(rounded := odd.filter(odd.str.contains(_ROUNDED))):
        warn(
            f"{origin}: the id {quoted(rounded[0])} looks like a long number that a spreadsheet has "
            "rounded. If so, export the ids as text."
        )
    short = odd.filter(odd.str.contains(_FROM_R))
    if len(short) and ids.str.contains(r"^\d+$").sum() == len(ids) - len(short) > 0:
        warn(
            f"{origin}: the id {quoted(short[0])} is read as typed, and is not the node "
            f"{float(short[0]):.0f}. R writes round numbers so: export the ids as integers."
        )
    empty = odd.filter(odd.is_in(EMPTY_WORDS))
    if len(empty) and ids.str.contains(r"^-?\d+$").sum() == len(ids) - len(empty) > len(empty):
        warn(f"{origin}: {quoted(empty[0])} is read as a node. If it means a missing id, remove its rows.")
    if len(changed := odd.filter(normalized(odd) != odd)):
        twins = normalized(changed).is_in(ids.implode())
        if twins.any():
            _warn_of_twins(changed.filter(twins)[0], normalized(changed).filter(twins)[0], origin, "nodes")
            return
    if respelled := _respelled(ids):
        _warn_of_twins(*respelled, origin, "nodes")
    elif halves := _halves_of_tuples(ids):
        warn(
            f"{origin}: the brackets in {quoted(halves[0])} and {quoted(halves[1])} are read as part of the "
            "ids. If the rows are tuples, remove any line that is not one."
        )


def _halves_of_tuples(ids: pl.Series) -> tuple[str, str] | None:
    sample = ids.gather_every(1 + len(ids) // _SAMPLE_IDS)
    opening = sample.filter(sample.str.contains(r"^[(\[][^)\]]+$"))
    closing = sample.filter(sample.str.contains(r"^[^(\[]+[)\]]$"))
    return (opening[0], closing[0]) if 5 * min(len(opening), len(closing)) > len(sample) else None


def _respelled(ids: pl.Series) -> tuple[str, str] | None:
    """Find an id that recurs in another case or with no full stop, or many that do without some padding."""
    sample = ids.gather_every(1 + len(ids) // _SAMPLE_IDS)
    sample = sample.filter(sample.str.len_chars() > 1)
    text = sample.str
    bare = text.replace_all(r"""^(=?["'(\[]+|0+\B)|(["';,:|)\]]+|\.0)$""", "")
    cases = (text.to_lowercase(), text.to_uppercase(), text.to_titlecase(), text.replace(FULL_STOP, "$1"))
    for spellings, n_needed in [*((case, 1) for case in cases), (bare, max(3, len(sample) // 10))]:
        typed, others = sample.filter(spellings != sample), spellings.filter(spellings != sample)
        found = ids.gather(ids.search_sorted(others).clip(upper_bound=len(ids) - 1)) == others
        if found.sum() >= n_needed:
            return typed.filter(found)[0], others.filter(found)[0]
    return None


def check_classes(classes: pl.Series, origin: str) -> None:
    """Look for classes that differ only in case, spacing, a full stop or Unicode form."""
    if classes.dtype != pl.String:
        return
    folded = folded_text(classes)
    if (twice := folded.is_duplicated() & (classes.str.len_chars() > 1)).any():
        first, second, *_ = classes.filter(folded == folded.filter(twice)[0])
        _warn_of_twins(first, second, origin, "classes")


def check_absent(absent: pl.Series, ids: SortedValues, origin: str) -> None:
    """Look for a listed node that is not in the graph, but nearly."""
    # Plain numbers can only match plain numbers, and a large graph need not be searched for them.
    if ids.keys.dtype.is_integer() and not as_integers(absent).has_nulls():
        return
    if twins := first_twins(absent, ids.values):
        _warn_of_twins(*twins, origin, "nodes")


def _warn_of_twins(first: str, second: str, origin: str, what: str) -> None:
    warn(f"{origin}: {first!a} and {second!a} are read as two {what}. If they are one, spell them alike.")


def check_stray_word(table: Table, ids: SortedValues, positions: NDArray[np.int32]) -> None:
    """A hub may have a name among numbered nodes. A word that hardly occurs is likelier to be no node."""
    text = ids.values
    if text.dtype != pl.String or len(text) < 7:
        return
    # In the order of their text, words come before or after all numbers.
    ends, middle = pl.concat([text[:3], text[-3:]]), text[2:-2].gather_every(1 + len(text) // _SAMPLE_IDS)
    words = ends.filter(~ends.str.contains(r"^[+-]?\d") & ~ends.is_in(EMPTY_WORDS))
    if len(words) not in (1, 2) or not middle.str.contains(r"^\d+$").all():
        return
    if (positions == ids.find(words)[0]).sum() <= max(1, len(positions) // 1000):
        warn(
            f"{table.origin}: {quoted(words[0])} is read as a node, though the other ids are numbers. "
            "If it comes from a header or a total, remove its row."
        )


def check_other_ids(table: Table, column: int, graph: Graph, remedy: str) -> None:
    """Warn if the ids could be in a count of the rows, such as an exported index, or in another column."""
    taken, is_named = table.texts(column), naming.is_column_word(table.names[column])
    for at, cells in enumerate(table.sample[:3] if len(taken) >= 5 else ()):
        is_rival = not is_named if is_row_index(table.names[at]) else counts_up(taken)
        is_rival = is_rival and (is_text(cells) or cells.dtype.is_integer()) and cells.count() == len(taken)
        if is_rival and _are_other_nodes(table.texts(at), taken, graph, share_in_graph(taken, graph)):
            _warn_of_columns(table, column, at, remedy)


def _are_other_nodes(ids: pl.Series, taken: pl.Series, graph: Graph, least_share: float) -> bool:
    return ids.is_unique().all() and not ids.equals(taken) and share_of_nodes(ids, graph) >= least_share


def _warn_of_columns(table: Table, taken: int, other: int, remedy: str) -> None:
    warn(
        f"{table.origin}: {table.title(taken)} is taken for the ids, but {table.title(other)} holds nodes "
        f"too. {remedy}"
    )


def check_list(table: Table, column: int, graph: Graph, remedy: str) -> None:
    """Warn if a list of nodes was taken from one column, though others hold as many."""
    taken, is_named = table.texts(column), table.named and id_trust(table, column, graph) >= NAMES_NODES
    others = [] if is_named else [at for at in table.unused([column]) if not is_exported_index(table, at)]
    others = [at for at in others if _are_other_nodes(table.texts(at), taken, graph, 0.8)]
    # In a row or two, a number may be that of a node by chance.
    if sum(len(table.texts(at)) for at in others) >= max(len(taken) / 2, 3):
        _warn_of_columns(table, column, others[0], remedy)
