"""Read node features from a file."""

import io
import re
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl
from numpy.lib import format as npy

from seedreach.errors import InputError
from seedreach.graph.values import as_text
from seedreach.ingest.features.source import FeatureSource, source_of, source_of_array, with_choices
from seedreach.ingest.formats.arrays import MatrixFile, names_word2vec, read_npy, read_npz
from seedreach.ingest.formats.decoding import as_utf8
from seedreach.ingest.formats.source import FilePath, load, unreadable
from seedreach.ingest.guess import names as naming
from seedreach.ingest.guess.node_names import named_nodes
from seedreach.ingest.network import ListedGraph, attribute_table
from seedreach.ingest.options import FileOptions
from seedreach.ingest.read.content import read_file
from seedreach.ingest.table import SAMPLE_ROWS, Table, table_of
from seedreach.wording import listed

_FEATURE_NAMES = ("x", "features", "feature", "feat", "node_features", "node_feat", "embeddings", "vectors")
_ID_NAMES = ("node", "nodes", "id", "ids", "node_id", "node_ids")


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


def is_array_file(path: FilePath) -> bool:
    """Tell a file of arrays by its name, or by its first bytes."""
    if not isinstance(path, str | PathLike):
        return False
    if re.search(r"\.np[yz](\.(gz|bz2|xz|zst|zip))?$", str(path).lower()):
        return True
    file = Path(path).expanduser()
    try:
        if not file.is_file():  # A pipe can be read only once.
            return False
        with file.open("rb") as stream:
            return stream.read(len(npy.MAGIC_PREFIX)) == npy.MAGIC_PREFIX
    except OSError:
        return False


def read_arrays(path: FilePath) -> FeatureSource:
    """Read .npy, SciPy's .npz, or NumPy's with one matrix and perhaps an array of ids."""
    source = load(path)
    if not source.data.startswith(b"PK"):
        return source_of_array(read_npy(source.data, source), source.name)
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            members = {name.removesuffix(".npy").casefold(): name for name in archive.namelist()}
            if {"format", "shape", "data"} <= members.keys():
                return source_of(source.name, read_npz(source).entries)
            ids = next((name for name in _ID_NAMES if name in members), None)
            others = [name for name in members if name != ids]
            chosen = [name for name in others if name in _FEATURE_NAMES] or others
            if len(chosen) != 1:
                raise InputError(
                    f"{source.name} holds the arrays {listed(members, 20)}. "
                    "Call the features 'x', or save them alone."
                )
            matrix = read_npy(archive.read(members[chosen[0]]), source)
            nodes = None if ids is None else read_npy(archive.read(members[ids]), source)
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise unreadable(source, "NumPy arrays", error) from error
    features = source_of_array(matrix, source.name)
    if nodes is None:
        return features
    if nodes.shape != matrix.shape[:1]:
        raise InputError(
            f"{source.name} has ids of shape {nodes.shape} for {len(matrix):,} rows. "
            "Give one id for each row."
        )
    nodes = nodes.astype(str) if nodes.dtype.kind == "S" else nodes
    return _source_of_columns(source.name, nodes, matrix.reshape(len(matrix), -1).T)


def read_word2vec(path: FilePath, form: FileOptions) -> FeatureSource:
    """Read a node and its vector from each line, below any line of sizes."""
    source = load(path)
    data, _ = as_utf8(source.release(), source.name, form.encoding)
    sizes = re.match(rb"\d+ (\d+) *\n(?=\S+ \S+ \S)", data)
    try:
        frame = pl.read_csv(
            data,
            separator=" ",
            has_header=False,
            quote_char=None,
            skip_lines=1 if sizes else 0,
            infer_schema=False,
        )
        nodes, *columns = (column for column in frame if column.count())  # A line may end with a space.
        vectors = [column.cast(pl.Float32) for column in columns]
        if any((column.is_null() & nodes.is_not_null()).any() for column in vectors):
            raise ValueError("its vectors differ in length")
    except (ValueError, pl.exceptions.PolarsError) as error:
        raise unreadable(source, "word2vec text", error) from error
    return _source_of_columns(source.name, nodes, vectors)


def _source_of_columns(origin: str, nodes: Any, columns: Any) -> FeatureSource:
    return source_of(origin, table_of(origin, ["node", *range(len(columns))], [nodes, *columns]), 0)
