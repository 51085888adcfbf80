"""The platform's claim, the parts of an effect, the time after a test and levels of spend."""

import numpy as np
import pytest

import engine
from benchmarks.money.business import DAYS, MARKETS, N_PRE, START, TESTED, Business
from engine.analysis.beyond.afterwards import Afterwards
from engine.reporting.conclusion import conclusion_of
from engine.reporting.sections import asides_of, sections_of

BEFORE = Business.of(5)
TEST = {"outcome": "revenue", "test": TESTED, "start": START}


def panel_of(**values):
    return engine.Panel(MARKETS, DAYS, values)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("as_total", [True, False])
def test_the_claim_is_set_against_what_the_spend_caused(sign, as_total):
    change = sign * BEFORE.spend[:4, N_PRE:]
    after = BEFORE.changed(slice(4), change, 3.0)
    panel = panel_of(revenue=after.revenue, spend=after.spend, reported=6 * after.spend)
    reported = 6 * abs(change.sum()) if as_total else "reported"

    result = engine.analyze(panel, **TEST, spend="spend", reported=reported)

    summary = result.summary()
    assert summary["incrementality_factor"] == pytest.approx(0.5, abs=0.06)
    assert summary["incrementality_factor_interval"][1] < 0.7
    assert "Multiply its reports by 0." in asides_of(result._analysis)[0]
    assert result.metrics().empty


def test_parts_are_found_and_their_effects_sum_to_the_whole():
    web, store, other = (Business.of(seed).revenue for seed in (1, 2, 3))
    caused = 0.3 * web[:4, N_PRE:].sum(), -0.1 * store[:4, N_PRE:].sum()
    web[:4, N_PRE:] *= 1.3
    store[:4, N_PRE:] *= 0.9
    new = np.round(web / 50)
    panel = panel_of(revenue=web + store, web=web, sessions=other, store=store, new_customers=new)
    result = engine.analyze(panel, **TEST, spend=10_000)

    parts, metrics = result.breakdown().set_index("metric"), result.metrics().set_index("metric")

    assert parts["incremental"].sum() == pytest.approx(result.summary()["incremental"])
    assert parts.loc[["web", "store"], "incremental"].tolist() == pytest.approx(caused, rel=0.25)
    assert metrics.loc["new_customers", "cost_per_incremental"] == pytest.approx(
        10_000 / (caused[0] / 50), rel=0.15
    )


def test_a_plain_test_gets_no_more_than_it_had():
    result = engine.analyze(panel_of(revenue=BEFORE.revenue, visits=Business.of(1).revenue), **TEST)

    assert (result.breakdown().empty, asides_of(result._analysis)) == (True, [])
    assert [each.label for each in sections_of(result._analysis)] == [
        "Other metrics",
        "Each market",
    ]
    with pytest.raises(engine.InputError, match="does not go on"):
        result.after()


@pytest.mark.parametrize(("later", "course"), [(0.2, "lasted"), (0, "faded"), (-0.15, "borrowed")])
def test_what_happened_afterwards_is_told_and_leaves_the_verdict_alone(later, course):
    revenue, end = BEFORE.revenue.copy(), N_PRE + 12
    revenue[:4, N_PRE:end] *= 1.2
    revenue[:4, end:] *= 1 + later
    result = engine.analyze(panel_of(revenue=revenue), **TEST, end=DAYS[end - 1], spend=9_000)

    windows = result.after().set_index("window")

    assert Afterwards.of(result._analysis).course == course
    assert Afterwards.of(result._analysis).after.study.n_post == 12
    assert windows["lift"].tolist() == pytest.approx([0.2, later, (0.2 + later) / 2], abs=0.035)
    assert windows.loc["during", "lift"] == pytest.approx(result.summary()["lift"])
    assert windows.loc["total", "iroas"] == pytest.approx(windows["incremental"][:2].sum() / 9_000)


@pytest.mark.parametrize(
    ("margin", "best"), [(0.1, "no spend"), (0.4, "the usual spend"), (1, "2 times")]
)
def test_levels_of_spend_give_each_steps_return_and_the_best_level(margin, best):
    after = BEFORE.changed(slice(0, 6), -BEFORE.spend[:6, N_PRE:], 5.0)
    after = after.changed(slice(6, 12), BEFORE.spend[6:12, N_PRE:], 1.6)
    cells = {"double": MARKETS[6:12], "off": MARKETS[:6]}
    found = engine.analyze_cells(
        after.panel(), cells=cells, outcome="revenue", start=START, spend="spend", unit_value=margin
    )

    response = found.response()

    assert response["cell"].tolist() == ["off", "Controls", "double"]
    assert response["level"].tolist() == pytest.approx([0, 1, 2], abs=0.06)
    assert response["marginal_return"][1:].tolist() == pytest.approx([5, 1.6], abs=0.35)
    assert f"{best}" in conclusion_of(found._comparison).banner.sentence
    assert "pays best" in conclusion_of(found._comparison).banner.sentence
