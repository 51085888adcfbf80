"""What several cells say together: which one won, or which level of spend pays best."""

import math
from contextlib import suppress
from typing import NamedTuple

from engine.analysis.analysis import Analysis
from engine.analysis.cells import Comparison
from engine.analysis.money.levels import Levels
from engine.errors import InputError
from engine.phrases import counted, listing
from engine.reporting.conclusion.advice import IN_STEPS
from engine.reporting.conclusion.verdicts import payback_of
from engine.reporting.text.cell_tables import level_text
from engine.reporting.text.channel import channel_of
from engine.reporting.text.units import Units, chance_text
from engine.reporting.text.words import progress_text

_MOST_TOLD = 6


class Told(NamedTuple):
    kind: str
    badge: str
    sentence: str
    details: tuple[str, ...]
    advice: tuple[str, ...]


def told(comparison: Comparison) -> Told:
    levels = levels_told(comparison)
    if comparison.status == "running":
        found = _so_far(comparison)
    else:
        found = _of_levels(comparison, levels) if levels else _of_rivals(comparison)
    if any(each.spend and each.spend.is_assumed for each in comparison.analyses.values()):
        assumed = "Every return and profit here assumes the planned spend."
        return found._replace(details=(*found.details, assumed))
    return found


def levels_told(comparison: Comparison) -> Levels | None:
    """Where the cells are levels of one channel's usual spend, and not rival campaigns."""
    analyses = comparison.analyses.values()
    is_one_channel = channel_of(comparison.first) or len(set(map(_is_cut, analyses))) > 1
    if len(analyses) > 1 and is_one_channel:
        with suppress(InputError):
            levels = Levels.of(comparison.analyses)
            if levels.are_distinct and all(math.isfinite(it.multiple) for it in levels.levels):
                return levels
    return None


def _so_far(comparison: Comparison) -> Told:
    longest, leader = comparison.longest, comparison.leader()
    standing = f"so far {leader} is ahead, but no cell has won yet"
    standing = standing if leader else "it is too soon to compare the cells"
    left = counted(longest.study.n_remaining, f"more {longest.study.unit}")
    return Told(
        "info",
        "Running",
        f"{progress_text(longest)}: {standing}.",
        ("The intervals are widened while the test runs, so it is safe to look often.",),
        (f"Let the test run for {left}, and change nothing in any market meanwhile.",),
    )


def _of_rivals(comparison: Comparison) -> Told:
    winner, leader, analyses = comparison.winner(), comparison.leader(), comparison.analyses
    verdicts = comparison.table()["verdict"]
    each = tuple(_of_a_cell(name, one, verdicts[name]) for name, one in analyses.items())
    each = each if len(each) <= _MOST_TOLD else ()
    basis = (
        "The cells are compared on their return on spend."
        if comparison.compared_by == "return"
        else "The cells are compared on their effect alone. Give each one's spend to compare them "
        "in money."
    )
    if winner:
        others = listing(name for name in analyses if name != winner)
        sentence = f"{_named(winner)} won: {_how(comparison, winner)} than {others}."
        kind, decision = _prefer(comparison, winner, verdicts[winner])
        return Told(kind, "Winner", sentence, (basis,), (decision, *each))
    if all(_has_failed(one, verdicts[name]) for name, one in analyses.items()):
        none, are_cuts = (
            "No" if len(analyses) > 2 else "Neither",
            all(map(_is_cut, analyses.values())),
        )
        if are_cuts:
            sentence = "Every cut lost more than it saved, so the ads pay."
            return Told(
                "increase", "The ads work", sentence, (basis,), ("Restore the spend.", *each)
            )
        decision = "Keep none of these changes."
        return Told(
            "decrease", "No winner", f"{none} cell is worth running.", (basis,), (decision, *each)
        )
    decision = (
        "Do not pick a cell on this test alone. Test the leaders again, for longer or in more "
        "markets."
    )
    if len(set(map(_is_cut, analyses.values()))) > 1:
        sentence = "Some cells cut spend and others added it, so each has its own answer."
        return Told("info", "No rivals", sentence, (), ("Judge each cell by itself.", *each))
    if leader:
        sentence = f"No cell has won: {leader} did best, but {_fault(analyses[leader])}."
        decision = "Do not widen any cell on this test."
    elif leads := _leads(comparison):
        sentence = f"No cell beat all the others, though {listing(leads)}."
    else:
        sentence = "No cell has won: the differences between them could be chance."
    return Told("inconclusive", "No winner", sentence, (basis,), (decision, *each))


def _of_levels(comparison: Comparison, levels: Levels) -> Told:
    channel, units = channel_of(comparison.first), Units.of(comparison.first)
    on = f" on {channel}" if channel else ""
    table = levels.table()
    per = units.per_spend(table["marginal_return"].abs().max())
    steps = listing(
        f"{units.of_outcome(per * marginal)} from {level_text(low)} to {level_text(high)}"
        for low, high, marginal in zip(
            table["level"], table["level"][1:], table["marginal_return"][1:], strict=False
        )
    )
    details = [f"In {units.outcome}, each {units.round_money(per)} more brought {steps}."]
    if not (contenders := levels.contenders()) or levels.unit_value is None:
        sentence = f"The test measured {len(levels.levels)} levels of spend{on}."
        decision = "Give the margin, or the worth of one unit, to see which level pays best."
        return Told("info", "Levels of spend", sentence, tuple(details), (decision,))
    details.append(f"A step pays where that is above {units.of_outcome(per / levels.unit_value)}.")
    best, *close = (level_text(each.multiple) for each in contenders)
    scope = "The test says nothing about levels that it did not try."
    if not close:
        sentence = f"Of the {len(levels.levels)} levels tested{on}, {best} pays best."
        move = "Keep to" if contenders[0].multiple == 1 else "Move in steps to"
        return Told(
            "increase", "Best level", sentence, tuple(details), (f"{move} {best}{on}.", scope)
        )
    beaten = [level_text(each.multiple) for each in levels.levels if each not in contenders]
    sentence = f"The test cannot tell whether {listing([best, *close], last='or')} pays best{on}."
    decision = "Do not move the budget on this test alone."
    if beaten:
        sentence += f" It rules out {listing(beaten)}."
        decision = f"Choose between {listing([best, *close])} on other grounds, or test them again."
    estimate = f"By the best estimate it is {best}. {scope}"
    return Told("inconclusive", "No best level", sentence, tuple(details), (decision, estimate))


def _is_cut(analysis: Analysis) -> bool:
    return analysis.kind == "go-dark"


def _has_failed(analysis: Analysis, verdict: str) -> bool:
    return payback_of(analysis) == "did not pay" or (
        verdict == "decrease" and not _is_cut(analysis)
    )


def _named(cell: str) -> str:
    return cell if cell.startswith("Cell ") else f"The cell {cell}"


def _how(comparison: Comparison, winner: str) -> str:
    is_in_money = comparison.compared_by == "return"
    if _is_cut(comparison.analyses[winner]):
        return f"its cut lost clearly less{' for what it saved' * is_in_money}"
    return "it returned clearly more for its spend" if is_in_money else "it did clearly better"


def _fault(analysis: Analysis) -> str:
    if analysis.effect.att <= 0 and not _is_cut(analysis):
        return f"even it did not raise {Units.of(analysis).outcome}"
    return "by the best estimate it lost money"


def _prefer(comparison: Comparison, winner: str, verdict: str) -> tuple[str, str]:
    """Beating the others is not yet paying."""
    analysis = comparison.analyses[winner]
    returns = analysis.returns
    if payback_of(analysis) == "paid":
        return "increase", f"Prefer {winner}. {IN_STEPS}"
    if payback_of(analysis) == "did not pay":
        return "info", f"Do not widen any cell: even {winner} did not pay."
    if returns and returns.chance_paid is not None:
        return "info", (
            f"Prefer {winner} to the others, but do not widen it yet: the chance that it paid is "
            f"{chance_text(returns.chance_paid)}."
        )
    if verdict != "increase" and not _is_cut(analysis):
        return (
            "info",
            f"Prefer {winner}, but do not widen it yet: its own effect could be chance.",
        )
    lacking = (
        "if what it brings is worth its cost"
        if returns
        else "if its cost is like that of the others"
    )
    lacking = "if it saves more than it loses" if _is_cut(analysis) else lacking
    return "increase", f"Prefer {winner}, {lacking}. {IN_STEPS}"


def _of_a_cell(name: str, analysis: Analysis, verdict: str) -> str:
    returns, payback, outcome = analysis.returns, payback_of(analysis), Units.of(analysis).outcome
    if returns and payback == "may have paid":
        what = "the cut" if _is_cut(analysis) else "it"
        standing = f"the chance that {what} paid is {chance_text(returns.chance_paid or 0)}"
    elif payback and _is_cut(analysis):
        is_good = payback == "paid"
        standing = (
            "the cut saved more than it lost" if is_good else "the ads pay, so restore the spend"
        )
    elif payback:
        standing = "it paid" if payback == "paid" else "it did not pay, so stop it"
    else:
        moved = {"increase": f"it raised {outcome}", "decrease": f"it lowered {outcome}"}
        standing = moved.get(verdict, "its effect could be chance")
    return f"{name}: {standing}."


def _leads(comparison: Comparison) -> list[str]:
    return [
        f"{row.winner} beat {row.second if row.winner == row.first else row.first}"
        for row in comparison.differences().itertuples()
        if row.winner
    ]
