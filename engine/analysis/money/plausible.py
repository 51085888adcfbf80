"""Amounts that can be computed with, but are probably not what was meant."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from engine.data.formula import parse_formula
from engine.data.panel import Panel
from engine.data.vocabulary import COUNT, SALES, SPEND, TRAFFIC, plain, words
from engine.phrases import amount
from engine.spec import AnalysisSettings
from engine.types import FloatArray

OutcomeKind = Literal["money", "count", "other"]

_REVENUE = frozenset({"revenue", "gmv", "turnover", "umsatz", "ingresos", "receita", "omzet"})
MONEY_WORDS = SPEND | _REVENUE | {"profit", "margin"}
# Sales may be money or pieces. Money shows by its cents.
_EITHER = SALES - {"y", "outcome"} | {"amount"}
_COUNTED = COUNT | TRAFFIC | {"customers", "subscribers", "subscriptions", "count", "qty"}
_SOLD = frozenset({"orders", "purchases", "transactions", "bookings", "bestellungen", "pedidos"})
_LEAST_MARGIN = 0.02


class Doubt(NamedTuple):
    fact: str
    advice: str
    unit_value: float | None = None
    """The one that was probably meant."""


def outcome_kind(panel: Panel, outcome: str) -> OutcomeKind:
    formula = parse_formula(outcome, panel.metrics)
    kinds = {_metric_kind(metric, panel.values) for metric in formula.metrics}
    return kinds.pop() if len(kinds) == 1 and not formula.divisor else "other"


def value_doubt(panel: Panel, settings: AnalysisSettings) -> Doubt | None:
    """About the value of one unit."""
    if (value := settings.unit_value) is None or value <= 0:
        return None
    outcome, kind = settings.outcome, outcome_kind(panel, settings.outcome)
    if kind == "money" and value > 1:
        meant = value / 100 if value <= 100 else None
        return Doubt(
            f"The profit takes each 1 of {outcome} to earn {value:g}, which is a margin of "
            f"{100 * value:,.6g}%.",
            f"For a margin of {value:g}%, give {meant:g}."
            if meant
            else "Give a share, such as 0.4.",
            meant,
        )
    if kind == "money" and value < _LEAST_MARGIN:
        meant = 100 * value if value <= 0.01 else None
        return Doubt(
            f"The profit rests on a margin of only {100 * value:.6g}% of {outcome}.",
            "Give what is left after the cost of goods and delivery, and before advertising.",
            meant,
        )
    if kind == "count" and value <= 1 and (basket := _revenue_of_each(panel, outcome)) > 20:
        return Doubt(
            f"The profit takes each of the {outcome} to be worth {value:g}, though one brings "
            f"about {amount(basket)} of revenue.",
            f"If {value:g} is your margin, one is worth {amount(value * basket)}.",
            round(value * basket, 2),
        )
    return None


def sign_doubt(settings: AnalysisSettings, totals: Sequence[float]) -> Doubt | None:
    """About typed totals, of which a cut is negative, against the kind of test."""
    if settings.kind == "go-dark" and any(total > 0 for total in totals):
        return Doubt(
            "The test is a go-dark, but its spend is given as added.",
            "Give the amount that was saved as a cut, which is negative.",
        )
    if settings.kind in ("heavy-up", "holdout") and any(total < 0 for total in totals):
        return Doubt(
            f"The test is a {settings.kind}, but its spend is given as a cut.",
            "Give the amount that was added, or make the test a go-dark.",
        )
    return None


def _metric_kind(metric: str, values: Mapping[str, FloatArray]) -> OutcomeKind:
    found = words(metric)
    has_cents = bool(np.mean(values[metric][:: 1 + len(values[metric]) // 20, -100:] % 1 > 0) > 0.5)
    if found & MONEY_WORDS or (found & (_EITHER | {"value"}) and found != {"value"} and has_cents):
        return "money"
    return "count" if found & _COUNTED and "value" not in found else "other"


def _revenue_of_each(panel: Panel, outcome: str) -> float:
    """Zero unless the outcome counts sales, and the data has their revenue."""
    revenue = next((metric for metric in panel.metrics if plain(metric) in _REVENUE), None)
    if revenue is None or outcome not in panel.metrics or plain(outcome) not in _SOLD:
        return 0.0
    return float(np.nansum(panel.values[revenue]) / (np.nansum(panel.values[outcome]) or np.inf))
