"""Split text into words, also in scripts that have no spaces."""

import polars as pl

# Scripts that put no space between words. U+30FC lengthens a vowel in both kinds of kana.
_UNSPACED = r"\p{Han}\p{Hiragana}\p{Katakana}\u30fc\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}\p{Tibetan}"
_CHARACTER = rf"(?:[[{_UNSPACED}]&&\p{{L}}]\p{{M}}*)"
# Marks belong to their word: without them, Hindi or Tamil would fall apart at every vowel.
_WORD = rf"[[\p{{L}}\p{{M}}\p{{N}}]--[{_UNSPACED}]]{{2,64}}|\p{{Hangul}}|\p{{Emoji_Presentation}}"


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
