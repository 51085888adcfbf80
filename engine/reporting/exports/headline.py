"""A test as a link stores it: for the list of tests, and for a later version to compare with."""

import math
from collections.abc import Mapping
from typing import Any

from engine.analysis.analysis import Analysis
from engine.analysis.cells import Comparison
from engine.data.panel import Panel
from engine.data.periods import period_unit, period_value
from engine.data.preparation import Preparation
from engine.json_safe import json_safe
from engine.reporting.text.tracking.plan import plan_sentence, standing_design
from engine.reporting.text.words import headline_sentence
from engine.spec import Spec
from engine.tracking.plan import SavedPlan
from engine.tracking.schedule import is_ahead, planned_periods, require_plannable

_STORED = ("verdict", "lift", "lift_interval", "att", "incremental", "p_value")
# Looser than another machine's rounding, and tighter than anything that a page shows.
_SAME = 1e-4


def headline_for(
    panel: Panel, spec: Spec, preparation: Preparation, plan: SavedPlan | None = None
) -> dict[str, Any]:
    """Of a planned, running or finished test. An impossible one raises an InputError."""
    if is_ahead(panel.periods, spec.start):
        require_plannable(panel, spec)
        design = standing_design(plan, spec)
        headline: dict[str, Any] = {
            "status": "planned",
            "sentence": plan_sentence(panel, spec),
            "results": {},
            "progress": (0, len(planned_periods(panel.periods, spec))),
            "detectable_lift": design and design.detectable_lift,
        }
    else:
        comparison = Comparison(panel, spec)
        first = next(iter(comparison.analyses.values()))
        headline = {
            "status": first.status,
            "sentence": headline_sentence(comparison),
            "results": _results(comparison),
            "progress": (first.study.n_post, first.study.n_post + first.study.n_remaining),
        }
    headline["dates"] = [*map(period_value, planned_periods(panel.periods, spec)[[0, -1]])]
    headline["unit"] = period_unit(panel.periods)
    headline["data"] = preparation.model_dump(mode="json", exclude_defaults=True)
    return json_safe(headline)


def still_holds(shared: Mapping[str, Any], comparison: Comparison) -> bool:
    return _agree(shared["results"], json_safe(_results(comparison)))


def _results(comparison: Comparison) -> dict[str, dict[str, Any]]:
    # A plain test is stored without the name of its cell.
    return {
        cell if comparison.spec.cells else "": _figures(analysis)
        for cell, analysis in comparison.analyses.items()
    }


def _figures(analysis: Analysis) -> dict[str, Any]:
    returns = analysis.returns
    return {name: getattr(analysis.effect, name) for name in _STORED} | {
        "spend": analysis.spend and analysis.spend.total,
        "iroas": returns and returns.iroas,
        "iroas_interval": returns and returns.iroas_interval,
    }


def _agree(then: Any, now: Any) -> bool:
    if isinstance(then, Mapping) and isinstance(now, Mapping):
        return all(_agree(value, now.get(name)) for name, value in then.items())
    if isinstance(then, list) and isinstance(now, list):
        return all(map(_agree, then, now))
    if isinstance(then, int | float) and isinstance(now, int | float):
        return math.isclose(then, now, rel_tol=_SAME)
    return bool(then == now)
