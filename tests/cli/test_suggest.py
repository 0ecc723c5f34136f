from pathlib import Path

import polars as pl
import pytest

import seedreach as sr

STARS = "source,target\n" + "".join(
    f"{hub} Hub,{hub} Leaf{leaf}\n" for hub, size in (("Big", 6), ("Small", 3)) for leaf in range(size)
)


def test_without_labels_and_with_some(cli):
    rows = cli("suggest", "edges.csv", "--budget", 2, edges=STARS).rows
    assert [row["node"] for row in rows] == ["Big Hub", "Small Hub"]
    options = ["--budget", 1, "--decay", 1, "--scheme", "reach", "--random-state", 3]
    done = cli("suggest", "edges.csv", "labels.csv", *options, labels="node,label\nBig Hub,red\n")
    table = sr.suggest(
        sr.read_graph("edges.csv"), {"Big Hub": "red"}, budget=1, decay=1, scheme="reach", random_state=3
    )
    assert done.out == table.write_csv()


@pytest.mark.parametrize(
    "text",
    [
        "Big Leaf0\nSmall Leaf1\n",
        "node\nBig Leaf0\n\nSmall Leaf1",
        "cost,node\n3,Big Leaf0\n4,Small Leaf1\n",
        "Big Leaf0,3\nSmall Leaf1,4\n",
        "sep=,\nnode\nBig Leaf0\nSmall Leaf1\n",
        "# Source: a survey, of sorts\nBig Leaf0\nSmall Leaf1\n",
        "Whom to ask, by March\n\nnode\nBig Leaf0\nSmall Leaf1\n",
        "cheap ones\nBig Leaf0\nSmall Leaf1\n",
    ],
)
def test_candidates(cli, text):
    done = cli("suggest", "edges.csv", "--candidates", "some.csv", "--budget", 2, edges=STARS, some=text)
    assert list(done.column("gain")) == ["Big Leaf0", "Small Leaf1"]
    assert ("read as a header" in done.err) == text.startswith("cheap")


@pytest.mark.parametrize("smith", ['"Smith, J."', "Smith, J."])
def test_candidates_with_commas_and_spaces_stay_whole(cli, smith):
    edges = 'source,target\n"Smith, J.",New York\nNew York,New\nNew,#tag\n'
    some = f"{smith}\nNew York\n#tag\n"
    done = cli("suggest", "edges.csv", "--candidates", "some.csv", "--budget", 3, edges=edges, some=some)
    assert set(done.column("gain")) == {"Smith, J.", "New York", "#tag"}


def test_a_nearly_right_candidate_is_shown_its_spelling(cli):
    files = {"edges": "source,target\nann,Jos\u00e9\n", "some": "ann\nJose\u0301\n"}
    done = cli("suggest", "edges.csv", "--candidates", "some.csv", **files)
    assert done.status == 2
    assert r"The graph spells it 'Jos\xe9', not 'Jose\u0301'." in done.err


def test_candidates_that_are_numbers(cli):
    pl.DataFrame({"cost": [9], "node": [3]}).write_parquet("some.parquet")
    for name in ("some.parquet", "some.csv"):
        done = cli(
            "suggest", "edges.csv", "--candidates", name, "--budget", 1, edges="1,2\n2,3\n", some="3\n"
        )
        assert list(done.column("gain")) == ["3"]


def test_an_unknown_candidate_is_refused(cli):
    done = cli("suggest", "edges.csv", "--candidates", "some.csv", edges=STARS, some="Big Hub\nNobody\n")
    assert done.status == 2
    assert "some.csv: there is no node 'Nobody'" in done.err


def test_the_candidates_are_not_written_over(cli):
    done = cli(
        "suggest", "edges.csv", "--candidates", "some.csv", "-o", "some.csv", edges=STARS, some="Big Hub\n"
    )
    assert (done.status, Path("some.csv").read_text()) == (2, "Big Hub\n")
