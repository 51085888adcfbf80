import numpy as np
import pytest

import engine
from engine.analysis.analysis import Analysis
from engine.analysis.checks.suite import results_of
from engine.analysis.money.plausible import outcome_kind
from engine.data.sample import SAMPLE, sample_panel
from tests.support import panel_of


def check_of(**changes):
    analysis = Analysis(sample_panel(), SAMPLE.spec.replace(**changes))
    return next(each for each in results_of(analysis) if each.name == "amounts")


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"unit_value": 1},
        {"outcome": "orders", "unit_value": 30},
        {"outcome": "sessions", "unit_value": 0.4},
        {"spend": -60_000, "kind": "go-dark"},
    ],
)
def test_usual_amounts_pass(changes):
    assert check_of(**changes).status == "passed"


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"unit_value": 40}, "a margin of 4,000%"),
        ({"unit_value": 0.004}, "only 0.4%"),
        ({"outcome": "orders", "unit_value": 0.4}, "one brings about 68"),
        ({"spend": 60}, "each 1 spent bring"),
        ({"kind": "go-dark"}, "given as added"),
        ({"spend": -60_000, "kind": "holdout"}, "given as a cut"),
        ({"spend": -60_000}, "clearly rose"),
    ],
)
def test_a_likely_slip_is_a_warning(changes, said):
    check = check_of(**changes)
    assert check.status == "warning"
    assert said in check.finding


def test_the_remedy_for_a_margin_in_percent_gives_the_share():
    assert check_of(unit_value=45).remedies[0].applied_to(SAMPLE.spec).unit_value == 0.45


def test_sales_are_money_only_where_they_have_cents():
    whole = np.full((3, 9), 12.0)
    panel = panel_of(sales=whole + 0.37, home_sales=whole, orders=whole, order_value=whole + 0.5)
    outcomes = ["sales", "home_sales", "orders", "order_value", "sales / orders"]
    kinds = [outcome_kind(panel, outcome) for outcome in outcomes]
    assert kinds == ["money", "other", "count", "money", "other"]


def test_a_released_call_with_a_margin_of_40_still_answers_but_warns():
    test = {"outcome": "revenue", "test": SAMPLE.spec.test, "start": SAMPLE.spec.start}
    with pytest.warns(UserWarning, match="For a margin of 40%, give 0.4"):
        summary = engine.analyze(sample_panel(), **test, spend=60_000, unit_value=40).summary()

    assert summary["profit"] == pytest.approx(40 * summary["incremental"] - 60_000)
    assert any("4,000%" in warning for warning in summary["warnings"])
