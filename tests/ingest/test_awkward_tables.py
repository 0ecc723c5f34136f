"""Twenty tables as other programs and people write them, each with what it means."""

from datetime import date

import pytest

import seedreach as sr
from seedreach.ingest.options import FileOptions
from seedreach.ingest.read.inputs import read_members
from tests.ingest.features import contents, described, path

pytestmark = pytest.mark.filterwarnings("ignore::seedreach.SeedreachWarning")


def days(*dates):
    return "date", [(date(*day) - date(1970, 1, 1)).days for day in dates]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Payer Account;Payee Account;Weight (EUR)\na;b;1.200,50 €\nb;c;80,00 €\n", {"ab": 1200.5, "bc": 80}),
        ("a -> b\nb -> c\n", {"ab": 1, "bc": 1}),
        ("date,amount,sender,recipient\n3 Jan 2024,5,a,b\n4 Jan 2024,7,b,c\n", {"ab": 1, "bc": 1}),
        ("~id,~from,~to,~label,weight:Double\ne1,a,b,knows,0.5\ne2,b,c,knows,2\n", {"ab": 0.5, "bc": 2}),
        ("Jan 3 2024 10:00\ta\tb\nJan 4 2024 11:30\tb\tc\n", {"ab": 1, "bc": 1}),
    ],
)
def test_edges(file, text, expected):
    graph = sr.read_graph(file(text))
    (indptr, indices, weights), ids = graph.adjacency("forward"), graph.ids.to_list()
    found = [(ids[a] + ids[indices[at]], at) for a in range(len(ids)) for at in range(*indptr[a : a + 2])]
    assert {edge: 1 if weights is None else weights[at] for edge, at in found} == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('node,label\na,"c(""red"", ""big"")"\nb,blue\n', [("a", "red"), ("a", "big"), ("b", "blue")]),
        ("Name      Class\na         red\nb         blue\n", [("a", "red"), ("b", "blue")]),
        ("a: red\nb: blue\nc: red\n", [("a", "red"), ("b", "blue"), ("c", "red")]),
    ],
)
def test_labels(file, text, expected):
    assert sr.read_labels(file(text)).to_polars().rows() == expected


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("id;Saldo\na;1.250,00-\nb;980,50\nc;12,00-\n", [-1250, 980.5, -12]),
        ('id,price\na,"₹1,25,000"\nb,"₹98,000"\nc,₹500\n', [125000, 98000, 500]),
        ("id,area\na,72 m²\nb,105.5 m²\nc,n/a\n", [72, 105.5]),
    ],
)
def test_values(file, text, values):
    assert sr.read_values(file(text)).values.to_list() == values


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["2024-Q1", "2023-Q4", "2024-Q3"], days((2024, 1, 1), (2023, 10, 1), (2024, 7, 1))),
        (["3rd Feb 2024", "21st March 2023", "1 Sept 2022"], days((2024, 2, 3), (2023, 3, 21), (2022, 9, 1))),
        (["1:30:00", "0:45:10", "12:00:00"], ("number", [5400, 2710, 43200])),
        (["$1.2M", "$850K", "$3B"], ("number", [1.2e6, 850e3, 3e9])),
        (["tensor([0.5, -1.0])", "tensor([2.0, 0.25])", ""], ("vector", [[0.5, -1], [2, 0.25], None])),
        (["CHF 1'250.50", "CHF 80.00", "CHF 12'000.00"], ("number", [1250.5, 80, 12000])),
    ],
)
def test_features(file, cells, expected):
    text = "node\tc\n" + "".join(f"{node}\t{cell}\n" for node, cell in zip("abc", cells, strict=True))
    assert contents(described(sr.read_features(file(text)), "abc")) == {"c": expected}


@pytest.mark.parametrize("text", ["- a\n- c\n- d\n", "a; c; d;\n", "a, c,\nd\n"])
def test_members(file, text):
    assert read_members(file(text), sr.as_graph(path("abcde")), FileOptions()).nodes.to_list() == list("acd")
