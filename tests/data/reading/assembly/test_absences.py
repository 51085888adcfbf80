import numpy as np
import pandas as pd
import pytest

from engine import analyze
from engine.data.reading.options import Question
from engine.study.pre_period import in_value_order, pre_period_extract
from tests.data.exports import assert_reads, dates_across, long, markets_across, read, truth

STEADY = truth([f"Town {letter}" for letter in "ABCDEFGHIJ"], n_periods=60)


def extract(wide, layout=long):
    """Only the rows, or the cells, in which something was sold."""
    rows = layout(wide, number=lambda value: f"{value:.2f}" if value else "")
    return [row for row in rows if row[2]] if layout is long else rows


def sold(seed, n_markets=30, n_periods=40, spread=1.5):
    rng = np.random.default_rng(seed)
    wide = truth([f"{10_000 + n}" for n in range(n_markets)], n_periods=n_periods, freq="7D")
    orders = rng.poisson(np.exp(rng.normal(0, spread, n_markets)), wide.shape)
    wide = (wide * 0 + orders * rng.uniform(900, 1100, wide.shape)).round(2)
    return wide.loc[wide.any(axis=1), wide.any()]


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("spread", [0.1, 1.5])
def test_a_missing_row_in_an_extract_of_sales_is_zero(seed, spread):
    wide = sold(seed, spread=spread)
    assert_reads(extract(wide), wide)


@pytest.mark.parametrize("layout", [markets_across, dates_across])
def test_so_is_an_empty_cell_in_its_pivot_table(layout):
    wide = sold(0).add_prefix("Zip ")
    assert_reads(extract(wide, layout), wide)


@pytest.mark.parametrize("share", [0.35, 0.6])
def test_steady_markets_that_all_lack_many_rows_are_a_question(share):
    wide = STEADY * (np.random.default_rng(0).random(STEADY.shape) > share)
    wide = wide[wide.any(axis=1)]
    with pytest.raises(Question, match="what a missing value means") as caught:
        read(extract(wide))

    assert "zero" in caught.value.choices.values()
    assert_reads(extract(wide), wide, gaps="zero")


@pytest.mark.parametrize("layout", [long, markets_across, dates_across])
def test_a_busy_market_in_an_extract_has_a_gap_and_no_zero(layout):
    small = sold(3, n_periods=60).set_axis(STEADY.index).add_prefix("Zip ")
    wide = pd.concat([small, STEADY], axis=1)
    wide.loc["2025-02-05", "Town A"] = 0
    panel = read(extract(wide, layout))
    (metric,) = panel.metrics

    beside = STEADY.loc[["2025-02-04", "2025-02-06"], "Town A"].mean()
    assert panel.wide(metric).loc["2025-02-05", "Town A"] == pytest.approx(beside)
    assert panel.fills(metric).sum() == 1
    np.testing.assert_allclose(panel.wide(metric)[small.columns], small)


def test_a_market_that_grew_from_nothing_has_no_zero_once_it_is_large():
    wide = STEADY.copy()
    wide["Town A"] = (wide["Town A"] * np.minimum(np.arange(60) / 25, 1) ** 3 + 1).round(2)
    wide.iloc[[1, 50], 0] = 0
    values = read(extract(wide)).wide("revenue")["Town A"]

    assert values.iloc[1] == 0
    assert values.iloc[50] == pytest.approx(wide.iloc[[49, 51], 0].mean())


def test_a_shop_that_closes_on_sundays_has_no_zero_on_a_tuesday():
    wide = STEADY.copy()
    wide.loc[wide.index.day_name() == "Sunday", "Town A"] = 0
    lost = (["2025-02-18", "Town A"], ["2025-02-23", "Town A"])
    values = read([row for row in long(wide) if row[:2] not in lost]).wide("revenue")["Town A"]

    assert values["2025-02-18"] > 1000
    assert values["2025-02-23"] == 0


def test_a_busy_markets_day_without_orders_is_zero_but_marked():
    rows = [["order id", *long()[0]]]
    for day, market, value in long(STEADY)[1:]:
        if (day, market) != ("2025-02-18", "Town A"):
            rows += [[f"A-{len(rows)}-{n}", day, market, f"{float(value) * n:.2f}"] for n in (1, 2)]
    panel = read(rows)

    assert panel.wide("revenue").loc["2025-02-18", "Town A"] == 0
    assert np.argwhere(panel.fills("revenue")).tolist() == [[0, 22]]
    assert "No orders are listed for Town A (2025-02-18)" in " ".join(panel.notes)


def test_the_newest_weeks_stay_when_few_markets_sold_in_them():
    wide = sold(1)
    wide.iloc[-6:, 5:] = 0
    wide = wide.loc[wide.any(axis=1), wide.any()]
    assert_reads(extract(wide), wide)


def test_a_mistyped_date_in_an_extract_makes_no_period():
    wide = pd.concat([sold(2, n_periods=60).set_axis(STEADY.index), STEADY], axis=1)
    assert "2052" in assert_reads([*extract(wide), ["2052-01-27", "Town A", 9]], wide)


def test_a_few_orders_show_that_revenue_is_zero_too():
    wide = STEADY.copy()
    wide.iloc[[7, 30], :3] = 0
    rows = [[*row, 1 + (row[1] > "Town C") * 40] for row in extract(wide)[1:]]
    assert_reads([[*long()[0], "orders"], *rows], wide, "revenue")


def test_rows_lost_at_random_from_steady_markets_are_no_zeros():
    wide = STEADY * (np.random.default_rng(0).random(STEADY.shape) > 0.04)
    panel = read(extract(wide))

    assert panel.values["revenue"].min() > 1000
    assert "was filled in" in panel.warnings()[0]


def test_a_file_that_writes_its_zeros_means_something_else_by_a_missing_row():
    wide = pd.concat([sold(3, n_periods=60).set_axis(STEADY.index), STEADY], axis=1)
    panel = read([row for row in long(wide) if row[:2] != ["2025-02-05", "Town A"]])

    assert panel.wide("revenue").loc["2025-02-05", "Town A"] > 1000


def gone_dark(*markets):
    wide = STEADY.copy()
    wide.loc["2025-03-14":, list(markets)] = 0
    return wide


def test_a_market_that_goes_dark_stays():
    wide = gone_dark("Town A")
    assert "Town A (2025-03-14 to 2025-03-27) stop early" in assert_reads(extract(wide), wide)


@pytest.mark.parametrize("start", ["2025-03-14", "2025-03-20"])
def test_a_market_whose_rows_stop_can_be_tested_but_is_no_control(start):
    def summary(wide):
        test = {"outcome": "revenue", "test": ["Town B"], "start": start, "method": "nearest"}
        return analyze(read(extract(wide)), **test).summary()

    with_it, without_it = summary(gone_dark("Town A")), summary(STEADY.drop(columns="Town A"))

    assert with_it["lift"] == without_it["lift"]
    assert "their rows stop early: Town A" in str(with_it)
    if start == "2025-03-14":
        assert summary(gone_dark("Town B"))["lift"] == pytest.approx(-1)


def test_a_last_day_that_is_not_yet_reported_is_no_stop():
    wide = STEADY.copy()
    wide.iloc[-1, 0] = 0

    assert read(extract(wide)).values["revenue"][0, -1] == STEADY.iloc[-2, 0]


def test_a_market_whose_rows_have_stopped_is_no_history_for_a_plan():
    panel = read(extract(gone_dark("Town A")))
    before, whole = (
        pre_period_extract(panel, "revenue", start=day) for day in ("2025-03-14", None)
    )

    assert "Town A" in in_value_order(before).markets
    assert "Town A" not in in_value_order(whole).markets


def test_a_last_day_that_few_markets_have_reported_makes_no_extract():
    small = STEADY.iloc[:, :3].add_prefix("Small ") * 0 + np.resize([1, 9, 4, 2], (3, 60)).T
    wide = pd.concat([STEADY, small], axis=1)
    wide.iloc[-1, 2:] = 0
    assert "few markets have" in assert_reads(extract(wide), wide[:-1])
