from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from engine import InputError, read_panel, sample_panel
from engine.cache import CACHE
from engine.data.channels import guess_channels, guess_controls
from engine.data.sample import SAMPLE, simulate_retailer
from engine.spend.estimates import select
from engine.spend.response import spend_response, usable_markets
from tests.support import panel_of

RETURNS = pd.Series(SAMPLE.channel_returns)
PANEL = sample_panel()
SEARCH, SESSIONS = PANEL.values["search_spend"], PANEL.values["sessions"]


def fit(panel=PANEL, **options):
    defaults = {"outcome": "revenue", "channels": RETURNS.index, "controls": ["sessions"]}
    return spend_response(panel, **defaults | {"learner": "linear"} | options)


def with_metrics(**metrics):
    return replace(PANEL, values={**PANEL.values, **metrics})


def in_markets(count, values, elsewhere):
    return np.where(np.arange(len(values))[:, None] < count, values, elsewhere)


@pytest.mark.parametrize("learner", ["linear", "lasso", "forest"])
def test_the_sample_s_returns_are_recovered(learner):
    table = fit(learner=learner).table(alpha=0.1, joint=True)
    assert RETURNS.between(table["lower"], table["upper"]).all()
    assert (table["upper"] - table["lower"] < 0.25).all()


def test_the_difference_between_channels_is_recovered():
    both = fit()
    row = (select(both, "search_spend") - select(both, "social_spend")).table().iloc[0]
    assert 0 < row["lower"] < RETURNS["search_spend"] - RETURNS["social_spend"] < row["upper"]


def test_without_the_control_the_returns_are_overstated():
    assert (fit(controls=[]).table()["lower"] > RETURNS).all()


def test_joint_intervals_cover_on_other_retailers():
    tables = [fit(simulate_retailer(seed)).table(alpha=0.1, joint=True) for seed in range(1, 61)]
    assert np.mean([RETURNS.between(each["lower"], each["upper"]).all() for each in tables]) >= 0.82


def test_shuffled_rows_give_the_same_answer():
    rows = pd.DataFrame({metric: PANEL.wide(metric).stack() for metric in PANEL.metrics})
    shuffled = read_panel(rows.reset_index().sample(frac=1, random_state=0))
    pd.testing.assert_frame_equal(fit(shuffled).table(), fit().table())


def test_market_names_and_currency_do_not_matter():
    other = panel_of(**{name: 150 * values[::-1] for name, values in PANEL.values.items()})
    pd.testing.assert_frame_equal(fit(other).table(), fit().table())


def test_a_market_without_a_metric_is_left_out():
    panel = with_metrics(sessions=in_markets(58, SESSIONS, np.nan))
    assert usable_markets(panel, "revenue", ["sessions"]).sum() == 58
    fewer = panel_of(**{name: values[:58] for name, values in PANEL.values.items()})
    pd.testing.assert_frame_equal(fit(panel).table(), fit(fewer).table())


def test_a_control_that_the_effects_already_hold_changes_nothing():
    panel = with_metrics(stores=np.repeat(np.arange(1.0, 61)[:, None], 182, axis=1))
    with_stores = fit(panel, controls=["sessions", "stores"])
    pd.testing.assert_frame_equal(with_stores.table(), fit().table())


def test_progress_rises_to_one_and_the_answer_is_kept():
    CACHE.clear()
    first, again = [], []
    assert fit(progress=first.append) is fit(progress=again.append)
    assert len(first) >= 10
    assert first == sorted(first)
    assert (first[-1], again) == (1, [1])


@pytest.mark.parametrize(
    ("spend", "message"),
    [
        (np.zeros_like(SEARCH), "does not vary over time"),
        (np.repeat(SEARCH[:, :1], 182, axis=1), "does not vary over time"),
        (np.tile(SEARCH[0], (60, 1)), "does not vary between markets"),
        (
            np.round(0.04 * SESSIONS, 2),
            r"is predicted entirely by .* \(sessions and social_spend\)",
        ),
    ],
)
def test_spend_that_tells_nothing_is_explained(spend, message):
    with pytest.raises(InputError, match=f'"search_spend" {message}'):
        fit(with_metrics(search_spend=spend))


@pytest.mark.parametrize(
    ("panel", "options", "message"),
    [
        (PANEL, {"channels": []}, "No channel is given"),
        (PANEL, {"channels": ["tv"]}, 'no metric named "tv"'),
        (PANEL, {"controls": ["revenue"]}, "both the outcome and a control"),
        (PANEL, {"learner": "boost"}, "Choose linear, lasso or forest"),
        (replace(PANEL, rates=frozenset({"revenue"})), {}, '"revenue" is a rate'),
        (with_metrics(sessions=in_markets(4, SESSIONS, np.nan)), {}, "only 4 markets"),
        (with_metrics(search_spend=in_markets(1, SEARCH, 0)), {}, "one or two markets"),
        (
            with_metrics(total=SEARCH + PANEL.values["social_spend"]),
            {"channels": [*RETURNS.index, "total"]},
            "a total that includes it",
        ),
    ],
)
def test_bad_input_is_explained(panel, options, message):
    with pytest.raises(InputError, match=message):
        fit(panel, **options)


@pytest.mark.parametrize(
    ("learner", "n_controls", "message"),
    [("forest", 0, "that the forest can take"), ("linear", 4, "Choose fewer channels")],
)
def test_a_huge_panel_is_refused_before_the_work(learner, n_controls, message):
    controls = [f"control_{number}" for number in range(n_controls)]
    ones = np.ones((3000, 730))
    panel = panel_of(revenue=ones)
    panel = replace(panel, values=dict.fromkeys(["revenue", "spend", *controls], ones))
    with pytest.raises(InputError, match=f"3,000 markets by 730 periods .* {message}"):
        fit(panel, channels=["spend"], controls=controls, learner=learner)


def test_the_sample_s_columns_are_guessed():
    assert guess_channels(PANEL) == tuple(RETURNS.index)
    assert guess_controls(PANEL, outcome="revenue", channels=RETURNS.index) == ("sessions",)
    assert guess_controls(PANEL, outcome="sessions", channels=RETURNS.index) == ()


def test_guesses_skip_totals_ratios_and_what_follows_from_spend():
    names = ["tvSpend", "Werbekosten", "Total spend", "Cost per click", "cost_of_goods"]
    names += ["sales", "paid_sessions", "clicks", "Avg price", "temperature"]
    panel = panel_of(**dict.fromkeys(names, np.ones((2, 2))))
    assert guess_channels(panel) == ("tvSpend", "Werbekosten")
    assert guess_controls(panel, outcome="sales", channels=[]) == ("Avg price", "temperature")
