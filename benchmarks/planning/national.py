"""Plans that start from a channel, a lift or a date, on draws of the simulated national retailer.

Each design is run twice on the dates that it was planned for: with nothing done, and with just the
lift that the plan said it would find.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import engine
from engine.analysis.cells import Comparison
from engine.data.sample.national import simulate_national
from engine.planning.planner import make_plan
from engine.planning.renewal import planned_design
from engine.planning.settings import PlanSettings
from engine.tracking.schedule import planned_spec

_STARTS = ("2025-02-03", "2025-04-14", "2025-06-16", "2025-08-25")
# The plan is made this long before the test.
_NOTICE = pd.Timedelta(days=21)
_N_DESIGNS = 3
_CHANNEL = {"spend": "meta_spend"}
_WAYS: dict[str, tuple[dict[str, Any], tuple[str, ...]]] = {
    "switch off": (_CHANNEL, _STARTS),
    "off and doubled": (_CHANNEL | {"levels": (0, 2), "max_share": 0.4}, _STARTS[::2]),
    "expect 2%": ({"expected_lift": 0.02}, _STARTS[::2]),
    "expect 4%": ({"expected_lift": 0.04}, _STARTS[1::2]),
    "Black Friday": (_CHANNEL, ("2024-11-18", "2024-11-25")),
}


def ways_to_plan(seeds: range) -> pd.DataFrame:
    rows = [
        {"way": way, **trial}
        for seed in seeds
        for panel in [simulate_national(seed)]
        for way, (asked, starts) in _WAYS.items()
        for start in starts
        for trial in _trials(panel, asked, start)
    ]
    trials = pd.DataFrame(rows).groupby("way", sort=False)
    return trials.mean().assign(trials=trials.size())


def _trials(panel: engine.Panel, asked: dict[str, Any], start: str) -> Iterator[dict[str, float]]:
    seen = panel.periods < pd.Timestamp(start) - _NOTICE
    values = {metric: own[:, seen] for metric, own in panel.values.items()}
    history = replace(panel, periods=panel.periods[seen], values=values)
    settings = PlanSettings(outcome="revenue", durations=(14, 28), planned_start=start, **asked)
    plan = make_plan(history, settings)
    for design in [] if plan.lift_needed else plan.designs[:_N_DESIGNS]:
        planned = planned_spec(planned_design(history, plan, design), history.periods, start)
        spec = planned.replace(end=planned.planned_end, planned_end=None)
        during = panel.periods.slice_indexer(spec.start, spec.end)
        revenue, errors = panel.values["revenue"].copy(), []
        for position, (name, markets) in enumerate(design.cells.items()):
            rows, lift = panel.find_markets(markets), settings.expected_lift
            if lift is None:
                level = settings.cell_levels[position]
                change = (level - 1) * panel.values["meta_spend"][rows, during].sum()
                errors.append(abs(design.spend_by_cell()[name] / change - 1))
                lift = (design.detectable_return or 0) * change / revenue[rows, during].sum()
            revenue[rows, during] *= 1 + lift
        lifted = replace(panel, values={**panel.values, "revenue": revenue})
        plain, changed = (Comparison(each, spec).analyses.values() for each in (panel, lifted))
        yield {
            "power": float(
                np.mean([each.effect.p_value <= settings.cell_alpha for each in changed])
            ),
            "false positives": any(each.effect.p_value <= settings.cell_alpha for each in plain),
            "planned lift": abs(design.detectable_lift or np.nan),
            "share": design.share,
            "error in spend": float(np.mean(errors)) if errors else np.nan,
        }
