from dataclasses import replace

import numpy as np
import pytest

from benchmarks.spend_check import business
from engine import sample_panel
from engine.data.channels import named_channel
from engine.spend.exogeneity import later_spend_effects
from engine.spend.response import spend_check


def check_of(panel):
    return spend_check(panel, outcome="revenue", channels=["spend"])


@pytest.mark.parametrize("controls", [[], ["sessions"]])
def test_the_national_retailers_budgets_that_cause_nothing_fail(controls):
    channels = ["meta_spend", "google_spend", "tiktok_spend"]
    panel = sample_panel("national")
    check = spend_check(panel, outcome="revenue", channels=channels, controls=controls)
    assert {"google_spend", "tiktok_spend"} <= set(check.failed)


@pytest.mark.parametrize(
    ("budget", "least", "most"), [("carryover", 0, 4), ("swings", 29, 30), ("last week", 29, 30)]
)
def test_a_real_effect_passes_and_a_budget_that_follows_demand_does_not(budget, least, most):
    assert least <= sum(bool(check_of(business(budget, seed)).failed) for seed in range(30)) <= most


def test_it_finds_a_coefficient_that_was_put_in():
    rng = np.random.default_rng(0)
    spend, control = rng.normal(size=(2, 12, 60))
    later = (np.roll(spend, -1, axis=1) + np.roll(spend, -2, axis=1)) / 2
    outcome = 0.7 * later + 3 * spend + np.roll(spend, 1, axis=1) + control + rng.normal(size=60)
    effects, moves = later_spend_effects(outcome, [spend], [control], np.ones(12), reach=2)
    assert effects == pytest.approx([0.7])
    assert np.abs(moves).max() < 1e-6


def test_a_short_history_is_not_said_to_pass():
    panel = business("random", 0)
    values = {name: metric[:, :5] for name, metric in panel.values.items()}
    assert check_of(replace(panel, periods=panel.periods[:5], values=values)) is None


def test_a_tests_channel_is_matched_to_its_column_only_by_the_whole_name():
    columns = ["meta_spend", "TikTok cost", "google_search_spend", "tv1_spend"]
    found = [named_channel(name, columns) for name in ("Meta", "tiktok", "Google", "tv2", "")]
    assert found == ["meta_spend", "TikTok cost", None, None, None]
