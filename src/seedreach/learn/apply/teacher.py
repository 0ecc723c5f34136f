"""What apply needs to know of a result, whichever job made it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from seedreach.arrays import Array
from seedreach.graph.problem import Problem
from seedreach.learn.context import Context
from seedreach.learn.stack import Stack

# What an answer is: the chances of classes that exclude one another, of classes that do not, or one number.
Link = Literal["softmax", "logistic", "identity"]


@dataclass(frozen=True, eq=False)
class Teacher:
    """A result, read a few rows at a time. Rows count among the targets.

    Attributes:
        answers: Rows by columns, with NaN for no answer. A seed's is held out, if the job does that.
        answered: A mask of the rows that have one.
        given: What some seeds, by their index among the seeds, pass on to their neighbours.
    """

    problem: Problem
    context: Context
    stack: Stack
    link: Link
    answers: Callable[[Array], Array]
    answered: Callable[[], Array]
    given: Callable[[Array], Array]

    def seeds_at(self, nodes: Array) -> Array:
        """Each node's index among the seeds, or -1. A seed of mass 0 has no say, and counts as none."""
        seeds = self.problem.seeds.nodes
        at = np.searchsorted(seeds, nodes.astype(seeds.dtype)).clip(max=len(seeds) - 1)
        return np.where((seeds[at] == nodes) & (self.problem.mass[seeds[at]] > 0), at, -1)
