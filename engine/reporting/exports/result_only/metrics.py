"""Which metrics a result-only link may show, and the panel without the others."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import TypeVar

from engine.analysis.cells import Comparison
from engine.analysis.other_metrics import other_outcomes
from engine.data.formula import parse_formula
from engine.data.panel import Panel
from engine.data.quality import plausible_outcomes
from engine.spec import Spec
from engine.tracking.schedule import is_ahead, needs_of

Value = TypeVar("Value")


def optional_metrics(panel: Panel, spec: Spec) -> list[str]:
    """Those that an owner can choose to show beside the outcome."""
    if not is_ahead(panel.periods, spec.start):
        return other_outcomes(Comparison(panel, spec).first)
    own = {parse_formula(spec.outcome, panel.metrics).metric, *(each.spend for each in spec.groups)}
    return [metric for metric in plausible_outcomes(panel) if metric not in own]


def without_hidden(panel: Panel, spec: Spec, shown: Collection[str]) -> Panel:
    """With the `shown` metrics and those that the result is computed from, and without notes."""
    needs = needs_of(panel, spec)
    kept = {*shown, *needs.outcome, *needs.other_metrics}
    if isinstance(spec.reported, str):
        kept.update(parse_formula(spec.reported, panel.metrics).metrics)

    def only(by_metric: Mapping[str, Value]) -> dict[str, Value]:
        return {metric: each for metric, each in by_metric.items() if metric in kept}

    return replace(
        panel,
        values=only(panel.values),
        filled=only(panel.filled),
        partly_filled=only(panel.partly_filled),
        reconciliation=only(panel.reconciliation),
        rates=panel.rates & kept,
        notes=(),
    )
