import polars as pl
import pytest

import seedreach as sr
from seedreach.ingest.problem import as_problem
from tests.graph.edges import edges_of

pytestmark = pytest.mark.filterwarnings("error")

PAIRS = [(1, 2), (1, 3), (2, 3), (3, 4), (4, 5), (4, 6), (5, 6)]
NAMES = ["", "ann", "bo", "cy", "di", "ed", "flo"]
NUMBERED = {(str(a), str(b)): 1 for a, b in PAIRS}
NAMED = {(NAMES[a], NAMES[b]): 1 for a, b in PAIRS}


def rows(form, edges=NUMBERED):
    return "".join(form.format(*ends, 100 + at) + "\n" for at, ends in enumerate(edges))


@pytest.mark.parametrize(
    "text",
    [
        *(top + rows("{} {}") for top in ("6\n7\n", "6\n", "7\n")),
        "6 7\n" + rows("{} {} 1"),
        *(top + rows("{} {}") for top in ("nodes 6\nedges 7\n", "Nodes: 6 Edges: 7\n", "n=6 m=7\n")),
        "6 vertices, 7 edges\nu v\n" + rows("{} {}"),
        *(f"{name},p,q\n" + rows("{2},{0},{1}") for name in ("idx", "row", "RowNumber", "eid")),
        "6 7\n1 2 3\n2 3\n3 4\n4 5 6\n5 6\n6\n",
        '{"1": [2, 3], "2": [3], "3": [4], "4": [5, 6], "5": [6], "6": []}',
        '{"source": [1, 1, 2, 3, 4, 4, 5], "target": [2, 3, 3, 4, 5, 6, 6]}',
        rows("{}\t{};"),
        rows("{},{};"),
        rows("{} {} ;"),
        "source,target;;\n" + rows("{},{};;"),
        rows("{}\t{},"),
        rows("{},{}|"),
        ",0,1,2,3,4,5,6\n0,1,1,2,3,4,4,5\n1,2,3,3,4,5,6,6\n",
        "1 1 2 3 4 4 5\n2 3 3 4 5 6 6\n",
        "1,1,2,3,4,4,5\n2,3,3,4,5,6,6\n,,,,,,",
        "#Interaction ID\tGene A\tGene B\n" + rows("{2}\t{0}\t{1}"),
        "# Columns: id node_1 node_2\n# ------\n" + rows("{2} {0} {1}"),
    ],
)
def test_numbered_edges_need_no_option(file, text):
    assert edges_of(sr.read_graph(file(text))) == NUMBERED


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("e.csv", "v,w\n" + rows("{},{}", NAMED)),
        ("e.csv", "P;Q\n" + rows("{};{}", NAMED)),
        ("e.txt", "6 7\n" + rows("{} {}", NAMED)),
        ("e.txt", "ann ann bo cy di di ed\nbo cy cy di ed flo flo\n"),
        ("e.sif", rows("{}\tpp\t{}", NAMED)),
        ("e.sif", "ann pp bo cy\nbo pd cy\ncy pp di\ndi pp ed flo\ned pp flo\n"),
        ("e.adjlist", "#make.py\n# GMT Mon\n# \nann bo cy\nbo cy\ncy di\ndi ed flo\ned flo\nflo\n"),
    ],
)
def test_named_edges_need_no_option(file, name, text):
    assert edges_of(sr.read_graph(file(text, name))) == NAMED


LISTS = [
    ("1 2 3\n2 3\n3 4\n4 5 6\n5 6\n", NUMBERED),
    ("1,2,3\n2,3,\n3,4,\n4,5,6\n5,6,\n6,,\n", NUMBERED),
    ("1: 2 3\n2: 3\n3: 4\n4: 5 6\n5: 6\n6:\n", NUMBERED),
    ("1 -> 2, 3\n2 -> 3\n3 -> 4\n4 -> 5, 6\n5 -> 6\n", NUMBERED),
    ("1\t2,3\n2\t3\n3\t4\n4\t5,6\n5\t6\n", NUMBERED),
    ('node,neighbours\n1,"[2, 3]"\n2,[3]\n3,[4]\n4,"[5, 6]"\n5,[6]\n6,[]\n', NUMBERED),
    ("ann bo cy\nbo cy\ncy di\ndi ed flo\ned flo\n", NAMED),
    ("ann: bo, cy\nbo: cy\ncy: di\ndi: ed, flo\ned: flo\n", NAMED),
    ("ann:bo,cy\nbo:cy\ncy:di\ndi:ed,flo\ned:flo\n", NAMED),
    ("person,friends\nann,bo|cy\nbo,cy\ncy,di\ndi,ed|flo\ned,flo\n", NAMED),
    ("id,links\nann,\"['bo', 'cy']\"\nbo,['cy']\ncy,['di']\ndi,\"['ed', 'flo']\"\ned,['flo']\n", NAMED),
]


@pytest.mark.parametrize(("text", "expected"), LISTS)
def test_an_adjacency_list_is_pointed_out_and_read(file, text, expected):
    with pytest.warns(sr.SeedreachWarning) as said:
        sr.read_graph(file(text))
    assert any("--layout adjacency" in str(warning.message) for warning in said)
    assert edges_of(sr.read_graph(file(text), layout="adjacency")) == expected


def test_an_adjacency_list_of_even_rows_is_pointed_out(file):
    path = file("1 2 3\n2 1 3\n3 1 2\n4 5 6\n5 4 6\n6 4 5\n")
    with pytest.warns(sr.SeedreachWarning, match="--layout adjacency"):
        sr.read_graph(path)
    assert edges_of(sr.read_graph(path, layout="pairs"))["1", "2"] == 3
    assert (
        repr(sr.read_graph(path, layout="adjacency")) == "<Graph: 6 nodes, 6 edges, undirected, unweighted>"
    )


def test_lists_in_other_formats(file, tmp_path):
    lists = {node: [b for a, b in NUMBERED if a == node] for node in "12345"}
    pl.DataFrame({"node": list(lists), "next": list(lists.values())}).write_parquet(tmp_path / "e.parquet")
    for path in (tmp_path / "e.parquet", file(str(lists).replace("'", '"'), "e.json")):
        assert edges_of(sr.read_graph(path, layout="adjacency")) == NUMBERED


def test_a_metis_file_lists_neighbours_by_position(file):
    graph = sr.read_graph(
        file("% two triangles\n6 7\n2 3\n1 3\n1 2 4\n3 5 6\n4 6\n4 5\n"), layout="adjacency"
    )
    assert (graph.directed, graph.n_edges) == (False, 7)
    assert NUMBERED.keys() <= edges_of(graph).keys()


def test_a_first_list_that_could_be_counts_by_chance_is_kept(file):
    graph = sr.read_graph(file("4 5\n1 2 3\n2 3\n3 4\n5 1\n"), layout="adjacency")
    assert ("4", "5") in edges_of(graph)


def test_a_separator_that_starts_a_zlib_stream(file):
    assert edges_of(sr.read_graph(file(rows("{}^{}")), separator="^")) == NUMBERED


def test_a_node_alone_on_its_line_is_kept(file):
    graph = sr.read_graph(file("a b\nc\n"), layout="adjacency")
    assert (graph.ids.to_list(), edges_of(graph)) == (["a", "b", "c"], {("a", "b"): 1})
    assert "loop" not in graph.notes[-1]


def test_a_third_row_holds_weights(file):
    graph = sr.read_graph(file("a,b\nb,c\n0.5,2\n"), layout="transposed")
    assert edges_of(graph) == {("a", "b"): 0.5, ("b", "c"): 2}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (rows("{}\tpp\t{}", NAMED), NAMED),
        (rows("{} likes {}", NAMED).replace("likes", "knows", 2), NAMED),
        ("p edge 6 7\n" + rows("e {} {}"), NUMBERED),
        ("c two triangles\nc\np sp 6 7\nc and a bridge\n" + rows("a {} {}"), NUMBERED),
    ],
)
def test_a_kind_of_edge_is_not_an_end(file, text, expected):
    with pytest.warns(sr.SeedreachWarning, match="column 3 are used"):
        assert edges_of(sr.read_graph(file(text))) == expected


@pytest.mark.parametrize("name", ["weight:Double", "Weight:FLOAT", "weight:Int(single)", "Weight (kg)"])
def test_a_weight_with_a_type(file, name):
    assert edges_of(sr.read_graph(file(f"~from,~to,{name}\na,b,2\nb,c,5\n"))) == {
        ("a", "b"): 2,
        ("b", "c"): 5,
    }


@pytest.mark.parametrize(
    ("text", "message", "options"),
    [
        ("wer,wen\n" + rows("{0}x,{1}x"), "--no-header", {"header": True}),
        ("6 9\n" + rows("{} {}"), "counts the nodes", {"header": True}),
        ("60 99\n" + rows("{} {}"), "no other edge touches it.*--header", {"header": True}),
        ("ab,cd\n" + rows("{},{}", NAMED), "no other edge touches it.*--header", {"header": False}),
        ("7 6\n" + rows("{} {}", [*PAIRS[:5], (6, 7)]), "counts the nodes", {"header": True}),
        (rows("{2} {0} {1}"), "row number", {"source": 2, "target": 3}),
        ("1.0 1.0 2.0 3.0 4.0\n2.0 3.0 3.0 4.0 5.0\n", "--layout transposed", {"layout": "transposed"}),
        ("a,b,total_weight\n" + rows("{},{},{}"), "'total_weight' is not used", {"weight": 3}),
        (rows("{0}\t{1}\t{0}\t881250{2}"), "--bipartite", {"bipartite": True}),
    ],
)
def test_a_doubt_names_the_option_that_ends_it(file, text, message, options):
    with pytest.warns(sr.SeedreachWarning, match=message):
        as_problem(sr.read_graph(file(text)))
    as_problem(sr.read_graph(file(text), **options))


@pytest.mark.parametrize(
    "text",
    [
        "source,target\nstring,string\n" + rows("{},{}", NAMED),
        "source,target\n" + rows("{},{}", NAMED) + "Total,7\n",
        "source,target\n" + rows("{},{}") + "von,nach\n" + rows("{},{}"),
    ],
)
def test_a_row_that_is_no_data_is_pointed_out(file, text):
    with pytest.warns(sr.SeedreachWarning, match="remove it"):
        as_problem(sr.read_graph(file(text)))


def test_a_hub_may_have_a_name_among_numbers(file):
    assert sr.read_graph(file(rows("{},{}") + "hub,1\nhub,6\n")).n_edges == 9


def test_a_lone_first_edge_is_no_surprise_if_it_is_labelled_or_one_of_many(file):
    text = "60 99\n" + rows("{} {}")
    assert as_problem(sr.read_graph(file(text)), {60: "a", 1: "b"}).graph.n_edges == 8
    assert as_problem(sr.read_graph(file(text + "70 71\n"))).graph.n_edges == 9


@pytest.mark.parametrize("top", ["6 7\n", "7 6\n", "% by hand\n6 7\n"])
def test_a_line_of_counts_is_skipped(file, top):
    from_zero = {(str(a - 1), str(b - 1)): 1 for a, b in PAIRS}
    assert edges_of(sr.read_graph(file(top + rows("{} {}", from_zero) + "\n"))) == from_zero
    assert sr.read_graph(file(top + rows("{} {}", from_zero)), header=False).n_edges == 8
    with pytest.warns(sr.SeedreachWarning, match="--no-header"):
        assert edges_of(sr.read_graph(file(top + rows("{} {}")))) == NUMBERED


@pytest.mark.parametrize(
    "text", ["4 3\n3 2\n2 1\n1 0\n", "3 6\n4 1\n6 1\n1 2\n", "1 2 3\n1 0 6\n2 1 3\n0 1 4\n"]
)
def test_a_first_edge_that_could_be_counts_by_chance_is_kept(file, text):
    assert sr.read_graph(file(text)).n_edges == 4


@pytest.mark.parametrize(
    "text",
    [
        rows("{},{}", NAMED).replace("flo", "FLO", 1),
        "source,target\n" + rows("{},{}", NAMED).replace("ann", "Ann", 1),
        "source,target\n" + rows("{}\t{}").replace("\t", ",00"),
        "source,target\n" + rows("({},{})", NAMED) + "ann,bo\ncy,di\n",
    ],
)
def test_one_id_in_two_spellings_is_pointed_out(file, text):
    with pytest.warns(sr.SeedreachWarning, match="are read as two nodes"):
        sr.read_graph(file(text))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("a b\nb c\nc d e\n", {}, "line 3.*--layout adjacency"),
        ("a b\n", {"layout": "rows"}, "not a layout of edges.*'adjacency'"),
        ("a b\n", {"layout": "adjacency", "source": 1}, "no columns to choose"),
        ("a pp b\n# note\nb pp\n", {"layout": "sif"}, "line 3: the target is missing"),
        ("a b c\nb c\n", {"layout": "transposed"}, "3, 2 cells"),
        ("a,b\n,c,d\n", {"layout": "adjacency"}, "line 2: the node is missing"),
        ('a,"b\nb",c\n', {"layout": "adjacency"}, "line 1: a quote"),
        ("# nothing\n", {"layout": "adjacency"}, "no rows"),
    ],
)
def test_mistakes_are_named(file, text, options, message):
    with pytest.raises(sr.InputError, match=message):
        sr.read_graph(file(text), **options)
