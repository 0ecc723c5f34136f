"""The one parser of cells that hold several things: lists, vectors and mappings, as objects or as text."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from seedreach.errors import InputError
from seedreach.graph.values import as_series, as_text
from seedreach.ingest.table import Table

# The type of a column of mappings.
ENTRIES = pl.List(pl.Struct({"key": pl.String, "value": pl.String}))
_BRACKETED = r"(?s)^(\[.*\]|\(.*\)|\{.*\})$"
_QUOTED = r"""'[^']*'|"[^"]*\""""
_NUMBER = r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"
_BARE_VECTOR = rf"^{_NUMBER}((\s*[;|]\s*|,?\s+){_NUMBER})+$|^{_NUMBER}(,{_NUMBER}){{2,}}$"

_NUMBERS_IN_A_CELL = r"^(->|[\d\s,;|:\[\]{}])*$"

_CALL = r"(?s)^([A-Za-z][\w.]*) ?\((.*)\)$"

# Scripts that put no space between words. U+30FC lengthens a vowel in both kinds of kana.
_UNSPACED = r"\p{Han}\p{Hiragana}\p{Katakana}\u30fc\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}\p{Tibetan}"
_CHARACTER = rf"(?:[[{_UNSPACED}]&&\p{{L}}]\p{{M}}*)"
# Marks belong to their word: without them, Hindi or Tamil would fall apart at every vowel.
_WORD = rf"[[\p{{L}}\p{{M}}\p{{N}}]--[{_UNSPACED}]]{{2,64}}|\p{{Hangul}}|\p{{Emoji_Presentation}}"


def of_objects(cells: pl.Series) -> pl.Series:
    """Turn Python objects into text or lists. Mappings become lists of their keys and values."""
    objects = cells.to_list()
    if any(isinstance(cell, Mapping) for cell in objects):
        return pl.Series([_entries(cell) for cell in objects], dtype=ENTRIES)
    if not any(map(_is_collection, objects)):
        return as_text(cells)
    lists = [_items(cell) for cell in objects]
    filled = [items for items in lists if items is not None and len(items)]
    numeric = all(isinstance(items, np.ndarray) for items in filled)
    if filled and numeric and len(set(map(len, filled))) == 1:
        places = np.cumsum([items is not None and len(items) > 0 for items in lists])
        stacked = pl.Series(np.stack(filled))
        return stacked.gather(pl.Series(places - 1).set(pl.Series(np.diff(places, prepend=0) == 0), None))
    texts = [None if items is None else as_text(as_series(items)).to_list() for items in lists]
    return pl.Series(texts, dtype=pl.List(pl.String))


def of_json(text: pl.Series) -> pl.Series:
    """Turn texts into mappings, if all of them are JSON objects."""
    if not text.count() or not text.str.contains(r'(?s)^\{\s*(".*:.*)?\}$').all():
        return text
    try:
        return pl.Series(
            [None if cell is None else _entries(json.loads(cell)) for cell in text], dtype=ENTRIES
        )
    except (ValueError, RecursionError):
        return text


def _is_collection(cell: Any) -> bool:
    return isinstance(cell, list | tuple | set | frozenset) or getattr(cell, "ndim", 0) > 0


def _items(cell: Any) -> Any:
    """A cell's items: an array if they are numbers in order, else a list."""
    if not _is_collection(cell):
        return None if cell is None else [cell]
    if isinstance(cell, set | frozenset):
        return list(cell)
    if hasattr(cell, "__array__") or all(isinstance(item, int | float | np.number) for item in cell):
        array = np.asarray(cell.detach().cpu() if hasattr(cell, "detach") else cell).ravel()
        return array if array.dtype.kind in "biuf" else array.tolist()
    return list(cell)


def _entries(cell: Any) -> list[dict[str, str]] | None:
    if not isinstance(cell, Mapping):
        return None
    return [{"key": str(key), "value": str(value)} for key, value in cell.items() if value is not None]


def looks_bracketed(distinct: pl.Series) -> bool:
    """Tell whether texts are lists as Python, NumPy, JSON or PostgreSQL print them."""
    return bool(distinct.str.contains(_BRACKETED).all())


def looks_like_vectors(distinct: pl.Series) -> bool:
    """Tell whether texts are real numbers in a row, with no brackets."""
    return bool(distinct.str.contains(_BARE_VECTOR).all() and distinct.str.contains(".", literal=True).any())


def find_mark(distinct: pl.Series) -> str | None:
    """Find what separates short items in texts such as "Comedy|Drama"."""
    for mark in "|;,":
        if 10 * distinct.str.contains(mark, literal=True).sum() >= len(distinct):
            items = _split(distinct, mark).explode().drop_nulls()
            if mean_length(items) <= 3 and (mark == "|" or items.n_unique() <= 0.7 * len(items)):
                return mark
    return None


def are_lists(distinct: pl.Series) -> bool:
    """Tell whether texts are lists or vectors in any of the ways that are written."""
    is_printed = looks_bracketed(without_calls(distinct))
    return is_printed or looks_like_vectors(distinct) or find_mark(distinct) is not None


def without_calls(text: pl.Series) -> pl.Series:
    """Respell as [1, 2] a list that is printed as a call: c(1, 2), array([1, 2]) or [np.float64(1), ...]."""
    if not text.str.contains("(", literal=True).any():
        return text
    text = text.str.replace_all(r"\b(?:np|numpy)\.(?:float|u?int|str_|bool_?)\d*\(([^()]*)\)", "$1")
    # R prints an empty list as character(0), and a list of one item as that item.
    lists = text.str.replace(r"^(character|integer|numeric)\(0\)$", "[]")
    functions, inside = lists.str.extract_groups(_CALL).struct.unnest()
    bare = lists.filter(functions.is_null())
    if functions.drop_nulls().n_unique() != 1 or not inside.str.contains(r"""[,\[]|\d -?\d""").any():
        return text
    if bare.str.contains("[,(]").any() or (bare.count() and not inside.str.contains(r"""^['"\d]""").all()):
        return text
    inside = inside.str.replace(r"(?s)^\[(.*)\](,\s*\w+=.*)?$", "$1")
    return "[" + inside.fill_null(lists.str.strip_chars("[]")) + "]"


def as_lists(text: pl.Series, mark: str | None = None, *, of_numbers: bool = False) -> pl.Series:
    """Split texts into lists of texts: inside any brackets, at a `mark`, or else at the likeliest one."""
    bracketed = looks_bracketed(text)
    if bracketed:
        text = text.str.slice(1).str.head(-1)
    if bracketed and text.str.contains(r"""(^|,)\s*['"]""").any():
        items = text.str.extract_all(_QUOTED + r"""|[^,\s'"][^,]*""")
        return items.list.eval(pl.element().str.strip_chars().str.replace(r"""(?s)^['"](.*)['"]$""", "$1"))
    if mark is None or bracketed:
        if of_numbers or text.str.contains(r"^[-+.\deE\s]*(nan|\.\.\.)?[-+.\deE\s]*$").all():
            return text.str.extract_all(r"[^\s,;|]+")
        mark = "," if bracketed else first_mark(text)
    return _split(text, mark)


def first_mark(text: pl.Series) -> str | None:
    return next((mark for mark in "|;," if text.str.contains(mark, literal=True).any()), None)


def are_lists_of_labels(cells: pl.Series) -> bool:
    """Brackets around one word may be part of a class's name, and around fractions they make a range."""
    if cells.str.contains(r"""^(\[\s*((['"].*['"]|[\d, ]+)\s*)?\]|[({]('[^:]*',?)?[)}])$""").all():
        return True
    return bool(
        cells.str.contains(r"^(\[[^\[\]]*\]|\{[^{}:]*\})$").all()
        and cells.str.contains(",", literal=True).any()
        and not cells.str.contains(r"^\[[-\d., ]*[-.][-\d., ]*\]$").any()
    )


def _split(text: pl.Series, mark: str | None) -> pl.Series:
    if mark is None:
        return text.str.extract_all(r"\S+")
    return text.str.split(mark).list.eval(pl.element().str.strip_chars().replace("", None)).list.drop_nulls()


def list_cells(table: Table, separator: str | None = None, *, node_first: bool) -> pl.DataFrame:
    """Give a row (row, place, cell) for each filled cell, with lists in cells split at `separator`.

    `row` is the row in the table, and `place` counts its filled cells from 0.
    """
    columns = [_as_lists(column) for column in table.cells(range(len(table.names)))]
    cells = pl.concat([column.to_frame("cell").with_row_index("row") for column in columns])
    cells = _filled(cells.sort("row", maintain_order=True))
    if node_first and (nameless := columns[0].list.first().fill_null("").gather(cells["row"]) == "").any():
        row = cells["row"].filter(nameless)[0]
        raise InputError(f"{table.place(row)}: the node is missing. Fill it in, or remove the row.")
    cells = _with_places(cells)
    unpacked = None if separator == "" else _unpacked(cells, separator)
    return cells if unpacked is None else _with_places(_filled(cells.with_columns(cell=unpacked)))


def _with_places(cells: pl.DataFrame) -> pl.DataFrame:
    at = pl.int_range(pl.len())
    starts_row = pl.col("row").ne_missing(pl.col("row").shift(1))
    return cells.with_columns(place=at - pl.when(starts_row).then(at).forward_fill())


def _unpacked(cells: pl.DataFrame, separator: str | None) -> pl.Series | None:
    """Split cells that are lists themselves, as in "1: 2, 3" and "ann,bo|cy"."""
    text = cells["cell"]
    if separator is None and all(part.str.contains(_NUMBERS_IN_A_CELL).all() for part in (text[:1000], text)):
        return text.str.extract_all(r"\d+") if text.str.contains(r"\D").any() else None
    firsts, later = (text.filter(rows) for rows in (cells["place"] == 0, cells["place"] > 0))
    if later.str.contains(r"^\[.*\]$").all():
        text = text.str.replace_all(r"""^\[['"]?|['"]?\]$""", "").str.replace_all(r"""['"]?, ['"]?""", ",")
    if separator is None:
        marks = "|;, " if (cells["place"] < 2).all() else "|"
        found = (mark for mark in marks if later.str.contains(mark, literal=True).any())
        separator = next((mark for mark in found if not firsts.str.contains(mark, literal=True).any()), "\0")
    return text.str.split(separator).list.eval(pl.element().str.strip_chars())


def _filled(lists: pl.DataFrame) -> pl.DataFrame:
    return lists.explode("cell").filter(pl.col("cell") != "")


def _as_lists(column: pl.Series) -> pl.Series:
    if column.dtype == pl.List(pl.String):
        return column
    if column.dtype == pl.Object or column.dtype.is_nested():
        rows = (
            cell if isinstance(cell, list | tuple | set | np.ndarray) else [cell] for cell in column.to_list()
        )
        lists = [[str(cell) for cell in row if cell is not None] for row in rows]
        return pl.Series(lists, dtype=pl.List(pl.String))
    return pl.select(pl.concat_list(as_text(column))).to_series()


def split_words(texts: pl.Series) -> pl.Series:
    """List each text's words. A script without spaces gives its characters, and each pair of neighbours.

    >>> split_words(pl.Series(["Voice of 中国好"]))[0].to_list()
    ['voice', 'of', '中', '国', '好', '中国', '国好']
    """
    text = pl.col("text")
    parts = [text.str.extract_all(_WORD)]
    if texts.str.contains(_CHARACTER).any():
        # Matches cannot overlap, so every second pair is found once each run has lost its first character.
        shifted = text.str.replace_all(f"{_CHARACTER}({_CHARACTER}*)", " $1")
        pair = _CHARACTER + "{2}"
        parts += [text.str.extract_all(_CHARACTER), text.str.extract_all(pair), shifted.str.extract_all(pair)]
    plain = texts.str.normalize("NFKC").str.to_lowercase()
    return plain.to_frame("text").select(pl.concat_list(parts)).to_series()


def mean_length(texts: pl.Series) -> float:
    """Estimate the number of words in a text, at two characters a word where there are no spaces."""
    lengths = texts.str.count_matches(r"\S+") + texts.str.count_matches(_CHARACTER) // 2
    return int(lengths.sum()) / max(len(texts), 1)
