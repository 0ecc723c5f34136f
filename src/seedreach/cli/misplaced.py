"""Arguments that are not what their place asks for: an id for a file, a model for a table, and the like."""

import os
import shlex
from collections.abc import Callable
from typing import TypeVar

from seedreach.errors import InputError
from seedreach.ingest.formats.parts import is_pattern
from seedreach.output.saved.recognise import is_model

T = TypeVar("T")


def is_missing(path: str) -> bool:
    """A pattern or an address is left to the readers, which have advice of their own."""
    # Unlike Path's, these functions never raise, whatever was typed.
    return not (path == "-" or "://" in path or is_pattern(path) or os.path.lexists(os.path.expanduser(path)))  # noqa: PTH111


def refuse_model(path: str, needed: str) -> None:
    if is_model(path):
        raise InputError(f"{path} is a saved model, and a file of {needed} is needed in its place.")


def check_file_of_ids(path: str) -> None:
    refuse_model(path, "ids")
    if is_missing(path):
        raise InputError(
            f"{path}: there is no such file. Check the path. If it is an id, write it in a file with one id "
            f"on each line, or pipe it in and put - in its place: echo {shlex.quote(path)} | seedreach ..."
        )


def alone(path: str, problem: str) -> InputError:
    """The error for a file that came without labels. It may have been meant as a model, which needs none."""
    if is_missing(path):
        return InputError(f"{path}: there is no such file. Check the path.")
    if is_model(path):
        return InputError(f"{path} is a saved model, and this starts from the files. Give EDGES and LABELS.")
    return InputError(f"{problem} If {path} was meant as a saved model, it is none, or its start is damaged.")


def find_node(find: Callable[[str], T], node: str) -> T:
    """Take an id as it is, or else as our CSV spells one that looks like a formula: after an apostrophe."""
    import polars as pl

    from seedreach.ingest.formats.cells import unguarded

    try:
        return find(node)
    except InputError:
        if (plain := unguarded(pl.Series([node]))[0]) == node:
            raise
    return find(plain)
