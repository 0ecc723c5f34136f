"""Matrices in Matrix Market, SciPy and NumPy files."""

import io
import math
import zipfile
import zlib
from typing import Any, NamedTuple

import numpy as np
from numpy.lib import format as npy
from scipy import sparse

from seedreach.arrays import Array
from seedreach.errors import InputError
from seedreach.graph.limits import check_declared_nodes
from seedreach.ingest.files.matrix_market import is_matrix_market as is_matrix_market
from seedreach.ingest.files.matrix_market import standard_form
from seedreach.ingest.files.source import Source, unreadable
from seedreach.resources import available_memory


class MatrixFile(NamedTuple):
    """A matrix, and the number that its format gives the first row.

    A plain array from NumPy may be anything that such an array is in Python: pairs, say, or labels.
    """

    origin: str
    entries: Array | sparse.sparray | sparse.spmatrix
    count_from: int
    is_plain: bool = False


def read_matrix_market(source: Source) -> MatrixFile:
    """Read a sparse or a dense matrix."""
    from scipy.io import mminfo, mmread

    data = standard_form(source)
    try:
        n_rows, n_columns, n_entries, *_ = mminfo(io.BytesIO(data))
        check_declared_nodes(max(n_rows, n_columns), source.name, available=available_memory())
        if n_entries > len(data):
            raise ValueError(f"it declares {n_entries:,} entries, and is too short to hold them")
        return MatrixFile(source.name, mmread(io.BytesIO(data)), count_from=1)
    except InputError:
        raise
    except (OverflowError, ValueError) as error:
        raise unreadable(source, "Matrix Market", error) from error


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
