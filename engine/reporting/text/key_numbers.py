"""The figures and settings of a result, each with its label and its unit."""

import math
from collections.abc import Callable
from typing import NamedTuple

from engine.analysis.analysis import Analysis
from engine.data.names import in_order
from engine.data.periods import period_text
from engine.phrases import counted, listing, percent
from engine.reporting.gauge import Gauge
from engine.reporting.text.settings import setting_text
from engine.reporting.text.units import Units, confidence, p_text, range_text, signed_percent
from engine.reporting.text.words import duration_text
from engine.settings import declared
from engine.spec import AnalysisSettings
from engine.types import Interval


class KeyFigure(NamedTuple):
    label: str
    value: str
    unit: str
    range: str
    gauge: Gauge | None = None


def key_figures(analysis: Analysis) -> list[KeyFigure]:
    effect, returns, units = analysis.effect, analysis.returns, Units.of(analysis)
    level, worth, figures = confidence(analysis.spec.alpha), analysis.spec.unit_value, []

    def add(
        label: str,
        value: float | None,
        interval: Interval | None,
        unit: str,
        write: Callable[[float], str],
        mark: tuple[float, str] | None = (0, "zero"),
    ) -> None:
        if value is not None and interval is not None:
            span = f"{level} interval: {range_text(interval, write)}"
            gauge = mark and Gauge(value, interval, *mark)
            figures.append(KeyFigure(label, write(value), unit, span, gauge))

    add(
        "Lift",
        effect.lift,
        effect.lift_interval,
        "over what would have happened anyway",
        signed_percent,
    )
    total = f"in {counted(units.n_tested, 'market')}, {duration_text(analysis)}"
    incremental = f"Incremental {units.outcome}"
    add(incremental, effect.incremental, effect.incremental_interval, total, units.change)
    if returns is None:
        add("Average effect (ATT)", effect.att, effect.att_interval, units.per_market, units.change)
        return figures

    so_far = " so far" if analysis.status == "running" else ""
    spent = f"{units.money(abs(returns.spend))} {'spent' if returns.spend >= 0 else 'cut'}{so_far}"
    # Nobody says 0.0659 orders per dollar, but 65.9 for every thousand.
    per = 1
    if not units.is_money and abs(returns.iroas or 1) < 1:
        per = next((each for each in (1000, 100, 10) if each < abs(returns.spend)), 1)
    each = f"{units.round_money(per)} of the {spent}"
    if returns.iroas is not None and returns.iroas_interval:
        add(
            "Return on spend",
            per * returns.iroas,
            returns.iroas_interval.times(per),
            f"{'of' if units.is_money else 'extra'} {units.outcome} for every {each}",
            units.of_outcome,
            (per / worth, "break-even") if worth else (0, "zero"),
        )
    if returns.iroas and returns.iroas > 0 and not units.is_money:
        add(
            "Cost per incremental",
            returns.cost_per_incremental,
            returns.cost_interval,
            f"for each of the extra {units.outcome}",
            units.money,
            (worth, "break-even") if worth else None,
        )
    basis = f"{worth_text(units, worth or 0)}, after the {spent}"
    add("Profit", returns.profit, returns.profit_interval, basis, units.money, (0, "break-even"))
    return figures


def worth_text(units: Units, unit_value: float) -> str:
    if units.is_money and unit_value <= 1:
        return f"at a margin of {100 * unit_value:.6g}%"
    return f"with each worth {units.price(unit_value)}"


def range_reading(alpha: float) -> str:
    return (
        f"Each bar is a {confidence(alpha)} confidence interval: it holds the true value in "
        f"{100 * (1 - alpha):.4g} of 100 tests. Incremental means caused by the test."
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
            f"interval {range_text(effect.att_interval, units.change)}",
        ),
        ("Interval found by", f"{analysis.fit.inference.name()} inference"),
    ]
    if detectable is not None and math.isfinite(detectable):
        rows.append(("Minimum detectable effect", f"{percent(detectable)}, found 4 times in 5"))
    if returns and returns.cost_per_incremental is not None and returns.cost_interval:
        cost, span = returns.cost_per_incremental, range_text(returns.cost_interval, units.money)
        rows.append(("Cost per incremental", f"{units.money(cost)}; interval {span}"))
    return rows


def settings(analysis: Analysis) -> list[tuple[str, str]]:
    """Every choice behind the result, as labels and words."""
    spec, study, units = analysis.spec, analysis.study, Units.of(analysis)

    def span(first: int, last: int) -> str:
        dates = " to ".join(map(period_text, study.periods[[first, last]]))
        return f"{dates} ({counted(last - first + 1, units.period)})"

    options = {name: value for name, value in analysis.options if value not in (None, ())}
    source = f", from {spec.spend}" if isinstance(spec.spend, str) else ""
    starts = (
        f"{listing(cohort.spec.test, most=12)} from {cohort.spec.start}"
        for cohort in analysis.cohorts
    )
    rows: dict[str, object] = {
        "Test markets": listing(in_order(study.test_markets), most=60),
        "Test": span(study.n_pre, len(study.periods) - 1),
        "Starts": analysis.is_staggered and "; ".join(starts),
        "Pre-period": span(0, study.n_pre - 1),
        "Spend": analysis.spend is not None and units.money(analysis.spend.total) + source,
    }
    for name, setting in declared(AnalysisSettings).items():
        value = options if name == "options" else getattr(spec, name)
        rows[setting.named(units.period)] = value and setting_text(name, value, units.period)
    return [(label, str(value)) for label, value in rows.items() if value]
