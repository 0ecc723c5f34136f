from pathlib import Path

import pytest

PAIRS = [(a, b) for club in ("1234", "46", "6789") for a in club for b in club if a < b]
EDGES = "source,target\n" + "".join(f"{a},{b}\n" for a, b in PAIRS)


def ranked(outcome):
    return [row["node"] for row in outcome.rows]


@pytest.mark.parametrize(
    "seeds",
    [
        "1\n2\n",
        "\n1\n\n2",
        "node\n1\n2\n",
        "# known cases\n1\n2\n",
        "1,2\n",
        "1 2\n",
        "id kind\n1 fraud\n2 fraud\n",
        "1.0\n2.0\n",
        "1,fraud\n2,fraud\n",
        "reason;account\nphishing;1\nspam;2\n",
        "case_id,node\n7,1\n8,2\n",
        ",0\n0,1\n1,2\n",
        ",node\n7,1\n8,2\n",
    ],
)
def test_forms_of_the_list(cli, seeds):
    outcome = cli("rank", "edges.csv", "seeds.csv", edges=EDGES, seeds=seeds)
    assert ranked(outcome)[:3] == ["3", "4", "6"]
    assert (len(outcome.rows), list(outcome.rows[0])) == (6, ["node", "score", "rank", "status"])
    assert "\n2 members\n" in outcome.err
    assert "warning" not in outcome.err


def test_a_first_line_that_is_no_node(cli):
    assert (
        "'suspects' is not a node"
        in cli("rank", "edges.csv", "seeds.csv", edges=EDGES, seeds="suspects\n1\n").err
    )
    assert "that the graph lacks: '55'" in cli("rank", "edges.csv", "seeds.csv", seeds="55\n1\n").err
    assert ranked(
        cli("rank", "edges.csv", "seeds.csv", "--labels-header", "--top", 3, seeds="9\n1\n")
    ) == list("234")


def test_ids_with_spaces_and_a_single_id(cli):
    edges = "from,to\nAnn Lee,Bo Yu\nBo Yu,Cy\n"
    assert ranked(cli("rank", "edges.csv", "seeds.csv", edges=edges, seeds="Ann Lee")) == ["Bo Yu", "Cy"]


def test_members_may_go_by_the_labels_of_a_graph_file(cli):
    nodes = "".join(
        f'node [ id {i} label "{name}" kind "{kind}" ]\n' for i, (name, kind) in enumerate(["ax", "by", "cy"])
    )
    Path("g.gml").write_text(f"graph [\n{nodes}edge [ source 0 target 1 ]\nedge [ source 1 target 2 ]\n]\n")
    assert ranked(cli("rank", "g.gml", "seeds.csv", seeds="c\n")) == ["b", "a"]
    assert ranked(cli("rank", "g.gml", "seeds.csv", seeds="2\n")) == ["1", "0"]
    assert "1 member and 2 non-members" in cli("rank", "g.gml", "--label", "kind", "--group", "x").err


def test_non_members_by_file_or_by_group(cli):
    listed = cli(
        "rank", "edges.csv", "seeds.csv", "--non-members", "no.csv", edges=EDGES, seeds="1\n", no="7\n"
    )
    grouped = cli("rank", "edges.csv", "seeds.csv", "--group", "1", seeds="node,fraud\n1,1\n7,0\n")
    assert "1 member and 1 non-member" in listed.err
    assert (listed.out, sorted(ranked(listed))) == (grouped.out, list("234689"))


def test_explain_and_evaluate(cli):
    why = cli("explain", "--rank", "edges.csv", "seeds.csv", "6", edges=EDGES, seeds="1\n")
    assert [tuple(row.values()) for row in why.rows] == [("1", "member", "1.0", '["6", "4", "1"]')]
    assert "'6' has rank 4 of 7" in why.err
    table = cli("evaluate", "--rank", "edges.csv", "seeds.csv", "--test", "more.csv", more="2\n3\n4\n").rows
    assert (table[0]["method"], table[0]["average_precision"], table[-1]["auc"]) == ("auto", "1.0", "0.5")


@pytest.mark.parametrize(
    "seeds", ["<b>\n", "<b>\n2\n", "\n".join(["<b>", "2", "3", "4", "6", "7", "8", "9"])]
)
def test_the_report_escapes_ids_and_shows_the_best(cli, seeds):
    outcome = cli(
        "rank", "edges.csv", "seeds.csv", "--report", "r.html", edges=EDGES.replace("1", "<b>"), seeds=seeds
    )
    page = Path("r.html").read_text(encoding="utf-8")
    table = page.split('id="best"')[1].split("</section>")[0]
    assert [cell.split('"')[0] for cell in table.split('title="')[1:]] == ranked(outcome)
    assert ("&lt;b&gt;" in page, "><b></" in page) == (bool(outcome.rows), False)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("rank edges.csv", "there are no members"),
        ("rank edges.csv header.csv", "there is no id in header.csv"),
        ("rank edges.csv seeds.csv --non-members no.csv -o no.csv", "no.csv"),
        ("rank edges.csv seeds.csv --non-members seeds.csv", "cannot be both"),
        ("rank edges.csv - --non-members -", "only one input"),
        ("explain edges.csv seeds.csv 2 --group x", "Add --rank"),
        ("explain edges.csv seeds.csv 2 --rank --neighbors 3", "--neighbors does not apply"),
        ("evaluate edges.csv seeds.csv --rank --curve c.csv", "--curve does not apply"),
    ],
)
def test_mistakes_are_named(cli, arguments, message):
    outcome = cli(*arguments.split(), edges=EDGES, seeds="1\n", no="7\n", header="node\n")
    assert (outcome.status, message in outcome.err, Path("no.csv").read_text()) == (2, True, "7\n"), (
        outcome.err
    )


@pytest.mark.parametrize(
    "arguments",
    [
        ["rank", "edges.csv", 3],
        ["rank", "edges.csv", "seeds.csv", "--non-members", 3],
        ["explain", "--rank", "edges.csv", 3, 4],
        ["evaluate", "--rank", "edges.csv", "seeds.csv", "--test", 3],
    ],
)
def test_an_id_in_the_place_of_a_file_is_told_what_to_do(cli, arguments):
    outcome = cli(*arguments, edges=EDGES, seeds="1\n2\n")
    assert outcome.status == 2 and "If it is an id" in outcome.err and "echo 3 | seedreach" in outcome.err


def test_a_flag_on_every_node_leaves_none_to_rank_until_0_means_unknown(cli):
    flags = "node,fraud\n" + "".join(f"{node},{int(node < '3')}\n" for node in "12346789")
    outcome = cli("rank", "edges.csv", "flags.csv", "--group", 1, "-q", edges=EDGES, flags=flags)
    assert not outcome.rows and "none is left to rank" in outcome.err and "--unlabelled" in outcome.err
    found = cli("rank", "edges.csv", "flags.csv", "--group", 1, "--unlabelled", 0)
    assert list(found.column("rank"))[:2] == ["3", "4"]
