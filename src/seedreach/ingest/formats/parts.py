"""The files that a folder or a pattern stands for."""

import glob
import os
import re
from collections.abc import Iterable, Iterator
from os import PathLike
from pathlib import Path
from statistics import mode
from typing import NamedTuple
from urllib.parse import unquote

from seedreach.errors import InputError
from seedreach.wording import listed

# What Spark, Hadoop, Athena, Windows and people leave beside the data.
_NOT_DATA = re.compile(
    r"^[._]|\.(crc|metadata|md5|sha\d+)$|(^|[-.])manifest(\.\w+)?$|\$folder\$$"
    r"|^(?i:readme|licen[cs]e)(\.(md|txt|rst))?$|^Thumbs\.db$|^desktop\.ini$"
)
_TABLE_WORDS = re.compile(r"(?<![a-z])(edge|link|node|label|feature|feat)s?(?![a-z])")
_BRACES = re.compile(r"\{(?:[^{},]*,[^{}]*|(?P<first>\d{1,6})\.\.(?P<last>\d{1,6}))\}")
_NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"


class Part(NamedTuple):
    """A file, its name within the whole, and the cells that folders such as `year=2020` give its rows."""

    path: Path
    name: str
    partition: dict[str, str | None]


def find_parts(path: object) -> list[Part] | None:
    """List the parts of a folder or a pattern, in order. Anything else gives None."""
    if not isinstance(path, str | PathLike) or path == "-":
        return None
    whole = Path(path).expanduser()
    if os.path.isdir(whole):  # noqa: PTH112 (unlike Path's, it never raises)
        root, files = whole, list(_files_in(whole))
        if not files:
            raise InputError(f"{path} is a folder with no data in it. Give a file, or a folder of parts.")
    elif is_pattern(str(whole)) and not os.path.lexists(whole) and "://" not in str(path):
        fixed = Path(_BRACES.sub("*", str(whole)))
        root = next(folder for folder in fixed.parents if not is_pattern(str(folder)))
        files = [file for choice in _choices(str(whole)) for file in _files_that_fit(choice, root)]
    else:
        return None
    return parts_named(str(path), root, {file.relative_to(root).as_posix() for file in files})


def is_data(name: str) -> bool:
    """Judge a file by its path within a folder of parts."""
    return not any(map(_NOT_DATA.search, name.split("/")))


def parts_named(path: str, root: Path, files: Iterable[str]) -> list[Part]:
    """Put files in order, given their paths within the root, and check that they are one table."""
    names = sorted(files, key=_natural_order)
    kinds = {_kind(name): name for name in names}
    if len(kinds) > 1:
        raise InputError(
            f"{path} holds files of several kinds, such as {listed(kinds.values())}. "
            f"Give one file, or a pattern such as '{root / '*'}{mode(map(_kind, names))}'."
        )
    tables = {_table(name): name for name in names if _table(name)}
    if len(tables) > 1:
        raise InputError(
            f"{path}: the parts differ. By their names, {listed(tables.values())} are separate tables. "
            "Give one file, or a pattern that fits only the parts of one table."
        )
    return [Part(root / name, name, _partition(name)) for name in names]


def files_of(paths: Iterable[str | None]) -> list[str]:
    """List every file that some inputs stand for."""
    files = []
    for path in filter(None, paths):
        parts = find_parts(path)
        files += [path] if parts is None else [str(part.path) for part in parts]
    return files


def is_pattern(path: str) -> bool:
    return glob.escape(path) != path or _BRACES.search(path) is not None


def _choices(pattern: str) -> Iterator[str]:
    """Spell out `{a,b}` and `{08..11}`, as a shell does."""
    if (braces := _BRACES.search(pattern)) is None:
        yield pattern
        return
    words = braces[0][1:-1].split(",")
    if braces["first"]:
        first, last = sorted(map(int, braces.group("first", "last")))
        width = len(braces["first"]) if braces["first"].startswith("0") else 0
        words = [str(number).zfill(width) for number in range(first, last + 1)]
    for word in words:
        yield from _choices(pattern[: braces.start()] + word + pattern[braces.end() :])


def _files_that_fit(pattern: str, root: Path) -> list[Path]:
    matches = list(map(Path, glob.glob(pattern, recursive=True)))  # noqa: PTH207
    if not all(match.is_relative_to(root) for match in matches):
        raise InputError(f"{pattern} is outside {root}. Put the parts' common folder before the braces.")
    kept = [match for match in matches if is_data(match.relative_to(root).as_posix())]
    files = [file for match in kept for file in (_files_in(match) if match.is_dir() else [match])]
    if not files:
        raise InputError(f"{pattern}: there is no such file, and none fits it as a pattern. Check the path.")
    return files


def _files_in(folder: Path) -> Iterator[Path]:
    try:
        entries = list(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {error.strerror}. Check its permissions.") from error
    if any(entry.name in ("_delta_log", ".hoodie") for entry in entries):
        raise InputError(
            f"{folder} is a Delta or Hudi table, whose files may hold deleted rows. Export it as Parquet."
        )
    for entry in entries:
        if _NOT_DATA.search(entry.name):
            continue
        if not entry.is_dir():
            yield entry
        elif not folder.resolve().is_relative_to(entry.resolve()):
            yield from _files_in(entry)


def _natural_order(name: str) -> list[str]:
    """Put part-2 before part-10."""
    return [re.sub(r"\d+", lambda number: number[0].zfill(20), name), name]


def _kind(name: str) -> str:
    suffix = Path(re.sub(r"\.(gz|bz2|xz|zst|zip)$", "", name.lower())).suffix
    return suffix if suffix[1:].isalpha() and len(suffix) > 3 else ""


def _table(name: str) -> frozenset[str]:
    """What a file's name says that it holds. A partition such as label=red says nothing."""
    return frozenset(_TABLE_WORDS.findall(Path(name).name.lower().replace("link", "edge")))


def _partition(name: str) -> dict[str, str | None]:
    pairs = (folder.split("=", 1) for folder in name.split("/")[:-1] if "=" in folder)
    return {unquote(key): None if value == _NULL_PARTITION else unquote(value) for key, value in pairs}
