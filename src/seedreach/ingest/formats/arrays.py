"""Arrays in NumPy's, SciPy's and Matrix Market files, word2vec text and Parquet. Nothing is unpickled."""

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
from seedreach.wording import listed, quoted, warn

_MATRIX_NAMES = ("x", "features", "feature", "feat", "node_features", "node_feat", "embeddings", "vectors")
_ID_NAMES = ("node", "nodes", "id", "ids", "node_id", "node_ids")

_HEAD_BYTES = 2**16
_BANNER = re.compile(rb"^[ \t]*(?:%+[ \t]*)?matrix ?market[ \t]+(matrix\b.*)", re.IGNORECASE | re.MULTILINE)
_TOP = re.compile(rb"(?:\s|%.*+|matrix ?market.*+)*+", re.IGNORECASE)
_SIZES = re.compile(rb"(\d{1,30})[ \t]+(\d{1,30})(?:[ \t]+(\d{1,30}))?[ \t]*(?:\n|\Z)")
_NUMBER = r"[+-]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|(?i:nan|inf|infinity))"
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")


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


class _Head(NamedTuple):
    """The banner's words, if it has one; the numbers of the size line; and where the entries start."""

    banner: list[str] | None
    sizes: list[int]
    start: int


def _head(data: bytes) -> _Head:
    end = top.end() if (top := _TOP.match(data)) else 0
    banner = _BANNER.search(data, 0, end)
    words = banner[1].decode().lower().split() if banner else None
    if sizes := _SIZES.match(data, end):
        return _Head(words, [int(size) for size in sizes.groups() if size], sizes.end())
    return _Head(words, [], end)


def is_matrix_market(source: Source) -> bool:
    """Recognise the banner however it is spelt, or else a size line that fits the entries under it."""
    banner, sizes, start = _head(source.data)
    if banner is not None or source.data[:14].lower() == b"%%matrixmarket":
        return True
    named = source.suffix in (".mtx", ".mm")
    if len(sizes) != 3 or not (named or sizes[0] == sizes[1]):
        return False
    rows = [
        row for line in source.data[start : start + _HEAD_BYTES].split(b"\n")[:1000] if (row := line.split())
    ]
    if not rows or not all(_is_entry(row, sizes) for row in rows):
        return False
    if named and (sizes[0] == sizes[1] or len(rows[0]) == 2):
        return True
    return source.data.rstrip().count(b"\n", start) + 1 == sizes[2]


def _is_entry(row: list[bytes], sizes: list[int]) -> bool:
    return len(row) < 4 and all(
        cell.isdigit() and len(cell) < 30 and 1 <= int(cell) <= size
        for cell, size in zip(row, sizes[:2], strict=False)
    )


def standard_form(source: Source) -> bytes:
    """Return the file as the standard has it. Entries keep their lines, for SciPy's messages."""
    banner, sizes, start = _head(source.data)
    n_above = source.data.count(b"\n", 0, start)
    dense = "array" in (banner or [])
    if len(sizes) != 3 - dense:
        wanted = "rows and columns" if dense else "rows, columns and entries"
        raise InputError(
            f"{source.name} has no line with the numbers of {wanted} under its Matrix Market banner. "
            "Add it, or export the file again."
        )
    if banner is None:
        warn(
            f"{source.name} has no Matrix Market banner. Its first line is read as the size of a matrix, and "
            "its entries as directed edges. For undirected ones, start it with "
            "'%%MatrixMarket matrix coordinate real symmetric'."
        )
    words = banner or []
    if "complex" in words:
        raise InputError(f"{source.name} must hold real numbers, but it is complex. Export their magnitudes.")
    body = _plain_entries(source.data[start:])
    # The entries say whether there are weights: "pattern" and "integer" are often wrong.
    first = re.search(rb"\S.*", body)
    weighted = dense or (first is not None and len(first[0].split()) > 2)
    _check_entries(body, source.name, n_above, n_indices=0 if dense else 2, weighted=weighted)
    if weighted and "pattern" in words:
        warn(
            f"{source.name} is declared a pattern, but its entries have values, which are read as weights. "
            "Ignore them with --unweighted (in Python, weight=False)."
        )
    symmetry = (
        words[3] if len(words) > 3 else next((word for word in words if word in _SYMMETRIES), "general")
    )
    kind = f"{'array' if dense else 'coordinate'} {'real' if weighted else 'pattern'} {symmetry}"
    top = f"%%MatrixMarket matrix {kind}\n" + "%\n" * (n_above - 2) + " ".join(map(str, sizes)) + "\n"
    return b"".join([top.encode(), body, b"\n"])


def _plain_entries(body: bytes) -> bytes:
    if b"%" in body:
        body = re.sub(rb"%.*", b"", body)
    if b"D" in body or b"d" in body:
        body = re.sub(rb"(?<=[\d.])[Dd](?=[+-]?\d)", b"e", body)  # Fortran's exponent.
    return re.sub(rb"(?<![eE])\+", b"", body) if b"+" in body and re.search(rb"(?:\s|\A)\+", body) else body


def _check_entries(body: bytes, name: str, n_above: int, *, n_indices: int, weighted: bool) -> None:
    entry = r"[ \t]+".join(["[0-9]+"] * n_indices + [_NUMBER] * weighted)
    line = rf"[ \t]*(?:{entry}[ \t]*)?"
    text = pl.Series([body]).cast(pl.String)
    if text.str.contains(rf"\A(?:{line}\n)*{line}\z").item():
        return
    lines = pl.Series(text.str.split("\n").item())
    at = int(lines.str.contains(f"^{line}$").not_().arg_true()[0])
    wanted = (
        "a number" if not n_indices else "a row, a column and a number" if weighted else "a row and a column"
    )
    raise InputError(
        f"{name}, line {n_above + at + 1}: {quoted(lines[at])} is not {wanted}. "
        "Correct it, or export it again."
    )


def read_matrix_market(source: Source) -> MatrixFile:
    """Read a sparse or a dense matrix."""
    from scipy.io import mminfo, mmread

    data = standard_form(source)
    try:
        if (n_entries := mminfo(io.BytesIO(data))[2]) > len(data):
            raise ValueError(f"it declares {n_entries:,} entries, and is too short to hold them")
        return MatrixFile(source.name, mmread(io.BytesIO(data)), count_from=1)
    except (OverflowError, ValueError) as error:
        raise unreadable(source, "Matrix Market", error) from error
