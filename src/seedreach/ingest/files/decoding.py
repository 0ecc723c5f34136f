"""From bytes in any encoding to UTF-8 with plain line ends."""

import codecs
import re
from itertools import islice

from seedreach.errors import InputError
from seedreach.ingest.files.code_pages import guess_encoding
from seedreach.wording import option, quoted

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_BLOCK = 2**24


def _wide_encoding(data: bytes) -> str | None:
    """Recognise UTF-16 and UTF-32 by their mark, or by the zero byte beside each ASCII character."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    for encoding, pattern in (("utf-32-le", rb"(?:..\0\0)+"), ("utf-32-be", rb"(?:\0\0..)+")):
        if re.fullmatch(pattern, head, re.DOTALL) and "\n".encode(encoding) in head:
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if 20 * max(even, odd) > max(len(head), 20) and 10 * min(even, odd) <= max(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def as_utf8(data: bytes, name: str, encoding: str | None) -> tuple[bytes, list[str]]:
    """Decode text, and note any guess. `encoding` serves for a file that is not Unicode."""
    notes = []
    if encoding is not None:
        try:
            b"a".decode(encoding, "ignore")
        except LookupError as error:
            raise InputError(
                f"{quoted(encoding)} is not an encoding. Try one such as cp1252 or shift_jis."
            ) from error
    found = _wide_encoding(data)
    if found is None:
        _check_no_nul(data, name)
    plain = found is None and data.isascii()
    if found is None and not plain and not _is_utf8(data):
        found = encoding or _guess(data, name)
        if encoding is None:
            notes.append(f"{name} is not UTF-8, and is read as {found} (--encoding changes that)")
    if found is not None:
        try:
            data = data.decode(found).encode()
        except UnicodeError as error:
            line = data[: getattr(error, "start", 0)].decode(found, "replace").count("\n") + 1
            raise InputError(
                f"{name}, line {line}: this is not {found}. "
                f"Correct the line, or name the {option('encoding')}."
            ) from error
        _check_no_nul(data, name)
    if not plain:
        # Files that were joined have a mark at the start of each part.
        data = data.removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a"), notes


def _check_no_nul(data: bytes, name: str) -> None:
    if (at := data.find(b"\0")) < 0:
        return
    head = data[:4096]
    if re.search(rb"[\x01-\x08\x0e-\x19]", head) or not re.search(rb"[\n\r]", head):
        raise InputError(
            f"{name} is not text, or any other format that seedreach reads. "
            "Export it as CSV, Parquet, Excel or GraphML. Pickles are never loaded."
        )
    line = (data.count(b"\n", 0, at) or data.count(b"\r", 0, at)) + 1
    raise InputError(
        f"{name}, line {line}: there is a NUL character (a zero byte), which text never holds. "
        "The file may be damaged: remove the character, or export it again."
    )


def _is_utf8(data: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), _BLOCK):
            decoder.decode(data[start : start + _BLOCK], final=start + _BLOCK >= len(data))
    except UnicodeDecodeError:
        return False
    return True


def _guess(data: bytes, name: str) -> str:
    runs = list(islice(re.finditer(rb"[\x80-\xff]+", data), 2000))
    if data.startswith(codecs.BOM_UTF8) or 2 * sum(_is_utf8(run[0]) for run in runs) >= len(runs):
        return "utf-8"  # With a damaged line, which the caller names.
    return guess_encoding(data, name)
