"""Edge lists with conventions of their own: NetworkX's, SNAP's and KONECT's."""

import re
from dataclasses import replace

import polars as pl

from seedreach.errors import InputError
from seedreach.ingest.edges.options import EdgeOptions
from seedreach.ingest.tables.table import Table, text_table
from seedreach.wording import quoted

_NODE = r"\(.*?\)|[^\s,]+"
_WITH_ATTRIBUTES = rf"^({_NODE})[ \t,]({_NODE})[ \t,](\{{.*\}})\s*$"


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
    keys = (
        attributes.str.extract_all(r"[{ ]'\w+': ")
        .explode()
        .drop_nulls()
        .unique()
        .str.slice(2)
        .str.strip_suffix("': ")
    )
    names, columns = ["source", "target"], [sources, targets]
    for key in sorted(keys)[:100]:
        cells = attributes.str.extract(rf"[{{ ]'{key}': (?:np\.\w+\()?([^,)}}]*)")
        names.append(key)
        columns.append(cells.fill_null("1").set(sources.is_null(), None) if key == "weight" else cells)
    return text_table(name, names, columns, locate=lambda row: f"line {row + 1}")


def declared_options(head: bytes, width: int, options: EdgeOptions) -> tuple[EdgeOptions, bool]:
    """Apply what SNAP's or KONECT's first comment says, and tell whether the graph is undirected."""
    konect = re.match(rb"%\s*(sym|asym|bip)\s+(\w+)", head)
    if konect is None:
        return options, re.match(rb"#\s*Undirected graph", head) is not None
    if options.bipartite is None:
        options = replace(options, bipartite=konect[1] == b"bip")
    if options.weight is None and width > 2:
        options = replace(options, weight=False if konect[2] == b"unweighted" else 3)
    return options, konect[1] == b"sym"
