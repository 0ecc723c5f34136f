"""Ordinary inputs that are easy to read wrongly, each with its right result."""

import json
import pickle
import tracemalloc
import warnings
from datetime import date, datetime

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

import seedreach as sr
from seedreach import resources
from seedreach.ingest.featured import as_featured_problem
from seedreach.ingest.members import as_members_problem
from seedreach.ingest.options import FileOptions
from seedreach.ingest.problem import as_problem
from seedreach.ingest.read.inputs import read_candidates, read_members
from tests.ingest.features import cells, contents, described, path

pytestmark = pytest.mark.filterwarnings("error")


def column(values, **choices):
    frame = pl.DataFrame({"node": range(len(values)), "c": values})
    (feature,) = described(sr.as_features(frame, **choices), len(values)).features
    return feature.kind, cells(feature)


def edges_of(graph):
    indptr, indices, _ = graph.adjacency("forward")
    ids = graph.ids.to_list()
    return [
        (ids[a], ids[b]) for a, b in zip(np.repeat(range(len(ids)), np.diff(indptr)), indices, strict=True)
    ]


def warned(pattern):
    return pytest.warns(sr.SeedreachWarning, match=pattern)


@pytest.mark.parametrize(
    "spelled",
    [
        ["-12.50 USD", "2730.00 USD", "40.00 USD"],
        ["EUR -12.5", "EUR 2,730.0", "EUR 40"],
        ["($12.50)", "$2,730.00", "$40.00"],
        ["-12.5", "2.73K", "40"],
        ["-12,5 kg", "2.730,0 kg", "40 kg"],
        ["-R$ 12.5", "R$ 2730", "R$ 40"],
    ],
)
def test_what_surrounds_a_number_is_taken_off(spelled):
    assert column(spelled) == ("number", [-12.5, 2730, 40])


@pytest.mark.parametrize("names", [["n1", "n2", "n1"], ["1A", "2B", "1A"], ["3 days", "2 weeks", "3 days"]])
def test_names_with_digits_are_no_numbers(names):
    assert column(names)[0] in ("category", "text")


@pytest.mark.parametrize("word", ["unknown", "n.a.", "(null)"])
def test_a_word_among_many_numbers_is_a_gap(word):
    values = [word if at % 4 == 0 else f"{at}.5" for at in range(40)]
    for kinds in (None, "number"):
        with warned("so 10 cells of it became a gap"):
            assert column(values, kinds=kinds) == (
                "number",
                [at + 0.5 if at % 4 else None for at in range(40)],
            )


def test_digits_that_are_no_numbers_and_a_code_for_a_gap_are_named():
    with warned("'c' is mostly digits.*c=category"):
        column([f"{at % 25 + 10}-{at % 25 + 40}" for at in range(50)])
    coded = [-9999.0 if at % 5 == 0 else at / 7 for at in range(20)]
    with warned("-9999 is an ordinary number in 'c', in 4 rows"):
        column(coded)
    assert column(coded, kinds="number")[1][0] == -9999


@pytest.mark.parametrize(
    ("spelling", "kinds"),
    [
        ("%Y-%m", None),
        ("%B %Y", None),
        ("%a %b %d 00:00:00 +0000 %Y", None),
        ("12:00 AM %B %d, %Y", None),
        ("%a, %d %b %Y 02:00:00 +0200", "date"),
        ("%A, %B 1st, %Y at 0:00", None),
        ("%d%m%Y", "date:%d%m%Y"),
        ("%m/%d/%Y", "date:%m/%d/%Y"),
    ],
)
def test_dates_in_any_spelling(spelling, kinds):
    days = [date(2020, 4, 1), date(2021, 10, 1), date(1999, 12, 1)]
    expected = [(day - date(1970, 1, 1)).days for day in days]
    assert column([day.strftime(spelling) for day in days], kinds=kinds) == ("date", expected)


@pytest.mark.parametrize(
    "spelling", ["[np.float64({}), np.float64({})]", "c({}, {})", "array([{}, {}], dtype=float32)", "{};{}"]
)
def test_printed_vectors(file, spelling):
    vectors = [[0.5, -1.25], [2.5, 3.5], [0.25, 1.5]]
    frame = pl.DataFrame({"node": list("abc"), "embedding": [spelling.format(*row) for row in vectors]})
    features = sr.read_features(file(frame.write_csv()))
    assert contents(described(features, "abc")) == {"embedding": ("vector", vectors)}


def test_lists_from_r():
    lists = ['c("oak", "red elm")', "oak", "character(0)"]
    assert column(lists) == ("list", [{"oak": 1, "red elm": 1}, {"oak": 1}, {}])


def test_categories_that_differ_only_in_case_are_one():
    assert column(["Oslo", "OSLO", "Oslo", "a", "A"])[1] == [*[{"Oslo": 1}] * 3, {"a": 1}, {"A": 1}]
    assert column(["Oslo", "OSLO"], kinds="category")[1] == [{"Oslo": 1}, {"OSLO": 1}]


@pytest.mark.parametrize(
    ("own", "other"), [("0101", 101), ("0101", "101"), ("ann", "'ann'"), ("001", '="001"')]
)
def test_ids_that_nearly_match_are_named(own, other):
    nodes, near = [own, "7", "8", "9"], "are read as two nodes"
    ids = [other, 7, 8, 9] if isinstance(other, int) else [other, *nodes[1:]]
    with warned(near):
        described(pl.DataFrame({"node": ids, "age": [30, 41, 25, 60]}), nodes)
    with warned(near):
        as_problem(path(nodes), dict(zip(ids[:3], "xyx", strict=True)))


def test_numbered_things_of_two_kinds_draw_a_warning(file):
    with warned("'account' and the same id in 'device'.*--bipartite"):
        sr.read_graph(file("account,device\n1,3\n2,3\n3,9\n"))
    assert sr.read_graph(file("employee,manager\n1,3\n2,3\n3,9\n")).n_nodes == 4


def test_two_columns_that_fit_as_ids(file):
    table = ",rank,age\n" + "".join(f"{at},{(at + 3) % 8},{20 + at}.5\n" for at in range(8))
    with warned("the row index is taken for the ids, but 'rank' holds nodes too.*--feature-node"):
        assert contents(described(sr.read_features(file(table)), 8))["age"][1][:2] == [20.5, 21.5]


def test_several_rows_for_an_account_are_not_read_by_position():
    edges = pl.DataFrame({"account": [0, 1, 2, 3], "contact": [1, 2, 3, 5]})
    devices = pl.DataFrame({"account": [0, 0, 1, 1, 2, 2], "device": list("xyxzyz")})
    problem = as_featured_problem(edges, None, devices)
    assert problem.graph.n_nodes == 5
    assert cells(problem.features[0])[:2] == [{"x": 1, "y": 1}, {"x": 1, "z": 1}]


def test_a_table_that_adds_many_nodes_draws_a_warning():
    with warned("adds 30 nodes that have no edge.*--feature-node"):
        described(pl.DataFrame({"node": range(70), "age": np.arange(70) % 9}), 40)


def test_a_matrix_beside_a_networkx_graph_in_another_order():
    with warned(r"not in the order of list\(G\)"):
        as_featured_problem(nx.Graph([(0, 2), (2, 1)]), None, np.array([5.0, 6, 7]))
    assert as_featured_problem(nx.path_graph(3), None, np.array([5.0, 6, 7])).features


PEOPLE = [("0", 30.5, "red"), ("1", 41.5, None), ("2", 25.5, "blue")]
KNOWS = [("0", "1"), ("1", "2"), ("2", "0"), ("1", "0")]
AS_CSV = "_id,age,team,_start,_end\n" + "".join(
    [*(f"{node},{age},{team or ''},,\n" for node, age, team in PEOPLE), *(f",,,{a},{b}\n" for a, b in KNOWS)]
)
RECORDS = [{"id": node, "properties": {"age": age, "team": team}} for node, age, team in PEOPLE] + [
    {"id": str(at + 7), "label": "KNOWS", "start": {"id": a}, "end": {"id": b}}
    for at, (a, b) in enumerate(KNOWS)
]


@pytest.mark.parametrize(
    ("text", "prefix"), [(AS_CSV, ""), ("\n".join(map(json.dumps, RECORDS)), "properties.")]
)
def test_nodes_and_edges_in_one_table(file, text, prefix):
    export = file(text)
    labels = sr.read_labels(export, label=f"{prefix}team")
    problem = as_featured_problem(sr.read_graph(export), labels, sr.read_features(export))
    assert edges_of(problem.graph) == sorted(KNOWS) and len(problem.seeds) == 2
    assert problem.graph.n_nodes == 3
    assert contents(problem) == {f"{prefix}age": ("number", [30.5, 41.5, 25.5])}


@pytest.mark.parametrize(
    "text",
    [
        "node_id\tnode_id\n1\t2\n1\t3\n2\t3\n",
        ",,Looks\nVertex 1,Vertex 2,Colour\n1,2,\n1,3,\n2,3,\n",
        "SUID,interaction,name\n90,pp,1 (pp) 2\n91,binds to,1 (binds to) 3\n92,pp,2 (pp) 3\n",
    ],
)
def test_edges_below_unusual_headers(file, text):
    assert edges_of(sr.read_graph(file(text))) == [("1", "2"), ("1", "3"), ("2", "3")]


def test_features_below_a_row_that_names_groups_of_columns(file):
    features = sr.read_features(file("Person,Money\nnode,spend\na,1.5\nb,4\n"))
    assert contents(described(features, "ab")) == {"spend": ("number", [1.5, 4])}


def test_a_damaged_array_is_refused(file):
    with pytest.raises(sr.InputError, match="cannot be read as a NumPy array"):
        sr.read_graph(file(b"\x93NUMPY\x01\x00\x06\x00{'a':\n"))


def test_a_time_before_the_ends_is_no_node(file):
    with warned("column"):
        graph = sr.read_graph(file("1412345600 1 2\n1412345620 1 3\n1412345641 2 3\n"))
    assert edges_of(graph) == [("1", "2"), ("1", "3"), ("2", "3")]


def test_a_score_that_is_not_the_weight_is_pointed_out(file):
    with warned("'combined_score' is not used.*--weight"):
        sr.read_graph(file("protein1 protein2 combined_score\np53 mdm2 990\nmdm2 atm 412\n"))


@pytest.mark.parametrize(("spelled", "values"), [("$9.50 $12", [9.5, 12]), ("-5% 12.5%", [-0.05, 0.125])])
def test_values_with_a_sign_of_their_unit(file, spelled, values):
    labels = sr.read_values(file("node,price\na,{}\nb,{}\n".format(*spelled.split())))
    assert labels.values.to_list() == values


def test_word2vec_text_is_told_by_its_content(file):
    features = sr.read_features(file("2 3\na 0.5 -1 2\nb 1.5 2 -3\n", "vectors.txt"), kinds="vector")
    assert cells(described(features, "ab").features[0]) == [[0.5, -1, 2], [1.5, 2, -3]]


@pytest.mark.parametrize(
    "text",
    [
        "MY_SET\tmy own set\t2\t4\t7\n",
        "['2', '4', '7']",
        "found = {2, 4, 7}\n",
        'c("2", "4",\n  "7")',
        "'2', '4', '7'\n",
        '"x"\n"1" 2\n"2" 4\n"3" 7\n',
        ",0\n0,2\n1,4\n2,7\n",
        ",account\n0,2\n1,4\n2,7\n",
    ],
)
def test_members_and_candidates_are_read_alike(file, text):
    problem = as_problem(path(9))
    assert read_members(file(text), problem.graph, FileOptions()).nodes.to_list() == ["2", "4", "7"]
    assert read_candidates(file(text), problem, None).to_list() == ["2", "4", "7"]


def test_a_mask_is_no_list_of_ids(file):
    with warned("a mark for each node in order"):
        members = read_members(file("0\n0\n1\n0\n1\n0\n"), sr.as_graph(path(6)), FileOptions())
    assert members.nodes.to_list() == [2, 4]


def test_a_list_of_which_most_is_unused_draws_a_warning(file):
    with warned("column 1 is taken for the ids, but column 2 holds nodes too"):
        read_members(file("a,b,c\nd,e,f\n"), sr.as_graph(path("abcdefg")), FileOptions())


def test_misspelt_members_are_named_and_are_no_seeds():
    with warned("left out 2 ids .* 'B', 'zz'. The graph spells it 'b'"):
        problem = as_members_problem(path("abcd"), ["a", "B", "zz"])
    assert (len(problem.seeds), problem.graph.n_nodes) == (1, 4)
    known = as_members_problem(path("abcd"), ["a", "zz"], features={"a": 3.5, "b": 1.5, "c": 2, "zz": 4})
    assert len(known.seeds) == 2


def test_python_values_keep_their_meaning(file):
    days = np.array(["2024-01-01", "2024-01-02"], "datetime64[ns]")
    for edges in (days[None], [tuple(days)]):
        assert sr.as_graph(edges).ids.to_list() == [datetime(2024, 1, 1), datetime(2024, 1, 2)]
    assert as_problem(path(3), pa.array(["x", None, "y"])).seeds.classes == ("x", "y")
    assert sr.read_graph(file('source,target\n"a\rb",c\nc,d\n')).ids.to_list() == ["a\rb", "c", "d"]


@pytest.mark.parametrize("sign", [1, -1])
def test_memory_follows_the_values_of_a_wide_matrix(file, sign):
    hashed = sparse.coo_array(([1.0, 2, 3 * sign], ([0, 1, 2], [5, 2**27, 2**31 + 7])), (3, 2**32))
    sparse.save_npz(saved := file(b"", "hashed.npz"), hashed)
    tracemalloc.start()
    features = [described(source, 3).features[0] for source in (hashed, sr.read_features(saved))]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**7
    for feature in features:
        assert feature.values[2, feature.places[str(2**31 + 7)]] == 3 * sign


def test_a_matrix_in_python_must_fit_within_a_containers_limit(monkeypatch):
    monkeypatch.setattr(resources, "cgroup_headroom", lambda root: [10**6])
    with pytest.raises(sr.InputError, match="100,000 nodes, which need"):
        sr.as_graph(sparse.coo_array(([1], ([0], [1])), (100_000, 100_000)))


def test_matching_a_side_leaves_the_filters_of_warnings_alone(monkeypatch):
    graph, seen = sr.as_graph([(1, 1), (2, 1), (3, 2)], bipartite=True), []
    find, filters = type(graph.ids.sides[0]).find, warnings.filters

    def watched(*arguments):
        seen.append(warnings.filters is filters)
        return find(*arguments)

    monkeypatch.setattr(type(graph.ids.sides[0]), "find", watched)
    assert as_featured_problem(graph, None, {1: 0.5, 2: 1.5, 3: 4}).features
    assert seen and all(seen)


def test_features_can_be_pickled(file):
    sources = [
        sr.read_features(file("node;age\na;1,5\nb;2\n"), kinds={"age": "number"}),
        sr.read_features(file('{"a": [1.5, 2], "b": [3, 4]}', "vectors.json")),
        sr.as_features(pd.DataFrame({"tags": [["x"], ["x", "y"]]}, index=["a", "b"])),
        sr.as_features({"a": {"size": 1}, "b": {"size": 5}}),
    ]
    for source in sources:
        assert contents(described(pickle.loads(pickle.dumps(source)), "ab")) == contents(
            described(source, "ab")
        )
