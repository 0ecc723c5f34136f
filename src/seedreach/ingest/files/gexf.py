"""GEXF of any version, without its times and its drawing."""

from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element

from seedreach.ingest.edges.networks import ListedGraph
from seedreach.ingest.files.xml_listing import Attribute, Listing, Record, defaults_of, typed
from seedreach.wording import listed


def read_gexf(root: Element, origin: str) -> ListedGraph:
    """Read the nodes and edges at every depth. A node inside another has that one's id as its "pid"."""
    (graph,) = root.findall("graph")
    for_nodes, for_edges = _declared(graph, "node"), _declared(graph, "edge")
    # Gephi gives weights that change over time as an attribute, which it may not declare.
    for_edges.setdefault("weight", Attribute("weight", "double"))
    parents = {child: node.get("id") for node in graph.iter("node") for child in node.iterfind("nodes/node")}
    listing = Listing(origin)
    changing: set[str] = set()
    for node in graph.iter("node"):
        own = {"label": node.get("label"), "pid": node.get("pid", parents.get(node))}
        listing.add_node(node, _values(node, for_nodes, own, changing))
    for edge in graph.iter("edge"):
        own = {"weight": typed(edge.get("weight"), "double"), "label": edge.get("label")}
        direction = edge.get("type", graph.get("defaultedgetype", "undirected")).lower()
        listing.add_edge(edge, _values(edge, for_edges, own, changing), directed=direction == "directed")
    network = listing.graph(defaults_of(for_nodes), defaults_of(for_edges))
    note = (
        f"{origin}: {listed(sorted(changing))} changes over time: weights add, and else the last value counts"
    )
    return replace(network, notes=(note,)) if changing else network


def _declared(graph: Element, owner: str) -> dict[str, Attribute]:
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


def _values(element: Element, attributes: dict[str, Attribute], own: Record, changing: set[str]) -> Record:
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
