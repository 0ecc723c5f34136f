"""The axis of values that the charts of a regression share."""

import math
from typing import NamedTuple

import numpy as np

from seedreach.arrays import Array
from seedreach.learn.results.explanation import rounded

_MOST_TICKS, _BINS = 6, 24


class Axis(NamedTuple):
    """From the least to the largest of the seeds' values. With a ``shift``, it is logarithmic."""

    least: float
    most: float
    shift: float | None

    @classmethod
    def of(cls, values: Array, shift: float | None) -> "Axis":
        least, most = float(values.min()), float(values.max())
        margin = 0 if least < most else abs(least) or 1
        return cls(least - margin, most + margin, shift)

    def place(self, values: Array | float) -> Array:
        """From 0 to 1."""
        parts = [np.asarray(part, float) for part in (values, self.least, self.most)]
        at, start, end = (
            parts if self.shift is None else (np.log(np.maximum(part + self.shift, 1e-320)) for part in parts)
        )
        return np.asarray((at - start) / (end - start))

    def ticks(self) -> list[tuple[float, str]]:
        """The places of some round numbers, with their text."""
        start = self.least + (self.shift or 0)
        if self.shift is not None and self.most > 100 * start:
            powers = range(math.ceil(math.log10(start)), math.floor(math.log10(self.most)) + 1)
            marks = [10.0**power for power in powers[:: math.ceil(len(powers) / _MOST_TICKS)]]
            return [(float(self.place(mark)), _short(mark, mark)) for mark in marks]
        rough = (self.most - self.least) / (_MOST_TICKS - 1)
        unit = 10.0 ** math.floor(math.log10(rough))
        step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= rough)
        marks = [step * n for n in range(math.ceil(self.least / step), math.floor(self.most / step) + 1)]
        return [(float(self.place(mark)), _short(mark, step)) for mark in marks]


def histogram(axis: Axis, values: Array) -> list[float]:
    """The share of the values in each of some equal parts of the axis."""
    counts = np.histogram(axis.place(values).clip(0, 1), _BINS, (0, 1))[0]
    return list(map(float, counts / max(1, len(values))))


def _short(mark: float, step: float) -> str:
    text = rounded(mark, step)
    return min(text, f"{mark:.3g}", key=len) if len(text) > 7 and abs(mark) < 100 * step else text
