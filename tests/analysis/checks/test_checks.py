import re

import numpy as np
import pytest

import engine
from benchmarks.checks.clean_tests import clean_tests
from benchmarks.checks.faults import FAULTS, one_heavy_control
from benchmarks.checks.rates import analysed, false_warnings, findings, half_lifted, trials
from benchmarks.panels import fake_tests, public_panels
from engine.analysis.analysis import Analysis
from engine.analysis.cells import Comparison
from engine.data.sample import GO_DARK, SAMPLE, SPEND_LEVELS, sample_panel, simulate_retailer
from engine.methods.registry import METHODS
from engine.reporting.text.checks import check_lines, checks_tally, warnings_of
from tests.analysis.checks.checking import (
    N_PRE,
    analysis_of,
    check_of,
    day,
    failures,
    fake_of,
    mended,
)
from tests.support import panel_of, simulated_values


@pytest.mark.parametrize("method", METHODS)
def test_the_sample_passes_the_shared_checks(method):
    analysis = Analysis(sample_panel(), SAMPLE.spec.replace(method=method))
    assert not FAULTS.keys() & failures(analysis)


def test_the_sample_has_no_warning_and_others_like_it_seldom_do():
    assert warnings_of(Analysis(sample_panel(), SAMPLE.spec)) == []
    others = [Analysis(simulate_retailer(seed), SAMPLE.spec) for seed in range(1, 21)]
    assert sum(bool(warnings_of(other)) for other in others) <= 1


def test_each_check_seldom_fails_on_clean_panels():
    assert false_warnings(half_lifted(clean_tests(100)), "recommended")[[*FAULTS]].max() <= 0.04


@pytest.mark.usefixtures("shared_data")
def test_each_check_seldom_fails_on_public_panels():
    fakes = half_lifted(fake for quiet in public_panels() for fake in fake_tests(quiet, 15))
    assert false_warnings(fakes, "recommended")[[*FAULTS]].max() <= 0.1


def test_planted_faults_are_caught_on_panels_of_many_makes():
    caught = (
        trials(clean_tests(15), "recommended", [each for each in FAULTS if each != "spillover"])
        .groupby("check")["caught"]
        .mean()
    )
    assert caught.min() >= 0.8, caught


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", [name for name in FAULTS if name not in ("weights", "spillover")])
def test_every_method_reports_each_fault(method, name):
    _, spoilt, culprits = FAULTS[name](fake_of(simulated_values()), np.random.default_rng(0))
    finding = findings(analysed(spoilt, method))[name]
    assert all(market in finding for market in culprits)
    assert len(finding) < 420


@pytest.mark.parametrize(
    ("method", "options"),
    [("adaptive", {}), ("nearest", {}), ("geolift", {}), ("mystique", {"lam": 1})],
)
def test_a_control_that_is_nearly_a_copy_is_named(method, options):
    _, spoilt, (twin,) = one_heavy_control(fake_of(simulated_values()), np.random.default_rng(0))
    analysis = Analysis(spoilt.panel, spoilt.spec(method=method, options=options))
    assert twin in findings(analysis)["weights"]
    assert "weights" not in failures(mended(analysis, "weights"))


def test_a_nearest_neighbour_that_others_can_replace_passes():
    values = simulated_values()
    values /= values.mean(axis=1, keepdims=True)
    check = check_of(analysis_of(values, method="mystique", options={"lam": 10}), "weights")
    assert check.status == "note"
    assert "Without it, the estimate stays" in check.finding


def test_a_weak_test_fails_no_check_and_gives_a_lift_that_it_would_have_seen():
    found, warned = [], []
    for seed in range(30):
        analysis = analysis_of(simulated_values(seed, noise=0.25))
        lifted = analysis.fit.refit(analysis.study.with_lift(analysis.effect.detectable_lift))
        found.append(lifted.inference.p_value() <= 0.1)
        warned.append(bool(failures(analysis)))
    assert analysis.effect.detectable_lift > 0.15
    assert 0.6 <= np.mean(found) <= 0.95
    assert np.mean(warned) <= 0.3


def test_a_market_beyond_its_controls_is_pointed_to_the_recommended_method():
    values = simulated_values()
    values[0] *= 50
    analysis = analysis_of(values, method="mystique")
    assert "recommended" in findings(analysis)["fit"]
    assert failures(mended(analysis, "fit")) == []


def test_too_few_controls_by_choice_points_to_the_option():
    fake = fake_of(simulated_values())
    settings = {"outcome": "value", "test": fake.test, "start": fake.start}
    result = engine.analyze(fake.panel, **settings, method="mystique", n_controls=4)
    assert any("Raise the number of controls" in each for each in result.summary()["warnings"])


def test_a_running_test_has_passed_its_checks_only_so_far():
    assert re.fullmatch(r"(\d+) of \1 checks passed", checks_tally(analysis_of(simulated_values())))
    assert "passed so far" in checks_tally(analysis_of(simulated_values(), planned_end=day(120)))


@pytest.mark.parametrize("method", ["adaptive", "tbr"])
def test_a_fault_in_one_cohort_is_mended_in_that_cohort_alone(method):
    values = simulated_values()
    values[1, 80:] *= 1.25
    starts = {"m00": day(70), "m01": day(86)}
    analysis = analysis_of(values, test=tuple(starts), start=starts, method=method)
    (line,) = (each for each in check_lines(analysis, "warning") if each.name == "early start")
    assert f"For the cohort from {day(86)}:" in line.finding
    assert mended(analysis, "early start").spec.start == {"m00": day(70), "m01": day(80)}


def test_a_check_that_several_cohorts_fail_gives_one_warning():
    values = simulated_values()
    values[:, N_PRE:] *= np.random.default_rng(0).lognormal(0, 0.1, (30, 1))
    starts = {"m00": day(86), "m01": day(84), "m02": day(85)}
    analysis = analysis_of(values, test=tuple(starts), start=starts)
    (line,) = (each for each in check_lines(analysis) if each.name == "turbulence")
    assert all(day(start) in line.finding for start in (84, 85, 86))
    assert "inconclusive" not in line.finding


def test_another_cell_is_no_control_that_jumped():
    values = simulated_values()
    values[[1, 5], N_PRE:] *= 1.5
    cells = {"a": ["m00"], "b": ["m01"]}
    results = engine.analyze_cells(
        panel_of(value=values), outcome="value", cells=cells, start=day(N_PRE)
    )
    assert "controls, m05 jumped" in findings(results.results["a"]._analysis)["contamination"]


@pytest.mark.parametrize("n_pre", [5, 8, 9, 10, 14])
@pytest.mark.parametrize("n_markets", [3, 5, 12])
@pytest.mark.parametrize("n_test", [1, 30])
def test_every_check_answers_on_little_data(n_pre, n_markets, n_test):
    values = np.round(simulated_values(n_pre, n_markets, n_pre + n_test, noise=0.3) / 300)
    analysis = analysis_of(values, start=day(n_pre))
    assert "nan" not in " ".join(line.finding for line in check_lines(analysis))
    assert (check_of(analysis, "early start").status == "not run") >= (n_pre < 9 or n_markets < 5)


@pytest.mark.parametrize("test", [GO_DARK, SPEND_LEVELS])
def test_the_national_samples_have_no_warning(test):
    cells = Comparison(sample_panel("national"), test.spec).analyses.values()
    assert [warning for cell in cells for warning in warnings_of(cell)] == []


def test_a_strict_level_needs_no_more_controls_where_the_tails_are_smooth():
    assert "controls" not in failures(analysis_of(simulated_values(), alpha=0.01))
    assert "controls" in failures(analysis_of(simulated_values(), alpha=0.01, method="nearest"))
