"""A Result's plots, and how it shows itself."""

import html
import re
from dataclasses import replace

import numpy as np
import pytest

import engine
from engine.reporting.charts.kinds import KINDS
from tests.support import panel_of, simulated_values

NAME, OUTCOME = "<img src=x> & Co", "<b>sales</b>"


def result_of(**settings):
    panel = panel_of(**{OUTCOME: simulated_values(n_markets=12, n_periods=60)})
    panel = replace(panel, markets=(NAME, *panel.markets[1:]))
    return engine.analyze(panel, outcome=OUTCOME, test=[NAME], start="2024-02-20", **settings)


def test_the_default_plot_draws_the_results_own_periods():
    result = result_of()

    drawn = {trace.name: trace.y for trace in result.plot().data}

    shown = result.periods().iloc[-20:]
    np.testing.assert_allclose(drawn["Observed"], shown["observed"])
    np.testing.assert_allclose(drawn["Without the test"], shown["counterfactual"])
    assert len(result.plot("history").data[-1].y) == 60


@pytest.mark.parametrize("kind", sorted(KINDS.keys() - {"map"}))
def test_each_kind_has_a_title_and_is_the_callers_own(kind):
    result = result_of()

    result.plot(kind).data = []

    figure = result.plot(kind=kind)
    assert figure.data
    assert figure.layout.title.text


def test_an_unknown_kind_lists_the_kinds():
    with pytest.raises(engine.InputError, match="no plot named pie") as refusal:
        result_of().plot("pie")

    assert all(kind in str(refusal.value) for kind in KINDS)


def test_a_method_without_weights_says_so():
    with pytest.raises(engine.InputError, match="no weights"):
        result_of(method="tbr").plot("weights")


def test_a_notebook_shows_the_verdict_and_users_text_as_text():
    result = result_of()

    shown = result._repr_html_()

    assert set(re.findall(r"<(\w+)", shown)) == {
        "div",
        "strong",
        "small",
        "table",
        "tr",
        "th",
        "td",
    }
    for words in (NAME, OUTCOME, "Lift", *result.summary()["warnings"]):
        assert words in html.unescape(shown)
