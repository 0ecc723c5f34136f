"""Choose what the nodes of a graph file go by, when it gives them both an id and a name."""

from dataclasses import replace

import polars as pl

from seedreach.errors import InputError
from seedreach.graph.values import as_series, as_text
from seedreach.ingest.network import ListedGraph
from seedreach.wording import counted, listed, option, quoted, warn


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
