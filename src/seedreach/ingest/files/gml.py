"""GML, read by NetworkX."""

import re
from dataclasses import replace

from seedreach.errors import import_extra
from seedreach.graph.values import as_text
from seedreach.ingest.edges.networks import ListedGraph, network_of_networkx
from seedreach.ingest.files.source import Source, unreadable


def read_gml(source: Source) -> ListedGraph:
    """Read GML, with repeated edges whether or not it declares them."""
    networkx = import_extra("networkx", "formats")
    text = re.sub(
        r"(?m)^([^\"#\n]*|Creator .*)\bgraph\s*\[", r"\g<0> multigraph 1 ", source.data.decode(), count=1
    )
    # NetworkX reads 1e-9, as igraph writes it, as 1 and an attribute e of -9.
    text = re.sub(
        r'("[^"]*")|(?<=[\s+-])(\d+)(?=[eE][+-]?\d)', lambda found: found[1] or f"{found[2]}.0", text
    )
    try:
        graph = networkx.parse_gml(text.split("\n"), label=None)
    except (
        networkx.NetworkXException,
        AttributeError,
        LookupError,
        RecursionError,
        TypeError,
        ValueError,
    ) as error:
        raise unreadable(source, "GML", error) from error
    network = network_of_networkx(graph, source.name)
    return replace(network, nodes=as_text(network.nodes))
