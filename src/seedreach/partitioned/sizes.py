"""How large a piece may be, and how much disk a run will take."""

import math
import shutil
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seedreach.arrays import Array
from seedreach.diffusion.schemes import Reach
from seedreach.diffusion.searcher import log_capacity
from seedreach.diffusion.tally import is_dense
from seedreach.errors import InputError
from seedreach.learn.classify import Method
from seedreach.partitioned.folder import Folder
from seedreach.partitioned.numbering import Numbered
from seedreach.partitioned.runner import simulations_at_a_time

MOST_NODES = 2**31 - 1
LEAST_ROOM = 300_000_000

_READERS_BYTES = 150_000_000  # Polars, Arrow and what the allocator keeps, beyond a worker's own.
_MOST_BYTES = 16e9  # Keeps the arcs of a piece countable in 32 bits.
_FEWEST_ENDS = 1 << 18  # Smaller pieces would cost more in rounds than they gain in threads.
_WIDEST_BLOCK = 32  # Of eigenvectors, on a graph that is large enough for it to matter.


class Room(NamedTuple):
    """The cluster's threads, the bytes that each may use, and the user's number of pieces or 0."""

    n_threads: int
    bytes_each: int
    n_pieces: int

    @property
    def for_a_piece(self) -> int:
        return int(min(self.bytes_each - _READERS_BYTES, _MOST_BYTES))

    def for_a_bucket(self, n_bytes: int) -> int:
        """Of so many bytes of ids. Sorting takes a few times their size."""
        return max(1, min(self.for_a_piece // 6, n_bytes // (self.n_pieces or 1) + 1))


class Costs(NamedTuple):
    """Bytes, in a task's memory and on the disk, for each end of an edge and for each node."""

    end: int
    node: int
    end_on_disk: int
    node_on_disk: int

    @classmethod
    def of(cls, method: Method, n_seeds: int, n_classes: int, n_nodes: int, *, weighted: bool) -> "Costs":
        view, auto = method.settings.view, method.settings.auto
        words = min(view.kernel.size + 1, n_seeds)
        words = 2 * log_capacity(n_seeds, words) if isinstance(view.scheme, Reach) else words
        votes = (
            n_classes
            if is_dense(n_nodes, n_classes)
            else min(n_classes, 2 * words * method.settings.n_simulations)
        )
        votes *= len(view.kernel.decays)
        tables = auto * 4 * (min(n_classes, 500) + _WIDEST_BLOCK)
        node = 100 + max(24 * words + 32 * votes, 4 * tables)
        at_once = min(simulations_at_a_time(n_nodes), method.settings.n_simulations)
        on_disk = 60 + at_once * 36 * words + 24 * min(votes, 4 * words) + 5 * tables
        return cls(90 if weighted else 40, node, 60 if weighted else 32, on_disk)


def cut_into_pieces(sides: Sequence[Numbered], costs: Costs, room: Room) -> Array:
    """The first position of each piece, and the number of nodes. Pieces cost about the same."""
    if (n_nodes := sum(int(side.marks[-1]) for side in sides)) > MOST_NODES:
        raise InputError(f"the graph has {n_nodes:,} nodes, and the limit is {MOST_NODES:,}.")
    sums = [costs.end * side.uses + costs.node * side.marks for side in sides]
    total, n_ends = sum(int(one[-1]) for one in sums), sum(int(side.uses[-1]) for side in sides)
    n_pieces = max(math.ceil(total / room.for_a_piece), min(room.n_threads, n_ends // _FEWEST_ENDS))
    if n_pieces > room.n_threads:  # So that no thread idles at the end of every stage.
        n_pieces += -n_pieces % room.n_threads
    bounds = [0]
    for side, before in zip(sides, sums, strict=True):
        count = max(1, math.ceil((room.n_pieces or n_pieces) * before[-1] / total))
        cuts = np.append(0, before.searchsorted(np.arange(1, count + 1) * int(before[-1]) // count))
        hub = int(np.diff(side.uses)[np.diff(side.marks) == 1].max(initial=0))
        if hub * costs.end > room.for_a_piece:
            raise InputError(
                f"one node has {hub:,} edges, and a node's edges must fit in one thread's memory. "
                "Give the workers more, or leave that node out."
            )
        bounds += (bounds[-1] + np.unique(side.marks[cuts])[1:]).tolist()
    return np.array(bounds)


def require_disk(folder: Folder, needed: int, already: int = 0) -> None:
    """Other kinds of storage do not say how much room they have."""
    if folder.is_local and needed > (free := shutil.disk_usage(folder.path).free + already):
        raise InputError(
            f"this run needs about {needed / 1e9:.3g} GB of disk, and {free / 1e9:.3g} GB is free for "
            f"{folder}. Give a --work-dir with more room (in Python, work_dir=)."
        )
