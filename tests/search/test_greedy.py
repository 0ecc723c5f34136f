import numpy as np
from scipy import sparse

from seedreach.search.greedy import choose_rows


def test_lazy_greedy_is_plain_greedy():
    rng = np.random.default_rng(0)
    for _ in range(100):
        values = (rng.integers(0, 6, (20, 30)) * (rng.random((20, 30)) < 0.2)).astype(np.float32)
        allowed = rng.permutation(20)[: rng.integers(1, 21)]
        chosen, gains = choose_rows(sparse.csr_array(values), allowed, len(allowed), np.zeros(1, np.uint8))

        left, covered = list(allowed), np.zeros(30)
        for row, gain in zip(chosen, gains, strict=True):
            offers = np.maximum(values[left] - covered, 0).sum(axis=1)
            assert (row, gain) == (left.pop(offers.argmax()), offers.max())
            covered = np.maximum(covered, values[row])
