import bz2
import gzip
import io
import json
import lzma
import pickle
import sys
import zipfile

import igraph
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import zstandard
from scipy import sparse

import seedreach as sr
from seedreach.errors import MissingExtraError
from seedreach.ingest.formats import source
from tests.graph.edges import both_ways, edges_of

pytestmark = pytest.mark.filterwarnings("error::seedreach.errors.SeedreachWarning")

EDGES = {("Zoë", "007"): 1.5, ("007", "7"): 2.0, ("7", "José"): 1e-9, ("José", "007"): 4.0}
FRAME = pd.DataFrame(
    [(*ends, weight) for ends, weight in EDGES.items()], columns=["source", "target", "weight"]
)
TEXT = FRAME.to_csv(index=False)
CLUBS = {"Zoë": "red", "7": "blue"}


def networkx_graph(kind=nx.DiGraph):
    graph = nx.from_pandas_edgelist(FRAME, edge_attr="weight", create_using=kind)
    nx.set_node_attributes(graph, CLUBS, "club")
    return graph


def zipped(**members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


PACKERS = [gzip.compress, bz2.compress, lzma.compress, zstandard.compress, lambda data: zipped(edges=data)]
TABLE_WRITERS = {
    "csv": FRAME.to_csv,
    "parquet": FRAME.set_index(pd.Index([9, 3, 5, 1])).to_parquet,
    "xlsx": FRAME.to_excel,
    "jsonl": lambda path: FRAME.to_json(path, orient="records", lines=True),
    "json": lambda path: FRAME.to_json(path, orient="records", indent=2),
}
GRAPH_WRITERS = {
    "gml": nx.write_gml,
    "graphml": nx.write_graphml,
    "gexf": nx.write_gexf,
    "net": nx.write_pajek,
    "edgelist": nx.write_edgelist,
    "txt": nx.write_weighted_edgelist,
    "json": lambda graph, path: path.write_text(
        json.dumps(nx.node_link_data(graph)).replace('"edges"', '"links"')
    ),
}


@pytest.mark.parametrize("form", TABLE_WRITERS)
def test_what_pandas_writes(tmp_path, form):
    TABLE_WRITERS[form](path := tmp_path / f"edges.{form}")
    assert edges_of(sr.read_graph(path)) == EDGES
    assert edges_of(sr.read_graph(path.rename(tmp_path / "no extension [1]"))) == EDGES


@pytest.mark.parametrize("form", GRAPH_WRITERS)
def test_what_networkx_writes(tmp_path, form):
    GRAPH_WRITERS[form](networkx_graph(), path := tmp_path / f"graph.{form}")
    assert edges_of(sr.read_graph(path)) == EDGES
    if form in ("gml", "graphml", "gexf", "json"):
        assert dict(sr.read_labels(path, label="club").to_polars().rows()) == CLUBS
    if form not in ("edgelist", "txt"):
        GRAPH_WRITERS[form](networkx_graph(nx.Graph), path)
        assert edges_of(sr.read_graph(path)) == both_ways(EDGES)


@pytest.mark.parametrize("form", ["gml", "graphml", "net"])
def test_what_igraph_writes(tmp_path, form):
    graph = igraph.Graph.TupleList(FRAME.itertuples(index=False), directed=True, weights=True)
    if form == "net":
        graph.vs["id"] = graph.vs["name"]  # Where igraph before 1.0 looks for the names.
    graph.write(str(path := tmp_path / f"g.{form}"))
    assert edges_of(sr.read_graph(path)) == EDGES


def test_numbered_nodes_keep_their_own_numbers_in_gml(tmp_path):
    nx.write_gml(nx.DiGraph([(2, 0), (0, 1)]), path := tmp_path / "graph.gml")
    assert set(edges_of(sr.read_graph(path))) == {("2", "0"), ("0", "1")}
    assert set(edges_of(sr.read_graph(path, node_id="id"))) == {("0", "1"), ("1", "2")}


@pytest.mark.parametrize(
    "text",
    [
        '*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Arcs :1 "knows"\n\n% a note\n2 3\n*Edges\n1 2\n',
        '<graphml><graph edgedefault="undirected"><node id="a"/><node id="b"/><node id="c"/>'
        '<edge source="a" target="b"/><edge source="b" target="c" directed="true"/></graph></graphml>',
        '<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph defaultedgetype="directed">'
        '<nodes><node id="a"/><node id="b"/><node id="c"/></nodes><edges>'
        '<edge source="a" target="b" type="mutual"/><edge source="b" target="c"/></edges></graph></gexf>',
    ],
)
def test_directed_and_undirected_edges_in_one_file(file, text):
    assert set(edges_of(sr.read_graph(file(text)))) == {("a", "b"), ("b", "a"), ("b", "c")}


def test_graphml_defaults_count(file):
    text = (
        '<graphml><key id="w" for="edge" attr.name="weight" attr.type="double"><default>3</default></key>'
        '<graph edgedefault="directed"><edge id="e" source="a" target="b"/>'
        '<edge id="e" source="a" target="b"><data key="w">2</data></edge></graph></graphml>'
    )
    assert edges_of(sr.read_graph(file(text.encode("utf-16")))) == {("a", "b"): 5}


@pytest.mark.parametrize(
    ("declared", "encoding"), [("utf-8", "utf-16"), ("utf-8", "cp1252"), ("cp437", "cp437")]
)
def test_xml_that_was_saved_in_another_encoding(file, declared, encoding):
    text = f'<?xml version="1.0" encoding="{declared}"?><graphml><graph><node id="é"/></graph></graphml>'
    assert sr.read_graph(file(text.encode(encoding))).ids.to_list() == ["é"]


def test_pajek_can_be_two_mode(file):
    graph = sr.read_graph(file("*Vertices 3 1\n*Edges\n1 2\n1 3\n"))
    assert [side.values.to_list() for side in graph.ids.sides] == [["1"], ["2", "3"]]


def test_neo4j_json(file):
    record = {
        "type": "relationship",
        "id": "0",
        "properties": {"weight": 2},
        "start": {"id": 10**22, "labels": ["P"]},
        "end": {"id": "b", "labels": ["P"]},
    }
    text = f'{{"type": "node", "id": "b"}}\n{json.dumps(record)}\n'
    assert edges_of(sr.read_graph(file(text))) == {(str(10**22), "b"): 2}


def test_matrices(tmp_path):
    matrix = sparse.csr_array([[0, 2.5, 0], [0, 0, 1], [0, 0, 0]])
    sparse.save_npz(npz := tmp_path / "a.npz", matrix)
    scipy.io.mmwrite(mtx := tmp_path / "a.mtx", matrix)
    assert (
        edges_of(sr.read_graph(npz)) == edges_of(sr.read_graph(mtx, count_from=0)) == {(0, 1): 2.5, (1, 2): 1}
    )
    scipy.io.mmwrite(mtx, matrix + matrix.T, symmetry="symmetric")
    assert edges_of(sr.read_graph(mtx)) == both_ways({(1, 2): 2.5, (2, 3): 1})


def test_a_workbook_with_titles_margins_and_several_sheets(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheets = {
        "Nodes": [["Id", "Class"], [1, "red"]],
        "Data": [
            ["Who knows whom"],
            [],
            [None, "From", "To", "Weight"],
            [None, 1, "007", 0.1],
            [],
            [None, 12345678901, 1, 2],
        ],
        "Old": [["x", "y", 1], [], ["y", "z", "heavy"]],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in [[], *rows]:
            sheet.append(row)
    book.save(path := tmp_path / "book.xlsx")
    assert edges_of(sr.read_graph(path)) == {("1", "007"): 0.1, ("12345678901", "1"): 2}
    assert sr.read_labels(path).to_polars().rows() == [("1", "red")]
    with pytest.raises(sr.InputError, match="sheet 'Old', row 4: the weight"):
        sr.read_graph(path, sheet="old")
    with pytest.raises(sr.InputError, match="no sheet 'x'"):
        sr.read_graph(path, sheet="x")


@pytest.mark.parametrize("pack", PACKERS)
def test_compression_is_told_by_content_and_damage_is_noticed(file, pack):
    packed = pack(TEXT.encode())
    assert edges_of(sr.read_graph(file(packed))) == EDGES
    with pytest.raises(sr.InputError, match="cut short"):
        sr.read_graph(file(packed[:-12]))


@pytest.mark.parametrize("pack", PACKERS[:4])
def test_compressed_parts_can_be_joined(file, pack):
    assert sr.read_graph(file(pack(b"a,b\n") + pack(b"b,c\n"))).n_edges == 2


@pytest.mark.parametrize("pack", PACKERS)
def test_a_file_that_unpacks_too_far_is_refused(file, monkeypatch, pack):
    monkeypatch.setattr(source, "FREE_BYTES", 2**20)
    with pytest.raises(sr.InputError, match="unpacks to more than 1 MB"):
        sr.read_graph(file(pack(b"a,b\n" * 2**19)))


def saved(save, **arrays):
    save(content := io.BytesIO(), **arrays)
    return content.getvalue()


MARKET = "%%MatrixMarket matrix coordinate real general\n"
REFUSED = {
    "entities": ('<!DOCTYPE g [<!ENTITY a "aaaa">]><graphml>&a;</graphml>', "XML entities"),
    "deep XML": ("<graphml>" + "<a>" * 200 + "</a>" * 200 + "</graphml>", "more than 100 deep"),
    "broken XML": ("<graphml>\n<graph>\n</graphml>", "line 3"),
    "a web page": ("<html><body/></html>", "not GraphML"),
    "deep GML": ("graph [ " + "a [ " * 5000, "GML"),
    "broken GML": ("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "undefined target"),
    "deep JSON": ("[" * 100_000, "nested too deeply"),
    "broken JSON": ('{"source": 1, "target": 2}\n{"source": 1,\n', "line 2"),
    "JSON by column": ('{"a": {"0": 1, "1": 2}, "n": 2}', "orient="),
    "huge Pajek": ("*Vertices 99999999999\n", "limit"),
    "broken Pajek": ("*Vertices 2\n*Arcs\n1 2\n*Edges\n1 x\n", "line 5"),
    "huge matrix": (MARKET + "99999999999 99999999999 1\n1 2 1\n", "limit"),
    "short matrix": (MARKET + "9 9 99999999999\n1 2 1\n", "too short"),
    "negative entry": (MARKET + "2 2 1\n1 2 -1\n", "row 1 and column 2"),
    "pickle": (pickle.dumps(EDGES), "Pickles are never loaded"),
    "pickle in npz": (saved(np.savez, format=np.array([{}], dtype=object)), "save_npz"),
    "npz out of range": (
        saved(np.savez, format="csr", shape=[2, 2], data=[1], indices=[9], indptr=[0, 1, 1]),
        "save_npz",
    ),
    "short Parquet": (FRAME.to_parquet()[:-20], "Parquet"),
    "two in a zip": (zipped(a="a,b", b="a,b"), "several files"),
    "damaged UTF-8": ("é,è\nè,ü\n".encode() + b"\xff,a\n", "line 3"),
    "endless line": ("a" * (2**24 + 1), "MB long"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_bad_files_are_refused(file, case):
    content, message = REFUSED[case]
    with pytest.raises(sr.InputError, match=message):
        sr.read_graph(file(content))


def test_bad_paths_are_refused(tmp_path):
    with pytest.raises(sr.InputError, match="no such file"):
        sr.read_graph(tmp_path / "absent.csv")
    with pytest.raises(sr.InputError, match="is a folder"):
        sr.read_graph(tmp_path)


@pytest.mark.parametrize(
    ("module", "content", "extra"),
    [
        ("networkx", "graph [ ]", "formats"),
        ("zstandard", zstandard.compress(b"a,b"), "formats"),
        ("fastexcel", b"\xd0\xcf\x11\xe0", "spreadsheets"),
    ],
)
def test_a_missing_extra_gives_its_install_command(file, monkeypatch, module, content, extra):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(MissingExtraError, match=rf"pip install .seedreach\[{extra}\]"):
        sr.read_graph(file(content))


@pytest.mark.parametrize(
    ("name", "n_nodes", "n_edges", "directed"),
    [
        ("LesMiserables.gexf", 77, 254, True),
        ("Wiki-Vote.txt", 7115, 103_689, True),
        ("asoiaf-all-edges.csv", 796, 2823, False),
        ("cora.cites", 2708, 5429, True),
        ("dolphins.net", 62, 159, False),
        ("out.opsahl-usairport", 1574, 28_236, True),
        ("painters.graphml", 14, 50, True),
        ("painters.tsv", 14, 50, True),
        # 19,090 listed, less 65 repeats and 3 loops.
        ("polblogs.gml", 1490, 19_022, True),
        ("polblogs.mtx", 1490, 19_022, True),
    ],
)
def test_real_files_have_their_published_counts(formats_dir, name, n_nodes, n_edges, directed):
    graph = sr.read_graph(formats_dir / name)
    assert (graph.n_nodes, graph.n_edges, graph.directed) == (n_nodes, n_edges, directed)


def test_real_files_agree_with_each_other(formats_dir, data_dir):
    def edges(path):
        return {(str(source), str(target)) for source, target in edges_of(sr.read_graph(path))}

    assert edges(formats_dir / "painters.tsv") == edges(formats_dir / "painters.graphml")
    blogs = edges(data_dir / "polblogs" / "edges.csv.gz")
    assert edges(formats_dir / "polblogs.gml") == edges(formats_dir / "polblogs.mtx") == blogs
    names = sr.read_labels(formats_dir / "asoiaf-all-nodes.csv").nodes
    assert sorted(names) == sr.read_graph(formats_dir / "asoiaf-all-edges.csv").ids.to_list()
