import json

import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

import engine
from engine.planning.planner import make_plan
from engine.planning.settings import PlanSettings
from engine.reporting.exports.plan_files import design_json, markets_csv
from tests.support import ROOT, panel_of, simulated_values
from ui import navigation
from ui.session.draft import Draft
from ui.session.state import Workspace

HOSTILE = "=![x](y) <b>$1 $2"


def sales(seed, **shape):
    return panel_of(sales=simulated_values(seed, **shape))


def open_page(panel):
    app = AppTest.from_file(ROOT / "ui" / "shell.py", default_timeout=120)
    choices = {"plan sizes": (2, 3), "plan durations": (14,)}
    workspace = Workspace("sales.csv", panel=panel, draft=Draft("sales"), choices=choices)
    app.session_state["workspaces"] = {"": workspace}
    return app.run().switch_page(str(navigation.PLAN.file)).run()


def click(app, label):
    return next(button for button in app.button if button.label == label).click().run()


def shown(app):
    assert not app.exception
    return " ".join(element.proto.body for element in app.get("html"))


def planned(panel, **changes):
    return engine.plan(panel, outcome="sales", sizes=[2, 3], durations=14, **changes)


def test_the_page_shows_the_engines_best_design():
    app = open_page(panel := sales(20))
    assert "Design 1" not in shown(app)
    click(app, "Find designs")
    best = planned(panel).iloc[0]
    assert f"rises by {best['detectable_lift']:.1%} or more" in shown(app)
    assert all(market in shown(app) for market in best["markets"])
    assert len(app.get("plotly_chart")) == 3


def test_a_budget_says_what_it_buys_or_what_would_be_enough():
    app = open_page(sales(21))
    app.number_input("plan Return on spend").set_value(4.0)
    app.number_input("plan budget").set_value(1.0).run()
    assert "would be enough for 80%" in shown(click(app, "Find designs"))
    app.number_input("plan budget").set_value(5000.0).run()
    assert "Spending 5,000 should move it by" in shown(app)
    assert "total for the whole test" in shown(app)


def test_one_click_carries_the_chosen_cells_and_their_cut_to_the_test_page():
    app = open_page(panel := sales(22))
    app.selectbox("plan cells").set_value(2)
    app.selectbox("plan change").set_value("cut")
    app.number_input("plan Return on spend").set_value(4.0)
    app.multiselect("plan never control").set_value(["m00"]).run()
    click(app, "Find designs").selectbox("design").select_index(1).run()
    assert "your planned test of 14 days" in shown(click(app, "Use this design"))

    asked = {"n_cells": 2, "spend_change": "cut", "return_on_spend": 4, "never_control": "m00"}
    design, draft = planned(panel, **asked).iloc[1], app.session_state["workspaces"][""].draft
    assert [group.markets for group in draft.groups] == list(design["cells"].values())
    assert sum(group.amount for group in draft.groups) == pytest.approx(-design["spend"], abs=0.02)
    assert (draft.spending, draft.exclude, draft.start) == ("cut", design["exclude"], None)


def test_a_given_split_is_scored_and_its_names_are_shown_as_text():
    plain = sales(23)
    panel = engine.Panel((HOSTILE, *plain.markets[1:]), plain.periods, plain.values)
    app = open_page(panel)
    app.segmented_control("plan mode").set_value("I have chosen them").run()
    assert "Choose your test markets" in shown(app)
    app.multiselect("plan cell A").set_value([HOSTILE]).run()
    assert "Add spend in =![x](y) &lt;b&gt;$1 $2 for" in shown(click(app, "Score my markets"))


def test_too_few_markets_are_explained():
    app = click(open_page(sales(24, n_markets=6)), "Find designs")
    assert "would be left to serve as controls" in shown(app)


def test_an_outcome_without_a_detectable_lift_still_fills_the_page():
    app = click(open_page(panel_of(sales=-simulated_values())), "Find designs")
    assert "would not find it reliably" in shown(app)
    assert len(app.get("plotly_chart")) == 3


def test_the_downloads_hold_the_design(tmp_path):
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
    saved = json.loads(design_json(plan, design))
    assert (saved["markets"], saved["spend"]) == (list(design.markets), None)
    assert PlanSettings(**saved["settings"]) == settings
