"""The file's total, plus every adjustment, is the panel's total."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import InputError, analyze
from engine.data.reshape import group_markets, to_weekly
from engine.store.panel_codec import decode_panel, encode_panel
from tests.data.exports import (
    TRUTH,
    dates_across,
    long,
    long_rows,
    markets_across,
    read,
    truth,
)

WIDE = truth([f"Town {letter}" for letter in "ABCDEFGH"], n_periods=45)
FLAWS = ("total", "footer", "unknown", "undated", "repeat", "gap", "hole", "stop", "typo", "word")


def changes(panel, metric="revenue"):
    adjustments = panel.reconciliation[metric].adjustments
    return {(each.kind, each.what): pytest.approx(each.change) for each in adjustments}


def assert_balances(panel):
    for metric, own in panel.reconciliation.items():
        in_panel = np.nansum(panel.values.get(metric, 0))
        assert own.in_panel == pytest.approx(in_panel, abs=1e-9 * abs(own.in_file))


def flawed(wide, flaws, has_channels):
    """A long table with the given flaws, and a second metric."""
    rows = wide.rename_axis(index="date", columns="market").stack().rename("revenue").reset_index()
    rows = rows.assign(date=rows["date"].dt.strftime("%Y-%m-%d"), orders=rows["revenue"] // 70)
    dates, at = rows["date"].unique(), rows.groupby("market").cumcount()
    for flaw, market, lacking in (
        ("gap", "Town A", at.isin([4, 5, 20])),
        ("hole", "Town B", at.between(10, 30)),
        ("stop", "Town C", at > 33),
    ):
        rows = rows.drop(
            rows.index[(lacking & (rows["market"] == market))[rows.index] & (flaw in flaws)]
        )
    if has_channels:
        parts = {"web": 1, "shop": 2, "All": 3}.items()
        rows = pd.concat(
            rows.assign(channel=name, revenue=rows["revenue"] * n, orders=rows["orders"] * n)
            for name, n in parts
        )
    sums = rows.groupby("date", as_index=False)[["revenue", "orders"]].sum()
    extra = {
        "repeat": rows[rows["date"] == dates[2]],
        "total": sums.assign(market="Total"),
        "footer": sums[["revenue", "orders"]].sum().to_frame().T.assign(date="Total"),
        "unknown": sums.assign(market="(not set)", revenue=900.5, orders=3),
        "undated": rows[:2].assign(date=""),
        "typo": rows[:1].assign(date="2052-01-01"),
    }
    rows = pd.concat([rows, *(extra[flaw] for flaw in extra if flaw in flaws)], ignore_index=True)
    if "word" in flaws:
        rows = rows.astype({"revenue": object})
        rows.loc[59, "revenue"] = "see note"
    return rows


@settings(max_examples=60)
@given(
    flaws=st.sets(st.sampled_from(FLAWS)),
    has_channels=st.booleans(),
    gaps=st.sampled_from(["auto", "auto", "zero", "interpolate", "drop"]),
    is_filtered=st.booleans(),
    is_weekly=st.booleans(),
    is_grouped=st.booleans(),
)
def test_every_unit_is_accounted_for(flaws, has_channels, gaps, is_filtered, is_weekly, is_grouped):
    flaws -= {"typo"} if gaps == "drop" else set()
    rows = flawed(WIDE, flaws, has_channels)
    where = {"channel": "web"} if has_channels and is_filtered else None
    panel = read(rows.to_csv(index=False).encode(), gaps=gaps, where=where)
    if is_grouped:
        panel = group_markets(panel, pd.DataFrame({"unit": WIDE.columns[:7], "dma": [*"XXYYZZZ"]}))
    if is_weekly:
        panel = to_weekly(panel)

    for metric in ("revenue", "orders"):
        in_file = pd.to_numeric(rows[metric], errors="coerce").sum()
        assert panel.reconciliation[metric].in_file == pytest.approx(in_file)
    assert_balances(panel)
    assert decode_panel(encode_panel(panel)).fingerprint == panel.fingerprint


@pytest.mark.parametrize("label", ["Total", "", "Yhteensä"])
@pytest.mark.parametrize("layout", [long, markets_across, dates_across])
def test_totals_are_listed_apart_and_raise_no_warning(layout, label):
    wide = TRUTH.assign(**{label: TRUTH.sum(axis=1)})
    wide = pd.concat([wide, wide.sum().to_frame("Total").T])
    panel = read(layout(wide, lambda day: str(day)[:10]))

    assert changes(panel, panel.metrics[0]) == {("repeated", "totals"): -3 * TRUTH.sum().sum()}
    assert panel.warnings() == []


def test_an_ads_report_names_its_totals_among_the_campaigns():
    rows = [["Brand", *row] for row in long_rows()]
    rows += [["Total: Search", "--", "--", 1234.5], ["Total: Account", "--", "--", 99_999]]

    assert changes(read([["Campaign", *long()[0]], *rows])) == {("repeated", "totals"): -101_233.5}


def test_duplicates_are_listed_apart():
    panel = read([*long(), *long_rows(TRUTH[:3])])

    assert changes(panel) == {("repeated", "duplicate rows"): -TRUTH[:3].sum().sum()}
    assert panel.warnings() == []


@pytest.mark.parametrize(("share", "n_warnings"), [(0.009, 0), (0.011, 1)])
def test_losing_over_one_percent_is_a_warning(share, n_warnings):
    unknown = (WIDE.sum(axis=1) * share).round(2)
    panel = read(long(WIDE.assign(**{"(not set)": unknown})))
    result = analyze(
        panel, outcome="revenue", test=["Town A"], start="2025-03-01", method="nearest"
    )

    assert changes(panel) == {("left_out", "rows of no known market"): -unknown.sum()}
    assert len(panel.warnings()) == n_warnings
    assert str(result.summary()).count("no known market") >= n_warnings


def test_what_the_user_asks_for_is_no_warning():
    rows = flawed(WIDE, {"hole"}, has_channels=True)

    assert read(rows, gaps="drop", where={"channel": "web"}).warnings() == []
    assert "markets with too many gaps" in read(rows).warnings()[0]


def test_prices_and_populations_have_no_total():
    rows = [[*row, 2.5, 1000] for row in long_rows()]

    assert list(read([[*long()[0], "price", "population"], *rows]).reconciliation) == ["revenue"]


@pytest.mark.parametrize("gaps", ["auto", "zero"])
def test_a_small_fill_is_still_reported_in_weeks_and_groups(gaps):
    rows = [row for row in long(WIDE) if row[:2] != ["2025-03-04", "Town A"]]
    groups = pd.DataFrame({"unit": WIDE.columns, "dma": [*"WWWWWXYZ"]})
    panel = to_weekly(group_markets(read(rows, gaps=gaps), groups))
    result = analyze(panel, outcome="revenue", test=["W"], start="2025-03-03", method="nearest")

    assert np.argwhere(panel.fills("revenue")).tolist() == [[0, 5]]
    assert "filled in: W on 2025-03-03" in str(result.summary())


@pytest.mark.parametrize(
    ("flaws", "options", "market", "cause"),
    [
        ({"hole"}, {}, "town b", "missing 21 of the 45 periods"),
        ({"total"}, {}, "Total", "it is a total"),
        (set(), {"where": {"market": ["Town B", "Town C", "Town D"]}}, "Town A", "the filter"),
    ],
)
def test_the_error_for_a_market_that_was_left_out_says_why(flaws, options, market, cause):
    panel = read(flawed(WIDE, flaws, has_channels=False), **options)

    with pytest.raises(InputError, match=f"is in the file, but was left out because.* {cause}"):
        analyze(panel, outcome="revenue", test=[market], start="2025-03-01")


def test_a_panel_shows_itself_in_a_notebook():
    wide = truth(("<b>West</b>", "$5 & $10", "Ulm"))
    header, *rows = long(wide.assign(Unknown=5000.0))
    shown = read([[*header[:2], "<i>sales"], *rows])._repr_html_()

    assert "3 markets and 21 days, from 2025-01-27 to 2025-02-16" in shown
    assert f"{wide.to_numpy().sum():,.0f}" in shown
    assert "rows of no known market" in shown
    assert "&lt;b&gt;West" in shown
    assert "<i>" not in shown
