import gzip

import polars as pl
import pytest

import seedreach as sr
from tests.graph.edges import edges_of

pytestmark = pytest.mark.filterwarnings("error")

EDGES = {("a", "b"): 1, ("b", "c"): 1, ("c", "d"): 1}


@pytest.fixture
def folder(tmp_path):
    """Write parts, beside what Spark leaves with them."""

    def write(parts):
        root = tmp_path / "table"
        for name, content in {"_SUCCESS": "", ".part-0.crc": "\0", "_temporary/0": "x", **parts}.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            if isinstance(content, dict):
                pl.DataFrame(content).write_parquet(root / name)
            else:
                (root / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return root

    return write


@pytest.mark.parametrize(
    "parts",
    [
        {"part-0.csv": "src,dst\na,b\nb,c", "part-1.csv": "src,dst\n", "part-2.csv": "src,dst\r\nc,d\r\n"},
        {"part-0.csv": "wer,wen\na,b\nb,c\n", "part-1.csv": "wer,wen\nc,d\n", "part-2.csv": ""},
        {"part-2.csv": "to,from\nb,a\n", "part-10.csv": "c,b\nd,c\n", "q.csv.metadata": "\0"},
        {"000000_0": "a\tb\nb\tc\n", "000001_0.gz": gzip.compress(b"c\td\n")},
        {"0.jsonl": '{"from":"a","to":"b"}\n{"from":"b","to":"c"}', "1.jsonl": '{"to":"d","from":"c","x":1}'},
        {
            "part-0.snappy.parquet": {"src": ["a", "b"], "dst": ["b", "c"]},
            "part-1.snappy.parquet": {"dst": ["d"], "src": ["c"]},
            "part-2.snappy.parquet": {"src": [], "dst": []},
        },
        {"day=1/0.csv": "src,dst\na,b\n\nb,c\n", "day=2/0.csv": "src,dst\nc,d\n"},
        {"day=1/0.csv": "src,dst\n", "day=2/0.csv": "src,dst\na,b\nb,c\nc,d\n", "day=3/0.csv": "src,dst\n"},
        {"bucket=0/0.csv": "a,b\nb,c\n", "bucket=7/0.csv": "c,d\n"},
        {"000000_0": "a\x01b\nb\x01c\n", "000001_0": "c\x01d\n"},
        {
            "0.csv": "src,dst\na,b\nb,c\n",
            "1.csv": '"Src", "Dst"\nc,d\n',
            "README.md": "Hi",
            "Thumbs.db": "\0",
        },
        {"0.part": ",0,1\n0,a,b\n1,b,c\n", "1.part": ",0,1\n2,c,d\n"},
        {"0.csv": "0,1\na,b\nb,c\n", "1.csv": "0,1\nc,d\n"},
    ],
)
def test_a_folder_or_a_pattern_is_one_table(folder, parts):
    root = folder(parts)
    for path in (root, f"{root}/*", f"{root}/**/*"):
        assert edges_of(sr.read_graph(path)) == EDGES


@pytest.mark.parametrize(
    "parts",
    [
        {"label=red/0.parquet": {"node": ["a"]}, "label=dark%20blue/0.parquet": {"node": ["d"]}},
        {"label=red/0.csv": "node\na\n\n", "label=dark%20blue/0.csv": "node\nd\n"},
    ],
)
def test_a_partition_is_a_column(folder, parts):
    assert sr.read_labels(folder(parts)).to_polars().sort("node").rows() == [("a", "red"), ("d", "dark blue")]


def test_ids_keep_their_text_and_type_across_parts(folder):
    root = folder(
        {"0.parquet": {"a": [1], "b": [2**60]}, "1.parquet": {"a": pl.Series([2], dtype=pl.Int8), "b": [1]}}
    )
    assert sr.read_graph(root).ids.to_list() == [1, 2, 2**60]


def test_masses_come_in_parts_too(folder, file):
    root = folder({"0.csv": "id,mass\na,2\n", "1.csv": "id,mass\nb,3\n"})
    assert sr.read_graph(file("a,b\n"), mass=root).mass.tolist() == [2, 3]


def test_a_name_with_brackets_is_a_file(file):
    assert sr.read_graph(file("a,b\n", "edges[1].csv")).n_edges == 1


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({}, "a folder with no data"),
        ({"0.csv": "\n"}, "only empty files"),
        ({"0.csv": "a,b\n", "1.csv": "b,c\n", "notes.txt": "Hello"}, r"several kinds.*\*\.csv'"),
        ({"edges.txt": "a b\n", "labels.txt": "a red\n"}, "separate tables"),
        ({"edges.csv": "source,target\na,b\n", "nodes.csv": "id,name\na,Ann\n"}, "separate tables"),
        ({"0.csv": "src,dst\na,b\n", "1.csv": "dst,src\nb,c\n"}, "the parts differ"),
        ({"edges.csv": "source,target\na,b\n", "labels.csv": "node,label\na,red\n"}, "the parts differ"),
        ({"0.parquet": {"a": [1], "b": [2]}, "1.parquet": {"c": [1], "d": [2]}}, "the parts differ"),
        ({"0.csv": "src,dst\na,b\n", "1.csv": "src,dst\nb,c\nc,\n"}, "line 3 of 1.csv: the target"),
        ({"0.csv": "src,dst\na,b\n", "1.csv": "src,dst\nb,c,d\n"}, "line 2 of 1.csv: 'b,c,d'"),
        ({"0.parquet": {"a": [1], "b": [2]}, "1.parquet": {"a": [1], "b": [None]}}, "row 1 of 1.parquet"),
        ({"0.parquet": {"a": [1], "b": [2]}, "_delta_log/0.json": "{}"}, "Delta"),
        ({"0.gml": "graph [ node [ id 1 ] ]"}, "only tables come in parts"),
    ],
)
def test_mistakes_are_named(folder, parts, message):
    with pytest.raises(sr.InputError, match=message):
        sr.read_graph(folder(parts))


def test_a_pattern_must_fit_something(tmp_path):
    with pytest.raises(sr.InputError, match="none fits"):
        sr.read_graph(tmp_path / "part-*.csv")


@pytest.mark.parametrize("pattern", ["{p08,p09}.csv", "p{08..09}.csv", "p0{8,{9,9}}.*", "{p08.csv,p09.csv}"])
def test_braces_choose_parts(folder, pattern):
    root = folder({"p08.csv": "a,b\nb,c\n", "p09.csv": "c,d\n", "p10.csv": "d,e\n"})
    assert edges_of(sr.read_graph(root / pattern, header=False)) == EDGES


def test_each_choice_in_braces_must_be_there(folder):
    root = folder({"a.csv": "a,b\n", "{a,b}.txt": "x,y\n"})
    with pytest.raises(sr.InputError, match=r"b\.csv: there is no such file"):
        sr.read_graph(root / "{a,b}.csv")
    assert edges_of(sr.read_graph(root / "{a,b}.txt")) == {("x", "y"): 1}


HALVES = ("1 2\n2 3\n1 3\n", "3 4\n4 5\n5 6\n4 6\n")


@pytest.mark.parametrize(
    "tops",
    [("6 7", "6 7"), ("6 3", "6 4"), ("3 3", "4 4"), ("3", "4"), ("3 nodes, 3 edges", "4 nodes, 4 edges")],
)
def test_counts_at_the_top_of_every_part_are_skipped(folder, tops):
    graph = sr.read_graph(folder({f"part-{at}": f"{tops[at]}\n{HALVES[at]}" for at in (0, 1)}))
    assert set(edges_of(graph)) == {tuple(line.split()) for line in "".join(HALVES).splitlines()}
    assert any("skipped the counts" in note for note in graph.notes)


def test_first_edges_that_count_only_one_part_are_kept(folder):
    root = folder({"part-0": "6 3\n" + HALVES[0], "part-1": "6 1\n" + HALVES[1]})
    assert sr.read_graph(root).n_edges == 9


def test_parts_of_tuples_as_spark_saves_them(folder):
    assert edges_of(sr.read_graph(folder({"part-0": "(a,b)\n(b,c)\n", "part-1": "(c,d)\n"}))) == EDGES
