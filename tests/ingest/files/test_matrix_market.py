import pytest

import seedreach as sr
from tests.graph.edges import both_ways, edges_of

pytestmark = pytest.mark.filterwarnings("error::seedreach.errors.SeedreachWarning")

BANNER = "%%MatrixMarket matrix coordinate real general\n"


@pytest.mark.parametrize(
    "start",
    ["%MatrixMarket", "%%matrixmarket", "%% MATRIXMARKET", "MatrixMarket", "\n% by hand\n  %%MatrixMarket"],
)
def test_a_banner_in_any_spelling(file, start):
    graph = sr.read_graph(
        file(f"{start} matrix coordinate real symmetric\n% a note\n\n5 5 2\n2 1 3\n3 2 0.5")
    )
    assert (edges_of(graph), graph.n_nodes) == (both_ways({(1, 2): 3, (2, 3): 0.5}), 5)


@pytest.mark.parametrize("name", ["graph.mtx", "graph.txt"])
@pytest.mark.parametrize("weight", ["", " 2"])
def test_no_banner(file, name, weight):
    with pytest.warns(sr.SeedreachWarning, match="no Matrix Market banner"):
        graph = sr.read_graph(file(f"% a note\n5 5 2\n2 1{weight}\n3 2{weight}\n", name))
    assert (edges_of(graph), graph.n_nodes) == (dict.fromkeys([(2, 1), (3, 2)], int(weight or 1)), 5)


@pytest.mark.parametrize("name", ["graph.mtx", "graph.txt"])
@pytest.mark.parametrize("first", ["1 1 2", "3 4 7"])
def test_an_edge_list_is_not_taken_for_a_matrix(file, name, first):
    assert edges_of(sr.read_graph(file(f"{first}\n1 2 3\n2 3 4\n", name)))["1", "2"] == 3


@pytest.mark.parametrize("field", ["real", "integer", "double"])
@pytest.mark.parametrize(
    ("text", "weight"), [("2.0D+01", 20), ("5d-1", 0.5), ("0.7", 0.7), ("1e3", 1000), ("+.5 % half", 0.5)]
)
def test_numbers_are_read_whole(file, field, text, weight):
    coordinate = BANNER.replace("real", field) + f"2 2 1\n 1\t2  {text}\n"
    array = f"%%MatrixMarket matrix array {field} general\n2 2\n0\n0\n{text}\n0\n"
    assert (
        edges_of(sr.read_graph(file(coordinate))) == edges_of(sr.read_graph(file(array))) == {(1, 2): weight}
    )


def test_the_entries_say_whether_there_are_weights(file):
    assert edges_of(sr.read_graph(file(BANNER + "2 2 1\n1 2\n"))) == {(1, 2): 1}
    with pytest.warns(sr.SeedreachWarning, match="declared a pattern"):
        assert edges_of(sr.read_graph(file(BANNER.replace("real", "pattern") + "2 2 1\n1 2 3\n"))) == {
            (1, 2): 3
        }


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        *[
            (f"3 3 2\n1 2 1\n{entry}\n", "line 5")
            for entry in ("2 3 1,5", "2 3 1.2.3", "2 3 4 5", "2 3", "2.5 3 1")
        ],
        ("3 3 2\n1 2 1\n2 4 1\n", "Line 5"),
        ("3 3 2\n1 2 1\n", "Truncated"),
        ("3 3 1\n1 2 1\n2 3 1\n", "Too many"),
        ("1 2\n", "numbers of rows, columns and entries"),
    ],
)
def test_a_bad_entry_is_refused(file, rest, message):
    with pytest.raises(sr.InputError, match=message):
        sr.read_graph(file(f"{BANNER}% a note\n{rest}"))
