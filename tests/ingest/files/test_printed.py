"""Tables that were printed or pasted, with whatever stands around them."""

import polars as pl
import pytest

import seedreach as sr
from tests.graph.edges import edges_of

pytestmark = pytest.mark.filterwarnings("error")

EDGES = {("ann", "bo lee"): 1.5, ("bo lee", "cy"): 2}
CSV = "src,dst,weight\nann,bo lee,1.5\nbo lee,cy,2\n"
FRAME = pl.read_csv(CSV.encode())
BARS = "| src | dst | weight |\n", "| ann | bo lee | 1.5 |\n| bo lee | cy | 2 |\n"
BOX = "+--------+--------+--------+\n"
PRINTED = {
    "fence": f"```csv\n{CSV}```\n",
    "closing fence": f"{CSV}```\n",
    "fence in prose": f"Here it is, as asked:\n\n```\n{CSV}```\n\nAsk again, if need be.\n",
    "Markdown": "# Edges\n\n" + "|:--|---|--:|\n".join(BARS) + "\nThat is all, for now.\n",
    "bare Markdown": "src | dst | weight\n--- | --- | ---\nann | bo lee | 1.5\nbo lee | cy | 2\n",
    "MySQL": BOX + BOX.join(BARS) + BOX + "2 rows in set (0.00 sec)\n",
    "psql": " src    | dst    | weight\n--------+--------+-------\n"
    " ann    | bo lee |    1.5\n bo lee | cy     |      2\n(2 rows)\n\n",
    "psql -A": CSV.replace(",", "|") + "(2 rows)\n",
    "sqlcmd": "src    dst    weight\n------ ------ ------\nann    bo lee    1.5\nbo lee cy          2\n\n"
    "(2 rows affected)\n",
    "sqlcmd -s": CSV.replace("weight\n", "weight\n---,---,------\n"),
    "pg_dump": CSV.replace(",", "\t") + "\\.\n",
    "cypher-shell": '+-----+\n| src | dst | weight |\n+-----+\n| "ann" | "bo lee" | 1.5 |\n'
    '| "bo lee" | "cy" | 2 |\n+-----+\n\n2 rows\n',
    "Polars": str(FRAME),
    "tuples": "('ann', 'bo lee', 1.5)\n('bo lee', 'cy', 2)\n",
    "bare tuples": "(ann,bo lee,1.5)\n(bo lee,cy,2)\n",
    "list of tuples": str(FRAME.rows()),
    "list of lists": str(list(map(list, FRAME.rows()))),
    "source code": "edges = [\n ('ann', \"bo lee\", 1.5),  # friends\n ('bo lee', 'cy', np.int64(2)),\n]\n",
    "attributes": "[('ann', 'bo lee', {'weight': 1.5}), ('bo lee', 'cy', {'weight': 2, 'kind': 'a, b'})]",
    "Spark's rows": "Row(src='ann', dst='bo lee', weight=1.5)\nRow(src='bo lee', dst='cy', weight=2)\n",
    "dictionaries": str(FRAME.to_dicts()),
    "dictionary of columns": str(FRAME.to_dict(as_series=False)),
    "nested dictionary": "{'ann': {'bo lee': {'weight': 1.5}}, 'bo lee': {'cy': 2}}",
}


@pytest.mark.parametrize("name", PRINTED)
def test_printed_edges(file, name):
    assert edges_of(sr.read_graph(file(PRINTED[name]))) == EDGES


@pytest.mark.parametrize(
    "text",
    [
        " id | label\n----+------\n  1 | a|b\n  2 |\n  3 | it's\n(3 rows)\n",
        "| id | label |\n|-|-|\n| 1 | a\\|b |\n| 2 | |\n| 3 | it's |\n",
        "(1, ['a', 'b'])\n(2, [])\n(3, [\"it's\"])\n",
        "[(1, 'a'), (1, 'b'), (2, None), (3, \"it's\")]",
        "{1: ('a', 'b'), 2: None, 3: \"it's\"}",
        'id,label\n1,"{a,b}"\n2,{}\n3,{it\'s}\n',
        "id,label\n1,a|b\n3,it's\n```\n",
    ],
)
def test_printed_labels(file, text):
    assert sr.read_labels(file(text)).to_polars().rows() == [("1", "a"), ("1", "b"), ("3", "it's")]


@pytest.mark.parametrize("last", ["-1 -1", "-1", "0 0", "END", "```", "\x1a"])
def test_a_last_line_that_ends_the_table_is_skipped(file, last):
    graph = sr.read_graph(file(f"1 2\n2 3\n3 10\n{last}\n"))
    assert graph.ids.to_list() == ["1", "2", "3", "10"]
    assert any("which ends the table" in note for note in graph.notes)


def test_a_last_line_of_known_ids_is_data(file):
    assert sr.read_graph(file("2 -1\n2 3\n-1 -1\n"), bipartite=True).n_edges == 3
    assert sr.read_graph(file("1 2\n2 3\n0 0\n"), layout="pairs").n_nodes == 4
    assert sr.read_labels(file("1 1\n2 1\n0 0\n")).to_polars().rows()[-1] == ("0", "0")
    assert sr.read_labels(file("1 1\n2 0\n-1 -1\n")).to_polars().rows()[-1] == ("2", "0")
    assert sr.read_labels(file("1\n1\n-1\n")).to_polars()["label"].to_list() == ["1", "1", "-1"]


def test_what_only_resembles_a_printed_table_is_read_as_before(file):
    note = "```\ncode\n```"
    assert sr.read_labels(file(f'id,label\n1,"a\n{note}\nb"\n2,c\n')).to_polars()["node"].to_list() == [
        "1",
        "2",
    ]
    assert edges_of(sr.read_graph(file("Friends\n-------\nfrom,to\na,b\n"))) == {("a", "b"): 1}
    assert edges_of(sr.read_graph(file("(0, 1) (0, 2) {}\n"))) == {("(0, 1)", "(0, 2)"): 1}
    assert edges_of(sr.read_graph(file('[["None", "d\'Or"], ["a", "b"]]'))) == {
        ("None", "d'Or"): 1,
        ("a", "b"): 1,
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (str(pl.DataFrame({"from": range(50), "to": range(50)})), "left out when it was printed"),
        (f"```\n{CSV}```\n\n```\n{CSV}```\n", "several Markdown blocks"),
        (PRINTED["MySQL"] + PRINTED["MySQL"], "another follows"),
        ("(1, 2)\n(2, 3)\n(3, 4)\n(4, 5\n", "line 4: .* is not a tuple"),
        (PRINTED["psql"].replace(" 2\n", "-2\n"), "line 4: the weight is '-2'"),
        (PRINTED["fence in prose"].replace(",2\n", ",-2\n"), "line 6: the weight is '-2'"),
    ],
)
def test_a_mistake_is_named(file, text, message):
    with pytest.raises(sr.InputError, match=message):
        sr.read_graph(file(text))


def test_a_table_that_spark_cut_short_is_pointed_out(file):
    with pytest.warns(sr.SeedreachWarning, match="only showing top 2 rows"):
        assert (
            edges_of(sr.read_graph(file(BOX + BOX.join(BARS) + BOX + "only showing top 2 rows\n"))) == EDGES
        )
