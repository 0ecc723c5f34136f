"""Read node features from a file."""

import re
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

from seedreach.forks import refuse_if_forked
from seedreach.graph.values import as_text
from seedreach.ingest.edges.networks import ListedGraph
from seedreach.ingest.features.source import FeatureSource, attribute_table, source_of, with_choices
from seedreach.ingest.files.feature_arrays import is_array_file, names_word2vec, read_arrays, read_word2vec
from seedreach.ingest.files.formats import read_file
from seedreach.ingest.files.matrix_files import MatrixFile
from seedreach.ingest.files.node_names import named_nodes
from seedreach.ingest.files.options import FileOptions
from seedreach.ingest.files.source import FilePath
from seedreach.ingest.tables import column_names as naming
from seedreach.ingest.tables.table import SAMPLE_ROWS, Table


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
    if is_array_file(path):
        return read_arrays(path)
    if isinstance(path, str | PathLike) and names_word2vec(path):
        return read_word2vec(path, form)
    value = read_file(path, "features", form).value
    if isinstance(value, MatrixFile):
        return source_of(value.origin, value.entries)
    if isinstance(value, ListedGraph):
        # The graph's nodes may go by their ids or by their names. Both are offered, unless one is chosen.
        ids = {"id": value.nodes} if value.node_attributes else {}
        nodes = named_nodes(value, form.node_id).nodes
        table = attribute_table(value.origin, nodes, {**ids, **value.node_attributes})
        return source_of(value.origin, _without_copies_of_ids(table), None if form.node_id is None else 0)
    table = value if value.named or form.header is not None else _with_missed_header(value)
    if not table.named and table.from_text and form.header is None:
        table = replace(table, doubt="the first row is read as data")
    return source_of(table.origin, table)


def _without_copies_of_ids(table: Table) -> Table:
    nodes, *others = table.fetch(range(len(table.names)))
    kept = [0, *(at for at, cells in enumerate(others, 1) if not as_text(cells).equals(nodes))]
    return replace(
        table,
        names=tuple(table.names[at] for at in kept),
        fetch=lambda wanted: table.fetch([kept[at] for at in wanted]),
        sample=tuple(table.sample[at] for at in kept),
    )


def _with_missed_header(table: Table) -> Table:
    """Take a first row such as "node,0,1,2" for the header that it is, though it is mostly numbers."""
    if not table.from_text or not len(table.sample[0]):
        return table
    first = [str(cells[0] or "") for cells in table.sample]
    called_id = naming.is_id(first[0]) and not naming.stem(first[0])
    counted_from = [
        start for start in (0, 1) if first[1:] == list(map(str, range(start, start + len(first) - 1)))
    ]
    is_word = not re.search(r"\d", first[0])
    over_reals = as_text(table.sample[-1]).str.contains(".", literal=True).any()
    counts_columns = counted_from and ((is_word and len(first) > 3) or (over_reals and len(first) > 2))
    if not (called_id or (counts_columns and (is_word or first[0] == "0"))):
        return table
    return replace(
        table,
        names=tuple(first),
        named=True,
        fetch=lambda wanted: [cells[1:] for cells in table.fetch(wanted)],
        sample=tuple(cells[1:SAMPLE_ROWS] for cells in table.sample),
        locate=lambda row: table.locate(row + 1),
        doubt=None,
    )
