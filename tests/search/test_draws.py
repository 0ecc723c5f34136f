import numpy as np
import pytest
from scipy import stats

from seedreach.search.draws import draw_costs
from tests.brute_force import unpack


def draws(key, power=1.0, offset=0.0, size=200_000):
    words = np.empty(size, np.int64)
    draw_costs(key, np.full(size, 2, np.float32), power, offset, np.arange(size, dtype=np.int32), words)
    costs, tags = unpack(words)
    assert (tags == np.arange(size)).all()
    return costs


@pytest.mark.parametrize(
    ("power", "offset", "law"),
    [
        (1.0, 3.0, stats.expon(3, 2)),
        (0.5, 0.0, stats.weibull_min(2, scale=2)),
        (-1.0, 0.0, stats.invweibull(1, scale=2)),
        (-0.25, 0.0, stats.invweibull(4, scale=2)),
    ],
)
def test_draws_follow_their_distribution(power, offset, law):
    assert stats.kstest(draws(7, power, offset), law.cdf).pvalue > 0.01


def test_power_zero_is_the_mean_itself():
    assert set(draws(7, 0.0, 3.0)) == {5.0}


def test_neighbouring_positions_and_keys_are_uncorrelated():
    first, second = draws(1), draws(2)
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.01
    assert abs(np.corrcoef(first[1:], first[:-1])[0, 1]) < 0.01


def test_a_draw_is_never_zero_and_does_not_depend_on_how_many_are_made():
    many = draws(3, size=5_000_000)
    assert many.min() > 0
    assert draws(3, size=5).tolist() == many[:5].tolist()
