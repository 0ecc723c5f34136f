"""Read a graph from a file."""

from dataclasses import replace
from os import PathLike
from typing import Any

import polars as pl

from seedreach.errors import InputError
from seedreach.forks import refuse_if_forked
from seedreach.graph.edges import Edges
from seedreach.graph.graph import Graph
from seedreach.graph.values import as_text
from seedreach.ingest.edges.matrices import edges_of_matrix
from seedreach.ingest.edges.networks import edges_of_network
from seedreach.ingest.edges.objects import edges_of_array
from seedreach.ingest.edges.table import edges_in_layout, edges_of_table, with_decisions
from seedreach.ingest.formats.arrays import MatrixFile
from seedreach.ingest.formats.source import FilePath
from seedreach.ingest.graph import as_graph
from seedreach.ingest.guess.edge_columns import declared_options
from seedreach.ingest.guess.node_names import named_nodes
from seedreach.ingest.network import ListedGraph, node_table
from seedreach.ingest.options import LIST_LAYOUTS, EdgeOptions, FileOptions, check_layout
from seedreach.ingest.read.content import read_file
from seedreach.ingest.table import Table
from seedreach.wording import option


def read_graph(
    path: FilePath,
    *,
    source: str | int | None = None,
    target: str | int | None = None,
    weight: str | int | bool | None = None,
    bipartite: bool | None = None,
    side: str | int | None = None,
    node_weights: Any = None,
    mass: Any = None,
    header: bool | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    node_id: str | None = None,
    count_from: int | None = None,
    layout: str | None = None,
) -> Graph:
    """Read a table of edges, a graph file or a matrix. The graph's `notes` say how it was read.

    Args:
        path: Delimited text, Parquet, JSON Lines, Excel, GML, GraphML, GEXF, Pajek, Matrix Market, .npy or
            SciPy's .npz, compressed or not. "-" is standard input. A table may be a folder or a pattern.
        source, target, weight, bipartite, side: As in `as_graph`.
        node_weights, mass: As in `as_graph`, or the path of a table.
        header: Whether the first row names the columns.
        separator, decimal: What separates cells, and the decimal mark.
        encoding: The encoding of a file that is not Unicode.
        sheet: The sheet of a workbook.
        node_id: What the nodes of a graph file go by: "id", or an attribute such as "label".
        count_from: The id of a matrix's first row, or of an array's node 0. By default 1 in Matrix Market,
            and otherwise 0.
        layout: What a row holds: "pairs" (an edge), "adjacency" (a node and its neighbours), "sif" (a node, a
            kind of edge and its targets) or "transposed" (all the sources, then all the targets).

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "edges.csv")
    ...     _ = path.write_text("From;To;Weight\\nann;bob;1,5\\nbob;cy;2\\n")
    ...     read_graph(path)
    <Graph: 3 nodes, 2 edges, directed, weighted>
    """
    refuse_if_forked()
    form = FileOptions(header, separator, decimal, encoding, sheet, node_id, count_from, layout)
    edges = read_edges(path, EdgeOptions(source, target, weight, bipartite), form)
    return as_graph(
        edges, side=side, node_weights=node_values(node_weights, form), mass=node_values(mass, form)
    )


def read_edges(
    path: FilePath, options: EdgeOptions, form: FileOptions, labelled: pl.Series | None = None
) -> Edges:
    """Read a file's edges. The `labelled` ids settle what its nodes go by, where it offers a choice."""
    check_layout("edges", form.layout)
    if form.layout is None and options.names_columns:
        form = replace(form, layout="pairs")
    value, head = read_file(path, "edges", form)
    if isinstance(value, MatrixFile):
        edges = _edges_of_matrix_file(value, options, form.count_from, labelled)
    elif isinstance(value, ListedGraph):
        network = named_nodes(value, form.node_id or form.recipe.node_id, labelled)
        edges = edges_of_network(network, options)
        edges = replace(edges, reading=edges.reading and replace(edges.reading, listed=network.nodes))
    else:
        declared, undirected = declared_options(head, len(value.names), options)
        layout = form.layout or value.layout
        if layout is not None and layout in LIST_LAYOUTS:
            edges = edges_in_layout(value, layout, declared)
        else:
            edges = edges_of_table(replace(value, layout=layout), declared)
        if form.header is not None and edges.reading is not None:
            edges = replace(edges, reading=replace(edges.reading, first_row=None))
        edges = replace(edges, undirected=True) if undirected else edges
    return with_decisions(
        edges, unweighted=options.weight is False, separator=form.separator, node_id=form.node_id
    )


def _edges_of_matrix_file(
    matrix: MatrixFile, options: EdgeOptions, first: int | None, labelled: pl.Series | None
) -> Edges:
    if first not in (None, 0, 1):
        raise InputError(f"give {option('count_from')} 0 or 1.")
    if first is None:
        first = 0 if labelled is not None and "0" in as_text(labelled) else matrix.count_from
    if matrix.is_plain:
        edges = edges_of_array(matrix.entries, options, matrix.origin, first)
    else:
        edges = edges_of_matrix(matrix.entries, options, matrix.origin, first)
    if not all(side.values[:1].to_list() == [first] for side in edges.ids.sides):
        return edges  # Rows of edges may have any ids.
    note = f"{matrix.origin}: nodes are numbered from {first} (--count-from changes that)"
    return replace(edges, notes=(*edges.notes, note))


def node_values(data: Any, form: FileOptions) -> Any:
    """Read the table of node weights or masses, if it is given as a path."""
    if not isinstance(data, str | PathLike):
        return data
    return read_node_table(data, replace(form, header=None, sheet=None, layout="pairs"))


def read_node_table(path: FilePath, form: FileOptions) -> Table:
    """Read a table with a row for each node, or the attributes of a graph file's nodes."""
    return as_node_table(read_file(path, "nodes", form).value, form)


def as_node_table(value: Table | ListedGraph | MatrixFile, form: FileOptions) -> Table:
    if isinstance(value, MatrixFile):
        raise InputError(
            f"{value.origin} is a matrix, and says nothing about its nodes. "
            "Give a table with a row for each node."
        )
    return node_table(named_nodes(value, form.node_id)) if isinstance(value, ListedGraph) else value
