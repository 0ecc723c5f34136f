"""Tables of results, for pandas."""

from typing import Any

import polars as pl

from seedreach.errors import import_extra


def as_pandas(table: pl.DataFrame) -> Any:
    pandas = import_extra("pandas", "pandas")

    def converted(column: pl.Series) -> Any:
        # pandas would turn whole numbers into floats to make room for a missing label.
        lacks_labels = column.name == "label" and column.has_nulls() and column.dtype != pl.String
        if column.dtype in (pl.Object, pl.Int128) or lacks_labels:
            return pandas.Series(column.to_list(), dtype=object)
        if zone := getattr(column.dtype, "time_zone", None):  # NumPy has no zones, and gives the time in UTC.
            return pandas.Series(column.to_numpy()).dt.tz_localize("UTC").dt.tz_convert(zone)
        return column.to_numpy()

    return pandas.DataFrame({column.name: converted(column) for column in table})
