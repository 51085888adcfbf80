from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.checks.events import CAMPAIGNS, EVENTS, story_tests
from benchmarks.checks.rates import analysed, findings
from engine.analysis.analysis import Analysis
from engine.reporting.text.checks import notes_of, warnings_of
from engine.spec import Spec
from tests.analysis.checks.checking import N_PRE, analysis_of, check_of, day, failures, mended
from tests.support import panel_of, simulated_values

THREE = ("m00", "m01", "m02")
OF_EVENTS = {"events", "season", "promotions"}


def lifted(lift=0.1, **simulated):
    values = simulated_values(**simulated)
    values[:3, N_PRE:] *= 1 + lift
    return values


@pytest.mark.parametrize("name", EVENTS)
def test_no_event_gives_a_verdict_without_a_warning_that_names_it(name):
    analyses = [analysed(fake, "recommended") for fake in story_tests(name, 8, seed=1)]
    misled = [each for each in analyses if each.effect.verdict != "inconclusive"]
    assert sum(not OF_EVENTS & {*failures(each)} for each in misled) <= 1


@pytest.mark.parametrize("name", CAMPAIGNS)
@pytest.mark.parametrize("n_tested", [1, 2, 3])
def test_an_abrupt_campaign_is_no_event(name, n_tested):
    for fake in story_tests(name, 4):
        spec = fake.spec(test=fake.test[:n_tested], exclude=fake.test[n_tested:])
        assert "events" not in failures(Analysis(fake.panel, spec))


@pytest.mark.parametrize("method", ["adaptive", "geolift", "tbr"])
@pytest.mark.parametrize(
    ("rows", "columns", "factor", "words"),
    [
        (1, slice(90, 91), 15, f"m01 recorded .* on {day(90)}.*giant order"),
        (1, slice(86, 87), 15, f"m01 recorded .* on {day(86)}.*giant order"),
        (1, slice(90, 91), -9, f"m01 recorded −.* on {day(90)}.*refund"),
        (
            slice(3),
            slice(90, 93),
            0,
            f"m00, m01 and m02 recorded nothing from {day(90)} to {day(92)}",
        ),
        (slice(3), slice(86, 89), 0, f"recorded nothing from {day(86)} to {day(88)}"),
        (2, slice(91, None), 0, f"m02 recorded nothing from {day(91)}.*closure"),
        (2, slice(86, None), 0, f"m02 recorded nothing from {day(86)}.*closure"),
    ],
)
def test_an_event_is_named_and_each_remedy_recovers_the_lift(method, rows, columns, factor, words):
    values = lifted()
    values[rows, columns] *= factor
    analysis = analysis_of(values, test=THREE, method=method)
    found = check_of(analysis, "events")
    assert found.status == "warning"
    assert pd.Series(found.finding).str.contains(words).all(), found.finding
    for choice in range(len(found.remedies)):
        again = mended(analysis, "events", choice)
        assert again.effect.lift == pytest.approx(0.1, abs=0.03)
        assert "events" not in findings(again)


def test_a_lone_market_that_closes_midway_is_told_from_a_campaign():
    values = simulated_values()
    values[0, 92:] = 0
    assert "events" in failures(analysis_of(values))
    values[0, N_PRE:] = 0
    assert "taken for the campaign" in " ".join(notes_of(analysis_of(values)))
    assert warnings_of(analysis_of(values)) == []


def test_a_channel_that_comes_back_in_the_cooldown_is_no_event():
    values = simulated_values()
    values[:3, N_PRE : N_PRE + 4] = 0
    assert "events" not in failures(analysis_of(values, test=THREE, end=day(89), cooldown=10))


def test_tracking_is_missed_within_a_campaign_that_halves_the_outcome():
    values = lifted(-0.5)
    values[:3, 95:98] = 0
    assert (
        f"from {day(95)} to {day(97)}"
        in check_of(analysis_of(values, test=THREE), "events").finding
    )


def test_a_day_on_which_all_or_many_are_shut_is_no_event():
    values = lifted()
    values[:, 6::7] = 0
    values[:9, 92] = 0
    assert "events" not in findings(analysis_of(values, test=THREE))


def test_days_without_a_sale_in_small_counts_are_no_event():
    for seed in range(10):
        counts = np.random.default_rng(seed).poisson(simulated_values(seed) / 700).astype(float)
        assert "events" not in findings(analysis_of(counts, test=THREE))


def test_an_event_too_small_to_matter_is_a_note():
    values = lifted(0.3)
    values[2] /= 500
    values[2, 90] *= 10
    analysis = analysis_of(values, test=THREE)
    assert any("m02 recorded" in each and "hardly" in each for each in notes_of(analysis))
    assert warnings_of(analysis) == []


def test_an_outage_of_three_days_shows_in_weekly_data():
    values = lifted(n_periods=94)
    values[:3, 90] *= 4 / 7
    weeks = pd.date_range("2024-01-01", periods=94, freq="7D")
    panel = replace(panel_of(value=values), periods=weeks)
    analysis = Analysis(panel, Spec(outcome="value", test=THREE, start=weeks[N_PRE]))
    assert f"on {weeks[90]:%Y-%m-%d}" in check_of(analysis, "events").finding


def test_an_event_in_a_ratio_or_in_a_later_cohort_is_found():
    values, visits = lifted(), simulated_values(1, noise=0.001)
    values[1, 95] *= 15
    panel = panel_of(orders=values * visits, visits=visits)
    starts = {"m00": day(N_PRE - 1), "m01": day(N_PRE), "m02": day(N_PRE)}
    for outcome in ("orders / visits", "orders"):
        analysis = Analysis(panel, Spec(outcome=outcome, start=starts))
        assert f"cohort from {day(N_PRE)}: m01 recorded" in check_of(analysis, "events").finding
        assert "events" in failures(analysis)


def test_a_festival_is_dated_and_left_out():
    values = simulated_values(n_periods=500)
    for first in (115, 480):
        values[:3, first : first + 7] *= 1.3
    analysis = analysis_of(values, test=THREE, start=day(472))
    assert f"From {day(115)} to {day(121)}, a year before" in check_of(analysis, "season").finding
    assert mended(analysis, "season").effect.lift == pytest.approx(0, abs=0.015)


def test_last_years_campaign_can_be_left_out_in_place_of_this_years_dates():
    values = simulated_values(n_periods=500)
    values[:3, 115:129] *= 1.3
    again = mended(analysis_of(values, test=THREE, start=day(472)), "season", 1)
    assert again.effect.lift == pytest.approx(0, abs=0.015)
    assert failures(again) == []


def test_a_promotion_is_named_and_its_remedy_removes_the_false_lift():
    analysis = analysed(next(story_tests("promotion", 1)), "recommended")
    assert "promotion is on in m00, m01 and m02" in check_of(analysis, "promotions").finding
    assert analysis.effect.lift > 0.08
    assert mended(analysis, "promotions").effect.lift == pytest.approx(0, abs=0.02)
    assert mended(analysis, "promotions").options.covariates == ("promotion",)
    assert failures(mended(analysis, "promotions")) == []


def test_a_column_that_marks_the_test_is_no_promotion():
    values, treated = lifted(), np.zeros((30, 100))
    treated[:3, N_PRE:] = 1
    spec = Spec(outcome="value", test=THREE, start=day(N_PRE))
    assert findings(Analysis(panel_of(value=values, treated=treated), spec)) == {}


def test_a_test_as_long_as_its_year_of_history_is_checked_for_a_season():
    weeks = pd.date_range("2024-01-01", periods=107, freq="7D")
    panel = replace(panel_of(value=simulated_values(n_periods=107)), periods=weeks)
    analysis = Analysis(panel, Spec(outcome="value", test=THREE, start=weeks[52]))
    assert check_of(analysis, "season").status == "passed"


def test_among_many_markets_closures_count_only_beyond_the_controls_own():
    values, tested = simulated_values(n_markets=100), [f"m{row:02}" for row in range(50)]
    for row in range(0, 100, 10):
        values[row, N_PRE + row // 10 : N_PRE + row // 10 + 4] = 0
    assert "events" not in findings(analysis_of(values, test=tested))
    values[:50, 97:99] = 0
    assert "events" in failures(analysis_of(values, test=tested))
