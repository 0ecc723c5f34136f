from itertools import pairwise

import numpy as np
import pytest

import seedreach as sr
from seedreach.diffusion.kernels import Kernel
from seedreach.diffusion.replay import replay
from seedreach.diffusion.schemes import PRESETS
from seedreach.diffusion.threads import run_on_threads
from seedreach.diffusion.view import View, prepare
from seedreach.ingest.problem import as_problem

SCHEMES = [
    *PRESETS.values(),
    sr.Distance(per="node"),
    sr.Reach(per="edge_and_node", distribution="weibull", shape=2),
]


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("kernel", [Kernel("nearest", 1, (0,)), Kernel("ranked", 3), Kernel("density", 2)])
@pytest.mark.parametrize("direction", ["forward", "undirected", "shared_targets"])
def test_a_replay_gives_every_seed_the_share_that_it_had_in_the_run(scheme, kernel, direction):
    # Thirds and sevenths round differently from the two ends of a path, and fixed lengths make them tie.
    rng = np.random.default_rng(0)
    edges = [(*rng.integers(60, size=2).tolist(), float(rng.choice([1, 3, 7]))) for _ in range(200)]
    problem = as_problem(edges, {node: node for node in range(0, 60, 4)})
    diffusion = prepare(problem, View(scheme, direction, kernel, random_state=5))
    soft = run_on_threads(diffusion, range(2, 5), 1).soft_labels().toarray()
    network = diffusion.network
    for node in range(0, 60, 3):
        found = replay(diffusion, range(2, 5), node)
        np.testing.assert_allclose([found.shares.get(seed, 0) for seed in range(15)], soft[node], atol=1e-9)
        for seed, path in found.paths.items():
            assert (path[0], path[-1]) == (node, problem.seeds.nodes[seed])
            for learner, teacher in pairwise(path):
                assert learner in network.learners[network.indptr[teacher] : network.indptr[teacher + 1]]
