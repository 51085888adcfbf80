"""Plans that start from a channel, an expected lift or a date."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import engine
from engine import InputError
from engine.planning.planner import make_plan
from engine.planning.renewal import moved, planned_design
from engine.planning.season import earlier_years, forecast
from engine.planning.settings import PlanSettings
from engine.reporting.text.planning import plan_words
from engine.tracking.schedule import planned_spec
from tests.support import panel_of, simulated_values

ASKED = {"outcome": "revenue", "durations": 14, "n_designs": 3}
FOUR = ["m01", "m02", "m03", "m04"]


@pytest.fixture(scope="module")
def shop():
    """Spend is 2% to 8% of a market's revenue, and nothing in the first market."""
    revenue = simulated_values()
    rates = np.r_[0, np.linspace(0.02, 0.08, 29)][:, None]
    return panel_of(revenue=revenue, tv_spend=rates * revenue, visits=simulated_values(noise=0.003))


@pytest.fixture(scope="module")
def seasonal():
    """From 2024-01-01. Each 18 November or so begins two weeks of thrice the sales and noise."""
    days = np.arange(640)
    is_peak = (days % 364 >= 322) & (days % 364 < 336)
    rng, sizes = np.random.default_rng(0), np.linspace(500, 2000, 30)[:, None]
    expected = sizes * np.where(is_peak, 3, 1) * 1.2 ** (days / 364)
    revenue = expected * (1 + rng.normal(0, 0.02, expected.shape) * np.where(is_peak, 3, 1))
    return panel_of(revenue=revenue, tv_spend=0.05 * expected * np.where(is_peak, 2, 1))


def latest(panel, metric, markets):
    return panel.wide(metric)[list(markets)].tail(14).to_numpy().sum()


@pytest.mark.parametrize("level", [0, 0.5, 2])
def test_a_channel_changes_by_its_level_and_the_return_follows(shop, level):
    designs = engine.plan(shop, **ASKED, spend="tv_spend", levels=[level])

    assert designs["detectable_return"].is_monotonic_increasing
    assert (designs["share"] <= 0.2).all()
    assert "no tv_spend lately: m00" in designs.attrs["notes"][0]
    for each in designs.itertuples():
        change = (level - 1) * latest(shop, "tv_spend", each.markets)
        moved_by = each.detectable_lift * latest(shop, "revenue", each.markets)
        assert (each.spend, each.detectable_return) == pytest.approx((change, moved_by / change))
        assert each.detectable_return > 0


def test_a_channel_is_tested_where_it_spends_most(shop):
    by_return, by_lift = (
        engine.plan(shop, **ASKED, sizes=4, **asked)["markets"][0]
        for asked in ({"spend": "tv_spend"}, {"never_test": "m00"})
    )
    scored = engine.plan(shop, **ASKED, test=by_lift, spend="tv_spend")["detectable_return"][0]

    assert (
        engine.plan(shop, **ASKED, test=by_return, spend="tv_spend")["detectable_return"][0]
        < scored
    )


def test_levels_are_cells_that_hand_on_the_column(shop):
    plan = make_plan(shop, PlanSettings(**ASKED, spend="tv_spend", levels=[0, 1, 2], max_share=0.4))
    design = planned_design(shop, plan, plan.designs[0])
    spec = planned_spec(design, shop.periods, design.first_period)
    off, doubled = (latest(shop, "tv_spend", markets) for markets in design.cells.values())

    assert design.spend_by_cell == pytest.approx({"Off": -off, "Doubled": doubled})
    assert [(cell.name, cell.spend) for cell in spec.cells] == [
        ("Off", "tv_spend"),
        ("Doubled", "tv_spend"),
    ]
    assert (spec.spend_is_planned, spec.channel, spec.kind) == (False, "TV", None)


def test_a_budget_limits_the_change_in_a_channel(shop):
    designs = engine.plan(shop, **ASKED, spend="tv_spend", budget=3000)

    assert designs["spend"].between(-3000, -1500).all()


def test_the_words_say_what_pays_and_what_is_at_risk(shop):
    def told(**asked):
        cells = [{"name": "A", "markets": FOUR}]
        plan = make_plan(shop, PlanSettings(**ASKED, spend="tv_spend", test=cells, **asked))
        design, units = plan.designs[0], plan_words.plan_units(plan)
        figures = {each.label: each.value for each in plan_words.design_figures(design, units)}
        return design, " ".join(plan_words.sentences(design, units)), figures

    design, words, figures = told(unit_value=0.4, return_on_spend=6)
    assert "That is enough to tell your expected 6.00 from break-even (2.50)" in words
    assert f"pays at a return of {2.5 + design.detectable_return:.2f} or more" in words
    assert figures["Sales at risk"] == f"{6 * latest(shop, 'tv_spend', FOUR):,.0f}"
    assert "would move by 0.3%, which would be found 1" in told(return_on_spend=0.13)[1]
    assert "not enough to tell your expected 2.60" in told(unit_value=0.4, return_on_spend=2.6)[1]


def test_a_cut_beyond_what_is_spent_is_questioned(shop):
    notes = engine.plan(shop, **ASKED, test=FOUR, spend_change="cut", return_on_spend=0.1).attrs

    assert f"tv_spend ({latest(shop, 'tv_spend', FOUR):,.0f})" in notes["notes"][0]


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"levels": [0], "sizes": 2}, "without its column"),
        ({"spend": "tv_spend", "levels": [1]}, "1 is the usual spend"),
        ({"spend": "tv_spend", "levels": [-1]}, "levels cannot be -1"),
        ({"spend": "tv_spend", "levels": [0, 2], "test": FOUR}, "one cell"),
        ({"spend": "tv_spend", "levels": [0, 2], "alternative": "less"}, "two-sided"),
        ({"spend": "tv_spend", "levels": [2], "spend_change": "cut"}, "disagree"),
        ({"spend": "tv_spend", "test": "m00"}, "no tv_spend lately in m00"),
        ({"spend": "tv_spend", "budget": 0.01}, "Raise the budget"),
        ({"spend": "revenue"}, "is the outcome"),
        ({"spend": "radio"}, "radio"),
        ({"expected_lift": 0}, "is zero"),
        ({"expected_lift": -0.1, "spend_change": "heavy-up"}, "is a fall"),
        ({"sizes": 2, "planned_start": "2094-01-01"}, "too far beyond"),
        ({"sizes": 2, "planned_start": "soon"}, "not a period"),
    ],
)
def test_what_cannot_be_planned_is_refused(shop, asked, message):
    with pytest.raises(InputError, match=message):
        engine.plan(shop, **ASKED, **asked)


def test_a_larger_expected_lift_takes_a_smaller_test(shop):
    asked = ASKED | {"durations": [7, 14]}
    small, large = (engine.plan(shop, **asked, expected_lift=lift) for lift in (0.015, 0.04))

    assert small["detectable_lift"].max() <= 0.015 < large["detectable_lift"][0] <= 0.04
    costs = [each["share"] * each["duration"] for each in (small, large)]
    assert costs[1][0] < costs[0][0] / 2
    assert (costs[0].diff()[1:] > -0.05 * costs[0][0]).all()
    assert engine.plan(shop, **asked, expected_lift=-0.04)["detectable_lift"][0] < 0


def test_a_lift_out_of_reach_names_the_least_and_a_steadier_metric(shop):
    with pytest.raises(InputError, match=r"The best finds .* finds [\d.]+% in visits\.$"):
        engine.plan(shop, **ASKED, expected_lift=0.002)
    least = make_plan(shop, PlanSettings(**ASKED, expected_lift=0.002)).lift_needed

    assert engine.plan(shop, **ASKED, expected_lift=least)["detectable_lift"][0] <= least


def test_the_season_brings_its_own_spend_and_noise(seasonal):
    asked = {**ASKED, "test": FOUR, "spend": "tv_spend"}
    calm, peak = (
        engine.plan(seasonal, **asked, planned_start=start).iloc[0]
        for start in ("2025-10-06", "2025-11-17")
    )
    last_year = seasonal.wide("tv_spend").loc["2024-11-18":"2024-12-01", FOUR].to_numpy().sum()

    assert -peak["spend"] == pytest.approx(1.2 * last_year)
    assert peak["spend"] / calm["spend"] == pytest.approx(6, rel=0.03)
    assert 2 < peak["detectable_lift"] / calm["detectable_lift"] < 4


def test_a_moved_design_is_the_one_planned_for_those_dates(seasonal):
    def planned(start, **asked):
        settings = PlanSettings(
            **ASKED, spend="tv_spend", levels=[2, 0], planned_start=start, **asked
        )
        plan = make_plan(seasonal, settings)
        return planned_design(seasonal, plan, plan.designs[0])

    first = planned("2025-10-06", sizes=4)
    cells = [{"name": name, "markets": markets} for name, markets in first.cells.items()]
    later, fresh = moved(seasonal, first, "2025-11-17"), planned("2025-11-17", test=cells)

    assert (later.first_period, later.cells) == ("2025-11-17", first.cells)
    assert later.spend_by_cell == fresh.spend_by_cell != first.spend_by_cell
    assert later.detectable_lift == fresh.detectable_lift > first.detectable_lift


def test_a_start_in_the_past_is_questioned_and_hides_its_own_data(shop):
    def planned(**asked):
        return engine.plan(shop, **ASKED, test=FOUR, **asked)

    within = planned(planned_start="2024-03-25")
    assert "lies within your data" in within.attrs["notes"][0]
    assert within["detectable_lift"][0] == planned(start="2024-03-25")["detectable_lift"][0]
    assert "is in the past" in planned(planned_start="2024-05-06").attrs["notes"][0]
    today = pd.Timestamp.today().normalize()
    fresh = replace(shop, periods=pd.date_range(end=today - pd.Timedelta(days=1), periods=100))
    assert engine.plan(fresh, **ASKED, test=FOUR, planned_start=today).attrs["notes"] == []


@pytest.mark.parametrize(("step", "n_year"), [("W-MON", 52), ("MS", 12), ("QE", 4)])
def test_a_steady_season_with_growth_is_forecast_exactly(step, n_year):
    periods, time = (
        pd.date_range("2020-01-06", periods=4 * n_year, freq=step),
        np.arange(4 * n_year),
    )
    season = 2 + np.sin(2 * np.pi * time / n_year)
    values = np.vstack(
        [season * 1.01**time, 5 * season * 0.99**time, season * (time > 2.2 * n_year)]
    )
    seen = 3 * n_year - 1
    years = earlier_years(periods[:seen], periods[seen : seen + 3])

    found = forecast(values[:, :seen], years, 3)

    assert found[:2] == pytest.approx(values[:2, seen : seen + 3])
    # It had not opened a year ago, and so takes the others' season.
    assert found[2] == pytest.approx(values[2, seen : seen + 3], rel=0.1)


def test_black_friday_is_compared_with_black_friday():
    periods = pd.date_range("2023-01-01", "2024-10-31")
    (year,) = earlier_years(periods, pd.DatetimeIndex(["2024-11-29", "2024-12-23"]))

    assert periods[year.dates].strftime("%F").tolist() == ["2023-11-24", "2023-12-25"]
