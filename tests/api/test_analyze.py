import datetime
import json

import numpy as np
import pandas as pd
import pytest

import engine
from engine.cache import CACHE
from engine.methods.registry import METHODS
from tests.support import panel_of, simulated_values

N_PRE = 84
TEST = {"outcome": "sales", "test": ["m03", "m11"], "start": "2024-03-25"}
every_method = pytest.mark.parametrize("method", METHODS)


def lifted(lift=0.2):
    values = simulated_values(noise=0.01)
    values[[3, 11], N_PRE:] *= 1 + lift
    return values


def summary_of(values, other=None, **settings):
    panel = panel_of(sales=values, **(other or {}))
    return engine.analyze(panel, **{**TEST, **settings}).summary()


@every_method
def test_recovers_a_known_lift_in_figures_that_add_up(method):
    values = lifted()
    result = engine.analyze(panel_of(sales=values), **TEST, method=method)
    summary, during = result.summary(), result.periods().iloc[N_PRE:]

    assert json.loads(json.dumps(summary, allow_nan=False)) == summary
    assert (summary["verdict"], summary["lift"]) == ("increase", pytest.approx(0.2, abs=0.015))
    assert summary["incremental"] == pytest.approx(summary["att"] * 2 * 16)
    observed = values[[3, 11], N_PRE:].sum()
    assert during["observed"].sum() == pytest.approx(observed)
    assert during["counterfactual"].sum() == pytest.approx(observed - summary["incremental"])
    bounds = np.array(summary["incremental_interval"])
    assert summary["lift_interval"] == pytest.approx(bounds / (observed - bounds))


@every_method
def test_a_ratio_is_formed_after_summing(method):
    values, clicks = lifted(), np.outer(np.arange(1, 31), np.ones(100))
    panel = panel_of(sales=values, clicks=clicks)

    result = engine.analyze(panel, **{**TEST, "outcome": "sales / clicks"}, method=method, spend=5)

    summary = result.summary()
    assert result.periods()["observed"].to_numpy() == pytest.approx(
        values[[3, 11]].sum(axis=0) / 16
    )
    assert summary["lift"] == pytest.approx(0.2, abs=0.02)
    assert summary["incremental"] is summary["iroas"] is None


def test_a_difference_keeps_its_total():
    values, cost = lifted(), simulated_values(seed=5) / 10

    found = summary_of(values, {"cost": cost}, outcome="sales − cost")

    assert found["incremental"] == pytest.approx(summary_of(values - cost)["incremental"])


def test_a_cooldown_counts_towards_the_effect():
    assert summary_of(lifted(), end="2024-04-01", cooldown=3) == summary_of(
        lifted(), end=datetime.date(2024, 4, 4)
    )


@every_method
def test_what_is_excluded_plays_no_part(method):
    spoiled = lifted()
    spoiled[5], spoiled[:, 40], spoiled[:, :7] = 1e9, 0, -5
    exclusions = {"exclude": ["M05"], "exclude_periods": ["2024-02-10"], "method": method}

    found = summary_of(spoiled, **exclusions, history_start="2024-01-08")

    assert found == summary_of(lifted(), **exclusions, history_start=pd.Timestamp("2024-01-08"))


def test_an_excluded_date_takes_out_its_own_period_only():
    days = engine.read_panel(panel_of(sales=lifted()).wide("sales").drop("2024-02-10"))
    weeks = engine.read_panel(panel_of(sales=lifted()).wide("sales")[::7])

    for panel, dropped in [(days, []), (weeks, [pd.Timestamp("2024-02-05")])]:
        result = engine.analyze(panel, **{**TEST, "outcome": "value"}, exclude_periods="2024-02-10")
        assert list(panel.periods.difference(result.periods().index)) == dropped


@pytest.mark.parametrize(("lift", "spend"), [(0.2, 2000), (-0.2, -2000)])
def test_return_on_spend_that_was_added_or_cut(lift, spend):
    summary = summary_of(lifted(lift), spend=spend, unit_value=0.5)
    total, bounds = summary["incremental"], np.array(summary["incremental_interval"])

    assert summary["iroas"] == pytest.approx(total / spend)
    assert summary["iroas_interval"] == pytest.approx(sorted(bounds / spend))
    assert summary["cost_per_incremental_interval"] == pytest.approx(sorted(spend / bounds))
    assert summary["profit"] == pytest.approx(total / 2 - spend)
    assert summary["profit_interval"] == pytest.approx(bounds / 2 - spend)


def test_the_cost_per_incremental_is_unbounded_where_the_effect_may_be_zero():
    summary = summary_of(lifted(0), spend=100)

    assert summary["verdict"] == "inconclusive"
    assert summary["cost_per_incremental_interval"][1] is None


@every_method
@pytest.mark.parametrize("usual", [0, 0.05])
def test_a_spend_metric_counts_only_what_was_added(method, usual):
    cost = usual * simulated_values(noise=0.01)
    cost[[3, 11], N_PRE:] += 50

    summary = summary_of(lifted(), {"cost": cost}, spend="cost", method=method)

    assert summary["spend"] == pytest.approx(50 * 2 * 16, rel=0.02)
    assert not any("hardly changed" in warning for warning in summary["warnings"])


def test_a_spend_metric_that_hardly_changed_is_a_warning():
    summary = summary_of(lifted(), {"cost": simulated_values(seed=1, noise=0.01)}, spend="cost")

    assert any("cost hardly changed" in warning for warning in summary["warnings"])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"test": ["m033"]}, 'no market named "m033". Did you mean m03'),
        ({"test": []}, "No test market"),
        ({"outcome": "sale"}, "Did you mean sales"),
        ({"start": "2025-01-01"}, "outside the data, which runs from 2024-01-01 to 2024-04-09"),
        ({"start": "01/03/2024"}, "Write it like"),
        ({"start": "2024-01-03"}, "too little history: 2 days"),
        ({"end": "2024-03-01"}, "before it starts"),
        ({"cooldown": 2}, "runs past the data"),
        ({"exclude": [f"m{number:02}" for number in range(30)]}, "No market is left"),
        ({"method": "magic"}, "Choose recommended, .*geolift, mystique"),
        ({"ridge": True, "method": "nearest"}, "nearest has no option ridge"),
        ({"method": "tbr", "n_controls": 3}, "It has none"),
        ({"n_controls": 0}, "n_controls cannot be 0"),
        ({"alpha": 90}, "alpha cannot be 90"),
        ({"spend": "budget"}, 'no metric named "budget"'),
        ({"spend": float("nan")}, "spend cannot be nan"),
    ],
)
def test_an_impossible_test_is_refused_with_its_cause(settings, message):
    with pytest.raises(engine.InputError, match=message):
        summary_of(lifted(), **settings)


def test_a_period_outside_the_test_has_no_p_curve():
    with pytest.raises(engine.InputError, match="from 2024-03-25 to 2024-04-09"):
        engine.analyze(panel_of(sales=lifted()), **TEST).p_curve("2024-01-05")


@every_method
def test_asking_again_computes_nothing_and_no_caller_can_spoil_the_cache(method):
    def everything():
        result = engine.analyze(panel_of(sales=lifted()), **TEST, method=method)
        tables = [result.periods(), result.markets(), result.p_curve(), result.placebos()]
        return result.summary(), tables

    summary, tables = everything()
    expected, copies, misses = json.dumps(summary), [table.copy() for table in tables], CACHE.misses
    summary["diagnostics"].clear()
    summary["warnings"].append("spoilt")
    for table in tables:
        table.iloc[0, -1] = -1

    summary, tables = everything()

    assert (json.dumps(summary), CACHE.misses) == (expected, misses)
    assert all(table.equals(copy) for table, copy in zip(tables, copies, strict=True))


@pytest.mark.parametrize(
    ("freq", "start", "end", "n_post"),
    [
        ("MS", "2023-06", "2023-12-31", 7),
        ("ME", "2023-06", "2023-09", 4),
        ("MS", pd.Period("2023-06"), 20230901, 4),
        ("QS", "2022Q1", "2023-q2", 6),
        ("YS", 2019, "2023", 5),
        ("W-MON", "2023-W49", "2023-12-31", 4),
    ],
)
def test_a_period_may_be_named_as_the_file_names_it(freq, start, end, n_post):
    periods = pd.date_range(end="2023-12-31", periods=40, freq=freq)
    panel = engine.read_panel(panel_of(sales=lifted()).wide("sales")[:40].set_axis(periods))

    result = engine.analyze(panel, outcome="value", test="m03", start=start, end=end)

    assert result.periods()["p_value"].count() == n_post
    with pytest.raises(engine.InputError, match="outside the data"):
        engine.analyze(panel, outcome="value", test="m03", start=start, end="2024-02-01")


def test_a_month_is_no_day():
    with pytest.raises(engine.InputError, match="Write it like"):
        summary_of(lifted(), end="2024-04")


def test_a_code_may_be_given_as_a_number():
    wide = panel_of(sales=lifted()).wide("sales").rename(columns={"m03": "01067", "m11": "501"})

    result = engine.analyze(
        engine.read_panel(wide), **{**TEST, "outcome": "value", "test": [1067, 501.0]}
    )

    assert list(result.markets().index) == ["501", "01067"]


@every_method
def test_spend_on_one_rising_schedule_counts_only_what_was_added(method):
    cost = np.outer(np.arange(1, 31), np.linspace(10, 50, 100))
    cost[[3, 11], N_PRE:] += 50

    summary = summary_of(lifted(), {"cost": cost}, spend="cost", method=method)

    assert summary["spend"] == pytest.approx(50 * 2 * 16, rel=0.02)
