"""Guess the encoding of text that is not Unicode, by which one makes words of it."""

import re
import unicodedata
from contextlib import suppress
from itertools import islice, pairwise

from seedreach.wording import option, quoted, warn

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
