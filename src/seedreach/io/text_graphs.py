"""GML, read by NetworkX, and Pajek, read by igraph."""

import re
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from seedreach.errors import InputError, import_extra
from seedreach.graph.limits import check_node_count
from seedreach.graph.networks import Network, network_of_igraph, network_of_networkx
from seedreach.graph.values import as_text
from seedreach.io.source import Source, unreadable


def read_gml(source: Source) -> Network:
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


def read_pajek(source: Source) -> Network:
    """Read a Pajek network. Its nodes go by their numbers, and have their names as the attribute "name"."""
    igraph = import_extra("igraph", "formats")
    text = re.sub(rb"(?m)^[ \t]*%.*", b"", source.data)
    declared = re.search(rb"(?i)\*vertices\s+(\d{1,30})", text)
    if declared is None:
        raise InputError(f"{source.name} has no line *Vertices with a count, as a Pajek network must.")
    check_node_count(int(declared[1]))
    # igraph gives all edges the kind of the last section, so each section is read on its own.
    vertices, *sections = re.split(rb"(?im)^(?=[ \t]*\*(?:arcs|edges|matrix))", text)
    parts, n_skipped = [], 0
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        path = Path(folder, "section.net")
        for section in sections or [b""]:
            path.write_bytes(vertices + b"\n" * n_skipped + section + b"\n")
            n_skipped += section.count(b"\n")
            try:
                parts.append(network_of_igraph(igraph.Graph.Read_Pajek(str(path)), source.name))
            except igraph.InternalError as error:
                raise unreadable(
                    source, "Pajek", ValueError(re.sub(r"^Error at \S+ ", "", str(error)))
                ) from error
    weights = [
        cell for part in parts for cell in part.edge_attributes.get("weight", [np.nan] * len(part.ends))
    ]
    attributes = dict(parts[0].node_attributes)
    attributes.pop("id", None)
    return Network(
        source.name,
        pl.int_range(1, len(parts[0].nodes) + 1, eager=True).cast(pl.String),
        np.concatenate([part.ends for part in parts]),
        np.concatenate([np.full(len(part.ends), part.undirected) for part in parts]),
        attributes,
        {} if np.isnan(weights).all() else {"weight": [None if np.isnan(cell) else cell for cell in weights]},
        two_mode="type" in attributes,
    )
