"""Work out how a text table is laid out from its first lines: separator, comments, titles and header."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from seedreach.errors import InputError, NoRowsError
from seedreach.ingest.formats.cells import (
    HIVE,
    MAX_LINE_BYTES,
    PLAIN_COMMENT,
    SPACES,
    WHOLE_LINES,
    Layout,
    given_separator,
    split_line,
)
from seedreach.ingest.guess import header
from seedreach.ingest.guess.margins import count_lines_of_sizes, find_counts
from seedreach.ingest.guess.names import is_column_word, is_id, names_nodes
from seedreach.ingest.guess.numbers import is_number
from seedreach.ingest.options import AreIds, FileOptions, Role, give_rows, other_layouts
from seedreach.wording import option, warn

_SAMPLE_LINES = 200
_SEARCHED_BYTES = 2**23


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
    declared = re.fullmatch(r'"?sep=(.)"?\1*', lines[0].text) if lines else None
    if declared:
        separator, lines = declared[1], lines[1:]
    sizes = None
    if role == "edges" and options.header is not False:
        n_lines = count_lines_of_sizes([line.text for line in lines[:_SAMPLE_LINES]])
        sizes, lines = " ".join(line.text for line in lines[:n_lines]) or None, lines[n_lines:]
    texts = [line.text for line in lines if not PLAIN_COMMENT.match(line.text.lstrip())]
    if not texts:
        raise NoRowsError(f"{name} is empty. {give_rows(role)}")
    unmarked = [text for text in texts if not text.lstrip().startswith(("#", "%"))] or texts
    if options.are_ids is not None and _is_list_of_ids(unmarked, options.are_ids):
        separator = WHOLE_LINES
    elif separator is None or not any(separator in text for text in texts):
        separator = find_separator(unmarked, role, name, options.recipe.separator)
        if options.layout == "position" and separator == SPACES:
            separator = WHOLE_LINES
        if role == "features" and _is_column_of_text(unmarked, separator):
            separator = WHOLE_LINES

    rows = [split_line(text, separator) for text in unmarked]
    layout = Layout(separator, _usual_width(rows, role), counts=sizes, if_ragged=other_layouts(role))
    body = [row for row in rows[len(rows) // 2 :] if len(row) == layout.width]
    numeric = tuple(at for at in range(layout.width) if body and all(is_number(row[at]) for row in body))
    layout = replace(
        layout, numeric=numeric, spaced=len(body) < 2 or any(" " in cell for row in body for cell in row)
    )

    kept = [
        line for line in lines if not layout.is_comment(line.text) and any(split_line(line.text, separator))
    ]
    if not kept:
        raise InputError(f"{name} has only comments and empty cells. {give_rows(role)}")
    rows = [split_line(line.text, separator) for line in kept]

    def recurs(cell: str) -> bool:
        return _recurs(cell, data, separator)

    if layout.width == 1:
        is_data = recurs if (are_ids := options.are_ids) is None else lambda cell: are_ids([cell])[0]
        cells = [row[0] for row in rows]
        if role == "features":
            top = header.Top(
                0, header.is_feature_name(cells, recurs) if options.header is None else options.header
            )
        else:
            top = header.find_top_of_column(cells, options.header, is_data)
        if not (top.has_header or top.n_titles):
            # An empty line holds a node's place, even at the top.
            above = lines[: lines.index(kept[0])]
            marked = [line for line in above if layout.is_comment(line.text)]
            if marked or not declared:
                start, number = (marked[-1].end, marked[-1].number) if marked else (0, 0)
                return replace(layout, start=start, first_line=number + 1, doubt=top.doubt)
        return _with_top(layout, top, kept, lines, role, data)
    if role == "edges" and options.header is None and sizes is None:
        n_lines, doubt = find_counts(rows, [line.start for line in kept], data)
        if n_lines or doubt:
            layout = replace(layout, counts=" ".join(line.text for line in kept[:n_lines]) or None)
            kept, rows = kept[n_lines:], rows[n_lines:]
            layout = replace(layout, width=_usual_width(rows, role))
            return _with_top(layout, header.Top(0, False, doubt), kept, lines, role, data)
    top = header.find_top(rows, layout.width, role, options, recurs)
    is_zero_one = rows[0][:2] == ["0", "1"] and not top.n_titles
    if is_zero_one and _is_no_header(rows, kept[0], separator, role, recurs):
        top = top._replace(doubt=None)
    return _with_top(layout, top, kept, lines, role, data)


def _is_no_header(
    rows: list[list[str]], first: _Line, separator: str, role: Role, recurs: Callable[[str], bool]
) -> bool:
    """Tell a first row of 0 and 1 from pandas' header, which has nothing above it and seldom spaces."""
    following = [cell for row in rows[1:2] for cell in row[:2]]
    if first.number > 1 or (separator == SPACES and not {"0", "1", "2", "3"}.isdisjoint(following)):
        return True
    # Edges that are sorted, or numbered as they come, stay among the lowest ids at first.
    is_path = all(header.count_up(row[:2], at) for at, row in enumerate(rows))
    return role == "edges" and all(len(cell) == 1 for cell in following) and (is_path or recurs("0"))


def _is_list_of_ids(lines: list[str], are_ids: AreIds) -> bool:
    """Ids may hold spaces and commas, so it is the graph that tells a list of them from a table."""
    cells = [split_line(line, WHOLE_LINES)[0] for line in lines]
    unknown = [cell for cell, known in zip(cells, are_ids(cells), strict=True) if not known]
    return 2 * sum(bool(re.search(r"[,;\t|]|::", cell)) for cell in unknown) < len(cells)


def _is_column_of_text(lines: list[str], separator: str) -> bool:
    """Tell a phrase or a list on each line from a table, which has even rows, numbers or a header."""
    rows = [split_line(line, separator) for line in lines]
    widths = [len(row) for row in rows]
    # Short lines that are all at the top of comma-separated text are titles.
    uneven = len(set(widths)) > 1 if separator in (SPACES, "|") else 1 in widths[widths.index(max(widths)) :]
    tops = [row for row in rows[: header.MAX_TITLE_ROWS] if 1 < len(row) == widths[-1]]
    has_header = any(is_id(row[0]) or names_nodes(row) or all(map(is_column_word, row)) for row in tops)
    return uneven and not has_header and 2 * sum(any(map(is_number, row)) for row in rows) < len(rows)


def _first_lines(data: bytes, name: str) -> list[_Line]:
    lines: list[_Line] = []
    start, number, n_plain = 0, 1, 0
    while start < len(data) and n_plain < _SAMPLE_LINES and len(lines) < 50 * _SAMPLE_LINES:
        end = _line_end(data, start)
        if data.count(b'"', start, end) % 2:
            # A quoted cell may run over several lines.
            whole = re.compile(rb'(?:[^"\n]|(?<![^,;\t| \n])"(?:[^"]++|"")*+"(?![^,;\t| \n]))*+(?=\n|\Z)')
            if record := whole.match(data, start, start + MAX_LINE_BYTES):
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
        if len(row) >= usual - 1 and header.is_known_header(row, role):
            # R's write.table numbers the rows, and gives that column no cell in the header.
            below = rows[at + 1 :]
            numbered = below and all(len(other) == len(row) + 1 and other[0].isdecimal() for other in below)
            return len(row) + bool(numbered and len({other[0] for other in below}) == len(below))
    return usual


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
    layout: Layout, top: header.Top, kept: list[_Line], lines: list[_Line], role: Role, data: bytes
) -> Layout:
    first = kept[top.n_titles]
    layout = replace(layout, titles=tuple(line.text for line in kept[: top.n_titles]), doubt=top.doubt)
    if not top.has_header:
        # SNAP and NumPy put the header in a comment.
        for line in reversed(lines[: lines.index(first)][-3:]):
            text = re.sub(r"^[#% ]+(\w+: +(?=\D))?", "", line.text)
            tabbed = "\t" in text and layout.separator in (SPACES, "\t")
            names = split_line(text, "\t" if tabbed else layout.separator)
            if len(names) == layout.width and header.is_header_in_comment(names, role, tabbed):
                layout = replace(layout, names=tuple(names), doubt=None)
                break
        return replace(layout, start=first.start, first_line=first.number)

    names = split_line(first.text, layout.separator)
    quotes_all = first.text.startswith('"') and first.text.rstrip().endswith('"')
    if len(names) == layout.width - 1:
        row_names = [split_line(line.text, layout.separator)[0] for line in kept[top.n_titles + 1 :][:20]]
        from_r = len(row_names) > 4 and header.count_up(row_names, 1)
        if quotes_all or from_r or layout.separator in (SPACES, "\t"):
            names = ["", *names]
        else:
            layout = replace(layout, width=len(names))
    elif len(names) != layout.width:
        layout = replace(layout, width=len(names))
    # R quotes all text, and writes a bare NA for a missing value.
    if quotes_all and b'"NA"' not in data:
        layout = replace(layout, missing=(*layout.missing, "NA"))
    below = first.number + first.text.count("\n") + 1
    return replace(layout, names=tuple(names), header_line=first.text, start=first.end, first_line=below)


def without_terminator(data: bytes, role: Role) -> tuple[bytes, str | None]:
    """Remove a mark such as a semicolon that ends every line and separates nothing, and say which it was."""
    lines = [line.rstrip() for line in data[:4096].split(b"\n")[: None if len(data) <= 4096 else -1]]
    lines = [line for line in lines if line and not line.startswith((b"#", b"%"))]
    for mark in (b";", b",", b"|"):
        # Labels such as "Ann Lee," have an empty second cell.
        others = rb"[\t,;| ]" if role == "edges" or mark == b";" else rb"[\t;|]"
        ended = all(line.endswith(mark) and re.search(others, line.rstrip(mark)) for line in lines[1:])
        spelled = b"[" + mark + b"]"
        inside = rb"(?m)^[^#%\n]*" + spelled + rb" *[^\s" + mark + b"]"
        if len(lines) > 1 and ended and not re.search(inside, data):
            return re.sub(rb"(?m)" + spelled + rb"+ *$", b"", data), mark.decode()
    return data, None


def find_separator(lines: Sequence[str], role: Role, name: str, usual: str | None) -> str:
    """Choose the separator that gives a known header, or else splits most lines alike. `usual` wins a tie."""
    if all(HIVE in line for line in lines):
        return HIVE
    # A spreadsheet writes an empty row as separators alone, and not always as many.
    lines = [line for line in lines if line.strip(";,\t ")] or lines
    candidates = [given_separator(usual)] if usual else []
    candidates += ["\t", ";", ",", "::", "|", SPACES]
    if re.match(r"\d+::", lines[-1]):
        candidates.insert(0, "::")
    present = [
        mark for mark in dict.fromkeys(candidates) if mark == SPACES or any(mark in line for line in lines)
    ]
    scores = {mark: _score([split_line(line, mark) for line in lines], mark, role) for mark in present}
    best = max(scores, key=lambda mark: scores[mark])
    if scores[best][0] or (usual and best == candidates[0]):
        return best
    # A mark that is not in the first line stands inside cells, if another makes a header of that line.
    for mark in present[:-1] if best not in lines[0] else ():
        if mark in lines[0] and scores[mark][1] == 2 and not any(map(is_number, split_line(lines[0], mark))):
            return mark
    if best == SPACES and role != "edges" and all(re.match(r"[^\s:]+: ", line) for line in lines):
        return ": "
    if best == SPACES and sum(len(line.split()) > 1 for line in lines) < len(lines) / 2:
        return ","  # One column, of names that have spaces here and there.
    if best == "," and all(re.fullmatch(r"[^\s,]+\s+[^\s,]+\s+\d+,\d+", line) for line in lines):
        return SPACES
    # KONECT puts a space between the ids and a tab before the weight.
    if best == "\t" and scores[SPACES][1] == 1 and all(re.fullmatch(r"[\d.\s]+", line) for line in lines):
        return SPACES
    if rival := _rival(best, scores, lines, role):
        warn(
            f"{name} could be split at {best!r} or at {rival!r}, and is split at {best!r}. "
            f"Choose with {option('separator')}."
        )
    return best


def _rival(best: str, scores: dict[str, tuple[bool, float]], lines: Sequence[str], role: Role) -> str | None:
    has_decimal_commas = all(re.search(r"\d,\d", line) for line in lines if "," in line)
    if best == ";" and scores.get(",") == scores[best] and not has_decimal_commas:
        return ","
    if best == "\t" and role == "edges" and all(re.fullmatch(r"\S+ \S+\t[\d.]+", line) for line in lines):
        return SPACES
    return None


def _score(rows: list[list[str]], mark: str, role: Role) -> tuple[bool, float]:
    """Return whether there is a known header, and the share of rows that are split evenly."""
    widths = [len(row) for row in rows]
    if max(widths) < 2:
        return False, 0.0
    first = next(at for at, width in enumerate(widths) if width > 1)
    usual = Counter(width for width in widths if width > 1).most_common(1)[0][0]
    tops = [row for row in rows[: header.MAX_TITLE_ROWS + 1] if len(row) >= max(usual - 1, 2)]
    has_header = any(
        header.is_known_header(row, role) or (mark != SPACES and names_nodes(row)) for row in tops
    )
    if first <= header.MAX_TITLE_ROWS and (has_header or 3 * first <= len(rows)):
        widths = widths[first:]
    even = widths.count(usual) / len(widths)
    split = sum(width > 1 for width in widths) / len(widths)
    # Names have spaces in them, so spaces must split every line alike. Other marks need only be in each.
    is_headed = has_header and split > 0.5 and (mark != SPACES or even > 0.9)
    return is_headed, even if mark == SPACES or split < 0.9 else 1 + even
