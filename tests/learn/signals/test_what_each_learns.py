"""For each signal, a problem on which the job is clearly worse without it."""

from functools import cache
from itertools import pairwise

import numpy as np
import polars as pl
import pytest
from scipy import sparse
from sklearn.metrics import r2_score, roc_auc_score

import seedreach as sr
from seedreach.learn import budget, stack
from seedreach.learn.signals.registry import SIGNALS
from tests.learn.planted import planted

pytestmark = pytest.mark.filterwarnings("ignore::seedreach.SeedreachWarning")

N = 600
LARGE = frozenset({"smoothed", "embedding"})  # These run only on a large graph.
ALL = frozenset(kind.id for kind in SIGNALS) - LARGE
# Where several signals learn the same thing, each is added to these alone.
PLAIN = frozenset({"diffusion", "class balance", "short walk"})
TWO = np.arange(N) % 2


def random(seed=0):
    return np.random.default_rng(seed)


def links(sources, targets, n_nodes=N):
    found = sparse.csr_array((np.ones(len(sources)), (sources, targets)), (n_nodes, n_nodes))
    return found.sign()


def columns(**values):
    return pl.DataFrame({"node": np.arange(N), **values})


def noise_edges():
    return planted(np.ones((2, 2)), degree=6)[0]


# Each problem is a graph, the class of the first N nodes (which may be a number), and more arguments.


def long_path():
    order = random().permutation(N)
    return list(pairwise(order.tolist())), order.argsort() * 4 // N % 2, {}


def weak_communities():
    return *planted(np.eye(2) * 3.5 + 1, degree=12), {}


def small_communities():
    graph, groups = planted(np.eye(12) * 14 + 1, degree=16)
    return graph, (groups // 2 + groups // 4) % 2, {}


def opposites():
    return *planted(1.04 - np.eye(2), degree=8), {}


def hubs():
    """Nodes of a class point at the same few nodes, and other such nodes point at anyone."""
    own = N + 2 * random().integers(10, size=N) + TWO
    sources, targets = N + 20 + random(1).integers(600, size=8 * N), np.arange(8 * N) % N
    return links(np.append(np.arange(N), sources), np.append(own, targets), N + 620), TWO, {}


def hubs_reversed():
    return hubs()[0].T.tocsr(), TWO, {}


def spam():
    """Nodes point within their class. Many other nodes point at anyone."""
    nodes, spammers = np.repeat(np.arange(N), 3), N + random().integers(100, size=20 * N)
    within = 2 * random(1).integers(N // 2, size=3 * N) + TWO[nodes]
    return links(np.append(nodes, spammers), np.append(within, np.arange(20 * N) % N), N + 100), TWO, {}


def spam_forward():
    return spam()[0], TWO, {"direction": "forward"}


def few_simulations():
    return *weak_communities()[:2], {"n_simulations": 1}


def busy_and_quiet():
    sources = np.repeat(np.arange(N), 2 + 12 * TWO)
    return links(sources, random().integers(N, size=len(sources))), TWO, {}


def one_common_class():
    return noise_edges(), (random().random(N) < 0.8).astype(int), {}


def own_column():
    """The first class lies at both ends, so no straight line finds it."""
    x = np.where(TWO, 0, np.where(np.arange(N) % 4, 3, -3)) + 0.3 * random().normal(size=N)
    return noise_edges(), TWO, {"features": columns(x=x)}


def own_value():
    return noise_edges(), TWO, {"features": columns(x=3 * TWO + random().normal(size=N))}


def neighbors_column():
    graph, x = noise_edges(), random().normal(size=N)
    return graph, (graph @ x > 0).astype(int), {"features": columns(x=x)}


def interaction():
    """Neither a node's column nor its neighbours' mean says anything alone."""
    graph, x = noise_edges(), random().normal(size=N)
    return graph, (x * (graph @ x) > 0).astype(int), {"features": columns(x=x)}


def faint_columns():
    """Half the cliques have no seed, and only the mean over a clique tells its class."""
    cliques = np.arange(N) % 30 + 30 * (np.arange(N) >= N // 2)
    faint = {f"x{i}": 0.5 * TWO + random(i).normal(size=N) for i in range(8)}
    return sparse.csr_array(cliques[:, None] == cliques), TWO, {"features": columns(**faint)}


def shared_devices():
    return (
        noise_edges(),
        TWO,
        {"features": columns(device=[f"d{node % (20 if node % 2 else 100)}" for node in range(N)])},
    )


def four_seeds():
    """One edge between two dense communities misleads a shortest path, and hardly a walk."""
    return *planted(np.eye(2) * 30 + 1, degree=20), {"n_simulations": 1}


def prices():
    x = random().normal(size=(12, N))
    return noise_edges(), x.sum(axis=0), {"features": columns(**{f"x{i}": one for i, one in enumerate(x)})}


def hill():
    order = random().permutation(N)
    return list(pairwise(order.tolist())), np.sin(order.argsort() / 15), {}


def prices_on_a_hill():
    graph, height, _ = hill()
    x = random(1).normal(size=N)
    return graph, height + x, {"features": columns(x=x)}


def told_apart_by_non_members():
    """Both classes are one community around the members, but only one is near the known non-members."""
    graph, groups = planted(np.array([[6, 3, 3], [3, 6, 0], [3, 0, 6]]) + 0.0, degree=8)
    return graph, (groups != 1).astype(int), {"non_members": np.flatnonzero(groups == 1)[:60].tolist()}


def quotas():
    truth = np.append(np.arange(60) % 2, random().random(N - 60) < 0.92).astype(int)
    return noise_edges(), truth, {"features": columns(x=1.3 * truth + random(1).normal(size=N))}


@cache
def skill(job, problem, ids):
    """Accuracy, AUC or R², over the nodes that are not seeds, with only some signals."""
    (graph, truth, options), n_seeds = problem(), {four_seeds: 4, interaction: 200}.get(problem, 60)
    options, seeds, others = options | {"n_jobs": 1}, range(n_seeds), np.arange(n_seeds, N)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stack, "SIGNALS", [kind for kind in SIGNALS if kind.id in ids])
        if ids & LARGE:
            patch.setattr(budget, "_MOST_SIZE_UNSMOOTHED", 0)
            options["effort"] = "thorough"
        if job == "rank":
            options.pop("n_simulations", None)
            ranking = sr.rank(graph, [node for node in seeds if truth[node]], **options)
            scores = dict(ranking.items())
            others = [node for node in others.tolist() if node in scores]
            return roc_auc_score(truth[others], [scores[node] for node in others])
        if job == "regress":
            values = sr.regress(graph, {node: float(truth[node]) for node in seeds}, **options).values
            return r2_score(truth[others], np.nan_to_num(values[others], nan=truth.mean()))
        result = sr.classify(graph, {node: int(truth[node]) for node in seeds}, **options)
        return np.mean(result.best[others] == truth[others])


CASES = [
    ("two-step diffusion", "classify regress", opposites, PLAIN),
    ("shared targets", "classify regress", hubs, PLAIN),
    ("shared sources", "classify regress", hubs_reversed, PLAIN),
    ("one-way diffusion", "classify regress", spam, PLAIN),
    ("smoothed", "classify", few_simulations, PLAIN),
    ("embedding", "classify", few_simulations, PLAIN),
    ("kernel sum", "rank", spam_forward, ALL),
    ("class balance", "classify", one_common_class, ALL),
    ("class sizes", "classify", quotas, ALL),
    ("compatibility", "classify", opposites, PLAIN),
    ("first seed", "regress", hill, ALL),
    ("local trend", "regress", prices_on_a_hill, ALL),
    ("degree", "classify regress", busy_and_quiet, ALL),
    ("walk", "classify", four_seeds, PLAIN),
    ("short walk", "rank", long_path, PLAIN),
    ("member walk", "rank", weak_communities, frozenset()),
    ("non-member walk", "rank", told_apart_by_non_members, PLAIN),
    ("communities", "classify rank regress", small_communities, PLAIN),
    ("large communities", "classify rank", weak_communities, PLAIN),
    ("roles", "classify regress", opposites, PLAIN),
    ("roles", "rank", opposites, ALL),
    ("own features", "classify regress", own_column, PLAIN),
    ("own features", "rank", own_value, PLAIN),
    ("shared words", "rank", shared_devices, PLAIN),
    ("neighbor features", "classify rank regress", neighbors_column, ALL - {"forest"}),
    ("diffused features", "classify rank regress", faint_columns, PLAIN | {"own features"}),
    ("feature themes", "classify rank regress", faint_columns, PLAIN | {"own features"}),
    ("trend", "regress", prices, PLAIN | {"own features"}),
    ("forest", "classify regress", interaction, ALL),
]


@pytest.mark.parametrize(
    ("signal", "job", "problem", "others"),
    [pytest.param(one, job, *rest, id=f"{one}, {job}") for one, jobs, *rest in CASES for job in jobs.split()],
)
def test_a_signal_removes_a_third_of_the_error(signal, job, problem, others):
    without, with_it = (1 - skill(job, problem, ids) for ids in (others - {signal}, others | {signal}))
    assert with_it < 2 / 3 * without and without > 0.02, (without, with_it)


@pytest.mark.parametrize("job", ["classify", "regress"])
def test_the_main_diffusion_follows_a_long_path_alone(job):
    assert skill(job, long_path, frozenset({"diffusion"})) > 0.8


def test_every_signal_has_a_case_in_each_of_its_jobs():
    tested = {(one, job) for one, jobs, *_ in CASES for job in jobs.split()}
    declared = {(kind.id, job) for kind in SIGNALS for job in kind.priors}
    assert declared - tested == {("diffusion", "classify"), ("diffusion", "regress")}
