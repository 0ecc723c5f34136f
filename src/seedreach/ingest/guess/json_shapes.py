"""Records from a JSON object that holds a table: any of pandas' orients, or lists of columns."""

import json
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from seedreach.ingest.formats import json_text
from seedreach.ingest.guess.names import names_ends, names_nodes
from seedreach.ingest.network import ListedGraph
from seedreach.ingest.options import Role
from seedreach.ingest.table import Table

COLUMN_KEYS = frozenset({"node", "id", "label"})
_WRAPPERS = ("data", "rows", "records", "results", "items", "edges", "links")


def records_in(document: dict[str, Any], role: Role) -> Iterable[Any] | None:
    """Give None for an object that is one record, or has an entry for each node. An index has no name."""
    keys, cells = list(document), list(document.values())
    for key in _WRAPPERS:
        if _are(rows := document.get(key), dict):
            return list(rows or ())
    names, rows = document.get("columns"), document.get("data")
    if isinstance(names, list) and isinstance(rows, list) and _are(rows, list):
        records = [dict(zip(map(str, names), row, strict=False)) for row in rows]
        if isinstance(index := document.get("index"), list) and len(index) == len(records):
            return ({"": at, **record} for at, record in zip(index, records, strict=True))
        return records
    if _are(cells, list) and _names_columns(keys, role) and len(set(map(len, cells))) == 1:
        return (dict(zip(keys, row, strict=True)) for row in zip(*cells, strict=True))
    if not _are(cells, dict):
        return None
    # Neo4j's one record has objects for its start and its end, and they have an id.
    are_columns = _names_columns(keys, role) and all(cell.keys() == cells[0].keys() for cell in cells)
    if are_columns and "id" not in cells[0]:
        return ({"": at, **{key: document[key][at] for key in keys}} for at in cells[0])
    if role != "features" and _names_columns(list(cells[0]), role):
        return ({"": at, **record} for at, record in document.items())
    if role == "edges" and not names_ends(keys):
        return _edges_of_nested(document)
    return None


def _names_columns(keys: list[str], role: Role) -> bool:
    """Tell the names of columns from the ids of nodes."""
    if role == "edges":
        return names_ends(keys)
    return names_nodes(keys) or not COLUMN_KEYS.isdisjoint(keys)


def _edges_of_nested(document: dict[str, dict[str, Any]]) -> list[dict[str, Any]]:
    """Read {"ann": {"bo": 2}} or {"ann": {"bo": {"weight": 2}}}. As in NetworkX, no weight means 1."""
    edges = [
        {"source": source, "target": target} | (about if isinstance(about, dict) else {"weight": about})
        for source, targets in document.items()
        for target, about in targets.items()
    ]
    is_weighted = any("weight" in edge for edge in edges)
    return [edge | {"weight": edge.get("weight", "1")} for edge in edges] if is_weighted else edges


def _are(items: Any, kind: type) -> bool:
    return isinstance(items, list) and bool(items) and all(isinstance(item, kind) for item in items)


def read_json(data: bytes, name: str, role: Role) -> Table | ListedGraph:
    """Read a record on each line, or one document."""
    try:
        document = json_text.decode_json(text := data.decode())
    except json.JSONDecodeError as error:
        if not error.msg.startswith("Extra data"):
            raise json_text.not_json(name, error.lineno, error.msg) from error
        return json_text.table_of_records(json_text.json_lines(text, name), name, "line")
    except RecursionError as error:
        raise json_text.not_json(name, 1, "it is nested too deeply") from error
    if graph := json_text.graph_of_json(document, text, name):
        return graph
    if isinstance(document, list):
        if role != "edges" and not any(isinstance(item, list | dict) for item in document):
            return replace(
                json_text.table_of_records(([item] for item in document), name, "item"), layout="position"
            )
        return json_text.table_of_records(document, name, "record")
    if not isinstance(document, dict) or not document:
        return json_text.table_of_records([document], name, "line")
    return table_of_object(document, name, role)


def table_of_object(document: dict[str, Any], name: str, role: Role) -> Table:
    """Read an object that is a table, one record, or an entry for each node."""
    if (records := records_in(document, role)) is not None:
        return json_text.table_of_records(records, name, "record")
    is_adjacency = role == "edges" and all(isinstance(cell, list) for cell in document.values())
    if not is_adjacency and (role == "edges" or not COLUMN_KEYS.isdisjoint(map(str.lower, document))):
        return json_text.table_of_records([document], name, "line")
    title = "value" if role == "features" else "label"
    table = json_text.table_of_records(
        ({"node": node, title: cell} for node, cell in document.items()), name, "entry"
    )
    return replace(table, layout="adjacency") if is_adjacency else table
