"""The result in plain words. Pages, reports and the command line all say it this way."""

import math
from collections.abc import Callable
from typing import NamedTuple

from engine.data.names import in_order, named
from engine.data.periods import period_text
from engine.data.sample import SampleTruth
from engine.methods.analysis import Analysis
from engine.methods.cells import Comparison
from engine.methods.effect import Effect
from engine.phrases import amount, counted, listing, percent
from engine.reporting.units import Units, confidence, p_text, range_text, signed_percent
from engine.types import Interval

VERDICT_LABELS = {"increase": "Increase", "decrease": "Decrease", "inconclusive": "Inconclusive"}
CELLS_READING = (
    "Testing several cells gives chance more tries. The adjusted p allows for that, and the "
    "verdicts in this table rest on it."
)
ONE_CELL_READING = "Judged on its own, as if it had been the only test."
_SIDES = {"two-sided": "a rise or a fall", "greater": "a rise only", "less": "a fall only"}
_DEFINE_THE_TEST = ("outcome", "test", "start")


class KeyFigure(NamedTuple):
    label: str
    value: str
    unit: str
    range: str


def verdict_sentence(analysis: Analysis) -> str:
    effect, units = analysis.effect, Units.of(analysis)
    estimate, interval, write = _measure(effect, units)
    level = f"the {confidence(analysis.spec.alpha)} range is"
    per = "" if effect.lift is not None else f" {units.per_market}"
    if effect.verdict == "increase":
        span = range_text(interval, write)
        return f"The test raised {units.outcome} by {write(estimate)}{per}; {level} {span}."
    if effect.verdict == "decrease":
        span = range_text(interval.times(-1), write)
        return f"The test lowered {units.outcome} by {write(-estimate)}{per}; {level} {span}."
    signed = signed_percent if effect.lift is not None else units.change
    return (
        f"The test is inconclusive. The best estimate for {units.outcome} is "
        f"{signed(estimate)}{per}, but {level} {range_text(interval, signed)}."
    )


def meaning_sentence(analysis: Analysis) -> str:
    """What the verdict amounts to, or what an inconclusive test does rule out."""
    effect, units = analysis.effect, Units.of(analysis)
    if effect.verdict != "inconclusive":
        direction = "more" if effect.verdict == "increase" else "less"
        size = abs(effect.att if effect.incremental is None else effect.incremental)
        return (
            f"That is {units.of_outcome(size)} {direction} than the test markets would have had "
            f"anyway, {'on average' if units.is_ratio else 'in total'} over "
            f"{counted(analysis.study.n_post, units.period)}."
        )
    _, (lower, upper), write = _measure(effect, units)
    if lower > 0 or upper < 0:
        return "The range and the p-value disagree, so this method declares no effect proven."
    ruled_out = [
        f"a {kind} of more than {write(abs(bound))}"
        for kind, bound in (("fall", lower), ("rise", upper))
        if math.isfinite(bound)
    ]
    if not ruled_out:
        return "This test rules nothing out."
    if analysis.spec.alternative != "two-sided":
        side = _SIDES[analysis.spec.alternative]
        return f"It looked for {side}, and could not show one. It rules out {listing(ruled_out)}."
    return f"It rules out {listing(ruled_out)}, but cannot tell a smaller change from chance."


def payback_sentence(analysis: Analysis) -> str | None:
    """Whether the money came back, where the spend and the worth of the outcome are known."""
    returns, units = analysis.returns, Units.of(analysis)
    if returns is None or returns.profit is None or returns.profit_interval is None:
        return None
    subject = "The campaign" if returns.spend >= 0 else "The cut in spend"
    kind = "profit" if returns.profit >= 0 else "loss"
    span = returns.profit_interval.times(1 if returns.profit >= 0 else -1)
    if returns.payback == "may have paid":
        ends = [
            f"a {name} of {units.money(abs(bound)) if math.isfinite(bound) else 'any size'}"
            for name, bound in zip(("loss", "profit"), returns.profit_interval, strict=True)
        ]
        return (
            f"{subject} may have paid: the best estimate is a {kind} of "
            f"{units.money(abs(returns.profit))}, but the range runs from {ends[0]} to {ends[1]}."
        )
    return (
        f"{subject} {returns.payback}: a {kind} of {units.money(abs(returns.profit))}, with a "
        f"range of {range_text(span, units.money)}."
    )


def scope_line(analysis: Analysis) -> str:
    study = analysis.study
    dates = " to ".join(dict.fromkeys(map(period_text, study.periods[[study.n_pre, -1]])))
    return f"{named(study.test_markets, 6)} · {dates} · {analysis.method.title} method"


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
        "Confidence": f"{confidence(spec.alpha)}, looking for {_SIDES[spec.alternative]}",
        "Spend": analysis.spend is not None and units.money(analysis.spend) + source,
        "Value of one unit": spec.unit_value and units.price(spec.unit_value),
    }
    return [(label, str(value)) for label, value in rows.items() if value]


def cells_sentence(comparison: Comparison) -> str:
    """Which cell won, if one has earned that."""
    if winner := comparison.winner():
        others = [name for name in comparison.analyses if name != winner]
        subject = winner if winner.startswith("Cell ") else f"The cell {winner}"
        return f"{subject} won: it did clearly better than {listing(others)}."
    leads = [
        f"{row.winner} beat {row.second if row.winner == row.first else row.first}"
        for row in comparison.differences().itertuples()
        if row.winner
    ]
    if leads:
        return f"No cell beat all the others, though {listing(leads)}."
    return "No cell has won: the differences between them could be chance."


def cells_badge(comparison: Comparison) -> tuple[str, str]:
    """The verdict whose colour the comparison takes, and its label."""
    return ("increase", "Winner") if comparison.winner() else ("inconclusive", "No winner")


def checks_tally(analysis: Analysis) -> str:
    n_passed = sum(check.passed for check in analysis.checks)
    return f"{n_passed} of {counted(len(analysis.checks), 'check')} passed"


def headline_sentence(comparison: Comparison) -> str:
    if len(comparison.analyses) > 1:
        return cells_sentence(comparison)
    return verdict_sentence(*comparison.analyses.values())


def default_title(comparison: Comparison) -> str:
    spec = comparison.spec
    where = listing(cell.name for cell in spec.cells) or named(spec.test, 4)
    return f"Test of {spec.outcome} in {where}, from {spec.start}"


def chance_sentence(analysis: Analysis) -> str:
    """The verdict's p-value, in words."""
    p_value, alpha = analysis.effect.p_value, analysis.spec.alpha
    often = f"about {100 * p_value:.0f}" if p_value >= 0.01 else "fewer than 1"
    judgement = "rare enough" if p_value <= alpha else "too often"
    is_overruled = p_value <= alpha and analysis.effect.verdict == "inconclusive"
    rest = ", but the range does not agree, so the verdict is inconclusive" if is_overruled else ""
    like = {"greater": "this high or higher", "less": "this low or lower"}
    return (
        "By this method's reckoning, chance alone gives a result "
        f"{like.get(analysis.spec.alternative, 'like this')} in {often} of 100 "
        f"tests (p-value {p_text(p_value, alpha)}). That is {judgement} for "
        f"{confidence(alpha)} confidence{rest}."
    )


def sample_sentence(analysis: Analysis, truth: SampleTruth) -> str:
    """What was put into the sample, beside what was found."""
    spec, interval = truth.spec, analysis.effect.lift_interval
    opening = f"The sample is simulated, so the true lift is known: {signed_percent(truth.lift)}"
    asked = [getattr(analysis.spec, name) == getattr(spec, name) for name in _DEFINE_THE_TEST]
    if not all(asked) or interval is None:
        return f"{opening} of {spec.outcome} in {listing(spec.test)}, from {spec.start}."
    return f"{opening}. It lies {'inside' if interval.holds(truth.lift) else 'outside'} the range."


def _measure(effect: Effect, units: Units) -> tuple[float, Interval, Callable[[float], str]]:
    """The lift, or the ATT where there is none, with its range and how to write it."""
    if effect.lift is not None and effect.lift_interval is not None:
        return effect.lift, effect.lift_interval, percent
    return effect.att, effect.att_interval, units.of_outcome if units.is_money else amount
