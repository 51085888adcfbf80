import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import engine
from engine import InputError
from engine.analysis.analysis import Analysis
from engine.analysis.checks.set_up.fit import pre_period_miss
from engine.planning.planner import cached_plan, make_plan
from engine.planning.settings import PlanSettings
from engine.spec import Spec
from tests.planning.disguises import disguised
from tests.support import panel_of, simulated_values

ASKED = {"outcome": "sales", "sizes": [2, 4], "durations": [7, 14]}
MARKETS = [f"m{number:02}" for number in range(30)]


def search(panel, **changes):
    return engine.plan(panel, **{**ASKED, **changes})


def total(panel, markets, last=100):
    return panel.wide("sales")[list(markets)].tail(last).to_numpy().sum()


def test_designs_are_ranked_and_really_different(panel):
    designs = search(panel)
    assert len(designs) == 10
    assert designs["detectable_lift"].is_monotonic_increasing
    for first, second in combinations(map(set, designs["markets"]), 2):
        assert len(first & second) <= min(len(first), len(second)) / 2


def test_the_search_finds_the_steady_markets():
    noise = np.where(np.arange(30) < 8, 0.01, 0.05)[:, None]
    best = search(panel_of(sales=simulated_values(noise=noise)), sizes=3)["markets"][0]
    assert set(best) <= set(MARKETS[:8])


def test_few_groups_are_all_scored(panel):
    designs = search(panel, sizes=[1, 2], never_test=MARKETS[10:])
    assert designs.attrs["n_scored"] == (10 + 45) * 2


@pytest.mark.parametrize(
    ("shared", "searched"),
    [({}, {}), ({"max_controls": 12, "never_control": ["m01"]}, {}), ({}, {"n_cells": 2})],
)
def test_a_searched_design_scores_the_same_when_it_is_given(panel, shared, searched):
    for design in search(panel, **shared, **searched).head(3).itertuples():
        given = {"outcome": "sales", "test": design.cells, **shared}
        again = engine.plan(panel, **given, durations=design.duration)
        assert again["detectable_lift"][0] == design.detectable_lift
        lifts = design.detectable_lift * np.array([0.999, 1])
        powers = engine.power(panel, **given, duration=design.duration, lifts=lifts)["power"]
        assert powers[0] < 0.8 <= powers[1]


def test_names_order_and_currency_play_no_part(panel):
    other, old_names = disguised(panel)
    designs, again = search(panel), search(other)
    assert [{old_names[name] for name in group} for group in again["markets"]] == [
        set(group) for group in designs["markets"]
    ]
    assert list(again["detectable_lift"]) == pytest.approx(list(designs["detectable_lift"]))


def test_the_three_lists_are_kept_apart(panel):
    designs = search(panel, must_test="M05", never_test=MARKETS[20:], never_control=MARKETS[:3])
    assert len(designs) > 3
    for design in designs.itertuples():
        assert "m05" in design.markets
        assert set(design.markets) <= set(MARKETS[:20])
        assert set(design.controls) == set(MARKETS[3:]) - set(design.markets)


def test_capped_controls_are_the_ones_that_the_analysis_uses(panel):
    design = search(panel, max_controls=10).iloc[0]
    planned = {"outcome": "sales", "test": design["markets"]}
    result = engine.analyze(panel, **planned, exclude=design["exclude"], start="2024-04-01")
    assert len(design["controls"]) == 10
    assert set(result.placebos()["market"][1:]) == set(design["controls"])
    given = engine.plan(panel, **planned, controls=design["controls"], durations=design["duration"])
    assert given["detectable_lift"][0] == design["detectable_lift"]


def test_shares_stay_within_their_bounds(panel):
    designs = search(panel, min_share=0.2, max_share=0.22)
    shares = [total(panel, markets) / total(panel, MARKETS) for markets in designs["markets"]]
    assert list(designs["share"]) == pytest.approx(shares)
    assert designs["share"].between(0.2, 0.22).all()


def test_cells_are_separate_and_alike(panel):
    for design in search(panel, n_cells=2, must_test=["m01", "m02"]).itertuples():
        first, second = design.cells.values()
        assert len(first) == len(second) == len(design.markets) / 2
        assert {"m01", "m02"} <= {*first, *second} == set(design.markets)
        assert 0.8 <= total(panel, first) / total(panel, second) <= 1.25


def test_spend_is_the_total_that_buys_the_detectable_lift(panel):
    added = search(panel, return_on_spend=4).iloc[0]
    baseline = total(panel, added["markets"], added["duration"])
    assert added["spend"] == pytest.approx(added["detectable_lift"] * baseline / 4)
    cut = search(panel, cost_per_incremental=0.25, spend_change="cut").iloc[0]
    assert (cut["detectable_lift"], cut["spend"]) == (-added["detectable_lift"], -added["spend"])


def test_more_money_changes_the_answer(panel):
    needed = search(panel, return_on_spend=4)["spend"][0]
    little, much = (search(panel, return_on_spend=4, budget=needed * n) for n in (0.3, 3))
    assert (little["spend"] <= 0.3 * needed).all()
    assert (little["budget_power"] >= 0.8).all()
    assert much["detectable_lift"][0] < little["detectable_lift"][0]
    given = {"sizes": (), "test": much["markets"][0], "durations": 14, "return_on_spend": 4}
    poor, rich = (search(panel, **given, budget=needed * n).iloc[0] for n in (0.3, 3))
    assert rich["budget_lift"] == pytest.approx(10 * poor["budget_lift"])
    assert poor["budget_power"] < 0.5 < 0.95 < rich["budget_power"]


@pytest.mark.parametrize(
    ("asked", "setting", "pattern", "scale"),
    [
        ({"return_on_spend": 4, "budget": 1}, "budget", r"A budget of ([\d.,]+) would", 1),
        ({"min_share": 0.9}, "min_share", r"Lower that bound to ([\d.]+)%", 0.01),
        ({"max_share": 0.001}, "max_share", r"Raise that bound to ([\d.]+)%", 0.01),
        ({"max_controls": 4}, "max_controls", r"Raise the cap to (\d+)", 1),
    ],
)
def test_what_is_said_to_be_enough_is_enough(panel, asked, setting, pattern, scale):
    with pytest.raises(InputError, match=pattern) as refusal:
        search(panel, **asked)
    enough = scale * float(re.search(pattern, str(refusal.value))[1].replace(",", ""))
    assert search(panel, **{**asked, setting: enough})["detectable_lift"][0] > 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"must_test": MARKETS[:5]}, "Allow 5 test markets"),
        ({"must_test": "m01", "never_test": "m01"}, "m01 must be tested and may not"),
        ({"never_test": MARKETS[1:]}, "Only 1 market may be tested"),
        ({"never_control": MARKETS[5:]}, "At most 5 markets would be left"),
        ({"sizes": 25}, "At most 5 markets would be left"),
        ({"durations": 60}, "plan for at most 50 days"),
        ({"durations": []}, "No duration"),
        ({"sizes": []}, "No size"),
        ({"sizes": [0]}, "sizes cannot be 0"),
        ({"budget": 100}, "Give the expected return"),
        ({"return_on_spend": 2, "cost_per_incremental": 2}, "Keep one of the two"),
        ({"outcome": "sales / visits", "return_on_spend": 2}, "is a ratio"),
        ({"min_share": 0.3, "max_share": 0.2}, "Swap them"),
        ({"test": "m01"}, "nothing to search"),
        ({"sizes": (), "test": {"a": "m01", "b": "m01"}}, "uses m01 twice"),
        ({"sizes": (), "test": "m01", "controls": MARKETS[2:5]}, "has 3 usable controls"),
        ({"must_test": "nowhere"}, 'no market named "nowhere"'),
    ],
)
def test_the_constraint_that_binds_is_named(panel, changes, message):
    with pytest.raises(InputError, match=message):
        search(panel, **changes)


def test_cells_that_cannot_be_alike_are_refused():
    values = simulated_values()
    values[0] *= 100
    with pytest.raises(InputError, match="No cells of a like size"):
        search(panel_of(sales=values), n_cells=2, must_test="m00")


def test_a_design_without_a_detectable_lift_ranks_last():
    values = simulated_values()
    values[1] = 2 * values[0]
    designs = search(panel_of(sales=values), sizes=1, durations=7, never_test=MARKETS[4:])
    assert {markets[0] for markets in designs["markets"][2:]} == {"m00", "m01"}
    assert list(designs["detectable_lift"].isna()) == [False, False, True, True]


def _hard_values():
    rng, plain = np.random.default_rng(0), simulated_values()
    odd = plain.copy()
    odd[0], odd[1], odd[2], odd[3, :60] = 0, 5, np.nan, 0
    return {
        "sparse": rng.poisson(0.3, plain.shape),
        "tiny": plain * 1e-9,
        "huge": plain * 1e9,
        "constant, missing and late markets": odd,
        "shortest history": plain[:, :28],
    }


@pytest.mark.parametrize("name", _hard_values())
@pytest.mark.parametrize("max_controls", [None, 15])
def test_hard_data_gives_a_sound_plan(name, max_controls):
    designs = search(panel_of(sales=_hard_values()[name]), sizes=3, max_controls=max_controls)
    assert (designs[["detectable_lift", "share", "fit_error"]].head(3) > 0).all(axis=None)


def test_a_loss_has_no_detectable_lift():
    designs = search(panel_of(sales=-simulated_values()), sizes=2, durations=7)
    assert designs["detectable_lift"].isna().all()
    assert "No design reaches 80% power" in designs.attrs["notes"][0]


def test_the_heat_map_and_the_fit_agree_with_the_designs(panel):
    plan = make_plan(panel, PlanSettings(**ASKED))
    best = plan.designs[0]
    assert plan.grid.notna().all(axis=None)
    assert plan.grid.min(axis=None) == plan.grid.loc[len(best.markets), best.duration]
    assert plan.grid.min(axis=None) == best.detectable_lift
    start = panel.periods[-best.duration]
    periods = engine.analyze(panel, outcome="sales", test=best.markets, start=start).periods()
    assert best.observed[0] == pytest.approx(periods["observed"].to_numpy())
    assert best.counterfactual[0] == pytest.approx(periods["counterfactual"].to_numpy())


def test_a_search_shows_progress_can_be_stopped_and_is_then_cached():
    panel, settings, shares = panel_of(sales=simulated_values(9)), PlanSettings(**ASKED), []

    def stop_halfway(share):
        if share > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        make_plan(panel, settings, stop_halfway)
    assert cached_plan(panel, settings) is None
    plan = make_plan(panel, settings, shares.append)
    assert (np.diff(shares) > -1e-9).all()
    assert shares[-1] == pytest.approx(1)
    assert cached_plan(panel, settings) is plan


def test_a_total_is_neither_tested_nor_a_control_nor_part_of_the_whole():
    values = simulated_values()
    with_total = panel_of(sales=np.vstack([values, values.sum(axis=0)]))
    designs, plain = (search(each, durations=7) for each in (with_total, panel_of(sales=values)))
    assert set(designs["exclude"]) == {("m30",)}
    assert "hold or overlap other markets: m30" in designs.attrs["notes"][0]
    assert list(designs["markets"]) == list(plain["markets"])
    figures = ["detectable_lift", "share", "correlation"]
    assert designs[figures].to_numpy() == pytest.approx(plain[figures].to_numpy())


@pytest.mark.parametrize(
    "asked", [{}, {"sizes": (), "test": "m01"}, {"sizes": (), "max_share": 0.3}]
)
def test_markets_that_reading_lost_are_named_as_the_cause(asked):
    few = panel_of(sales=simulated_values(n_markets=7))
    lost = replace(few, left_out={f"z{n}": "it lacks most days" for n in range(293)})
    with pytest.raises(InputError, match="left out 293 of the file's 300 markets") as refusal:
        search(lost, **asked)
    assert "fewer markets" not in str(refusal.value)


def test_a_share_or_a_budget_finds_the_number_of_markets(panel):
    small, large = (search(panel, sizes=(), durations=7, max_share=n).iloc[0] for n in (0.08, 0.4))
    assert small["share"] <= 0.08 < large["share"] <= 0.4
    assert len(small["markets"]) < len(large["markets"])
    assert small["detectable_lift"] > large["detectable_lift"]
    priced = {"sizes": (), "durations": 7, "return_on_spend": 4, "n_designs": 3}
    poor, rich = (search(panel, **priced, budget=n).iloc[0] for n in (100, 1000))
    assert poor["spend"] <= 100 < rich["spend"] <= 1000
    assert len(poor["markets"]) < len(rich["markets"])


def test_plan_and_result_measure_the_fit_alike(panel):
    design = search(panel, durations=14).iloc[0]
    spec = Spec(outcome="sales", test=design["markets"], start=panel.periods[-14])
    fit = Analysis(panel, spec).fit
    before = engine.analyze(panel, outcome="sales", test=spec.test, start=spec.start).periods()[
        :-14
    ]
    miss = np.sqrt(np.mean(before["att"] ** 2)) / fit.study.test[:-14].mean()
    assert design["fit_error"] == pytest.approx(miss) == pre_period_miss(fit)
