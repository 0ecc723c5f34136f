import numpy as np
import pytest

from seedreach.search.balls import Ground, first_balls, new_trail, sort_arcs
from seedreach.search.queue import StoppedError
from tests.brute_force import all_pairs, as_arcs, random_case


def outward_arcs(edges, through, bottleneck):
    arcs = as_arcs(edges.T, through, bottleneck)
    sort_arcs(arcs, np.zeros(1, np.uint8))
    return arcs


@pytest.mark.parametrize("bottleneck", [False, True])
def test_balls_have_the_ranks_of_the_definition(bottleneck):
    rng, n_nodes = np.random.default_rng(0), 14
    # One trail for all, so that anything a search leaves behind spoils a later one.
    trail = new_trail(n_nodes, np.zeros(1, np.uint8))
    for _ in range(300):
        edges, through = random_case(rng, n_nodes)
        mass, is_seed = rng.integers(0, 4, n_nodes).astype(float), rng.random(n_nodes) < rng.choice([0, 0.15])
        limits = rng.choice([3, 7.5, 12, np.inf], n_nodes)
        centres = np.arange(n_nodes, dtype=np.int32)
        balls = first_balls(
            outward_arcs(edges, through, bottleneck), Ground(mass, is_seed), centres, limits, trail
        )

        for centre, costs in enumerate(all_pairs(edges, through, bottleneck)):
            ranks = np.where(np.isfinite(costs), (costs <= costs[:, None]) @ mass, np.inf)
            inside = (ranks < limits[centre]) & (costs < costs[is_seed].min(initial=np.inf))
            span = slice(*balls.indptr[centre : centre + 2])
            found = dict(zip(balls.members[span], balls.ranks[span], strict=True))
            assert found == {node: ranks[node] for node in np.flatnonzero(inside)}
            assert balls.horizons[centre] == ranks[is_seed].min(initial=limits[centre])


def test_a_search_stops_when_told():
    edges, _ = random_case(np.random.default_rng(0))
    ground, trail = Ground(np.ones(14), np.zeros(14, bool)), new_trail(14, np.ones(1, np.uint8))
    with pytest.raises(StoppedError):
        first_balls(
            outward_arcs(edges, None, False), ground, np.zeros(1, np.int32), np.full(1, np.inf), trail
        )
