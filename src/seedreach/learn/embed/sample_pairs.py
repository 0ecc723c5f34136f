"""Weighted samples of the kernel, to take the place of pairs from random walks.

With ranks drawn at the rate of each node's mass, j is in i's bottom-1 sketch when no node as close to i has a
lower rank: at rank r that has density ``m_j * exp(-r * N_ij)``. Since ``N ** -p`` is the integral of
``r ** (p - 1) * exp(-r * N) / Gamma(p)``, a weight of ``r ** (p - 1) / Gamma(p)`` has the kernel as its exact
mean. We use that weight's mean given the other nodes' ranks, whose variance is finite for every p.
"""

from functools import partial
from typing import Any

import numpy as np
import polars as pl
from scipy import sparse, special

from seedreach.arrays import Array
from seedreach.diffusion.kernels import Kernel, count_simulations
from seedreach.diffusion.randomness import RandomState, as_random_state
from seedreach.diffusion.schemes import Scheme
from seedreach.forks import refuse_if_forked
from seedreach.ingest.problem import as_problem
from seedreach.learn.embed.sketch_sums import sum_sketches
from seedreach.learn.settings import checked_power, one_view


def sample_pairs(
    graph: Any,
    *,
    n_simulations: int | None = None,
    scheme: str | Scheme = "balanced",
    direction: str = "undirected",
    decay: float = 1.0,
    random_state: RandomState = 0,
    n_jobs: int | None = None,
) -> pl.DataFrame:
    """Sample pairs of related nodes, as a table of ``node``, ``context`` and ``weight``.

    A weight is an unbiased estimate of the kernel: the context's mass times the mean ``1 / rank ** decay``,
    where the rank is the mass that is at least as close to the node as the context is. A pair that is not
    listed has the estimate 0. A simulation draws about ``ln(n)`` other nodes as contexts of each.
    In a two-mode graph both come from the side that gets labels.

    Args:
        graph: Anything that `as_graph` takes.
        n_simulations: 32 by default.
        direction: "undirected", "forward" (contexts lie along the edges) or "reversed".

    The other arguments are those of `soft_labels`.

    >>> import seedreach as sr
    >>> path = [("a", "b"), ("b", "c"), ("c", "d")]
    >>> pairs = sr.sample_pairs(path, scheme="fixed", decay=2, n_simulations=500)
    >>> pairs.filter(node="a").sort("weight", descending=True)["context"].to_list()
    ['b', 'c', 'd']
    """
    view = one_view(scheme, direction, Kernel("density", 1), as_random_state(random_state))
    count, weigh = count_simulations(n_simulations), partial(_weights, checked_power(decay))
    refuse_if_forked()
    problem = as_problem(graph)
    pairs = sparse.vstack(sum_sketches(problem, view, count, n_jobs, copies=8, weigh=weigh), format="coo")
    distinct, ids = pairs.row != pairs.col, problem.graph.ids.take(problem.targets)
    return pl.DataFrame(
        {
            "node": ids.gather(pairs.row[distinct]),
            "context": ids.gather(pairs.col[distinct]),
            "weight": pairs.data[distinct].astype(np.float64) / count,
        }
    )


def _weights(decay: float, masses: Array, probabilities: Array) -> Array:
    if decay == 1:
        return np.ones(len(masses))
    with np.errstate(divide="ignore"):
        thresholds = -np.log1p(-probabilities)
    weights: Array = masses ** (1 - decay) * special.gammainc(decay, thresholds) / probabilities
    return weights
