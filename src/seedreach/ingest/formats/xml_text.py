"""XML, with no entities and of limited depth, and its two formats for graphs: GraphML and GEXF."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np
import polars as pl

from seedreach.errors import InputError
from seedreach.ingest.formats.source import Source
from seedreach.ingest.network import ListedGraph, as_ends, by_attribute
from seedreach.wording import listed

MAX_DEPTH = 100
_LINE = " line"  # No attribute's name has a space.

Record = dict[str, Any]

_NUMBER_TYPES = {"byte", "short", "int", "integer", "long", "biginteger", "float", "double", "bigdecimal"}
_TRUTH = {"true": True, "1": True, "false": False, "0": False}


def parse_xml(data: bytes, name: str) -> Element:
    """Parse a document. Tags lose their prefixes, so that every version of a format looks the same."""
    parser, builder = expat.ParserCreate(), TreeBuilder()
    open_tags: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        open_tags.append(tag.rpartition(":")[2])
        if len(open_tags) > MAX_DEPTH:
            raise InputError(
                f"{name} nests XML elements more than {MAX_DEPTH} deep, which is the limit. Flatten it."
            )
        attributes[_LINE] = str(parser.CurrentLineNumber)
        builder.start(open_tags[-1], attributes)

    def refuse_entity(*_: object) -> None:
        raise InputError(f"{name} declares XML entities, which are never expanded. Remove its DOCTYPE.")

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: builder.end(open_tags.pop())
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    try:
        parser.Parse(data, True)
    except expat.ExpatError as error:
        raise InputError(f"{name} cannot be read as XML: {error}. Correct it, or export it again.") from error
    return builder.close()


def line_of(element: Element) -> int:
    """Return the line on which an element starts."""
    return int(element.attrib[_LINE])


def read_xml_graph(source: Source) -> ListedGraph:
    """Read a file whose root element is graphml or gexf."""
    # The text is UTF-8 by now, whatever it declares.
    text = re.sub(rb"\A\s*<\?xml\s[^>]*>", lambda found: b"\n" * found[0].count(b"\n"), source.data)
    root = parse_xml(text, source.name)
    if root.tag not in ("graphml", "gexf"):
        raise InputError(
            f"{source.name} is XML with the root <{root.tag[:40]}>, not GraphML or GEXF. "
            "Export it as one of those, or as CSV."
        )
    if (n_graphs := len(root.findall("graph"))) != 1:
        raise InputError(f"{source.name} holds {n_graphs} graphs. Export one graph to a file.")
    return (_read_graphml if root.tag == "graphml" else _read_gexf)(root, source.name)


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
        nodes, ends = pl.Series(list(place), dtype=pl.String), as_ends([place[node] for node in self._ends])
        on_nodes = _columns([self._nodes.get(node, {}) for node in place], node_defaults)
        on_edges = {
            name: cells for name, cells in edge_attributes.items() if name not in ("id", "networkx_key")
        }
        return ListedGraph(self.origin, nodes, ends, np.array(self._undirected, bool), on_nodes, on_edges)


def _columns(records: list[Record], defaults: Record) -> dict[str, list[Any]]:
    columns = by_attribute(records)
    for name, default in defaults.items():
        cells = columns.get(name, [None] * len(records))
        columns[name] = [default if cell is None else cell for cell in cells]
    return {name: cells for name, cells in columns.items() if any(cell is not None for cell in cells)}


def _read_graphml(root: Element, origin: str) -> ListedGraph:
    """Read the nodes and edges at every depth. A node that holds a graph is a node like any other."""
    keys = root.findall("key")
    node_keys, edge_keys = (
        _graphml_keys([key for key in keys if key.get("for", "all") in (owner, "all")])
        for owner in ("node", "edge")
    )
    # Some writers use a node's key on an edge.
    for_nodes, for_edges = _graphml_keys(keys) | node_keys, _graphml_keys(keys) | edge_keys
    listing = Listing(origin)
    for element, default in _members(root, "undirected"):
        if element.tag == "node":
            listing.add_node(element, _graphml_values(element, for_nodes))
        elif element.tag == "edge":
            values = {"weight": typed(element.get("weight"), "double"), **_graphml_values(element, for_edges)}
            direction = element.get("directed", default).lower()
            listing.add_edge(element, values, directed=direction in ("directed", "true", "1"))
        elif element.tag in ("hyperedge", "locator"):
            raise InputError(
                f"{origin}, line {line_of(element)}: a <{element.tag}> cannot be read. "
                "Export the graph as one file, with a source and a target for each edge."
            )
    return listing.graph(defaults_of(node_keys), defaults_of(edge_keys))


def _members(holder: Element, default: str) -> Iterator[tuple[Element, str]]:
    """Give what the graphs inside an element hold, each with the default direction of its graph."""
    for graph in holder.findall("graph"):
        direction = graph.get("edgedefault", default)
        for element in graph:
            yield element, direction
            yield from _members(element, direction)


def _graphml_keys(keys: list[Element]) -> dict[str, Attribute]:
    return {
        key.get("id", ""): Attribute(
            key.get("attr.name", key.get("id", "")),
            # Neo4j's export marks its arrays so.
            f"list{key.get('attr.list')}" if "attr.list" in key.attrib else key.get("attr.type", "string"),
            key.findtext("default") or None,
        )
        for key in keys
    }


def _graphml_values(element: Element, keys: dict[str, Attribute]) -> Record:
    values: Record = {}
    for data in element.findall("data"):
        key = data.get("key", "")
        if not len(data):
            attribute = keys.get(key) or Attribute(key)
            values[attribute.name] = typed(data.text or "", attribute.kind)
        # yEd keeps a caption among the shapes and colours.
        elif (caption := data.find(f".//{element.tag.title()}Label")) is not None:
            values["label"] = caption.text
    return values


def _read_gexf(root: Element, origin: str) -> ListedGraph:
    """Read the nodes and edges at every depth. A node inside another has that one's id as its "pid"."""
    (graph,) = root.findall("graph")
    for_nodes, for_edges = _gexf_attributes(graph, "node"), _gexf_attributes(graph, "edge")
    # Gephi gives weights that change over time as an attribute, which it may not declare.
    for_edges.setdefault("weight", Attribute("weight", "double"))
    parents = {child: node.get("id") for node in graph.iter("node") for child in node.iterfind("nodes/node")}
    listing = Listing(origin)
    changing: set[str] = set()
    for node in graph.iter("node"):
        own = {"label": node.get("label"), "pid": node.get("pid", parents.get(node))}
        listing.add_node(node, _gexf_values(node, for_nodes, own, changing))
    for edge in graph.iter("edge"):
        own = {"weight": typed(edge.get("weight"), "double"), "label": edge.get("label")}
        direction = edge.get("type", graph.get("defaultedgetype", "undirected")).lower()
        listing.add_edge(edge, _gexf_values(edge, for_edges, own, changing), directed=direction == "directed")
    network = listing.graph(defaults_of(for_nodes), defaults_of(for_edges))
    note = (
        f"{origin}: {listed(sorted(changing))} changes over time: weights add, and else the last value counts"
    )
    return replace(network, notes=(note,)) if changing else network


def _gexf_attributes(graph: Element, owner: str) -> dict[str, Attribute]:
    return {
        attribute.get("id", ""): Attribute(
            attribute.get("title", attribute.get("id", "")),
            attribute.get("type", "string"),
            attribute.findtext("default") or None,
        )
        for group in graph.iterfind("attributes")
        if group.get("class", "node").lower() == owner
        for attribute in group.iterfind("attribute")
    }


def _gexf_values(
    element: Element, attributes: dict[str, Attribute], own: Record, changing: set[str]
) -> Record:
    """Join an element's attvalues with its `own` values. Names with several values go into `changing`."""
    own = {name: value for name, value in own.items() if value is not None}
    histories: dict[str, list[Any]] = {}
    for given in element.iterfind("attvalues/attvalue"):
        key = given.get("for", given.get("id", ""))  # "id" until version 1.1.
        attribute = attributes.get(key) or Attribute(key)
        if attribute.name not in own:
            histories.setdefault(attribute.name, []).append(typed(given.get("value"), attribute.kind))
    values = {}
    for name, history in histories.items():
        if len(history) > 1:
            changing.add(name)
        is_weight = element.tag == "edge" and name.lower() == "weight"
        adds = is_weight and all(isinstance(value, int | float) for value in history)
        values[name] = sum(history) if adds else history[-1]
    return values | own
