import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest

import seedreach as sr
from seedreach.ingest.problem import as_problem
from tests.graph.edges import edges_of, labels_of

pytestmark = pytest.mark.filterwarnings("error")

PATH = [(0, 1), (1, 2), (2, 3)]


@pytest.mark.parametrize(
    "labels",
    [
        {3: 7, 0: 5},
        {"3": 7, "0": 5, "1": None},
        {np.int64(0): np.int32(5), 3: 7, 2: float("nan")},
        {0: [5], 3: {7: 0.2}, 1: []},
        [(0, 5), (3, 7), (3, 7)],
        np.array([[0, 5], [3, 7]]),
        [5, None, None, 7],
        np.array([5, np.nan, np.nan, 7]),
        np.ma.masked_equal([5, -1, -1, 7], -1),
        pl.Series([5, None, None, 7]),
        pd.Series([5, None, 7], index=[0, 1, 3]),
        pd.Series([5, None, 7], index=[0, 1, 3], dtype="Int64"),
        pd.Series([5, None, 7], index=[0, 1, 3], dtype="category"),
        pd.DataFrame({"club": [5, 7]}, index=[0, 3]),
        pd.DataFrame({"class": [5, 7], "id": [0, 3]}, index=[8, 9]),
        pl.DataFrame({"node": [0, 3], "label": [[5], [7]]}),
    ],
)
def test_every_form_of_labels_gives_the_same_seeds(labels):
    problem = as_problem(PATH, labels)
    assert labels_of(problem) == {0: {5: 1}, 3: {7: 1}}
    assert [type(label) for label in problem.seeds.classes] == [int, int]
    assert not problem.seeds.multi_label


def test_several_labels_share_a_seed():
    problem = as_problem(PATH, {0: {"x": 1, "y": 3}, 1: ["y", "z"], 2: "x|y"})
    assert labels_of(problem) == {0: {"x": 0.25, "y": 0.75}, 1: {"y": 0.5, "z": 0.5}, 2: {"x|y": 1}}
    assert problem.seeds.multi_label


@pytest.mark.parametrize("classes", [(-1, 0), ("-1", "0"), ("NA", "nan"), (False, True), (0.5, 1.0), (9, 10)])
def test_no_value_stands_for_unlabelled(classes):
    found = as_problem(PATH, {0: classes[1], 3: classes[0]}).seeds.classes
    assert [(label, type(label)) for label in found] == [(label, type(label)) for label in classes]


def test_minus_one_in_an_array_is_a_class_with_a_warning():
    with pytest.warns(sr.SeedreachWarning, match="-1 is an ordinary class"):
        assert as_problem(PATH, np.array([0, -1, -1, 1])).seeds.classes == (-1, 0, 1)


def test_ids_match_by_their_text():
    problem = as_problem([("007", "7"), ("7", "x")], {7: "a"})
    assert labels_of(problem) == {"7": {"a": 1}}
    assert (problem.position("007"), problem.position(7)) == (0, 1)
    with pytest.raises(sr.InputError, match="no node '07'"):
        as_problem([(7, 8)]).position("07")


@pytest.mark.parametrize("lone", [5, "5", "x"])
def test_a_labelled_node_with_no_edge_is_a_seed_in_its_canonical_place(lone):
    graph = sr.as_graph([(2, 10, 3), (10, 9, 4)], mass={10: 6})
    graph.adjacency("undirected")
    problem = as_problem(graph, {2: "a", lone: "b"})
    assert problem.graph.ids.to_list() == ([10, 2, 9, "x"] if lone == "x" else [2, 5, 9, 10])
    for direction in ("forward", "reversed", "undirected"):
        assert edges_of(problem.graph, direction) == edges_of(graph, direction)
    assert problem.mass[problem.position(10)] == problem.mass.sum() - 3 == 6
    assert "2 seeds in 2 classes" in problem.notes
    assert problem.notes[-1].startswith("kept 1 labelled node with no edge")


def test_a_graph_is_reused():
    graph = sr.as_graph(PATH)
    problem = as_problem(graph, {0: "a"})
    assert problem.graph is graph
    assert as_problem(problem, problem.seeds) is problem


def test_with_seeds_keeps_the_classes():
    problem = as_problem(PATH, {0: "a", 1: "b", 3: "c"}).with_seeds([2, 0])
    assert labels_of(problem) == {0: {"a": 1}, 3: {"c": 1}}
    assert problem.seeds.classes == ("a", "b", "c")


@pytest.mark.parametrize(
    ("graph", "labels", "message"),
    [
        ([("a", "b")], {"A": 1}, "no labelled node has an edge.*'A'.*'a', 'b'"),
        (nx.Graph({0: [1], 2: []}), {2: "x"}, "no labelled node has an edge"),
        ([("a", "a")], {"a": 1}, "no edges"),
        (PATH, {}, "no node has a label"),
        (PATH, {0: None}, "no node has a label"),
        (PATH, {None: "a"}, "no node id"),
        (PATH, {0: {"a": -1}}, "weight -1"),
        (PATH, "labels.csv", "read_labels"),
        (PATH, ["a", "b"], "numbered 0 to 1"),
        (PATH, np.arange(16).reshape(4, 4), "indicator"),
        (PATH, {0: 1, 1: "1"}, "print alike"),
    ],
)
def test_unusable_labels_are_refused(graph, labels, message):
    with pytest.raises(sr.InputError, match=message):
        as_problem(graph, labels)


RATINGS = pl.DataFrame({"userId": [1, 1, 2, 3], "movieId": [1, 2, 2, 9]})


def test_only_the_labelled_side_has_mass_and_results():
    movies = as_problem(RATINGS, pl.DataFrame({"movieId": [1], "genres": ["Comedy|Drama"]}))
    assert (movies.targets, movies.mass.tolist(), movies.position(1)) == (range(3, 6), [0, 0, 0, 1, 1, 1], 3)
    users = as_problem(RATINGS, pl.DataFrame({"user_id": [1], "label": ["critic"]}))
    assert (users.targets, users.mass.tolist(), users.position(1)) == (range(3), [1, 1, 1, 0, 0, 0], 0)


def test_the_side_is_found_by_the_ids_or_named():
    assert as_problem(RATINGS, {9: "a"}).targets == as_problem(RATINGS).targets == range(3, 6)
    assert as_problem(RATINGS, {3: "a"}).targets == range(3)
    with pytest.warns(sr.SeedreachWarning, match="--side userId"):
        assert as_problem(RATINGS, {1: "a"}).targets == range(3, 6)
    for name in ("userid", "source", 1):
        assert as_problem(sr.as_graph(RATINGS, side=name), {1: "a"}).targets == range(3)
        assert as_problem(sr.as_graph(RATINGS, side=name)).targets == range(3)


def test_unrated_movies_are_not_taken_for_users():
    graph = sr.as_graph([(user, user % 95) for user in range(160)], bipartite=True)
    with pytest.warns(sr.SeedreachWarning, match="fit both sides"):
        assert as_problem(graph, {movie: movie % 2 for movie in range(100)}).targets == range(160, 260)
