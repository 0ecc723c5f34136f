import numpy as np
import polars as pl
import pytest
from scipy import sparse

import seedreach as sr
from seedreach.diffusion import memory
from seedreach.ingest.problem import as_problem
from tests.learn.exact_kernel import exact_ranks, random_links
from tests.learn.planted import planted

HOPS = sr.Distance(distribution="fixed", source_degree=0)


def star(hub, size):
    return [(hub, f"{hub}{leaf}") for leaf in range(size)]


@pytest.mark.parametrize(
    ("scheme", "direction", "decay", "seeds", "with_mass"),
    [
        ("balanced", "undirected", 0.5, [], False),
        ("distance", "forward", 0.25, [], True),
        ("reach", "reversed", 1, [3, 20], False),
        (sr.Distance(per="edge_and_node"), "undirected", 0.5, [7], True),
    ],
)
def test_each_choice_is_that_of_brute_force_greedy(scheme, direction, decay, seeds, with_mass):
    mass = np.random.default_rng(0).uniform(2, 9, 40) if with_mass else np.ones(40)
    graph = sr.as_graph(sparse.csr_array(random_links(40, 2.5, 2)), mass=dict(enumerate(mass)))
    affinity = exact_ranks(as_problem(graph), scheme, direction, 1000) ** -decay
    labels = dict.fromkeys(seeds, "red") or None
    options = {"scheme": scheme, "direction": direction, "decay": decay, "n_simulations": 600, "n_jobs": 1}

    covered = affinity[:, :, seeds].max(axis=2, initial=0, keepdims=True)
    for node, gain in sr.suggest(graph, labels, budget=6, **options).rows():
        gains = mass @ np.maximum(affinity - covered, 0).mean(axis=0)
        assert gains[node] > 0.93 * gains.max()
        assert gain == pytest.approx(gains[node], rel=0.08)
        covered = np.maximum(covered, affinity[:, :, [node]])


def test_gains_of_a_case_worked_by_hand():
    table = sr.suggest(star("a", 4) + star("b", 2), budget=3, scheme=HOPS, decay=1)
    assert table["node"].to_list()[:2] == ["a", "b"]
    assert table["gain"].to_list() == pytest.approx([1 + 4 / 2, 1 + 2 / 2, 1 - 1 / 2])


def test_one_node_from_each_community_comes_first():
    links, truth = planted(np.eye(5) * 200 + 1, n_nodes=500)
    table = sr.suggest(links, budget=20, n_simulations=8)
    assert sorted(truth[table["node"][:5]]) == [0, 1, 2, 3, 4]
    assert table["gain"].is_sorted(descending=True)
    assert table.equals(sr.suggest(links, budget=20, n_simulations=8, n_jobs=1))
    assert table.head(3).equals(sr.suggest(links, budget=3, n_simulations=8, n_jobs=3))


@pytest.mark.parametrize("disputed", ["a", "b"])
def test_of_two_alike_it_takes_the_one_that_the_seeds_disagree_on(disputed):
    labels = {"a0": "red", "a1": "red", "b0": "red", "b1": "red", f"{disputed}1": "blue"}
    assert sr.suggest(star("a", 8) + star("b", 8), labels, budget=1)["node"].item() == disputed


def test_a_part_with_no_seed_comes_before_a_larger_one_with_seeds():
    assert sr.suggest(star("a", 9) + star("b", 5), {"a": "red"}, budget=1)["node"].item() == "b"


def test_only_unlabelled_candidates_are_chosen():
    with pytest.warns(sr.SeedreachWarning, match="only 2 nodes"):
        table = sr.suggest(star("a", 5) + star("b", 3), {"a0": "red"}, candidates=["a0", "a1", "b1", "a1"])
    assert table["node"].to_list() == ["b1", "a1"]


def test_nothing_left_to_label():
    with pytest.warns(sr.SeedreachWarning, match="only 0 nodes"):
        table = sr.suggest([("a", "b")], {"a": "red", "b": "blue"})
    assert table.schema == {"node": pl.String, "gain": pl.Float64}
    assert table.is_empty()


def test_a_two_mode_graph_keeps_to_the_labelled_side():
    graph = sr.as_graph([("ann", film) for film in range(5)] + [("bo", 4), ("bo", 5)], bipartite=True)
    assert sorted(sr.suggest(graph, budget=6)["node"]) == list(range(6))
    assert sr.suggest(graph, {"ann": "young"}, budget=1)["node"].to_list() == ["bo"]


@pytest.mark.parametrize("setting", [{"scheme": "balanced"}, {"direction": "undirected"}, {"decay": 0.5}])
def test_naming_a_default_asks_for_influence(setting):
    table = sr.suggest(star("a", 9), budget=2, **setting)
    assert table.equals(sr.suggest(star("a", 9), budget=2, n_simulations=32))
    assert not table.equals(sr.suggest(star("a", 9), budget=2))


def test_a_hub_of_many_leaves_is_found():
    leaves = np.arange(1, 20_000)
    links = sparse.csr_array((np.ones(len(leaves)), (leaves * 0, leaves)), shape=(20_000, 20_000))
    node, gain = sr.suggest(links, budget=1, scheme=HOPS, n_simulations=4).row(0)
    assert (node, gain) == (0, pytest.approx(20_000 / np.sqrt(2), rel=0.01))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": 0}, "budget"),
        ({"decay": 9}, "decay"),
        ({"candidates": "a"}, "list or a column"),
        ({"candidates": ["a", "zed"]}, "no node 'zed'"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(sr.InputError, match=message):
        sr.suggest([("a", "b")], **options)


def test_a_run_that_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "available_memory", lambda: 10**6)
    with pytest.raises(sr.InputError, match="fewer --simulations"):
        sr.suggest(planted(np.eye(2))[0], scheme="balanced")
    with pytest.raises(sr.InputError, match="more memory"):
        sr.suggest(planted(np.eye(2))[0])


def test_a_hub_that_links_every_community_is_chosen_only_on_request():
    links, _ = planted(np.eye(3), degree=4)
    links = links.tolil()
    links[0, :] = links[:, 0] = 1
    options = {"budget": 3, "scheme": HOPS, "n_simulations": 2}
    assert 0 not in sr.suggest(links, **options)["node"]
    assert sr.suggest(links, candidates=range(600), **options)["node"][0] == 0
    assert 0 in sr.suggest(links, **options | {"budget": 600})["node"]
