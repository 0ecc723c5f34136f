"""What auto can afford. It goes by the problem's size alone, so that the result is the same everywhere."""

from dataclasses import dataclass

from seedreach.diffusion.directions import size_of
from seedreach.graph.problem import Problem

# The blend holds tables of targets by classes.
_MOST_CLASSES, _MOST_CELLS = 500, 1 << 27
_MOST_CELLS_FOR_EXTRAS = 1 << 24
_FEWEST_NODES_FOR_EIGENVECTORS = 64
_LINE = 16  # Products are quickest on multiples of this many columns.


@dataclass(frozen=True)
class Plan:
    """A count of 0 leaves a part out.

    Attributes:
        blended: False if there are too many classes for anything but the main diffusion.
        main, each_side: Simulations for the main direction, and for each other one.
        spare: More simulations, to share out by the weights of a first fit.
        walk_width, communities, roles: Columns of the walk and of the two sets of eigenvectors.
    """

    blended: bool
    main: int
    each_side: int = 0
    spare: int = 0
    compatibility: bool = False
    walk_width: int = 0
    walk_steps: int = 0
    communities: int = 0
    roles: int = 0


def make_plan(problem: Problem) -> Plan:
    """Small graphs get every part. Large ones keep the cheapest, so that time stays near-linear."""
    size, n_classes = sum(size_of(problem.graph, "undirected")), len(problem.seeds.classes)
    cells = len(problem.targets) * n_classes

    def afford(budget: float, most: int, fewest: int = 1, multiple: int = 1) -> int:
        count = min(most, int(budget / size) // multiple * multiple)
        return count if count >= fewest else 0

    if not 1 < n_classes <= _MOST_CLASSES or cells > _MOST_CELLS:
        return Plan(blended=False, main=max(8, afford(2e7, 32)))
    extras = cells <= _MOST_CELLS_FOR_EXTRAS
    spectral = extras and len(problem.targets) >= _FEWEST_NODES_FOR_EIGENVECTORS
    # The walk needs two groups of seeds in each class.
    narrowest = -(-2 * n_classes // _LINE) * _LINE
    walk_width = max(narrowest, afford(6e7, 64, multiple=_LINE))
    return Plan(
        blended=True,
        main=max(8, afford(8e6, 32)),
        each_side=extras * afford(4e6, 8, fewest=2),
        spare=extras * afford(8e6, 64, fewest=8),
        compatibility=n_classes <= 100,
        walk_width=walk_width if walk_width <= max(32, afford(1.5e8, 1024)) else 0,
        walk_steps=max(16, afford(2e7, 60)),
        communities=spectral * afford(1e8, 128, fewest=48, multiple=_LINE),
        roles=spectral * afford(3e7, 48, fewest=16, multiple=_LINE),
    )
