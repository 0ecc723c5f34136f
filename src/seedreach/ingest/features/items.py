"""Count categories, the items of lists, and words."""

import numpy as np
import polars as pl
from scipy import sparse

from seedreach.arrays import Array, Sparse
from seedreach.graph.ids import sort_values
from seedreach.graph.values import as_text, without_float_spelling
from seedreach.ingest.edges.factorize import factorize

# Scripts that put no space between words. U+30FC lengthens a vowel in both kinds of kana.
_UNSPACED = r"\p{Han}\p{Hiragana}\p{Katakana}\u30fc\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}\p{Tibetan}"
_CHARACTER = rf"(?:[[{_UNSPACED}]&&\p{{L}}]\p{{M}}*)"
# Marks belong to their word: without them, Hindi or Tamil would fall apart at every vowel.
_WORD = rf"[[\p{{L}}\p{{M}}\p{{N}}]--[{_UNSPACED}]]{{2,64}}|\p{{Hangul}}|\p{{Emoji_Presentation}}"
_LONGEST_NAME = 200


def numbered(items: pl.Series) -> tuple[tuple[str, ...], Array]:
    """Return the distinct items in canonical order, and the index of each item among them."""
    if not len(items):
        return (), np.empty(0, dtype=np.int32)
    distinct, codes = factorize([items])
    names = without_float_spelling(as_text(distinct).str.normalize("NFC").str.slice(0, _LONGEST_NAME))
    ordered, places = sort_values(names)
    return tuple(ordered.values.to_list()), places[codes]


def tally(rows: Array, columns: Array, amounts: Array | None, shape: tuple[int, int]) -> Sparse:
    """Add up entries, in double precision so that their order does not show."""
    values = np.ones(len(rows), dtype=np.float32) if amounts is None else amounts.astype(np.float64)
    matrix: Sparse = sparse.coo_array((values, (rows.astype(np.int32), columns)), shape=shape).tocsr()
    matrix.eliminate_zeros()
    return matrix.astype(np.float32, copy=False)


def count_items(cells: pl.Series) -> tuple[Sparse, tuple[str, ...]]:
    """Count the items in each cell, which holds a list of them or just one."""
    frame = cells.to_frame("item").with_row_index()
    frame = (frame.explode("item") if cells.dtype == pl.List else frame).drop_nulls()
    names, codes = numbered(frame["item"])
    return tally(frame["index"].to_numpy(), codes, None, (len(cells), len(names))), names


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
