"""Users' ids and class names as Polars series, with their types kept."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import polars as pl

# What str(int) can print. "007", "+7" and "-0" are text.
PLAIN_INTEGER = r"^(0|-?[1-9][0-9]*)$"


def is_from(value: object, library: str) -> bool:
    """Tell whether a value's class derives from one of a library's, without importing the library."""
    return any(kind.__module__.partition(".")[0] == library for kind in type(value).__mro__)


def as_series(values: Iterable[Any]) -> pl.Series:
    """Hold values as integers, text, floats or booleans where all are alike, else as Python objects.

    None, NaN and pandas' NA become null.
    """
    if isinstance(values, pl.Series):
        return _tidy(values)
    if is_from(values, "pyarrow"):
        return _tidy(pl.Series(values))
    if is_from(values, "pandas"):
        values = _from_pandas(values)
    if isinstance(values, np.ndarray):
        if values.dtype.kind in "mM":
            values = _with_times_told_apart(values)
        if values.dtype.kind == "f" and values.dtype.itemsize not in (4, 8):
            values = values.astype(np.float64)
        if values.dtype.kind in "iufbU":
            return _tidy(pl.Series(values.astype(values.dtype.newbyteorder("="), copy=False)))
        values = values.tolist()
    items = list(values)
    kinds = set(map(type, items))
    if not kinds <= {int, str, bool, type(None)}:
        items = [_plain(item) for item in items]
        kinds = set(map(type, items))
    kinds.discard(type(None))
    if kinds <= {str}:
        return pl.Series(items, dtype=pl.String)
    if kinds == {int, float}:
        whole = [int(item) if type(item) is float and item.is_integer() else item for item in items]
        if float not in map(type, whole):
            items, kinds = whole, {int}
    if kinds in ({int}, {bool}, {float}):
        series = pl.Series(
            items, dtype={int: pl.Int64, bool: pl.Boolean, float: pl.Float64}[kinds.pop()], strict=False
        )
        if series.null_count() == items.count(None):
            return _tidy(series)
    return pl.Series(items, dtype=pl.Object)


def _from_pandas(column: Any) -> Any:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iufb":
        return column.to_numpy()
    return column.to_numpy(dtype=object, na_value=None) if column.hasnans else column.tolist()


def _with_times_told_apart(times: Any) -> Any:
    """NumPy hands out nanoseconds as bare integers. Python's times lack them, so the rest become text."""
    if np.datetime_data(times.dtype)[0] not in ("ns", "ps", "fs", "as"):
        return times
    coarse = times.astype(f"{times.dtype.kind}8[us]")
    return coarse if ((coarse == times) | np.isnat(times)).all() else times.astype(str)


def _plain(item: Any) -> Any:
    if isinstance(item, np.datetime64 | np.timedelta64):
        item = _with_times_told_apart(np.array([item]))[0]
    if isinstance(item, np.generic):
        item = float(item) if isinstance(item, np.floating) else item.item()
    if isinstance(item, float) and np.isnan(item):
        return None
    return None if type(item).__name__ in ("NAType", "NaTType") else item


def _tidy(series: pl.Series) -> pl.Series:
    if series.dtype == pl.Null:
        return series.cast(pl.String)
    if not series.dtype.is_float():
        return series
    if series.dtype not in (pl.Float32, pl.Float64):
        series = series.cast(pl.Float64)  # Polars does not round half-precision numbers.
    # One missing value makes pandas hold a column of integers as floats.
    series = series.fill_nan(None)
    whole = ((series == series.floor()) & (series.abs() <= 2.0**53)).all()
    return series.cast(pl.Int64) if whole else series


def is_text(series: pl.Series) -> bool:
    """Tell whether a series holds text, in any of Polars' types for it."""
    return series.dtype in (pl.String, pl.Categorical, pl.Enum)


def as_text(series: pl.Series) -> pl.Series:
    """Return each value as `str` prints it."""
    if is_text(series) or series.dtype.is_integer():
        return series.cast(pl.String)
    return pl.Series([None if item is None else str(item) for item in series.to_list()], dtype=pl.String)


def as_integers(series: pl.Series) -> pl.Series:
    """Return each value that is a plain integer as a number, and null for the others."""
    if not series.dtype.is_integer():
        text = as_text(series)
        series = text.set(~text.str.contains(PLAIN_INTEGER).fill_null(False), None)
    narrow = series.cast(pl.Int64, strict=False)
    return narrow if narrow.null_count() == series.null_count() else series.cast(pl.Int128, strict=False)


def joined(parts: Sequence[pl.Series]) -> pl.Series:
    """Concatenate series. Where their types differ, each value keeps its own."""
    parts = [part for part in parts if len(part)] or parts[:1]
    if all(part.dtype == parts[0].dtype != pl.Object for part in parts):
        return pl.concat(parts, rechunk=True)
    return as_series([item for part in parts for item in part.to_list()])


def without_float_spelling(ids: pl.Series) -> pl.Series:
    """Turn "7.0" and "7.000e+00" into "7", if every id is written so, as pandas and NumPy may."""
    spelling = r"^-?\d+\.0$|^\d\.\d{18}e\+\d\d$"
    if ids.dtype != pl.String or not all(part.str.contains(spelling).all() for part in (ids.head(10), ids)):
        return ids
    numbers = _tidy(ids.cast(pl.Float64))
    return numbers.cast(pl.String) if numbers.dtype.is_integer() else ids
