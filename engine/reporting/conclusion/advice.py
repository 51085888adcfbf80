"""What to do about a result, and what to keep in mind while doing it."""

import math
from functools import partial

from engine.analysis.analysis import Analysis
from engine.analysis.money.returns import Payback, Returns
from engine.analysis.outlook import NextTest, Rollout, break_even_lift, next_test, rollout
from engine.phrases import counted, listing, percent
from engine.reporting.conclusion.verdicts import payback_of, shows_that_ads_work
from engine.reporting.text.channel import sign_of, subject_of
from engine.reporting.text.units import Units, range_text, signed_percent

LIMITS = (
    "Anything else that changed in only the test markets at that time counts as the test's effect.",
    "The result is for these markets and dates. Others may respond more or less.",
)
_FEWEST_TO_GENERALISE = 3
IN_STEPS = "Widen it in steps, and keep some markets untouched so that it can be measured again."


def next_steps(analysis: Analysis) -> list[str]:
    """The decision first, and then the figures that bear on it."""
    steps = [_decision(analysis), _break_even(analysis)]
    if steps[1] and analysis.spend and analysis.spend.is_assumed:
        steps[1] += " That assumes the planned spend."
    if analysis.status == "running":
        return list(filter(None, steps))
    if is_unsettled(analysis):
        steps.append(_another_test(analysis, next_test(analysis)))
    if analysis.effect.verdict != "inconclusive" and (everywhere := rollout(analysis)):
        steps.append(f"{_worth(analysis, everywhere)} {_resemblance(analysis, everywhere)}")
    return list(filter(None, steps))


def is_unsettled(analysis: Analysis) -> bool:
    """Whether it would take another test to say if the campaign worked, or paid."""
    payback = payback_of(analysis)
    is_open = payback == "may have paid" if payback else analysis.effect.verdict == "inconclusive"
    return is_open and analysis.status == "finished"


def _decision(analysis: Analysis) -> str:
    """Without money, it does not presume that more of the outcome is better."""
    verdict, returns = analysis.effect.verdict, analysis.returns
    if analysis.status == "running":
        return _while_running(analysis)
    if payback := payback_of(analysis):
        return _by_payback(analysis, payback)
    if verdict == "inconclusive":
        return "Do not move budget on this test alone. It shows neither success nor failure."
    if shows_that_ads_work(analysis):
        act = "Restore" if analysis.kind == "go-dark" else "Keep"
        return f"The ads work. {act} {subject_of(analysis)} if what it drives is worth its cost."
    change = "rise" if verdict == "increase" else "fall"
    outcome = Units.of(analysis).outcome
    if analysis.kind == "go-dark":
        return f"Leave the spend off for now, and look for another cause of the rise in {outcome}."
    if returns and verdict == "decrease":
        return f"Stop the campaign, unless you wanted this fall in {outcome}."
    if returns:
        return f"It works. Keep {subject_of(analysis)} only if what it brings is worth its cost."
    return f"If you wanted this {change} in {outcome}, keep the change. {IN_STEPS}"


def _while_running(analysis: Analysis) -> str:
    study = analysis.study
    left = counted(study.n_remaining, f"more {study.unit}")
    if analysis.effect.verdict == "inconclusive":
        return f"Let the test run for {left}, and change nothing in the controls meanwhile."
    if payback_of(analysis) == "may have paid":
        return f"Let the test run for {left}. The effect is clear, but not yet whether it pays."
    return (
        f"The effect is already clear, so you may stop early. The {left} would tell its size more "
        "exactly, and an early call tends to overstate it."
    )


def _by_payback(analysis: Analysis, payback: Payback) -> str:
    """The payback is the change's, so a cut that did not pay is a channel that does."""
    subject = subject_of(analysis)
    if analysis.kind == "go-dark":
        return {
            "paid": f"Keep the cut: {subject} costs more than it earns. {IN_STEPS}",
            "did not pay": f"Restore {subject}: it earns more than it costs.",
            "may have paid": "Do not cut further on this test alone, since the ads may pay.",
        }[payback]
    return {
        "paid": f"Keep {subject}. {IN_STEPS}",
        "did not pay": f"Do not repeat {subject} at this cost. Change it, or move its budget.",
        "may have paid": "Do not raise the budget on this test alone, since it may not have paid.",
    }[payback]


def _break_even(analysis: Analysis) -> str:
    effect, returns, units = analysis.effect, analysis.returns, Units.of(analysis)
    if returns is None or returns.iroas is None:
        return ""
    if (value := analysis.spec.unit_value) is None:
        return _value_needed(returns, units) if effect.verdict != "inconclusive" else ""
    lift = break_even_lift(analysis)
    as_lift = "" if lift is None else f", which is a lift of {signed_percent(lift)}"
    if lift is not None and analysis.kind == "go-dark":
        as_lift = f", or if it drives {percent(-lift)} of {units.outcome}"
    if units.is_money:
        needed = (
            f"{units.of_outcome(1 / value)} of {units.outcome} for every {units.round_money(1)}"
        )
        return (
            f"The spend breaks even at a return of {needed}{as_lift}. The test found "
            f"{units.of_outcome(returns.iroas)}."
        )
    return (
        f"The spend breaks even if it drives {units.of_outcome(abs(returns.spend) / value)} "
        f"{units.outcome}{as_lift}. The test found "
        f"{units.rough(sign_of(analysis) * returns.incremental, effect.incremental_interval)}."
    )


def _value_needed(returns: Returns, units: Units) -> str:
    """The worth of one unit at which the spend comes back."""
    cost, span = returns.cost_per_incremental, returns.cost_interval
    if cost is None or span is None or cost <= 0:
        return ""
    if not units.is_money:
        return (
            f"The spend breaks even if each of the {units.outcome} that it brings earns you "
            f"{units.money(cost)} ({range_text(span, units.money)})."
        )
    if span.lower > 1:
        return f"The spend brings less {units.outcome} than it costs, whatever your margin is."
    return (
        f"The spend breaks even if your margin on {units.outcome} is {percent(cost)} "
        f"({range_text(span, percent)})."
    )


def _another_test(analysis: Analysis, wanted: NextTest | None) -> str:
    if wanted is None:
        detectable = analysis.effect.detectable_lift
        advice = "To settle it, plan a longer test, or one with more markets or a stronger change."
        if detectable is None or not math.isfinite(detectable):
            return advice
        return f"{advice} This one reliably finds only a lift of {percent(detectable)} or more."
    study, ways = analysis.study, []
    if wanted.duration:
        ways.append(
            f"run for about {counted(wanted.duration, study.unit)} instead of {study.n_post}"
        )
    if wanted.n_markets:
        ways.append(f"use about {counted(wanted.n_markets, 'market')} instead of {study.n_tested}")
    ways.append(f"make a change {wanted.strength:.1f} times as strong")
    aim = "the break-even lift" if wanted.is_break_even else "a lift"
    no_longer = "" if wanted.duration else " Running longer would not be enough."
    return (
        f"To find {aim} of {signed_percent(wanted.lift)} reliably, a new test would have to "
        f"{listing(ways, last='or')}.{no_longer}"
    )


def _worth(analysis: Analysis, everywhere: Rollout) -> str:
    units, study = Units.of(analysis), analysis.study
    sign, cost = sign_of(analysis), ""
    span = everywhere.interval.times(sign)
    write = partial(units.rough_change if sign > 0 else units.rough, interval=span)
    if everywhere.spend:
        assumed = "planned " * bool(analysis.spend and analysis.spend.is_assumed)
        cost = f", for about {units.rough_money(abs(everywhere.spend), None)} of {assumed}spend"
    what = "the same lift" if sign > 0 else "the same share"
    return (
        f"In all {everywhere.n_markets:,} markets, {what} over {counted(study.n_post, study.unit)} "
        f"would be worth about {write(sign * everywhere.incremental)} in {units.outcome} "
        f"({range_text(span, write)}){cost}."
    )


def _resemblance(analysis: Analysis, everywhere: Rollout) -> str:
    """How well the test markets stand for all."""
    traits = [
        words[sign > 0]
        for sign, words in (
            (everywhere.size, ("smaller", "larger")),
            (everywhere.growth, ("slower-growing", "faster-growing")),
        )
        if sign
    ]
    share = f"{percent(everywhere.share)} of your {Units.of(analysis).outcome}"
    if analysis.study.n_tested < _FEWEST_TO_GENERALISE:
        tested = counted(analysis.study.n_tested, "market")
        return f"That is a rough guide, since it rests on {tested} with {share}."
    if traits:
        return (
            f"The test markets hold {share} and are {listing(traits)} than most, so the others "
            "may respond differently."
        )
    return f"The test markets hold {share}, and resemble the others in size and growth."
