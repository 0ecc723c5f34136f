"""Keep spreadsheets from running a cell of a CSV file as a formula, in a way that reading undoes."""

import polars as pl

_STARTS_FORMULA = r"^'*\s*[=+@-]"
# Signed numbers, telephone numbers and handles, which a spreadsheet leaves alone.
_HARMLESS = r"^'*([+-][\d., ]*([eE][+-]?\d+)?|@[\w.@-]*)$"


def _is_formula(cells: pl.Series) -> pl.Series:
    return (cells.str.contains(_STARTS_FORMULA) & ~cells.str.contains(_HARMLESS)).fill_null(False)


def guarded(cells: pl.Series) -> pl.Series:
    """Put an apostrophe before each formula, and before each cell that already looks like a guarded one."""
    formula = _is_formula(cells)
    return ("'" + cells).zip_with(formula, cells).alias(cells.name) if formula.any() else cells


def unguarded(cells: pl.Series) -> pl.Series:
    """Undo `guarded`."""
    if not cells.str.starts_with("'").any():
        return cells
    return cells.str.strip_prefix("'").zip_with(_is_formula(cells), cells)
