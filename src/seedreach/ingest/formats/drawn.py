"""The rows of a table with ruled lines, as Markdown, SQL clients, Spark and Polars draw it."""

import re
from itertools import pairwise

from seedreach.errors import InputError
from seedreach.ingest.formats.source import Source

# A line's number, and its cells.
NumberedRow = tuple[int, list[str]]

_TOP_LINES = 6
_BARS = "|│┆"
_STROKE = re.compile(r"[-=─━═╌]+")
_RULE = re.compile(r"(?=.*[-=─━═╌]{3})[-=+|:,;\s─-╿]+|\|( ?:?-+:? ?\|)+")
_BAR = re.compile(rf"(?<!\\)[{_BARS}]")
_TYPE = re.compile(r"[iuf]\d+|str|cat|u?int\d*|(big|small)int|integer|varchar")
_IN_BOX = re.compile(r"\s*[|+─-╿]")
_SIZE = re.compile(r"│ +\d+ rows? +(\d+ columns? )?│")  # DuckDB's last row.
_ELLIPSES = {"…", "...", "·", "⋮"}


def is_drawn(text: str) -> bool:
    """Tell whether a rule near the top marks out the columns of the line beside it."""
    return _first_rule(text) is not None


def drawn_rows(text: str, source: Source) -> tuple[list[NumberedRow], bool | None]:
    """Give the rows without the rules, and True if a rule sets the first apart as a header."""
    rule, start = _first_rule(text) or ("", 0)
    lines = _table_lines(text, start, source)
    ruled = [number for number, line in lines if _RULE.fullmatch(line)]
    is_rule = set(ruled)
    rows = [(number, _cells(line, rule)) for number, line in lines if number not in is_rule]
    has_header = len(rows) > 1 and any(
        rows[0][0] < number < rows[min(2, len(rows) - 1)][0] for number in ruled
    )
    if has_header and _TYPE.fullmatch(rows[1][1][0]) and rows[1][0] + 1 in is_rule:
        del rows[1]
    for number, cells in rows:
        if _ELLIPSES.issuperset(cells) or (number == rows[0][0] and _ELLIPSES.intersection(cells)):
            raise InputError(
                f"{source.name}, {source.locate(number)}: part of the table was left out when it was "
                "printed. Export it as CSV."
            )
    return rows, has_header or None


def _table_lines(text: str, start: int, source: Source) -> list[tuple[int, str]]:
    """A table in a box ends with the box, and what follows it is prose."""
    lines = list(enumerate(text.split("\n"), 1))[start:]
    if _IN_BOX.match(lines[0][1]):
        end = next((at for at, (_, line) in enumerate(lines) if not _IN_BOX.match(line)), len(lines))
        if any(_IN_BOX.match(line) for _, line in lines[end:]):
            raise InputError(
                f"{source.name}, {source.locate(lines[end][0])}: the table ends here, and another follows. "
                "Give one table, with a row on each line."
            )
        lines = lines[:end]
    return [(number, line) for number, line in lines if line.strip() and not _SIZE.fullmatch(line)]


def _first_rule(text: str) -> tuple[str, int] | None:
    """Find the rule, and the index of the table's first line."""
    lines = text[: 2**16].split("\n")[:_TOP_LINES]
    for at, rule in enumerate(lines[:-1]):
        if not _RULE.fullmatch(rule):
            continue
        n_columns, above, below = len(_STROKE.findall(rule)), lines[at - 1] if at else "", lines[at + 1]
        if rule.strip()[0] in "+┌╭┏╒" and below.strip().startswith(tuple(_BARS)):
            return rule, at
        # Further down, or with one stroke, it may be a row of gaps or a title's underline.
        is_first = not any(_mark(line) == _mark(above) for line in lines[: at - 1] if line.strip())
        is_columns = n_columns > 1 or rule.strip().startswith("|")
        if above.strip() and is_columns and (is_first or not lines[at - 2].strip()):
            cells = _cells(above, rule)
            if len(cells) == n_columns and all(cells[1:]) and not above.startswith(("#", "%")):
                return rule, at - 1
    return None


def _mark(line: str) -> str:
    return next((mark for mark in (*_BARS, "\t", ";", ",") if mark in line), " ")


def _cells(line: str, rule: str) -> list[str]:
    strokes = [stroke.span() for stroke in _STROKE.finditer(rule)]
    if any(mark in rule for mark in "\t;,"):
        cells = line.split(_mark(rule))
    elif not _STROKE.sub("", rule).strip():
        cells = _cut(line, [end for _, end in strokes[:-1]], " ") or line.split()
    else:
        # Where the bars line up with the rule, any other is part of a cell, as in "red|blue".
        boxed = _STROKE.match(rule.strip(" :")) is None
        cuts = [at for at, mark in enumerate(rule) if not _STROKE.match(mark) and mark not in " :"]
        cells = (len(strokes) > 1 and _cut(line, cuts, _BARS)) or _BAR.split(line)
        if boxed and len(cells) > 2:
            cells = cells[1 : None if cells[-1].strip() else -1]
    return [_unquoted(cell.strip().replace("\\|", "|")) for cell in cells]


def _cut(line: str, cuts: list[int], marks: str) -> list[str] | None:
    if not all(line[at] in marks if at < len(line) else marks == " " for at in cuts):
        return None
    return [line[start + 1 : end] for start, end in pairwise([-1, *cuts, len(line)])]


def _unquoted(cell: str) -> str:
    """Neo4j's shell puts text in quotes."""
    return cell[1:-1] if re.fullmatch(r'"[^"]*"', cell) else cell
