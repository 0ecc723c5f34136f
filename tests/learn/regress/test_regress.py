import pickle

import networkx as nx
import numpy as np
import polars as pl
import pytest
from scipy import sparse, stats

import seedreach as sr
from seedreach.diffusion.network import build_network
from seedreach.diffusion.schemes import as_scheme
from seedreach.ingest.values.problem import as_valued_problem
from seedreach.learn.context import Context
from seedreach.learn.evaluate.values import evaluate_regression
from seedreach.learn.regress import regress
from seedreach.learn.ridge import ridge_with_best_penalty
from seedreach.learn.signals.harmonic import first_seed_chances, harmonic_means
from seedreach.learn.tasks.intervals import fit_errors
from tests.brute_force import all_pairs, density_labels, from_arcs
from tests.learn.exact_kernel import random_links

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

SIDE = 30
MAP = nx.to_scipy_sparse_array(nx.grid_2d_graph(SIDE, SIDE))
_ROW, _COLUMN = np.divmod(np.arange(SIDE**2), SIDE)
HILLS = np.sin(_ROW / 5) + np.cos(_COLUMN / 4)
QUICK = {"n_simulations": 4, "n_jobs": 1}


def some(truth, count=150, seed=0):
    nodes = np.random.default_rng(seed).permutation(len(truth))[:count]
    return dict(zip(nodes.tolist(), truth[nodes].tolist(), strict=True))


def noise(seed=1, size=SIDE**2):
    return np.random.default_rng(seed).standard_normal(size)


def error(result, truth):
    return np.sqrt(np.mean((result.values - truth)[result.status == "predicted"] ** 2))


def inside(result, truth):
    return ((result.low <= truth) & (truth <= result.high))[result.status == "predicted"].mean()


@pytest.mark.filterwarnings("ignore::seedreach.SeedreachWarning")
@pytest.mark.parametrize("scheme", ["distance", "reach"])
@pytest.mark.parametrize("direction", ["forward", "reversed", "undirected"])
def test_a_named_scheme_gives_the_kernel_weighted_mean(scheme, direction):
    mass = np.random.default_rng(0).uniform(0.5, 2, 24)
    mass[3] = 0
    graph = sr.as_graph(sparse.csr_array(random_links(24, 1.5, 3)), mass=mass)
    seeds = np.arange(0, 24, 3)
    values = np.exp(3 * noise(size=8)) - 5
    result = regress(
        graph, dict(zip(seeds.tolist(), values, strict=True)), scheme=scheme, direction=direction,
        kernel="density", sketch_size=32, n_simulations=3,
    )  # fmt: skip
    network, sums = build_network(result.problem, as_scheme(scheme), direction), np.zeros((24, 2))
    for simulation in range(3):
        arcs = network.draw(0, simulation)
        costs = all_pairs(*from_arcs(arcs), arcs.bottleneck)
        sums += (
            density_labels(costs, seeds, np.eye(8), mass, lambda rank, _: 1 / rank) @ np.c_[values, [1] * 8]
        )
    expected = np.where(sums[:, 1] > 0, sums[:, 0] / np.maximum(sums[:, 1], 1), np.nan)
    found = result.values
    found[seeds] = result.held_out()["value"].to_numpy()
    assert np.isfinite(expected).sum() > 8
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_the_walk_is_the_harmonic_solution_and_holds_seeds_out():
    links = random_links(40, 5, 0) + np.eye(40, k=1)
    links = np.triu(links, 1) + np.triu(links, 1).T
    values = some(noise(size=40), 10)
    problem = as_valued_problem(sparse.csr_array(links), values)
    seeds, walk = problem.seeds.nodes, Context(problem, 1)
    known, laplacian = np.array([values[seed] for seed in seeds]), np.diag(links.sum(axis=1)) - links

    def chances(kept):
        free, found = np.setdiff1d(np.arange(40), seeds[kept]), np.zeros((40, 10))
        found[np.ix_(free, kept)] = np.linalg.solve(
            laplacian[np.ix_(free, free)], links[np.ix_(free, seeds[kept])]
        )
        return found

    expected = chances(np.arange(10))
    for index, seed in enumerate(seeds):
        expected[seed] = chances(np.delete(np.arange(10), index))[seed]
    np.testing.assert_allclose(
        harmonic_means(walk, 100, known[:, None].astype(np.float32), 16)[:, 0], expected @ known, atol=0.01
    )
    np.testing.assert_allclose([first_seed_chances(walk, 100, row) for row in range(40)], expected, atol=0.01)


def test_a_trend_holds_each_seed_out():
    table = noise(size=(30, 3)).astype(np.float32)
    rows, targets = np.arange(20), table[:20] @ [1, -2, 0] + 0.01 * noise(size=20)
    slopes, fit = ridge_with_best_penalty(table, rows, targets)
    np.testing.assert_allclose(slopes, [1, -2, 0, 0], atol=0.03)
    targets[4] += 0.05
    assert ridge_with_best_penalty(table, rows, targets)[1][4] == pytest.approx(fit[4], abs=1e-6)


def test_quantiles_of_errors_worked_by_hand():
    flat = np.zeros(19)
    assert fit_errors(np.arange(-4.0, 15), flat, flat)[0].quantiles == pytest.approx((-4, 14))
    reach = stats.t.ppf(0.95, 2) * np.sqrt(3)
    assert fit_errors(np.array([1.0, -2, 2]), flat[:3], flat[:3])[0].quantiles == pytest.approx(
        (-reach, reach)
    )


def test_intervals_hold_nine_times_in_ten_and_widen_with_the_noise():
    sizes = 0.1 + 0.2 * (HILLS + 2)
    truths = [HILLS + sizes * noise(seed) for seed in range(4)]
    results = [regress(MAP, some(truth, 250, seed), **QUICK) for seed, truth in enumerate(truths)]
    assert 0.87 < np.mean(list(map(inside, results, truths))) < 0.94
    result, others = results[0], results[0].status == "predicted"
    assert np.corrcoef((result.high - result.low)[others], sizes[others])[0, 1] > 0.6
    assert result.expected_error == pytest.approx(error(result, truths[0]), rel=0.2)


def test_noise_costs_little_and_is_not_promised_away():
    truths, features = [noise(seed) for seed in (1, 11, 31)], noise(2, (SIDE**2, 20))
    results = [regress(MAP, some(truth), features=features, **QUICK) for truth in truths]
    assert (
        np.mean([error(result, truth) / truth.std() for result, truth in zip(results, truths, strict=True)])
        < 1.07
    )
    assert np.mean([result.expected_error / result.held_out()["known"].std() for result in results]) > 0.96


def test_features_and_edges_together_beat_either():
    table = pl.DataFrame({"node": range(SIDE**2), "rooms": noise(2), "junk": noise(3)})
    truth = HILLS + table["rooms"].to_numpy() + 0.1 * noise()
    result = evaluate_regression(MAP, some(truth), features=table, test=truth, **QUICK)
    assert result.methods == ("seedreach", "edges alone", "features alone", "harmonic solution", "mean value")
    assert result["seedreach"]["rmse"] < 0.3 < 0.8 < min(result[name]["rmse"] for name in result.methods[1:])


def test_a_straight_line_in_uneven_columns_is_found():
    area, plot = np.random.default_rng(0).beta(0.3, 0.3, (2, SIDE**2))
    table, truth = pl.DataFrame({"node": range(SIDE**2), "area": area, "plot": plot}), 3 * area - plot
    assert error(regress(MAP, some(truth), features=table, **QUICK), truth) < 0.01 * truth.std()


def test_auto_finds_the_direction_that_matters():
    rng, truth = np.random.default_rng(0), noise(size=900)
    # Each node copies the one that it points at. Those that point at it say nothing of it.
    parents = rng.integers(0, 300, 600)
    truth[300:] = truth[parents]
    edges = [*zip(range(300, 900), parents.tolist(), strict=True)]
    edges += zip(rng.integers(0, 300, 3000).tolist(), rng.integers(300, 900, 3000).tolist(), strict=True)
    result = regress(edges, dict(enumerate(truth[:450])), **QUICK)
    assert "forward diffusion" in result.notes[0]
    assert error(result, truth) < 0.8 * error(
        regress(edges, dict(enumerate(truth[:450])), direction="undirected", **QUICK), truth
    )


def test_a_long_tail_is_fitted_in_logarithms_and_keeps_its_mean():
    truth = np.exp(HILLS + 0.8 * noise())
    result = regress(MAP, some(truth, 300), **QUICK)
    assert "logarithms" in result.notes[1]
    assert result.low.min() > 0 and 0.85 < inside(result, truth) < 0.95
    assert result.values.mean() == pytest.approx(truth.mean(), rel=0.12)
    why = result.explain(int(np.flatnonzero(result.status == "predicted")[0]))
    assert why.start * np.exp(sum(part.effect for part in why.parts)) == pytest.approx(why.value, rel=1e-5)


def test_a_long_path_is_interpolated_beyond_the_walk():
    truth = np.arange(3001.0)
    result = regress([(i, i + 1) for i in range(3000)], {i: float(i) for i in range(0, 3001, 500)}, **QUICK)
    assert error(result, truth) < 0.4 * truth.std()


@pytest.mark.parametrize(("factor", "offset"), [(1e-250, 0), (-1e140, 0), (1, 1e9)])
def test_the_unit_changes_nothing(factor, offset):
    truth = HILLS + 0.3 * noise()
    plain, other = (regress(MAP, some(values, 60), **QUICK) for values in (truth, factor * truth + offset))
    np.testing.assert_allclose((other.values - offset) / factor, plain.values, atol=2e-3)
    np.testing.assert_allclose((other.high - other.low) / abs(factor), plain.high - plain.low, atol=1e-2)
    assert other.expected_error / abs(factor) == pytest.approx(plain.expected_error, rel=1e-2)


def test_threads_the_order_of_rows_and_pickling_change_nothing():
    values, features = some(HILLS + noise()), np.c_[HILLS + 2 * noise(2), noise(3)]
    first = regress(MAP, values, features=features, **QUICK)
    second = regress(MAP, dict(reversed(values.items())), features=features, n_simulations=4, n_jobs=2)
    assert first.to_polars().equals(second.to_polars())
    assert repr(pickle.loads(pickle.dumps(first)).explain(5)) == repr(second.explain(5))


def test_one_seed_equal_values_and_unreached_nodes():
    edges = [("a", "b"), ("b", "c"), ("x", "y")]
    assert regress(edges, {"a": 0.1}).to_polars().rows()[:4:3] == [
        ("a", 0.1, 0.1, 0.1, "seed"),
        ("x", None, None, None, "unreached"),
    ]
    assert regress(edges, {"a": 0.1}).to_polars().row(1) == ("b", 0.1, None, None, "predicted")
    same = regress(edges, {"a": 0.1, "c": 0.1})
    assert same.to_polars().row(1) == ("b", 0.1, 0.1, 0.1, "predicted")
    assert dict(same.items()) == {"a": 0.1, "b": 0.1, "c": 0.1, "x": None, "y": None}
    assert "no seed among the 2 nodes" in repr(same.explain("x"))


def test_a_two_mode_graph_gives_values_to_one_side():
    rng = np.random.default_rng(0)
    year = np.repeat([1950.0, 2000.0], 60)
    rows = [
        (f"u{user}", int(film)) for user in range(200) for film in rng.integers(0, 60, 6) + 60 * (user % 2)
    ]
    edges = pl.DataFrame(rows, ["user", "movie"], orient="row")
    users = pl.DataFrame(
        {"user": [f"u{user}" for user in range(200)], "age": 60.0 - 30 * (np.arange(200) % 2)}
    )
    for features in (None, users):
        result = regress(edges, some(year + noise(size=120), 30), features=features, **QUICK)
        assert result.nodes == list(range(120)) and error(result, year) < 4


def test_a_node_with_features_alone_gets_a_value():
    table = pl.DataFrame({"node": range(SIDE**2 + 1), "size": np.append(noise(2), 1.5)})
    result = regress(MAP, some(10 * noise(2) + 5 * noise(3)), features=table, **QUICK)
    why = result.explain(SIDE**2)
    assert 8 < why.value < 20 and not why.votes
    assert why.clues[0][:3] == ("size", "high", False)


def test_nodes_cut_off_from_the_seeds_get_the_weights_and_the_intervals_of_features():
    size = noise(2, SIDE**2 + 300)
    truth = size + np.append(HILLS, HILLS[::3])
    table = pl.DataFrame({"node": range(len(size)), "size": size})
    result = regress(MAP, some(truth[: SIDE**2]), features=table, **QUICK)
    value, low, high, truth = (
        column[SIDE**2 :] for column in (result.values, result.low, result.high, truth)
    )
    assert np.polyfit(size[SIDE**2 :], value, 1)[0] == pytest.approx(1, abs=0.25)
    assert ((low <= truth) & (truth <= high)).mean() > 0.8


def test_an_explanation_adds_up():
    table = pl.DataFrame({"node": range(SIDE**2), "rooms": noise(2)})
    values = some(HILLS + noise(2) + 0.2 * noise())
    weightless = next(iter(values))
    graph = sr.as_graph(MAP, mass={weightless: 0})
    result = regress(graph, values, features=table, **QUICK)
    node = next(node for node in np.argsort(-noise(2))[20:].tolist() if node not in values)
    why = result.explain(node)
    assert why.start + sum(part.effect for part in why.parts) == pytest.approx(result[node], abs=1e-5)
    assert (why.low, why.high) == (result.low[node], result.high[node])
    assert sum(vote.share for vote in why.votes) == pytest.approx(1)
    assert all(vote.label == values[vote.seed] and vote.seed != weightless for vote in why.votes)
    assert all(MAP[a, b] for vote in why.votes for a, b in zip(vote.path, vote.path[1:], strict=False))
    assert why.clues[0][:3] == ("rooms", "high", False)
    assert why.clues[0].effect == pytest.approx(noise(2)[node], rel=0.35)
    assert result.explain(weightless).value == values[weightless]

    named = regress(graph, values, scheme="reach", **QUICK)
    assert sum(vote.share * vote.label for vote in named.explain(node).votes) == pytest.approx(named[node])


def test_evaluation_worked_by_hand():
    edges = [("a", "b"), ("b", "c"), ("c", "d"), ("x", "y")]
    result = evaluate_regression(
        edges, {"a": 10, "d": 40}, test={"a": 0, "b": 23, "c": 26, "x": 25}, scheme="fixed"
    )
    assert result["seedreach"] == pytest.approx(
        {
            "rmse": np.sqrt(25 / 3), "mae": 7 / 3, "r2": 1 - 25 / (14 / 3), "interval_coverage": 1,
            "interval_width": 2 * 30 * stats.t.ppf(0.95, 1), "coverage": 2 / 3,
        }
    )  # fmt: skip
    assert result["harmonic solution"]["mae"] == pytest.approx(7 / 3, abs=0.02)
    assert result["mean value"]["mae"] == 1
    assert result.predictions()["covered"].to_list() == [True, True, False]


def test_folds_never_see_their_own_values():
    values = some(HILLS, 12)
    first, second = (
        evaluate_regression(MAP, given, folds=3, scheme="fixed").predictions()
        for given in (values, values | {min(values): 99.0})
    )
    assert sorted(first["node"]) == sorted(values)
    own_fold = pl.col("fold") == first.filter(node=min(values))["fold"][0]
    assert first.filter(own_fold)["value"].equals(second.filter(own_fold)["value"])
    assert not first["value"].equals(second["value"])


def test_refusals():
    with pytest.raises(sr.InputError, match="a named scheme uses the edges alone"):
        regress(MAP, some(HILLS), features=noise(size=(SIDE**2, 2)), scheme="fixed")
    with pytest.raises(sr.InputError, match="every seed has mass 0"):
        regress(sr.as_graph(MAP, mass={0: 0}), {0: 1.5})
    with pytest.raises(sr.InputError, match="every test node is a seed"):
        evaluate_regression(MAP, {0: 1.5}, test={0: 1.5})
