from dataclasses import replace

import numpy as np
import pytest

import engine
from benchmarks.check_rates import catches, failed_checks, false_warnings
from benchmarks.clean_tests import clean_tests
from benchmarks.faults import FAULTS, one_heavy_control
from benchmarks.panels import FakeTest, fake_tests, public_panels
from engine.analysis.analysis import Analysis
from engine.data.sample import SAMPLE, sample_panel, simulate_retailer
from engine.methods.registry import METHODS
from engine.reporting.text.checks import check_lines, warnings_of
from tests.support import panel_of, simulated_values

N_PRE = 86


def fake_of(values, test=("m00",)):
    return FakeTest(panel_of(value=values), "value", test, N_PRE, 0.0)


def analysis_of(values, **settings):
    fake = fake_of(values)
    return Analysis(fake.panel, fake.spec(**settings))


def check_of(analysis, name):
    return next(check for check in check_lines(analysis) if check.name == name)


@pytest.mark.parametrize("method", METHODS)
def test_the_sample_passes_the_shared_checks(method):
    checks = check_lines(Analysis(sample_panel(), SAMPLE.spec.replace(method=method)), "failed")
    assert [check for check in checks if check.name in FAULTS] == []


def test_the_sample_has_no_warning_and_others_like_it_seldom_do():
    assert warnings_of(Analysis(sample_panel(), SAMPLE.spec)) == []
    others = [Analysis(simulate_retailer(seed), SAMPLE.spec) for seed in range(1, 21)]
    assert sum(bool(warnings_of(other)) for other in others) <= 1


def test_each_check_seldom_fails_on_clean_panels():
    assert false_warnings(clean_tests(100), "recommended").max() <= 0.04


@pytest.mark.usefixtures("shared_data")
def test_the_alarms_are_rare_on_public_panels():
    fakes = [fake for quiet in public_panels() for fake in fake_tests(quiet, 15)]
    assert false_warnings(fakes, "recommended").drop("strength").max() <= 0.1


def test_planted_faults_are_caught_on_panels_of_many_makes():
    assert catches(clean_tests(15), "recommended").min() >= 0.8


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", [name for name in FAULTS if name != "weights"])
def test_every_method_reports_each_fault(method, name):
    spoilt, words = FAULTS[name](fake_of(simulated_values()), np.random.default_rng(0))
    finding = failed_checks(spoilt, method)[name]
    assert words in finding
    assert len(finding) < 300


@pytest.mark.parametrize(
    ("method", "options"), [("nearest", {}), ("geolift", {}), ("mystique", {"lam": 1})]
)
def test_a_control_with_most_of_the_weight_is_named(method, options):
    spoilt, twin = one_heavy_control(fake_of(simulated_values()), np.random.default_rng(0))
    analysis = Analysis(spoilt.panel, spoilt.spec(method=method, options=options))
    check = check_of(analysis, "weights")
    assert check.status == "failed"
    assert twin in check.finding


def test_a_nearest_neighbour_that_others_can_replace_passes():
    values = simulated_values()
    values /= values.mean(axis=1, keepdims=True)
    check = check_of(analysis_of(values, method="mystique", options={"lam": 10}), "weights")
    assert check.status == "passed"
    assert "Without it, the estimate stays" in check.finding


@pytest.mark.parametrize("factor", [1.15, 1.5, 0.7, 0])
@pytest.mark.parametrize("has_weight", [True, False])
def test_a_control_that_jumped_is_named_and_no_other(factor, has_weight):
    values = simulated_values(noise=0.01)
    weights = analysis_of(values).fit.weights
    unweighted = next(name for name in panel_of(value=values).markets[1:] if name not in weights)
    market = next(iter(weights)) if has_weight else unweighted
    values[int(market[1:]), N_PRE:] *= factor
    assert f"controls, {market} jumped" in check_of(analysis_of(values), "contamination").finding


def test_several_controls_that_jumped_are_named_largest_first():
    values = simulated_values()
    values[[4, 9, 17], N_PRE:] *= np.array([[1.2], [1.5], [1.35]])
    assert "m09, m17 and m04 jumped" in check_of(analysis_of(values), "contamination").finding


def test_a_weighted_control_is_watched_even_if_it_is_no_placebo():
    values = simulated_values(n_markets=400)
    fit = analysis_of(values).fit
    market = next(name for name in fit.weights if name not in fit.placebo_markets())
    values[int(market[1:]), N_PRE:] *= 1.3
    assert market in check_of(analysis_of(values), "contamination").finding


@pytest.mark.parametrize(("span", "factor"), [(3, 1.2), (7, 0.8), (14, 1.2)])
def test_an_early_effect_is_dated_and_that_start_recovers_the_lift(span, factor):
    values = simulated_values()
    values[0, N_PRE - span :] *= factor
    true_start = replace(fake_of(values), n_pre=N_PRE - span).start
    finding = check_of(analysis_of(values), "early start").finding
    assert f"{span} days before the start, near {true_start}" in finding
    assert analysis_of(values, start=true_start).effect.lift == pytest.approx(factor - 1, abs=0.03)


def test_a_weak_test_gives_a_lift_that_it_would_have_seen():
    found = []
    for seed in range(30):
        analysis = analysis_of(simulated_values(seed, noise=0.3))
        lifted = analysis.fit.refit(analysis.study.with_lift(analysis.effect.detectable_lift))
        found.append(lifted.inference.p_value() <= 0.1)
    assert 0.6 <= np.mean(found) <= 0.95
    finding = check_of(analysis, "strength").finding
    assert f"{analysis.effect.detectable_lift:.1%}" in finding


def test_a_market_beyond_its_controls_is_pointed_to_the_recommended_method():
    values = simulated_values()
    values[0] *= 50
    assert "recommended" in failed_checks(fake_of(values), "mystique")["fit"]
    assert failed_checks(fake_of(values), "recommended") == {}


def test_too_few_controls_by_choice_points_to_the_option():
    fake = fake_of(simulated_values())
    settings = {"outcome": "value", "test": fake.test, "start": fake.start}
    result = engine.analyze(fake.panel, **settings, method="mystique", n_controls=4)
    assert any("Raise the number of controls" in each for each in result.summary()["warnings"])
