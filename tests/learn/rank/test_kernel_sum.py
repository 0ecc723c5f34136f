import numpy as np
import pytest
from scipy import sparse

import seedreach as sr
from seedreach.diffusion.view import prepare
from tests import brute_force


def exact_sums(ranking, signs, decay):
    """From each simulation's own draws, by all pairs of costs."""
    problem = ranking.problem
    sums, mass = np.zeros(problem.graph.n_nodes), problem.mass
    for signal in ranking._stack.signals:
        (view,), count = signal.simulated.views, signal.simulated.n_simulations
        network = prepare(problem, view).network
        for simulation in range(count):
            edges, through = brute_force.from_arcs(network.draw(view.random_state, simulation))
            for i, row in enumerate(brute_force.all_pairs(edges, through, network.bottleneck)):
                for j, sign in signs.items():
                    if np.isfinite(row[j]):
                        sums[i] += sign * mass[j] * mass[row <= row[j]].sum() ** -decay / count
    return sums


def random_graph(seed, size=20):
    rng = np.random.default_rng(seed)
    links = sparse.random_array((size, size), density=0.12, random_state=rng, format="csr")
    return sr.as_graph(links, mass=dict(enumerate(rng.uniform(0.5, 2, size))))


@pytest.mark.parametrize("scheme", ["balanced", "distance", "fixed", "reach"])
@pytest.mark.parametrize(("direction", "decay"), [("undirected", 1), ("forward", 0.5), ("combo", 2)])
def test_the_score_is_the_kernel_sum_over_members_less_non_members(scheme, direction, decay):
    options = {
        "scheme": scheme,
        "direction": direction,
        "decay": decay,
        "n_simulations": 3,
        "sketch_size": 20,
    }
    ranking = sr.rank(random_graph(int(2 * decay)), [1, 2, 3], non_members=[4], **options)
    exact, ranked = (
        exact_sums(ranking, {1: 1, 2: 1, 3: 1, 4: -1}, decay)[ranking.nodes],
        ranking.status == "ranked",
    )
    assert ranked.sum() > 5
    assert ranking.scores[ranked] == pytest.approx(exact[ranked])
    assert (np.diff(ranking.scores) <= 0).all()


@pytest.mark.filterwarnings("ignore:held-out members")
def test_small_sketches_come_close():
    ranking = sr.rank(random_graph(0, 60), range(25), scheme="balanced", sketch_size=16, n_simulations=24)
    assert ranking.scores == pytest.approx(
        exact_sums(ranking, dict.fromkeys(range(25), 1), 1)[ranking.nodes], rel=0.2
    )


def test_a_path_by_hand():
    hops = sr.Distance(distribution="fixed", source_degree=0)
    ranking = sr.rank([("a", "b"), ("b", "c"), ("c", "d"), ("x", "y")], ["a", "d"], scheme=hops)
    # From b, three nodes are as close as a, and four as close as d.
    assert dict(ranking.items()) == pytest.approx({"b": 1 / 3 + 1 / 4, "c": 1 / 3 + 1 / 4, "x": 0, "y": 0})
    assert [(vote.path, vote.share) for vote in ranking.explain("b").votes] == [
        (["b", "a"], pytest.approx(4 / 7)),
        (["b", "c", "d"], pytest.approx(3 / 7)),
    ]
