import numpy as np
import pytest

import engine
from engine.analysis.analysis import Analysis
from engine.spec import Spec
from tests.analysis.checks.checking import N_PRE, check_of, day, failures, mended
from tests.support import panel_of, simulated_values


def with_blanks(values, row, columns, gaps):
    wide = panel_of(value=values).wide("value")
    wide.iloc[columns, row] = np.nan
    panel = engine.read_panel(wide.to_csv().encode(), gaps=gaps)
    return Analysis(panel, Spec(outcome="value", test="m00", start=day(N_PRE)))


def test_a_blank_read_as_zero_is_a_warning_and_no_event():
    analysis = with_blanks(simulated_values(), 0, [90, 91], "zero")
    assert analysis.effect.verdict == "decrease"
    assert failures(analysis) == ["fills"]
    assert f"m00 on {day(90)} and m00 on {day(91)}" in check_of(analysis, "fills").finding
    assert mended(analysis, "fills").effect.lift == pytest.approx(0, abs=0.02)


def test_a_fill_that_moves_nothing_is_a_note():
    values = simulated_values()
    values[0, N_PRE:] *= 1.2
    assert check_of(with_blanks(values, 0, [90], "auto"), "fills").status == "note"


def test_a_line_drawn_across_a_sale_is_a_warning():
    values = simulated_values()
    values[:, 90:93] *= 2
    assert "fills" in failures(with_blanks(values, 0, [90, 91, 92], "interpolate"))


def test_fills_in_a_control_or_just_before_the_start_count_too():
    values = simulated_values(n_markets=12)
    assert "fills" in failures(with_blanks(values, 0, [82, 83, 84, 85], "zero"))
    assert "fills" in failures(with_blanks(values, 5, list(range(90, 98)), "zero"))


def test_missing_rows_of_a_market_that_sells_little_are_believed():
    values = np.random.default_rng(0).poisson(1.5, (30, 100)).astype(float)
    analysis = with_blanks(values, 0, np.flatnonzero(values[0] == 0), "zero")
    assert check_of(analysis, "fills").status == "passed"
