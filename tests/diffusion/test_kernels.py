"""Soft labels against the definitions, given the costs that the simulations drew."""

import math

import numpy as np
import pytest
from scipy import sparse

import seedreach as sr
from seedreach.diffusion.kernels import Kernel, count_simulations, make_kernel
from seedreach.diffusion.view import View, prepare
from seedreach.ingest.problem import as_problem
from tests import brute_force

SCHEMES = [
    sr.Distance(offset=0.5),
    sr.Distance(distribution="fixed"),
    sr.Distance(per="edge_and_node", distribution="weibull", shape=2, target_degree=0.5),
    sr.Reach(),
    sr.Reach(per="node"),
    sr.Reach(distribution="fixed"),
]
N_SIMULATIONS = 3


class Case:
    """A random directed graph with masses, unreachable parts and weighted labels."""

    def __init__(self, number, scheme, kernel):
        rng = np.random.default_rng(number)
        links = (rng.random((16, 16)) < 0.13) & ~np.eye(16, dtype=bool)
        self.seeds = np.sort(rng.permutation(16)[:7])
        self.mass = rng.choice([0, 1, 2.5], 16)
        self.mass[self.seeds[0]] = links[self.seeds[0] - 1, self.seeds[0]] = 1
        self.labels = brute_force.normalised(rng.random((7, 3)) + 0.01)
        graph = sr.as_graph(sparse.csr_array(links), mass=self.mass)
        labels = {int(node): dict(enumerate(row)) for node, row in zip(self.seeds, self.labels, strict=True)}
        self.inputs, self.scheme = (graph, labels), scheme
        self.diffusion = prepare(as_problem(graph, labels), View(scheme, "forward", kernel))

    def costs(self):
        network = self.diffusion.network
        for simulation in range(N_SIMULATIONS):
            edges, through = brute_force.from_arcs(network.draw(0, simulation))
            yield brute_force.all_pairs(edges, through, network.bottleneck) * network.unit

    def check(self, expected, tolerance=1e-9, **options):
        options |= {"direction": "forward", "n_simulations": N_SIMULATIONS, "leave_one_out": True}
        soft = sr.soft_labels(*self.inputs, scheme=self.scheme, **options)
        expected = brute_force.normalised(sum(expected))
        np.testing.assert_allclose(soft.leave_one_out.toarray(), expected[self.seeds], atol=tolerance)
        expected[self.seeds] = self.labels
        np.testing.assert_allclose(soft.to_numpy(), expected, atol=tolerance)
        assert soft.reached.tolist() == expected.any(axis=1).tolist()


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("number", range(6))
def test_density_with_a_sketch_as_large_as_the_graph_is_the_exact_kernel(scheme, number):
    case = Case(number, scheme, Kernel("density", 16))
    exact = [
        brute_force.density_labels(cost, case.seeds, case.labels, case.mass, lambda rank, _: rank**-1.5)
        for cost in case.costs()
    ]
    case.check(exact, kernel="density", sketch_size=16, decay=1.5)


@pytest.mark.parametrize("scheme", SCHEMES[:4])
def test_affinity_can_come_from_the_distance_or_survival_time(scheme):
    case, reach = Case(1, scheme, Kernel("density", 16)), isinstance(scheme, sr.Reach)
    function = (lambda time: time / (1 + time)) if reach else (lambda distance: math.exp(-distance))
    for decay, of_cost in [
        (function, lambda _, cost: function(1 / cost if reach else cost)),
        (2, lambda _, cost: cost**-2),
    ]:
        exact = [
            brute_force.density_labels(c, case.seeds, case.labels, case.mass, of_cost) for c in case.costs()
        ]
        for kernel in ("density", "ranked"):
            case.check(exact, 1e-5, kernel=kernel, affinity="value", decay=decay)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    ("kernel", "size", "power"), [("nearest", 1, 0), ("nearest", 3, 0), ("ranked", 3, 1)]
)
def test_the_closest_seeds_vote_by_rank_and_mass(scheme, kernel, size, power):
    for number in range(6):
        case, exact = Case(number, scheme, Kernel(kernel, size)), []
        for simulation, cost in enumerate(case.costs()):
            voters, soft = case.diffusion.ranked_seeds(simulation).nodes, np.zeros((16, 3))
            np.fill_diagonal(cost, np.inf)
            for node in range(16):
                for rank, voter in enumerate(voters[brute_force.closest(cost[node, voters], size)], 1):
                    soft[node] += case.mass[voter] / rank**power * case.labels[case.seeds == voter][0]
            exact.append(brute_force.normalised(soft))
        case.check(exact, kernel=kernel, n_neighbors=size)


def test_several_decays_equal_separate_runs():
    inputs, decays = Case(0, sr.Distance(), Kernel()).inputs, (0.5, lambda rank: np.exp(-rank))
    together = sr.soft_labels(*inputs, kernel="density", sketch_size=2, other_decays=decays)
    for decay, result in zip((1, *decays), (together, *together.others), strict=True):
        alone = sr.soft_labels(*inputs, kernel="density", sketch_size=2, decay=decay)
        np.testing.assert_array_equal(result.to_numpy(), alone.to_numpy())
    assert not np.allclose(together.to_numpy(), together.others[0].to_numpy())


def test_a_seed_at_distance_zero_takes_the_whole_vote():
    free_edges = sr.Distance(per="node")
    soft = sr.soft_labels(
        [("x", "a"), ("x", "m"), ("m", "b")], {"a": 0, "b": 1}, scheme=free_edges, affinity="value"
    )
    assert soft["x"] == {0: 1.0, 1: 0.0}


@pytest.mark.parametrize(("error", "simulations", "size"), [(0.1, 100, 50), (0.05, 400, 200), (0.3, 12, 6)])
def test_error_sets_simulations_and_sketch_size_as_the_theorem_does(error, simulations, size):
    assert count_simulations(None, error) == simulations
    assert make_kernel("density", error=error).size == size
