"""Write node vectors as word2vec text, which gensim and most embedding tools read."""

from typing import BinaryIO

import polars as pl

from seedreach.errors import InputError
from seedreach.graph.values import as_text
from seedreach.ingest.formats.source import FilePath
from seedreach.output.destination import replacing, standard_output
from seedreach.wording import quoted

_ROWS_AT_A_TIME = 8192


def check_words(ids: pl.Series) -> None:
    """Refuse ids that the format, which has no quoting, would split."""
    words = as_text(ids)
    if len(unfit := words.filter(words.str.contains(r"^$|[\s\x1c-\x1f]"))):
        raise InputError(
            f"word2vec text cannot hold the id {quoted(unfit[0])}, since white space ends an id there. "
            "Write a table instead, such as -o vectors.csv."
        )


def write_word2vec(vectors: pl.DataFrame, path: FilePath | None) -> None:
    """Write the result of `embed`, whose ids have been checked, to a file or to standard output."""
    with standard_output() if path is None or path == "-" else replacing(path) as stream:
        _write(vectors, stream)


def _write(vectors: pl.DataFrame, stream: BinaryIO) -> None:
    stream.write(f"{vectors.height} {vectors.width - 1}\n".encode())
    for batch in vectors.with_columns(node=as_text(vectors["node"])).iter_slices(_ROWS_AT_A_TIME):
        stream.write(batch.write_csv(separator=" ", include_header=False, quote_style="never").encode())
