import csv
import io
import random

import pytest

import seedreach as sr
from seedreach.ingest.formats import delimited as blocks
from tests.graph.edges import both_ways, edges_of

pytestmark = pytest.mark.filterwarnings("error")

PLAIN = {("a", "b"): 1, ("b", "c"): 1}
WEIGHTED = {("a", "b"): 1.5, ("b", "c"): 2}
NUMBERED = {("1", "2"): 1, ("2", "3"): 1}


@pytest.mark.parametrize(
    "text",
    [
        "a,b\nb,c",
        "source,target\na,b\nb,c\n",
        "TARGET,SOURCE\nb,a\nc,b\n",
        "from,to\na,b\nb,c\n",
        "node1,node2\na,b\nb,c\n",
        "person_a,person_b\na,b\nb,c\n",
        "follower_id,followee_id\na,b\nb,c\n",
        "manager,employee\na,b\nb,c\n",
        "to_account,note,from_account\nb,x,a\nc,y,b\n",
        "start_time,end_time,start_station,end_station\n1,2,a,b\n3,4,b,c\n",
        "u,v,from,to\na,b,2020-01-01,2021-01-01\nb,c,2020-02-01,2021-02-01\n",
        "head\trelation\ttail\na\tlikes\tb\nb\tlikes\tc\n",
        "source,target,timestamp\na,b,964982703\nb,c,5\n",
        "source,target,value\na,b,964982703\nb,c,964982931\n",
        "source,target,\na,b,\nb,c,\n",
        "source,target,weight\na,b,\nb,c,\n",
        "source,target,note\na,b\nb,c,x\n",
        'source,target,note\na,b,"two\n# lines"\nb,c,5" disk\n',
        "a,b,2024-01-05\nb,c,2024-02-01\n",
        "My edges\n\nsource,target\na,b\nb,c\n",
        "My edges,\n,\nsource,target\na,b\n,\nb,c\n\n\n",
        "Edges, exported in May\nsource,target\na,b\nb,c\n",
        "My edges\nsource\ttarget\na\tb\nb\tc\n",
        "My own edges\nsource target\na b\nb c\n",
        "My edges\na,b\nb,c\n",
        "sep=;\nsource;target\na;b\nb;c\n",
        "# made by hand, twice\n% more\na,b\n# a note, here\n#\nb,c\n",
        "#target,source\nb,a\nc,b\n",
        "# target source\nb a\nc b\n",
        "source,target\na,b\nsource,target\nb,c\n",
        'source , target\n a , b\n"b" , "c"\n',
        "a b\nb\tc\n",
        "  a    b \n  b    c\n",
        "a|b\nb|c\n",
        "a::b\nb::c\n",
        "a,b\r\nb,c\r\n",
        "a,b\rb,c\r",
        "\ufeffsource,target\na,b\nb,c\n",
        # pandas
        ",source,target\n0,a,b\n1,b,c\n",
        ",0,1\n0,a,b\n1,b,c\n",
        ",Unnamed: 0,who,whom\n0,0,a,b\n1,1,b,c\n",
        # R
        '"","from","to"\n"1","a","b"\n"2","b","c"\n',
        '"from" "to"\n"1" "a" "b"\n"2" "b" "c"\n',
        '"V1" "V2"\n"1" "a" "b"\n"2" "b" "c"\n',
        '"V1","V2"\n"a","b"\n"b","c"\n',
        "from\tto\n1\ta\tb\n2\tb\tc\n",
        # Neo4j
        ":START_ID,role,:END_ID,:TYPE\na,x,b,KNOWS\nb,y,c,KNOWS\n",
        '"n.name","m.name"\n"a","b"\n"b","c"\n',
        '"_id","_labels","_start","_end","_type"\n"a",":P",,,\n,,"a","b","K"\n,,"b","c","K"\n',
        # NetworkX
        "a b {}\nb c {}\n",
    ],
)
def test_layouts_of_the_same_graph(file, text):
    assert edges_of(sr.read_graph(file(text))) == PLAIN


@pytest.mark.parametrize(
    "text",
    [
        "a,b,1.5\nb,c,2\n",
        "a;b;1,5\nb;c;2,0\n",
        "a\tb\t1,5\nb\tc\t2\n",
        "a b 1,5\nb c 2,0\n",
        'source,target,weight\na,b,"1,5"\nb,c,2\n',
        "a::b::1.5::978300760\nb::c::2::978302109\n",
        "Source,Target,Type,Id,Label,timeset,Weight\na,b,Directed,0,,,1.5\nb,c,Directed,1,,,2\n",
        "weight,source,target\n15e-1,a,b\n+2.,b,c\n",
        '"";"from";"to";"weight"\n"1";"a";"b";1,5\n"2";"b";"c";2\n',
        ":START_ID(P),:END_ID(P),weight:float\na,b,1.5\nb,c,2\n",
        "a b {'kind': 'x y', 'weight': np.float64(1.5)}\nb c {'weight': 2}\n",
        ",a,c,b\na,0,0,1.5\nb,,2,0\nc,0,0,0\n",
    ],
)
def test_layouts_of_the_same_weights(file, text):
    assert edges_of(sr.read_graph(file(text))) == WEIGHTED


@pytest.mark.parametrize(
    "text",
    [
        "1,2\n2,3\n",
        "u,v\n1,2\n2,3\n",
        "who knows\n1 2\n2 3\n",
        "#nodes: 3, edges: 2\n1 2\n2 3\n",
        "source,target\n1,2.0\n2,3.0\n",
        "1.000000000000000000e+00 2.000000000000000000e+00\n2.000000000000000000e+00 "
        "3.000000000000000000e+00\n",
        "% asym unweighted\n1 2\t1 978300760\n2 3\t1 978300761\n",
    ],
)
def test_layouts_of_the_same_numbered_graph(file, text):
    assert edges_of(sr.read_graph(file(text))) == NUMBERED


@pytest.mark.parametrize(
    "rows",
    [
        [("007", "7"), ("7", "+7"), ("0", "-0")],
        [("9007199254740992", "9007199254740993"), ("1234567890123456789012", "1")],
        [("1.0", "1"), ("1e3", "1.10")],
        [("C#", "http://x/#a"), ("New York", "C#"), ("NA", "null")],
        [("#python", "#java"), ("#java", "%20"), ("%20", "C#")],
        [("node1", "node2"), ("node3", "node4")],
        [("book", "name"), ("name", "pen")],
        [("a", "b"), ("c", "d")],
        [("a", "b"), ("from", "to"), ("to", "a")],
        [("std::map", "std::pair"), ("std::pair", "std::get")],
        [("<script>", "@alice"), ("@alice", "'quoted'")],
    ],
)
@pytest.mark.parametrize("header", ["", "source,target\n"])
def test_ids_stay_as_typed_and_no_edge_becomes_a_header(file, rows, header):
    text = header + "".join(f"{source},{target}\n" for source, target in rows)
    assert set(edges_of(sr.read_graph(file(text)))) == set(rows)


def test_quotes(file):
    assert set(edges_of(sr.read_graph(file('"Smith, J.",b\nb,"say ""hi"""\n')))) == {
        ("Smith, J.", "b"),
        ("b", 'say "hi"'),
    }
    assert set(edges_of(sr.read_graph(file('"New York" b\nb  c\n')))) == {("New York", "b"), ("b", "c")}
    assert set(edges_of(sr.read_graph(file('"Weird Al" Y\tb\nb\t"c\n')))) == {
        ('"Weird Al" Y', "b"),
        ("b", '"c'),
    }


@pytest.mark.parametrize(
    "text",
    [
        "Source,Target,Type\na,b,Undirected\nb,c,Undirected\n",
        "% sym unweighted\na b\nb c\n",
        "# Undirected graph: x\na\tb\nb\tc\n",
    ],
)
def test_a_file_can_say_that_it_is_undirected(file, text):
    assert edges_of(sr.read_graph(file(text))) == both_ways(PLAIN)


def test_gephi_can_mix_directions(file):
    graph = sr.read_graph(file("Source,Target,Type\na,b,Undirected\nb,c,Directed\n"))
    assert edges_of(graph) == PLAIN | {("b", "a"): 1}


@pytest.mark.parametrize(
    "top",
    [
        "userId,movieId\n",
        "customer_id,product_id\n",
        ":START_ID(Person),:END_ID(Movie)\n",
        "% bip unweighted\n",
    ],
)
def test_two_kinds_of_thing_are_two_mode(file, top):
    path = file(top + "1,1\n1,2\n")
    assert sr.read_graph(path).ids.to_list() == ["1", "1", "2"]
    assert sr.read_graph(path, bipartite=False).ids.to_list() == ["1", "2"]


@pytest.mark.parametrize("scale", [1e-9, 1e9, 1e12])
def test_rescaled_weights_are_still_weights(file, scale):
    graph = sr.read_graph(file(f"a,b,{1.5 * scale}\nb,c,{2 * scale}\n"))
    assert edges_of(graph) == {ends: weight * scale for ends, weight in WEIGHTED.items()}


@pytest.mark.parametrize(
    ("text", "remedy", "options", "expected"),
    [
        ("ann,bob\ncyd,dee\n", "--header", {"header": True}, {("cyd", "dee"): 1}),
        ("from,to\nto,from\n", "--no-header", {"header": False}, both_ways({("from", "to"): 1})),
        (
            "a,b,964982703\nb,c,964982931\n",
            "--weight 3",
            {"weight": 3},
            {("a", "b"): 964982703, ("b", "c"): 964982931},
        ),
        ("name,title,city\nx,a,b\ny,b,c\n", "--source", {"source": "title", "target": "CITY"}, PLAIN),
        ("a,b;c\nb,c;d\n", "--separator", {"separator": ","}, {("a", "b;c"): 1, ("b", "c;d"): 1}),
        ("a b\t1.5\nb c\t2\n", "--separator", {"separator": "space"}, WEIGHTED),
        ("node1,node2,start,end\na,b,1,5\nb,c,2,7\n", "--source", {"source": 1, "target": 2}, PLAIN),
        ("a;b;1.500\nb;c;2\n", "--decimal", {"decimal": ","}, {("a", "b"): 1500, ("b", "c"): 2}),
        ('a,b,"1,500"\nb,c,2\n', "--decimal", {"decimal": ","}, WEIGHTED),
        ("drug_id,gene_id\n1,2\n2,3\n", "--bipartite", {"bipartite": False}, NUMBERED),
    ],
)
def test_two_readings_get_a_warning_that_names_the_option(file, text, remedy, options, expected):
    with pytest.warns(sr.SeedreachWarning, match=remedy):
        assert edges_of(sr.read_graph(file(text)))
    assert edges_of(sr.read_graph(file(text), **options)) == expected


@pytest.mark.parametrize("weight", ["-1", "nan", "inf", "heavy", "", "1e999"])
@pytest.mark.parametrize("header", ["source,target,weight", "# no header"])
def test_a_bad_weight_names_its_line(file, weight, header):
    path = file(f'{header}\na,b,1\n\n# note\n"b\nb",c,2\nc,d,{weight}\nd,e,1\n')
    with pytest.raises(sr.InputError, match=r"table\.csv, line 7: the weight.*--unweighted"):
        sr.read_graph(path)
    assert sr.read_graph(path, weight=False).n_edges == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("# only this\n\n", "is empty"),
        ("source,target\n", "no rows"),
        ("a\nb\n", "one column"),
        ("name\nAnn\nBob Ray\nCy\n", "one column"),
        ("source,weight\na,1\n", "needs a source and a target"),
        ("a,b,-1\nb,c,2\n", "line 1: the weight"),
        ("a,b,heavy\nb,c,2\n", "line 1: the weight"),
        ("a,b\nc\nb,c\n", "line 2: the target"),
        ("a,\na,b\nb,c\n", "line 1: the target"),
        ("source,target\na,b\n,c\n", "line 3: the source"),
        ("source,target\na,b\nSmith, J.,b\n", "line 3.*3 cells"),
        ("a b\nb c\nNew York c\n", "line 3.*3 cells"),
        ('source,target\na,b\n"b,c\nc,d\n', "line 3.*never closed"),
        ('source,target\n"a,b\nb,c\n"c",d\n', "line 2.*never closed"),
        ("a b {}\nNew York b {}\n", "line 2"),
        ("0,1,2,3,4,5,6,7,8\n" * 3, "--layout transposed"),
        ("digraph G {\na -> b\n}\n", "does not read"),
    ],
)
def test_mistakes_are_named(file, text, message):
    with pytest.raises(sr.InputError, match=message):
        sr.read_graph(file(text))


@pytest.mark.parametrize("words", ["word, " * 40_000, 'a ""line""\n' * 40_000], ids=["one line", "many"])
@pytest.mark.parametrize("first", [True, False])
def test_a_long_quoted_cell_is_read(file, monkeypatch, words, first):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 1000)
    rows = [f'a,b,"{words}"', "b,c,x"][:: 1 if first else -1]
    assert edges_of(sr.read_graph(file("source,target,note\n" + "\n".join(rows)))) == PLAIN
    assert csv.field_size_limit() == 131_072


def test_seconds_since_the_start_of_a_log_are_not_weights(file):
    with pytest.warns(sr.SeedreachWarning, match="timestamp"):
        graph = sr.read_graph(file("".join(f"{n % 7} {n % 11} {n * 13}\n" for n in range(200))))
    assert set(edges_of(graph).values()) == {1}


def test_a_late_line_is_named_and_a_late_id_keeps_its_text(file, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 500)
    text = "".join(f"{n},{n + 1}\n" for n in range(1, 1001))
    assert {"7", "007"} < set(sr.read_graph(file(text + "007,1\n")).ids.to_list())
    for mistake in ("1,2,3\n", "1\n"):
        with pytest.raises(sr.InputError, match="line 1001"):
            sr.read_graph(file(text + mistake))


PIECES = [*"ab07#%,;|\t\"'=@-+.\\/ \n", "é", "東", "😀", "NA", "::", "source", "1e5", "\x1f"]


@pytest.mark.parametrize("seed", range(150))
def test_random_tables_with_awkward_ids_are_read_back(file, monkeypatch, seed):
    choose = random.Random(seed)
    monkeypatch.setattr(blocks, "BLOCK_BYTES", choose.choice([40, 2**20]))
    ids = {"".join(choose.choices(PIECES, k=choose.randint(1, 5))).strip() for _ in range(15)}
    # Only quotes can tell these from a comment, and an apostrophe before a formula is a guard.
    ids = sorted(node for node in ids if node and not node.startswith("'"))
    quoting = csv.QUOTE_ALL if any(node[0] in "#%" for node in ids) else csv.QUOTE_MINIMAL
    edges = {tuple(choose.sample(ids, 2)): choose.randint(2, 99) / 4 for _ in range(30)}
    text = io.StringIO()
    writer = csv.writer(
        text, delimiter=choose.choice(",;\t|"), lineterminator=choose.choice(["\n", "\r\n"]), quoting=quoting
    )
    writer.writerows([("source", "target", "weight"), *((*ends, weight) for ends, weight in edges.items())])
    content = text.getvalue().encode(choose.choice(["utf-8", "utf-8-sig", "utf-16", "utf-32"]))
    assert edges_of(sr.read_graph(file(content))) == edges
