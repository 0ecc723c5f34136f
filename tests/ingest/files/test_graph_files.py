"""GraphML, GEXF, Pajek and graphs in JSON, as their many writers spell them."""

import json

import networkx as nx
import polars as pl
import pytest

import seedreach as sr
from seedreach.ingest.options import EdgeOptions, FileOptions
from seedreach.ingest.read.content import read_file
from seedreach.ingest.read.inputs import read_edges
from tests.graph.edges import both_ways, edges_of

pytestmark = pytest.mark.filterwarnings("error::seedreach.errors.SeedreachWarning")

PATH = {("a", "b"): 2.5, ("b", "c"): 1}
AB, BC = '<edge source="a" target="b"', '<edge source="b" target="c"/>'
VERTICES = '*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n'
LINKS = [{"source": "a", "target": "b", "weight": 2.5}, {"source": "b", "target": "c"}]
NODES = [{"id": node} for node in "abc"]
NETWORKX = nx.DiGraph([("a", "b", {"weight": 2.5}), ("b", "c")])


def graphml(body, keys=""):
    return f'<graphml>{keys}<graph edgedefault="directed">{body}</graph></graphml>'


def gexf(body, options=""):
    return f'<gexf><graph defaultedgetype="directed" {options}>{body}</graph></gexf>'


def in_data(records):
    return [{"data": record, "position": {"x": 0}} for record in records]


def node_attributes(path):
    return read_file(path, "labels", FileOptions()).value.node_attributes


SPELLINGS = {
    "GraphML, nested in a node and in an edge": graphml(
        f'<node id="a"><graph><node id="b"><graph>{AB}><data key="weight">2.5</data><graph>{BC}</graph>'
        "</edge></graph></node></graph></node>"
    ),
    **{
        f"GraphML, a default {owner}": graphml(
            f'{AB}/><edge source="b" target="c"><data key="w">1</data></edge>',
            f'<key id="w" {owner} attr.name="weight" attr.type="double"><default>2.5</default></key>',
        )
        for owner in ('for="all"', 'for="edge"', "")
    },
    "GraphML, one key id for nodes and edges": graphml(
        f'{AB}><data key="k">2.5</data></edge>{BC}',
        '<key id="k" for="edge" attr.name="weight" attr.type="int"/>'
        '<key id="k" for="node" attr.name="size"/>',
    ),
    "GraphML, ports and a weight in the tag": graphml(
        f'<node id="a"><port name="p"/></node>{AB} sourceport="p" weight="2.5"/>{BC}'
    ),
    "GraphML, prefixes and a DOCTYPE": '<!DOCTYPE graphml SYSTEM "graphml.dtd"><g:graphml xmlns:g="g">'
    '<g:graph edgedefault="directed"><g:edge source="a" target="b"><g:data key="weight"> 2.5 </g:data>'
    '</g:edge><g:edge source="b" target="c"/></g:graph></g:graphml>',
    **{
        f"GEXF, times such as {time}": gexf(
            f'<nodes><node id="a" start="{time}"><viz:size value="1"/></node></nodes>'
            f'<edges>{AB} weight="2.5">'
            f'<spells><spell start="{time}"/></spells></edge>{BC}</edges>',
            f'mode="dynamic" {form}',
        )
        for form, time in [('timeformat="dateTime"', "2020-01-02T03:04:05"), ("", "1.5")]
    },
    "GEXF, a weight that changes": gexf(
        f'<edges>{AB}><attvalues><attvalue for="weight" value="2" end="1"/>'
        f'<attvalue for="weight" value="0.5" start="1"/></attvalues></edge>{BC}</edges>'
    ),
    "GEXF, edges inside a node": gexf(
        f'<nodes><node id="a"><nodes><node id="b"/></nodes><edges>{BC}</edges></node></nodes>'
        f'<edges>{AB} weight="2.5"/></edges>'
    ),
    "Pajek, colours and times": VERTICES + '*Arcs\n1 2 2.5 c Blue l "a b" [1-3]\n2 3 c Red\n',
    "Pajek, relations": VERTICES + '*Arcs :1 "likes"\n1: 1 2 25e-1\n*Arcslist\n2 3\n3\n',
    "Pajek, a matrix": VERTICES + "*Matrix\n0 2.5 0\n0 0 1\n0 0 0\n",
    "Pajek, a project": f"*Network x\n{VERTICES}*Arcs\n1 2 2.5\n2 3\n*Partition p\n*Vertices 3\n1\n1\n2\n",
    "Cytoscape": json.dumps({"elements": {"nodes": in_data(NODES), "edges": in_data(LINKS)}}),
    "Cytoscape, one list": json.dumps({"elements": in_data(LINKS + NODES)}),
    "Cytoscape, the list alone": json.dumps(in_data(NODES + LINKS), indent=1),
    "Cytoscape, the elements alone": json.dumps({"nodes": in_data(NODES), "edges": in_data(LINKS)}),
    "Cytoscape, by NetworkX": json.dumps(nx.cytoscape_data(NETWORKX)),
    "adjacency, by NetworkX": json.dumps(nx.adjacency_data(NETWORKX)),
    "JSON Graph Format": json.dumps({"graph": {"nodes": {node: {} for node in "abc"}, "edges": LINKS}}),
    "vis.js": json.dumps({"nodes": NODES, "edges": LINKS}).replace("source", "from").replace("target", "to"),
    "Graphology": json.dumps(
        {
            "nodes": [{"key": node, "attributes": {}} for node in "abc"],
            "edges": [{"source": "a", "target": "b", "attributes": {"weight": 2.5}}, LINKS[1]],
        }
    ),
}


@pytest.mark.parametrize("case", SPELLINGS)
def test_every_spelling_gives_the_same_graph(file, case):
    graph = sr.read_graph(file(SPELLINGS[case]))
    assert (edges_of(graph), graph.n_nodes) == (PATH, 3)


@pytest.mark.parametrize("as_json", [nx.cytoscape_data, nx.adjacency_data])
def test_undirected_json(file, as_json):
    text = json.dumps(as_json(NETWORKX.to_undirected()))
    assert edges_of(sr.read_graph(file(text))) == both_ways(PATH)


def test_a_nested_graph_has_its_own_direction(file):
    text = graphml(f'<node id="a"><graph edgedefault="undirected">{BC}</graph></node>{AB}/>')
    assert set(edges_of(sr.read_graph(file(text)))) == {("a", "b"), ("b", "c"), ("c", "b")}


@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [
        ("short", "7", 7),
        ("long", str(2**53 + 1), 2**53 + 1),
        ("integer", "0.7", 0.7),
        ("integer", "unknown", "unknown"),
        ("bigdecimal", "1.25", 1.25),
        ("boolean", "True", True),
        ("string", "007", "007"),
        ("anyURI", "http://x/#a", "http://x/#a"),
        ("listinteger", "[1, 2]", [1, 2]),
        ("liststring", "Smith, J.|Doe", ["Smith, J.", "Doe"]),
        ("liststring", "['a, b', 'c']", ["a, b", "c"]),
    ],
)
@pytest.mark.parametrize("key", ["for", "id"])
def test_gexf_attributes_keep_their_types(file, key, kind, text, value):
    path = file(
        gexf(
            f'<attributes class="node"><attribute id="0" title="x" type="{kind}"/></attributes><nodes>'
            f'<node id="a"><attvalues><attvalue {key}="0" value="{text}"/></attvalues></node>'
            '<node id="b"/></nodes>'
        )
    )
    assert repr(node_attributes(path)) == repr({"x": [value, None]})


def test_graphml_attributes_of_neo4j_and_yed(file):
    keys = '<key id="tags" attr.list="string"/><key id="y" yfiles.type="nodegraphics"/>'
    body = (
        '<node id="a"><data key="labels">:Person</data><data key="tags">["x","y"]</data>'
        '<data key="y"><y:ShapeNode><y:NodeLabel>Ann</y:NodeLabel></y:ShapeNode></data></node>'
    )
    path = file(graphml(body, keys))
    assert node_attributes(path) == {"labels": [":Person"], "tags": [["x", "y"]], "label": ["Ann"]}
    assert sr.read_labels(path, label="tags").to_polars().rows() == [("a", "x"), ("a", "y")]


def test_json_attributes_keep_their_types_and_ids_their_digits(file):
    path = file(f'{{"nodes": [{{"id": {10**22}, "age": 7, "at": [0.5, 1], "ok": true, "zip": "007"}}]}}')
    expected = {"id": [str(10**22)], "age": [7], "at": [[0.5, 1]], "ok": [True], "zip": ["007"]}
    assert node_attributes(path) == expected


def test_pajek_attributes(file):
    path = file('*Vertices 2\n2 "&#34;New York&#34;" 0.1 0.2 box ic Red size 3 zip 007\n')
    expected = {
        "name": '"New York"',
        "x": 0.1,
        "y": 0.2,
        "shape": "box",
        "color": "Red",
        "size": 3,
        "zip": "007",
    }
    assert node_attributes(path) == {name: [None, value] for name, value in expected.items()}


def test_names_that_repeat_or_are_missing_are_told_apart_by_their_ids(file):
    path = file('*Vertices 4\n1 "ann"\n2 "?"\n3 "?"\n*Arcs\n1 2\n3 4\n')
    assert set(edges_of(sr.read_graph(path))) == {("1", "2"), ("3", "4")}
    with pytest.warns(sr.SeedreachWarning, match="3 nodes have no 'name' of their own"):
        named = sr.read_graph(path, node_id="name")
        labelled = sr.as_graph(read_edges(path, EdgeOptions(), FileOptions(), pl.Series(["ann"])))
    assert set(edges_of(named)) == set(edges_of(labelled)) == {("ann", "? (2)"), ("? (3)", "4")}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (graphml('\n<edge source="a"/>'), "line 2: the edge has no target"),
        (gexf("<nodes>\n\n<node/></nodes>"), "line 3: the node has no id"),
        (graphml("<hyperedge/>"), "hyperedge"),
        (graphml(f'{AB}><data key="weight">heavy</data></edge>'), "from 'a' to 'b': the weight is 'heavy'"),
        ('<!DOCTYPE g [<!ENTITY a SYSTEM "a.txt">]><graphml>&a;</graphml>', "XML entities"),
        (VERTICES + "*Edgeslist\n1 2\nx 3\n2 3\n", "line 7: 'x' is not the number of a vertex"),
        (VERTICES + "*Arcslist\n1 2 4\n", "line 6: '4' is not .* from 1 to 3"),
        (VERTICES + "*Edges\n1\n2 3\n", "line 6: an edge needs two"),
        (VERTICES + "*Edges\n1 2 0,5\n", "line 6: the weight '0,5'"),
        (VERTICES + "*Edges\n1 2 heavy\n", "line 6: the weight 'heavy'"),
        ('*Vertices 1\n1 "a "q" b"\n', "line 2: a quote"),
        ((VERTICES + "*Edges\n1 2\n") * 2, "line 7: a second network"),
        (VERTICES + "*Links\n1 2\n", r"line 5: '\*Links' is not"),
        (VERTICES + "*Matrix\n0 1 0\n0 0 1\n", "6 entries"),
        ('*Vertices 2\nann "a"\n', "line 2"),
        (json.dumps({"nodes": NODES[:2], "links": LINKS}), "edge 2: the target 'c' is not"),
        (json.dumps({"nodes": NODES, "links": [7]}), "not node-link JSON"),
    ],
)
def test_what_cannot_be_read_whole_is_refused(file, text, message):
    with pytest.raises(sr.InputError, match=message):
        sr.read_graph(file(text))
