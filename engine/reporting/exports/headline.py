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
from engine.reporting.conclusion import conclusion_of, conclusion_of_plan
from engine.reporting.text.channel import channel_of
from engine.reporting.text.tracking.plan import standing_design
from engine.reporting.text.units import Units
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
        design = standing_design(panel, plan, spec)
        conclusion = conclusion_of_plan(panel, spec, plan)
        headline: dict[str, Any] = {
            "results": {},
            "progress": (0, len(planned_periods(panel.periods, spec))),
            "detectable_lift": design and design.detectable_lift,
        }
    else:
        comparison = Comparison(panel, spec)
        conclusion, study = conclusion_of(comparison), comparison.longest.study
        headline = {
            "results": _results(comparison),
            "cells": _more_of(comparison),
            "progress": (study.n_post, study.n_post + study.n_remaining),
        }
    headline |= {"status": conclusion.state, "sentence": conclusion.banner.sentence}
    headline["conclusion"] = {
        "kind": conclusion.banner.kind,
        "badge": conclusion.banner.badge,
        "decision": conclusion.decision,
        "is_in_doubt": bool(conclusion.doubts),
    }
    headline["dates"] = [*map(period_value, planned_periods(panel.periods, spec)[[0, -1]])]
    headline["unit"] = period_unit(panel.periods)
    headline["data"] = preparation.model_dump(mode="json", exclude_defaults=True)
    return json_safe(headline)


def still_holds(shared: Mapping[str, Any], comparison: Comparison) -> bool:
    return _agree(shared["results"], json_safe(_results(comparison)))


def correction_of(shared: Mapping[str, Any], comparison: Comparison) -> str:
    """Why today's figures differ, where only the money does."""
    now = json_safe(_results(comparison))
    if not all(
        _agree({name: then.get(name) for name in _STORED}, now.get(cell))
        for cell, then in shared["results"].items()
    ):
        return ""
    return (
        "The lift is the same, and the return was corrected: it now sets the effect against the "
        "spend of the same markets and periods, and allows for the error of a spend from a column."
    )


def _results(comparison: Comparison) -> dict[str, dict[str, Any]]:
    """The figures that a later version must give again."""
    return {cell: _figures(analysis) for cell, analysis in _by_cell(comparison).items()}


def _more_of(comparison: Comparison) -> dict[str, dict[str, Any]]:
    """What else the list of tests needs of each cell."""
    verdicts = comparison.table()["verdict"]
    return {
        cell: {
            "verdict": verdict,
            "kind": analysis.kind,
            "channel": channel_of(analysis),
            "is_money": Units.of(analysis).is_money,
            "spend_source": analysis.spend and analysis.spend.source,
            "iroas_error": analysis.returns and analysis.returns.iroas_error,
            "profit": analysis.returns and analysis.returns.profit,
        }
        for (cell, analysis), verdict in zip(_by_cell(comparison).items(), verdicts, strict=True)
    }


def _by_cell(comparison: Comparison) -> dict[str, Analysis]:
    """A plain test is stored without the name of its cell."""
    return comparison.analyses if comparison.spec.cells else {"": comparison.first}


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
