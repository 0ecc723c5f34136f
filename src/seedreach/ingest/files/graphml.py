"""GraphML, with nested graphs flattened."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from seedreach.errors import InputError
from seedreach.ingest.edges.networks import ListedGraph
from seedreach.ingest.files.xml_listing import Attribute, Listing, Record, defaults_of, typed
from seedreach.ingest.files.xml_tree import line_of


def read_graphml(root: Element, origin: str) -> ListedGraph:
    """Read the nodes and edges at every depth. A node that holds a graph is a node like any other."""
    keys = root.findall("key")
    node_keys, edge_keys = (
        _declared([key for key in keys if key.get("for", "all") in (owner, "all")])
        for owner in ("node", "edge")
    )
    # Some writers use a node's key on an edge.
    for_nodes, for_edges = _declared(keys) | node_keys, _declared(keys) | edge_keys
    listing = Listing(origin)
    for element, default in _members(root, "undirected"):
        if element.tag == "node":
            listing.add_node(element, _values(element, for_nodes))
        elif element.tag == "edge":
            values = {"weight": typed(element.get("weight"), "double"), **_values(element, for_edges)}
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


def _declared(keys: list[Element]) -> dict[str, Attribute]:
    return {
        key.get("id", ""): Attribute(
            key.get("attr.name", key.get("id", "")),
            # Neo4j's export marks its arrays so.
            f"list{key.get('attr.list')}" if "attr.list" in key.attrib else key.get("attr.type", "string"),
            key.findtext("default") or None,
        )
        for key in keys
    }


def _values(element: Element, keys: dict[str, Attribute]) -> Record:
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
