import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from engine.planning.planner import make_plan
from engine.planning.settings import PlanSettings, cells_of
from engine.reporting.exports.brief.content import Brief, write_brief_page
from engine.reporting.exports.brief.workbook import write_brief_workbook
from engine.reporting.exports.plan_files import planned_design
from engine.tracking.schedule import planned_spec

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
    assert brief.schedule_table().rows.iloc[-1, :3].tolist() == [
        "All test markets",
        "100.0%",
        "33.3%",
    ]
    assert sheets_of(brief)["Spend"].iloc[-1, 1] == pytest.approx(1)


def test_names_stay_text(panel):
    name = '=HYPERLINK("x")<script>'
    brief = brief_of(replace(panel, markets=(name, *panel.markets[1:])), [name], **MONEY)
    assert b"<script" not in write_brief_page(brief)
    assert b"&lt;script&gt;" in write_brief_page(brief)
    assert sheets_of(brief)["Spend"].iloc[3, 0] == sheets_of(brief)["Markets"].iloc[1, 0] == name


def test_rounding_many_small_amounts_moves_none_by_a_whole_unit(panel):
    markets = list(panel.markets[:18])
    brief = brief_of(panel, markets, durations=28, return_on_spend=2, budget=1_000)
    sizes = panel.wide("sales").tail(28)[markets].sum()

    exact = np.outer(sizes / sizes.sum(), [250] * 4)

    assert np.abs(brief.schedule.to_numpy() - exact).max() < 1
    assert brief.schedule.to_numpy().sum() == 1_000
