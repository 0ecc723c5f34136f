"""Prepare Matrix Market text for SciPy, which needs an exact banner and cuts odd numbers short."""

import io
import re
from typing import NamedTuple

import polars as pl

from seedreach.errors import InputError
from seedreach.ingest.formats.arrays import MatrixFile
from seedreach.ingest.formats.source import Source, unreadable
from seedreach.wording import quoted, warn

_HEAD_BYTES = 2**16
_BANNER = re.compile(rb"^[ \t]*(?:%+[ \t]*)?matrix ?market[ \t]+(matrix\b.*)", re.IGNORECASE | re.MULTILINE)
_TOP = re.compile(rb"(?:\s|%.*+|matrix ?market.*+)*+", re.IGNORECASE)
_SIZES = re.compile(rb"(\d{1,30})[ \t]+(\d{1,30})(?:[ \t]+(\d{1,30}))?[ \t]*(?:\n|\Z)")
_NUMBER = r"[+-]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|(?i:nan|inf|infinity))"
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")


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
