"""What auto can afford. It goes by the problem's size alone, so that the result is the same everywhere."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from seedreach.diffusion.directions import size_of
from seedreach.graph.graph import Graph
from seedreach.graph.problem import Problem

TaskName = Literal["classify", "rank", "regress"]

# What each effort multiplies the budgets by.
GENEROSITY = {"quick": 0.25, "normal": 1.0, "thorough": 4.0}
LINE = 16  # Products are quickest on multiples of this many columns.

# The stack holds a table of targets by classes for each signal.
_MOST_CLASSES, _MOST_CELLS = 500, 1 << 27
_MOST_CELLS_FOR_EXTRAS = 1 << 25
_MOST_FOLDS, _FOLDS_OF_LARGE_GRAPHS, _MANY_TARGETS = 10, 3, 2_000_000
_MOST_SIZE_UNSMOOTHED = 1e6
_FEWEST_SMOOTHED = {"quick": 2, "normal": 4, "thorough": 8}
# Up to this width, a run of products costs no more than the main diffusion, on all but the largest graphs.
_CHEAP_WIDTH, _MOST_SIZE_FOR_CHEAP = 32, 3e7


class Products(NamedTuple):
    """The columns of a block, and how often the graph's matrix multiplies it."""

    width: int
    steps: int


@dataclass(frozen=True, eq=False)
class Budget:
    """All that a signal may go by in deciding whether to run, and how large to be.

    Attributes:
        direction: The way that the user wants edges followed. None leaves it to auto.
        n_simulations: What the user wants of each diffusion, or None.
        with_edges: False for the baseline "features alone".
    """

    problem: Problem
    task: TaskName
    effort: str = "normal"
    direction: str | None = None
    n_simulations: int | None = None
    with_edges: bool = True

    @property
    def size(self) -> int:
        """Nodes and arcs."""
        return sum(size_of(self.problem.graph, "undirected"))

    @property
    def n_classes(self) -> int:
        return len(self.problem.seeds.classes)

    @property
    def width(self) -> int:
        """The most columns that evidence has. A ranking has one for all its seeds, and one for each fold."""
        if self.task == "rank":
            return 1 + (_MOST_FOLDS if len(self.problem.targets) < _MANY_TARGETS else _FOLDS_OF_LARGE_GRAPHS)
        return self.n_classes

    @property
    def cells(self) -> int:
        """Those of a table of targets by classes."""
        return len(self.problem.targets) * self.n_classes

    @property
    def in_pieces(self) -> bool:
        return not isinstance(self.problem.graph, Graph)

    @property
    def both_ways(self) -> bool:
        """Whether a signal may follow edges against their direction."""
        return self.with_edges and self.direction in (None, "undirected")

    @property
    def stacked(self) -> bool:
        """False if there is one class, or too many for anything but the main diffusion."""
        return self.task == "rank" or (1 < self.n_classes <= _MOST_CLASSES and self.cells <= _MOST_CELLS)

    @property
    def extras(self) -> bool:
        """Whether there is room for signals that each hold a table and add little."""
        return self.effort == "thorough" or (self.effort != "quick" and self.cells <= _MOST_CELLS_FOR_EXTRAS)

    @property
    def smoothed(self) -> bool:
        """Whether smoothing stands in for many simulations."""
        return self.task == "classify" and (self.effort == "quick" or self.size > _MOST_SIZE_UNSMOOTHED)

    @property
    def main_simulations(self) -> int:
        if self.n_simulations:
            return self.n_simulations
        if not self.stacked:
            return max(4 if self.effort == "quick" else 8, self.afford(2e7, 32))
        count = max(_FEWEST_SMOOTHED[self.effort] * (1 if self.smoothed else 2), self.afford(8e6, 32))
        return min(count, 8) if self.effort == "quick" else count

    @property
    def spare_simulations(self) -> int:
        """More simulations, to share out among the diffusions by the weights of a first fit."""
        wanted = self.task == "classify" and self.extras and not self.smoothed and not self.n_simulations
        return wanted * self.with_edges * self.afford(8e6, 64, fewest=8)

    def afford(self, work: float, most: int, fewest: int = 1) -> int:
        """How many passes over the graph ``work`` pays for. Below ``fewest`` it is none, unless thorough."""
        count = min(most, int(work * GENEROSITY[self.effort] / self.size))
        return count if count >= fewest else (self.effort == "thorough") * fewest

    def products(self, work: float, needed: int, usual: Products, fewest_steps: int) -> Products | None:
        """``work`` is in columns times arcs. A block narrower than ``needed`` would be of no use."""
        needed = -(-needed // LINE) * LINE
        work /= GENEROSITY[self.effort]  # More of these would add nothing.
        cheap = needed <= _CHEAP_WIDTH and self.size <= _MOST_SIZE_FOR_CHEAP
        if self.effort == "quick" or not (cheap or self.afford(work, needed, fewest=needed)):
            return None
        width = max(needed, self.afford(work, usual.width) // LINE * LINE)
        return Products(width, max(fewest_steps, self.afford(work * usual.steps / width / 2, usual.steps)))
