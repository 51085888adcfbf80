"""What one cell did, in plain words.

A go-dark or a holdout asks what a channel drives, and is answered so: when the ads were switched
off and sales fell, the ads work.
"""

import math
from collections.abc import Callable
from functools import partial

from engine.analysis.analysis import Analysis
from engine.analysis.effect import Effect
from engine.analysis.money.returns import Payback
from engine.data.vocabulary import SPEND, words
from engine.phrases import amount, capitalised, listing, percent
from engine.reporting.text.channel import sign_of, subject_of
from engine.reporting.text.units import Units, chance_text, confidence, range_text, signed_percent
from engine.reporting.text.words import SIDES, VERDICT_LABELS, duration_text, progress_text
from engine.types import Interval

_WIDENED = (
    "The interval is widened while the test runs, so it is safe to look as often as you like."
)


def shows_that_ads_work(analysis: Analysis, verdict: str | None = None) -> bool:
    wanted = {"go-dark": "decrease", "holdout": "increase"}.get(analysis.kind)
    return (verdict or analysis.effect.verdict) == wanted


def payback_of(analysis: Analysis) -> Payback | None:
    """The change's. Spend that brings less money than it costs pays at no margin, known or not."""
    if (returns := analysis.returns) is None:
        return None
    span = returns.iroas_interval
    if returns.payback is None and span and span.upper < 1 and is_sales(analysis):
        return "paid" if returns.spend < 0 else "did not pay"
    return returns.payback


def is_sales(analysis: Analysis) -> bool:
    """Whether the outcome is money that comes in. A campaign may be meant to lower a cost."""
    return Units.of(analysis).is_money and not words(analysis.spec.outcome) & SPEND


def badge(analysis: Analysis, verdict: str | None = None) -> tuple[str, str]:
    """The kind, which picks a colour, and the label. `verdict` is one that was adjusted."""
    verdict = verdict or analysis.effect.verdict
    works = shows_that_ads_work(analysis, verdict)
    if analysis.status == "running":
        early = "the ads work so far" if works else f"early {verdict}"
        return "info", "Running" if verdict == "inconclusive" else f"Running: {early}"
    has_lost = payback_of(analysis) == ("paid" if analysis.kind == "go-dark" else "did not pay")
    if works:
        return (
            ("info", "The ads work, but do not pay") if has_lost else ("increase", "The ads work")
        )
    if verdict == "increase" and has_lost and analysis.kind != "go-dark":
        return "info", "Increase, but it did not pay"
    return verdict, VERDICT_LABELS[verdict]


def verdict_sentence(analysis: Analysis) -> str:
    effect, units, is_running = analysis.effect, Units.of(analysis), analysis.status == "running"
    estimate, interval, write = _measure(effect, units)
    level = f"the {confidence(analysis.spec.alpha)} confidence interval is"
    per = "" if effect.lift is not None else f" {units.per_market}"
    so_far = f"{progress_text(analysis)}: so far " if is_running else ""
    if effect.verdict != "inconclusive":
        sign = 1 if effect.verdict == "increase" else -1
        size, span = write(sign * estimate), range_text(interval.times(sign), write)
        if shows_that_ads_work(analysis):
            part = "of" if sign < 0 else "more"
            claim = f"{subject_of(analysis)} drives {size} {part} {units.outcome}{per}"
        else:
            moved = f"{'has ' * is_running}{'raised' if sign > 0 else 'lowered'}"
            claim = f"the test {moved} {units.outcome} by {size}{per}"
        return capitalised(f"{so_far}{claim}; {level} {span}.")
    signed = signed_percent if effect.lift is not None else units.change
    opening = (
        f"{progress_text(analysis)}: it is too soon to tell. The estimate so far"
        if is_running
        else "The test is inconclusive. The best estimate"
    )
    if analysis.kind == "go-dark" and estimate < 0:
        return (
            f"{opening} is that {subject_of(analysis)} drives {write(-estimate)} of {units.outcome}"
            f"{per}, but {level} {range_text(interval.times(-1), write)}."
        )
    return (
        f"{opening} for {units.outcome} is {signed(estimate)}{per}, but {level} "
        f"{range_text(interval, signed)}."
    )


def meaning_sentence(analysis: Analysis) -> str:
    """What the verdict amounts to, or what an inconclusive test does rule out."""
    is_clear = analysis.effect.verdict != "inconclusive"
    if analysis.status == "running":
        return f"{_amounts_to(analysis)} {_WIDENED}" if is_clear else _WIDENED
    return _amounts_to(analysis) if is_clear else _rules_out(analysis)


def payback_sentence(analysis: Analysis) -> str | None:
    """Whether the money came back, where the spend and the worth of the outcome are known."""
    returns, spend, units = analysis.returns, analysis.spend, Units.of(analysis)
    if not (spend and returns) or returns.profit is None or returns.profit_interval is None:
        return None
    sign, subject = sign_of(analysis), subject_of(analysis)
    profit, span = sign * returns.profit, returns.profit_interval.times(sign)
    of_the_change = returns.chance_paid or 0.0
    chance = chance_text(of_the_change if sign > 0 else 1 - of_the_change)
    money = partial(units.rough_money, interval=span)
    kind, size = ("profit", span) if profit >= 0 else ("loss", span.times(-1))
    estimate = f"a {kind} of about {money(abs(profit))}"
    pays, fails = (
        ("paid", "did not pay") if analysis.kind == "heavy-up" else ("pays", "does not pay")
    )
    if analysis.status == "running":
        sentence = (
            f"so far {subject} shows {estimate}, and the chance that it is paying is {chance}."
        )
    elif span.holds(0) and returns.payback != "may have paid":
        sentence = f"the chance that {subject} {pays} is {chance}: the best estimate is {estimate}."
    elif span.holds(0):
        loss, gain = (money(abs(end)) if math.isfinite(end) else "any size" for end in span)
        sentence = (
            f"the chance that {subject} {pays} is {chance}: the best estimate is {estimate}, but "
            f"it could be anything from a loss of {loss} to a profit of {gain}."
        )
    else:
        told = pays if span.lower > 0 else fails
        sentence = f"{subject} {told}: {estimate} ({range_text(size, money)})."
    return capitalised(f"assuming the planned spend, {sentence}" if spend.is_assumed else sentence)


def _amounts_to(analysis: Analysis) -> str:
    effect, units = analysis.effect, Units.of(analysis)
    direction = "more" if effect.verdict == "increase" else "less"
    size = units.of_outcome(abs(effect.att))
    if effect.incremental is not None and effect.incremental_interval:
        size = f"about {units.rough(abs(effect.incremental), effect.incremental_interval)}"
    span = f"{'on average' if units.is_ratio else 'in total'} {duration_text(analysis)}"
    if shows_that_ads_work(analysis) and effect.verdict == "decrease":
        return f"Without it, the test markets had {size} less than they would have had, {span}."
    return f"That is {size} {direction} than the test markets would have had anyway, {span}."


def _rules_out(analysis: Analysis) -> str:
    _, (lower, upper), write = _measure(analysis.effect, Units.of(analysis))
    if lower > 0 or upper < 0:
        return "The interval and the p-value disagree, so this method declares no effect proven."
    ruled_out = [
        f"a {kind} of more than {write(abs(bound))}"
        for kind, bound in (("fall", lower), ("rise", upper))
        if math.isfinite(bound)
    ]
    if not ruled_out:
        return "This test rules nothing out."
    if analysis.kind == "go-dark" and math.isfinite(lower):
        return (
            f"It rules out that {subject_of(analysis)} drives more than {write(-lower)}, but "
            "cannot tell a smaller part from chance."
        )
    if analysis.spec.alternative != "two-sided":
        side = SIDES[analysis.spec.alternative]
        return f"It looked for {side}, and could not show one. It rules out {listing(ruled_out)}."
    return f"It rules out {listing(ruled_out)}, but cannot tell a smaller change from chance."


def _measure(effect: Effect, units: Units) -> tuple[float, Interval, Callable[[float], str]]:
    """The lift, or the ATT where there is none, with its range and how to write it."""
    if effect.lift is not None and effect.lift_interval is not None:
        return effect.lift, effect.lift_interval, percent
    return effect.att, effect.att_interval, units.of_outcome if units.is_money else amount
