"""Plain values as JSON, with their types kept: settings, and the user's ids and classes."""

import datetime as dt
import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any
from uuid import UUID
from zoneinfo import ZoneInfo

import numpy as np

from seedreach.errors import InputError, import_extra
from seedreach.graph.values import is_from
from seedreach.wording import quoted

AS_THEY_ARE = {type(None), bool, int, str}


def _moment(value: Any) -> list[str | None]:
    return [value.isoformat(), getattr(value.tzinfo, "key", None)]


def _from_moment(parts: Any, parse: Callable[[str], Any] = dt.datetime.fromisoformat) -> Any:
    text, zone = parts
    return parse(text) if zone is None else parse(text).astimezone(ZoneInfo(zone))


# A tag for each type, with the way to JSON and the way back.
_TAGGED: dict[type, tuple[str, Callable[[Any], Any], Callable[[Any], Any]]] = {
    float: ("float", repr, float),
    bytes: ("bytes", bytes.hex, bytes.fromhex),
    range: ("range", lambda span: [span.start, span.stop, span.step], lambda ends: range(*ends)),
    dt.date: ("date", dt.date.isoformat, dt.date.fromisoformat),
    dt.time: ("time", dt.time.isoformat, dt.time.fromisoformat),
    dt.datetime: ("datetime", _moment, _from_moment),
    dt.timedelta: ("timedelta", lambda span: span // span.resolution, lambda n: dt.timedelta(0, 0, n)),
    Decimal: ("decimal", str, Decimal),
    Fraction: ("fraction", lambda share: list(share.as_integer_ratio()), lambda terms: Fraction(*terms)),
    UUID: ("uuid", str, UUID),
}
_READERS = {tag: read for tag, _, read in _TAGGED.values()} | {
    "tuple": lambda items: tuple(map(from_json, items)),
    "numpy": lambda parts: np.dtype(str(parts[0])).type(from_json(parts[1])),
    "timestamp": lambda parts: _from_moment(parts, import_extra("pandas", "pandas").Timestamp),
}


def to_json(value: Any) -> Any:
    """Refuse a value whose type would not come back."""
    kind = type(value)
    if kind in AS_THEY_ARE or (kind is float and math.isfinite(value)):
        return value
    if kind in _TAGGED:
        tag, write, _ = _TAGGED[kind]
        return {tag: write(value)}
    if kind is tuple:
        return {"tuple": [to_json(item) for item in value]}
    if isinstance(value, np.generic) and value.dtype.kind in "biufU":
        return {"numpy": [value.dtype.str, to_json(value.item())]}
    if kind.__name__ == "Timestamp" and is_from(value, "pandas"):
        return {"timestamp": _moment(value)}
    if callable(value):
        raise InputError(
            "a result that was made with a function, as its decay or in its scheme, cannot be saved: a model "
            "holds no code. Give a power in its place."
        )
    raise InputError(
        f"{quoted(value)} cannot be saved: a model cannot hold a {kind.__name__}. "
        "Use text, numbers, dates or tuples of those as ids and classes."
    )


def from_json(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    ((tag, content),) = value.items()
    return _READERS[tag](content)
