"""The one parser of numbers, for weights, values and features: 1.5, 1.234,5, ($12.50), 2.7K and 80 kg."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from seedreach.arrays import Array
from seedreach.errors import InputError
from seedreach.graph.lookalikes import EMPTY_WORDS
from seedreach.graph.values import as_text
from seedreach.ingest.recipe import UNDECIDED, ColumnRecipe
from seedreach.ingest.table import Place, Table, blank
from seedreach.wording import option, quoted, warn

_GAP_WORDS = (*EMPTY_WORDS, "<NA>", "NaT", "-nan", "\\N", "?", "-", "--", "–", ".", "#DIV/0!", "#VALUE!", "")
_GAPS = sorted({case(word) for word in _GAP_WORDS for case in (str, str.lower, str.upper)})
_NUMBER = re.compile(
    r"\(?[+−-]?[$€£¥]?-?(?i:[.,]?\d[\d.,\xa0\u202f]*(e[+-]?\d+)?|nan|inf|infinity)( ?[%€]| [A-Z]{3})?\)?"
)
_SIGN = r"[A-Z]{0,2}\p{Sc}|%$"
_UNIT = r"^([A-Z]{3}) +[(+-]?\d|\d\)? *([\p{L}°][\p{L}/²³]{0,11})$"
_MAGNITUDES = {"k": 1e3, "K": 1e3, "M": 1e6, "B": 1e9, "bn": 1e9}
_JUDGED_CELLS = 2000
_CODES = (-99999, -9999, -999, -99, -1, 999, 9999, 99999, 999999)
_FEWEST_TO_JUDGE_BY = 5


@dataclass(frozen=True)
class NumberParser:
    """Reads a column with one decimal mark, and perhaps one word for its unit. It never guesses again."""

    decimal: str | None = None
    unit: str | None = None

    @classmethod
    def fit(cls, cells: pl.Series, table: Table, usual_unit: str | None = None) -> "NumberParser":
        """Find the unit that nearly all cells share, and the decimal mark that makes numbers of most."""
        if cells.dtype != pl.String:
            return cls(table.decimal)
        unit = _shared_unit(cells) or usual_unit
        if table.decimal or _as_floats(cells) is not None:
            return cls(table.decimal or ("." if cells.str.contains(".", literal=True).any() else None), unit)
        text = cls(None, unit)._unwrapped(cells)[0]
        mark = max(_marks(table), key=lambda mark: text.str.contains(_spelling(mark)).sum())
        return cls(mark if text.str.contains("[.,][0-9]|[0-9][.,]").any() else None, unit)

    def parse(self, cells: pl.Series) -> pl.Series:
        """Give floats, with null where a cell is no number. Durations are seconds, and 12% is 12."""
        if cells.dtype in (pl.Duration, pl.Time):
            return cells.cast(pl.Duration("us")).dt.total_microseconds() / 1e6
        if cells.dtype.is_numeric() or cells.dtype == pl.Boolean:
            return cells.cast(pl.Float64)
        text = as_text(cells)
        if self.decimal != "," and (numbers := _as_floats(text)) is not None:
            return numbers
        if ":" in str(text.first(ignore_nulls=True)) and text.str.contains(r"^\d{1,6}(:[0-5]\d){2}$").all():
            hours, minutes, seconds = (text.str.split(":").list.get(at).cast(pl.Float64) for at in range(3))
            return 3600 * hours + 60 * minutes + seconds
        text, factors = self._unwrapped(text)
        return _with_mark(text, self.decimal or ".") * factors

    def _unwrapped(self, text: pl.Series) -> tuple[pl.Series, pl.Series | float]:
        """Take off all that surrounds the digits, and give what a K or an M multiplies them by."""
        if not text.str.contains(r"[^\d.,+-]|\d-$").any():
            return text, 1.0
        unit = "|^{0} | *{0}s?$".format(pl.escape_regex(self.unit)) if self.unit else ""
        text = text.str.replace_all(_SIGN + unit, "").str.normalize("NFKC").str.strip_chars()
        # Accountants put a negative amount in brackets, or its sign last.
        text = text.str.replace(r"^\( *([\d.,]+) *\)$|^([\d.,]+)-$|^[-−] *", "-$1$2")
        suffix = f" ?({'|'.join(_MAGNITUDES)})$"
        factors = text.str.extract(suffix).replace_strict(_MAGNITUDES, default=1.0, return_dtype=pl.Float64)
        return text.str.replace(suffix, ""), factors


def _as_floats(text: pl.Series) -> pl.Series | None:
    if len(text) > _JUDGED_CELLS and _as_floats(text[:_JUDGED_CELLS]) is None:
        return None
    numbers = text.cast(pl.Float64, strict=False)
    return numbers if numbers.null_count() == text.null_count() else None


def _marks(table: Table) -> str:
    """The decimal marks that a table may have, with the likelier first."""
    return table.decimal or (".," if table.separator == "," else ",.")


def _spelling(mark: str) -> str:
    group = r"[\s'’,]" if mark == "." else r"[\s'’.]"
    return rf"^[+-]?([1-9]\d{{0,2}}({group}\d{{2,3}})*{group}\d{{3}}|\d*)([{mark}]\d*)?([eE][+-]?\d+)?$"


def _with_mark(text: pl.Series, mark: str) -> pl.Series:
    plain = text.str.replace_all(rf"[\s'’.,--{mark}]", "").str.replace(mark, ".", literal=True)
    misspelt = ~text.str.contains(_spelling(mark)).fill_null(False)
    return plain.cast(pl.Float64, strict=False).set(misspelt, None)


def _shared_unit(text: pl.Series) -> str | None:
    if not text.str.contains(r"[\p{L}°]").any():
        return None
    distinct = text.filter(text.str.contains(r"\d")).unique().sort()
    judged = distinct.gather_every(1 + len(distinct) // _JUDGED_CELLS)
    before, after = judged.str.extract_groups(_UNIT).struct.unnest()
    units = before.fill_null(after).str.replace(r"(\w\w)s$", "$1")
    if not units.count() or (unit := units.drop_nulls().mode().sort()[0]) in (*_MAGNITUDES, "th"):
        return None
    return str(unit) if (units == unit).sum() >= 0.9 * len(units) else None


def read_numbers(
    table: Table, cells: pl.Series, what: str, place: Place, known: ColumnRecipe, *, sized: bool = False
) -> tuple[pl.Series, ColumnRecipe]:
    """Parse a column as `known` says, or else as it shows, and warn if it could be read otherwise.

    Numbers that are `sized`, as weights and values are, must have one unit, and 12% of them is 0.12.
    """
    parser, row, doubt = NumberParser(table.decimal or known.decimal, known.unit), -1, ""
    is_plain = cells.dtype == pl.String and parser.decimal != "," and table.separator != ";"
    if is_plain and (numbers := _as_floats(cells)) is not None:
        has_point = parser.decimal or cells.str.contains(".", literal=True).any()
        return numbers, replace(known, kind="number", decimal="." if has_point else None)
    parser = parser if known.decimal else NumberParser.fit(cells, table, known.unit)
    if (numbers := parser.parse(cells)).count() < cells.count() and known.decimal:
        afresh = NumberParser.fit(cells, table, known.unit).parse(cells)
        if afresh.count() > numbers.count():
            row, numbers = int((numbers.is_null() & afresh.is_not_null()).arg_true()[0]), afresh
    elif known.kind and parser.unit not in (None, known.unit):
        row = int(numbers.is_not_null().arg_max() or 0)
    if row >= 0:
        doubt = f"is not written as the model's numbers were{known.describe()}, and "
    if doubt or (not (table.decimal or known.decimal) and (row := _unclear_row(cells, table)) >= 0):
        remedy = f"If that is wrong, rewrite the numbers, or name the decimal mark with {option('decimal')}."
        warn(f"{place(row)}: {what} {quoted(cells[row])} {doubt}is read as {numbers[row]:g}. {remedy}")
    numbers = _in_one_unit(cells, numbers, what, place) if sized else numbers
    return numbers, replace(known, kind="number", decimal=parser.decimal, unit=parser.unit)


def _unclear_row(cells: pl.Series, table: Table) -> int:
    """Find a cell such as "1,234", if its column does not tell decimals from thousands. Else give -1."""
    if cells.dtype != pl.String:
        return -1
    marks = "[.,]" if table.separator == ";" else ","
    unclear = cells.str.contains(rf"^-?[1-9]\d{{0,2}}{marks}\d{{3}}$")
    return int(unclear.arg_true()[0]) if 0 < unclear.sum() == cells.str.contains("[.,]").sum() else -1


def _in_one_unit(cells: pl.Series, numbers: pl.Series, what: str, place: Place) -> pl.Series:
    if cells.dtype != pl.String or not cells.str.contains(r"[%\p{Sc}]").any():
        return numbers
    signs = cells.str.extract(f"({_SIGN})")
    sign = signs.first(ignore_nulls=True)
    # A bare number may be dollars, but it could be a share as well as a percentage.
    if (others := (signs.ne_missing(sign) if sign == "%" else signs != sign) & (numbers != 0)).any():
        row = int(others.arg_true()[0])
        raise InputError(
            f"{place(row)}: {what} is {quoted(cells[row])}, but others are in {sign!s}. Give all in one unit."
        )
    return (numbers / 100).round_sig_figs(15) if sign == "%" else numbers  # 9.97 / 100 is not quite 0.0997.


def read_amounts(
    table: Table,
    cells: pl.Series,
    what: str,
    remedy: str,
    rows: pl.Series | None = None,
    known: ColumnRecipe = UNDECIDED,
) -> tuple[NDArray[np.float64], ColumnRecipe]:
    """Read a column of finite numbers that are not negative. With a mask of `rows`, read only those."""
    numbers, recipe = read_numbers(table, cells, f"the {what}", table.place, known, sized=True)
    bad = ~(numbers.is_finite() & (numbers >= 0)).fill_null(False)
    if (bad := bad if rows is None else bad & rows).any():
        row = int(bad.arg_true()[0])
        cell = "missing" if cells[row] in (None, "") else quoted(cells[row])
        raise InputError(
            f"{table.place(row)}: the {what} is {cell}, but it must be a number, 0 or more. {remedy}"
        )
    return (numbers if rows is None else numbers.filter(rows)).to_numpy(), recipe


def plain_numbers(table: Table, cells: pl.Series) -> pl.Series:
    """Parse only numbers that have nothing around them. A cell such as "2B" may as well be an id."""
    if cells.dtype.is_numeric() or cells.dtype == pl.Boolean:
        return cells.cast(pl.Float64)
    text = as_text(cells)
    if table.decimal != "," and (numbers := _as_floats(text)) is not None:
        return numbers
    return max((_with_mark(text.str.strip_chars(), mark) for mark in _marks(table)), key=pl.Series.count)


def holds_numbers(table: Table, column: int) -> bool:
    """Tell whether a column holds plain numbers, if perhaps with some bad cells among them."""
    cells = table.sample[column]
    if cells.dtype.is_temporal() or cells.dtype.is_nested():
        return False
    return 0 < (~blank(cells)).sum() <= 2 * plain_numbers(table, cells).count()


def is_number(cell: str) -> bool:
    """Tell whether a lone cell is a number in any country's spelling, as no column's name is."""
    return _NUMBER.fullmatch(cell) is not None


def without_gaps(cells: pl.Series, words: Sequence[str] = ()) -> pl.Series:
    """Blank the texts that say that there is no value, in the usual ways or in some other `words`."""
    if cells.dtype != pl.String:
        return cells
    return cells.set(cells.is_in([*_GAPS, *words]).fill_null(False), None)


def gap_code(numbers: Array) -> tuple[int, int] | None:
    """Find a number such as -999 that lies far from the others, as a code for a gap does, and its count."""
    for code in (code for code in _CODES if len(numbers) and code in (numbers.min(), numbers.max())):
        others = numbers[numbers != code]
        if len(others) >= _FEWEST_TO_JUDGE_BY:
            least, most, count = others.min(), others.max(), len(numbers) - len(others)
            far = max(least - code, code - most) > most - least
            if (least >= 0 and most > 2 and count > 1) if code == -1 else far:
                return code, count
    return None
