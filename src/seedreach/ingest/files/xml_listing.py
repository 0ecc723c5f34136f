"""What GraphML and GEXF share: declared attributes, and a list of nodes and edges that have them."""

import csv
import re
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import polars as pl

from seedreach.errors import InputError
from seedreach.ingest.edges.networks import ListedGraph, by_attribute
from seedreach.ingest.files.xml_tree import line_of

Record = dict[str, Any]

_NUMBER_TYPES = {"byte", "short", "int", "integer", "long", "biginteger", "float", "double", "bigdecimal"}
_TRUTH = {"true": True, "1": True, "false": False, "0": False}


class Attribute(NamedTuple):
    """A declared attribute. `kind` is a type such as "double" or "listinteger"."""

    name: str
    kind: str = "string"
    default: str | None = None


def typed(text: str | None, kind: str) -> Any:
    """Read a value as its declared type. One that is not of that type stays text, and is never rounded."""
    if text is None:
        return None
    kind, bare = kind.lower(), text.strip()
    if kind.startswith("list"):
        return [typed(item, kind.removeprefix("list")) for item in _items(bare)] or None
    if kind == "boolean":
        return _TRUTH.get(bare.lower(), bare or None)
    if kind not in _NUMBER_TYPES:
        return text
    for number in (float,) if kind in ("float", "double") else (int, float):
        with suppress(ValueError):
            return number(bare)
    return bare or None


def _items(text: str) -> list[str]:
    """Split "[a, b]", or the older "a|b", "a,b" and "a;b"."""
    if text.startswith("[") and text.endswith("]"):
        quote = "'" if text.startswith("['") else '"'
        with suppress(csv.Error):
            rows = csv.reader([text[1:-1].replace("\n", " ")], quotechar=quote, skipinitialspace=True)
            return [item.strip() for item in next(rows) if item.strip()]
    return [item.strip() for item in re.split(r"\|" if "|" in text else "[,;]", text) if item.strip()]


def defaults_of(attributes: dict[str, Attribute]) -> Record:
    """Return the values of a node or an edge that gives none of its own."""
    return {name: typed(text, kind) for name, kind, text in attributes.values() if text is not None}


@dataclass
class Listing:
    """Gathers nodes and edges in any order. An edge may name a node that is not listed."""

    origin: str
    _nodes: dict[str, Record] = field(default_factory=dict)
    _ends: list[str] = field(default_factory=list)
    _edges: list[Record] = field(default_factory=list)
    _undirected: list[bool] = field(default_factory=list)

    def add_node(self, node: Element, values: Record) -> None:
        self._nodes.setdefault(self._required(node, "id"), {}).update(values)

    def add_edge(self, edge: Element, values: Record, directed: bool) -> None:
        self._ends += [self._required(edge, "source"), self._required(edge, "target")]
        self._edges.append(values)
        self._undirected.append(not directed)

    def _required(self, element: Element, key: str) -> str:
        if key not in element.attrib:
            raise InputError(
                f"{self.origin}, line {line_of(element)}: the {element.tag} has no {key}. "
                "Fill it in, or remove the element."
            )
        return element.attrib[key]

    def graph(self, node_defaults: Record, edge_defaults: Record) -> ListedGraph:
        """Return all that was added, with defaults where a value is missing."""
        place = {node: at for at, node in enumerate(dict.fromkeys([*self._nodes, *self._ends]))}
        edge_attributes = _columns(self._edges, edge_defaults)
        return ListedGraph(
            self.origin,
            pl.Series(list(place), dtype=pl.String),
            np.array([place[node] for node in self._ends], dtype=np.int64).reshape(-1, 2),
            np.array(self._undirected, dtype=bool),
            _columns([self._nodes.get(node, {}) for node in place], node_defaults),
            {name: cells for name, cells in edge_attributes.items() if name not in ("id", "networkx_key")},
        )


def _columns(records: list[Record], defaults: Record) -> dict[str, list[Any]]:
    columns = by_attribute(records)
    for name, default in defaults.items():
        cells = columns.get(name, [None] * len(records))
        columns[name] = [default if cell is None else cell for cell in cells]
    return {name: cells for name, cells in columns.items() if any(cell is not None for cell in cells)}
