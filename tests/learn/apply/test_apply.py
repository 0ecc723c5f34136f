import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import igraph
import networkx as nx
import numpy as np
import polars as pl
import pytest

import seedreach as sr
from seedreach.ingest.edges.objects import as_edges, few_plain_edges
from seedreach.ingest.options import EdgeOptions
from tests import town

pytestmark = pytest.mark.filterwarnings("ignore:a fresh run is due")
_, _, NEW_EDGES, NEW_PEOPLE = town.split()


def applied(job, featured):
    return town.model(job, featured).apply(NEW_EDGES, features=NEW_PEOPLE if featured else None)


@pytest.mark.parametrize("featured", [False, True])
def test_newcomers_get_their_wards_ranks_and_values(featured):
    labels, ranks, values = (applied(job, featured).to_polars() for job in ("classes", "ranks", "numbers"))
    assert labels["label"].to_list() == [*town.WARDS] * 2 and labels["confidence"].min() > 0.6
    assert sorted(ranks["node"][:2]) == [90, 93] and ranks["rank"][:2].max() <= 23 < ranks["rank"][2:].min()
    truth = 10 * (values["node"] % 3) + 0.5
    assert (values["value"] - truth).abs().max() < 4
    assert ((values["low"] < truth) & (truth < values["high"])).sum() >= 5


@pytest.mark.parametrize(("job", "featured"), town.MODELS)
def test_an_explanation_adds_up_to_the_answer(job, featured):
    newcomers, model = applied(job, featured), town.model(job, featured)
    assert newcomers.to_polars().schema == model.to_polars().schema
    why = newcomers.explain(90)
    total = sum(part.effect for part in why.parts)
    if job == "classes":
        second, first = sorted(newcomers.to_polars(scores=True).row(0)[4:])[-2:]
        assert total == pytest.approx(np.log(first / second), abs=1e-4)
    else:
        start = np.mean(model.held_out()["known"].to_numpy()) if job == "numbers" else 0
        assert max(start + total, -np.inf if job == "ranks" else 0) == pytest.approx(newcomers[90], abs=1e-4)
    ends = NEW_EDGES.filter((pl.col("source") == 90) | (pl.col("target") == 90))
    assert {vote.seed for vote in why.votes} == {*ends["source"], *ends["target"]} - {90}
    assert sum(vote.share for vote in why.votes) == pytest.approx(1)
    assert bool(why.clues) == featured and why.to_polars().columns[0] == "neighbor"


def test_accuracy_is_near_a_reruns_and_not_overstated():
    random, n = np.random.default_rng(0), 3300
    sources = np.repeat(np.arange(n), 2)
    wards = np.where(random.random(2 * n) < 0.7, sources % 3, random.integers(3, size=2 * n))
    edges = pl.DataFrame({"source": sources, "target": 3 * random.integers(n // 3, size=2 * n) + wards})
    is_old = pl.max_horizontal("source", "target") < 3000
    model = town.run("classes", edges.filter(is_old), n_seeds=450)
    tables = (
        model.apply(edges.filter(~is_old)).to_polars(),
        town.run("classes", edges, n_seeds=450).to_polars(),
    )
    found, rerun = (
        table.filter(pl.col("node") >= 3000)
        .select(
            "confidence", right=pl.col("label") == pl.lit(pl.Series(town.WARDS)).gather(pl.col("node") % 3)
        )
        .mean()
        for table in tables
    )
    assert found["right"][0] > max(0.65, rerun["right"][0] - 0.04)
    # On a graph as sparse as this, the confidence errs on the low side.
    assert -0.12 < found["confidence"][0] - found["right"][0] < 0.03


def test_labels_pass_along_a_chain_of_newcomers_and_fade():
    chain = [(0, 100), *((node, node + 1) for node in range(100, 112)), (200, 201)]
    newcomers = town.model("classes", False).apply(chain)
    table = newcomers.to_polars()
    assert table["status"].to_list() == ["predicted"] * 13 + ["unreached"] * 2
    assert table["label"][:2].to_list() == ["north"] * 2 and table["confidence"][0] > table["confidence"][3]
    assert newcomers[200] is None and "no edge leads" in newcomers.explain(200).notes[0]


def test_where_neighbours_differ_so_does_a_newcomer():
    random = np.random.default_rng(0)
    edges = [
        (node, int(2 * other + 1 - node % 2)) for node in range(200) for other in random.integers(100, size=4)
    ]
    model = sr.classify(edges, {node: ("even", "odd")[node % 2] for node in range(60)}, n_jobs=1)
    newcomers = model.apply([(300, 101), (300, 103), (105, 300), (301, 100), (301, 102), (104, 301)])
    assert dict(newcomers.items()) == {300: "even", 301: "odd"}


def test_weights_and_direction_are_followed():
    edges = town.split()[0].with_columns(weight=1.0 + pl.col("source") % 2)
    newcomers = town.run("classes", edges).apply([(100, 0, 9.0), (100, 1, 0.5), (101, 0, 0.5), (101, 1, 9.0)])
    assert dict(newcomers.items()) == {100: "north", 101: "south"}
    forward = town.run("classes", edges, scheme="balanced", direction="forward")
    assert dict(forward.apply([(100, 0, 1), (1, 100, 9), (1, 101, 1)]).items()) == {100: "north", 101: None}


def test_a_two_mode_newcomer_learns_through_the_other_side():
    rows = [
        (user, film) for user in range(30) for film in range(20) if user % 2 == film % 2 and (user + film) % 3
    ]
    graph = sr.as_graph(pl.DataFrame(rows, ["user", "film"], orient="row"), side="film")
    model = sr.classify(graph, {0: "even", 2: "even", 1: "odd", 3: "odd"}, n_jobs=1)
    # Film 25 has the id of an old user. Film 26 is known only through a new user.
    new = pl.DataFrame({"film": [25, 25, 26, 1], "user": [4, 6, 99, 99]})
    newcomers = model.apply(new)
    assert dict(newcomers.items()) == {25: "even", 26: "odd"}
    assert newcomers.explain(26).votes[0].path == [26, 99, 1]


def test_the_models_way_of_choosing_holds():
    edges = town.split()[0]
    torn = [(100, 0), (100, 1), (101, 0), (101, 3), (101, 6)]
    strict = town.run("classes", edges, min_confidence=0.8).apply(torn)
    assert strict.to_polars()["status"].to_list() == ["uncertain", "predicted"]
    assert set(strict.to_polars(top=2)["label"][1].split("|")) > {"north"}
    sets = {node: [town.WARDS[node % 3], *["coast"] * (node % 3 > 0)] for node in range(30)}
    several = sr.classify(edges, sets, n_jobs=1).apply([(100, 0), (100, 3), (101, 1), (101, 4)])
    assert (several[100], set(several[101])) == (("north",), {"south", "coast"})
    rare = {
        node: "rare" if node % 3 == 0 and node < 9 else "common" for node in range(40) if node < 9 or node % 3
    }
    balanced = sr.classify(edges, rare, class_weight="balanced", n_jobs=1)
    table = balanced.apply(NEW_EDGES).to_polars(scores=True)
    merits = table.select("score:common", "score:rare").to_numpy() * balanced._class_weights
    assert table["label"].to_list() == [("common", "rare")[at] for at in merits.argmax(axis=1)]


@pytest.mark.parametrize("job", ["classes", "ranks", "numbers"])
@pytest.mark.parametrize("seeds", [{"a": 1}, {"a": 1, "d": 2}, {"a": 1, "b": 1, "c": 2, "d": 2}])
def test_a_tiny_model_has_too_little_to_learn_from_but_answers(job, seeds):
    path = [("a", "b"), ("b", "c"), ("c", "d")]
    with pytest.warns(sr.SeedreachWarning):
        model = {"classes": sr.classify, "numbers": sr.regress}.get(job, sr.rank)(
            path, ["a"] if job == "ranks" else seeds
        )
        newcomers = model.apply([("x", "a"), ("y", "d")])
    if job == "classes":
        assert (newcomers["x"], newcomers["y"]) == (1, len(set(seeds.values())))
    elif len(seeds) == 1 and job == "numbers":
        assert newcomers["x"] == newcomers["y"] == 1
    else:
        assert (newcomers["x"] > newcomers["y"]) == (job == "ranks")
    assert newcomers.explain("x").votes[0].seed == "a"


def test_the_model_stays_as_it_is_under_many_threads():
    model = town.run("classes", *town.split()[:2])
    before = model.to_polars(scores=True)

    def call(turn):
        edges = NEW_EDGES.sample(fraction=1, shuffle=True, seed=turn)
        return model.apply(edges, features=NEW_PEOPLE.reverse()).to_polars(scores=True)

    with ThreadPoolExecutor(4) as pool:
        tables = list(pool.map(call, range(8)))
    assert all(table.equals(applied("classes", True).to_polars(scores=True)) for table in tables)
    assert pickle.loads(pickle.dumps(model)).to_polars(scores=True).equals(before)


def test_one_newcomer_takes_no_memory_by_the_graph():
    n = 200_000
    ring = np.stack([np.arange(n), (np.arange(n) + 1) % n])
    model = sr.classify(
        ring, {node: node // 1000 % 2 for node in range(0, n, 50)}, scheme="fixed", n_simulations=1
    )
    model.apply([(-1, 5)])
    tracemalloc.start()
    try:
        newcomers = model.apply([(-1, 1500), (1520, -1)])
        newcomers.explain(-1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert newcomers[-1] == 1 and peak < n


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ([(100 + node, node) for node in range(10)], "fresh run is due: the newcomers add 11%"),
        ([("N0", "N1")], "no new edge leads to a node of the model"),
        ([(0, 1)], "no newcomer"),
        ([], "no newcomer"),
    ],
)
@pytest.mark.parametrize("job", ["classes", "ranks", "numbers"])
def test_warnings(job, edges, message):
    with pytest.warns(sr.SeedreachWarning, match=message):
        table = town.model(job, False).apply(edges).to_polars()
    assert table.columns == town.model(job, False).to_polars().columns
    assert len(table) == len({node for edge in edges for node in edge} - set(range(90)))


@pytest.mark.filterwarnings("error")
def test_a_few_newcomers_bring_no_warning_and_old_nodes_are_not_answered():
    newcomers = town.model("classes", False).apply([(100, 0), (0, 1)])
    assert newcomers.nodes == [100] and "left out 1 edge between the model's own nodes" in newcomers.notes
    with pytest.raises(sr.InputError, match="0 is no newcomer"):
        newcomers[0]


@pytest.mark.parametrize(
    "edges",
    [
        [(10, -2), (9, 10)],
        [("10", "9", 2), ("-2", "9", 0.5)],
        [("b", "10"), ("B!", "9"), ("007", "b")],
        pl.DataFrame({"source": ["x", "y"], "target": ["1", "x"], "weight": [0.0, 3.0]}),
    ],
)
def test_a_few_edges_are_read_as_many_are(edges):
    quick, usual = few_plain_edges(edges), as_edges(edges, EdgeOptions())
    assert quick.ids.to_list() == usual.ids.to_list() and quick.ids.sides[0].keys.equals(
        usual.ids.sides[0].keys
    )
    for part in ("sources", "targets", "weights"):
        assert np.array_equal(getattr(quick, part), getattr(usual, part))


@pytest.mark.parametrize(
    "edges", [[(1, None)], [(1, 2, -1)], [("7.0", "8.0")], [(1, "a")], [(1, 2**70)], [("", "a")]]
)
def test_odd_edges_get_the_closer_look(edges):
    assert few_plain_edges(edges) is None


@pytest.mark.parametrize("job", ["classes", "ranks", "numbers"])
def test_an_empty_batch_of_any_type_gives_an_empty_table_with_the_models_columns(job):
    model = town.model(job, False)
    for nobody in (None, [], set(), iter([]), np.zeros((0, 2), int), nx.Graph(), igraph.Graph()):
        with pytest.warns(sr.SeedreachWarning, match="no newcomer"):
            table = model.apply(nobody).to_polars()
        assert table.is_empty() and table.schema == model.to_polars().schema


@pytest.mark.parametrize("n_rows", [2, 3])
def test_a_few_edges_in_a_square_array_are_not_a_matrix(n_rows):
    rows = np.array([[500, 0, 1], [501, 1, 1], [502, 2, 1]])[:n_rows, :n_rows]
    found = dict(town.model("classes", False).apply(rows).items())
    assert found == dict(zip(range(500, 500 + n_rows), town.WARDS, strict=False))


def test_features_need_no_edges_beside_them():
    newcomers = town.model("classes", True).apply(features=NEW_PEOPLE)
    assert newcomers.to_polars()["label"].to_list() == [*town.WARDS] * 2


@pytest.mark.parametrize("long_tail", [False, True])
def test_a_newcomers_value_is_explained_as_an_old_nodes_is(long_tail):
    values = {node: np.exp(node % 3 * 2 + node / 3) if long_tail else float(node % 3) for node in range(24)}
    newcomers = sr.regress(town.split()[0], values).apply([*NEW_EDGES.rows(), (700, 701)])
    why = newcomers.explain(91)
    assert (why.value, why.low, why.high) == newcomers.to_polars().row(1)[1:4]
    total = sum(part.effect for part in why.parts)
    assert why.logarithmic == long_tail == ("×" in str(why))
    assert why.value == pytest.approx(why.start * np.exp(total) if long_tail else why.start + total, rel=1e-4)
    assert why.to_polars().columns == list(why.to_pandas()) == ["neighbor", "value", "share", "path"]
    assert newcomers.explain(700).value is None and newcomers.explain(700).to_polars().columns[1] == "value"


def test_an_unreached_newcomer_of_a_ranking_has_no_label_or_confidence():
    why = town.model("ranks", False).apply([(500, 0), (700, 701)]).explain(700)
    assert (why.status, why.label) == ("unreached", None) and np.isnan(why.confidence)
