"""Arrays in NumPy's and SciPy's files, word2vec text and Parquet. Nothing is ever unpickled."""

import io
import math
import re
import zipfile
from collections.abc import Callable
from pathlib import Path
from tokenize import TokenError
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.lib import format as npy
from scipy import sparse

from seedreach.arrays import Array
from seedreach.errors import InputError
from seedreach.graph.limits import check_row_count
from seedreach.ingest.formats.source import FilePath, Source, unreadable
from seedreach.ingest.options import Role
from seedreach.ingest.table import Table, as_table, table_of
from seedreach.wording import listed

_MATRIX_NAMES = ("x", "features", "feature", "feat", "node_features", "node_feat", "embeddings", "vectors")
_ID_NAMES = ("node", "nodes", "id", "ids", "node_id", "node_ids")


class MatrixFile(NamedTuple):
    """A matrix, and the number that its format gives the first row.

    A plain array from NumPy may be anything that such an array is in Python: pairs, say, or labels.
    """

    origin: str
    entries: Array | sparse.sparray | sparse.spmatrix
    count_from: int
    is_plain: bool = False


def read_npz(source: Source, role: Role) -> MatrixFile | Table:
    """Read what `scipy.sparse.save_npz` writes. Features may also be NumPy's, with an array of ids."""
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            members = {name.removesuffix(".npy").casefold(): name for name in archive.namelist()}
            if role == "features" and not {"format", "shape", "data"} <= members.keys():
                return _named_arrays(
                    source, list(members), lambda key: read_npy(archive.read(members[key]), source)
                )
        entries: Any = sparse.load_npz(io.BytesIO(source.data))
        if hasattr(entries, "check_format"):
            entries.check_format(full_check=True)
    except InputError:
        raise
    except Exception as error:  # SciPy fails in many ways on arrays that it did not write.
        raise unreadable(source, "a matrix saved by scipy.sparse.save_npz", error) from error
    return MatrixFile(source.name, entries, count_from=0)


def _named_arrays(source: Source, names: list[str], read: Callable[[str], Array]) -> MatrixFile | Table:
    ids = next((name for name in _ID_NAMES if name in names), None)
    others = [name for name in names if name != ids]
    if len(chosen := [name for name in others if name in _MATRIX_NAMES] or others) != 1:
        raise InputError(
            f"{source.name} holds the arrays {listed(names, 20)}. Call the features 'x', or save them alone."
        )
    matrix = read(chosen[0])
    if ids is None:
        return MatrixFile(source.name, matrix, 0, is_plain=True)
    if (nodes := read(ids)).shape != matrix.shape[:1]:
        raise InputError(
            f"{source.name} has ids of shape {nodes.shape} for {len(matrix):,} rows. Give one id for each "
            "row."
        )
    nodes = nodes.astype(str) if nodes.dtype.kind == "S" else nodes
    return _vectors(source.name, nodes, matrix.reshape(len(matrix), -1).T)


def is_word2vec(source: Source) -> bool:
    """Recognise word2vec text by its extension, or by a line of sizes that fits the vector below it."""
    top = re.match(rb"\d+ (\d{1,6}) *\n(.*)", source.data[: 2**20])
    return names_word2vec("_" + source.suffix) or bool(top and len(top[2].split()) == int(top[1]) + 1 > 2)


def read_word2vec(source: Source) -> Table:
    """Read a node and its vector from each line, below any line of sizes."""
    data = source.release()
    n_sizes = int(re.match(rb"\d+ \d+ *\n(?=\S+ \S+ \S)", data) is not None)
    try:
        frame = pl.read_csv(
            data, separator=" ", has_header=False, quote_char=None, skip_lines=n_sizes, infer_schema=False
        )
        nodes, *columns = (column for column in frame if column.count())  # A line may end with a space.
        vectors = [column.cast(pl.Float32) for column in columns]
        if any((column.is_null() & nodes.is_not_null()).any() for column in vectors):
            raise ValueError("its vectors differ in length")
    except (ValueError, pl.exceptions.PolarsError) as error:
        raise unreadable(source, "word2vec text", error) from error
    return _vectors(source.name, nodes, vectors)


def _vectors(origin: str, nodes: Any, columns: Any) -> Table:
    return table_of(origin, ["node", *range(len(columns))], [nodes, *columns])


def read_npy(data: bytes, source: Source) -> Array:
    """View the bytes of an .npy file as an array, which `np.load` would copy."""
    stream = io.BytesIO(data)
    try:
        read_header = (
            npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        )
        shape, by_columns, dtype = read_header(stream)
        if dtype.hasobject:
            raise ValueError("it holds pickled objects, which are never loaded, where numbers or text belong")
        flat = np.frombuffer(data, dtype, math.prod(shape), stream.tell())
        flat = flat.astype(dtype.newbyteorder("="), copy=False)
        return flat.reshape(shape, order="F" if by_columns else "C")
    except (OverflowError, SyntaxError, TokenError, TypeError, ValueError) as error:
        raise unreadable(source, "a NumPy array", error) from error


def read_parquet(source: Source) -> Table:
    try:
        frame = pl.scan_parquet(io.BytesIO(source.data))
        check_row_count(frame.select(pl.len()).collect().item(), source.name)
        return as_table(frame, source.name)
    except (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise unreadable(source, "Parquet", error) from error


def names_word2vec(path: FilePath | None) -> bool:
    """Tell whether a file's extension asks for word2vec text."""
    return path is not None and Path(path).suffix.lower() in (".emb", ".vec", ".w2v")
