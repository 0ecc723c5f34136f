"""Arrays in NumPy's and SciPy's files, word2vec text and Parquet. Nothing is ever unpickled."""

import io
import math
import zipfile
import zlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.lib import format as npy
from scipy import sparse

from seedreach.arrays import Array
from seedreach.graph.limits import check_declared_nodes, check_row_count
from seedreach.ingest.formats.source import FilePath, Source, unreadable
from seedreach.ingest.table import Table, as_table
from seedreach.resources import available_memory


class MatrixFile(NamedTuple):
    """A matrix, and the number that its format gives the first row.

    A plain array from NumPy may be anything that such an array is in Python: pairs, say, or labels.
    """

    origin: str
    entries: Array | sparse.sparray | sparse.spmatrix
    count_from: int
    is_plain: bool = False


def read_npz(source: Source) -> MatrixFile:
    """Read what `scipy.sparse.save_npz` writes. It never unpickles."""
    try:
        entries: Any = sparse.load_npz(io.BytesIO(source.data))
        if hasattr(entries, "check_format"):
            entries.check_format(full_check=True)
    except (
        KeyError,
        MemoryError,
        NotImplementedError,
        TypeError,
        ValueError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise unreadable(source, "a matrix saved by scipy.sparse.save_npz", error) from error
    check_declared_nodes(max(entries.shape), source.name, available=available_memory())
    return MatrixFile(source.name, entries, count_from=0)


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
    except (OverflowError, ValueError) as error:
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
