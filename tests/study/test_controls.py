from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import engine
from engine import InputError, Panel
from engine.analysis.analysis import Analysis
from engine.analysis.cells import Comparison
from engine.data.panel import Place
from engine.reporting.text.checks import notes_of
from engine.spec import Spec
from tests.support import simulated_values

DAYS = pd.date_range("2024-01-01", periods=100)
NAMES = tuple(f"m{number:02}" for number in range(24))
TEST = {"outcome": "y", "test": ["m00", "m01"], "start": DAYS[80]}


def with_total():
    values = simulated_values(noise=0.01)[: len(NAMES)].copy()
    values[:2, 80:] *= 1.2
    return Panel((*NAMES, "Everywhere"), DAYS, {"y": np.vstack([values, values.sum(axis=0)])})


def on_a_line():
    """Each market lies 111 km north of the one before."""
    places = {name: Place(name, float(row), 0.0) for row, name in enumerate(NAMES)}
    return Panel(NAMES, DAYS, {"y": with_total().values["y"][:-1]}, places=places)


def controls(analysis):
    return set(analysis.study.control_markets)


@pytest.mark.parametrize("method", ["adaptive", "geolift", "tbr"])
def test_a_total_is_no_control_and_the_result_says_so(method):
    summary = engine.analyze(with_total(), **TEST, method=method).summary()
    without = engine.analyze(with_total(), **TEST, method=method, exclude="Everywhere").summary()
    assert summary["lift"] == without["lift"] == pytest.approx(0.2, abs=0.03)
    assert not any("Everywhere" in each for each in summary["warnings"])
    analysis = Analysis(with_total(), Spec(**TEST, method=method))
    assert any("Everywhere was left out of the controls" in each for each in notes_of(analysis))


def test_a_total_can_be_put_back():
    for settings in ({"keep_totals": True}, {"controls": ["Everywhere", *NAMES[2:]]}):
        analysis = Analysis(with_total(), Spec(**TEST, method="tbr", **settings))
        assert "Everywhere" in controls(analysis)


def test_a_total_is_no_match():
    matches = engine.select_controls(with_total(), outcome="y", test="m00", n_controls=99)
    assert set(matches["control"]) == set(NAMES[1:])


def test_the_buffer_surrounds_every_test_market():
    analysis = Analysis(on_a_line(), Spec(**TEST | {"test": ["m00", "m10"]}, buffer_km=250))
    assert set(NAMES) - controls(analysis) == {*NAMES[:3], *NAMES[8:13]}


def test_the_buffer_of_one_cohort_or_cell_holds_for_the_others():
    shared = {"outcome": "y", "buffer_km": 150}
    waves = Analysis(on_a_line(), Spec(start={"m00": DAYS[80], "m10": DAYS[90]}, **shared))
    cells = [{"name": name, "markets": name} for name in ("m00", "m10")]
    both = Comparison(on_a_line(), Spec(cells=cells, start=DAYS[80], **shared))
    for analysis in (waves, *waves.cohorts, *both.analyses.values()):
        assert set(NAMES) - controls(analysis) == {*NAMES[:2], *NAMES[9:12]}


def test_a_buffer_names_the_markets_without_a_place_unless_they_are_excluded():
    panel = on_a_line()
    panel = replace(panel, places={name: panel.places[name] for name in NAMES[:-1]})
    with pytest.raises(InputError, match="m23 has no place"):
        engine.analyze(panel, **TEST, buffer_km=150)
    assert engine.analyze(panel, **TEST, buffer_km=150, exclude="m23").summary()["lift"] > 0.15
    with pytest.raises(InputError, match="smaller buffer"):
        engine.analyze(on_a_line(), **TEST, buffer_km=5000)


def test_a_market_that_reading_left_out_is_named_with_the_cause():
    panel = replace(on_a_line(), left_out={"Chicago": "it lacks 60% of its days"})
    for start in (DAYS[80], {"chicago": DAYS[80], "m00": DAYS[90]}):
        with pytest.raises(InputError, match="left out because it lacks 60%"):
            engine.analyze(panel, outcome="y", test=["chicago", "m00"], start=start)
