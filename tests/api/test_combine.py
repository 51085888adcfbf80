import pytest

import engine
from engine import combine
from tests.support import panel_of, simulated_values

pytestmark = pytest.mark.filterwarnings("ignore:Test . is in doubt")


def result_of(seed, iroas=3.0, spend=2000, **settings):
    revenue = simulated_values(seed, n_periods=60, noise=0.01)
    revenue[:2, 50:] += iroas * spend / 20
    panel = panel_of(revenue=revenue, orders=revenue)
    test = {"outcome": "revenue", "test": ["m00", "m01"], "start": panel.periods[50]}
    return engine.analyze(panel, **test | {"spend": spend, "unit_value": 0.5} | settings)


def test_several_tests_find_the_return_that_was_put_in():
    results = [result_of(seed) for seed in range(4)]
    found = combine(iter(results))

    (lower, upper), (least, most) = found["iroas_interval"], found["next_interval"]
    assert least < lower < 3 < upper < most
    assert found["iroas"] == pytest.approx(3, abs=0.15)
    assert found["chance_paid"] > 0.95
    assert combine(result_of(seed, iroas=1) for seed in range(4))["chance_paid"] < 0.05
    assert combine([result_of(0, unit_value=None)])["chance_paid"] is None


def test_a_test_counts_once_however_it_was_analysed():
    first, other = result_of(0), result_of(1)
    with pytest.warns(UserWarning, match="Test 3 repeats test 1"):
        assert combine([result_of(0, method="tbr"), other, first]) == combine([first, other])


def test_cuts_among_additions_are_pointed_out():
    with pytest.warns(UserWarning, match="cut spend and others added"):
        found = combine([result_of(0), result_of(1, spend=-2000)])
    assert found["iroas"] == pytest.approx(3, abs=0.2)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"outcome": "orders"}, "different outcomes: revenue and orders"),
        ({"currency": "€"}, r"different currencies: \$ and €"),
        ({"spend": 0}, "Test 2 has no return"),
    ],
)
def test_tests_that_cannot_be_combined_are_refused(settings, cause):
    with pytest.raises(engine.InputError, match=cause):
        combine([result_of(0, currency="$"), result_of(1, **settings)])


@pytest.mark.parametrize("given", [[], None, [{"iroas": 2}]])
def test_anything_but_results_is_refused(given):
    with pytest.raises(engine.InputError, match="needs a list of results"):
        combine(given)
