"""Numbers as people spell them: 1.5, 1,5, 1,234.5, 1.234,5 and 1 234."""

import re

import polars as pl

from seedreach.graph.values import as_text


def as_numbers(column: pl.Series, decimal: str | None, *, comma_is_likely: bool) -> pl.Series:
    """Read a column as floats, with one decimal mark for all of it, and null where a cell is not a number."""
    if column.dtype.is_numeric() or column.dtype == pl.Boolean:
        return column.cast(pl.Float64)
    text = as_text(column)
    if decimal != ",":
        numbers = text.cast(pl.Float64, strict=False)
        if numbers.null_count() == text.null_count():
            return numbers
    text = text.str.strip_chars()
    readings = {mark: _read(text, mark) for mark in decimal or (",." if comma_is_likely else ".,")}
    return max(readings.values(), key=pl.Series.count)


def _read(text: pl.Series, mark: str) -> pl.Series:
    group = r"\s'’" + ("," if mark == "." else ".")
    spelling = rf"^[+-]?([1-9]\d{{0,2}}([{group}]\d{{3}})+|\d*)([{mark}]\d*)?([eE][+-]?\d+)?$"
    plain = text.str.replace_all(f"[{group}]", "").str.replace(mark, ".", literal=True)
    return plain.cast(pl.Float64, strict=False).set(~text.str.contains(spelling).fill_null(False), None)


def without_unit(column: pl.Series) -> tuple[pl.Series, int]:
    """Remove a % or a currency sign that every cell has, as a spreadsheet exports them. Give the divisor."""
    if column.dtype != pl.String:
        return column, 1
    unit = re.search(r"[%$€£¥]", "".join(column.head(100).drop_nulls()))
    if unit is None or not column.str.contains(unit[0], literal=True).all():
        return column, 1
    return column.str.strip_chars(unit[0] + " \xa0\u202f"), 100 if unit[0] == "%" else 1


def unclear_number(column: pl.Series, *, points_too: bool) -> int | None:
    """Find a row such as "1,234", if its column does not tell decimals from thousands."""
    if column.dtype != pl.String:
        return None
    marks = "[.,]" if points_too else ","
    unclear = column.str.contains(rf"^[1-9]\d{{0,2}}{marks}\d{{3}}$")
    if unclear.any() and unclear.sum() == column.str.contains("[.,]").sum():
        return int(unclear.arg_true()[0])
    return None
