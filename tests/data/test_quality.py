from dataclasses import replace

import numpy as np

from engine.data.quality import Quality, plausible_outcomes, quality
from tests.support import panel_of, simulated_values


def test_ordinary_values_are_fine():
    assert (quality(panel_of(revenue=simulated_values()), "Revenue") == Quality.FINE).all()


def test_gaps_and_outliers_are_marked():
    values = simulated_values()
    values[3, 40] *= 3
    values[4, 50] = 0
    values[5] = np.nan
    filled = np.zeros(values.shape, dtype=bool)
    filled[6, 60] = True
    codes = quality(replace(panel_of(y=values), filled={"y": filled}), "y")
    assert [codes[3, 40], codes[4, 50], codes[6, 60]] == [Quality.HIGH, Quality.LOW, Quality.FILLED]
    assert (codes[5] == Quality.MISSING).all()
    assert np.count_nonzero(codes) == 3 + values.shape[1]


def test_an_outage_everywhere_is_marked_everywhere():
    values = simulated_values()
    values[:, 30] = 0
    assert (quality(panel_of(y=values), "y")[:, 30] == Quality.LOW).all()


def test_outcomes_come_before_spend_and_flags():
    values = simulated_values()
    flat = np.ones_like(values)
    panel = panel_of(
        population=flat * 5000, treated=flat, spend=values, visits=values, sales=values
    )
    assert plausible_outcomes(panel) == ("sales", "visits", "spend", "population", "treated")
