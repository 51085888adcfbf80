import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from engine.planning.planner import make_plan
from engine.planning.renewal import planned_design
from engine.planning.settings import PlanSettings, cells_of
from engine.reporting.exports.brief.content import Brief
from engine.reporting.exports.brief.page import write_brief_page
from engine.reporting.exports.brief.workbook import write_brief_workbook
from engine.tracking.schedule import planned_spec
from tests.support import panel_of, simulated_values

CELLS = {"tv": ["m01", "m02"], "radio": ["m03"]}
MONEY = {"return_on_spend": 2, "budget": 10_000}


def brief_of(panel, test, **asked):
    asked = {"outcome": "sales", "durations": 17, "test": cells_of(test), **asked}
    plan = make_plan(panel, PlanSettings(**asked))
    design = planned_design(panel, plan, plan.designs[0])
    return Brief(panel, design, planned_spec(design, panel.periods, design.first_period))


def sheets_of(brief):
    file = io.BytesIO(write_brief_workbook(brief))
    return pd.read_excel(file, sheet_name=None, header=None, engine="calamine")


@pytest.mark.parametrize("kind", ["heavy-up", "go-dark"])
def test_the_budget_is_split_by_size_and_by_days_and_adds_up(panel, kind):
    schedule = brief_of(panel, CELLS, **MONEY, spend_change=kind).schedule
    sizes = panel.wide("sales").tail(17)[schedule.index.get_level_values("Market")].sum()
    expected = 10_000 * np.outer(sizes / sizes.sum(), np.array([7, 7, 3]) / 17)
    assert schedule.to_numpy() == pytest.approx(expected, abs=2)
    assert schedule.to_numpy().sum() == 10_000
    assert list(schedule.columns.strftime("%m-%d")) == ["04-10", "04-17", "04-24"]


def test_the_workbook_holds_the_schedule_and_every_market(panel):
    brief = brief_of(panel, CELLS, **MONEY, never_control="m09")
    sheets = sheets_of(brief)
    assert sheets["Spend"].iloc[3:6, 3:].to_numpy().tolist() == brief.schedule.to_numpy().tolist()
    assert sheets["Spend"].iloc[6, 1:3].tolist() == ["All test markets", 10_000]
    roles = sheets["Markets"].iloc[1:].set_index(0)[1]
    assert sorted(roles.index) == list(panel.markets)
    assert list(roles[["m03", "m04", "m09"]]) == [
        "Change (Cell radio)",
        "Leave alone",
        "No part in the test",
    ]


@pytest.mark.parametrize(
    "periods", [pd.date_range("2015-01-01", periods=100, freq="MS"), pd.Index(np.arange(100.0))]
)
def test_coarse_data_without_money_gives_shares_by_period(panel, periods):
    brief = brief_of(
        replace(panel, periods=periods), ["m01", "m02"], durations=3, outcome="sales / visits"
    )
    assert brief.schedule.shape == (2, 3)
    assert "for the whole " in brief.sentence()
    assert brief.schedule_table().rows.iloc[-1, :2].tolist() == ["All test markets", "100.0%"]
    assert sheets_of(brief)["Spend"].iloc[-1, 1] == pytest.approx(1)


def test_names_stay_text(panel):
    name = '=HYPERLINK("x")<script>'
    brief = brief_of(replace(panel, markets=(name, *panel.markets[1:])), [name], **MONEY)
    assert b"<script" not in write_brief_page(brief)
    assert b"&lt;script&gt;" in write_brief_page(brief)
    assert sheets_of(brief)["Spend"].iloc[3, 0] == sheets_of(brief)["Markets"].iloc[1, 0] == name


def test_many_markets_share_one_budget(panel):
    brief = brief_of(panel, panel.markets[:18], durations=28, return_on_spend=2, budget=1_001)

    assert brief.schedule.index.get_level_values("Market").tolist() == ["All 18 together"]
    assert brief.schedule.to_numpy().tolist() == [[251, 250, 250, 250]]
    assert sheets_of(brief)["Markets"].iloc[1:, 2].sum() == pytest.approx(1)


def test_the_weeks_follow_last_years_spend():
    sales = simulated_values(n_periods=500)
    # A year before the second week from 2025-06-02.
    spend = np.where((np.arange(500) >= 161) & (np.arange(500) < 168), 30, 10) * np.ones((30, 1))
    asked = {"spend": "tv_spend", "levels": [0.5], "planned_start": "2025-06-02", "durations": 21}
    brief = brief_of(panel_of(sales=sales, tv_spend=spend), ["m01"], **asked)

    assert brief.schedule.to_numpy().tolist() == [[35, 105, 35]]
    assert brief.sentence() == "Halve TV in m01, from 2025-06-02 to 2025-06-22."
    assert "lower their budgets by 350 in all" in brief.steps()[0]
    assert "a copy in those markets only, with 175" in brief.steps()[0]
