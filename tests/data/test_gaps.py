import numpy as np
import pandas as pd
import pytest

from engine.data.gaps import values_as_of
from tests.data.exports import TRUTH, assert_reads, long, long_rows, read, refusal, truth


def without(wide, **gaps):
    """The rows of `wide`, less those at the given positions of each market."""
    wide = wide.copy()
    for market, positions in gaps.items():
        wide.iloc[positions, wide.columns.get_loc(market)] = np.nan
    return [row for row in long(wide) if row[2] != "nan"]


def test_a_short_gap_is_interpolated():
    panel = read(without(TRUTH, Köln=[5]))
    assert panel.values["revenue"][0, 5] == pytest.approx(TRUTH["Köln"].iloc[[4, 6]].mean())
    assert np.argwhere(panel.filled["revenue"]).tolist() == [[0, 5]]


def test_a_gap_is_zero_where_the_market_comes_near_zero():
    wide = TRUTH.assign(Bonn=np.resize([1.0, 0, 3, 0, 0, 2, 1], 21))
    notes = assert_reads([row for row in long(wide) if row[2] != "0.00"], wide)
    assert "zero: Bonn (2025-01-28," in notes


def test_a_market_that_lacks_too_much_is_left_out_by_name():
    notes = assert_reads(without(TRUTH, Köln=range(3, 12)), TRUTH.drop(columns="Köln"))
    assert "Köln (2025-01-30 to 2025-02-07)" in notes


def test_a_market_without_any_value_is_announced():
    rows = [[day, market, "" if market == "Köln" else value] for day, market, value in long()]
    assert "Köln" in assert_reads(rows, TRUTH.drop(columns="Köln"))


def test_policies():
    rows = without(TRUTH, Köln=range(3, 12))
    assert read(rows, gaps="zero").values["revenue"][0, 3:12].sum() == 0
    assert read(rows, gaps="interpolate").values["revenue"][0].min() > 1000
    assert "Köln" not in read(without(TRUTH, Köln=[3]), gaps="drop").markets


def test_no_market_left_is_refused():
    rows = without(TRUTH[["Köln", "München"]], Köln=[1], München=[2])
    assert "Köln (2025-01-28)" in refusal(rows, gaps="drop")


def test_a_period_missing_for_all_is_not_invented():
    wide = TRUTH.drop(TRUTH.index[5:7])
    assert "2025-02-01 to 2025-02-02" in assert_reads(long(wide), wide)
    blank = [[day, market, value * (day < "2025-02-15")] for day, market, value in long_rows()]
    assert "2025-02-15 to 2025-02-16" in assert_reads([long()[0], *blank], TRUTH[:-2])


def test_a_mistyped_date_makes_no_period():
    assert "2052-01-27" in assert_reads([*long(), ["2052-01-27", "Köln", 30_000]])


def test_one_long_history_does_not_crowd_out_the_other_markets():
    earlier = truth(start="2024-11-28", n_periods=60)[["Köln"]]
    assert "2024-11-28 to 2025-01-26" in assert_reads([*long(), *long_rows(earlier)])


def test_a_metric_may_be_lacking_in_one_market_and_blank_spend_is_zero():
    rows = [[*row, row[2] * (row[1] != "Köln"), "90" * (row[1] == "Köln")] for row in long_rows()]
    panel = read([["date", "market", "revenue", "sessions", "spend"], *rows])
    assert np.isnan(panel.values["sessions"]).all(axis=1).tolist() == [True, False, False, False]
    assert panel.values["spend"].sum(axis=1).tolist() == [90 * 21, 0, 0, 0]
    assert '"sessions" in Köln' in " ".join(panel.notes)


@pytest.mark.parametrize("gaps", ["auto", "interpolate"])
def test_a_fill_before_the_test_uses_no_test_value(gaps):
    lifted = pd.concat([TRUTH[:14], TRUTH[14:] * 3])
    histories = [
        values_as_of(read(without(wide, Köln=[4, 12, 13]), gaps=gaps), "revenue", 14)[:, :14]
        for wide in (TRUTH, lifted)
    ]
    assert (histories[0] == histories[1]).all()
    assert histories[0][0, 13] == TRUTH["Köln"].iloc[11]


def test_a_last_period_that_looks_incomplete_is_flagged():
    wide = pd.concat([TRUTH[:-1], (TRUTH[-1:] * 0.4).round(2)])
    assert "2025-02-16, looks incomplete" in assert_reads(long(wide), wide)


def test_a_quiet_sunday_is_not_incomplete():
    wide = TRUTH.mul(np.where(TRUTH.index.day_of_week == 6, 0.3, 1), axis=0).round(2)
    assert assert_reads(long(wide), wide) == ""
