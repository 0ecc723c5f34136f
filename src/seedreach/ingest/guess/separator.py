"""Find what separates the cells of a text table."""

import re
from collections import Counter
from collections.abc import Sequence

from seedreach.ingest.formats.cells import HIVE, SPACES, given_separator, split_line
from seedreach.ingest.guess.header import MAX_TITLE_ROWS, is_known_header
from seedreach.ingest.options import Role
from seedreach.wording import option, warn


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
    # A mark that is in every line but the first splits a list in a cell, if the other makes a header of it.
    names = split_line(lines[0], ",")
    if (
        best not in lines[0]
        and scores.get(",") == scores[best]
        and len(names) > 1
        and all(map(str.isidentifier, names))
    ):
        return ","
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
    if (
        best == ";"
        and scores.get(",") == scores[best]
        and not all(re.search(r"\d,\d", line) for line in lines if "," in line)
    ):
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
    has_header = any(
        len(row) >= usual - 1 and is_known_header(row, role) for row in rows[: MAX_TITLE_ROWS + 1]
    )
    if first <= MAX_TITLE_ROWS and (has_header or 3 * first <= len(rows)):
        widths = widths[first:]
    even = widths.count(usual) / len(widths)
    split = sum(width > 1 for width in widths) / len(widths)
    # Names have spaces in them, so spaces must split every line alike. Other marks need only be in each.
    return has_header and split > 0.5 and (
        mark != SPACES or even > 0.9
    ), even if mark == SPACES or split < 0.9 else 1 + even
