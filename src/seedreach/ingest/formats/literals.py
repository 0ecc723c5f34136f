"""The rows of text such as `(1, 2)`, `[('ann', 'bo'), ...]` or `Row(src=1, dst=2)`. Nothing is evaluated."""

import json
import re

from seedreach.errors import InputError
from seedreach.ingest.formats.drawn import NumberedRow
from seedreach.ingest.formats.source import Source
from seedreach.ingest.options import Role
from seedreach.wording import quoted

_STRING = r"""(?<![^\s(\[{,=:])(?:'(?:[^'\\\n]|\\.)*+'|"(?:[^"\\\n]|\\.)*+")"""
_PLAIN = r"[^()\[\]{}]"
_GROUP = rf"[(\[{{](?:{_STRING}|{_PLAIN}|\({_PLAIN}*+\))*+[)\]}}]"
_ROW = re.compile(rf"(?:(?:Row)?\(|\[)((?:{_STRING}|{_PLAIN}|{_GROUP})*+)[)\]]")
_CELL = re.compile(rf"(?:{_STRING}|{_GROUP}|[^,])*+(?:,|\Z)")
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
        records.append((line, _record(_cells(row[1]), has_names=row[0].startswith("Row"))))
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


def _cells(text: str) -> list[str]:
    return [cell for found in _CELL.findall(text) if (cell := found.removesuffix(",").strip()) or found]


def _record(cells: list[str], *, has_names: bool) -> dict[str | int, str]:
    """Key the cells by their place, or by their names in a Row or in a dictionary that comes last."""
    named = []
    if has_names:
        cells, named = [], cells
    elif cells and cells[-1].startswith("{"):
        cells, named = cells[:-1], _cells(cells[-1][1:-1])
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
