"""A plan in words, figures and a table."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.analysis.effect import POWER
from engine.data.periods import period_text
from engine.geography.codes import with_names
from engine.phrases import amount, counted, listing, percent
from engine.planning.design import Design
from engine.planning.planner import Plan, rounded_up
from engine.planning.settings import Kind
from engine.reporting.text.key_numbers import KeyFigure
from engine.reporting.text.planning import channel
from engine.reporting.text.tables import written
from engine.reporting.text.units import Units, chance_text, confidence, is_money, signed_percent
from engine.tracking.plan import PlannedDesign

_FEW = 6
# Beyond this lift, a return that was measured at today's spend is unlikely to hold.
_LARGE_LIFT = 0.3


class KindWords(NamedTuple):
    name: str
    meaning: str
    action: str
    money: str


KINDS: dict[Kind, KindWords] = {
    "heavy-up": KindWords(
        "Heavy-up",
        "The test markets get more spend than usual, and the controls stay as they are.",
        "Add spend",
        "Extra spend",
    ),
    "holdout": KindWords(
        "Holdout",
        "A new campaign runs in the test markets only, and the controls are held out from it.",
        "Run the new campaign",
        "Campaign spend",
    ),
    "go-dark": KindWords(
        "Go-dark",
        "Spend is stopped or cut in the test markets, and the controls stay as they are.",
        "Cut spend",
        "Spend to cut",
    ),
}


def plan_units(plan: Plan, currency: str = "") -> Units:
    outcome = plan.settings.outcome
    return Units(outcome, plan.unit, currency, is_money(plan.outcome))


def kind_name(plan: Plan) -> str:
    return "Levels of spend" if plan.settings.is_mixed else KINDS[plan.settings.kind].name


def markets_text(design: Design, most: int = _FEW) -> str:
    """The largest first, since the list may be cut short."""
    cells = {
        name: _listed(design, sorted(markets, key=design.largest_first.index), most)
        for name, markets in design.cells.items()
    }
    return "; ".join(f"{name}: {each}" if len(cells) > 1 else each for name, each in cells.items())


def answer(plan: Plan, design: Design, units: Units) -> list[str]:
    """The first is the headline: what to do, unless no test does what was asked."""
    told = [design_sentence(design, units), *sentences(design, units), *market_lines(design)]
    if shortfall := plan.lift_shortfall():
        verdict, _, reasons = shortfall.partition(". ")
        return [f"{verdict}.", reasons, f"The nearest: {told[0]}", *told[1:]]
    return [told[0], *filter(None, [shortfall_sentence(plan, design, units)]), *told[1:]]


def sentences(design: Design, units: Units) -> list[str]:
    """What the design can find, after the sentence that says what to do."""
    of_channel = channel.return_sentence, channel.expected_sentence, channel.break_even_sentence
    told = of_channel if design.detectable_return else (power_sentence, budget_sentence)
    return [sentence for tell in told if (sentence := tell(design, units))]


def is_too_blunt(design: Design, units: Units) -> bool:
    """Whether a channel's test would miss the expected return, or not tell it from break-even."""
    is_missed = bool(design.settings.spend) and (design.budget_power or 1) < POWER
    return is_missed or channel.tells_break_even(design, units) is False


def design_sentence(design: Design, units: Units) -> str:
    where = markets_text(design) if _is_small(design) else counted(len(design.markets), "market")
    if column := design.settings.spend:
        counts = [counted(len(markets), "market") for markets in design.cells.values()]
        places = zip(design.settings.cell_levels, counts if counts[1:] else [where], strict=True)
        return (
            f"{channel.joined(column, list(places))} for {counted(design.duration, units.period)}."
        )
    cells = f", in {len(design.cells)} cells," if len(design.cells) > 1 else ""
    action = KINDS[design.settings.kind].action
    total = abs(sum(design.spend_by_cell().values()))
    money = f": {units.money(total)} in all" if total else ""
    return f"{action} in {where}{cells} for {counted(design.duration, units.period)}{money}."


def market_lines(design: Design, most: int = _FEW) -> list[str]:
    """The markets that `design_sentence` has no room to name."""
    if _is_small(design):
        return []
    return [
        f"{cell_title(design, name)}: "
        f"{_listed(design, sorted(markets, key=design.largest_first.index), most)}."
        for name, markets in design.cells.items()
    ]


def cell_title(design: Design, name: str) -> str:
    if len(design.cells) == 1:
        return "Test markets"
    return name if design.settings.spend else f"Cell {name}"


def reminder_sentence(design: PlannedDesign) -> str:
    lift = design.detectable_lift
    finds = f", with an 80% chance of finding a lift of {signed_percent(lift)}" if lift else ""
    return (
        f"This is your planned test of {counted(design.duration, design.unit)}{finds}. Check its "
        "dates, and save it. Its result will be set beside the plan."
    )


def power_sentence(design: Design, units: Units) -> str:
    if (lift := design.detectable_lift) is None:
        return f"However far {units.outcome} moves there, this test would not find it reliably."
    scope = " in a cell" if len(design.cells) > 1 else ""
    return (
        f"If {units.outcome} {'rises' if lift > 0 else 'falls'} by {percent(abs(lift))} or more"
        f"{scope}, this test should find it 4 times in 5. It may miss a smaller change."
    )


def budget_sentence(design: Design, units: Units) -> str | None:
    budget = design.settings.budget
    if budget is None or design.budget_lift is None or design.budget_power is None:
        return None
    return (
        f"{'Spending' if design.budget_lift > 0 else 'Cutting'} {units.price(budget)} should move "
        f"it by {signed_percent(design.budget_lift)}, which would be found "
        f"{chance_text(design.budget_power)} of the time."
    )


def enough_budget(design: Design) -> float | None:
    """Where the budget is too small for this design, the round amount that would do."""
    budget, spend = design.settings.budget, design.analysis.spend
    return rounded_up(spend) if budget and np.inf > spend > budget else None


def shortfall_sentence(plan: Plan, design: Design, units: Units) -> str | None:
    if (enough := enough_budget(design)) is None or plan.lift_needed:
        return plan.lift_shortfall()
    if plan.settings.spend:
        return f"This changes the spend by {units.money(enough)}, which is more than your budget."
    nearest = "" if plan.settings.test else " These designs come nearest."
    return (
        f"Your budget is too small to find its effect reliably.{nearest} For this one, "
        f"{units.money(enough)} would be enough for 80%."
    )


def cautions(plan: Plan, design: Design) -> list[str]:
    lift = design.detectable_lift or 0
    large = (
        f"A lift of {signed_percent(lift)} is more than most campaigns cause, and the return on "
        "spend usually falls well before it. Larger markets would need less."
    )
    return plan.notes_on(design) + [large] * (design.spend is not None and lift > _LARGE_LIFT)


def scope_line(plan: Plan, design: Design) -> str:
    settings = plan.settings
    sides = "" if settings.alternative == "two-sided" else ", one-sided"
    beyond = f" more than {plan.buffer_km:,.0f} km away" if plan.buffer_km >= 1 else ""
    near = f" {counted(len(design.buffered), 'closer market')} may see the ads, and play no part."
    return (
        f"Compared with {counted(len(design.controls), 'control')}{beyond}, in which nothing may "
        f"change, at {confidence(settings.alpha)} confidence{sides}."
        f"{near * bool(design.buffered)} Based on "
        f"{counted(len(design.periods), plan.unit)} of history, up to "
        f"{period_text(design.periods[-1])}.{_season(design)}"
    )


def _season(design: Design) -> str:
    if (start := design.settings.planned_start) is None:
        return ""
    if not design.n_years:
        return (
            f" It holds no earlier year for a start on {start}, so the season is not allowed for."
        )
    noise = design.analysis.season_noise
    noisier = (
        "Its noise is taken to be the usual"
        if noise is None or abs(noise - 1) < 0.05
        else f"Its noise is {noise:.1f} times the usual"
    )
    return (
        f" Sales and spend are those of the season from {start}, forecast from "
        f"{counted(design.n_years, 'earlier year')}. {noisier}."
    )


def design_figures(design: Design, units: Units) -> list[KeyFigure]:
    lift, spend = written(design.detectable_lift, signed_percent), design.spend
    figures = [KeyFigure("Minimum detectable effect", lift, "in the test markets", "80% power")]
    if design.settings.spend:
        # Rises and falls have no one lift to show.
        figures = channel.channel_figures(design, units) + figures * (not design.settings.is_mixed)
    elif spend is not None:
        label = "Spend needed" if spend > 0 else "Cut needed"
        daily = f"{units.money(abs(spend) / design.duration)} a {units.period}"
        figures.append(KeyFigure(label, units.money(abs(spend)), "total for the whole test", daily))
    if design.budget_lift and design.budget_power is not None and not design.settings.spend:
        bought = f"a lift of {signed_percent(design.budget_lift)}"
        chance = chance_text(design.budget_power)
        figures.append(KeyFigure("Power with your budget", chance, "chance of finding", bought))
    tested, miss = f"in {counted(len(design.markets), 'test market')}", _miss(design)
    share = KeyFigure("Share tested", percent(design.share), "of the total in all markets", tested)
    fit = KeyFigure("Fit", miss, f"miss in a typical {units.period}", "lower is better")
    figures += [share] if design.settings.spend else [share, fit]
    if design.balance is not None:
        balance = f"{design.balance:.0%}"
        figures.append(KeyFigure("Balance", balance, "match with all markets", "in size and shape"))
    return figures


def designs_table(plan: Plan, units: Units, most: int = _FEW) -> pd.DataFrame:
    """`most` limits the markets that are named for each cell."""
    settings, rows = plan.settings, []
    for rank, design in enumerate(plan.designs, 1):
        row = {
            "#": str(rank),
            "Detectable lift": written(design.detectable_lift, signed_percent),
            f"{units.period.capitalize()}s": str(design.duration),
        }
        if settings.spend:
            row = {
                "#": row["#"],
                "Detectable return": written(design.detectable_return, amount),
            } | row
            row["Spend changed"] = units.money(design.analysis.spend)
        elif settings.unit_cost:
            row["Spend needed"] = written(design.spend, units.money)
        if settings.budget and not settings.spend:
            row["Power with budget"] = written(design.budget_power, chance_text)
        row |= {"Share": percent(design.share), "Fit": _miss(design)}
        if design.balance is not None:
            row["Balance"] = f"{design.balance:.0%}"
        rows.append({**row, "Test markets": markets_text(design, most)})
    return pd.DataFrame(rows)


def table_reading(plan: Plan) -> str:
    first = f"can find the smallest {'return' if plan.settings.spend else 'lift'}"
    if plan.lift_needed:
        first = "can find the smallest lift"
    elif plan.budget_needed:
        first = "needs the least spend"
    elif plan.settings.expected_lift:
        first = "is the cheapest that finds your lift"
    if plan.settings.test:
        return f"Your markets at each duration. The first {first}."
    return f"The best of {plan.n_scored:,} that were tried on your history. The first {first}."


def _listed(design: Design, markets: list[str], most: int) -> str:
    shown = with_names((*design.markets, *design.controls, *design.exclude))
    return listing((shown[market] for market in markets), most=most)


def _miss(design: Design) -> str:
    return written(design.fit_error, percent)


def _is_small(design: Design) -> bool:
    return len(design.cells) == 1 and len(design.markets) <= _FEW
