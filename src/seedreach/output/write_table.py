"""Write a table of results as CSV, TSV, Parquet, JSON Lines or Excel."""

import gzip
import io
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from seedreach.errors import InputError, import_extra
from seedreach.graph.values import as_text, is_text
from seedreach.ingest.formats.cells import guarded
from seedreach.ingest.formats.source import FilePath
from seedreach.output.destination import check_destination, is_stream, replacing, standard_output

_BATCH_CELLS = 2**20
_SHEET_ROWS, _SHEET_COLUMNS, _CELL_CHARACTERS = 1_048_575, 16_384, 32_767

GRAPH_FORMATS = (".graphml", ".gexf")

Writer = Callable[[pl.DataFrame, Any], None]


def check_output(path: FilePath | None, inputs: Iterable[FilePath | None] = (), graphs: bool = False) -> None:
    """Refuse, before a long run, an output that could not be written after it, or a graph unless `graphs`."""
    if path is not None and path != "-":
        check_destination(path, inputs)
        if not (graphs and format_of(path) in GRAPH_FORMATS) and _writer(path, graphs) is _write_workbook:
            import_extra("xlsxwriter", "spreadsheets")


def check_size(path: FilePath | None, n_rows: int, n_columns: int) -> None:
    """Refuse a table that is too large for its format."""
    too_large = n_rows > _SHEET_ROWS or n_columns > _SHEET_COLUMNS
    if too_large and path is not None and format_of(path) == ".xlsx":
        raise InputError(
            f"{path}: a sheet holds {_SHEET_ROWS:,} rows of {_SHEET_COLUMNS:,} columns, and the result has "
            f"{n_rows:,} of {n_columns:,}. Write it as .csv or .parquet."
        )


def write_table(frame: pl.DataFrame, path: FilePath | None) -> None:
    """Write in the format of the path's extension, or as CSV to standard output for None or "-"."""
    frame = pl.DataFrame(
        [as_text(column).alias(column.name) if column.dtype == pl.Object else column for column in frame]
    )
    if path is None or path == "-":
        with standard_output() as stream:
            _write_delimited(frame, stream, ",")
        return
    check_size(path, *frame.shape)
    write = _writer(path)
    with writing(path) as stream:
        write(frame, stream)


def format_of(path: FilePath) -> str:
    """The extension, in lower case and without any .gz after it."""
    return Path(str(path).lower().removesuffix(".gz")).suffix


@contextmanager
def writing(path: FilePath) -> Iterator[Any]:
    """Open a file that appears whole or not at all, and is packed if its name ends in .gz."""
    with replacing(path) as stream:
        if str(path).lower().endswith(".gz"):
            # With no name and no time in it, the same result gives the same bytes.
            with gzip.GzipFile("", "wb", compresslevel=6, fileobj=stream, mtime=0) as packed:
                yield packed
        else:
            yield stream


def _writer(path: FilePath, graphs: bool = False) -> Writer:
    writers: dict[str, Writer] = {
        ".csv": partial(_write_delimited, separator=","),
        ".tsv": partial(_write_delimited, separator="\t"),
        ".jsonl": _write_json_lines,
        ".ndjson": _write_json_lines,
        ".parquet": _write_parquet,
        ".xlsx": _write_workbook,
    }
    suffix = format_of(path)
    if suffix in GRAPH_FORMATS:
        raise InputError(
            f"{path}: this output is a table, and only predict and rank write a graph. "
            "End the name in .csv, .tsv, .parquet, .jsonl or .xlsx."
        )
    if suffix in ("", ".txt") or (suffix not in writers and is_stream(Path(path))):
        suffix = ".csv"
    if suffix not in writers:
        raise InputError(
            f"{path}: results cannot be written as {suffix}. "
            f"End the name in .csv, .tsv, .parquet, .jsonl{', .graphml, .gexf' * graphs} or .xlsx."
        )
    return writers[suffix]


# Polars writes to memory and Python to the stream, so that a closed pipe raises BrokenPipeError.
def _write_delimited(frame: pl.DataFrame, stream: Any, separator: str) -> None:
    header = pl.DataFrame([[name] for name in guarded(pl.Series(frame.columns))], orient="col")
    stream.write(header.write_csv(separator=separator, include_header=False).encode())
    # Quotes keep a row whose id starts with # or % from being read as a comment.
    marked = is_text(frame[:, 0]) and as_text(frame[:, 0]).str.contains("^[#%]").any()
    for batch in frame.iter_slices(_BATCH_CELLS // frame.width + 1):
        text = batch.with_columns(pl.col(pl.Categorical, pl.Enum).cast(pl.String))
        safe = pl.DataFrame([guarded(column) if column.dtype == pl.String else column for column in text])
        rows = safe.write_csv(
            separator=separator, include_header=False, quote_style="non_numeric" if marked else None
        )
        stream.write(rows.encode())


def _write_json_lines(frame: pl.DataFrame, stream: Any) -> None:
    for batch in frame.iter_slices(_BATCH_CELLS // frame.width + 1):
        stream.write(batch.write_ndjson().encode())


def _write_parquet(frame: pl.DataFrame, stream: Any) -> None:
    frame.write_parquet(buffer := io.BytesIO())
    stream.write(buffer.getbuffer())


def _write_workbook(frame: pl.DataFrame, stream: Any) -> None:
    xlsxwriter = import_extra("xlsxwriter", "spreadsheets")
    with xlsxwriter.Workbook(buffer := io.BytesIO(), {"in_memory": True, "nan_inf_to_errors": True}) as book:
        sheet = book.add_worksheet()
        sheet.freeze_panes(1, 0)
        bold = book.add_format({"bold": True})
        for at, column in enumerate(frame):
            sheet.write_string(0, at, column.name, bold)
            # Excel keeps 15 digits of a number.
            numeric = column.dtype.is_float() or (
                column.dtype.is_integer() and (column.cast(pl.Float64).abs() < 1e15).all()
            )
            cells = column if numeric else as_text(column)
            if not numeric and (cells.str.len_chars() > _CELL_CHARACTERS).any():
                raise InputError(
                    f"a cell of {column.name!r} is too long for Excel. Write the result as .csv or .parquet."
                )
            write = sheet.write_number if numeric else sheet.write_string
            for row, cell in enumerate(cells, 1):
                if cell is not None:
                    write(row, at, cell)
    stream.write(buffer.getbuffer())
