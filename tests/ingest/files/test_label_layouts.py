import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import seedreach as sr
from seedreach.ingest.problem import as_problem
from tests.graph.edges import labels_of

pytestmark = pytest.mark.filterwarnings("error")

FROM_ONE = [(1, 2), (1, 3), (2, 3), (3, 4), (4, 5), (4, 6), (5, 6)]
FROM_ZERO = [(a - 1, b - 1) for a, b in FROM_ONE]


def classes(labels, graph=FROM_ONE, **options):
    """Map each seed to its classes, joined."""
    found = labels_of(
        as_problem(
            graph, sr.read_labels(labels, **options) if options or hasattr(labels, "suffix") else labels
        )
    )
    return {node: "|".join(map(str, shares)) for node, shares in found.items()}


@pytest.mark.parametrize(
    ("text", "layout", "expected"),
    [
        ("1 7 8\n2 7\n6 9\n", "lists", {1: "7|8", 2: "7", 6: "9"}),
        ("1 7 8\n6 9\n", "lists", {1: "7|8", 6: "9"}),
        ("1 7 8\n6 9 3\n", "lists", {1: "7|8", 6: "3|9"}),
        ("1,red,big\n2,big\n6,blue\n", "lists", {1: "big|red", 2: "big", 6: "blue"}),
        ("1 red big\n6 blue small\n", "lists", {1: "big|red", 6: "blue|small"}),
        ("1\t2\n4\t5\t6\n", "communities", {1: "1", 2: "1", 4: "2", 5: "2", 6: "2"}),
        ("1 2 3\n4 5 6\n", "communities", dict(zip(range(1, 7), "111222", strict=True))),
        ("a 1 2\nb 6\n", "communities", {1: "a", 2: "a", 6: "b"}),
        ("1,red,big\n6,blue,big\n", "lists", {1: "big|red", 6: "big|blue"}),
    ],
)
def test_rows_that_may_be_lists_are_pointed_out_and_read(file, text, layout, expected):
    with pytest.warns(sr.SeedreachWarning, match=f"--labels-layout {layout}"):
        guessed = classes(file(text))
    assert classes(file(text), layout=layout) == expected
    assert (
        guessed == expected or len({len(line.replace(",", " ").split()) for line in text.splitlines()}) == 1
    )


@pytest.mark.parametrize(
    ("text", "layout"),
    [
        ("red\t1\t2\nblue\t6\n", "communities"),
        ("team,members\nred,1 2\nblue,6\n", "communities"),
        ("red: 1, 2\nblue: 6\n", "communities"),
        ('{"red": [1, 2], "blue": [6]}', "communities"),
        ("id,label1,label2\n1,red,\n2,,red\n3,,\n6,blue,\n", "lists"),
        ("id,red,blue\n1,x,\n2,x,\n6,,x\n", "indicator"),
        ("id,red,blue\n1,1,0\n2,1,0\n3,0,0\n6,0,1\n", None),
        ("id,title,red,blue\n1,A,True,False\n2,B,True,False\n6,C,False,True\n", None),
        ("red,blue\n1,0\n1,0\n0,0\n0,0\n0,0\n0,1\n", None),
        ("red\nred\n\n\n\nblue\n", None),
        ("label,\nred,\nred,\n,\n,\n,\nblue,\n", None),
        ('label\nred\nred\n""\n""\n""\nblue\n', None),
        ("age,colour,class\n3,a,red\n4,a,red\n5,b,\n5,b,\n5,b,\n6,c,blue\n", "position"),
        ("1\tred;\n2\tred;\n6\tblue;\n", None),
    ],
)
def test_layouts_of_the_same_labels(file, text, layout):
    assert classes(file(text), layout=layout) == {1: "red", 2: "red", 6: "blue"}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("id,action,comedy,drama\n1,1,0,0\n6,0,1,1\n", {1: "action", 6: "comedy|drama"}),
        ("1 1 0 0\n6 0 1 1\n", {1: "0", 6: "1|2"}),
        (
            "1|A (1990)|01-Jan-1990||http://x.org/1|1|0|0\n6|B (1991)|01-Feb-1991||http://x.org/6|0|1|1\n",
            {1: "0", 6: "1|2"},
        ),
    ],
)
def test_columns_of_0_and_1_are_classes(file, text, expected):
    with pytest.warns(sr.SeedreachWarning, match="--labels-layout indicator"):
        assert classes(file(text)) == expected
    assert classes(file(text), layout="indicator") == expected


def test_three_numbers_are_a_row_and_not_the_size_of_a_matrix(file):
    assert classes(file("3 3 1\n2 3 1\n")) == {2: "3", 3: "3"}


def test_a_column_called_label_wins_over_flags(file):
    assert classes(file("id,a,b,label\n1,1,0,0\n6,0,1,1\n")) == {1: "0", 6: "1"}


@pytest.mark.parametrize(
    "text", ['{"1": [1, 0, 0], "6": [0, 1, 1]}', 'node,y\n1,"[1, 0, 0]"\n6,"[0, 1, 1]"\n']
)
def test_a_cell_of_0_and_1_lists_classes_by_place(file, text):
    assert classes(file(text)) == {1: "0", 6: "1|2"}


MARKS = np.array([[1, 0, 0], *[[0, 0, 0]] * 4, [0, 1, 1]])


@pytest.mark.parametrize(
    "labels",
    [
        MARKS,
        MARKS > 0,
        sparse.csr_matrix(MARKS),
        sparse.coo_array(MARKS),
        MARKS.tolist(),
        {0: [1, 0, 0], 5: [0, 1, 1]},
    ],
)
def test_an_indicator_matrix(labels):
    assert classes(labels, FROM_ZERO) == {0: "0", 5: "1|2"}


def test_dummies_go_by_their_index():
    dummies = pd.get_dummies(pd.Series(["red", "red", "blue"], index=[1, 2, 6]))
    assert classes(dummies) == {1: "red", 2: "red", 6: "blue"}


@pytest.mark.parametrize(
    "text", ["7\nnan\nnan\nnan\nnan\n8\n", "y\n7\n\n\n\n\n8\n\n\n", "# teams\n7\n\n\n\n\n8"]
)
def test_labels_by_position_start_where_the_graph_does(file, text):
    assert classes(file(text), FROM_ZERO) == {0: "7", 5: "8"}
    assert classes(file(text), FROM_ONE) == {1: "7", 6: "8"}
    assert as_problem(FROM_ONE, sr.read_labels(file(text))).graph.n_nodes == 6


def test_empty_lines_at_the_top_hold_their_places(file):
    assert classes(file("\n\nNew York\nNew York\n\nSan Jose\n"), layout="position") == {
        3: "New York",
        4: "New York",
        6: "San Jose",
    }


def test_a_row_too_many_is_pointed_out(file):
    path = file("0\n7\n7\n7\n8\n8\n8\n")
    with pytest.warns(sr.SeedreachWarning, match="--labels-header"):
        classes(path, FROM_ZERO)
    assert classes(path, FROM_ZERO, header=True) == dict(enumerate("777888"))
    assert classes(path, FROM_ONE, count_from=0) == dict(enumerate("0777888"))


def test_a_pajek_partition_follows_the_order_of_its_network(file):
    graph = sr.read_graph(file('*Vertices 3\n1 "cy"\n2 "ann"\n3 "bo"\n*Edges\n1 2\n2 3\n', "g.net"))
    path = file("% teams\n*Vertices 3\n 1990\n 1995\n 1995\n", "years.clu")
    assert classes(path, graph) == {"cy": "1990", "ann": "1995", "bo": "1995"}


@pytest.mark.parametrize("word", ["unknown", "Unlabeled", "?", "-", "-1", "-1.0", "N/A", "none", "-999"])
def test_a_word_for_no_label_is_a_class_until_it_is_named(file, word):
    path = file(f"id,class\n1,0\n2,{word}\n3,{word}\n6,1\n")
    with pytest.warns(sr.SeedreachWarning, match="ordinary class here, of 2 nodes.*--unlabelled"):
        assert classes(path)[2] == word
    assert classes(path, unlabelled=[])[2] == word
    assert classes(path, unlabelled=word) == classes(path, unlabelled=["x", word]) == {1: "0", 6: "1"}


@pytest.mark.parametrize(
    "labels",
    [
        np.array([1, -1, -1, -1, -1, 2]),
        np.array([1, -1, -1, -1, -1, 2.0]),
        pd.Series([1, -1, -1, -1, -1, 2]),
        np.array(["1", -1, -1, -1, -1, "2"], dtype=object),
        {0: 1, 2: -1, 3: -1, 5: 2},
    ],
)
def test_minus_one_in_python(labels):
    with pytest.warns(sr.SeedreachWarning, match="unlabelled=-1"):
        assert classes(labels, FROM_ZERO)[2] == "-1"
    assert classes(labels, FROM_ZERO, unlabelled=-1) == {0: "1", 5: "2"}


@pytest.mark.parametrize("values", [[-1, 1] * 3, [-2, -1, 0] * 2, ["+", "-"] * 3])
def test_a_scale_is_not_doubted(values):
    assert len(classes(values, FROM_ZERO)) == 6


@pytest.mark.parametrize("filler", [0, "offen"])
def test_a_class_that_fills_the_gaps_is_pointed_out(filler):
    with pytest.warns(sr.SeedreachWarning, match=f"--unlabelled {filler}"):
        classes([1, *[filler] * 4, 2], FROM_ZERO)


def test_the_index_of_a_frame_can_hold_the_ids():
    frame = pd.DataFrame({"visits": [3, 4], "label": ["red", "blue"]}, index=[1, 6])
    with pytest.warns(sr.SeedreachWarning, match="taken from the index"):
        assert classes(frame) == {1: "red", 6: "blue"}
    assert classes(frame, node="index") == classes(frame.rename(columns={"visits": "age"}))
    assert classes(frame, node="visits") == {3: "red", 4: "blue"}
    with pytest.warns(sr.SeedreachWarning, match="node='index'"):
        assert classes(frame.rename(columns={"visits": "who"})) == {3: "red", 4: "blue"}
    with pytest.raises(sr.InputError, match="node='index'"):
        classes(frame.assign(visits=["few", "many"]))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("7\n7\n8\n", {}, "3 rows must be the nodes in order.*6 nodes"),
        ("ann\nbo\n", {}, "one column.*--labels-layout position"),
        ("1 red\n2 red\n6 New York\n", {}, "line 3.*--labels-layout lists"),
        ("1,red\n", {"layout": "adjacency"}, "not a layout of labels"),
        ("1,red\n", {"layout": "lists", "label": 2}, "no columns to choose"),
        ("id,a,b\n1,1,0\n6,-1,1\n", {"layout": "indicator"}, "line 3"),
        ("id,name\n1,Ann\n", {"layout": "indicator"}, "no column of 0 and 1"),
        ("*Vertices 6\n1\n2\n", {}, "has 2 values"),
        ("1\n2\n3\n4\n5\n6\n", {}, "one column"),
        ('{"red": [1, 2], "blue": [6]}', {}, "--labels-layout communities"),
        ("1,x\n", {"unlabelled": "x"}, "no node has a label"),
    ],
)
def test_mistakes_are_named(file, text, options, message):
    with pytest.raises(sr.InputError, match=message):
        classes(file(text), **options)


@pytest.mark.parametrize(
    "text",
    [
        '["red", null, null, null, null, "blue"]',
        '{"node": [1, 6], "label": ["red", "blue"]}',
        "id,red,blue\n1,Y,N\n6,N,Y\n",
        "id,red,blue\n1,t,f\n6,f,t\n",
    ],
)
def test_more_ways_to_write_two_seeds(file, text):
    assert classes(file(text)) == {1: "red", 6: "blue"}


def test_minus_one_as_numpy_writes_it(tmp_path):
    np.savetxt(tmp_path / "y.txt", [0, -1, -1, -1, -1, 1])
    with pytest.warns(sr.SeedreachWarning, match="--unlabelled -1 "):
        assert len(classes(tmp_path / "y.txt")) == 6
    assert list(classes(tmp_path / "y.txt", unlabelled=-1)) == [1, 6]


@pytest.mark.parametrize("word", ["todo", "Unknown Class", "unbekannt", "未知", "0", "999"])
def test_other_words_for_no_label_are_pointed_out(file, word):
    path = file("node,label\n1,red\n6,blue\n" + "".join(f"{node},{word}\n" for node in range(2, 6)))
    with pytest.warns(sr.SeedreachWarning, match=f"--unlabelled '?{word}"):
        classes(path)
    assert classes(path, unlabelled=word) == {1: "red", 6: "blue"}
