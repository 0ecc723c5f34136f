"""Recognise what surrounds a table's rows: lines that give its size, a Markdown fence, a last line, and a
header that each of its parts repeats.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Literal

from seedreach.errors import InputError
from seedreach.ingest.formats.cells import HIVE, split_line
from seedreach.ingest.formats.parts import Part
from seedreach.ingest.formats.source import Source
from seedreach.ingest.formats.stacking import joined_locator, parts_differ, place_in
from seedreach.ingest.guess.header import Row, is_known_header
from seedreach.ingest.guess.names import is_column_word
from seedreach.ingest.guess.numbers import is_number
from seedreach.ingest.options import FileOptions, Role
from seedreach.wording import option, quoted, warn

_FEWEST_EDGES = 3
_MANY_EDGES = 50
_SAMPLE_BYTES = 2**12
_SIZES = re.compile(r"\d{1,12}(?: \d{1,12}){0,2}", re.ASCII)
_NOUN = r"(?:nodes|vertices|edges|arcs|links)"
_IN_WORDS = re.compile(
    rf"(?i)(?:(?:{_NOUN}[ \t:=,]+|[nm] ?= ?)\d+\W*|\d+ {_NOUN}\W*){{2}}(?<=\n)"
    # DIMACS has "p edge 6 7" among comments that start with c.
    r"|(?-i:(?:c(?: .*)?\n)*+p [a-z]+ \d+ \d+ *\n(?:c(?: .*)?\n)*+)"
)

_MARGIN_BYTES = 4096
_FENCE = re.compile(rb"(?m)^ {0,3}(?:```|~~~)[ \w-]*$")
_FOOTER = re.compile(
    # What SQL clients, pg_dump, pandas and DOS end with.
    rb"\(\d+ (?:rows?|row\(s\)|Zeilen?|filas?|lignes?|linhas?)(?: affected)?\)"
    rb"|\d+ rows? (?:in set(?: \(.*\))?|selected\.)"
    rb"|Completion time: \d.*|Time: [\d.]+ ms|\\\.|\[\d+ rows x \d+ columns\]|\x1a|```"
)
_CUT_SHORT = re.compile(rb"only showing top \d+ rows?")
_TERMINATOR = re.compile(rb"-1(?:[ \t,;]+-1)*|0(?:[ \t]+0){1,2}|END|EOF")

_MARKS = ",;\t| " + HIVE
_LONGEST_HEADER = 2**16
FIRST_ROW = re.compile(rb"(?m)^[^#%\n].*")


def count_lines_of_sizes(lines: Sequence[str]) -> int:
    """Count the first lines that give the size in words, as "6 nodes, 7 edges" does."""
    found = _IN_WORDS.match("\n".join(lines))
    return found[0].count("\n") if found else 0


def find_counts(rows: Sequence[Row], starts: Sequence[int], data: bytes) -> tuple[int, str | None]:
    """Return how many rows are counts, and a doubt if the first could be counts as well as an edge.

    `starts` has the offset of each row in `data`.
    """
    n_rows = 2 if all(sum(map(bool, row)) == 1 for row in rows[:2]) else 1
    top = " ".join(cell for row in rows[:n_rows] for cell in row if cell)
    body = rows[n_rows:]
    if len(body) < _FEWEST_EDGES or not _SIZES.fullmatch(top):
        return 0, None
    sizes = [int(size) for size in top.split()]
    ids = {cell for row in body for cell in row[:2]}
    numbers = [int(cell) for cell in ids if cell.isdecimal() and len(cell) < 19]
    # Ids may be names or have gaps, and then only their number can be compared.
    fewest_nodes = max(numbers) if len(numbers) == len(ids) and len(ids) not in sizes else len(ids)
    if max(sizes) < fewest_nodes:
        return 0, None

    # Counting the lines of a large file is put off until an estimate makes it worth while.
    estimate = (len(body) - 1) * (len(data) - starts[n_rows]) / (starts[-1] - starts[n_rows])
    if len(sizes) > 1 and not any(estimate / 4 <= size <= 2 * estimate for size in sizes):
        return 0, None
    n_edges = data.rstrip().count(b"\n", starts[n_rows]) + 1
    if len(sizes) == 1:
        return int(sizes[0] == n_edges or sizes[0] - fewest_nodes in (0, 1)), None
    counted = next((size for size in reversed(sizes) if n_edges in (size, 2 * size)), None)
    if counted is None:
        return 0, None
    sizes.remove(counted)
    if max(sizes) < fewest_nodes:
        return 0, None
    if len(rows[0]) != len(body[0]):
        return n_rows, None

    # The row has the shape of an edge, and among a few rows such numbers can come by chance.
    n_nodes = sizes[0]
    fits = len(body) >= _MANY_EDGES or (len(ids) <= n_nodes <= fewest_nodes + 1 and counted == n_edges)
    if len(set(sizes)) > 1 or len(body) < 5 or not fits:
        return 0, None
    if str(counted) in ids:
        return 0, (
            f"{quoted(top)} is read as an edge. "
            f"If it counts the nodes and the edges, pass {option('header', 'True')}."
        )
    if str(n_nodes) in ids and counted <= n_nodes + 1:
        return 1, (
            f"{quoted(top)} is read as the numbers of nodes and edges. "
            "If it is an edge, pass --no-header (in Python, header=False)."
        )
    return 1, None


def drop_counts(parts: Sequence[Source]) -> bool:
    """Remove the parts' first lines, if each gives the size of its part or of the whole. Say if they did."""
    tops = [FIRST_ROW.search(part.data) for part in parts]
    found = [top for top in tops if top]
    if len(parts) < 2 or len(found) < len(parts):
        return False
    if not all(count_lines_of_sizes([top[0].decode(), ""]) for top in found) and not _count_parts(found):
        return False
    for part, top in zip(parts, found, strict=True):
        # An empty line stays, so that the others keep their numbers.
        part.data = part.data[: top.start()] + part.data[top.end() :]
    return True


def _count_parts(tops: Sequence[re.Match[bytes]]) -> bool:
    rows = [" ".join(_cells(top[0])) for top in tops]
    if not all(map(_SIZES.fullmatch, rows)):
        return False
    sizes = [[int(size) for size in row.split()] for row in rows]
    bodies = [top.string[top.end() : top.end() + _SAMPLE_BYTES].split(b"\n")[1:_MANY_EDGES] for top in tops]
    n_ids = [len({cell for line in body for cell in _cells(line)[:2]}) for body in bodies]
    if any(len(row) > 1 and max(row) < n for row, n in zip(sizes, n_ids, strict=True)):
        return False
    n_rows = [top.string.rstrip().count(b"\n", top.end()) for top in tops]
    whole = [sum(n_rows)] * len(tops) if len(set(rows)) == 1 else []

    def fits(row: list[int], n_edges: int, n_nodes: int) -> bool:
        return row[-1] == n_edges and (len(row) == 1 or row[0] >= n_nodes)

    # One part's first edge may end in the number of its rows by chance, but hardly that of every part.
    return sum(n_rows) >= _FEWEST_EDGES and any(
        counts and all(map(fits, sizes, counts, n_ids)) for counts in (n_rows, whole)
    )


def _cells(line: bytes) -> list[str]:
    return re.findall(r"[^\s,;|]+", line.decode(errors="ignore"))


def what_counts_fit(sizes: Row, n_rows: int, n_cells: int) -> Literal["adjacency", "metis"] | None:
    """Tell whether a first row counts the lists below it, which in METIS's format lack their node."""
    if len(sizes) != 2 or not _SIZES.fullmatch(" ".join(sizes)) or int(sizes[0]) != n_rows or n_rows < 4:
        return None
    n_edges = int(sizes[1])
    if n_cells == 2 * n_edges and n_cells - n_rows != n_edges:
        return "metis"
    return "adjacency" if n_cells - n_rows in (n_edges, 2 * n_edges) else None


def trim_margins(source: Source, role: Role, options: FileOptions) -> list[str]:
    """Cut the source's text down to its content, and give notes on what was cut."""
    notes = [f"{source.name}: read what is inside the Markdown fence"] if _unfence(source) else []
    data, end = source.data, len(source.data)
    cut: list[bytes] = []
    while (last := _last_line(data, end)) is not None:
        line = data[last].strip()
        if _CUT_SHORT.fullmatch(line):
            warn(f"{source.name} ends {quoted(line.decode())}. If that is a mistake, export all the rows.")
        elif not (_FOOTER.fullmatch(line) or (not cut and _is_terminator(data, last, role, options))):
            break
        end, cut = last.start, [line, *cut]
    if cut:
        source.data = data[:end]
        keeps = " (--layout pairs keeps it)" if cut[-1].split()[0] == b"0" else ""
        notes.append(f"{source.name}: skipped {quoted(cut[0].decode())}, which ends the table{keeps}")
    return notes


def _unfence(source: Source) -> bool:
    data = source.data
    opening = _FENCE.search(data, 0, _MARGIN_BYTES)
    # A quoted cell may hold Markdown.
    if opening is None or data.count(b'"', 0, opening.start()) % 2:
        return False
    later = list(_FENCE.finditer(data, opening.end()))
    if len(later) > 2:
        raise InputError(f"{source.name} has several Markdown blocks. Put each table in a file of its own.")
    if len(later) != 1:
        return False
    locate, n_above = source.locate, data.count(b"\n", 0, opening.end()) + 1
    source.data = data[opening.end() + 1 : later[0].start()]
    source.locate = lambda line: locate(line + n_above)
    return True


def _last_line(data: bytes, end: int) -> slice | None:
    """Find the last line before `end` that is not blank, unless it is long or the first."""
    start = max(0, end - _MARGIN_BYTES)
    tail = data[start:end].rstrip()
    return slice(start + tail.rfind(b"\n") + 1, start + len(tail)) if b"\n" in tail else None


def _is_terminator(data: bytes, last: slice, role: Role, options: FileOptions) -> bool:
    """Recognise "-1 -1", "0 0" or "END" below rows that have numbers, if that id is nowhere else."""
    line, above = data[last].strip(), _last_line(data, last.start)
    found = _TERMINATOR.fullmatch(line)
    if found is None or above is None or role not in ("edges", "labels") or options.layout == "position":
        return False
    cells = re.split(rb"[\s,;]+", data[above].strip())
    if len(cells) < 2 or not any(is_number(cell.decode()) for cell in cells):
        return False
    word = re.split(rb"[\s,;]", line)[0]
    # A lone -1 may be the last of a column of values, and 0 0 the label of node 0.
    if (role == "labels" and line == b"-1") or (word == b"0" and (role == "labels" or options.layout)):
        return False
    as_id = rb"(?m)^ *(?:[^\s,;]+[ \t,;]+)?" if role == "edges" else rb"(?m)^ *"
    is_anywhere = data.find(word, 0, last.start) >= 0
    return not (is_anywhere and re.compile(as_id + word + rb"(?![^\s,;])").search(data, 0, last.start))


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
