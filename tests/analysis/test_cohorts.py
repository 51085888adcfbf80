import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import engine
from engine import InputError
from engine.inference.base import PlaceboErrors
from engine.inference.pooled import draw_placebos
from engine.methods.registry import METHODS
from tests.support import panel_of, simulated_values

DAYS = pd.date_range("2024-01-01", periods=100)
POSITIONS = {"m00": 70, "m01": 70, "m02": 80, "m03": 93}
STARTS = {market: DAYS[position] for market, position in POSITIONS.items()}
QUIET = simulated_values(noise=0.01)


def lifted(lift=0.1):
    values = QUIET.copy()
    for row, position in enumerate(POSITIONS.values()):
        values[row, position:] *= 1 + lift
    return values


def analyze(values=None, **changes):
    panel = panel_of(y=lifted() if values is None else values)
    return engine.analyze(panel, **{"outcome": "y", "start": STARTS, **changes})


@pytest.mark.parametrize("method", METHODS)
def test_the_whole_is_the_sum_of_separate_analyses(method):
    separate = [
        analyze(
            test=markets, start=STARTS[markets[0]], exclude=STARTS.keys() - markets, method=method
        )
        for markets in (["m00", "m01"], ["m02"], ["m03"])
    ]
    totals = [each.summary()["incremental"] for each in separate]
    counterfactual = sum(each.periods().dropna()["counterfactual"].sum() for each in separate)
    result = analyze(method=method)
    summary = result.summary()

    assert summary["incremental"] == pytest.approx(sum(totals))
    assert summary["att"] == pytest.approx(sum(totals) / (30 + 30 + 20 + 7))
    assert summary["lift"] == pytest.approx(sum(totals) / counterfactual)
    assert result.cohorts()["incremental"].tolist() == pytest.approx(totals)
    during = result.periods().iloc[70:]
    assert (during["observed"] - during["counterfactual"]).sum() == pytest.approx(sum(totals))
    assert result.markets().loc["m02", "att"] == pytest.approx(separate[1].summary()["att"])


def test_a_known_lift_is_recovered_in_the_whole_and_since_the_start():
    result = analyze(spend=1000)
    summary, since = result.summary(), result.since_start()
    assert summary["verdict"] == "increase"
    assert summary["lift_interval"][0] < 0.1 < summary["lift_interval"][1] < 0.12
    assert summary["iroas"] == pytest.approx(summary["incremental"] / 1000)
    assert since.loc[[-80, -1, 0, 7, 20, 29], "markets"].tolist() == [2, 4, 4, 3, 2, 2]
    after = since.loc[0:]
    assert (after["att"] * after["markets"]).sum() == pytest.approx(summary["incremental"])
    assert (after["att_lower"] > 0).all()
    assert since.loc[-30:-1, "att"].abs().max() < after["att"].min() / 2


@pytest.mark.parametrize("method", METHODS)
def test_starts_that_coincide_give_exactly_the_ordinary_result(method):
    each = analyze(start={"M00": "2024-03-11", "m01": DAYS[70]}, method=method)
    ordinary = analyze(test=["m00", "m01"], start="2024-03-11", method=method)
    assert each.summary() == ordinary.summary()
    assert len(each.cohorts()) == 1
    assert each.since_start().loc[0:, "att_upper"].tolist() == (
        ordinary.periods()["att_upper"].dropna().tolist()
    )


@given(st.floats(-0.02, 0.02), st.sampled_from(["two-sided", "greater", "less"]))
def test_the_p_value_and_the_interval_agree(lift, alternative):
    summary = analyze(lifted(lift), alternative=alternative).summary()
    lower, upper = summary["att_interval"]
    excludes_zero = (lower is not None and lower > 0) or (upper is not None and upper < 0)
    assert (summary["p_value"] <= 0.1) == excludes_zero


def test_a_spend_column_and_a_ratio_serve_the_whole():
    spend = 100 * (lifted() != QUIET)
    panel = panel_of(y=lifted(), spend=spend, visits=simulated_values(noise=0.001))
    assert engine.analyze(panel, outcome="y", start=STARTS, spend="spend").summary()[
        "spend"
    ] == pytest.approx(8700)
    ratio = engine.analyze(panel, outcome="y / visits", start=STARTS).summary()
    assert (ratio["incremental"], ratio["lift"]) == (None, pytest.approx(0.1, abs=0.02))


def test_a_draw_never_uses_a_market_twice():
    source = PlaceboErrors(tuple("abcdefghij"), np.arange(10.0)[:, None])
    drawn = np.hstack(draw_placebos([source] * 6, np.random.default_rng(0)))
    assert all(len(set(row)) == 6 for row in drawn)
    assert np.ptp(np.bincount(drawn[:, -1].astype(int))) < 100


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"start": {**STARTS, "m04": DAYS[2]}}, "For m04, from 2024-01-03: .*too little history"),
        ({"start": {**STARTS, "m04": "2025-01-01"}}, "m04: .*outside the data.*planned end"),
        ({"end": DAYS[85]}, "For m03.*ends .* before it starts"),
        ({"start": {f"m{row:02}": DAYS[70 + row // 29] for row in range(30)}}, "none is left.*m29"),
        ({"test": ["m00", "m01", "m02", "m03", "m09"]}, "No start is given for m09"),
        ({"test": ["m00", "m01", "m02"]}, "A start is given for m03"),
        ({"start": {**STARTS, "M00": DAYS[75]}}, "two starts"),
    ],
)
def test_what_cannot_be_done_names_the_market_and_the_remedy(changes, message):
    with pytest.raises(InputError, match=message):
        analyze(**changes)


def test_too_many_starts_are_refused_before_any_fit(monkeypatch):
    wide = panel_of(sales=simulated_values(n_markets=120, n_periods=200))
    starts = {market: wide.periods[-1 - at] for at, market in enumerate(wide.markets[:101])}
    monkeypatch.delattr("engine.methods.base.Fit.of")

    with pytest.raises(InputError, match=r"101 different starts.* weeks"):
        engine.analyze(wide, outcome="sales", start=starts)
