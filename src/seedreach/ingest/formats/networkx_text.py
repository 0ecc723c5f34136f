"""Two formats that NetworkX writes: GML, and an edge list with attributes."""

import re
from dataclasses import replace

import polars as pl

from seedreach.errors import InputError, import_extra
from seedreach.graph.values import as_text
from seedreach.ingest.formats.source import Source, unreadable
from seedreach.ingest.network import ListedGraph, network_of_networkx
from seedreach.ingest.table import Table, text_table
from seedreach.wording import quoted

_NODE = r"\(.*?\)|[^\s,]+"
_WITH_ATTRIBUTES = rf"^({_NODE})[ \t,]({_NODE})[ \t,](\{{.*\}})\s*$"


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


def is_networkx_edge_list(data: bytes) -> bool:
    """Recognise what `networkx.write_edgelist` writes by default: `a b {'weight': 2}`."""
    return re.match(rb"(?:#.*\n)*+[^{\n]+[ \t,]\{(?:'.*)?\}[ \t]*(?:\n|\Z)", data[: 2**16]) is not None


def read_networkx_edge_list(data: bytes, name: str) -> Table:
    """Give each numeric attribute a column. The dictionaries are searched as text, never evaluated."""
    lines = pl.Series(data.decode().split("\n"))
    parts = lines.str.extract_groups(_WITH_ATTRIBUTES).struct.unnest()
    sources, targets, attributes = parts
    if (bad := sources.is_null() & ~lines.str.contains(r"^\s*(#|$)")).any():
        row = int(bad.arg_true()[0])
        raise InputError(
            f"{name}, line {row + 1}: {quoted(lines[row])} is not two ids and their attributes. "
            "If ids contain spaces, write the graph with networkx.write_graphml."
        )
    keys = attributes.str.extract_all(r"[{ ]'\w+': ").explode().drop_nulls().unique().str.extract(r"(\w+)")
    names, columns = ["source", "target"], [sources, targets]
    for key in sorted(keys)[:100]:
        cells = attributes.str.extract(rf"[{{ ]'{key}': (?:np\.\w+\()?([^,)}}]*)")
        names.append(key)
        columns.append(cells.fill_null("1").set(sources.is_null(), None) if key == "weight" else cells)
    return text_table(name, names, columns, locate=lambda row: f"line {row + 1}")
