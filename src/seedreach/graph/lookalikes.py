"""Find ids that are nearly the same."""

import polars as pl

from seedreach.wording import listed

EMPTY_WORDS = ("NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "None")
FULL_STOP = r"(\p{L}{2})\.$"


def near_miss(wanted: pl.Series, ids: pl.Series) -> str:
    """A hint for a message, if one of the `ids` is nearly one that is wanted."""
    twins = first_twins(wanted, ids)
    return f"The graph spells it {twins[1]!a}, not {twins[0]!a}." if twins else ""


def mismatch(wanted: pl.Series, origin: str, ids: pl.Series) -> str:
    """Show, in a message, some ids of which the graph has none, beside the graph's own."""
    shown = f"Ids in {origin} look like {listed(wanted[:5])}; ids in the graph look like {listed(ids[:5])}."
    return f"{shown} {near_miss(wanted, ids)}".strip()


def first_twins(wanted: pl.Series, ids: pl.Series) -> tuple[str, str] | None:
    """One of the wanted ids and another that matches it once case, quotes and leading zeros are ignored."""
    if not all(
        one.dtype == pl.String or one.dtype.is_integer() for one in (wanted, ids)
    ) or pl.String not in (wanted.dtype, ids.dtype):
        return None
    wanted, ids = wanted.cast(pl.String), ids.cast(pl.String)
    bare, others = (
        folded_text(text).str.replace_all(r"""^(=?["'])?(0+\B)?|["']$""", "") for text in (wanted, ids)
    )
    near = others.is_in(bare.implode()).arg_true()
    return (wanted.filter(bare == others[near[0]])[0], ids[near[0]]) if len(near) else None


def normalized(text: pl.Series) -> pl.Series:
    return text.str.normalize("NFKC").str.replace_all("[‘’]", "'").str.strip_chars()


def folded_text(text: pl.Series) -> pl.Series:
    return normalized(text).str.to_lowercase().str.replace(FULL_STOP, "$1")
