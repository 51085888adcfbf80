import numpy as np
import pytest

from engine.analysis.analysis import Analysis
from engine.data.sample import SAMPLE, sample_panel
from engine.spec import Spec
from tests.analysis.checks.checking import (
    N_PRE,
    check_of,
    day,
    failures,
    mended,
)
from tests.support import panel_of, simulated_values

TESTED = [0, 1, 2]
VALUES = simulated_values()
SIZES = VALUES.mean(axis=1, keepdims=True)


def delivered(spend, **settings):
    spec = Spec(outcome="value", test=("m00", "m01", "m02"), start=day(N_PRE), spend="cost")
    return Analysis(panel_of(value=VALUES, cost=spend), spec.replace(**settings))


def campaign(kind, markets, seed=0):
    """Spend with a campaign in `markets`, from nothing, on top of the usual, or as a cut."""
    usual = 0.05 * SIZES * np.random.default_rng(seed).lognormal(0, 0.2, VALUES.shape)
    usual[:, N_PRE:] *= 1.4
    spend = np.zeros(VALUES.shape) if kind in ("even", "by size") else usual
    during = {"even": 100 + 0 * usual, "by size": usual, "on top": 2 * usual, "dark": 0 * usual}
    spend[markets, N_PRE:] = during[kind][markets, N_PRE:]
    return spend


KINDS = pytest.mark.parametrize("kind", ["even", "by size", "on top", "dark"])


@KINDS
def test_a_campaign_that_runs_as_planned_passes(kind):
    for seed in range(5):
        assert check_of(delivered(campaign(kind, TESTED, seed)), "delivery").status == "passed"


@KINDS
def test_a_test_market_without_the_campaign_is_named(kind):
    line = check_of(delivered(campaign(kind, [0, 2])), "delivery")
    assert "did not change in the test market m01." in line.finding


@KINDS
def test_controls_with_the_campaign_are_named_and_excluded(kind):
    analysis = delivered(campaign(kind, [*TESTED, 7, 20]))
    assert "also changed in the controls m07 and m20." in check_of(analysis, "delivery").finding
    assert failures(mended(analysis, "delivery")) == []


@KINDS
def test_a_campaign_that_runs_everywhere_fails(kind):
    assert "delivery" in failures(delivered(campaign(kind, list(range(30)))))


def test_spend_that_never_changed_fails_and_an_amount_is_not_checked():
    by_column = Analysis(sample_panel(), SAMPLE.spec.replace(spend="search_spend"))
    assert "hardly changed" in check_of(by_column, "delivery").finding
    assert check_of(Analysis(sample_panel(), SAMPLE.spec), "delivery").status == "not run"
    assert "delivery" in failures(delivered(np.zeros(VALUES.shape)))


def test_each_cohort_is_checked_from_its_own_start():
    spend = campaign("even", [0, 1])
    spend[0, 70:] = 100
    starts = {"m00": day(70), "m01": day(N_PRE), "m02": day(N_PRE)}
    line = check_of(delivered(spend, start=starts), "delivery")
    assert "did not change in the test market m02." in line.finding
