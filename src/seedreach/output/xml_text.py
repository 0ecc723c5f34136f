"""Users' values as XML, whether in an element or in an attribute."""

import polars as pl

_MARKUP = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
# A reader turns these into spaces or line feeds, unless they are given by number.
_SPACES = {space: f"&#{ord(space)};" for space in "\t\n\r"}
# XML has no way at all to hold these.
_FORBIDDEN = {
    character: ascii(character)[1:-1]
    for character in map(chr, [*range(32), 0xFFFE, 0xFFFF])
    if character not in _SPACES
}


def has_forbidden(text: pl.Series) -> bool:
    return text.dtype == pl.String and bool(text.str.contains_any(list(_FORBIDDEN)).any())


def spelt_out(text: pl.Series) -> pl.Series:
    r"""Write what XML forbids as in ``\x1b``. Values that differ still do."""
    if not has_forbidden(text):
        return text
    spelt = text.str.replace_many(_FORBIDDEN)
    return (
        spelt if spelt.n_unique() == text.n_unique() else text.str.replace_many(_FORBIDDEN | {"\\": "\\\\"})
    )


def escaped(values: pl.Series) -> pl.Series:
    """Text must have been through `spelt_out`."""
    return values.str.replace_many(_MARKUP | _SPACES) if values.dtype == pl.String else values.cast(pl.String)
