"""Each case is one in which the lift was right and the money was not. The truth is put in."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import engine
from benchmarks.money.business import DAYS, MARKETS, N_PRE, START, TESTED, Business
from engine.analysis.cells import Comparison
from engine.analysis.checks.remedies import DropTestMarkets
from engine.analysis.money.returns import Step
from engine.analysis.outlook import rollout
from engine.api.result import spec_of
from engine.reporting.conclusion import conclusion_of

TEST = {"outcome": "revenue", "start": START, "unit_value": 0.4}
BEFORE = Business.of(3)
ADDED = BEFORE.evenly(slice(4), 0.08)
DARK = BEFORE.changed(slice(4), -BEFORE.spend[:4, N_PRE:], 4.0)


def concluded(panel, **settings):
    comparison = Comparison(panel, spec_of({**TEST, "test": TESTED, **settings}))
    return comparison, conclusion_of(comparison)


def two_cells(lifts, spends, **settings):
    revenue = BEFORE.revenue.copy()
    for rows, lift in zip((slice(0, 3), slice(3, 6)), lifts, strict=True):
        revenue[rows, N_PRE:] *= 1 + lift
    cells = [
        {"name": name, "markets": markets, "spend": spend}
        for name, markets, spend in zip(
            ("TV", "Mail"), (MARKETS[:3], MARKETS[3:6]), spends, strict=True
        )
    ]
    return concluded(
        BEFORE._replace(revenue=revenue).panel("revenue"), test=(), cells=cells, **settings
    )


@pytest.mark.parametrize("how", ["left out", "missing"])
def test_days_that_do_not_count_take_their_spend_with_them(how):
    panel, days = BEFORE.changed(slice(4), ADDED, 3.1).panel("revenue"), DAYS[N_PRE : N_PRE + 14]
    settings = {"exclude_periods": days}
    if how == "missing":
        kept, settings = ~DAYS.isin(days), {}
        panel = replace(
            panel, periods=DAYS[kept], values={"revenue": panel.values["revenue"][:, kept]}
        )

    summary = engine.analyze(panel, **TEST, test=TESTED, spend=ADDED.sum(), **settings).summary()

    assert summary["spend"] == pytest.approx(ADDED.sum() / 2)
    assert summary["iroas"] == pytest.approx(3.1, abs=0.4)
    assert any("14 days" in note and "left out too" in note for note in summary["notes"])


def test_a_shop_that_is_shut_on_sundays_lacks_no_days():
    kept = DAYS.day_of_week < 6
    panel = engine.Panel(MARKETS, DAYS[kept], {"revenue": BEFORE.revenue[:, kept]})

    assert engine.analyze(panel, **TEST, test=TESTED, spend=500).summary()["spend"] == 500


def test_a_spend_file_that_ends_halfway_gives_the_return_of_its_own_days():
    rows = BEFORE.changed(slice(4), 2 * BEFORE.spend[:4, N_PRE:], 1.96).panel()
    sales, spend = (rows.wide(name).round(2).stack().rename(name) for name in rows.metrics)
    files = [sales.to_csv().encode(), spend[: (N_PRE + 14) * len(MARKETS)].to_csv().encode()]

    comparison, conclusion = concluded(engine.read_panel(files), spend="spend")

    assert comparison.first.returns.iroas == pytest.approx(1.96, abs=0.25)
    assert comparison.first.returns.payback == "did not pay"
    assert any("no spend for 14 of the 28 days" in doubt.text for doubt in conclusion.doubts)


def test_a_test_market_without_spend_takes_its_effect_with_it():
    after = BEFORE.changed(slice(4), 2 * BEFORE.spend[:4, N_PRE:], 2.0)
    after.spend[0] = np.nan

    comparison, conclusion = concluded(after.panel(), spend="spend")

    assert comparison.first.returns.iroas == pytest.approx(2.0, abs=0.25)
    assert any("no spend for m00" in doubt.text for doubt in conclusion.doubts)


def test_a_planned_spend_is_assumed_and_the_column_that_contradicts_it_is_offered():
    planned = -BEFORE.spend[:4, N_PRE:].sum() / 4
    comparison, conclusion = concluded(DARK.panel(), spend=planned, spend_is_planned=True)

    assert [each.label for each in conclusion.figures[2:]] == [
        "Return on spend (assumed)",
        "Profit from the ads (assumed)",
    ]
    assert conclusion.banner.details[1].startswith("Assuming the planned spend")
    assert conclusion.decision.startswith("Settle")
    (remedy,) = next(each for each in conclusion.doubts if "spend fell by" in each.text).remedies
    mended = Comparison(comparison.panel, remedy.applied_to(comparison.spec)).first
    assert (mended.spend.source, mended.returns.iroas) == ("column", pytest.approx(4, abs=0.4))


def test_a_go_dark_speaks_of_the_channel():
    panel = engine.Panel(MARKETS, DAYS, {"revenue": DARK.revenue, "meta_spend": DARK.spend})

    comparison, conclusion = concluded(panel, spend="meta_spend")

    assert comparison.first.effect.verdict == "decrease"
    assert (conclusion.banner.kind, conclusion.banner.badge) == ("increase", "The ads work")
    assert conclusion.banner.sentence.startswith("Meta drives 3")
    assert conclusion.decision == "Restore Meta: it earns more than it costs."
    assert comparison.first.returns.chance_paid < 0.05


def test_the_cell_with_the_larger_lift_does_not_win_if_it_lost_money():
    comparison, conclusion = two_cells((0.3, 0.12), (400_000, 2_000))

    assert (comparison.compared_by, comparison.winner()) == ("return", "Mail")
    (pair,) = comparison.differences().itertuples()
    assert pair.lower > 0 > pair.return_upper
    assert "TV: it did not pay, so stop it." in conclusion.advice


@pytest.mark.parametrize("spends", [(None, None), (5_000, 5_000)])
def test_the_less_harmful_of_two_cells_is_no_winner(spends):
    comparison, conclusion = two_cells((-0.1, -0.3), spends)

    assert (comparison.leader(), comparison.winner()) == ("TV", None)
    assert conclusion.banner.sentence == "Neither cell is worth running."


def test_a_cut_and_an_addition_are_no_rivals_and_the_better_cut_lost_less():
    assert two_cells((-0.2, 0.3), (-9_000, 2_000))[0].leader() is None
    assert two_cells((-0.3, -0.02), (-30_000, -30_000))[0].winner() == "Mail"


def test_no_cell_wins_while_the_test_runs():
    comparison, conclusion = two_cells(
        (0.6, 0.0), (None, None), planned_end=DAYS[-1] + pd.Timedelta(days=28)
    )

    assert (comparison.leader(), comparison.winner()) == ("TV", None)
    assert conclusion.banner.sentence.startswith("Day 28 of 56: so far TV is ahead")


@pytest.mark.parametrize("seed", range(20))
def test_fiellers_interval_holds_just_the_returns_that_leave_no_effect(seed):
    rng = np.random.default_rng(seed)
    y, s, h, g, rho = *rng.normal(0, 5, 2), *rng.uniform(0.1, 2, 2), rng.uniform(-0.9, 0.9)
    rates = np.linspace(-300, 300, 600_001)
    accepted = rates[(y - rates * s) ** 2 <= h**2 - 2 * rates * rho * h * g + rates**2 * g**2]

    found = Step(y, s, h, g, rho).ratio()

    expected = (-np.inf, np.inf) if abs(s) <= g else (accepted[0], accepted[-1])
    assert found == pytest.approx(expected, abs=2e-3)


def test_cells_count_every_market_of_the_panel_in_national_figures():
    comparison, _ = two_cells((0.2, 0.2), (None, None))

    everywhere, levels = rollout(comparison.first), BEFORE.revenue[:, :N_PRE].sum(axis=1)
    assert everywhere.n_markets == len(MARKETS)
    assert everywhere.share == pytest.approx(levels[:3].sum() / levels.sum())
    assert everywhere.incremental == pytest.approx(0.2 * BEFORE.revenue[:, N_PRE:].sum(), rel=0.15)


@pytest.mark.parametrize("cooldown", [0, 14])
def test_a_new_campaigns_last_days_without_spend_are_unknown_unless_they_are_its_cooldown(cooldown):
    spend = np.zeros_like(BEFORE.spend)
    spend[:4, N_PRE : N_PRE + 14] = ADDED[:, :14]
    panel = BEFORE.changed(slice(4), ADDED, 2.0)._replace(spend=spend).panel()

    comparison, conclusion = concluded(
        panel, spend="spend", end=DAYS[-1 - cooldown], cooldown=cooldown
    )

    assert comparison.first.returns.iroas == pytest.approx(4 if cooldown else 2, rel=0.15)
    assert any("no spend for 14" in doubt.text for doubt in conclusion.doubts) != bool(cooldown)


def test_a_spend_file_of_the_tests_dates_alone_takes_the_usual_spend_from_the_controls():
    after = BEFORE.changed(slice(4), 2 * BEFORE.spend[:4, N_PRE:], 2.0)
    after.spend[:, :N_PRE] = 0

    assert concluded(after.panel(), spend="spend")[0].first.returns.iroas == pytest.approx(
        2, rel=0.1
    )


@pytest.mark.parametrize(("sign", "decision"), [(1, "Do not repeat"), (-1, "Keep the cut")])
def test_spend_that_brings_less_than_it_costs_is_not_kept_even_without_a_margin(sign, decision):
    change = sign * BEFORE.evenly(slice(4), 0.3)
    panel = BEFORE.changed(slice(4), change, 0.5).panel("revenue")

    comparison, conclusion = concluded(panel, spend=change.sum(), unit_value=None)

    assert comparison.first.effect.verdict != "inconclusive"
    assert decision in " ".join(conclusion.advice[:2])


@pytest.mark.parametrize(
    ("sign", "side", "payback"), [(1, "greater", "did not pay"), (-1, "less", "paid")]
)
def test_a_one_sided_test_can_tell_that_the_ads_do_not_pay(sign, side, payback):
    panel = BEFORE.changed(slice(4), sign * ADDED, 1.2).panel("revenue")

    comparison, conclusion = concluded(panel, spend=sign * ADDED.sum(), alternative=side)

    assert comparison.first.returns.payback == payback
    assert "not pay" in conclusion.banner.badge


def test_a_test_market_that_a_remedy_leaves_out_takes_its_spend_with_it():
    after = BEFORE.changed(slice(4), ADDED, 3.0)
    after.revenue[1, N_PRE + 6 :] = 0
    comparison, conclusion = concluded(after.panel("revenue"), spend=ADDED.sum())
    (remedy,) = {
        it
        for doubt in conclusion.doubts
        for it in doubt.remedies
        if isinstance(it, DropTestMarkets)
    }

    mended = Comparison(comparison.panel, remedy.applied_to(comparison.spec)).first

    assert mended.spend.total == pytest.approx(ADDED[[0, 2, 3]].sum(), rel=1e-4)
    assert mended.returns.iroas == pytest.approx(3, abs=0.4)
