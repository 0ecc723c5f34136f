"""Work on dense tables a block of rows at a time, on threads."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from seedreach.arrays import Array
from seedreach.diffusion.threads import for_each_on_threads
from seedreach.pieced import by_rows

_CELLS_IN_A_BLOCK = 1 << 17

_Found = TypeVar("_Found")


def spans(n_rows: int, width: int) -> Iterator[slice]:
    """Runs of rows small enough for the processor's cache, and for Ctrl-C to be heard between them."""
    step = span_length(width)
    return (slice(start, min(start + step, n_rows)) for start in range(0, n_rows, step))


def span_length(width: int) -> int:
    return max(256, _CELLS_IN_A_BLOCK // width)


def on_threads(work: Callable[[slice], object], n_rows: int, width: int, n_threads: int) -> None:
    """The runs of rows do not depend on the number of threads, so neither does any rounding."""
    runs = list(spans(n_rows, max(1, width // 4)))
    if len(runs) == 1:
        work(runs[0])
    else:
        for_each_on_threads(runs, lambda _: work, n_threads)


def in_place(change: Callable[..., object], table: Array, *others: Array, n_threads: int = 1) -> Array:
    """Let a function overwrite a table, a run of rows at a time. Use the result from then on."""

    def change_all(*tables: Array) -> Array:
        width = tables[0].shape[1]
        on_threads(lambda span: change(*(one[span] for one in tables)), len(tables[0]), width, n_threads)
        return tables[0]

    changed: Array = by_rows(change_all, table, *others)
    return changed


def in_background(work: Callable[[Array], _Found]) -> _Found:
    """Run one long computation off this thread, so that Ctrl-C is answered. ``work`` gets the stop flag."""
    results: list[_Found] = []
    for_each_on_threads([work], lambda stop: lambda task: results.append(task(stop)), 1)
    return results[0]


def normalised(values: Array) -> Array:
    """Non-negative rows, scaled to sum to 1 unless they are all 0."""
    return np.asarray(values / np.maximum(values.sum(axis=-1, keepdims=True), 1e-30))


def stratified_folds(labels: Array, n_folds: int) -> Array:
    """Deal rows of labels, or of numbers, into folds that each get their share of every kind."""
    order = np.argsort(labels @ np.arange(1, labels.shape[1] + 1), kind="stable")
    return np.asarray(order.argsort() % n_folds)


def evenly(indices: Array, most: int) -> Array:
    """At most so many, evenly spaced."""
    return indices if len(indices) <= most else indices[np.arange(most) * len(indices) // most]
