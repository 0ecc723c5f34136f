"""Tables that were printed for people to read. Nothing is evaluated.

They have ruled lines, as Markdown and SQL clients draw them, or are Python's tuples: `[('ann', 'bo'), ...]`.
"""

import json
import re
from itertools import pairwise

from seedreach.errors import InputError
from seedreach.ingest.formats.source import Source
from seedreach.ingest.options import Role
from seedreach.wording import quoted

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

_STRING = r"""(?<![^\s(\[{,=:])(?:'(?:[^'\\\n]|\\.)*+'|"(?:[^"\\\n]|\\.)*+")"""
_PLAIN = r"[^()\[\]{}]"
_GROUP = rf"[(\[{{](?:{_STRING}|{_PLAIN}|\({_PLAIN}*+\))*+[)\]}}]"
_ROW = re.compile(rf"(?:(?:Row)?\(|\[)((?:{_STRING}|{_PLAIN}|{_GROUP})*+)[)\]]")
_ITEM = re.compile(rf"(?:{_STRING}|{_GROUP}|[^,])*+(?:,|\Z)")
# The list or set around the rows, perhaps with a name.
_OPENING = re.compile(r"(?:\s|#.*+)*+(?:\w+ *= *)?[\[{]\s*(?=[(\[]|Row\()")
_BETWEEN = re.compile(r"(?:[\s,]|#.*+)*+")
_NAMED = re.compile(r"""(?:(\w+)=|['"]([^'"]+)['"]: )(.*)""", re.DOTALL)
_NOT_JSON = re.compile(
    rf"(?P<text>{_STRING}|np\.str_\({_STRING}\))|(?P<key>(?:-?\d++|np\.\w+\(-?\d+\))(?=:))"
    r"|np\.\w+\((?P<number>[-+.\de]+)\)|\b(?:None|nan|True|False)\b|[()]|,(?=\s*[)\]}])"
)
_IN_JSON = {"None": "null", "nan": "null", "True": "true", "False": "false", "(": "[", ")": "]", ",": ""}
_FIRST_ROWS = 3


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


def are_literals(text: str) -> bool:
    """Tell whether text starts with tuples or lists, each on its line or all in one list, and is no JSON."""
    opening = _OPENING.match(text)
    at = _after(text, opening.end() if opening else 0)
    rows: list[re.Match[str]] = []
    while len(rows) < _FIRST_ROWS and (row := _ROW.match(text, at)):
        at = _after(text, row.end())
        # In "(0, 1) (0, 2)", the tuples are ids.
        if not opening and at < len(text) and "\n" not in text[row.end() : at]:
            return False
        rows.append(row)
    if not rows or (len(rows) < _FIRST_ROWS and text[at:].strip() not in ("", "]", "}")):
        return False
    # A lone list has an item for each node, and is no row.
    if not (opening or len(rows) > 1 or rows[0][0].startswith(("(", "Row"))):
        return False
    bare = [re.sub(r'"(?:[^"\\]|\\.)*"', "", row[0]) for row in rows]
    is_json = all(row[0] == "[" and not re.search(r"'|None", row) for row in bare)
    return not (is_json and not (opening and "=" in opening[0])) and all("," in row for row in bare)


def literal_rows(text: str, source: Source, role: Role) -> tuple[list[NumberedRow], bool]:
    """Give the rows, and whether names inside them have become a header."""
    opening = _OPENING.match(text)
    at, line, counted_to = _after(text, opening.end() if opening else 0), 1, 0
    records: list[tuple[int, dict[str | int, str]]] = []
    while True:
        line, counted_to = line + text.count("\n", counted_to, at), at
        if (row := _ROW.match(text, at)) is None:
            break
        records.append((line, _record(_items(row[1]), has_names=row[0].startswith("Row"))))
        at = _after(text, row.end())
    if text[at:].strip() not in (("]", "}") if opening else ("",)):
        shown = quoted(text[at : at + 100].partition("\n")[0]) if at < len(text) else "the end"
        raise InputError(
            f"{source.name}, {source.locate(line)}: {shown} is not a tuple like the others. Correct it."
        )
    keys = list(dict.fromkeys(key for _, record in records for key in record))
    if all(isinstance(key, int) for key in keys):
        return [(line, list(record.values())) for line, record in records], False
    # As in NetworkX, an edge with no weight has 1.
    rows = [(line, [row.get(key, "1" * (key == "weight")) for key in keys]) for line, row in records]
    places: dict[str | int, str] = {0: "source", 1: "target"} if role == "edges" else {0: "node"}
    return [(1, [places.get(key, str(key)) for key in keys]), *rows], True


def is_dictionary(head: bytes) -> bool:
    """Recognise a dictionary as Python prints it, or a list of them."""
    return re.match(rb"\s*(\[\s*)?\{\s*('[^'\n]*'|-?\d+): ", head) is not None


def as_json(data: bytes) -> bytes:
    """Respell Python's dictionaries and what they hold."""

    def respelled(token: re.Match[str]) -> str:
        if token["text"] or token["key"]:
            return json.dumps(_value(token[0]))
        return token["number"] or _IN_JSON[token[0]]

    return _NOT_JSON.sub(respelled, data.decode()).encode()


def _after(text: str, at: int) -> int:
    between = _BETWEEN.match(text, at)
    return between.end() if between else at


def _items(text: str) -> list[str]:
    return [cell for found in _ITEM.findall(text) if (cell := found.removesuffix(",").strip()) or found]


def _record(cells: list[str], *, has_names: bool) -> dict[str | int, str]:
    """Key the cells by their place, or by their names in a Row or in a dictionary that comes last."""
    named = []
    if has_names:
        cells, named = [], cells
    elif cells and cells[-1].startswith("{"):
        cells, named = cells[:-1], _items(cells[-1][1:-1])
    record: dict[str | int, str] = {at: _value(cell) for at, cell in enumerate(cells)}
    for cell in named:
        found = _NAMED.fullmatch(cell)
        record[(found[1] or found[2]) if found else len(record)] = _value(found[3] if found else cell)
    return record


def _value(cell: str) -> str:
    cell = re.sub(r"^np\.\w+\((.*)\)$", r"\1", cell)
    if re.fullmatch(_STRING, cell):
        return re.sub(r"""\\(['"\\])""", r"\1", cell[1:-1])
    return "" if cell == "None" else " ".join(cell.split())
