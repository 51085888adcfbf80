import numpy as np
import pandas as pd
import pytest

import engine
from engine.analysis.cells import Comparison
from engine.analysis.checks.suite import results_of
from engine.data.sample import CHANGES, GO_DARK, SEED, SPEND_LEVELS, simulate_national
from engine.data.sample.national import DAYS, meta_return
from engine.geography.gazetteer import gazetteer

PANEL = engine.sample_panel("national")


def test_it_has_the_size_and_shape_of_a_national_business():
    revenue = PANEL.wide("revenue")
    sizes = revenue.mean()
    assert set(PANEL.markets) == {entry.name for entry in gazetteer().media_markets}
    assert 150 < sizes.max() / sizes.min() < 250
    assert PANEL.wide("orders").mean().min() < 10
    assert sizes[list(GO_DARK.spec.test)].sum() / sizes.sum() == pytest.approx(0.2, abs=0.02)
    assert revenue.sum(axis=1).idxmax() == pd.Timestamp("2024-11-29")
    summer = revenue.loc["2024-07"].mean() / revenue.loc["2024-01"].mean()
    assert summer["Seattle-Tacoma WA"] > 1.2 * summer["Miami-Ft. Lauderdale FL"]


def test_its_parts_add_up():
    parts = [PANEL.values[metric] for metric in PANEL.metrics if metric.startswith("revenue_")]
    assert len(parts) == 4
    np.testing.assert_allclose(sum(parts), PANEL.values["revenue"], atol=0.001)
    assert (PANEL.values["new_customer_orders"] <= PANEL.values["orders"]).all()


def test_the_tests_change_nothing_beyond_their_markets_and_their_carryover():
    untested = simulate_national(SEED)
    reached = np.zeros(PANEL.values["revenue"].shape, dtype=bool)
    for change in CHANGES:
        first = DAYS.get_loc(change.start)
        reached[PANEL.find_markets(change.markets), first : first + 28 + 14] = True
    for metric in PANEL.metrics:
        assert (PANEL.values[metric] == untested.values[metric])[~reached].all()
    history = (SPEND_LEVELS.spec.start > DAYS) & ~DAYS.isin(
        pd.to_datetime(SPEND_LEVELS.spec.exclude_periods)
    )
    assert not reached[:, history].any()


def test_the_truths_follow_the_channels_response():
    dark, (off, double) = GO_DARK.truths()[""], SPEND_LEVELS.truths().values()
    for truth, expected in [
        (dark, meta_return()),
        (off, meta_return()),
        (double, meta_return(2, 1)),
    ]:
        # Orders are whole and spend wanders, so one draw is a few percent off the response.
        assert (truth.incremental + truth.after) / truth.spend == pytest.approx(expected, rel=0.06)
    assert dark.spend < dark.after < 0 < double.after < double.spend
    claimed = GO_DARK.truths(metric="meta_reported_revenue")[""].incremental
    assert claimed / (dark.incremental + dark.after) == pytest.approx(2, rel=0.04)


def test_an_unknown_sample_is_refused_with_the_names():
    with pytest.raises(engine.InputError, match="national"):
        engine.sample_panel("nationl")


@pytest.mark.parametrize("test", [GO_DARK, SPEND_LEVELS])
def test_each_test_analyses_without_a_warning_and_holds_its_truth(test):
    analyses = Comparison(PANEL, test.spec).analyses.values()
    for analysis, truth in zip(analyses, test.truths().values(), strict=True):
        assert analysis.effect.lift_interval.holds(truth.lift)
        assert analysis.returns.iroas_interval.holds(truth.iroas)
        assert [each.finding for each in results_of(analysis) if each.status == "warning"] == []
