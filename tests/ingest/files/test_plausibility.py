import pickle

import numpy as np
import polars as pl
import pytest

import seedreach as sr
from seedreach.ingest.problem import as_problem

pytestmark = pytest.mark.filterwarnings("error")

N_NODES = 1000


def table(header, *columns):
    return header + "".join(",".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


def random_edges(header, seed=0):
    return table(header, *np.random.default_rng(seed).integers(N_NODES, size=(2, 5 * N_NODES)))


def labels(header, values):
    return table(header, range(len(values)), values)


@pytest.fixture
def read(file):
    def both(edges, known, **options):
        return as_problem(
            sr.read_graph(file(edges, "e.csv")), sr.read_labels(file(known, "l.csv"), **options)
        )

    return both


CLASSES = labels("node,label\n", np.arange(N_NODES) % 7)


@pytest.mark.parametrize("header", ["source,target\n", "from_id,to_id\n"])
def test_a_second_file_of_edges_is_refused(read, header):
    with pytest.raises(sr.InputError, match=r"l\.csv is read as labels, but looks like edges"):
        read(random_edges(header), random_edges(header, 1))
    assert read(random_edges(header), random_edges(header, 1), label=2).seeds.multi_label


def test_one_with_no_header_is_pointed_out(read):
    with pytest.warns(sr.SeedreachWarning, match="classes are ids"):
        read(random_edges(""), random_edges("", 1))


@pytest.mark.parametrize("headers", [("source,target\n", "node,label\n"), ("", "")])
@pytest.mark.parametrize("values", [np.arange(N_NODES) % 7, ["red", "blue"] * 10])
def test_swapped_files_are_refused(read, recwarn, headers, values):
    with pytest.raises(sr.InputError, match="The edges come first"):
        read(labels(headers[1], values), random_edges(headers[0]))


def test_classes_may_be_called_targets_or_be_numbered_like_nodes(read):
    for header, n_classes in (("source,target\n", 3), ("", 40)):
        known = labels(header, 1990 * (n_classes == 3) + np.arange(N_NODES) % n_classes)
        assert len(read(random_edges(""), known).seeds.classes) == n_classes


def test_a_tree_may_have_several_labels_a_node(read):
    nodes = np.arange(1, N_NODES)
    known = table("", np.tile(nodes, 2), np.append(nodes % 5, 5 + nodes % 3))
    assert read(table("child,parent\n", nodes, nodes // 10), known).seeds.multi_label


@pytest.mark.parametrize(
    ("header", "values", "message"),
    [
        ("", np.linspace(20, 70, 135).round(2), "look like measurements, and are being taken as 135 classes"),
        ("id,age\n", 18 + np.arange(500) % 60, "look like measurements"),
        ("id,joined\n", [f"2020-01-{1 + day % 28:02}" for day in range(90)], "look like dates"),
        ("id,nick\n", [f"x{at // 20 or at}{at}" for at in range(60)], "a class of its own"),
    ],
)
def test_values_that_are_no_classes_are_pointed_out(read, header, values, message):
    with pytest.warns(sr.SeedreachWarning, match=message):
        read(random_edges(""), labels(header, values))


@pytest.mark.parametrize("first", [0, 1])
def test_numbering_that_is_off_by_one_is_pointed_out(read, first):
    ring = np.arange(30)
    with pytest.warns(sr.SeedreachWarning, match=f"count from {first}"):
        read(
            table("from,to\n", ring + 1 - first, np.roll(ring, 1) + 1 - first),
            table("", ring + first, ring % 2),
        )


def test_the_column_that_holds_the_labelled_ids_is_named(read, file):
    edges = "id_a,id_b,symbol_a,symbol_b\n1,2,ann,bo\n2,3,bo,secret\n"
    with pytest.raises(sr.InputError, match=r"in column 'symbol_a', 'symbol_b' of .*--source"):
        read(edges, "node,label\nann,red\nbo,blue\n")
    with pytest.raises(sr.InputError, match="--node 'code'"):
        read(edges, "id,code,label\n71,1,red\n72,3,blue\n")
    with pytest.warns(sr.SeedreachWarning, match="--node 'code'"):
        read(edges, "id,code,label\n2,1,red\n72,3,blue\n")
    assert b"secret" not in pickle.dumps(sr.read_graph(file(edges)))


def test_a_header_among_rows_in_python_is_pointed_out():
    rows = [("source", "target"), *((f"n{at}", f"n{at + 1}") for at in range(9))]
    with pytest.warns(sr.SeedreachWarning, match="no other edge touches it"):
        as_problem(rows, {"n0": "red"})


def test_a_listed_node_with_no_edge_and_no_label_is_unreached(read):
    problem = read("a,b\nb,c\n", "id,city,label\na,Rome,red\nc,Oslo,blue\nz,Bern,\n")
    result = sr.classify(problem, problem.seeds, scheme="balanced").to_polars()
    assert result.filter(node="z")["status"].to_list() == ["unreached"]
    assert any(note.endswith("not used: 'city'") for note in problem.notes)
    assert as_problem([(1, 2)], {1: "a", 9: None}).graph.ids.to_list() == [1, 2, 9]


def test_a_table_may_list_both_sides(read):
    problem = read("user,item\nann,hat\nbo,cap\n", "id,label\nann,\nbo,\nhat,red\ncap,\nfez,\n")
    assert problem.graph.ids.take(problem.targets).to_list() == ["cap", "fez", "hat"]


@pytest.mark.parametrize("name", ["cora", "email-eu-core", "blogcatalog", "polblogs", "citeseer"])
def test_clean_data_draws_no_warning(data_dir, file, name):
    graph = sr.read_graph(data_dir / name / "edges.csv.gz")
    known = pl.read_csv(data_dir / name / "labels.csv.gz", infer_schema=False)
    for n_rows in (len(known), len(known) // 100, 20):
        some = known.sample(n_rows, seed=0)
        assert len(as_problem(graph, sr.read_labels(file(some.write_csv()))).seeds) == some["node"].n_unique()


RING = table("", range(1, 31), [*range(2, 31), 1])
COLOURS = table("", range(1, 9), ["red", "blue"] * 4)


@pytest.mark.parametrize(
    ("known", "remedy"),
    [
        ("8,2\n" + COLOURS, "--labels-header"),
        ("node,label\n" + COLOURS + "Total,8\n", "a total"),
    ],
)
def test_a_row_that_is_no_label_is_pointed_out(read, known, remedy):
    with pytest.warns(sr.SeedreachWarning, match=f"no other node has that label.*{remedy}"):
        read(RING, known)


def test_a_rare_class_is_no_surprise_in_the_first_or_last_row(read):
    assert len(read(RING, "20,green\n" + COLOURS + "99,pink\n").seeds) == 10


def test_two_rows_that_are_no_edges_do_not_hide_each_other(file):
    edges = table("", *([f"n{node}" for node in nodes] for nodes in (range(50), range(1, 51))))
    with pytest.warns(sr.SeedreachWarning, match="no other edge touches it"):
        as_problem(sr.read_graph(file("51,50\nu,v\n" + edges)))


@pytest.mark.parametrize(
    "rows", ["2,1\n", "0,633\n0,862\n1,2\n", RING, "17,4\n4,9\n"], ids=["tiny", "sorted", "from 1", "any"]
)
def test_the_header_of_an_unnamed_pandas_frame_is_pointed_out(file, rows):
    headed = file("0,1\n" + rows)
    with pytest.warns(sr.SeedreachWarning, match="pandas heads unnamed columns.*--header.*--no-header"):
        sr.read_graph(headed)
    assert sr.read_graph(headed, header=True).n_edges == rows.count("\n")
    assert sr.read_graph(headed, header=False).n_edges == rows.count("\n") + 1


@pytest.mark.parametrize(
    ("text", "n_edges"),
    [
        ("0,1\n0,1\n1,2\n", 2),
        ("0,1\n1,0\n1,2\n", 3),
        ("0,1\n0,2\n0,3\n1,3\n", 4),
        ("0,1\n1,2\n2,3\n3,0\n", 4),
        ("0,1\n1,2\n", 2),
        ("0 1\n1 2\n", 2),
        ("# a path\n0,1\n1,2\n", 2),
        ("0,1\nann,bo\nbo,cy\n", 2),
        ("0,1,2\nann,bo,2\nbo,cy,3\n", 2),
    ],
)
def test_the_rows_below_may_settle_what_0_1_is(file, text, n_edges):
    assert sr.read_graph(file(text)).n_edges == n_edges


def test_pandas_header_above_labels(read):
    edges = "from,to\n0,9\n" + RING
    assert read(edges, "0,1\n" + COLOURS).seeds.classes == ("blue", "red")
    assert len(read(edges, "0,1\n1,1\n2,0\n").seeds) == 3
    for known in ("0,1\n5,0\n7,1\n", "0,1\n0,0\n1,1\n"):
        with pytest.warns(sr.SeedreachWarning, match="pandas heads unnamed columns.*--labels-header"):
            read(edges, known)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("V1,V2,V3\nann,bo,2\nbo,cy,3\n", "'V3' is not used"),
        (",0,1,2\n0,ann,bo,2\n1,bo,cy,3\n", "'2' is not used"),
        ("_c0,_c1,_c2\nann,bo,2\nbo,cy,3\n", "'_c2' is not used"),
        ("0,5,2\n1,2,3\n2,3,4\n3,1,3\n4,4,5\n", "may be a row number"),
        ("from,to\n99999,1e+05\n100001,7\n", "is not the node 100000"),
        ("from,to\nann,bo\nann.,cy\n", "'ann.' and 'ann' are read as two nodes"),
        ("from,to\n(1,2)\n(2,3)\n", "brackets"),
        ("1,0,1\n0,1,1\n1,1,0\n0,0,1\n", "hold only 0 and 1"),
    ],
)
def test_edges_that_may_be_meant_otherwise_are_pointed_out(file, text, message):
    with pytest.warns(sr.SeedreachWarning, match=message):
        sr.read_graph(file(text))


@pytest.mark.parametrize(
    ("known", "layout", "meant"),
    [
        ("red,blue\n1,4\n2,5\n3,\n", "members", {"red": "123", "blue": "45"}),
        ("red,blue\n1,6\n", "members", {"red": "1", "blue": "6"}),
        ("id,x,y\n1,1,0\n6,0,1\n", "indicator", {"x": "1", "y": "6"}),
        ("red,blue\n1,0\n0,1\n", "indicator", {"red": "0", "blue": "1"}),
    ],
)
def test_a_tiny_table_with_a_column_for_each_class_is_pointed_out(read, file, known, layout, meant):
    with pytest.warns(sr.SeedreachWarning, match=f"--labels-layout {layout}"):
        read("from,to\n0,9\n" + RING, known)
    rows = sr.read_labels(file(known), layout=layout).to_polars().rows()
    assert {(str(node), name) for node, name in rows} == {
        (node, name) for name in meant for node in meant[name]
    }
    assert len(read("from,to\n0,9\n" + RING, known, label=known.split()[0].split(",")[-1]).seeds)


def test_a_class_with_a_full_stop_is_pointed_out(read):
    with pytest.warns(sr.SeedreachWarning, match="'red' and 'red.' are read as two classes"):
        read(RING, COLOURS + "9,red.\n")
