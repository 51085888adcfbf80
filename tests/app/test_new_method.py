"""The manual's recipe for a method, run from outside the engine."""

import re

import pytest

import engine
from engine.data.sample import SAMPLE
from engine.methods.registry import METHODS
from tests.app.running import App
from tests.support import ROOT
from ui.navigation import PAGE_NAMES

TEST = {"outcome": "revenue", "start": SAMPLE.spec.start, "method": "did"}
PLAN = {"outcome": "sales", "sizes": [2], "durations": [10], "n_designs": 3}


@pytest.fixture(autouse=True)
def registered():
    recipe = (ROOT / "docs" / "architecture.md").read_text("utf-8").split("## Adding a method")[1]
    exec(re.search(r"```py\n(.*?)```", recipe, re.DOTALL)[1], {})
    yield
    del METHODS["did"]


def test_it_finds_the_sample_lift_and_gets_every_check():
    panel = engine.sample_panel()
    result = engine.analyze(panel, test=SAMPLE.spec.test, **TEST)
    summary = result.summary()
    assert (summary["estimator"], summary["verdict"]) == ("did", "increase")
    assert summary["lift"] == pytest.approx(SAMPLE.lift, abs=0.02)
    assert len(result.markets()) == len(SAMPLE.spec.test)

    few = [market for market in panel.markets if market not in SAMPLE.spec.test][4:]
    warnings = engine.analyze(panel, test=SAMPLE.spec.test, exclude=few, **TEST).summary()
    assert "too few" in " ".join(warnings["warnings"])


def test_it_compares_cells_and_is_backtested(panel):
    cells = {"tested": SAMPLE.spec.test, "untouched": ["Boston", "Chicago", "Seattle"]}
    assert engine.analyze_cells(engine.sample_panel(), cells=cells, **TEST).summary()["winner"] == (
        "tested"
    )
    asked = {"outcome": "sales", "n_test_markets": 2, "duration": 10, "draws": 100}
    (row,) = engine.backtest(panel, methods=["did"], **asked).itertuples()
    assert row.false_alarms < 0.2 < 0.8 < row.power


def test_it_fills_every_page():
    app = App().click("Try the sample").go("test").set("Method", "did")
    assert "Difference-in-differences method" in app.go("results").text
    for page in sorted(PAGE_NAMES):
        assert not app.go(page).test.exception
    assert app.go("evidence").n_charts >= 3


def test_as_the_default_it_changes_the_plan_and_keeps_the_checks(panel, monkeypatch):
    before = engine.plan(panel, **PLAN)
    monkeypatch.setattr("engine.spec.DEFAULT_METHOD", "did")
    after = engine.plan(panel, **PLAN)
    assert after["detectable_lift"].between(0.005, 0.2).all()
    assert not set(after["detectable_lift"]) & set(before["detectable_lift"])

    spoilt = panel.wide("sales")
    spoilt.iloc[-10:, 5] *= 1.5
    start = spoilt.index[-10]
    result = engine.analyze(engine.read_panel(spoilt), outcome="value", test="m00", start=start)
    summary = result.summary()
    assert (summary["method"], summary["estimator"]) == ("recommended", "did")
    assert "m05" in " ".join(summary["warnings"])
