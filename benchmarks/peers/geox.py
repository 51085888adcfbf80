"""Trials of Meridian GeoX with its default settings. Runs in the peers' environment."""

import time
from datetime import timedelta
from functools import cache
from typing import Any
from unittest.mock import patch

import meridian_geox as geox
import numpy as np
import pandas as pd
from tslearn.metrics import dtw

from benchmarks.planning.cases import Case, Trial, answer


def try_out(case: Case) -> list[Trial]:
    history = _rows(case.window([], case.starts[0] - case.duration, 0))
    config = geox.DesignConfig(experiment_duration=timedelta(days=case.duration))
    began = time.process_time()
    found = geox.run_design(history, config, geox.Constraints())
    seconds = time.process_time() - began
    best = found.design_metrics.sort_values("mde")["design_id"].head(case.n_designs)
    return [trial for name in best for trial in _trials(case, found.designs[name], seconds)]


def _trials(case: Case, design: Any, seconds: float) -> list[Trial]:
    (cell,) = design.designs.values()
    test, planned = sorted(cell.treatment_geos), float(cell.minimum_detectable_effect)
    draw = geox.analysis._get_placebo_masks
    latest: dict[str, Any] = {}
    # Most of an analysis goes into its placebo groups, which depend on the design alone.
    drawn_once = cache(lambda: draw(**latest))
    trials = []
    with patch.object(
        geox.analysis, "_get_placebo_masks", lambda **given: latest.update(given) or drawn_once()
    ):
        for start in case.starts:
            plain, lifted = (_effect(case, design, test, start, lift) for lift in (0, planned))
            observed = case.window(test, start, 0).loc[test].iloc[:, start:].sum(axis=None)
            is_found = lifted.p_value <= 0.1 and lifted.point_estimate > 0
            verdicts = bool(plain.p_value <= 0.1), bool(is_found)
            needed = float(-plain.lower_bound / observed), float(plain.upper_bound / observed)
            trials.append(Trial(len(test), planned, *verdicts, *needed, seconds))
    return trials


def _effect(case: Case, design: Any, test: list[str], start: int, lift: float) -> Any:
    table = case.window(test, start, lift)
    config = geox.AnalysisConfig(design, table.columns[start], table.columns[-1])
    (metrics,) = geox.analyze(_rows(table), config).results.values()
    return metrics.lift


def _rows(table: pd.DataFrame) -> pd.DataFrame:
    stacked = table.rename_axis(index="location", columns="date").stack()
    return stacked.rename("conversions").reset_index()


if __name__ == "__main__":
    # GeoX uses tslearn too, and neither tool is timed while that compiles.
    dtw(np.zeros(8), np.ones(8))
    answer(try_out)
