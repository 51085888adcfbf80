import numpy as np
import pytest

from benchmarks.combining import rates
from engine.inference.random_effects import combine_returns, implied_error
from engine.types import Interval


@pytest.mark.parametrize(
    ("returns", "errors"),
    [
        ([2.0], [0.3]),
        ([1.2, 3.1, 2.4], [0.2, 0.6, 0.35]),
        ([-0.4, 0.3], [1, 2]),
        ([1, 6], [0.1] * 2),
    ],
)
def test_it_matches_the_joint_posterior_summed_by_brute_force(returns, errors):
    returns, errors = np.array(returns), np.array(errors)
    scale = 0.3 * max(abs(np.average(returns, weights=errors**-2.0)), np.median(errors))
    mean, spread = np.linspace(-10, 14, 4801)[:, None], np.linspace(0.002, 6, 1500)
    density = np.exp(-((spread / scale) ** 2) / 2)
    for value, error in zip(returns, errors, strict=True):
        variance = error**2 + spread**2
        density = density * np.exp(-((value - mean) ** 2) / variance / 2) / np.sqrt(variance)
    density /= density.sum()
    below = density.sum(axis=1).cumsum()
    drawn = np.random.default_rng(0).choice(density.size, 200_000, p=density.ravel())
    rows, columns = np.unravel_index(drawn, density.shape)
    upcoming = np.random.default_rng(1).normal(mean[rows, 0], spread[columns])

    found = combine_returns(returns, errors)

    expected = np.interp([0.5, 0.05, 0.95], below, mean[:, 0])
    assert (found.estimate, *found.mean.interval(0.1)) == pytest.approx(expected, abs=0.01)
    assert found.next.interval(0.1) == pytest.approx(np.quantile(upcoming, [0.05, 0.95]), abs=0.04)
    assert found.mean.chance_above(2) == pytest.approx(
        1 - np.interp(2, mean[:, 0], below), abs=0.01
    )


def test_the_unit_of_the_return_does_not_matter():
    small, large = (combine_returns([unit, 3 * unit], [unit / 2] * 2) for unit in (1e-7, 1e7))
    assert small.next.interval(0.1).times(1e14) == pytest.approx(large.next.interval(0.1))


def test_the_intervals_cover_where_campaigns_differ_by_a_fifth():
    found = rates(n_tests=3, spread=0.2, noise=0.5, n_channels=400)
    assert 0.86 <= found.mean_held <= 0.96
    assert 0.86 <= found.next_held <= 0.96
    assert found.confidently_wrong <= 0.05


def test_an_error_is_read_from_either_kind_of_interval():
    assert implied_error(2, Interval(0.355, 3.645), 0.1) == pytest.approx(1, abs=0.001)
    one_sided = Interval(0.718, np.inf)
    assert implied_error(2, one_sided, 0.1, two_sided=False) == pytest.approx(1, abs=0.001)
    assert implied_error(2, one_sided, 0.1) is None
