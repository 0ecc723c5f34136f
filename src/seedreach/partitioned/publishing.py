"""Replaces an earlier result, so that the old or the new one is always whole and no other file is touched.

The manifest is a folder with an empty file `NAME-SIZE` for each file that a run wrote. A file with content
would stop Polars from reading the output folder.
"""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from seedreach.errors import InputError
from seedreach.output.destination import WriteError, cleanup_on_termination
from seedreach.partitioned.files import File, parquet
from seedreach.partitioned.folder import OWN, Folder
from seedreach.wording import quoted, reason_for

_MANIFEST, _UNFINISHED, _SUCCESS = f"{OWN}manifest", f"{OWN}unfinished", "_SUCCESS"
_COLUMNS = ["node", "label", "confidence", "status"]


def part_name(piece: int) -> str:
    return f"labels-{piece:05}.parquet"


def check_output(output: Folder, work_dir: Folder) -> None:
    if output.exists() and not output.fs.isdir(output.path):
        raise InputError(f"{output} is a file, and --partitioned writes a folder. Give another name.")
    own = _own_files(output)
    for name in output.names():
        holds_work = f"{work_dir.path}/".startswith(f"{output.path}/{name}/")
        if not (name in own or name.startswith(OWN) or holds_work):
            raise _not_ours(output, name)


def refuse_inputs_in(output: Folder, inputs: Iterable[File]) -> None:
    for file in inputs:
        if _address(file.place).startswith(f"{_address(output)}/"):
            raise InputError(
                f"{output} holds the input {file.place}. Give the results a folder of their own."
            )


@contextmanager
def publishing(output: Folder) -> Iterator[Folder]:
    """Yield a folder to write the parts in. Once all are there, they replace those in `output`."""
    # Each run has its own, because a cluster may still be running the tasks of a dead one.
    new = output / f"{_UNFINISHED}-{secrets.token_hex(4)}"
    with cleanup_on_termination():
        try:
            new.make()
            # Polars reads subfolders too. A file of another kind makes it stop, and not read rows twice.
            new.put("_note.txt", b"The parts here are a whole result only if there is a file _SUCCESS.\n")
            yield new
            new.flush()
            new.put(_SUCCESS)
            new.flush()
        except BaseException:
            with suppress(OSError):  # A task may still be writing.
                _discard(new)
            raise
        try:
            _install(new, output)
        except (OSError, KeyboardInterrupt, SystemExit) as failure:
            # Readers would find only some of the parts, so try once more before giving up.
            _install(new, output)
            if not isinstance(failure, OSError):
                raise


def finish_publishing(output: Folder) -> None:
    """Put in place a whole result that an earlier run left, and remove any half-written one."""
    for name in output.names():
        if name.startswith(_UNFINISHED):
            _install(output / name, output)


def _install(new: Folder, output: Folder) -> None:
    """This can be stopped anywhere and done again, since `new` stays whole until the end."""
    if _SUCCESS in (found := new.sizes()):
        files = {name: size for name, size in found.items() if name.endswith(".parquet")} | {_SUCCESS: 0}
        try:
            _replace_files(new, output, files)
        except Exception as failure:  # Each kind of storage has its own.
            raise WriteError(
                f"the result is whole in {new}, but could not be put in place: {reason_for(failure)}. "
                "The next run with this output will do that first."
            ) from failure
    _discard(new)


def _replace_files(new: Folder, output: Folder, files: dict[str, int]) -> None:
    old, manifest = _own_files(output), output / _MANIFEST
    for name in files.keys() & output.names() - old.keys():
        raise _not_ours(output, name)
    # _SUCCESS is listed last, so a manifest that has it is complete.
    entries = [*_entries(old), *_entries(files)]
    manifest.make()
    for entry in sorted(set(entries) - set(manifest.names()), reverse=True):
        manifest.put(entry)
    manifest.flush()
    for name in sorted(old):  # _SUCCESS goes first, and comes back last.
        (output / name).remove()
    for name in sorted(files.keys() - {_SUCCESS}):
        new.copy(name, output)
    output.flush()
    output.put(_SUCCESS)
    output.flush()
    for entry in set(manifest.names()) - set(_entries(files)):
        (manifest / entry).remove()


def _discard(new: Folder) -> None:
    (new / _SUCCESS).remove()
    new.remove()


def _entries(files: dict[str, int]) -> list[str]:
    return [f"{name}-{size}" for name, size in files.items()]


def _own_files(output: Folder) -> dict[str, int]:
    """The files of an earlier result, with their sizes."""
    files, listed = output.sizes(), set((output / _MANIFEST).names())
    if f"{_SUCCESS}-0" not in listed and files.get(_SUCCESS) == 0:
        # Earlier releases wrote no manifest.
        parts = {name for name in files if name.endswith(".parquet")}
        if parts == set(map(part_name, range(len(parts)))) and all(
            _has_our_columns(output / one) for one in parts
        ):
            listed.update(_entries({name: files[name] for name in (*parts, _SUCCESS)}))
    return {name: size for name, size in files.items() if f"{name}-{size}" in listed}


def _has_our_columns(part: Folder) -> bool:
    with suppress(ValueError, OSError), part.fs.open(part.path, "rb") as file:
        names = parquet.read_schema(file).names
        return bool(names[:4] == _COLUMNS) and all(name.startswith("score:") for name in names[4:])
    return False


def _not_ours(output: Folder, name: str) -> InputError:
    return InputError(
        f"{output} already holds {quoted(name)}, which is not part of a result as seedreach wrote it. "
        "Move it away, or give a new folder."
    )


def _address(place: Folder) -> str:
    return (
        os.path.normcase(os.path.realpath(place.path)).replace(os.sep, "/") if place.is_local else str(place)
    )
