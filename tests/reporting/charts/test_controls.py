"""The charts of Controls, Evidence and the Test page, on a long history of many markets."""

import numpy as np
import pandas as pd
import pytest

from engine import Panel
from engine.analysis.cells import Comparison
from engine.data.names import readable
from engine.data.quality import plausible_outcomes
from engine.reporting.charts import controls, effects, evidence
from engine.reporting.charts.panels import choice_chart
from engine.reporting.text.markets import controls_table, markets_summary, matching_words
from engine.spec import Spec

DAYS = pd.date_range("2024-01-01", periods=400)
MARKETS = tuple(f"m{number}" for number in range(45))


@pytest.fixture(scope="module")
def panel():
    noise = np.random.default_rng(0).normal(1, 0.02, (len(MARKETS), len(DAYS)))
    values = 100 * np.arange(1, 46)[:, None] * noise * (1 + 0.2 * np.sin(np.arange(400)))
    values[-3:, 350:378] *= 1.05
    return Panel(MARKETS, DAYS, {"revenue_web": 0.6 * values, "revenue": values})


def analysed(panel, **settings):
    dates = {"start": str(DAYS[350].date()), "end": str(DAYS[377].date())}
    return Comparison(panel, Spec(outcome="revenue", test=MARKETS[-3:], **dates, **settings)).first


def test_the_fit_is_the_recent_misses_beside_the_effect(panel):
    analysis = analysed(panel)
    figure = controls.fit_chart(analysis).figure
    (bars,) = figure.data

    assert (len(bars.x), bars.x[-1]) == (70, str(DAYS[349].date()))
    assert np.std(bars.y) == pytest.approx(0.02 / np.sqrt(3), rel=0.3)
    assert figure.layout.shapes[-1].y0 == pytest.approx(0.05, abs=0.01)
    assert len(controls.fit_chart(analysis, whole=True).figure.data[0].x) == 350


def test_the_ranking_names_the_nearest_and_draws_them_all(panel):
    (ranking,) = analysed(panel).rankings
    named = controls.ranking_chart(ranking).figure
    everyone = controls.distances_chart(ranking, ranking.markets[20]).figure

    assert named.layout.yaxis.ticktext == ranking.markets[:15]
    assert (len(everyone.data[0].y), everyone.layout.shapes[0].x0) == (42, 21)


def test_the_heading_says_whether_the_ranking_chose(panel):
    chosen = matching_words(analysed(panel, options={"n_controls": 20}))
    unused = matching_words(analysed(panel, method="sdid"))

    assert chosen[0] == "How the controls were chosen"
    assert "chosen" not in unused[0]
    assert "does not choose" in unused[1]


def test_many_placebos_are_bands_around_the_test(panel):
    analysis = analysed(panel)
    *bands, own = evidence.placebo_gaps_chart(analysis, analysis.placebos[0]).figure.data

    assert [band.fill for band in bands] == ["toself"] * 2
    assert len(own.x) == 3 * 28


def test_the_test_page_opens_around_the_test(panel):
    dates = {"start": str(DAYS[350].date()), "end": str(DAYS[377].date())}
    chart = choice_chart(panel, "revenue", {"Test": MARKETS[-3:]}, exclude=(), **dates)

    assert len(chart.figure.data[0].x) == 56 + 28 + 14


def test_a_peak_that_dwarfs_the_gap_is_divided_out(panel):
    peak = np.where((np.arange(400) > 365) & (np.arange(400) < 369), 6, 1)
    peaked = Panel(MARKETS, DAYS, {"revenue": panel.values["revenue"] * peak})
    *_, observed = effects.observed_chart(analysed(peaked)).figure.data

    assert next(iter(effects.views_of(analysed(panel)))) == "test"
    assert np.mean(observed.y[:28]) == pytest.approx(0, abs=0.01)
    assert np.mean(observed.y[28:56]) == pytest.approx(0.05, abs=0.01)


def test_many_markets_are_a_count_and_the_largest(panel):
    assert markets_summary(panel, MARKETS) == "45 markets, the largest being m44, m43 and m42"
    assert markets_summary(panel, MARKETS[:2]) == "m1 and m0"
    assert sorted(controls_table(analysed(panel))["Control"]) == sorted(MARKETS[:-3])


def test_the_whole_is_the_default_outcome_and_not_its_part(panel):
    assert plausible_outcomes(panel) == ("revenue", "revenue_web")


@pytest.mark.parametrize(
    ("metric", "said"),
    [
        ("revenue_web", "web revenue"),
        ("sales_tax", "sales tax"),
        ("new_customers / meta_spend", "new customers / meta spend"),
        ("__bold__", "__bold__"),
        ("![a_b](c)", "![a_b](c)"),
    ],
)
def test_a_metric_is_named_as_it_is_said(metric, said):
    assert readable(metric) == said
