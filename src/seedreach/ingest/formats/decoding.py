"""From bytes in any encoding to UTF-8 with plain line ends."""

import codecs
import re
import unicodedata
from contextlib import suppress
from itertools import islice, pairwise

from seedreach.errors import InputError
from seedreach.wording import option, quoted, warn

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_BLOCK = 2**24

# In the order in which a tie is settled.
_COMMON = (
    "cp1250", "cp1251", "cp932", "gb18030", "cp949", "big5", "euc_jp", "cp1253", "cp1255", "cp1256", "cp874",
    "cp1254", "cp1257",
)  # fmt: skip
# These must fit clearly better.
_RARE = ("iso8859_2", "koi8_r", "cp866", "mac_roman", "cp850")
_SAMPLE_BYTES = 200_000
# Signs that stand beside words, and units such as m².
_BREAKS = r"\x00-@\[-`{-\x7f\s‘’“”„«»–—…´·•°®©™€×、。・（），"
_WORD = re.compile(f"[^{_BREAKS}]+")
_SIGN = re.compile(r"[kcm]?m[²³]|[£¥¢§±µ½¼¾¿¡ºª][A-Z]?[a-z]*|[Nn]º")
_ONE_SCRIPT = {"HIRAGANA": "CJK", "KATAKANA": "CJK", "KATAKANA-HIRAGANA": "CJK", "IDEOGRAPHIC": "CJK"}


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


def as_utf8(data: bytes, name: str, encoding: str | None) -> tuple[bytes, str | None]:
    """Decode text. `encoding` serves for a file that is not Unicode, and the one that did is returned."""
    code_page = None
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
        found = code_page = encoding or _likely_encoding(data, name)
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
        data = data.replace(b"\r\n", b"\n")
        if b"\r" in data and b'"' in data and data.count(b"\n") > data.count(b"\r") / 2:
            # Where lines end otherwise, a lone CR in quotes is part of its cell.
            data = re.sub(rb'((?<![^,;\t| \n])"[^"\n]*+")|\r', lambda found: found[1] or b"\n", data)
        else:
            data = data.replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a"), code_page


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


def _likely_encoding(data: bytes, name: str) -> str:
    runs = list(islice(re.finditer(rb"[\x80-\xff]+", data), 2000))
    if data.startswith(codecs.BOM_UTF8) or 2 * sum(_is_utf8(run[0]) for run in runs) >= len(runs):
        return "utf-8"  # With a damaged line, which the caller names.
    return guess_encoding(data, name)


def guess_encoding(data: bytes, name: str) -> str:
    """Choose an encoding, and warn unless the text is plainly Western."""
    first = re.search(rb"[\x80-\xff]", data)
    start = data.rfind(b"\n", 0, first.start() if first else 0) + 1
    # These separators are never part of a character of several bytes.
    cells = re.split(rb'[\n\r\t,;"<>]', data[start : start + _SAMPLE_BYTES])
    if len(data) > start + _SAMPLE_BYTES and len(cells) > 1:
        cells.pop()
    cells = list(islice(dict.fromkeys(cell for cell in cells if not cell.isascii()), 500)) or [b""]
    sample = b" ".join(cells)

    western = "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"
    fits = {western: _share_of_words(sample.decode(western))}
    if fits[western] >= 0.9:
        return western
    for encoding in (*_COMMON, *_RARE):
        with suppress(UnicodeError):
            fits[encoding] = _share_of_words(sample.decode(encoding)) - 0.1 * (encoding in _RARE)
    best, *others = _by_language(
        [key for key, fit in fits.items() if fit >= max(fits.values()) - 0.05], sample
    )
    example = re.sub(rb"\A[\x00-\x7f]* ", b"", cells[0])
    readings = {example.decode(encoding): encoding for encoding in reversed([best, *others[:3], western])}
    shown = example.decode(best)
    rivals = [f"{encoding} gives {quoted(text)}" for text, encoding in readings.items() if text != shown]
    warn(
        f"{name} is not UTF-8. Its encoding is guessed to be {best}, which gives {quoted(shown)}"
        + (f" ({', '.join(reversed(rivals))})" if rivals else "")
        + f". If that is wrong, name the {option('encoding')}."
    )
    return best


def _share_of_words(text: str) -> float:
    words = [word for word in _WORD.findall(text) if not word.isascii()]
    return sum(map(_is_word, words)) / len(words) if words else 1.0


def _is_word(word: str) -> bool:
    """Tell letters of one script, in an order of capitals that people write, from a wrong decoding."""
    word = word.lstrip("¿¡") or word
    if _SIGN.fullmatch(word) and (len(word) < 4 or word[0] == "µ"):
        return True
    if (
        not all(unicodedata.category(letter) in ("Lu", "Ll", "Lo", "Lm", "Mn") for letter in word)
        or "ƒ" in word
    ):
        return False
    scripts = {unicodedata.name(letter, "?").split()[0] for letter in word}
    if len({_ONE_SCRIPT.get(script, script) for script in scripts}) > 1 or "HALFWIDTH" in scripts:
        return False
    if any(a.islower() and b.isupper() and not (a + b).isascii() for a, b in pairwise(word)):
        return False
    # Latin script has accents here and there, never on every letter.
    return scripts != {"LATIN"} or len(word) == 1 or not re.search(r"[^A-Za-z]{4}|^[^A-Za-z]+$", word)


def _by_language(encodings: list[str], sample: bytes) -> list[str]:
    """Put first the encodings that give the common letters of some language."""
    from charset_normalizer import from_bytes

    # The detector judges no language from a short text.
    longer = b" ".join([sample] * (1 + 500 // len(sample)))
    ranked = [match.encoding for match in from_bytes(longer, cp_isolation=encodings)]
    return list(dict.fromkeys([*(name for name in ranked if name in encodings), *encodings]))
