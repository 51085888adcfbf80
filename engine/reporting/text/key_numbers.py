"""The figures and settings of a result, each with its label and its unit."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from engine.analysis.analysis import Analysis
from engine.analysis.cells import Comparison
from engine.analysis.money.returns import Returns
from engine.analysis.money.spend import Spend
from engine.data.periods import period_text
from engine.phrases import counted, listing, percent
from engine.reporting.gauge import Gauge
from engine.reporting.text.channel import sign_of, subject_of
from engine.reporting.text.markets import markets_list
from engine.reporting.text.settings import setting_text
from engine.reporting.text.units import (
    Units,
    chance_text,
    confidence,
    p_text,
    range_text,
    signed_percent,
)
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
    """Those of a cut are the channel's, and so have the other sign."""
    effect, units, sign = analysis.effect, Units.of(analysis), sign_of(analysis)
    card, totals = partial(_card, analysis), effect.incremental_interval
    extent = f"in {counted(units.n_tested, 'market')}, {duration_text(analysis)}"
    if sign > 0:
        anyway = "over what would have happened anyway"
        figures = [
            card("Lift", effect.lift, effect.lift_interval, anyway, signed_percent),
            card(
                f"Incremental {units.outcome}",
                effect.incremental,
                totals,
                extent,
                partial(units.rough_change, interval=totals),
            ),
        ]
    else:
        whose = f"that {subject_of(analysis)} drives"
        figures = [
            card(
                f"Share of {units.outcome}",
                effect.lift,
                effect.lift_interval,
                whose,
                percent,
                sign=-1,
            ),
            card(
                f"Incremental {units.outcome}",
                effect.incremental,
                totals,
                f"lost without it, {extent}",
                partial(units.rough, interval=totals),
                sign=-1,
            ),
        ]
    if analysis.returns and analysis.spend:
        figures += _money(analysis, analysis.returns, analysis.spend)
    else:
        figures.append(
            card(
                "Average effect (ATT)",
                effect.att,
                effect.att_interval,
                units.per_market,
                units.change,
            )
        )
    return [figure for figure in figures if figure]


def _money(analysis: Analysis, returns: Returns, spend: Spend) -> list[KeyFigure | None]:
    units, worth, card = Units.of(analysis), analysis.spec.unit_value, partial(_card, analysis)
    assumed, per = " (assumed)" * spend.is_assumed, units.per_spend(returns.iroas or 1)
    verb = (
        ("planned cut" if spend.is_cut else "planned")
        if assumed
        else "cut"
        if spend.is_cut
        else "spent"
    )
    spent = (
        f"{units.spend(abs(spend.total), spend)} {verb}{' so far' * (analysis.status == 'running')}"
    )
    each = f"for every {units.round_money(per)} of the {spent}"
    cost = "their cost" if spend.is_cut else f"the {spent}"
    has_cost = returns.iroas and returns.iroas > 0 and not units.is_money
    return [
        card(
            f"Return on spend{assumed}",
            returns.iroas and per * returns.iroas,
            returns.iroas_interval and returns.iroas_interval.times(per),
            f"{'of' if units.is_money else 'extra'} {units.outcome} {each}",
            units.alike(per * (returns.iroas or 0)),
            (per / worth, "break-even") if worth else (0, "zero"),
        ),
        card(
            f"Cost per incremental{assumed}",
            returns.cost_per_incremental if has_cost else None,
            returns.cost_interval,
            f"for each of the extra {units.outcome}",
            units.money,
            (worth, "break-even") if worth else None,
        ),
        card(
            f"Profit{' from the ads' * spend.is_cut}{assumed}",
            returns.profit,
            returns.profit_interval,
            f"{worth_text(units, worth or 0)}, after {cost}",
            partial(units.rough_money, interval=returns.profit_interval),
            (0, "break-even"),
            sign=sign_of(analysis),
        ),
    ]


def _card(
    analysis: Analysis,
    label: str,
    value: float | None,
    interval: Interval | None,
    unit: str,
    write: Callable[[float], str],
    mark: tuple[float, str] | None = (0, "zero"),
    *,
    sign: int = 1,
) -> KeyFigure | None:
    if value is None or interval is None:
        return None
    value, interval = sign * value, interval.times(sign)
    span = f"{confidence(analysis.spec.alpha)} interval: {range_text(interval, write)}"
    return KeyFigure(label, write(value), unit, span, mark and Gauge(value, interval, *mark))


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
        ("Chance that the effect is above zero", chance_text(analysis.chance_above(0))),
        ("Interval found by", f"{analysis.fit.inference.name()} inference"),
    ]
    if detectable is not None and math.isfinite(detectable):
        rows.append(("Minimum detectable effect", f"{percent(detectable)}, found 4 times in 5"))
    if returns and returns.cost_per_incremental is not None and returns.cost_interval:
        cost, span = returns.cost_per_incremental, range_text(returns.cost_interval, units.money)
        rows.append(("Cost per incremental", f"{units.money(cost)}; interval {span}"))
    return rows


def settings(comparison: Comparison) -> list[tuple[str, str]]:
    """Every choice behind the result: once where all cells agree, and otherwise for each cell."""
    spec, first, rows = comparison.spec, comparison.first, list[tuple[str, str]]()
    each = {cell: _of_a_cell(analysis) for cell, analysis in comparison.analyses.items()}
    for label in each[next(iter(each))]:
        values = {cell: own[label] for cell, own in each.items()}
        shared = {label: next(iter(values.values()))} if len(set(values.values())) == 1 else None
        rows += (shared or {f"{label}: {cell}": value for cell, value in values.items()}).items()
    options = {name: value for name, value in first.options if value not in (None, ())}
    for name, setting in declared(AnalysisSettings).items():
        value = options if name == "options" else getattr(spec, name)
        rows.append(
            (
                setting.named(first.study.unit),
                setting_text(name, value, first.study.unit) if value else "",
            )
        )
    return [(label, value) for label, value in rows if value]


def _of_a_cell(analysis: Analysis) -> dict[str, str]:
    """With the controls that it led to, which a reader without the app cannot look up."""
    study, units, spend, given = (
        analysis.study,
        Units.of(analysis),
        analysis.spend,
        analysis.spec.spend,
    )

    def span(first: int, last: int) -> str:
        dates = " to ".join(map(period_text, study.periods[[first, last]]))
        return f"{dates} ({counted(last - first + 1, units.period)})"

    cohorts = (*analysis.cell.cohorts, *analysis.cell.waiting)
    starts = (f"{listing(each.test, most=12)} from {each.start}" for each in cohorts)
    weights = (f"{name} ({percent(it)})" for name, it in (analysis.fit.weights or {}).items())
    spent = units.money(spend.total) if spend else ""
    if isinstance(given, str):
        spent += f", from {given}"
    elif spend and given is not None and given != spend.total:
        spent += f" of {units.money(given)}"
    return {
        "Test markets": markets_list(analysis.panel, study.test_markets),
        "Test": span(study.n_pre, len(study.periods) - 1),
        "Starts": "; ".join(starts) if cohorts[1:] else "",
        "Pre-period": span(0, study.n_pre - 1),
        "Spend": spent,
        "Controls used": listing(weights),
    }
