"""Features in NumPy's and SciPy's files, and in word2vec text. Nothing is ever unpickled."""

import io
import re
import zipfile
import zlib
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl
from numpy.lib import format as npy

from seedreach.errors import InputError
from seedreach.ingest.features.source import FeatureSource, source_of, source_of_array
from seedreach.ingest.files.decoding import as_utf8
from seedreach.ingest.files.matrix_files import read_npy, read_npz
from seedreach.ingest.files.options import FileOptions
from seedreach.ingest.files.source import FilePath, load, unreadable
from seedreach.ingest.tables.table import table_of
from seedreach.wording import listed

_FEATURE_NAMES = ("x", "features", "feature", "feat", "node_features", "node_feat", "embeddings", "vectors")
_ID_NAMES = ("node", "nodes", "id", "ids", "node_id", "node_ids")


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


def names_word2vec(path: FilePath | None) -> bool:
    """Tell whether a file's extension asks for word2vec text."""
    return path is not None and Path(path).suffix.lower() in (".emb", ".vec", ".w2v")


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
