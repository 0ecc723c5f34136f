import gzip
import json
import subprocess
import sys

import networkx as nx
import numpy as np
import polars as pl
import pytest
import typer
import xlsxwriter
from scipy import io, sparse
from typer.testing import CliRunner

import seedreach as sr
from seedreach import InputError
from seedreach.cli.commands import as_command
from seedreach.cli.features import Features
from seedreach.cli.inputs import Inputs
from seedreach.ingest.features.attach import with_features
from seedreach.ingest.options import FileOptions
from seedreach.ingest.problem import as_problem
from seedreach.ingest.read.inputs import read_features
from seedreach.output.word2vec import write_word2vec
from tests.ingest.features import cells, contents, dense, described, kinds, path

pytestmark = pytest.mark.filterwarnings("error")

CSV = """node,height,member,joined,city,tags,about,place
a,1.5,true,1970-01-03,Oslo,x|y,Likes long walks,"[0.5, 1]"
b,,false,2024-02-29,Rome,x,Long talks,"[2, -3]"
c,2.25,,,Oslo,,,
"""
EXPECTED = {
    "height": ("number", [1.5, None, 2.25, None]),
    "member": ("boolean", [1, 0, None, None]),
    "joined": ("date", [2, 19782, None, None]),
    "city": ("category", [{"Oslo": 1}, {"Rome": 1}, {"Oslo": 1}, {}]),
    "tags": ("list", [{"x": 1, "y": 1}, {"x": 1}, {}, {}]),
    "about": ("text", [{"likes": 1, "long": 1, "walks": 1}, {"long": 1, "talks": 1}, {}, {}]),
    "place": ("vector", [[0.5, 1], [2, -3], None, None]),
}
FLAT = pl.read_csv(CSV.encode(), try_parse_dates=True)
NESTED = FLAT.with_columns(pl.col("tags").str.split("|"), pl.col("place").str.json_decode(pl.List(float)))
VECTORS = np.random.default_rng(0).normal(size=(5, 16)).astype(np.float32)
COUNTS = np.array([[1, 0, 0], [0, 2, 0], [0, 0, 0], [0, 0, 3], [1, 0, 0]])


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("t.csv", lambda to: to.write_text(CSV)),
        ("t.csv.gz", lambda to: to.write_bytes(gzip.compress(CSV.encode("utf-16")))),
        ("t.csv", lambda to: FLAT.reverse().write_csv(to, separator=";", decimal_comma=True)),
        ("t.csv", lambda to: NESTED.to_pandas().to_csv(to)),
        ("t.parquet", NESTED.write_parquet),
        ("t.jsonl", NESTED.write_ndjson),
        ("t.xlsx", FLAT.write_excel),
    ],
)
def test_every_format_gives_the_same_features(tmp_path, name, write):
    write(tmp_path / name)
    assert contents(described(read_features(tmp_path / name))) == EXPECTED


@pytest.mark.parametrize("header", ["node,feature,value\n", "", "Id,Word,Count\n"])
def test_long_form(file, header):
    features = read_features(file(header + "1,7,2\n1,9,1\n3,7,1\n3,8,4\n"))
    assert cells(described(features, [1, 2, 3]).features[0]) == [{"7": 2, "9": 1}, {}, {"7": 1, "8": 4}]


def test_a_json_object_of_nodes_is_not_taken_for_labels(file):
    features = read_features(file(json.dumps({"0": [3, 5], "2": [5]}), "features.json"))
    assert cells(described(features, 3, label_name="label").features[0]) == [{"3": 1, "5": 1}, {}, {"5": 1}]


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize(
    ("name", "write", "matrix"),
    [
        ("x.npy", np.save, VECTORS),
        ("x.npy", lambda to, x: np.save(to, np.asfortranarray(x, dtype=">f8")), VECTORS),
        ("x.npz", np.savez_compressed, VECTORS),
        ("x.npz", lambda to, x: np.savez(to, X=x, y=np.arange(5)), VECTORS),
        ("x.npz", lambda to, x: sparse.save_npz(to, sparse.csc_array(x)), COUNTS),
        ("x.mtx", lambda to, x: io.mmwrite(to, sparse.coo_array(x)), COUNTS),
        ("x.mtx", io.mmwrite, COUNTS),
        ("x.txt", np.savetxt, VECTORS),
        (
            "x.csv",
            lambda to, x: pl.DataFrame(x).to_pandas().set_axis(range(16), axis=1).to_csv(to, index=False),
            VECTORS,
        ),
    ],
)
def test_a_matrix_follows_the_numbered_nodes(tmp_path, name, write, matrix, first):
    write(tmp_path / name, matrix)
    features = read_features(tmp_path / name)
    np.testing.assert_array_equal(dense(described(features, range(first, first + 5)).features[0]), matrix)
    with pytest.raises(InputError, match=f"{name}.* a row for each"):
        described(features, range(first, first + 6))


@pytest.mark.parametrize("nodes", ["abcde", [0, 1, 2, 3, 4]])
@pytest.mark.parametrize("name", ["v.csv", "v.vec", "v.parquet", "v.npz"])
def test_what_embed_writes_is_one_vector(tmp_path, nodes, name):
    frame = (
        pl.DataFrame(VECTORS, schema=list(map(str, range(16))))
        .insert_column(0, pl.Series("node", list(nodes)))
        .reverse()
    )
    to = tmp_path / name
    {
        "v.csv": frame.write_csv,
        "v.vec": lambda to: write_word2vec(frame, to),
        "v.parquet": frame.write_parquet,
        "v.npz": lambda to: np.savez(to, ids=list(nodes)[::-1], vectors=VECTORS[::-1]),
    }[name](to)
    (feature,) = described(read_features(to), nodes).features
    assert (feature.kind, feature.columns) == ("vector", tuple(map(str, range(16))))
    np.testing.assert_array_equal(feature.values, VECTORS)


@pytest.mark.parametrize(
    ("name", "write"), [("g.graphml", nx.write_graphml), ("g.gml", nx.write_gml), ("g.gexf", nx.write_gexf)]
)
def test_a_graph_file_gives_its_attributes_but_not_the_labels(tmp_path, name, write):
    graph = nx.path_graph("abc")
    nx.set_node_attributes(graph, {"a": {"age": 30, "team": "x"}, "b": {"age": 4}, "c": {"team": "y"}})
    write(graph, tmp_path / name)
    labels = sr.read_labels(tmp_path / name, label="team")
    problem = as_problem(sr.read_graph(tmp_path / name), labels)
    problem = with_features(problem, read_features(tmp_path / name), label_name=labels.column_name)
    assert contents(problem) == {"age": ("number", [30, 4, None])}


def test_arrays_that_cannot_be_used_are_refused(tmp_path, file):
    np.save(tmp_path / "objects.npy", np.array([{}, []], dtype=object))
    np.savez(tmp_path / "objects.npz", np.array([{}, []], dtype=object))
    np.savez(tmp_path / "two.npz", a=VECTORS, b=VECTORS)
    np.save(tmp_path / "whole.npy", VECTORS)
    file((tmp_path / "whole.npy").read_bytes()[:-8], "short.npy")
    file("node,age\n", "text.npy")
    for name, message in {
        "objects.npy": "pickled objects",
        "objects.npz": "pickled objects",
        "two.npz": "holds the arrays 'a', 'b'",
        "short.npy": "cannot be read as a NumPy array",
        "text.npy": "cannot be read as a NumPy array",
    }.items():
        with pytest.raises(InputError, match=message):
            read_features(tmp_path / name)


def run(*arguments):
    problems = []

    def command(features: Features):
        problems.append(features.add_features(as_problem(path("abcd")), FileOptions(), None))

    app = typer.Typer()
    app.command()(as_command(command))
    CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    return problems[0]


def test_the_options_apply_to_every_file(file):
    first, second = file("id,who,ward\nb,a,3\na,b,7\nc,c,3\n", "1.csv"), file("who,age\nd,5\n", "2.csv")
    files = ["--features", first, "--features", second, "--feature-node", "who"]
    problem = run(*files, "--feature-kind", "ward=category", "--feature-kind", "id=ignore")
    assert kinds(problem) == {"ward": "category", "age": "number"}
    assert cells(problem.features[0]) == [{"3": 1}, {"7": 1}, {"3": 1}, {}]
    assert run().features == ()
    for arguments, message in [
        ([*files, "--feature-kind", "size=number", "--feature-kind", "id=ignore"], "no column 'size'"),
        ([*files, "--feature-kind", "ward"], "takes COLUMN=KIND"),
        (["--feature-kind", "ward=number"], "need a file"),
    ]:
        with pytest.raises(InputError, match=message):
            run(*arguments)


def test_the_options_import_no_numpy():
    code = "import sys, seedreach.cli.features; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_graph_settles_doubts_about_a_header(file):
    assert kinds(described(read_features(file("name,height\na,1.5\nb,2\n")))) == {"height": "number"}
    years = file("who,2019,2020\na,1.5,2\nb,3,4\n")
    with pytest.warns(sr.SeedreachWarning, match="the row of 'who' is read as data.*--features-header"):
        described(read_features(years))
    assert cells(described(read_features(years, header=True)).features[0]) == [1.5, 3, None, None]


def test_row_numbers_from_r_are_not_taken_for_nodes_from_0(file):
    features = read_features(file('"","x"\n"1",1.5\n"2",NA\n"3",2\n"4",7\n'))
    assert contents(described(features, 4)) == {"x": ("number", [1.5, None, 2, 7])}


def test_a_folder_of_parts(tmp_path):
    NESTED[:1].write_parquet(tmp_path / "part-0.parquet")
    NESTED[1:].write_parquet(tmp_path / "part-1.parquet")
    assert contents(described(read_features(tmp_path))) == EXPECTED
    assert str(tmp_path / "part-1.parquet") in Inputs([str(tmp_path)]).paths("-", None)


@pytest.mark.parametrize(
    "lines",
    [
        ["Rome", "Oslo", "New York", "San Jose"],
        ["a fine day", "chess group", "reading a book", "hello"],
        ["big house", "small class", "c", "d"],
        ["hello", "fine, day", "chess club", "end"],
        ["a", "b", "a|b", "b|c"],
    ],
)
@pytest.mark.parametrize("header", ["", "city\n", "text\n"])
def test_one_column_keeps_every_row(file, lines, header):
    source = read_features(file(header + "\n".join(lines)), kinds="category")
    assert cells(described(source, 4).features[0]) == [{line: 1} for line in lines]


def test_one_column_may_start_with_a_gap_or_an_unusual_header(file):
    assert cells(described(read_features(file("NA\n5\n3\n9\n")), 4).features[0]) == [None, 5, 3, 9]
    with pytest.raises(InputError, match="--features-header"):
        described(read_features(file("Stadt\nRom\nRom\nOslo\nBern\n")), 4)


def test_messages_speak_of_features(file, tmp_path):
    with pytest.raises(InputError, match="a row for each node"):
        read_features(file(""))
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        pl.DataFrame({"source": ["a"], "target": ["b"]}).write_excel(book, "one")
        pl.DataFrame({"node": ["a"], "label": ["red"]}).write_excel(book, "two")
        FLAT.write_excel(book, "three")
    assert contents(described(read_features(tmp_path / "book.xlsx"))) == EXPECTED
    with pytest.raises(InputError, match="--features-sheet"):
        read_features(tmp_path / "book.xlsx", sheet="four")


def test_a_slip_or_a_total_in_a_short_table_is_pointed_out(file):
    with pytest.warns(sr.SeedreachWarning, match="line 3: 'age' has 'about 4'"):
        slipped = described(read_features(file("node,age\na,3\nb,about 4\nc,5\nd,9\ne,7\n")), "abcde")
    assert contents(slipped) == {"age": ("number", [3, None, 5, 9, 7])}
    with pytest.raises(InputError, match="line 3: the value is 'two'"):
        described(read_features(file("node,word,count\na,x,1\na,y,two\nb,y,1\nc,z,3\nd,x,2\n")))
    with pytest.warns(sr.SeedreachWarning, match="'Total' is read as a node"):
        described(read_features(file("node,age\na,3\nb,4\nc,5\nd,9\nTotal,21\n")))
    with pytest.raises(InputError, match="'node' is empty"):
        described(read_features(file("node,age\n,3\n,4\n")))
