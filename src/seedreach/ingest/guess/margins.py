"""Remove what surrounds a file's content: a Markdown fence, and a last line that only closes a table.

Only the two ends of the text are looked at, unless something is found there.
"""

import re

from seedreach.errors import InputError
from seedreach.ingest.formats.source import Source
from seedreach.ingest.guess.numbers import is_number
from seedreach.ingest.options import FileOptions, Role
from seedreach.wording import quoted, warn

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
