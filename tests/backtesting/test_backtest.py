import numpy as np
import pandas as pd
import pytest

import engine
from engine import InputError
from engine.analysis.analysis import Analysis
from engine.backtesting.backtest import backtest_analysis, cached_backtest
from engine.backtesting.rates import rate_of
from engine.spec import Spec
from tests.planning.disguises import disguised
from tests.support import panel_of, simulated_values

ASKED = {"outcome": "sales", "n_test_markets": 2, "duration": 10, "methods": ["recommended", "tbr"]}


def run(panel, **changes):
    return engine.backtest(panel, **{**ASKED, "draws": 20, **changes})


def analysis_of(panel, **changes):
    spec = Spec(outcome="sales", test=("m03", "m07"), start="2024-03-26")
    return Analysis(panel, spec.replace(**changes))


def test_the_recommended_method_is_calibrated_and_finds_a_lift(panel):
    row = run(panel, methods="recommended", draws=200).iloc[0]
    assert row["false_alarms"] == pytest.approx(0.1, abs=2 * row["false_alarms_se"])
    assert row["coverage"] == pytest.approx(1 - row["false_alarms"])
    assert row["power"] > 0.95
    assert (row["draws"], row["note"]) == (200, "")


def test_every_method_gets_a_row(panel):
    table = engine.backtest(panel, outcome="sales", n_test_markets=1, duration=10, draws=2)
    assert list(table["method"]) == ["recommended", "geolift", "mystique", "tbr"]
    assert list(table["draws"]) == [2, 2, 2, 2]
    rates = [
        f"{name}{end}" for name in ("false_alarms", "power", "coverage") for end in ("", "_se")
    ]
    assert list(table.columns) == ["method", *rates, "draws", "note"]


def test_periods_from_the_start_on_play_no_part(panel):
    values = panel.values["sales"].copy()
    values[:5, 80:] *= 3
    before = run(panel, start="2024-03-21")
    pd.testing.assert_frame_equal(run(panel_of(sales=values), start="2024-03-21"), before)


def test_names_order_and_currency_play_no_part(panel):
    pd.testing.assert_frame_equal(run(disguised(panel)[0]), run(panel))


def test_a_method_that_cannot_run_is_listed_with_the_reason():
    table = run(panel_of(sales=simulated_values(n_markets=3))).set_index("method")
    assert table.loc["recommended", "draws"] == 0
    assert np.isnan(table.loc["recommended", "power"])
    assert "needs at least 2 controls" in table.loc["recommended", "note"]
    assert table.loc["tbr", "draws"] == 20


def test_draws_that_fail_are_counted_apart():
    values = simulated_values(n_markets=14)
    values[:3] = [[5], [6], [7]]
    row = run(panel_of(sales=values), n_test_markets=1, draws=40).iloc[0]
    assert 0 < row["draws"] < 40
    assert f"{40 - row['draws']} of 40 fake tests could not be run" in row["note"]


def test_a_short_history_is_pointed_out(panel):
    table = run(panel, history=86, draws=5)
    assert table.attrs["separate_windows"] == pytest.approx(1.4)
    assert "only 1.4 separate windows" in table["note"][0]


def test_draws_that_fail_together_have_a_larger_error():
    rng = np.random.default_rng(0)
    windows = np.repeat(np.arange(4), 100)
    periods, markets = 10 * windows[:, None] + np.arange(10), np.arange(400)[:, None]
    together = rate_of(windows == 0, periods, markets)
    apart = rate_of(rng.permutation(windows == 0), periods, markets)
    assert together.error == pytest.approx(np.std([1, 0, 0, 0], ddof=1) / 2)
    assert apart.error == pytest.approx(np.sqrt(0.25 * 0.75 / 400), rel=0.3)
    assert rate_of(np.zeros(400, bool), periods, markets).error > 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"duration": 98}, "Add earlier data"),
        ({"n_test_markets": 30}, "leaves no control"),
        ({"methods": ["magic"]}, 'no method "magic"'),
        ({"draws": 0}, "draws cannot be 0"),
        ({"exclude": ["nowhere"]}, 'no market named "nowhere"'),
    ],
)
def test_bad_input_is_explained(panel, changes, message):
    with pytest.raises(InputError, match=message):
        run(panel, **changes)


def test_an_analysis_is_backtested_once_at_its_own_size_and_length(panel):
    analysis, shares = analysis_of(panel), []
    assert cached_backtest(analysis, "tbr", draws=30) is None
    record = backtest_analysis(analysis, "tbr", draws=30, progress=shares.append)
    assert (record.n_test_markets, record.duration, record.draws) == (2, 15, 30)
    assert shares == sorted(shares)
    assert shares[-1] == 1
    assert cached_backtest(analysis, "tbr", draws=30) is record
    public = run(panel, methods="tbr", duration=15, start="2024-03-26", draws=30)
    assert record.false_alarms == tuple(public.loc[0, ["false_alarms", "false_alarms_se"]])


def test_the_chosen_method_keeps_its_options(panel):
    plain, single = (
        backtest_analysis(
            analysis_of(panel, method="nearest", options=options), "nearest", draws=40, lift=0.02
        )
        for options in ({}, {"n_controls": 1})
    )
    assert single.power.share < plain.power.share


def test_a_test_for_a_fall_gets_a_fall(panel):
    record = backtest_analysis(analysis_of(panel, alternative="less"), "recommended", draws=10)
    assert (record.lift, record.power.share) == (-0.1, 1)


def test_a_test_longer_than_its_history_gives_a_reason(panel):
    record = backtest_analysis(analysis_of(panel, start="2024-01-20"), "recommended")
    assert record.power is None
    assert "Add earlier data" in record.note
