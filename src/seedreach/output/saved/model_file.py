"""Save a result, and load it."""

import errno
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from seedreach import __version__
from seedreach.errors import InputError
from seedreach.forks import refuse_if_forked
from seedreach.ingest.formats.source import FilePath
from seedreach.output.destination import check_destination, replacing
from seedreach.output.saved.archive import Archive, Encoder, NewerError, decode, write_archive
from seedreach.output.saved.legacy import read_format_1
from seedreach.output.saved.recognise import is_model
from seedreach.output.saved.schema import VERSION, build, check, describe
from seedreach.wording import quoted

_FAULTS = (
    zipfile.BadZipFile, EOFError, NotImplementedError, RecursionError, pl.exceptions.PolarsError,
    ValueError, TypeError, LookupError, AttributeError, ArithmeticError,
)  # fmt: skip
_UPGRADE = "Upgrade seedreach, or save it again with this release."


class Saved(NamedTuple):
    """What a file holds. ``source`` names the file that the edges came from, for a report's title."""

    result: Any
    source: str | None


def save(result: Any, path: FilePath, source: str | None = None) -> None:
    """All is encoded before anything is written, so a result that cannot be saved costs no file."""
    refuse_if_forked()
    check_destination(path)
    result._distil()  # So that the first newcomer after loading need not wait for it.
    encoder = Encoder()
    manifest = {
        "version": VERSION,
        "written_by": __version__,
        "source": source,
        "model": encoder.encode(describe(result)),
    }
    with replacing(path) as stream:
        write_archive(stream, manifest, encoder.entries)


def load(path: FilePath) -> Any:
    """Read the `Classification`, `Ranking` or `Regression` that ``result.save(path)`` or ``--save`` wrote.

    Nothing in the file is run. One that is damaged, cut off or of a newer format raises `InputError`.

    >>> import pathlib, tempfile
    >>> import seedreach as sr
    >>> result = sr.classify([("a", "b"), ("b", "c"), ("c", "d")], {"a": "red", "d": "blue"})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     result.save(path := pathlib.Path(folder, "colours.model"))
    ...     sr.load(path)["b"]
    'red'
    """
    return read_model(path).result


def read_model(path: FilePath) -> Saved:
    refuse_if_forked()
    file = Path(path).expanduser()
    try:
        with file.open("rb") as stream:
            if not is_model(file):
                raise InputError(
                    f"{path} is not a saved model, or its start is damaged. "
                    "Give a file that --save wrote (in Python, result.save)."
                )
            model = _read(stream, file.stat().st_size, path)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}. Check its name.") from error
    model.result.problem.graph.adjacency("undirected")  # Or the first newcomer would wait for it.
    return model


def _read(stream: Any, size: int, path: FilePath) -> Saved:
    try:
        archive = Archive(zipfile.ZipFile(stream), size)
        manifest = archive.manifest()
        version, writer = manifest["version"], f"{path} was written by seedreach {manifest['written_by']}"
        if version > VERSION:
            raise NewerError(f"format {version}")
        if version == 1:
            described, source = read_format_1(manifest["objects"], archive.entry)
        else:
            described, source = decode(manifest["model"], archive.entry), manifest["source"]
        check(result := build(described))
        return Saved(result, source)
    except NewerError as error:
        raise _too_new(writer, error) from None
    except (*_FAULTS, OSError) as error:
        if isinstance(error, OSError) and error.errno != errno.EINVAL:  # That is a seek to before the start.
            raise
        reason = "its end is missing" if "not a zip file" in str(error) else str(error).rstrip(".")[:100]
        raise InputError(f"{path} is damaged or cut off ({reason}). Copy it or save it again.") from error


def unpickle(version: int, described: dict[str, Any]) -> Any:
    try:
        if version > VERSION:
            raise NewerError(f"format {version}")
        return build(described)
    except NewerError as error:
        raise _too_new("this result was pickled by another seedreach", error) from None


def _too_new(writer: str, error: NewerError) -> InputError:
    return InputError(
        f"{writer}, a newer release: {__version__} does not know {quoted(error.args[0])}. {_UPGRADE}"
    )
