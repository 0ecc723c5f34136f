import numpy as np
import pytest
from scipy import sparse

import seedreach as sr
from seedreach import resources

N_NODES = 100_000
WRITERS = {
    "big.mtx": lambda path: path.write_text(
        f"%%MatrixMarket matrix coordinate pattern general\n{N_NODES} {N_NODES} 1\n1 2\n"
    ),
    "big.net": lambda path: path.write_text(f"*Vertices {N_NODES}\n*Arcs\n1 2\n"),
    "big.npz": lambda path: sparse.save_npz(path, sparse.coo_array(([1], ([0], [1])), (N_NODES, N_NODES))),
    "big.npy": lambda path: np.save(path, np.array([[0, 1, 2], [1, 2, N_NODES - 1]])),
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_declared_size_must_fit_within_a_containers_limit(tmp_path, monkeypatch, name):
    WRITERS[name](tmp_path / name)
    assert sr.read_graph(tmp_path / name).n_nodes == N_NODES
    monkeypatch.setattr(resources, "cgroup_headroom", lambda root: [10**6])
    with pytest.raises(sr.InputError, match="100,000 nodes, which need"):
        sr.read_graph(tmp_path / name)
