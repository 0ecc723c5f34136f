import pandas as pd
import pytest

import seedreach as sr
from seedreach.ingest.problem import as_problem
from tests.graph.edges import labels_of

pytestmark = pytest.mark.filterwarnings("error")

GRAPH = [("1", "2"), ("2", "3")]
COLOURS = {"1": {"red": 1}, "3": {"blue": 1}}


def seeds(path, **options):
    return labels_of(as_problem(GRAPH, sr.read_labels(path, **options)))


@pytest.mark.parametrize(
    "text",
    [
        "1,red\n3,blue\n",
        "1 red\n2\n3 blue\n",
        "2,\n1,red\n3,blue\n",
        "node,label\n1,red\n2,\n3,blue\n",
        "1" + "\t0\t1" * 9 + "\tred\n3" + "\t1\t0" * 9 + "\tblue\n",
        "Class;ID\nred;1\nblue;3\n",
        "who,colour\n1,red\n3,blue\n",
        "id,name,category\n1,Ann,red\n3,Cy,blue\n",
        "Labels for May\n\nnode,label\n1,red\n3,blue\n",
        "node,label\n1.0,red\n3.0,blue\n",
        "node\tlabel\n1\tred\n2\t\\N\n3\tblue\n",
        ",node,label\n0,1,red\n1,3,blue\n",
        ",who,colour\n0,1,red\n1,3,blue\n",
        ",label\n1,red\n3,blue\n",
        ",0\n1,red\n3,blue\n",
        '"","id","group"\n"1",1,"red"\n"2",2,NA\n"3",3,"blue"\n',
        '"x"\n"1" "red"\n"3" "blue"\n',
        "Id,Label,timeset,modularity_class\n1,Ann,,red\n2,Bob,,\n3,Cy,,blue\n",
        "Id,Label,party\n1,,red\n3,,blue\n",
        "name,personId:ID,:LABEL\nAnn,1,red\nCy,3,blue\n",
        "node,label,confidence,status\n1,red,1,seed\n2,,0,unreached\n3,blue,0.6,predicted\n",
        "movieId,title,genres\n1,Heat (1995),red\n2,Up (2009),(no genres listed)\n3,Big (1988),blue\n",
        "1::Heat, The (1995)::red\n3::Big, The (1988)::blue\n",
        '{"node": 1, "label": "red"}\n{"node": 2, "label": null}\n{"node": 3, "label": "blue"}\n',
        '{"1": "red", "3": "blue"}',
    ],
)
def test_layouts_of_the_same_labels(file, text):
    assert seeds(file(text)) == COLOURS


@pytest.mark.parametrize(
    "text",
    [
        "1,red|blue\n3,blue\n",
        "1 red|blue\n3 blue\n",
        "1,red\n1,blue\n3,blue\n1,red\n",
        "node,label\n1,red | blue\n3,blue|\n",
        "node,label\n1,\"['red', 'blue']\"\n2,[]\n3,['blue']\n",
        "1\tred\t0.2\n1\tblue\t0.2\n3\tblue\t1.0\n3\tred\t0\n",
        "1,red,2,\n1,blue,2,\n3,blue,1,\n3,red,0,\n",
        '{"id": 1, "labels": ["red", "blue"]}\n{"id": 3, "labels": {"blue": 2}}\n',
    ],
)
def test_several_labels(file, text):
    assert seeds(file(text)) == {"1": {"red": 0.5, "blue": 0.5}, "3": {"blue": 1}}


@pytest.mark.parametrize("header", ["", "node\tlabel\tscore\n"])
def test_junto_scores_are_weights(file, header):
    path = file(header + "1\tred\t3\n1\tblue\t1\n")
    assert seeds(path) == {"1": {"red": 0.75, "blue": 0.25}}
    assert seeds(path, weight=False) == {"1": {"red": 0.5, "blue": 0.5}}


def test_no_class_name_means_unlabelled(file):
    assert seeds(file("node,label\n1,-1\n2,0\n3,NA\n")) == {"1": {"-1": 1}, "2": {"0": 1}, "3": {"NA": 1}}


def test_classes_that_pandas_wrote_as_floats_stay_as_typed(file):
    text = pd.DataFrame({"node": [1, 2, 3], "label": [0, None, 1]}).to_csv(index=False)
    assert seeds(file(text)) == {"1": {"0.0": 1}, "3": {"1.0": 1}}


def test_labels_may_start_far_down(file):
    text = "node,label,name\n" + "".join(f"x{n},,same\n" for n in range(3000)) + "1,red,same\n3,blue,same\n"
    assert seeds(file(text)) == COLOURS


def test_another_separator_is_pointed_out(file):
    path = file("node,label\n1,red;blue\n3,blue\n")
    with pytest.warns(sr.SeedreachWarning, match="--label-separator ';'"):
        assert seeds(path)["1"] == {"red;blue": 1}
    assert seeds(path, label_separator=";")["1"] == {"red": 0.5, "blue": 0.5}
    assert seeds(file("node,label\n1,a|b\n"), label_separator="") == {"1": {"a|b": 1}}


def test_a_first_row_that_may_be_a_header_is_pointed_out(file):
    graph = [("ann", "bob")]
    assert len(as_problem(graph, sr.read_labels(file("ann,red\nbob,blue\n"))).seeds) == 2
    with pytest.warns(sr.SeedreachWarning, match="--labels-header"):
        as_problem(graph, sr.read_labels(file("wer,farbe\nann,red\nbob,blue\n")))


@pytest.mark.parametrize(
    ("edges", "labels", "message"),
    [
        ("a,b\n", "a,red\nb,Red\n", "'Red' and 'red' are read as two classes"),
        ("ann,b\n", "b,red\nANN,blue\n", "'ANN' and 'ann' are read as two nodes"),
        ("b,Zo\u00eb\nb,Zoe\u0308\n", "b,red\n", "read as two nodes"),
        ("1,2\n1,NA\n", "1,red\n", "'NA' is read as a node"),
        ("1,2\n1,1.23457E+15\n", "1,red\n", "a spreadsheet has rounded"),
        ("node,label\na,red\n", "a,b\n", "looks like a table of labels"),
    ],
)
def test_likely_slips_are_pointed_out(file, edges, labels, message):
    with pytest.warns(sr.SeedreachWarning, match=message):
        as_problem(sr.read_graph(file(edges)), sr.read_labels(file(labels)))


def test_the_column_can_be_named(file):
    path = file("id,city,party\n1,Rome,red\n3,Oslo,blue\n")
    with pytest.raises(sr.InputError, match="'city', 'party' with --label"):
        seeds(path)
    assert seeds(path, label="Party") == seeds(path, node=1, label=3) == COLOURS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("node\n1\n", "one column"),
        ("node,label\n1,red\n,blue\n", "line 3: a label has no node"),
        ("1\tred\t1\n3\tblue\t-1\n", "line 2: the label's weight"),
        ("node,label\n1,\n", "no node has a label"),
        ("node,label\nx,red\n", "table.csv look like 'x'.*'1', '2', '3'"),
    ],
)
def test_mistakes_are_named(file, text, message):
    with pytest.raises(sr.InputError, match=message):
        seeds(file(text))


def test_node_weights_and_masses_come_from_a_table(file):
    nodes = file("id,name,weight,mass\n1,Ann,2,0\n3,Cy,4,5\n", "nodes.csv")
    graph = sr.read_graph(file("1,2\n2,3\n"), node_weights=nodes, mass=nodes)
    assert (graph.node_weights.tolist(), graph.mass.tolist()) == ([2, 1, 4], [0, 1, 5])
    assert sr.read_graph(file("1,2\n2,3\n"), mass=file("2 0.5\n", "mass.txt")).mass.tolist() == [1, 0.5, 1]
