"""A plan in words, figures and a table."""

import pandas as pd

from engine.data.periods import period_text
from engine.phrases import counted, listing, percent
from engine.planning.design import Design
from engine.planning.margin import MARGIN
from engine.planning.planner import Plan
from engine.reporting.text.key_numbers import KeyFigure
from engine.reporting.text.tables import written
from engine.reporting.text.units import Units, confidence, signed_percent

_FEW, _MOST_LISTED = 6, 40


def plan_units(plan: Plan, currency: str = "") -> Units:
    return Units(plan.settings.outcome, plan.unit, currency)


def markets_text(design: Design, most: int = _FEW) -> str:
    if len(design.cells) == 1:
        return listing(design.markets, most=most)
    return "; ".join(f"{name}: {listing(each, most=most)}" for name, each in design.cells.items())


def design_label(design: Design, rank: int, units: Units) -> str:
    return f"Design {rank}: {counted(design.duration, units.period)} in {markets_text(design, 4)}"


def design_sentence(design: Design, units: Units) -> str:
    verb = "Add" if design.analysis.settings.spend_change == "add" else "Cut"
    where = markets_text(design) if _is_small(design) else counted(len(design.markets), "market")
    cells = f", in {len(design.cells)} cells," if len(design.cells) > 1 else ""
    return f"{verb} spend in {where}{cells} for {counted(design.duration, units.period)}."


def market_lines(design: Design) -> list[str]:
    """The markets that `design_sentence` has no room to name."""
    if _is_small(design):
        return []
    return [
        f"{f'Cell {name}' if len(design.cells) > 1 else 'Test markets'}: "
        f"{listing(markets, most=_MOST_LISTED)}."
        for name, markets in design.cells.items()
    ]


def reminder_sentence(design: Design, units: Units) -> str:
    return (
        f"This is your planned test of {counted(design.duration, units.period)}. Give its dates "
        "once it has run and your data covers it, or try it now on past dates."
    )


def power_sentence(design: Design, units: Units) -> str:
    if (lift := design.detectable_lift) is None:
        return f"However far {units.outcome} moves there, this test would not find it reliably."
    scope = " in a cell" if len(design.cells) > 1 else ""
    return (
        f"If {units.outcome} {'rises' if lift > 0 else 'falls'} by {percent(abs(lift))} or more"
        f"{scope}, this test should find it at least 4 times in 5. It may miss a smaller change."
    )


def budget_sentence(design: Design, units: Units) -> str | None:
    budget = design.analysis.settings.budget
    if budget is None or design.budget_lift is None or design.budget_power is None:
        return None
    sentence = (
        f"{'Spending' if design.budget_lift > 0 else 'Cutting'} {units.money(budget)} should move "
        f"it by {signed_percent(design.budget_lift)}, which would be found "
        f"{_chance(design.budget_power)} of the time."
    )
    if design.spend is None or abs(design.spend) <= budget:
        return sentence
    enough = units.money(abs(design.spend))
    return f"{sentence} That is too little: {enough} would be enough for 80%."


def scope_line(plan: Plan, design: Design) -> str:
    return (
        f"Compared with {counted(len(design.controls), 'control')}, in which nothing may change, "
        f"at {confidence(plan.settings.alpha)} confidence. Learnt from "
        f"{counted(len(design.periods), plan.unit)} of history, up to "
        f"{period_text(design.periods[-1])}."
    )


def margin_sentence(design: Design) -> str:
    return (
        f"The detectable lift includes a margin of {MARGIN - 1:.0%}, since "
        "markets drift, and do worse than their past suggests."
    )


def design_figures(design: Design, units: Units) -> list[KeyFigure]:
    lift, spend = written(design.detectable_lift, signed_percent), design.spend
    figures = [KeyFigure("Detectable lift", lift, "in the test markets", "with 80% power")]
    if spend is not None:
        label = "Spend needed" if spend > 0 else "Cut needed"
        daily = f"{units.money(abs(spend) / design.duration)} a {units.period}"
        figures.append(KeyFigure(label, units.money(abs(spend)), "total for the whole test", daily))
    if design.budget_lift is not None and design.budget_power is not None:
        bought = f"for a lift of {signed_percent(design.budget_lift)}"
        chance = _chance(design.budget_power)
        figures.append(KeyFigure("Power with your budget", chance, "chance to find it", bought))
    tested, error = f"in {counted(len(design.markets), 'test market')}", design.fit_error
    return [
        *figures,
        KeyFigure("Share", percent(design.share), "of the total over all markets", tested),
        KeyFigure(
            "Fit",
            written(error, lambda value: f"±{percent(value)}"),
            "lower is better",
            f"typical miss in one {units.period}",
        ),
    ]


def designs_table(plan: Plan, units: Units, most: int = _FEW) -> pd.DataFrame:
    """`most` limits the markets that are named for each cell."""
    settings, rows = plan.settings, []
    for rank, design in enumerate(plan.designs, 1):
        row = {
            "#": str(rank),
            "Detectable lift": written(design.detectable_lift, signed_percent),
            f"{units.period.capitalize()}s": str(design.duration),
        }
        if settings.unit_cost:
            row["Total spend"] = written(design.spend, units.money)
        if settings.budget:
            row["Budget's lift"] = written(design.budget_lift, signed_percent)
            row["Its power"] = written(design.budget_power, _chance)
        row["Share"] = percent(design.share)
        row["Fit"] = written(design.fit_error, lambda value: f"±{percent(value)}")
        rows.append({**row, "Test markets": markets_text(design, most)})
    return pd.DataFrame(rows)


def table_reading(plan: Plan) -> str:
    spend = " Spend is the total for the whole test." if plan.settings.unit_cost else ""
    if plan.settings.test:
        return f"Your split at each duration, the most sensitive first.{spend}"
    return (
        f"The best of {plan.n_scored:,} tried on your history. No two have more than half "
        f"of their freely chosen markets in common.{spend}"
    )


def _is_small(design: Design) -> bool:
    return len(design.cells) == 1 and len(design.markets) <= _FEW


def _chance(power: float) -> str:
    """No estimate of power is certain."""
    return "over\N{NO-BREAK SPACE}99%" if power > 0.99 else f"{power:.0%}"
