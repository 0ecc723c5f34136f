"""A newcomer with an old node's features must land on that node's point, in whatever form they come."""

import warnings

import numpy as np
import polars as pl
import pytest
from scipy import sparse

import seedreach as sr
from seedreach.ingest.batch import as_batch
from seedreach.ingest.featured import as_featured_problem
from seedreach.learn.features.placing import place
from seedreach.learn.features.space import build_space
from tests import town

EDGES, PEOPLE, _, _ = town.split()
RANDOM, NODES = np.random.default_rng(0), np.arange(town.N_OLD)
COUNTS, VECTORS = RANDOM.poisson(0.1, (90, 300)), RANDOM.normal(size=(90, 20))
WORDS = pl.DataFrame(dict(zip(("node", "feature"), np.nonzero(COUNTS), strict=True)), orient="col")
FORMS = {
    "table": PEOPLE,
    "gaps and dates": PEOPLE.select(
        "node",
        age=pl.when(pl.col("node") % 4 > 0).then("age"),
        born=(pl.col("node") * 99).cast(pl.Date),
        member=pl.col("node") % 2 == 0,
    ),
    "records": PEOPLE.select("node", about=pl.struct("age", "zip")),
    "long words": WORDS,
    "long counts": WORDS.with_columns(value=COUNTS[np.nonzero(COUNTS)]),
    "one tag each, mostly": pl.DataFrame(
        {"node": [*NODES, *NODES[40:]], "tag": [f"t{n % 7}" for n in range(140)]}
    ),
    "long measures": PEOPLE.select("node", "age", "zip").cast({"age": pl.String}).unpivot(index="node"),
    "columns of a vector": pl.DataFrame(VECTORS, [f"e{at}" for at in range(20)]).with_columns(node=NODES),
    "cells of a vector": pl.DataFrame({"node": NODES, "embedding": VECTORS}),
    "dense matrix": VECTORS,
    "few columns": VECTORS[:, :3] * [1, 100, 1e4],
    "sparse matrix": sparse.csr_array(COUNTS),
    "two sources": [WORDS, WORDS.with_columns(node=89 - pl.col("node"))],
}


def copies(source, nodes):
    if isinstance(source, list):
        return [copies(one, nodes) for one in source]
    if isinstance(source, pl.DataFrame):
        return source.filter(pl.col("node").is_in(nodes)).with_columns(pl.col("node") + 100)
    return source[nodes]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", FORMS)
def test_features_are_encoded_as_the_models_were(form):
    problem = as_featured_problem(EDGES, None, FORMS[form])
    space = build_space(problem, np.zeros((0, 0)), 16, 0, 1)
    for nodes in ([0], [1], [2, 4, 7]):
        batch = as_batch(problem, [(node + 100, 0) for node in nodes], copies(FORMS[form], nodes), 1.0)
        points = place(space, problem.graph.ids, batch).points
        assert points.any() and points == pytest.approx(space.points[nodes], abs=1e-5)


def test_features_alone_give_a_label_and_unknown_words_change_nothing():
    model = town.model("classes", True)
    person = {"age": 43, "zip": "01", "likes": "Beach Ball", "bio": "sun palm"}
    plain, wordy = (
        model.apply(None, features={"zed": person | more})
        for more in ({}, {"bio": "sun zeppelin palm", "shoe": 9})
    )
    assert plain["zed"] == "south" and plain.to_polars().equals(wordy.to_polars())
    why = plain.explain("zed")
    assert not why.votes and {("bio", "sun"), ("bio", "palm")} <= {
        clue[:2] for clue in why.clues if clue.effect > 0
    }


def test_rows_of_old_nodes_are_passed_over():
    _, _, edges, people = town.split()
    model, everyone = town.model("numbers", True), town.town()[1]
    whole, part = (model.apply(edges[-3:], features=table).to_polars() for table in (everyone, people))
    assert whole.equals(part) and len(whole) == town.N_NEW


def test_what_is_missing_is_named():
    model, edges, person = town.model("classes", True), [(90, 0), (90, 3)], town.split()[3][:1]
    with pytest.warns(sr.SeedreachWarning, match="lack 'bio', 'age'"):
        assert model.apply(edges, features=person.drop("age", "bio"))[90] == "north"
    with pytest.warns(sr.SeedreachWarning, match="the newcomers have none"):
        assert model.apply(edges)[90] == "north"
    with pytest.raises(sr.InputError, match="none of the model's features"):
        model.apply(edges, features=person.select("node", shoe=1, hat=2.5, coat=3))
    with pytest.raises(sr.InputError, match=r"'age' has 'old', which is not a number\. Correct it\.$"):
        model.apply(edges, features=person.with_columns(age=pl.lit("old")))
    with pytest.raises(sr.InputError, match="made without features"):
        town.model("classes", False).apply(edges, features=person)
    problem = as_featured_problem(EDGES, None, VECTORS)
    with pytest.raises(sr.InputError, match=r"19 numbers for each node, where .* has 20"):
        as_batch(problem, edges, VECTORS[:1, :19], 1.0)
    with pytest.raises(sr.InputError, match="3 rows have no ids, for 1 newcomer"):
        as_batch(problem, edges, VECTORS[:3], 1.0)


def test_one_edge_of_a_graph_that_says_nothing_does_not_outweigh_telling_features():
    random, truth = np.random.default_rng(3), np.arange(140) % 2
    edges = np.column_stack([np.repeat(np.arange(120), 2), random.integers(120, size=240)])
    table = pl.DataFrame(
        {"node": range(140), "age": 5 * truth + random.normal(size=140), "size": random.random(140)}
    )
    with warnings.catch_warnings(action="ignore", category=sr.SeedreachWarning):
        model = sr.classify(edges, dict(enumerate(truth[:30].tolist())), features=table[:120])
    newcomers = model.apply([(node, node - 89) for node in range(120, 140)], features=table[120:])
    assert np.mean(newcomers.to_polars()["label"].to_numpy() == truth[120:]) >= 0.9
