import math

import pytest

from engine.analysis.analysis import Analysis
from engine.api.result import spec_of
from engine.phrases import amount, percent
from engine.reporting.conclusion import verdicts
from engine.reporting.text.units import Units, p_text, range_text
from engine.types import Interval
from tests.support import panel_of, simulated_values


def analysis_of(lift, shift=0.0, **settings):
    values = simulated_values(noise=0.01)
    values[[3, 11], 84:] *= 1 + lift
    test = {"outcome": "revenue", "test": ["m03", "m11"], "start": "2024-03-25"}
    return Analysis(panel_of(revenue=values + shift), spec_of({**test, **settings}))


def test_a_fall_is_told_in_positive_figures_from_small_to_large():
    analysis = analysis_of(-0.2)
    lower, upper = analysis.effect.lift_interval

    assert verdicts.verdict_sentence(analysis) == (
        f"The test lowered revenue by {-analysis.effect.lift:.1%}; "
        f"the 90% confidence interval is {-upper:.1%} to {-lower:.1%}."
    )


@pytest.mark.parametrize(("alternative", "kinds"), [("two-sided", 2), ("greater", 1), ("less", 1)])
def test_an_inconclusive_test_says_what_it_rules_out(alternative, kinds):
    analysis = analysis_of(0, alternative=alternative)

    assert "inconclusive" in verdicts.verdict_sentence(analysis)
    assert verdicts.meaning_sentence(analysis).count("of more than") == kinds


def test_a_loss_has_no_lift_and_is_told_in_its_own_units():
    sentence = verdicts.verdict_sentence(analysis_of(0.2, shift=-1e5, currency="€"))

    assert sentence.startswith("The test raised revenue by €")
    assert "per market and day" in sentence


def test_a_campaign_paid_may_have_paid_or_did_not_pay():
    total = analysis_of(0.2).effect.incremental

    for spend, told in [(0.5, "paid: a profit"), (1, "may have paid"), (2, "did not pay: a loss")]:
        analysis = analysis_of(0.2, spend=spend * total, unit_value=1)
        assert verdicts.payback_sentence(analysis).startswith(
            "The chance that the campaign paid is 50%" if "may" in told else f"The campaign {told}"
        )


def test_figures_keep_the_digits_that_matter():
    assert [amount(value) for value in (1234567.8, -12.345, 0.0012345, 0, 1e-9)] == [
        "1,234,568",
        "−12.3",
        "0.00123",
        "0",
        "1e-09",
    ]
    assert [percent(share) for share in (0.0542, 0.0004, -0.5)] == ["5.4%", "0.04%", "−50.0%"]
    assert [Units("y", currency=sign).money(-1500) for sign in ("$", "CHF")] == [
        "−$1,500",
        "−1,500 CHF",
    ]
    assert range_text(Interval(2, math.inf), amount) == "2.00 or more"


def test_a_p_value_is_never_rounded_across_alpha():
    assert [p_text(p, 0.1) for p in (0.10004, 0.1, 0.0004)] == ["0.10004", "0.100", "below 0.001"]
