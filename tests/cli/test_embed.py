from pathlib import Path

import numpy as np
import pytest

import seedreach as sr

EDGES = 'source,target\n=a,b\nb,c\nc,=a\nc,"é,""d"""\n'


def test_a_table_and_word2vec_text_hold_the_librarys_vectors(cli):
    rows = cli("embed", "edges.csv", "--dimensions", 3, edges=EDGES).rows
    table = sr.embed(sr.read_graph("edges.csv"), dimensions=3)
    vectors = table.drop("node").to_numpy()
    assert list(rows[0]) == ["node", "0", "1", "2"]
    assert np.array_equal(np.array([list(row.values())[1:] for row in rows], np.float32), vectors)

    text = cli("embed", "edges.csv", "--dimensions", 3, "--word2vec").out
    header, *lines = (line.split(" ") for line in text.splitlines())
    assert header == ["4", "3"]
    assert [line[0] for line in lines] == ["=a", "b", "c", 'é,"d"']
    assert np.array_equal(np.array([line[1:] for line in lines], np.float32), vectors)
    assert cli("embed", "edges.csv", "--dimensions", 3, "-o", "nodes.vec").status == 0
    assert Path("nodes.vec").read_text(encoding="utf-8") == text


@pytest.mark.parametrize(
    ("output", "message"), [("nodes.w2v", "cannot hold the id 'Ann Lee'"), ("edges.csv", "is an input")]
)
def test_word2vec_text_that_would_lose_something_is_refused(cli, output, message):
    done = cli("embed", "edges.csv", "--word2vec", "-o", output, edges="source,target\nAnn Lee,Bo\n")
    assert done.status == 2
    assert message in done.err
    assert [path.name for path in Path().iterdir()] == ["edges.csv"]
