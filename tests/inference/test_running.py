import pandas as pd
import pytest

import engine
from engine import InputError
from engine.methods.registry import METHODS
from tests.support import panel_of, simulated_values

START, PLANNED_END = "2024-03-21", "2024-04-09"


def analyze(n_seen, lift=0.0, **changes):
    """A test of 20 days after 80, in data that ends on its day `n_seen`."""
    values = simulated_values()[:, : 80 + n_seen]
    values[:2, 80:] *= 1 + lift
    settings = {"outcome": "y", "test": ["m00", "m01"], "start": START, **changes}
    return engine.analyze(panel_of(y=values), **settings)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("lift", [0, 0.03, 0.06, 0.3])
def test_a_running_test_widens_the_interval_and_its_p_value_agrees(method, lift):
    ordinary = analyze(5, lift, method=method).summary()
    result = analyze(5, lift, method=method, planned_end=PLANNED_END)
    running, att = result.summary(), ordinary["att"]

    assert (ordinary["status"], running["status"], running["att"]) == ("finished", "running", att)
    # 1.25 / √(5 / 20)
    expected = [att + 2.5 * (end - att) for end in ordinary["att_interval"]]
    assert running["att_interval"] == pytest.approx(expected)
    assert (running["p_value"] <= 0.1) == (expected[0] > 0 or expected[1] < 0)
    assert (running["verdict"] == "inconclusive") == (running["p_value"] > 0.1)
    days = result.periods().dropna()
    assert ((days["p_value"] <= 0.1) == (days["att_lower"] * days["att_upper"] > 0)).all()
    curve = result.p_curve()
    assert curve.loc[curve["att"] == 0, "p_value"].tolist() == [pytest.approx(running["p_value"])]


def test_the_last_look_is_the_ordinary_result():
    assert analyze(20, planned_end=PLANNED_END).summary() == analyze(20).summary()
    assert (
        analyze(20, planned_end="2024-04-01").summary() == analyze(20, end="2024-04-01").summary()
    )


def test_an_earlier_end_gives_the_look_of_that_day():
    then = analyze(20, end="2024-03-25", planned_end=PLANNED_END)
    assert then.summary() == analyze(5, planned_end=PLANNED_END).summary()


def test_the_return_uses_the_spend_so_far():
    assert analyze(5, planned_end=PLANNED_END, spend=2000).summary()["spend"] == 500
    cooling = analyze(12, planned_end="2024-03-30", cooldown=5, spend=2000).summary()
    assert (cooling["status"], cooling["spend"]) == ("running", 2000)


@pytest.mark.parametrize(
    ("frequency", "planned_end", "share"),
    [("W-MON", "2025-W02", 0.4), ("MS", "2028-04", 0.5), ("B", "2024-03-01", 4 / 5)],
)
def test_the_periods_to_come_follow_the_calendar(frequency, planned_end, share):
    periods = pd.date_range("2024-01-01", periods=48 if frequency != "B" else 44, freq=frequency)
    frame = pd.DataFrame(simulated_values(n_periods=len(periods)).T, periods).add_prefix("m")
    settings = {"test": "m0", "start": periods[-4], "planned_end": planned_end, "spend": 1}
    result = engine.analyze(engine.read_panel(frame), outcome="value", **settings)
    assert result.summary()["spend"] == pytest.approx(share)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"planned_end": "2024-03-01"}, "before it starts"),
        ({"planned_end": "2044-03-01"}, "too far after the data"),
        ({"planned_end": "2024-03-22", "end": "2024-03-24"}, "move the planned end"),
        ({"end": PLANNED_END}, "give that date as its planned end"),
    ],
)
def test_impossible_dates_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        analyze(5, **changes)
