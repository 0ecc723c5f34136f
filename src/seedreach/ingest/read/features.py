"""Read node features from a file."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from seedreach.graph.values import as_series, as_text
from seedreach.ingest.features.source import FeatureSource, source_of, source_of_array, with_choices
from seedreach.ingest.formats.arrays import MatrixFile
from seedreach.ingest.formats.source import FilePath
from seedreach.ingest.guess.node_names import named_nodes
from seedreach.ingest.network import ListedGraph, attribute_table
from seedreach.ingest.options import FileOptions
from seedreach.ingest.read.content import read_file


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
        return source_of(
            attribute_table(value.origin, nodes, others), value.origin, None if form.node_id is None else 0
        )
    if not value.named and value.from_text and form.header is None:
        value = replace(value, doubt="the first row is read as data")
    return source_of(value, value.origin)
