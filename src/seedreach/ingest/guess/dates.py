"""Read a column as numbers, booleans or dates. Each gives null where a cell is none."""

import polars as pl

from seedreach.graph.lookalikes import EMPTY_WORDS
from seedreach.ingest.guess.numbers import unclear_number
from seedreach.ingest.table import Table
from seedreach.wording import option, quoted, warn

_GAPS = [*EMPTY_WORDS, "na", "none", "<NA>", "NaT", "?", "-", "--", "–", ".", "#DIV/0!", "#VALUE!"]
_TRUTHS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "wahr", "vrai", "verdadero", "ja"), 1.0),
    **dict.fromkeys(("false", "f", "no", "n", "0", "0.0", "falsch", "faux", "falso", "nein"), 0.0),
}
_ISO = r"^(\d{4})[-/.](\d\d?)[-/.](\d\d?)"
_LOCAL = r"^(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)\b"
_CLOCK = r"(?i)[T ](\d\d?):(\d\d)(?::(\d\d))?(?:\.\d+)? ?([ap]m)?(?:([+-]\d\d):?(\d\d)?)?"
_WITH_MONTH_NAMES = ("%d %B %Y", "%B %d, %Y", "%d-%b-%y", "%d-%b-%Y")
_SECONDS_A_DAY = 86_400


def without_gaps(text: pl.Series) -> pl.Series:
    """Blank the cells that say in some way that there is no value."""
    return text.set(text.is_in(_GAPS).fill_null(False), None)


def as_amounts(cells: pl.Series, table: Table) -> pl.Series:
    """Read numbers, with any sign of a currency or a percentage, and durations as seconds."""
    if cells.dtype in (pl.Duration, pl.Time):
        return cells.cast(pl.Duration("us")).dt.total_microseconds() / 1e6
    if cells.dtype != pl.String:
        return cells.cast(pl.Float64, strict=False)
    numbers = table.numbers(cells.str.replace_all(r"\p{Sc}|%$", "").str.replace("−", "-", literal=True))
    return numbers.fill_nan(None)


def check_decimal_mark(cells: pl.Series, numbers: pl.Series, name: str, table: Table) -> None:
    """Warn of a column such as "1,234", which does not tell decimals from thousands."""
    row = unclear_number(cells, points_too=table.separator == ";") if table.decimal is None else None
    if row is not None:
        warn(
            f"{table.origin}: {quoted(cells[row])} in {quoted(name)} is read as {numbers[row]:g}. "
            f"If that is wrong, name the decimal mark with {option('decimal')}."
        )


def as_truths(cells: pl.Series) -> pl.Series:
    """Read true and false as 1 and 0."""
    text = cells.cast(pl.String).str.to_lowercase()
    return text.replace_strict(_TRUTHS, default=None, return_dtype=pl.Float64)


def as_days(cells: pl.Series) -> tuple[pl.Series, bool]:
    """Read dates as days since 1970, and tell whether day and month could be the other way round."""
    if cells.dtype in (pl.Date, pl.Datetime):
        return cells.dt.epoch("s") / _SECONDS_A_DAY, False
    text = cells.cast(pl.String)
    if (numbers := text.cast(pl.Float64, strict=False)).count() == text.count():
        return _days_of_numbers(numbers), False
    readings = [
        _dates(text, _ISO, "$1-$2-$3"),
        _dates(text, _LOCAL, "$3-$2-$1"),
        _dates(text, _LOCAL, "$3-$1-$2"),
    ]
    readings += [text.str.to_date(form, strict=False) for form in _WITH_MONTH_NAMES]
    dates = max(readings, key=pl.Series.count)
    unclear = dates is readings[1] and dates.count() == readings[2].count() and not dates.equals(readings[2])
    return (dates.dt.epoch("s") + _seconds(text)) / _SECONDS_A_DAY, unclear


def _days_of_numbers(numbers: pl.Series) -> pl.Series:
    """Read 20241231 or the year 2024, or else the seconds or milliseconds since 1970."""
    whole = numbers.cast(pl.Int64, strict=False)
    for digits in (whole, whole * 10_000 + 101):
        dates = digits.cast(pl.String).str.extract(r"^([12]\d{7})$").str.to_date("%Y%m%d", strict=False)
        if dates.count() == numbers.count():
            return dates.dt.epoch("s") / _SECONDS_A_DAY
    return numbers / _SECONDS_A_DAY / (1000 if (numbers > 1e11).any() else 1)


def _dates(text: pl.Series, pattern: str, iso: str) -> pl.Series:
    dates = text.str.extract(pattern + r"(?:$|[T ,]+\d)", 0).str.replace(pattern + ".*", iso)
    dates = dates.str.replace(r"^([0-5]\d)-", "20$1-").str.replace(r"^(\d\d)-", "19$1-")
    return dates.str.to_date("%Y-%m-%d", strict=False)


def _seconds(text: pl.Series) -> pl.Series:
    """The time of day, in UTC if a zone is given."""
    hour, minute, second, half, zone, zone_minutes = text.str.extract_groups(_CLOCK).struct.unnest()
    hours, minutes, seconds, ahead, more = (
        part.cast(pl.Int64).fill_null(0) for part in (hour, minute, second, zone, zone_minutes)
    )
    of_twelve = hours % 12 + 12 * (half.str.to_lowercase() == "pm").cast(pl.Int64)
    return (of_twelve.fill_null(hours) - ahead) * 3600 + (minutes - ahead.sign() * more) * 60 + seconds
