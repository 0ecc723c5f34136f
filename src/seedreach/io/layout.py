"""Work out how a text table is laid out from its first lines: separator, comments, titles and header."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from seedreach.errors import InputError
from seedreach.io.headers import Top, find_top, is_known_header, is_number
from seedreach.io.options import FileOptions, Role
from seedreach.io.separators import SPACES, find_separator, given_separator, split_line

MAX_LINE_BYTES = 2**24
_SAMPLE_LINES = 200
_SEARCHED_BYTES = 2**23
_PLAIN_COMMENT = re.compile(r"[#%]+(\s|$)|[#%][#%!=*-]")


@dataclass(frozen=True)
class Layout:
    """How to read the lines of a table.

    Attributes:
        numeric: The columns that hold only numbers in the first lines.
        spaced: Whether cells there hold spaces.
        start: The offset of the first line of data, and `first_line` its number.
        header_line: The header as it is written, which recurs where files were joined.
        missing: What stands for an empty cell when it is not in quotes.
    """

    separator: str
    width: int
    numeric: tuple[int, ...] = ()
    spaced: bool = True
    start: int = 0
    first_line: int = 1
    names: tuple[str, ...] | None = None
    header_line: str | None = None
    missing: tuple[str, ...] = ("\\N",)
    titles: tuple[str, ...] = ()
    doubt: str | None = None

    def is_comment(self, line: str) -> bool:
        """Tell a comment from a row whose first id starts with # or %, as a hashtag does."""
        line = line.lstrip(" ")
        if not line.startswith(("#", "%")):
            return False
        cells = split_line(line, self.separator)
        if len(cells) != self.width or (
            _PLAIN_COMMENT.match(cells[0]) and (cells[0][1:] or self.separator == SPACES)
        ):
            return True
        if line[1:2] == " " or (not self.spaced and " " in cells[0]):
            return True
        return any(cells[at] and not is_number(cells[at]) for at in self.numeric)


@dataclass(frozen=True)
class _Line:
    number: int
    start: int
    end: int
    text: str


def find_layout(data: bytes, name: str, role: Role, options: FileOptions) -> Layout:
    """Judge a table by its first lines."""
    lines = _first_lines(data, name)
    separator = None if options.separator is None else given_separator(options.separator)
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\1*', lines[0].text)):
        separator, lines = declared[1], lines[1:]
    texts = [line.text for line in lines if not _PLAIN_COMMENT.match(line.text.lstrip())]
    if not texts:
        raise InputError(f"{name} is empty. Give a row for each {role[:-1]}.")
    unmarked = [text for text in texts if not text.lstrip().startswith(("#", "%"))] or texts
    if separator is None or not any(separator in text for text in texts):
        separator = find_separator(unmarked, role, name)

    rows = [split_line(text, separator) for text in unmarked]
    layout = Layout(separator, _usual_width(rows, role))
    body = [row for row in rows[len(rows) // 2 :] if len(row) == layout.width]
    numeric = tuple(at for at in range(layout.width) if body and all(is_number(row[at]) for row in body))
    layout = replace(
        layout, numeric=numeric, spaced=len(body) < 2 or any(" " in cell for row in body for cell in row)
    )

    kept = [
        line for line in lines if not layout.is_comment(line.text) and any(split_line(line.text, separator))
    ]
    if not kept:
        raise InputError(f"{name} has only comments and empty cells. Give a row for each {role[:-1]}.")
    rows = [split_line(line.text, separator) for line in kept]
    top = find_top(rows, layout.width, role, options.header, lambda cell: _recurs(cell, data, separator))
    return _with_top(layout, top, kept, lines, role, data)


def _first_lines(data: bytes, name: str) -> list[_Line]:
    lines: list[_Line] = []
    start, number, n_plain = 0, 1, 0
    while start < len(data) and n_plain < _SAMPLE_LINES and len(lines) < 50 * _SAMPLE_LINES:
        end = _line_end(data, start)
        if data.count(b'"', start, end) % 2:
            # A quoted cell may run over several lines.
            whole = re.compile(rb'(?:[^"\n]|(?<![^,;\t| \n])"(?:[^"]|"")*+"(?![^,;\t| \n]))*+(?=\n|\Z)')
            if record := whole.match(data, start, start + 2**16):
                end = max(end, record.end())
        if end - start > MAX_LINE_BYTES:
            raise InputError(
                f"{name}, line {number}: it is over {MAX_LINE_BYTES // 2**20} MB long. "
                "Give a table with a row on each line."
            )
        text = data[start:end].decode()
        if text.strip():
            lines.append(_Line(number, start, end + 1, text))
            n_plain += not text.startswith(("#", "%"))
        start, number = end + 1, number + text.count("\n") + 1
        if start > _SEARCHED_BYTES and n_plain > 1:
            break
    return lines


def _line_end(data: bytes, start: int) -> int:
    end = data.find(b"\n", start)
    return len(data) if end < 0 else end


def _usual_width(rows: list[list[str]], role: Role) -> int:
    widths = Counter(len(row) for row in rows if len(row) > 1)
    usual = max(widths, key=widths.__getitem__, default=1)
    for at, row in enumerate(rows[:20]):
        if len(row) >= usual - 1 and is_known_header(row, role):
            # R's write.table numbers the rows, and gives that column no cell in the header.
            below = rows[at + 1 :]
            numbered = below and all(len(other) == len(row) + 1 and other[0].isdecimal() for other in below)
            return len(row) + bool(numbered and _counts_up([int(other[0]) for other in below]))
    return usual


def _counts_up(numbers: list[int]) -> bool:
    return len(set(numbers)) == len(numbers)


def _recurs(cell: str, data: bytes, separator: str) -> bool:
    edge = rb'[\n"' + re.escape(separator.encode()) + (rb"\t" if separator == SPACES else b"") + rb"]"
    text = b"\n" + data[:_SEARCHED_BYTES] + b"\n"
    n_found = 0
    for found in re.finditer(re.escape(cell.replace('"', '""').encode()) + rb"(?= *" + edge + rb")", text):
        n_found += bool(re.search(edge + rb" *\Z", text[max(found.start() - 40, 0) : found.start()]))
        if n_found > 1:
            return True
    return False


def _with_top(
    layout: Layout, top: Top, kept: list[_Line], lines: list[_Line], role: Role, data: bytes
) -> Layout:
    first = kept[top.n_titles]
    layout = replace(layout, titles=tuple(line.text for line in kept[: top.n_titles]), doubt=top.doubt)
    if not top.has_header:
        # SNAP and NumPy put the header in a comment.
        above = lines[: lines.index(first)]
        names = split_line(above[-1].text.lstrip("#% "), layout.separator) if above else []
        if len(names) == layout.width and is_known_header(names, role):
            layout = replace(layout, names=tuple(names), doubt=None)
        return replace(layout, start=first.start, first_line=first.number)

    names = split_line(first.text, layout.separator)
    quotes_all = first.text.startswith('"') and first.text.rstrip().endswith('"')
    if len(names) == layout.width - 1:
        if quotes_all or layout.separator in (SPACES, "\t"):
            names = ["", *names]
        else:
            layout = replace(layout, width=len(names))
    elif len(names) != layout.width:
        layout = replace(layout, width=len(names))
    # R quotes all text, and writes a bare NA for a missing value.
    if quotes_all and b'"NA"' not in data:
        layout = replace(layout, missing=(*layout.missing, "NA"))
    return replace(
        layout,
        names=tuple(names),
        header_line=first.text,
        start=first.end,
        first_line=first.number + first.text.count("\n") + 1,
    )
