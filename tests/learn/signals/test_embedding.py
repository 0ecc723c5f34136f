import numpy as np
import pytest

from seedreach.learn.signals.embedding import favouring_broad_directions

# About (5, 5), with 16 times the variance across as up.
SAMPLE = np.array([[9, 5], [1, 5], [5, 6], [5, 4]], np.float32)


@pytest.mark.parametrize(("n_seeds", "power", "length"), [(10, 0.4, 2.12), (10**10, 0.0014, 1)])
def test_few_seeds_get_the_broad_direction_and_many_get_both(n_seeds, power, length):
    ((narrow, broad),) = np.abs(favouring_broad_directions(SAMPLE, n_seeds)(np.array([[6, 6]], np.float32)))
    assert broad / narrow == pytest.approx(16**power, rel=1e-5)
    assert np.hypot(narrow, broad) == pytest.approx(length, rel=1e-5)


@pytest.mark.parametrize("n_rows", [0, 1, 3])
def test_a_sample_that_does_not_vary_has_no_directions(n_rows):
    shaped = favouring_broad_directions(np.ones((n_rows, 2), np.float32), 10)
    assert shaped(SAMPLE).tolist() == [[0, 0]] * 4
