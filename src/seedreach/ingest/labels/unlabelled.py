"""Words that stand for "no label"."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import polars as pl

from seedreach.graph.lookalikes import EMPTY_WORDS
from seedreach.graph.values import as_series, as_text, joined
from seedreach.ingest.labels.labels import Labels
from seedreach.wording import counted, listed, quoted, warn

_PLAIN_WORDS = (
    r"^[(<\[_]*(\?+|-+|_|\.|unk|missing|tb[ad]|todo|blank|empty|unsure|no[ _-]?(label|class|data)"
    r"|unbekannt|inconnue?|desconocido|desconhecido|sconosciuto|onbekend|неизвестно|未知|不明"
    r"|(un|not[ _-])(known|labell?ed|assigned|classified|categori[sz]ed|defined|determined|identified"
    r"|specified|annotated|available|set)([ _-](class|label|type|category))?)[)>\]_]*$"
)
# These are as often real classes, so a handful of labels gives no cause to doubt them.
_CODES = rf"^[(<]?(-1|-99+|-100|nil|n\.a\.|{'|'.join(EMPTY_WORDS).lower()})[)>]?$"
_HANDFUL = 3


def without_words(labels: Labels, words: Any) -> Labels:
    """Leave unlabelled the nodes whose label is one of the `words`, which match by text or as numbers."""
    if words is None:
        return labels
    wanted = as_text(
        as_series(words if isinstance(words, Iterable) and not isinstance(words, str) else [words])
    )
    wanted = wanted.filter(wanted != "")
    dropped = _as_whole(as_text(labels.values)).is_in(_as_whole(wanted).implode())
    note = (
        f"{labels.origin}: {counted(int(dropped.sum()), 'row is', 'rows are')} unlabelled by {listed(wanted)}"
    )
    values = labels.values.filter(~dropped)
    return replace(
        labels,
        nodes=labels.nodes.filter(~dropped),
        values=as_series(values.to_list()) if values.dtype == pl.Object else values,
        weights=None if labels.weights is None else labels.weights[~dropped.to_numpy()],
        unlabelled=joined([labels.unlabelled, labels.nodes.filter(dropped)]),
        notes=(*labels.notes, note) if len(wanted) else labels.notes,
        settled=labels.settled | {"unlabelled"},
    )


def check_words(labels: Labels, classes: pl.Series, *, covers_graph: bool) -> None:
    """Warn of a class that sounds like the lack of one, or that fills the gaps among other classes."""
    if "unlabelled" in labels.settled or len(classes) < 2:
        return
    text = _as_whole(as_text(classes)).str.to_lowercase()
    suspect = text.str.contains(_PLAIN_WORDS)
    numbers = text.cast(pl.Float64, strict=False)
    # -1 is a class like any other beside 1 alone, or beside -2. So is "-" beside "+".
    is_scale = set(numbers) == {-1, 1} or numbers.is_between(-9, 0, closed="none").sum() > 1
    if (len(labels.nodes) > _HANDFUL or labels.numbering is not None) and not is_scale:
        suspect |= text.str.contains(_CODES)
    if covers_graph and len(classes) > 2 and not suspect.any():
        filler = odd_ones(numbers) if numbers.has_nulls() else numbers == 0
        n_filled = as_text(labels.values).is_in(as_text(classes).filter(filler).implode()).sum()
        suspect = filler & (3 * n_filled >= 2 * len(labels.values))
    if "+" in text:
        suspect &= text != "-"
    if suspect.any():
        word = classes[int(suspect.arg_true()[0])]
        n_rows = int((as_text(labels.values) == str(word)).sum())
        word = _as_whole(pl.Series([word]))[0] if isinstance(word, str) else word
        typed = str(word) if str(word).lstrip("-").isalnum() else repr(str(word))
        warn(
            f"{labels.origin}: {quoted(word)} is an ordinary class here, of {counted(n_rows, 'node')}. If it "
            f"means that a node has no label, pass --unlabelled {typed} (in Python, read_labels(..., "
            f"unlabelled={word!r})); if not, --unlabelled '' silences this."
        )


def odd_ones(numbers: pl.Series) -> pl.Series:
    """Mark the one word among numbers, or the one number among words. Words are given as nulls."""
    return numbers.is_null() if numbers.null_count() == 1 else numbers.is_not_null() & (numbers.count() == 1)


def _as_whole(text: pl.Series) -> pl.Series:
    """Spell -1.0, and NumPy's -1.000e+00, as -1."""
    real = text.str.contains(r"^-?\d+\.\d")
    if not real.any():
        return text
    numbers = text.cast(pl.Float64, strict=False)
    whole = numbers.cast(pl.Int64, strict=False)
    return whole.cast(pl.String).zip_with((real & (whole == numbers)).fill_null(False), text)
