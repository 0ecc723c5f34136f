"""The folders that a run makes, and taking them away again."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from seedreach.errors import InputError
from seedreach.partitioned.folder import OWN, Folder
from seedreach.partitioned.lock import LostLockError, locked
from seedreach.partitioned.work import RunAll, Work
from seedreach.wording import listed, warn

_WORK = f"{OWN}work-"


@contextmanager
def claimed(output: Folder, root: Folder, job: str) -> Iterator[Callable[[], None]]:
    """Make and lock the output and the work folder. Yields a check that both are still this run's.

    Runs that differ in `job`, a digest of the labels and settings, share no files, so they may share `root`.
    """
    with ExitStack() as stack:
        for folder in (output, root):
            if not folder.exists():
                stack.callback(folder.remove_if_empty)
        checks = [stack.enter_context(locked(output, "output", "give another output"))]
        if root.path != output.path or root.fs is not output.fs:
            checks.append(stack.enter_context(locked(root, job, "give another --work-dir")))

        def check() -> None:
            for one in checks:
                one()

        yield check


def while_claimed(run_all: RunAll, check: Callable[[], None]) -> RunAll:
    """A run that stalls may be taken for dead, so it checks its locks before it uses what tasks wrote."""

    def run(jobs: Sequence[Callable[[], Any]], report: Callable[[int], None]) -> list[Any]:
        try:
            return run_all(jobs, report)
        finally:
            check()

    return run


@contextmanager
def working(root: Folder, digest: str, run_all: RunAll, *, keep_on_failure: bool) -> Iterator[Work]:
    """The folder's name holds a digest of the input and the settings, so no other run can take it up."""
    name = _WORK + digest
    if others := [other for other in root.names() if other.startswith(_WORK) and other != name]:
        warn(
            f"{root} holds unfinished work on another input or with other settings, which is left alone: "
            f"{listed(others)}. Remove it if no run needs it."
        )
    work = Work(root / name, run_all)
    try:
        if not all(run_all([work.folder.exists] * 4, lambda _: None)):
            raise InputError(f"the workers cannot see {root}. Give a --work-dir that all machines share.")
        yield work
    except LostLockError:
        raise
    except BaseException:
        if not keep_on_failure or not work.has_progress:
            with suppress(OSError):  # A task may still be writing.
                work.remove()
        raise
    work.remove()


@contextmanager
def as_files(frame: Any, root: Folder, job: str, client: Any) -> Iterator[str]:
    """Have Dask write a frame as Parquet parts. Only their content tells whether it is the same as before."""
    folder = root / f"{OWN}frame-{job}"
    folder.remove()
    try:
        frame.rename(columns=str).to_parquet(
            str(folder), write_index=frame.index.name not in (None, *frame.columns),
            storage_options=folder.fs.storage_options, compute_kwargs={"scheduler": client},
        )  # fmt: skip
        yield str(folder)
    finally:
        folder.remove()
