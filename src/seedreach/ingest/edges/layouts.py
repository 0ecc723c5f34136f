"""Edges from a table that does not have a row for each edge."""

from dataclasses import replace

import polars as pl

from seedreach.errors import InputError
from seedreach.graph.edges import Edges
from seedreach.ingest.edges.options import EdgeOptions
from seedreach.ingest.edges.table import edges_of_table
from seedreach.ingest.tables.lists import list_cells
from seedreach.ingest.tables.table import Table, text_table
from seedreach.wording import listed, warn

_MEANINGS = {
    "adjacency": "each row is a node and its neighbours",
    "sif": "each row is a node, a kind of edge, and the nodes that it leads to",
    "transposed": "a row of sources above a row of targets",
}


def edges_in_layout(table: Table, layout: str, options: EdgeOptions) -> Edges:
    """Read the edges of an adjacency list, of Cytoscape's SIF, or of a transposed table."""
    if options.names_columns:
        raise InputError(
            f"the layout {layout!r} has no columns to choose. Leave out --source, --target and --weight."
        )
    if table.doubt and not table.named:
        warn(f"{table.origin}: {table.doubt}")
    cells = list_cells(table, node_first=layout != "transposed")
    if layout == "transposed":
        edges = edges_of_table(_transposed(table, cells), options)
    else:
        edges = _edges_of_lists(table, cells, 2 if layout == "sif" else 1, options)
    return replace(
        edges, notes=(*table.notes, f"{table.origin}: {_MEANINGS[layout]} (--layout changes that)")
    )


def _edges_of_lists(table: Table, cells: pl.DataFrame, first_target: int, options: EdgeOptions) -> Edges:
    place, cell = pl.col("place"), pl.col("cell")
    is_last = place.shift(-1).fill_null(0) == 0
    if len(cut_short := cells.filter(is_last & (place > 0) & (place < first_target))):
        raise InputError(
            f"{table.place(cut_short['row'][0])}: the target is missing. Fill it in, or remove the row."
        )
    pairs = cells.with_columns(source=pl.when(place == 0).then(cell).forward_fill())
    # A node that is alone in its row goes in as a loop, which gives it a number, and is then taken out.
    pairs = pairs.filter((place >= first_target) | (is_last & (not options.bipartite)))
    edges = edges_of_table(
        text_table(table.origin, ["source", "target"], [pairs["source"], pairs["cell"]]), options
    )
    real = (pairs["place"] > 0).to_numpy()
    return replace(edges, sources=edges.sources[real], targets=edges.targets[real])


def _transposed(table: Table, cells: pl.DataFrame) -> Table:
    rows = [row["cell"] for row in cells.partition_by("row")]
    lengths = [len(row) for row in rows]
    if len(rows) not in (2, 3) or len(set(lengths)) > 1:
        raise InputError(
            f"{table.origin} must have a row of sources, a row of targets and perhaps one of weights, all as "
            f"long, but its rows have {listed(lengths)} cells. Correct it, or name another --layout."
        )
    names = ["source", "target", "weight"][: len(rows)]
    if [row[0].lower() for row in rows] == names:
        rows = [row[1:] for row in rows]
    return text_table(table.origin, names, rows, locate=lambda at: f"edge {at + 1}")
