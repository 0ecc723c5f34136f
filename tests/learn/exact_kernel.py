"""The ranks behind the kernel, by brute force on a simulation's own draws."""

import numpy as np

from seedreach.diffusion.network import build_network
from seedreach.diffusion.schemes import as_scheme
from tests.brute_force import all_pairs, from_arcs


def exact_ranks(problem, scheme, direction, n_simulations, random_state=0):
    """Simulations by nodes by nodes: the mass at least as close to i as j is, or infinity out of reach."""
    network, ranks = build_network(problem, as_scheme(scheme), direction), []
    for simulation in range(n_simulations):
        arcs = network.draw(random_state, simulation)
        costs = all_pairs(*from_arcs(arcs), arcs.bottleneck)
        # Sums of the same lengths in another order are a tie.
        within = costs[:, None, :] <= costs[:, :, None] * (1 + 1e-7)
        ranks.append(np.where(np.isfinite(costs), within @ problem.mass, np.inf))
    return np.array(ranks)


def random_links(n_nodes, degree, seed):
    rng = np.random.default_rng(seed)
    return (rng.random((n_nodes, n_nodes)) < degree / n_nodes) * rng.uniform(0.5, 2, (n_nodes, n_nodes))
