"""A run as a row of stages. Each is a set of tasks that read files, write others, and return a few arrays.

A finished stage is entered in a journal. The client does the same again when it is restarted, and gets the
answers of those stages from there. A stage's files go once nothing refers to them, and that is entered too.
"""

import gc
import weakref
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_info

from seedreach.arrays import Array
from seedreach.diffusion.progress import progress_bar
from seedreach.learn.blas import one_blas_thread
from seedreach.partitioned.folder import Folder, traffic
from seedreach.partitioned.journal import Answer as Answer
from seedreach.partitioned.journal import Journal
from seedreach.wording import warn

Task = Callable[[Folder], Sequence[Any]]
RunAll = Callable[[Sequence[Callable[[], Any]], Callable[[int], None]], list[Any]]

_BEGUN = "begun"
_BYTES_BETWEEN_SWEEPS = 200_000_000


class Stage(NamedTuple):
    files: Folder
    answers: list[Answer]


@dataclass
class Totals:
    """Bytes, and rounds of the search."""

    read: int = 0
    written: int = 0
    most_kept: int = 0
    rounds: int = 0


class Work:
    """``folder`` is this run's own, and is named after all that the run depends on."""

    def __init__(self, folder: Folder, run_all: RunAll) -> None:
        self.folder, self._run_all, self.totals = folder, run_all, Totals()
        self._journal, self._count = Journal(folder), 0
        begun = (folder / _BEGUN).exists()
        finished = self._journal.count_finished() if begun else None
        if finished is None:
            if begun:
                warn(f"the work in {folder} is damaged, so this run starts from the beginning.")
            self.remove()
        self._n_finished = finished or 0
        self._journal.folder.make()
        folder.put(_BEGUN)
        self._sizes: dict[int, int] = {}
        self._unused: list[int] = []
        self._written_at_sweep = 0

    @property
    def is_resumed(self) -> bool:
        return self._n_finished > 0

    @property
    def has_progress(self) -> bool:
        """Whether the edges have been read, at least."""
        return self.n_bytes > 0 or self.is_resumed

    @property
    def n_bytes(self) -> int:
        return sum(self._sizes.values())

    def stage(self, doing: str, tasks: Sequence[Task]) -> Stage:
        def run(files: Folder) -> list[Answer]:
            with progress_bar(doing, len(tasks)) as report:
                return self._run_all([partial(_counted, task, files) for task in tasks], report)

        return self._step(run)

    def here(self, task: Task) -> Stage:
        """A stage of one task that the client does itself."""
        return self._step(lambda files: [_counted(task, files)])

    def shared(self, **arrays: Array) -> Folder:
        """Put arrays where all tasks can read them."""

        def write(files: Folder) -> Answer:
            for name, array in arrays.items():
                files.write(name, array)
            return ()

        return self.here(write).files

    def remove(self) -> None:
        # First, so that what an interrupted removal leaves is never taken for work.
        (self.folder / _BEGUN).remove()
        self.folder.remove()

    def _step(self, run: Callable[[Folder], list[Answer]]) -> Stage:
        # Only here, and never while an error unwinds, which would take what a restart needs.
        self._remove_unused()
        number, self._count = self._count, self._count + 1
        files = self._journal.files_of(number)
        if number < self._n_finished:
            answers = self._journal.answers_of(number)
        else:
            files.make()
            answers = run(files)
            self._journal.enter(number, answers)
        read, self._sizes[number] = map(int, sum((answer[0] for answer in answers), np.zeros(2, np.int64)))
        self.totals.read += read
        self.totals.written += self._sizes[number]
        self.totals.most_kept = max(self.totals.most_kept, self.n_bytes)
        weakref.finalize(files, self._unused.append, number)
        return Stage(files, [answer[1:] for answer in answers])

    def _remove_unused(self) -> None:
        if self.totals.written - self._written_at_sweep >= _BYTES_BETWEEN_SWEEPS:
            # A wait on Dask that times out leaves a cycle, which holds the tasks and so their files.
            gc.collect()
            self._written_at_sweep = self.totals.written
        while self._unused:
            self._journal.remove_files(unused := self._unused.pop(), self._count)
            del self._sizes[unused]


def steady_rounding() -> AbstractContextManager[None]:
    """BLAS on one thread. Setting that takes longer than a small task, and Dask's workers start so."""
    return one_blas_thread() if _blas_has_threads() else nullcontext()


@cache
def _blas_has_threads() -> bool:
    return any(pool["num_threads"] > 1 for pool in threadpool_info() if pool["user_api"] == "blas")


def _counted(task: Task, files: Folder) -> Answer:
    traffic.read = traffic.written = 0
    with steady_rounding():
        answer = task(files)
    return np.array([traffic.read, traffic.written]), *map(np.array, answer)
