"""GraphML and GEXF."""

import re

from seedreach.errors import InputError
from seedreach.ingest.edges.networks import ListedGraph
from seedreach.ingest.files.gexf import read_gexf
from seedreach.ingest.files.graphml import read_graphml
from seedreach.ingest.files.source import Source
from seedreach.ingest.files.xml_tree import parse_xml

_READERS = {"graphml": read_graphml, "gexf": read_gexf}


def read_xml_graph(source: Source) -> ListedGraph:
    """Read a file whose root element is graphml or gexf."""
    # The text is UTF-8 by now, whatever it declares.
    text = re.sub(rb"\A\s*<\?xml\s[^>]*>", lambda found: b"\n" * found[0].count(b"\n"), source.data)
    root = parse_xml(text, source.name)
    if root.tag not in _READERS:
        raise InputError(
            f"{source.name} is XML with the root <{root.tag[:40]}>, not GraphML or GEXF. "
            "Export it as one of those, or as CSV."
        )
    if (n_graphs := len(root.findall("graph"))) != 1:
        raise InputError(f"{source.name} holds {n_graphs} graphs. Export one graph to a file.")
    return _READERS[root.tag](root, source.name)
