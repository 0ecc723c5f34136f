"""JSON Lines, JSON arrays of records, and graphs in JSON."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from seedreach.errors import InputError
from seedreach.graph.values import as_series
from seedreach.ingest.edges.networks import ListedGraph
from seedreach.ingest.files.json_graphs import graph_parts, listed_graph, number_if_any
from seedreach.ingest.files.json_shapes import COLUMN_KEYS, records_in
from seedreach.ingest.files.options import Role
from seedreach.ingest.tables.table import Table, text_table
from seedreach.wording import quoted

# Numbers stay text, as in CSV, so that a long id loses no digit.
_decode = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str).decode


def read_json(data: bytes, name: str, role: Role) -> Table | ListedGraph:
    """Read a record on each line, or one document."""
    try:
        document = _decode(text := data.decode())
    except json.JSONDecodeError as error:
        if not error.msg.startswith("Extra data"):
            raise _not_json(name, error.lineno, error.msg) from error
        return _table(_lines(text, name), name, "line")
    except RecursionError as error:
        raise _not_json(name, 1, "it is nested too deeply") from error
    if graph := _graph(document, text, name):
        return graph
    if isinstance(document, list):
        if role != "edges" and not any(isinstance(item, list | dict) for item in document):
            return replace(_table(([item] for item in document), name, "item"), layout="position")
        return _table(document, name, "record")
    if not isinstance(document, dict) or not document:
        return _table([document], name, "line")
    return _table_of_object(document, name, role)


def _table_of_object(document: dict[str, Any], name: str, role: Role) -> Table:
    """Read an object that is a table, one record, or an entry for each node."""
    if (records := records_in(document, role)) is not None:
        return _table(records, name, "record")
    is_adjacency = role == "edges" and all(isinstance(cell, list) for cell in document.values())
    if not is_adjacency and (role == "edges" or not COLUMN_KEYS.isdisjoint(document)):
        return _table([document], name, "line")
    title = "value" if role == "features" else "label"
    table = _table(({"node": node, title: cell} for node, cell in document.items()), name, "entry")
    return replace(table, layout="adjacency") if is_adjacency else table


def _graph(document: Any, text: str, name: str) -> ListedGraph | None:
    try:
        parts = graph_parts(document)
        typed = parts and graph_parts(json.loads(text))
    except (AttributeError, KeyError, TypeError, ValueError, RecursionError) as error:
        raise InputError(
            f"{name} is not node-link JSON: give an object with an id for each of its nodes, "
            "and one with a source and a target for each edge."
        ) from error
    return listed_graph(parts, typed, name) if parts and typed else None


def _lines(text: str, name: str) -> Iterator[Any]:
    for number, line in enumerate(text.split("\n"), 1):
        try:
            yield _decode(line) if line.strip() else {}
        except (json.JSONDecodeError, RecursionError) as error:
            raise _not_json(name, number, getattr(error, "msg", "it is nested too deeply")) from error


def _not_json(name: str, line: int, reason: str) -> InputError:
    return InputError(
        f"{name}, line {line}: this is not valid JSON ({reason}). Correct it, or export it again."
    )


def _table(records: Iterable[Any], name: str, unit: str) -> Table:
    columns: dict[str, list[Any]] = {}
    n_rows, named = 0, True
    for row, record in enumerate(records):
        if isinstance(record, list):
            record, named = {str(at): cell for at, cell in enumerate(record)}, False
        if not isinstance(record, dict):
            raise InputError(
                f"{name}, {unit} {row + 1}: {quoted(record)} is not a record. Give an object for each row."
            )
        for key, cell in _flattened(record, whole=unit == "entry"):
            column = columns.setdefault(key, [])
            if len(column) < row:
                column += [None] * (row - len(column))
            column[row:] = [cell]
        if len(columns) > 1000:
            raise InputError(
                f"{name} has over 1,000 different keys. "
                "From pandas, export it with to_json(orient='records', lines=True)."
            )
        n_rows = row + 1
    if not columns:
        raise InputError(f"{name} has no records. Give one on each line.")
    series = [as_series(cells + [None] * (n_rows - len(cells))) for cells in columns.values()]
    return text_table(name, list(columns) if named else None, series, locate=lambda row: f"{unit} {row + 1}")


def _flattened(record: dict[str, Any], whole: bool) -> Iterator[tuple[str, Any]]:
    for key, cell in record.items():
        if isinstance(cell, dict) and key not in ("label", "labels") and not whole:
            if cell and all(map(str.isdecimal, cell)):
                raise InputError(
                    f"the JSON holds {quoted(key)} as a column. "
                    "From pandas, export it with to_json(orient='records', lines=True)."
                )
            yield from ((f"{key}.{inner}", value) for inner, value in cell.items())
        elif isinstance(cell, dict):
            yield key, {label: number_if_any(share) for label, share in cell.items()}
        else:
            yield key, cell
