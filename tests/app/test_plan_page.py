import json
from dataclasses import replace

import pandas as pd
import pytest

import engine
from engine.planning.planner import make_plan
from engine.planning.renewal import planned_design
from engine.planning.settings import PlanSettings
from engine.reporting.exports.plan_files import design_json, markets_csv
from tests.app.running import App
from tests.support import panel_of, simulated_values
from ui.session.draft import Draft, Group
from ui.session.state import Workspace

HOSTILE = "=![x](y) <b>$1 $2"


def sales(seed, **shape):
    return panel_of(sales=simulated_values(seed, **shape))


def open_page(panel, **choices):
    app = App()
    chosen = {"mode": "A number of markets", "sizes": (2, 3), "durations": (14,), **choices}
    choices = {f"plan {name}": value for name, value in chosen.items()}
    workspace = Workspace("sales.csv", panel=panel, draft=Draft(outcome="sales"), choices=choices)
    app.test.session_state["workspaces"] = {"": workspace}
    return app.go("plan")


def workspace_of(app):
    return app.test.session_state["workspaces"][""]


def planned(panel, **changes):
    return engine.plan(panel, **{"outcome": "sales", "sizes": [2, 3], "durations": 14, **changes})


def test_the_page_opens_on_the_engines_best_design_for_a_share_of_sales():
    app = open_page(panel := sales(20), mode=None)
    best = planned(panel, sizes=(), max_share=0.2).iloc[0]
    assert f"rises by {best['detectable_lift']:.1%} or more" in app.text
    largest = panel.wide("sales")[list(best["markets"])].mean().idxmax()
    assert f"in {len(best['markets'])} markets" in app.text
    assert largest in app.text
    assert app.n_charts == 3


def test_too_small_a_budget_shows_what_it_buys_and_a_button_gives_enough():
    app = open_page(sales(21), mode="A budget")
    assert "Give your budget and the return that you expect" in app.text
    app.set("Return on spend", "4").set("Total budget", "1")
    assert "Spending 1.00 should move it by" in app.text
    assert "would be enough for 80%" in app.text
    assert "too small" not in app.click("Plan with that budget").text
    assert "which would be found 80% of the time" in app.text


@pytest.mark.parametrize(
    ("label", "number"), [("Total budget", "-5"), ("Buffer, in km", -1.0), ("Most controls", 9.5)]
)
def test_a_refused_number_leaves_no_plan_on_show(label, number):
    app = open_page(sales(20)).set(label, number)
    assert "Correct it" in app.text
    assert "Design 1" not in app.text


def test_a_clicked_row_goes_to_the_test_page_with_its_cells_cut_and_power():
    choices = {"cells": 2, "kind": "go-dark", "Return on spend": 4.0, "never control": ("m00",)}
    app = open_page(panel := sales(22), **choices, **{"one-sided": True}, start="2024-04-05")
    assert "Design 2 · Go-dark" in app.click("Choose design 2").text
    assert "your planned test of 14 days" in app.click("Use this design").text

    asked = {"n_cells": 2, "spend_change": "cut", "return_on_spend": 4, "never_control": "m00"}
    design = planned(panel, **asked, alternative="less", start="2024-04-05").iloc[1]
    draft = workspace_of(app).draft
    assert [group.markets for group in draft.groups] == list(design["cells"].values())
    assert sum(group.amount for group in draft.groups) == pytest.approx(-design["spend"], abs=0.02)
    assert (draft.spending, draft.exclude, draft.alternative) == ("cut", design["exclude"], "less")
    assert (draft.start, draft.planned_end) == ("2024-04-10", "2024-04-23")
    assert draft.exclude_periods == tuple(f"2024-04-0{day}" for day in range(5, 10))
    assert workspace_of(app).plan().design.detectable_lift == design["detectable_lift"]
    assert "Design 2 · Go-dark" in app.go("plan").text


def test_an_inconclusive_result_opens_a_plan_that_learns_from_before_its_test():
    app, draft = (
        open_page(sales(20)),
        Draft(outcome="sales", groups=(Group(markets=("m01",)),), start="2024-04-03"),
    )
    app.test.session_state["workspaces"] = {"": replace(workspace_of(app), draft=draft)}
    buttons = app.go("results").test.main.button
    app.click(next(each.label for each in buttons if each.label.startswith("Plan the")))
    assert app.widget("Start from").value in ("My own markets", "A number of markets")
    assert "Add spend in" in app.text
    assert "93 days of history, up to 2024-04-02" in app.text


def test_a_warning_about_a_long_test_is_not_given_for_a_short_one():
    app = open_page(sales(20), mode="My own markets", durations=(14, 28), **{"cell A": ("m01",)})
    texts = [app.text, app.click("Choose design 2").text]
    assert {("for 28 days" in each, "short for a test of 28" in each) for each in texts} == {
        (True, True),
        (False, False),
    }


def test_the_brief_follows_the_first_day_and_refuses_one_out_of_reach():
    app = open_page(sales(20), tab="Brief for the media buyer")
    assert "from 2024-04-10 to 2024-04-23" in app.text
    assert "from 2024-05-06 to 2024-05-19" in app.set("The test's first day", "2024-05-06").text
    assert "too far beyond the data" in app.set("The test's first day", "2094-05-06").text


def shop(seed):
    revenue = simulated_values(seed)
    return panel_of(sales=revenue, tv_spend=revenue / 20, visits=simulated_values(noise=0.003))


def test_a_file_with_spend_starts_from_the_channel_and_hands_on_its_column():
    app = open_page(shop(25), mode=None)
    assert "Switch TV off in" in app.text
    app.set("What to do with it", [0.0, 2.0]).set("Margin, or unit value", "0.5")
    for words in (", and double it in", "from break-even (2.00)", "Sales at risk"):
        assert words in app.text

    spec = workspace_of(app.click("Use this design")).spec()
    assert ([cell.spend for cell in spec.cells], spec.unit_value) == (["tv_spend"] * 2, 0.5)


def test_a_lift_out_of_reach_offers_what_is_within_it():
    app = open_page(shop(25), mode="A lift I expect").set("Lift that you expect", "0.6%")
    assert "No test within your limits reliably finds a lift of 0.6%" in app.text
    assert "No test within" not in app.click("Plan on the steadiest metric").text
    assert "No test within" in app.set("Outcome", "sales").text
    assert "No test within" not in app.click("Plan for the lift in reach").text


def test_a_first_day_in_the_past_is_questioned():
    app = open_page(sales(20))
    assert "2024-04-10, is in the past" in app.text
    fresh = replace(sales(20), periods=pd.date_range(end=pd.Timestamp.today().date(), periods=100))
    assert "in the past" not in open_page(fresh).text


def test_a_given_split_is_scored_and_its_names_are_shown_as_text():
    plain = sales(23)
    panel = engine.Panel((HOSTILE, *plain.markets[1:]), plain.periods, plain.values)
    app = open_page(panel, mode="My own markets", durations=(7, 14))
    assert "Give your test markets" in app.text
    assert f"Add spend in {HOSTILE} for" in app.set("Your test markets", [HOSTILE]).text
    assert not any("<b>" in element.proto.body for element in app.test.main.get("html"))


def test_too_few_markets_are_explained():
    assert "Add data on more markets" in open_page(sales(24, n_markets=6)).text


def test_an_outcome_without_a_detectable_lift_still_fills_the_page():
    app = open_page(panel_of(sales=-simulated_values()))
    assert "would not find it reliably" in app.text
    assert app.n_charts == 3


def test_the_downloads_hold_the_design_and_can_be_uploaded_again(tmp_path):
    plain = sales(23)
    panel = engine.Panel((HOSTILE, *plain.markets[1:]), plain.periods, plain.values)
    settings = PlanSettings(
        outcome="sales", sizes=2, durations=14, must_test=HOSTILE, max_controls=9
    )
    plan = make_plan(panel, settings)
    design = plan.designs[1]
    (tmp_path / "design.csv").write_bytes(markets_csv(design))
    roles = pd.read_csv(tmp_path / "design.csv", index_col="market")["role"]
    assert roles[f"'{HOSTILE}"] == "test"
    assert roles.value_counts().to_dict() == {"test": 2, "control": 9, "not used": 19}
    kept = planned_design(panel, plan, design, "2024-05-06")
    saved = json.loads(file := design_json(design, kept))
    assert (saved["markets"], saved["spend"]) == (list(design.markets), None)
    assert PlanSettings(**saved["settings"]) == settings

    workspace = workspace_of(open_page(panel).upload("design.json", file.encode()))
    assert workspace.design == kept
    assert (workspace.draft.test_markets, workspace.draft.start) == (design.markets, "2024-05-06")
