"""A table from JSON records."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from seedreach.errors import InputError
from seedreach.graph.values import as_series
from seedreach.ingest.formats.json_graphs import number_if_any
from seedreach.ingest.table import Table, text_table
from seedreach.wording import quoted

# Numbers stay text, as in CSV, so that a long id loses no digit.
decode_json = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str).decode


def json_lines(text: str, name: str) -> Iterator[Any]:
    for number, line in enumerate(text.split("\n"), 1):
        try:
            yield decode_json(line) if line.strip() else {}
        except (json.JSONDecodeError, RecursionError) as error:
            raise not_json(name, number, getattr(error, "msg", "it is nested too deeply")) from error


def not_json(name: str, line: int, reason: str) -> InputError:
    return InputError(
        f"{name}, line {line}: this is not valid JSON ({reason}). Correct it, or export it again."
    )


def table_of_records(records: Iterable[Any], name: str, unit: str) -> Table:
    columns: dict[str, list[Any]] = {}
    n_rows, named = 0, True
    for row, record in enumerate(records):
        if isinstance(record, list):
            record, named = {str(at): cell for at, cell in enumerate(record)}, False
        if not isinstance(record, dict):
            raise InputError(
                f"{name}, {unit} {row + 1}: {quoted(record)} is not a record. Give an object for each row."
            )
        for key, cell in _flattened(record, whole=unit == "entry"):
            column = columns.setdefault(key, [])
            if len(column) < row:
                column += [None] * (row - len(column))
            column[row:] = [cell]
        if len(columns) > 1000:
            raise InputError(
                f"{name} has over 1,000 different keys. "
                "From pandas, export it with to_json(orient='records', lines=True)."
            )
        n_rows = row + 1
    if not columns:
        raise InputError(f"{name} has no records. Give one on each line.")
    series = [as_series(cells + [None] * (n_rows - len(cells))) for cells in columns.values()]
    return text_table(name, list(columns) if named else None, series, locate=lambda row: f"{unit} {row + 1}")


def _flattened(record: dict[str, Any], whole: bool) -> Iterator[tuple[str, Any]]:
    for key, cell in record.items():
        if isinstance(cell, dict) and key not in ("label", "labels") and not whole:
            if cell and all(map(str.isdecimal, cell)):
                raise InputError(
                    f"the JSON holds {quoted(key)} as a column. "
                    "From pandas, export it with to_json(orient='records', lines=True)."
                )
            yield from ((f"{key}.{inner}", value) for inner, value in cell.items())
        elif isinstance(cell, dict):
            yield key, {label: number_if_any(share) for label, share in cell.items()}
        else:
            yield key, cell
