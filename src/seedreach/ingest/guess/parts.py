"""Join the parts of a text table, of which each or only the first may have the header."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from seedreach.ingest.formats.cells import HIVE, split_line
from seedreach.ingest.formats.parts import Part
from seedreach.ingest.formats.source import Source
from seedreach.ingest.formats.stacking import joined_locator, parts_differ, place_in
from seedreach.ingest.guess.header import is_known_header
from seedreach.ingest.guess.names import is_column_word
from seedreach.ingest.guess.numbers import is_number
from seedreach.ingest.options import FileOptions
from seedreach.wording import quoted

_MARKS = ",;\t| " + HIVE
_LONGEST_HEADER = 2**16
FIRST_ROW = re.compile(rb"(?m)^[^#%\n].*")


def joined_text(
    name: str, parts: Sequence[Part], sources: Sequence[Source], options: FileOptions
) -> tuple[Source, FileOptions]:
    """Join parts of delimited text, whose layout is better judged as a whole than a few rows at a time."""
    texts = [source.release() for source in sources]
    texts = [text if text.endswith(b"\n") else text + b"\n" for text in texts]
    rows = [FIRST_ROW.search(text) for text in texts]
    tops = [row[0].decode() if row else "" for row in rows]
    names = [plain_header(top) for top in tops]
    for part, top, named in zip(parts, tops, names, strict=True):
        if named != names[0] and starts_a_table(top.encode()):
            raise parts_differ(name, parts[0], quoted(tops[0]), part, quoted(top))
    n_dropped = [0] * len(parts)
    if len(tops) > 1 and len(set(names)) == 1 and _is_shared_header(tops[0], options):
        options = replace(options, header=options.header is not False)
        for at, row in enumerate(rows):
            if at and row:
                texts[at], n_dropped[at] = texts[at][: row.start()] + texts[at][row.end() + 1 :], 1
    locators = [
        partial(place_in, part, partial(_line, first=1 + n)) for part, n in zip(parts, n_dropped, strict=True)
    ]
    locate = joined_locator(locators, [text.count(b"\n") for text in texts])
    return replace(sources[0], name=name, data=b"".join(texts), locate=lambda line: locate(line - 1)), options


def without_empty_partitions(files: list[tuple[Part, Source]]) -> list[tuple[Part, Source]]:
    """Leave out the partitions that hold nothing but a header, with which every part starts."""
    tops = [source.data[:_LONGEST_HEADER].strip().partition(b"\n") for _, source in files]
    filled = {str(part.partition) for (part, _), (_, more, _) in zip(files, tops, strict=True) if more}
    if not filled or len({top for top, _, _ in tops}) > 1 or re.search(rb"(?<!\w)\d", tops[0][0]):
        return files
    return [(part, source) for part, source in files if str(part.partition) in filled]


def _line(row: int, first: int) -> str:
    return f"line {first + row}"


def plain_header(line: str) -> str:
    return re.sub(r'"| +(?=[,;\t|])|(?<=[,;\t|]) +', "", line).strip().casefold()


def starts_a_table(text: bytes) -> bool:
    """Tell whether the first row is a header with the usual names of edges or labels."""
    top = FIRST_ROW.search(text)
    rows = [split_line(top[0].decode(), mark) for mark in _MARKS] if top else []
    return any(is_known_header(row, role) for row in rows if len(row) > 1 for role in ("edges", "labels"))


def _is_shared_header(line: str, options: FileOptions) -> bool:
    """Judge a line that starts every part."""
    if options.are_ids is not None:
        return not options.are_ids([line])[0]
    if options.header is not None:
        return options.header
    cells = max((split_line(line, mark) for mark in _MARKS), key=len)
    numbered = cells[not cells[0] :]
    if len(numbered) > 1 and numbered == list(map(str, range(len(numbered)))):  # As pandas names columns.
        return True
    return not any(map(is_number, cells)) if len(cells) > 1 else is_column_word(line)
