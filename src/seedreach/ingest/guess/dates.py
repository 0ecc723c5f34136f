"""The one parser of dates. It takes a cell apart, so that it needs no list of formats."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from seedreach.errors import InputError
from seedreach.graph.values import as_text
from seedreach.wording import quoted, reason_for

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = [name[:3] for name in _MONTH_NAMES.split()]
_MONTH = f"(?:{'|'.join([*_MONTH_NAMES.split(), 'sept', *_MONTHS])})"
_CLOCK = (
    r"(?:^|[t ])(\d\d?):(\d\d)(?::(\d\d))?(?:[.,]\d+)? ?(?:([ap])\.?m\b\.?)?"
    r" ?(?:utc|gmt|z\b)? ?(?:([+-]\d\d):?(\d\d)?)?"
)
# Weekdays, names of time zones and small words, none of which changes the date.
_FILLERS = r"\b((mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\.?|at|of|[ecmp][sd]t|ces?t|bst)\b|,"
_YEAR, _DAY, _SHORT_YEAR = r"(?P<year>\d{4})", r"(?P<day>\d\d?)", r"(?P<year>\d{4}|\d\d)"
_NUMBERED, _NAMED = r"(?P<month>\d\d?)", f"(?P<month>{_MONTH})"
_ANY_ORDER = (
    rf"{_YEAR}[-/.年]{_NUMBERED}[-/.月]{_DAY}日?(?: +\d.*)?",
    rf"{_DAY}\W*{_NAMED}\W*{_SHORT_YEAR}",
    rf"{_NAMED}\W*{_DAY}\W+{_SHORT_YEAR}",
    rf"{_YEAR}\W*{_NAMED}(?:\W*{_DAY})?",
    rf"{_NAMED}\W*{_YEAR}",
    rf"{_YEAR}[-/](?P<month>\d\d)",
    rf"{_NUMBERED}/{_YEAR}",
)
_IN_ORDER = {
    "day": rf"{_DAY}[-/.] ?{_NUMBERED}[-/.] ?{_SHORT_YEAR}(?: +\d.*)?",
    "month": rf"{_NUMBERED}[-/.] ?{_DAY}[-/.] ?{_SHORT_YEAR}(?: +\d.*)?",
}
# What no id is mistaken for: a whole year, a month and a day, or a month by its name.
_PLAINLY_A_DATE = re.compile(rf"(?i)\d{{4}}-\d\d-\d\d|\d[/.]\d\d?[/.]\d{{4}}|\d\W{_MONTH}\W|\b{_MONTH} \d")
_SECONDS_A_DAY = 86_400
_LOCAL = r"(^|\s)\d\d?[-/.] ?\d\d?[-/.]"


@dataclass(frozen=True)
class DateParser:
    """Reads a column with one order of day and month, or in the user's format. It never guesses again.

    Attributes:
        order: "day" or "month", whichever is first in 01/02/2024. None if no cell is written so.
        is_unsure: Whether the other order would have given other dates of as many cells.
    """

    order: str | None = None
    format: str | None = None
    is_unsure: bool = False

    @classmethod
    def fit(cls, cells: pl.Series) -> "DateParser":
        """Find the order that makes dates of most cells."""
        if cells.dtype != pl.String or not len(local := cells.filter(cells.str.contains(_LOCAL))):
            return cls()
        text = _without_time(local.unique())
        day, month = (_dates(text, pattern) for pattern in _IN_ORDER.values())
        if month.count() > day.count():
            return cls("month")
        is_unsure = day.count() == month.count() and not day.equals(month)
        return cls("day" if day.count() else None, None, is_unsure)

    def parse(self, cells: pl.Series) -> pl.Series:
        """Give the days since 1970, with null where a cell is no date."""
        if cells.dtype in (pl.Date, pl.Datetime):
            return cells.dt.epoch("s") / _SECONDS_A_DAY
        text = as_text(cells)
        if self.format is not None:
            try:
                days = text.str.to_datetime(self.format, strict=False).dt.epoch("s") / _SECONDS_A_DAY
            except pl.exceptions.PolarsError as error:
                raise InputError(
                    f"{quoted(self.format)} is no format of dates: {reason_for(error)}."
                ) from error
            return days.fill_null(_days_of_text(text, _ANY_ORDER[:1]))
        if (numbers := text.cast(pl.Float64, strict=False)).count() == text.count():
            return _days_of_numbers(numbers)
        return _days_of_text(text, [*([_IN_ORDER[self.order]] if self.order else []), *_ANY_ORDER])


def holds_dates(column: pl.Series) -> bool:
    """Tell whether every cell that is filled is plainly a date."""
    if not len(column) or column.dtype.is_numeric():
        return 0 < len(column) == column.null_count()
    text = as_text(column).drop_nulls()
    return all(map(_PLAINLY_A_DATE.search, text[:5])) and not DateParser.fit(text).parse(text).has_nulls()


def _days_of_text(text: pl.Series, patterns: Sequence[str]) -> pl.Series:
    dates = text.str.extract(r"^(\d{4}-\d\d-\d\d)(?:$|[T ]\d)").str.to_date("%Y-%m-%d", strict=False)
    plain = None
    for pattern in patterns:
        if dates.count() < text.count():
            plain = _without_time(text) if plain is None else plain
            dates = dates.fill_null(_dates(plain, pattern))
    return (dates.dt.epoch("s") + (_seconds(text) if text.str.contains(":").any() else 0)) / _SECONDS_A_DAY


def _without_time(text: pl.Series) -> pl.Series:
    text = text.str.to_lowercase().str.replace(_CLOCK, " ").str.replace_all(_FILLERS, " ")
    for quarter, month in enumerate(_MONTHS[::3], 1):
        text = text.str.replace(rf"q{quarter}\b", month)
    return text.str.replace(r"(\d)(st|nd|rd|th)\b", "$1").str.strip_chars()


def _dates(text: pl.Series, pattern: str) -> pl.Series:
    parts = text.str.extract_groups(f"^{pattern}$").struct.unnest()
    year = pl.col("year").str.replace(r"^[0-5]\d$", "20$0").str.replace(r"^\d\d$", "19$0")
    month = pl.col("month").str.slice(0, 3).replace(_MONTHS, [str(number + 1) for number in range(12)])
    day = pl.col("day").fill_null("1") if "day" in parts.columns else pl.lit("1")
    iso = parts.select(pl.concat_str(year, month, day, separator="-")).to_series()
    return iso.str.to_date("%Y-%m-%d", strict=False)


def _days_of_numbers(numbers: pl.Series) -> pl.Series:
    """Read 20241231 or the year 2024, or else the seconds or milliseconds since 1970."""
    whole = numbers.cast(pl.Int64, strict=False)
    for digits in (whole, whole * 10_000 + 101):
        dates = digits.cast(pl.String).str.extract(r"^([12]\d{7})$").str.to_date("%Y%m%d", strict=False)
        if dates.count() == numbers.count():
            return dates.dt.epoch("s") / _SECONDS_A_DAY
    return numbers / _SECONDS_A_DAY / (1000 if (numbers > 1e11).any() else 1)


def _seconds(text: pl.Series) -> pl.Series:
    """The time of day, in UTC if an offset is given."""
    parts = text.str.to_lowercase().str.extract_groups(_CLOCK)
    hour, minute, second, half, zone, zone_minutes = parts.struct.unnest()
    hours, minutes, seconds, ahead, more = (
        part.cast(pl.Int64, strict=False).fill_null(0) for part in (hour, minute, second, zone, zone_minutes)
    )
    of_twelve = hours % 12 + 12 * (half == "p").cast(pl.Int64)
    return (of_twelve.fill_null(hours) - ahead) * 3600 + (minutes - ahead.sign() * more) * 60 + seconds
