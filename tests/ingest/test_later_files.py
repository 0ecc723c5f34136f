"""Newcomers' inputs are read by the model's recipe."""

import json
from dataclasses import replace

import networkx as nx
import numpy as np
import polars as pl
import pytest

import seedreach as sr
from seedreach.cli.inputs import Inputs
from seedreach.cli.main import main
from seedreach.ingest.batch import as_batch
from seedreach.ingest.featured import as_featured_problem
from seedreach.ingest.problem import as_problem
from seedreach.ingest.recipe import from_json, to_json
from tests.ingest.features import cells, described

pytestmark = pytest.mark.filterwarnings("error", "ignore:a fresh run is due")


def arcs(problem, edges):
    """The old nodes that the one newcomer's edges lead to, with their weights."""
    _, indices, weights = as_batch(problem, edges, None, 1.0).edges["forward"]
    return dict(
        zip(problem.graph.ids.take(indices), [1] * len(indices) if weights is None else weights, strict=True)
    )


@pytest.fixture
def later_edges(file):
    def read(first, later, **options):
        problem = as_problem(sr.read_graph(file(first, "first.csv"), **options))
        recipe = from_json(problem.recipe).edges
        return arcs(problem, Inputs().read_edges(str(file(later, "later.csv")), None, False, recipe))

    return read


CALLS = "source,target,minutes,score\na,b,2,5\nb,c,3,1\n"
CITED = "cited,by\nb,a\nc,b\nc,a\n"


@pytest.mark.parametrize(
    ("first", "options", "later", "expected"),
    [
        (CALLS, {"weight": "minutes"}, "source,target,Minutes,score\nz,a,9,1\n", {"a": 9}),
        (CALLS, {"weight": "minutes"}, "source,target,weight\nz,a,9\n", {"a": 9}),
        (CALLS, {"weight": False}, "source,target,rating\nz,a,0\nz,b,-2\n", {"a": 1, "b": 1}),
        (CITED, {"source": "by", "target": "cited", "header": True}, "cited,by\na,z\n", {"a": 1}),
        (CITED, {"source": "by", "target": "cited", "header": True}, "source,target\nz,a\n", {"a": 1}),
        ("2 1 7 3\n3 2 8 4\n", {"source": 2, "target": 1, "weight": 4}, "2 9 5 6\n", {"2": 6}),
        ("from;to;weight\na;b;1.200,5\nb;c;2\n", {}, "from;to;weight\nz;a;1.650\n", {"a": 1650}),
        ("a b c\nb c\n", {"layout": "adjacency"}, "z a b\n", {"a": 1, "b": 1}),
        ("a b c\nb c\n", {"layout": "adjacency"}, "source,target,weight\nz,a,2\n", {"a": 1}),
        ("from~to\na~b\nb~c\n", {"separator": "~"}, "from~to\nz~a\n", {"a": 1}),
        (
            "from,to\nЯ,b\nb,c\n".encode("cp1251"),
            {"encoding": "cp1251"},
            "from,to\nz,Я\n".encode("cp1251"),
            {"Я": 1},
        ),
    ],
)
def test_edges(later_edges, first, options, later, expected):
    assert later_edges(first, later, **options) == expected


def test_edges_that_do_not_fit_draw_a_warning(later_edges):
    with pytest.warns(sr.SeedreachWarning, match="lacks the model's weights, 'minutes', so 'score' is used"):
        later_edges(CALLS, "source,target,score\nz,a,9\n", weight="minutes")
    with pytest.warns(sr.SeedreachWarning, match="lacks the model's source and target, 'by' and 'cited'"):
        later_edges(CITED, "a,z\nb,z\n", source="by", target="cited", header=True)


def test_edges_in_python(file):
    calls = pl.read_csv(file(CALLS))
    later = pl.DataFrame({"source": ["z"], "target": ["a"], "minutes": [9], "score": [1]})
    by_minutes = as_problem(sr.as_graph(calls, weight="minutes"))
    assert (
        arcs(by_minutes, later)
        == arcs(by_minutes, nx.DiGraph([("z", "a", {"minutes": 9, "score": 1})]))
        == {"a": 9}
    )
    assert arcs(replace(by_minutes, recipe=None), later) == {"a": 1}
    assert arcs(as_problem(sr.as_graph(calls, weight=False)), [("z", "a", 0)]) == {"a": 1}
    swapped = as_problem(sr.as_graph(calls, source="target", target="source", weight=False))
    assert arcs(swapped, pl.DataFrame({"source": ["a"], "target": ["z"]})) == {"a": 1}
    with pytest.warns(sr.SeedreachWarning, match="Read it with weight='minutes'"):
        arcs(by_minutes, sr.as_graph(later))


@pytest.fixture
def later_column(file):
    def read(first, later, name="c", **options):
        def source(values, nodes, name, **options):
            rows = "".join(f"{node};{value}\n" for node, value in zip(nodes, values, strict=False))
            return sr.read_features(file(f"node;{name}\n{rows}"), **options)

        problem = described(source(first, range(50), "c", **options), len(first))
        problem = replace(problem, recipe=json.loads(json.dumps(problem.recipe)))
        return cells(as_batch(problem, None, source(later, "pq", name), 1.0).features["c"])

    return read


@pytest.mark.parametrize(
    ("first", "later", "expected"),
    [
        (["03/23/1970", "01/02/1970"], ["02/01/1970"], [31]),
        (["03/23/1970", "01/02/1970"], ["1970-02-01"], [31]),
        (["1.703,04", "980"], ["1.650"], [1650]),
        (["70 kg", "85 kg"], ["77 kg", "80"], [77, 80]),
        ([0, 1, 0], [2, 0], [2, 0]),
        ([0, 1, 0], ["true", "false"], [1, 0]),
        (["Oslo", "Nice", "Oslo"], ["OSLO", "oslo"], [{"Oslo": 1}] * 2),
        (["x|y", "y|w, z"], ["x", "y|W, Z"], [{"x": 1}, {"y": 1, "w, z": 1}]),
    ],
)
def test_a_column_is_read_as_the_models_was(later_column, first, later, expected):
    assert later_column(first, later) == later_column(first, later, name="C") == expected


def test_a_format_and_words_for_gaps_are_kept(later_column):
    assert later_column(["23031970", "02011970"], ["01021970"], kinds={"c": "date:%d%m%Y"}) == [31]
    with pytest.warns(sr.SeedreachWarning, match="became a gap") as caught:
        assert later_column([*range(0, 40, 2), *["unknown"] * 9], ["unknown", 7]) == [None, 7]
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("first", "later", "message"),
    [
        (["Oslo", "Nice"], ["NO", "FR"], "knows no value of 'c', such as 'FR', 'NO'"),
        ([25, 64, 40], [2500, 5100], "such as 2500, far from the model's, which run from 25 to 64"),
        ([25, 64, 40], ["0,25", "0,51"], "such as 0.25, far from"),
        (["03/23/1970", "01/02/1970"], ["23/01/1970"], "the model's had the month first"),
        (["1,5", "2,5"], ["1.75"], r"not written as the model's numbers were \(decimal comma\)"),
        (["70 kg", "85 kg"], ["80 lb"], r"not written as the model's numbers were \(in kg\)"),
    ],
)
def test_a_column_that_does_not_fit_draws_a_warning(later_column, first, later, message):
    with pytest.warns(sr.SeedreachWarning, match=message):
        later_column(first, later)


def test_the_column_of_ids_and_the_width_of_a_matrix_are_kept():
    people = pl.DataFrame({"id": [7, 8, 9], "login": list("abc"), "age": [30, 40, 55]})
    problem = described(sr.as_features(people, node="login", kinds={"id": "ignore"}), "abc")
    assert as_batch(problem, None, people[:1].with_columns(login=pl.lit("z")), 1.0).ids.to_list() == ["z"]
    matrix = np.random.default_rng(0).normal(size=(5, 20))
    problem = described(sr.as_features(matrix, kinds={"19": "ignore"}), 5)
    assert as_batch(problem, [(5, 0)], matrix[:1], 1.0).features


def test_the_recipe_is_plain_data_and_the_notes_give_it(file):
    features = sr.read_features(
        file("node;spend;joined\na;1.703,04;03/23/2024\nb;12;01/02/2024\n", "people.csv")
    )
    problem = as_featured_problem(
        sr.read_graph(file(CALLS)), sr.read_labels(file("class,id\nx,a\ny,c\n")), features
    )
    recipe = from_json(json.loads(json.dumps(problem.recipe)))
    assert to_json(recipe) == problem.recipe
    assert (recipe.edges.name("weight"), recipe.labels.name("node")) == ("score", "id")
    assert "number 'spend' (decimal comma); date 'joined' (month first)" in problem.notes[-1]
    assert from_json({"edges": {"unweighted": True, "of a later release": 1}}).edges.unweighted


def test_the_command_saves_the_recipe_and_follows_it(file, capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(list(map(str, arguments)))
        assert stop.value.code == 0
        return capsys.readouterr()

    edges, labels = file(CALLS + "c,d,3,1\n", "edges.csv"), file("node,label\na,red\nd,blue\n", "labels.csv")
    model, twice = edges.with_name("calls.model"), ("--weight", "score", "--weight", "minutes")
    assert (
        "only 'minutes' is used"
        in run("predict", edges, labels, *twice, "--scheme", "fixed", "--save", model).err
    )
    later = file("source,target,minutes,score\nz,a,9,1\nz,d,1,9\n")
    assert "\nz,red," in run("apply", model, later).out
    assert "\nz,blue," in run("apply", model, later, "--weight", "score").out
