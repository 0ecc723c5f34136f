"""Read a graph, labels, values, features or a list of nodes from a file."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

import polars as pl

from seedreach.errors import InputError
from seedreach.forks import refuse_if_forked
from seedreach.graph.edges import Edges
from seedreach.graph.graph import Graph
from seedreach.graph.problem import Problem
from seedreach.graph.values import as_series, as_text
from seedreach.ingest.checks.ids import check_list
from seedreach.ingest.edges.matrices import edges_of_matrix
from seedreach.ingest.edges.networks import edges_of_network
from seedreach.ingest.edges.objects import edges_of_array
from seedreach.ingest.edges.table import edges_in_layout, edges_of_table, with_decisions
from seedreach.ingest.features.source import FeatureSource, source_of, source_of_array, with_choices
from seedreach.ingest.formats.arrays import MatrixFile
from seedreach.ingest.formats.cells import unguarded
from seedreach.ingest.formats.source import FilePath
from seedreach.ingest.graph import as_graph
from seedreach.ingest.guess.edge_columns import declared_options
from seedreach.ingest.guess.id_column import named_nodes, share_of_nodes, spelled_as_nodes
from seedreach.ingest.guess.node_list import as_list_of_nodes, choose_list_column
from seedreach.ingest.labels.labels import Labels, with_origin
from seedreach.ingest.labels.objects import labels_of_object
from seedreach.ingest.labels.table import labels_of_table
from seedreach.ingest.members import members_of_table
from seedreach.ingest.network import ListedGraph, attribute_table, node_table
from seedreach.ingest.options import LIST_LAYOUTS, EdgeOptions, FileOptions, LabelOptions, check_layout
from seedreach.ingest.read.content import read_file
from seedreach.ingest.table import Table
from seedreach.ingest.values.problem import values_of_object, values_of_table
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
    decisions = {"separator": form.separator, "node_id": form.node_id}
    return with_decisions(edges, unweighted=options.weight is False, **decisions)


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
    return _node_table(read_file(path, "nodes", form).value, form)


def read_labels(
    path: Any,
    *,
    node: str | int | None = None,
    label: str | int | None = None,
    weight: str | int | bool | None = None,
    label_separator: str | None = None,
    header: bool | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    node_id: str | None = None,
    layout: str | None = None,
    unlabelled: Any = None,
    count_from: int | None = None,
) -> Labels:
    """Read labels from a table, or from a node attribute of a graph file. Every function takes the result.

    Args:
        path: A file in any format of `read_graph` but a sparse matrix. An empty label is no label.
            Labels that are already in memory can be given too, to apply these options to them.
        node, label: The columns, by name or by number from 1. By default they are found by name.
            In a graph file, `label` names the attribute.
        weight: The column of the labels' weights, or False for none.
        label_separator: What separates several labels in one cell: "|" by default, and "" for nothing.
        header, separator, decimal, encoding, sheet, node_id: As in `read_graph`.
        layout: What a row holds: "pairs" (a node and a label), "lists" (a node and its labels),
            "communities" (the members of a class), "position" (the next node's label), "indicator"
            (0 or 1 for each class) or "members" (a member of each column's class).
        unlabelled: A word or number that stands for no label, or a list of them.
        count_from: The node of the first row, 0 or 1, where labels go by position.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "movies.csv")
    ...     _ = path.write_text("movieId,title,genres\\n1,Heat,Action|Crime\\n2,Up,\\n")
    ...     read_labels(path).to_polars().rows()
    [('1', 'Action'), ('1', 'Crime')]
    >>> read_labels([4, -1, -1, 7], unlabelled=-1).to_polars().rows()
    [(0, 4), (3, 7)]
    """
    refuse_if_forked()
    options = LabelOptions(node, label, weight, label_separator, layout, unlabelled, count_from)
    if not isinstance(path, str | PathLike):
        return labels_of_object(path, options)
    form = FileOptions(header, separator, decimal, encoding, sheet, node_id)
    return read_seed_file(path, options, form, numeric=False)


def read_values(
    path: Any,
    *,
    node: str | int | None = None,
    value: str | int | None = None,
    header: bool | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    node_id: str | None = None,
    layout: str | None = None,
    unlabelled: Any = None,
    count_from: int | None = None,
) -> Labels:
    """Read a number for some nodes, from a table or from a node attribute of a graph file, for `regress`.

    ``value`` is the column, by name or by number from 1. By default it is the only one with numbers.
    An empty cell, or a word such as NA, leaves a node without a value. The other arguments are those of
    `read_labels`, and ``layout`` is "pairs" or "position".

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "flats.csv")
    ...     _ = path.write_text("id;street;rent\\n1;Ring;1.250,50\\n2;Markt;NA\\n3;Ring;980\\n")
    ...     read_values(path).to_polars().rows()
    [('1', 1250.5), ('3', 980.0)]
    """
    refuse_if_forked()
    options = LabelOptions(node, value, layout=layout, unlabelled=unlabelled, count_from=count_from)
    if not isinstance(path, str | PathLike):
        return values_of_object(path, options)
    form = FileOptions(header, separator, decimal, encoding, sheet, node_id)
    return read_seed_file(path, options, form, numeric=True)


def read_seed_file(path: FilePath, options: LabelOptions, form: FileOptions, *, numeric: bool) -> Labels:
    """Read labels or values in the layout that is named, or else in the one that the file seems to have."""
    is_table = options.names_columns or options.label_separator is not None
    header = True if options.layout == "members" and form.header is None else form.header
    form = replace(form, layout=options.layout or ("pairs" if is_table else None), header=header)
    value = read_file(path, "labels", form).value
    if not (isinstance(value, MatrixFile) and value.is_plain):
        return (values_of_table if numeric else labels_of_table)(_node_table(value, form), options)
    options = replace(options, count_from=options.count_from or 0)  # An array is read as in Python.
    return with_origin(
        (values_of_object if numeric else labels_of_object)(value.entries, options), value.origin
    )


def _node_table(value: Table | ListedGraph | MatrixFile, form: FileOptions) -> Table:
    if isinstance(value, MatrixFile):
        raise InputError(f"{value.origin} is a matrix. Give a table with a row for each node.")
    return node_table(named_nodes(value, form.node_id)) if isinstance(value, ListedGraph) else value


def read_features(
    path: FilePath,
    *,
    node: str | int | None = None,
    kinds: Mapping[Any, str] | str | None = None,
    header: bool | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    node_id: str | None = None,
) -> FeatureSource:
    """Read what is known about the nodes. Pass the result as `features=`.

    Args:
        path: A table with a row for each node, or in long form; a graph file whose nodes have attributes;
            word2vec text; or a matrix in .npy, .npz or Matrix Market,
            whose rows are nodes numbered from 0 or from 1.
        node, kinds: As in `as_features`.
        header, separator, decimal, encoding, sheet, node_id: As in `read_graph`.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "people.csv")
    ...     _ = path.write_text("node,age,ward\\nann,34,3\\nbob,51,7\\n")
    ...     read_features(path, kinds={"ward": "category"})  # doctest: +ELLIPSIS
    <Features: 3 columns from ...people.csv>
    """
    refuse_if_forked()
    form = FileOptions(header, separator, decimal, encoding, sheet, node_id)
    return with_choices(read_source(path, form), node, kinds)


def read_source(path: FilePath, form: FileOptions) -> FeatureSource:
    """Read a file of features, leaving its ids and kinds to be detected."""
    value = read_file(path, "features", form).value
    if isinstance(value, MatrixFile):
        return (source_of_array if value.is_plain else source_of)(value.entries, value.origin)
    if isinstance(value, ListedGraph):
        # The graph's nodes may go by their ids or by their names. Both are offered, unless one is chosen.
        ids = {"id": value.nodes} if value.node_attributes else {}
        nodes = named_nodes(value, form.node_id).nodes
        attributes: dict[str, Any] = {**ids, **value.node_attributes}
        others = {
            name: cells for name, cells in attributes.items() if not as_text(as_series(cells)).equals(nodes)
        }
        table = attribute_table(value.origin, nodes, others)
        return source_of(table, value.origin, None if form.node_id is None else 0)
    if not value.named and value.from_text and form.header is None:
        value = replace(value, doubt="the first row is read as data")
    return source_of(value, value.origin)


def read_members(path: FilePath, graph: Graph, form: FileOptions, node: str | None = None) -> Labels:
    """Read the members of a group, or the nodes that are known not to be."""
    table = _read_list(path, graph, form)
    if table.lists_nodes and len(table.names) > 1:
        raise InputError(
            f"{table.origin} is a graph. Name the attribute that marks the members with --label, "
            "and their value of it with --group."
        )
    return members_of_table(table, graph, node)


def read_candidates(path: FilePath, problem: Problem, encoding: str | None) -> pl.Series:
    """Read the nodes that `suggest` may choose from."""
    table = _read_list(path, problem.graph, FileOptions(encoding=encoding))
    column = choose_list_column(table, problem.graph)
    check_list(table, column, problem.graph, "Give a file with one id on each line.")
    ids = spelled_as_nodes(table.cells([column])[0].drop_nulls(), problem.graph)
    if not len(ids):
        raise InputError(f"{table.origin} names no node of the graph. Give an id on each line.")
    try:
        problem.positions(ids)
    except InputError as error:
        raise InputError(f"{table.origin}: {error}") from None
    return ids


def _read_list(path: FilePath, graph: Graph, form: FileOptions) -> Table:
    def are_nodes(cells: Sequence[str]) -> list[bool]:
        return [bool(share_of_nodes(unguarded(pl.Series([cell], dtype=pl.String)), graph)) for cell in cells]

    table = read_node_table(path, replace(form, header=bool(form.header), are_ids=are_nodes))
    return as_list_of_nodes(table, graph, form.header)
