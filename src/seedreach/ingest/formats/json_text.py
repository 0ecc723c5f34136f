"""JSON: records, and graphs that list their nodes and edges, as node-link JSON and Cytoscape's do."""

import json
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from seedreach.errors import InputError
from seedreach.graph.values import as_series
from seedreach.ingest.network import ListedGraph, as_ends, by_attribute
from seedreach.ingest.table import Table, text_table
from seedreach.wording import quoted

# Numbers stay text, as in CSV, so that a long id loses no digit.
decode_json = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str).decode

# Where Cytoscape, Graphology and the JSON Graph Format keep the values of a node or an edge.
_HOLDERS = ("data", "attributes", "metadata")
_EDGE_LISTS = ("edges", "links", "relationships", "arcs")
_END_KEYS = (("source", "target"), ("from", "to"))


def json_lines(text: str, name: str) -> Iterator[Any]:
    for number, line in enumerate(text.split("\n"), 1):
        try:
            yield decode_json(line) if line.strip() else {}
        except (json.JSONDecodeError, RecursionError) as error:
            raise not_json(name, number, getattr(error, "msg", "it is nested too deeply")) from error


def not_json(name: str, line: int, reason: str) -> InputError:
    return InputError(
        f"{name}, line {line}: this is not valid JSON ({reason}). Correct it, or export it again."
    )


def table_of_records(records: Iterable[Any], name: str, unit: str) -> Table:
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


class GraphParts(NamedTuple):
    """A flat record for each node and each edge."""

    nodes: list[Any]
    edges: list[Any]
    undirected: bool


def graph_parts(document: Any) -> GraphParts | None:
    """Find the nodes and edges of a document, or return None if it is no graph."""
    if isinstance(document, list):
        return _of_elements(document, undirected=False)
    if not isinstance(document, dict):
        return None
    options = document.get("options")
    undirected = document.get("directed") is False or (
        isinstance(options, dict) and options.get("type") == "undirected"
    )
    nodes = document.get("nodes")
    edges = next((document[key] for key in _EDGE_LISTS if isinstance(document.get(key), list)), None)
    if isinstance(nodes, dict) and edges is not None:
        nodes = [
            {**(values if isinstance(values, dict) else {}), "id": node} for node, values in nodes.items()
        ]
    if isinstance(nodes, list):
        nodes = [_flat(node) if isinstance(node, dict) else {"id": node} for node in nodes]
        edges = _of_adjacency(nodes, document.get("adjacency"), undirected) if edges is None else edges
        return GraphParts(nodes, [_flat(edge) for edge in edges], undirected)
    if isinstance(elements := document.get("elements"), list):
        return _of_elements(elements, undirected)
    for key in ("elements", "graph"):
        if isinstance(inner := document.get(key), dict) and "nodes" in inner:
            return graph_parts({"directed": not undirected, **inner})
    return None


def _of_elements(elements: list[Any], undirected: bool) -> GraphParts | None:
    """Sort Cytoscape's one list into nodes and edges."""
    if not all(isinstance(element, dict) and isinstance(element.get("data"), dict) for element in elements):
        return None
    nodes: list[Any] = []
    edges: list[Any] = []
    for record in map(_flat, elements):
        (edges if "source" in record and "target" in record else nodes).append(record)
    return GraphParts(nodes, edges, undirected) if nodes and edges else None


def _of_adjacency(nodes: list[Any], rows: Any, undirected: bool) -> list[Any]:
    """List the edges of NetworkX's `adjacency_data`, which gives an undirected edge at both its ends."""
    edges, done = [], set()
    for node, row in zip(nodes, rows or [], strict=False):
        edges += [
            {**edge, "source": node["id"], "target": edge["id"]}
            for edge in row
            if not (undirected and str(edge["id"]) in done)
        ]
        done.add(str(node["id"]))
    return edges


def _flat(record: Any) -> Any:
    if isinstance(record, list):
        return dict(zip(("source", "target", "weight"), record, strict=False))
    holder = next((key for key in _HOLDERS if isinstance(record.get(key), dict)), None)
    if holder is None:
        return record
    outer = {key: value for key, value in record.items() if key != holder}
    # Cytoscape has even the id and the ends in "data", and beside it only how to draw them.
    is_cytoscape = holder == "data" and not {"id", "key", "source", "from"} & set(outer)
    return record[holder] if is_cytoscape else record[holder] | outer


def listed_graph(as_text: GraphParts, as_numbers: GraphParts, name: str) -> ListedGraph:
    """Take ids from a reading that keeps numbers as they are spelt, and attributes from one that does not."""
    ids = [str(node.get("id", node.get("key", at))) for at, node in enumerate(as_text.nodes)]
    keys = next((pair for pair in _END_KEYS if as_text.edges and pair[0] in as_text.edges[0]), _END_KEYS[0])
    ends = [edge.get(key) for edge in as_text.edges for key in keys]
    # D3 replaces the ends of a link by the nodes themselves.
    ends = [end.get("id") if isinstance(end, dict) else end for end in ends]
    place = {node: at for at, node in enumerate(ids)}
    for at, end in enumerate(ends):
        if end is None or str(end) not in place:
            cause = "is missing" if end is None else f'{quoted(end)} is not the id of one of the "nodes"'
            raise InputError(
                f"{name}, edge {at // 2 + 1}: the {keys[at % 2]} {cause}. Correct it, or remove the edge."
            )
    node_attributes = by_attribute(as_numbers.nodes)
    if "id" in node_attributes:
        node_attributes["id"] = ids
    edges = {key: list(map(number_if_any, cells)) for key, cells in by_attribute(as_text.edges).items()}
    edges = {
        key: cells for key, cells in edges.items() if key not in (*keys, "key", "directed", "undirected")
    }
    undirected = as_text.undirected or np.array(list(map(_is_undirected, as_text.edges)), dtype=bool)
    places = as_ends([place[str(end)] for end in ends])
    return ListedGraph(name, pl.Series(ids, dtype=pl.String), places, undirected, node_attributes, edges)


def _is_undirected(edge: dict[str, Any]) -> bool:
    return edge.get("undirected") is True or edge.get("directed") is False


def number_if_any(text: Any) -> Any:
    """Return a value as a float, or as it is if it is no number."""
    try:
        return float(text)
    except (TypeError, ValueError):
        return text


def graph_of_json(document: Any, text: str, name: str) -> ListedGraph | None:
    try:
        parts = graph_parts(document)
        typed = parts and graph_parts(json.loads(text))
    except (AttributeError, KeyError, TypeError, ValueError, RecursionError) as error:
        raise InputError(
            f"{name} is not node-link JSON: give an object with an id for each of its nodes, "
            "and one with a source and a target for each edge."
        ) from error
    return listed_graph(parts, typed, name) if parts and typed else None
