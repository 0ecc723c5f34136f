"""Edges are read as `read_graph` reads them, in any batches, or clearly refused."""

import gzip
import shutil
from types import SimpleNamespace

import dask.dataframe as dd
import fsspec
import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import seedreach as sr
from seedreach.ingest.formats import delimited as blocks
from seedreach.partitioned import reading, sizes
from tests.partitioned.both_ways import both_ways, random_edges, read_result, write_parts

pytestmark = pytest.mark.usefixtures("in_process")

EDGES = random_edges(np.random.default_rng(0), 40, 90)
LABELS = {0: "red", 1: "blue", 2: "red", 3: "blue", 77: "red"}
QUICK = {"scheme": "balanced", "n_simulations": 1}


def lines(form, rows=slice(None)):
    return "".join(form.format(a, b, 1 + a % 3) + "\n" for a, b in EDGES[rows].rows())


FIRST, SECOND = slice(50), slice(50, None)
FOLDERS = {
    "no header": {"a.tsv": lines("{}\t{}", FIRST), "b.tsv": lines("{}\t{}", SECOND)},
    "a header once": {"1.csv": "from,to\n" + lines("{},{}", FIRST), "2.csv": lines("{},{}", SECOND)},
    "an empty part": {"0.csv": "", "1.csv": "source,target\n", "2.csv": "source,target\n" + lines("{},{}")},
    "SNAP": {"g.txt": "# Undirected graph\n# FromNodeId\tToNodeId\n" + lines("{}\t{}")},
    "a spreadsheet's": {"g.csv": "\ufeffSource;Target;Weight\r\n" + lines("{};{};{},5\r")},
    "quoted line ends": {"g.csv": "source,target,note\n" + lines('{},{},"one\ntwo, {}"')},
    "some undirected": {
        "g.csv": "Source,Target,Type\n" + lines("{},{},Directed", FIRST) + lines("{},{},Undirected", SECOND)
    },
    "symmetric": {"g.csv": "source,target\n" + lines("{0},{1}\n{1},{0}")},
    "words after numbers": {"g.csv": "source,target\n" + lines("{},{}") + lines("w{},{}", FIRST) + "007,7\n"},
    "huge numbers": {"g.csv": "source,target\n" + lines("{},{}") + f"{2**70},1\n-5,2\n"},
    "a column in the path": {
        "weight=2/p.csv": "source,target\n" + lines("{},{}", FIRST),
        "weight=5/p.csv": "source,target\n" + lines("{},{}", SECOND),
    },
    "packed": {"g.csv.gz": gzip.compress(("source,target\n" + lines("{},{}")).encode())},
}


def folder_of(files, root):
    for name, content in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return root


@pytest.fixture
def small_batches(monkeypatch):
    for module in (blocks, reading):
        monkeypatch.setattr(module, "BLOCK_BYTES", 200)
    monkeypatch.setattr(reading, "_ROWS_IN_A_BATCH", 20)


@pytest.mark.filterwarnings("ignore::seedreach.SeedreachWarning")
@pytest.mark.parametrize("name", FOLDERS)
def test_text_is_read_as_in_memory(name, tmp_path, small_batches):
    edges = folder_of(FOLDERS[name], tmp_path / "edges")
    expected, found, whole, written = both_ways(edges, LABELS, tmp_path / "out", **QUICK)
    assert_frame_equal(found, expected, check_exact=True)
    size, _, changes = whole.problem.graph.notes[-1].partition(" nodes, ")[2].partition(";")
    assert any(size in note and changes in note for note in written.notes)


def test_parquet_parts_match_their_columns_by_name(tmp_path, small_batches):
    (edges := tmp_path / "edges").mkdir()
    EDGES[FIRST].with_columns(note=pl.lit("x")).write_parquet(edges / "a.parquet")
    EDGES[SECOND].select(pl.col("target").cast(pl.UInt8), "source").write_parquet(edges / "b.parquet")
    assert_frame_equal(*both_ways(edges, LABELS, tmp_path / "out", **QUICK)[:2], check_exact=True)


def test_the_side_is_found_by_its_ids_or_asked_for(tmp_path):
    named = EDGES.select(user="u" + pl.col("source").cast(pl.String), movie="target")
    edges = write_parts(named, tmp_path / "named")
    assert_frame_equal(*both_ways(edges, {"u1": "x", "u2": "y"}, tmp_path / "out", **QUICK)[:2])
    with pytest.raises(sr.InputError, match=r"fit both sides.*--side"):
        sr.classify_partitioned(write_parts(EDGES, tmp_path / "e"), LABELS, tmp_path / "out", bipartite=True)


def test_a_dask_frame_and_an_object_store(tmp_path):
    expected = sr.classify(EDGES, LABELS, **QUICK).to_polars()
    frame = dd.from_pandas(EDGES.to_pandas(), npartitions=3)
    sr.classify_partitioned(frame, LABELS, tmp_path / "out", n_pieces=2, **QUICK)
    assert_frame_equal(read_result(tmp_path / "out"), expected)
    assert {path.name for path in (tmp_path / "out").glob("_*")} == {"_SUCCESS", "_seedreach-manifest"}

    store, root = fsspec.filesystem("memory"), f"memory://{tmp_path.name}"
    store.put(str(write_parts(EDGES, tmp_path / "edges")), f"{root}/edges", recursive=True)
    store.pipe(
        {
            f"{root}/edges/_SUCCESS": b"",
            f"{root}/l.csv": b"node,label\n0,red\n1,blue\n2,red\n3,blue\n77,red\n",
        }
    )
    sr.classify_partitioned(
        f"{root}/edges", f"{root}/l.csv", f"{root}/out", work_dir=f"{root}/work", n_pieces=2, **QUICK
    )
    store.get(f"{root}/out", str(tmp_path / "fetched"), recursive=True)
    assert_frame_equal(read_result(tmp_path / "fetched"), expected)
    assert not store.exists(f"{root}/work")


GOOD = "source,target\n" + lines("{},{}")


@pytest.mark.parametrize(
    ("files", "options", "words"),
    [
        ({"1.csv": GOOD, "2.csv": GOOD * 9 + "5,\n"}, {}, "line 820 of 2.csv: the target.* is missing"),
        ({"1.csv": GOOD, "2.csv": "target,source\n1,2\n"}, {}, "the parts differ"),
        ({"g.csv.gz": gzip.compress(GOOD.encode() * 9)[:-30]}, {}, "g.csv.gz cannot be read"),
        ({"g.parquet": b"PAR1\0\0"}, {}, "g.parquet cannot be read"),
        ({"g.csv": GOOD.encode("utf-16")}, {}, "cannot be read in pieces"),
        ({"g.gml": "graph [ node [ id 1 ] ]"}, {}, "cannot be read in pieces"),
        ({"g.csv": "\n"}, {}, "has no edges"),
        ({"g.csv": "source,target\n1,1\n"}, {}, "no edges, once loops"),
        ({"g.csv": "source,target\nx,y\n"}, {}, "no labelled node has an edge"),
        ({"g.csv": GOOD}, {"kernel": "density"}, "density kernel cannot be used"),
        ({"g.csv": GOOD}, {"features": EDGES}, "features cannot be used"),
        ({"g.csv": GOOD}, {"effort": "thorough"}, "thorough effort cannot be used"),
    ],
)
def test_a_refusal_names_the_cause_and_leaves_nothing(files, options, words, tmp_path, small_batches):
    with pytest.raises(sr.InputError, match=words):
        sr.classify_partitioned(folder_of(files, tmp_path / "edges"), LABELS, tmp_path / "out", **options)
    assert [path.name for path in tmp_path.iterdir()] == ["edges"]


def test_a_workers_warning_reaches_the_user(tmp_path):
    edges = folder_of({"1.csv": GOOD * 600 + "NA,3\n"}, tmp_path / "edges")
    with pytest.warns(sr.SeedreachWarning, match="'NA' is read as a node"):
        sr.classify_partitioned(edges, LABELS, tmp_path / "out", **QUICK)


def test_too_little_disk_or_memory_is_refused(tmp_path, monkeypatch, in_process):
    edges = write_parts(EDGES, tmp_path / "edges")
    with monkeypatch.context() as patched:
        patched.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=1000))
        with pytest.raises(sr.InputError, match=r"GB of disk.*--work-dir"):
            sr.classify_partitioned(edges, LABELS, tmp_path / "out")
    assert in_process.n_stages == 2  # It has not read the edges.
    monkeypatch.setattr(sizes, "_MOST_BYTES", 300)
    most = np.bincount(EDGES.to_numpy().ravel()).max()
    with pytest.raises(sr.InputError, match=f"one node has {most} edges"):
        sr.classify_partitioned(edges, LABELS, tmp_path / "out")


def test_less_memory_makes_more_pieces(tmp_path, monkeypatch):
    edges, counts = write_parts(EDGES, tmp_path / "edges"), []
    for room in (10**9, 8000, 2000):
        monkeypatch.setattr(sizes, "_MOST_BYTES", room)
        sr.classify_partitioned(edges, LABELS, tmp_path / "out", **QUICK)
        counts.append(len(list((tmp_path / "out").glob("*.parquet"))))
        assert_frame_equal(read_result(tmp_path / "out"), sr.classify(EDGES, LABELS, **QUICK).to_polars())
    assert 1 == counts[0] < counts[1] < counts[2]
