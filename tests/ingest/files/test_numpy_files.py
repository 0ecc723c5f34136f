import gzip

import numpy as np
import pandas as pd
import pytest

import seedreach as sr
from tests.graph.edges import edges_of

pytestmark = pytest.mark.filterwarnings("error::seedreach.errors.SeedreachWarning")

PAIRS = np.array([[0, 1], [1, 2], [2, 0], [3, 4], [4, 5], [5, 3], [2, 3]])
MATRIX = np.zeros((6, 6))
MATRIX[tuple(PAIRS.T)] = 1


@pytest.fixture
def saved(tmp_path):
    def save(array, name="array.npy"):
        np.save(tmp_path / name, array)
        return tmp_path / name

    return save


@pytest.mark.parametrize("array", [PAIRS, PAIRS.T, PAIRS.astype(">i4"), PAIRS.astype(float), MATRIX])
def test_edges_in_each_shape(saved, array):
    assert set(edges_of(sr.read_graph(saved(array)))) == set(map(tuple, PAIRS.tolist()))


def test_a_packed_file_with_weights_is_told_by_its_content(saved, tmp_path):
    rows = np.array([[0, 1, 0.5], [1, 2, 4], [2, 3, 1], [3, 0, 2]])
    (tmp_path / "edges").write_bytes(gzip.compress(saved(rows).read_bytes()))
    assert edges_of(sr.read_graph(tmp_path / "edges")) == {(0, 1): 0.5, (1, 2): 4, (2, 3): 1, (3, 0): 2}


@pytest.mark.parametrize(
    ("array", "unlabelled"),
    [
        (np.array([0, -1, -1, -1, -1, 1]), -1),
        (np.array([[0], [np.nan], [np.nan], [np.nan], [np.nan], [1]]), None),
        (np.array([[1, 0], [0, 0], [0, 0], [0, 0], [0, 0], [0, 1]]), None),
        (np.array([[0, 0], [5, 1]]), None),
    ],
)
def test_labels_go_with_edges_from_a_text_file(saved, tmp_path, array, unlabelled):
    pd.DataFrame(PAIRS, columns=["source", "target"]).to_csv(tmp_path / "edges.csv", index=False)
    labels = sr.read_labels(saved(array), unlabelled=unlabelled)
    result = sr.classify(sr.read_graph(tmp_path / "edges.csv"), labels, scheme="balanced")
    assert result.to_polars()["label"].to_list() == [0, 0, 0, 1, 1, 1]


def test_values(saved):
    values = sr.read_values(saved(np.array([1.5, np.nan, -2])))
    assert values.to_polars().rows() == [(0, 1.5), (2, -2.0)]


@pytest.mark.parametrize("read", [sr.read_graph, sr.read_labels, sr.read_values])
def test_pickles_and_cut_files_are_refused(saved, read):
    with pytest.raises(sr.InputError, match=r"array\.npy.*pickled"):
        read(saved(np.array([{}, {}])))
    path = saved(PAIRS)
    path.write_bytes(path.read_bytes()[:-8])
    with pytest.raises(sr.InputError, match=r"array\.npy cannot be read as a NumPy array"):
        read(path)


@pytest.mark.parametrize("read", [sr.read_graph, sr.read_labels, sr.read_values])
@pytest.mark.parametrize("shape", [(), (3, 3, 3)])
def test_other_shapes_are_refused(saved, read, shape):
    with pytest.raises(sr.InputError):
        read(saved(np.ones(shape)))


@pytest.mark.parametrize("array", [PAIRS, PAIRS.T, PAIRS.astype(np.uint8), PAIRS.astype(float), MATRIX])
def test_every_shape_can_count_from_one(saved, array):
    assert set(edges_of(sr.read_graph(saved(array), count_from=1))) == set(map(tuple, (PAIRS + 1).tolist()))


@pytest.mark.parametrize("array", [PAIRS + 1, PAIRS.T + 1])
def test_edges_that_count_from_one_already_stay_so(saved, array):
    with pytest.warns(sr.SeedreachWarning, match="has no node 0"):
        assert sr.read_graph(saved(array), count_from=1).ids.to_list() == [1, 2, 3, 4, 5, 6]


def test_a_small_square_may_be_edges(saved):
    path = saved(np.array([[0, 1], [1, 2]]))
    with pytest.warns(sr.SeedreachWarning, match="2 by 2 array is read as an adjacency matrix.*--source 1"):
        sr.read_graph(path)
    assert set(edges_of(sr.read_graph(path, source=1, target=2))) == {(0, 1), (1, 2)}
