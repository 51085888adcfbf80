"""Each gap is put into the data, so its cause is known."""

import re

import numpy as np
import pytest

from engine.analysis.cells import Comparison
from engine.reporting.text.tracking import review as words
from engine.settings import declared
from engine.spec import Cell, Spec
from engine.tracking.plan import SavedPlan
from engine.tracking.review import Review, changes_since
from tests.store.examples import DESIGN
from tests.support import panel_of, simulated_values

SPEC = Spec(
    outcome="sales", test=["m00", "m01", "m02"], start="2024-05-20", planned_end="2024-06-02"
)
N_PRE, N_PERIODS = 140, 154


def review(values, spec=SPEC, planned=SPEC, promise_times=1.0):
    """The promise is what the planned test achieves on undisturbed data."""
    (calm,) = Comparison(panel_of(sales=steady()), SPEC).analyses.values()
    design = DESIGN.replace(detectable_lift=promise_times * calm.effect.detectable_lift)
    return Review(SavedPlan(spec=planned, design=design), Comparison(panel_of(sales=values), spec))


def steady():
    return simulated_values(n_markets=40, n_periods=N_PERIODS)


def test_a_kept_promise_needs_no_explanation():
    held = review(steady())
    assert held.achieved == pytest.approx(held.promised)
    assert (words.gap_sentences(held), words.as_planned_sentence(held)) == ([], None)
    assert "in line with" in words.review_sentence(held)


def test_markets_that_scatter_during_the_test_are_the_cause():
    values = steady()
    values[:, N_PRE:] *= np.random.default_rng(1).normal(1, 0.06, (40, 1))
    held = review(values)
    assert held.causes()[0].cause == "test period"
    assert "less steady" in words.gap_sentences(held)[0]


def test_a_promise_that_the_history_never_bore_out_is_the_cause():
    assert review(steady(), promise_times=0.3).causes()[0].cause == "history"


def test_a_test_that_was_cut_short_is_the_cause_and_the_planned_result_is_given():
    held = review(steady(), SPEC.replace(planned_end="2024-05-20"))
    assert held.causes()[0].cause == "settings"
    assert words.change_lines(held.changes) == ["Planned end: 2024-05-20, planned as 2024-06-02."]
    assert words.as_planned_sentence(held).startswith("With the settings as planned")


def test_a_running_test_is_not_blamed_for_its_wider_range():
    held = review(steady()[:, : N_PRE + 3])
    assert held.achieved > 2 * held.promised
    assert not held.has_gap
    assert words.review_table(held).columns[-1] == "So far"


def test_spend_below_the_plan_is_named():
    held = review(steady(), SPEC.replace(spend=400), SPEC.replace(spend=1000))
    assert held.is_as_planned
    assert "40% of the planned" in words.gap_sentences(held)[0]


OTHER = {
    "outcome": "orders",
    "test": ["m00", "m09"],
    "start": {"m00": "2024-05-20", "m01": "2024-05-21", "m02": "2024-05-22"},
    "end": "2024-05-30",
    "planned_end": None,
    "method": "geolift",
    "alpha": 0.2,
    "alternative": "greater",
    "controls": ["m10", "m11"],
    "exclude": ["m12"],
    "buffer_km": 50,
    "keep_totals": True,
    "exclude_periods": ["2024-02-01"],
    "history_start": "2024-02-01",
    "cooldown": 3,
    "spend": "cost",
    "unit_value": 3,
    "currency": "€",
    "pauses": ["2024-05-25"],
    "kind": "go-dark",
    "channel": "TV",
    "reported": 70,
    "options": {"n_controls": 9},
}


@pytest.mark.parametrize("setting", sorted(declared(Spec).keys() - {"spend_is_planned"}))
def test_every_setting_that_changes_is_listed(setting):
    planned = SPEC.replace(
        spend=10, unit_value=2, currency="$", kind="holdout", channel="Meta", reported=50
    )
    changes = changes_since(planned, planned.replace(**{setting: OTHER[setting]}))
    assert [change.setting for change in changes] == [setting]
    (line,) = words.change_lines(changes)
    assert not re.search(r"[][(){}]|\B'", line)


def test_a_market_that_moves_to_another_cell_is_a_change_but_a_new_name_is_not():
    def cells(**markets):
        return SPEC.replace(test=(), cells=[Cell(name=n, markets=m) for n, m in markets.items()])

    planned = cells(A=["m00", "m01"], B=["m02"])
    assert changes_since(planned, cells(TV=["m00", "m01"], Web=["m02"])) == []
    moved = changes_since(planned, cells(A=["m00"], B=["m01", "m02"]))
    assert words.change_lines(moved) == ["Test markets: m00; m01, m02, planned as m00, m01; m02."]
