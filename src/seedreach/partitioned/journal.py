"""The record of a run's finished stages, and the check that it and their files can be trusted."""

import hashlib
import io

import numpy as np

from seedreach.arrays import Array
from seedreach.partitioned.folder import Folder

Answer = tuple[Array, ...]

_DIGEST_BYTES = 32
_REMOVED = "-removed-at-"


class Journal:
    """A stage's entry is a digest of the rest, a digest of its files' names and sizes, and its answers."""

    def __init__(self, work: Folder) -> None:
        self._work, self.folder = work, work / "journal"

    def files_of(self, stage: int) -> Folder:
        return self._work / _name(stage)

    def enter(self, stage: int, answers: list[Answer]) -> None:
        entry = io.BytesIO()
        entry.write(self._inventory(stage))
        for array in [np.array(list(map(len, answers)), int), *(one for answer in answers for one in answer)]:
            np.save(entry, array, allow_pickle=False)
        self.files_of(stage).flush()
        self._work.flush()
        self.folder.put(_name(stage), hashlib.sha256(entry.getbuffer()).digest(), entry.getbuffer())
        self.folder.flush()

    def answers_of(self, stage: int) -> list[Answer]:
        stream = io.BytesIO(self._entry(stage)[_DIGEST_BYTES:])
        return [tuple(np.load(stream) for _ in range(length)) for length in np.load(stream)]

    def remove_files(self, stage: int, now: int) -> None:
        """Remove files that no stage from `now` on needs. The note tells them from files that were lost."""
        if (files := self.files_of(stage)).exists():
            self.folder.put(f"{_name(stage)}{_REMOVED}{now}")
            files.remove()

    def count_finished(self) -> int | None:
        """How many stages need not be run again, or None if files that the next ones need are damaged."""
        names, stage = set(self.folder.names()), 0
        removed = dict(name.split(_REMOVED) for name in sorted(names) if _REMOVED in name)
        while _name(stage) in names and (entry := self._entry(stage)):
            if _name(stage) not in removed and not entry.startswith(self._inventory(stage)):
                return None
            stage += 1
        return stage if all(int(now) <= stage for now in removed.values()) else None

    def _entry(self, stage: int) -> bytes:
        """Empty if it was only partly written."""
        content: bytes = self.folder.fs.cat_file((self.folder / _name(stage)).path)
        digest, entry = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
        return entry if hashlib.sha256(entry).digest() == digest else b""

    def _inventory(self, stage: int) -> bytes:
        arrays = [file for file in self.files_of(stage).sizes().items() if file[0].endswith(".npy")]
        return hashlib.sha256(repr(sorted(arrays)).encode()).digest()


def _name(stage: int) -> str:
    return f"{stage:07}"
