import numpy as np
import pandas as pd
import pytest

import seedreach as sr
from seedreach.ingest.problem import as_problem
from tests.graph.edges import edges_of

pytestmark = pytest.mark.filterwarnings("error")

PATH = [(1, 2), (2, 3)]


@pytest.mark.parametrize("column", [list, tuple, np.array, pd.Series])
def test_a_dict_of_columns_is_a_table(column):
    edges = {"to": column([2, 3]), "from": column([1, 2]), "weight": column([0.5, 2])}
    assert edges_of(sr.as_graph(edges)) == {(1, 2): 0.5, (2, 3): 2}
    labels = {"user_id": column([1, 3]), "team": column(["red", "blue"])}
    assert sr.read_labels(labels).to_polars().rows() == [(1, "red"), (3, "blue")]
    values = {"node": column([1, 3]), "price": column([1.5, 4])}
    assert sr.read_values(values).to_polars().rows() == [(1, 1.5), (3, 4)]
    graph = sr.as_graph(PATH, mass={"node": column([1, 3]), "mass": column([2, 0])})
    assert graph.mass.tolist() == [2, 1, 0]


def test_columns_with_other_names_are_chosen():
    columns = {"p": [1, 2], "q": [2, 3]}
    with pytest.raises(sr.InputError, match="columns or lists of neighbours"):
        sr.as_graph(columns)
    assert set(edges_of(sr.as_graph(columns, source="p", target="q"))) == set(PATH)
    assert sr.read_labels(columns, label="q").to_polars().rows() == PATH


def test_lists_of_labels_are_no_columns():
    labels = {"root_node": ["a", "b"], "leaf": ["b", "c"]}
    seeds = as_problem([("root_node", "leaf")], labels).seeds
    assert (len(seeds), seeds.classes) == (2, ("a", "b", "c"))


@pytest.mark.parametrize(
    "members", [{"red": [1, 2], "blue": [3]}, pd.DataFrame({"red": [1, 2], "blue": [3, None]})]
)
def test_a_column_of_members_for_each_class(members):
    assert sr.read_labels(members, layout="members").to_polars().rows() == [
        (1, "red"),
        (2, "red"),
        (3, "blue"),
    ]
