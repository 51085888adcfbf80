"""The figures and settings of a result, each with its label and its unit."""

import math
from collections.abc import Callable
from typing import NamedTuple

from engine.analysis.analysis import Analysis
from engine.data.names import in_order
from engine.data.periods import period_text
from engine.phrases import counted, listing, percent
from engine.reporting.text.units import Units, confidence, p_text, range_text, signed_percent
from engine.reporting.text.words import SIDES
from engine.types import Interval


class KeyFigure(NamedTuple):
    label: str
    value: str
    unit: str
    range: str


def key_figures(analysis: Analysis) -> list[KeyFigure]:
    effect, returns, units = analysis.effect, analysis.returns, Units.of(analysis)
    level, figures = confidence(analysis.spec.alpha), []

    def add(
        label: str,
        value: float | None,
        interval: Interval | None,
        unit: str,
        write: Callable[[float], str],
    ) -> None:
        if value is not None and interval is not None:
            span = f"{level} range: {range_text(interval, write)}"
            figures.append(KeyFigure(label, write(value), unit, span))

    span = counted(analysis.study.n_post, units.period)
    total = f"in total, over {counted(units.n_tested, 'market')} and {span}"
    add("Lift", effect.lift, effect.lift_interval, "against no test at all", signed_percent)
    add(
        f"Incremental {units.outcome}",
        effect.incremental,
        effect.incremental_interval,
        total,
        units.change,
    )
    if returns is None:
        add("Average effect (ATT)", effect.att, effect.att_interval, units.per_market, units.change)
        return figures
    spent = f"{units.money(abs(returns.spend))} {'spent' if returns.spend >= 0 else 'cut'}"
    one = units.money(1).replace(".00", "") if units.currency else "unit"
    each = f"{units.outcome} per {one} of the {spent}"
    add("Return on spend", returns.iroas, returns.iroas_interval, each, units.of_outcome)
    if returns.iroas and returns.iroas > 0 and not units.is_money:
        cost, interval = returns.cost_per_incremental, returns.cost_interval
        add(
            "Cost per incremental",
            cost,
            interval,
            f"per extra unit of {units.outcome}",
            units.money,
        )
    basis = f"at {units.price(analysis.spec.unit_value or 0)} a unit, after {spent}"
    add("Profit", returns.profit, returns.profit_interval, f"in total, {basis}", units.money)
    return figures


def range_reading(alpha: float) -> str:
    return (
        f"A {confidence(alpha)} range is built to hold the true value in {100 * (1 - alpha):.4g} "
        "of 100 tests. Incremental means caused by the test."
    )


def statistics(analysis: Analysis) -> list[tuple[str, str]]:
    """The figures that an analyst asks for next."""
    effect, returns, units = analysis.effect, analysis.returns, Units.of(analysis)
    alpha, detectable = analysis.spec.alpha, effect.detectable_lift
    rows = [
        ("p-value", f"{p_text(effect.p_value, alpha)}; an effect needs {alpha:g} or less"),
        (
            "Average effect (ATT)",
            f"{units.change(effect.att)} {units.per_market}; "
            f"range {range_text(effect.att_interval, units.change)}",
        ),
        ("Range found by", f"{analysis.fit.inference.name()} inference"),
    ]
    if detectable is not None and math.isfinite(detectable):
        rows.append(("Lift that such a test finds 4 times in 5", percent(detectable)))
    if returns and returns.cost_per_incremental is not None and returns.cost_interval:
        cost, span = returns.cost_per_incremental, range_text(returns.cost_interval, units.money)
        rows.append(("Cost per incremental", f"{units.money(cost)}; range {span}"))
    return rows


def settings(analysis: Analysis) -> list[tuple[str, str]]:
    """Every choice behind the result, as labels and words."""
    spec, study, units = analysis.spec, analysis.study, Units.of(analysis)

    def span(first: int, last: int) -> str:
        dates = " to ".join(map(period_text, study.periods[[first, last]]))
        return f"{dates} ({counted(last - first + 1, units.period)})"

    options = (
        f"{name} = {listing(value) if isinstance(value, tuple) else value}"
        for name, value in analysis.options
        if value not in (None, ())
    )
    source = f", from {spec.spend}" if isinstance(spec.spend, str) else ""
    rows = {
        "Outcome": units.outcome,
        "Test markets": listing(in_order(study.test_markets), most=60),
        "Test": span(study.n_pre, len(study.periods) - 1),
        "Cooldown": spec.cooldown and f"the last {counted(spec.cooldown, units.period)} of those",
        "History": span(0, study.n_pre - 1),
        "Possible controls": counted(len(study.controls), "market"),
        "Excluded markets": listing(in_order(spec.exclude), most=60),
        "Excluded periods": listing(spec.exclude_periods, most=30),
        "Method": analysis.method.title,
        "Options": "; ".join(options),
        "Confidence": f"{confidence(spec.alpha)}, looking for {SIDES[spec.alternative]}",
        "Spend": analysis.spend is not None and units.money(analysis.spend) + source,
        "Value of one unit": spec.unit_value and units.price(spec.unit_value),
    }
    return [(label, str(value)) for label, value in rows.items() if value]
