"""The result in plain words. Pages, reports and the command line all say it this way."""

import math
from collections.abc import Callable

from engine.analysis.analysis import Analysis
from engine.analysis.cells import Comparison
from engine.analysis.cohorts import start_of
from engine.analysis.effect import Effect
from engine.data.names import named
from engine.data.periods import period_text
from engine.data.sample import SampleTruth
from engine.phrases import amount, counted, listing, percent
from engine.reporting.text.units import Units, confidence, p_text, range_text, signed_percent
from engine.types import Interval

VERDICT_LABELS = {"increase": "Increase", "decrease": "Decrease", "inconclusive": "Inconclusive"}
CELLS_READING = (
    "Testing several cells gives chance more tries. The adjusted p allows for that, and the "
    "verdicts in this table rest on it."
)
ONE_CELL_READING = "Judged on its own, as if it had been the only test."
SIDES = {"two-sided": "a rise or a fall", "greater": "a rise only", "less": "a fall only"}
_DEFINE_THE_TEST = ("outcome", "test", "start")


def badge(analysis: Analysis) -> str:
    verdict = analysis.effect.verdict
    if analysis.status == "finished":
        return VERDICT_LABELS[verdict]
    return "Running" if verdict == "inconclusive" else f"Running: early {verdict}"


def progress_text(analysis: Analysis) -> str:
    """Such as "Day 7 of 28"."""
    study = analysis.study
    return f"{study.unit.capitalize()} {study.n_post:,} of {study.n_post + study.n_remaining:,}"


def verdict_sentence(analysis: Analysis) -> str:
    effect, units, is_running = analysis.effect, Units.of(analysis), analysis.status == "running"
    estimate, interval, write = _measure(effect, units)
    level = f"the {confidence(analysis.spec.alpha)} confidence interval is"
    per = "" if effect.lift is not None else f" {units.per_market}"
    subject = f"{progress_text(analysis)}: so far the test has" if is_running else "The test"
    if effect.verdict == "increase":
        span = range_text(interval, write)
        return f"{subject} raised {units.outcome} by {write(estimate)}{per}; {level} {span}."
    if effect.verdict == "decrease":
        span = range_text(interval.times(-1), write)
        return f"{subject} lowered {units.outcome} by {write(-estimate)}{per}; {level} {span}."
    signed = signed_percent if effect.lift is not None else units.change
    opening = (
        f"{progress_text(analysis)}: it is too soon to tell. The estimate so far"
        if is_running
        else "The test is inconclusive. The best estimate"
    )
    return (
        f"{opening} for {units.outcome} is {signed(estimate)}{per}, but {level} "
        f"{range_text(interval, signed)}."
    )


def meaning_sentence(analysis: Analysis) -> str:
    """What the verdict amounts to, or what an inconclusive test does rule out."""
    if analysis.status == "finished":
        return _meaning(analysis)
    caution = (
        "The interval is widened while the test runs, so it is safe to look as often as you like."
    )
    return (
        caution if analysis.effect.verdict == "inconclusive" else f"{_meaning(analysis)} {caution}"
    )


def _meaning(analysis: Analysis) -> str:
    effect, units = analysis.effect, Units.of(analysis)
    if effect.verdict != "inconclusive":
        direction = "more" if effect.verdict == "increase" else "less"
        size = abs(effect.att if effect.incremental is None else effect.incremental)
        return (
            f"That is {units.of_outcome(size)} {direction} than the test markets would have had "
            f"anyway, {'on average' if units.is_ratio else 'in total'} {duration_text(analysis)}."
        )
    _, (lower, upper), write = _measure(effect, units)
    if lower > 0 or upper < 0:
        return "The interval and the p-value disagree, so this method declares no effect proven."
    ruled_out = [
        f"a {kind} of more than {write(abs(bound))}"
        for kind, bound in (("fall", lower), ("rise", upper))
        if math.isfinite(bound)
    ]
    if not ruled_out:
        return "This test rules nothing out."
    if analysis.spec.alternative != "two-sided":
        side = SIDES[analysis.spec.alternative]
        return f"It looked for {side}, and could not show one. It rules out {listing(ruled_out)}."
    return f"It rules out {listing(ruled_out)}, but cannot tell a smaller change from chance."


def duration_text(analysis: Analysis) -> str:
    if analysis.is_staggered:
        return "since each one's start"
    return f"over {counted(analysis.study.n_post, analysis.study.unit)}"


def payback_sentence(analysis: Analysis) -> str | None:
    """Whether the money came back, where the spend and the worth of the outcome are known."""
    returns, units = analysis.returns, Units.of(analysis)
    if returns is None or returns.profit is None or returns.profit_interval is None:
        return None
    subject = "The campaign" if returns.spend >= 0 else "The cut in spend"
    if analysis.status == "running":
        return (
            f"On the {units.money(abs(returns.spend))} {'spent' if returns.spend >= 0 else 'cut'} "
            f"so far, the profit is {units.money(returns.profit)}, with an interval of "
            f"{range_text(returns.profit_interval, units.money)}."
        )
    kind = "profit" if returns.profit >= 0 else "loss"
    span = returns.profit_interval.times(1 if returns.profit >= 0 else -1)
    if returns.payback == "may have paid":
        ends = [
            f"a {name} of {units.money(abs(bound)) if math.isfinite(bound) else 'any size'}"
            for name, bound in zip(("loss", "profit"), returns.profit_interval, strict=True)
        ]
        return (
            f"{subject} may have paid: the best estimate is a {kind} of "
            f"{units.money(abs(returns.profit))}, but it could be anything from {ends[0]} to "
            f"{ends[1]}."
        )
    return (
        f"{subject} {returns.payback}: a {kind} of {units.money(abs(returns.profit))} "
        f"({range_text(span, units.money)})."
    )


def scope_line(analysis: Analysis) -> str:
    study = analysis.study
    dates = " to ".join(dict.fromkeys(map(period_text, study.periods[[study.n_pre, -1]])))
    if analysis.is_staggered:
        dates += f", with {len(analysis.by_cohort)} starts"
    return f"{named(study.test_markets, 6)} · {dates} · {analysis.method.title} method"


def controls_sentence(analysis: Analysis) -> str:
    """Who the test is compared with. No other sentence counts the controls."""
    study, weights = analysis.study, analysis.fit.weights
    subject = "The test market is" if study.n_tested == 1 else "The test markets are"
    if not weights:
        return f"{subject} compared with the total of {counted(len(study.controls), 'control')}."
    heaviest = [market for market, weight in weights.items() if weight > 0][:3]
    if len(weights) <= len(heaviest):
        return f"{subject} compared with {'a blend of ' * (len(weights) > 1)}{listing(heaviest)}."
    return (
        f"{subject} compared with a blend of {len(weights):,} untouched markets, led by "
        f"{listing(heaviest)}."
    )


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


def headline_sentence(comparison: Comparison) -> str:
    if len(comparison.analyses) > 1:
        return cells_sentence(comparison)
    return verdict_sentence(*comparison.analyses.values())


def default_title(comparison: Comparison) -> str:
    spec = comparison.spec
    where = listing(cell.name for cell in spec.cells) or named(spec.test, 4)
    study = next(iter(comparison.analyses.values())).study
    start = start_of(study) if isinstance(spec.start, dict) else spec.start
    return f"Test of {spec.outcome} in {where}, from {start}"


def chance_sentence(analysis: Analysis) -> str:
    """The verdict's p-value, in words."""
    p_value, alpha = analysis.effect.p_value, analysis.spec.alpha
    often = f"about {100 * p_value:.0f}" if p_value >= 0.01 else "fewer than 1"
    judgement = "rare enough" if p_value <= alpha else "too often"
    is_overruled = p_value <= alpha and analysis.effect.verdict == "inconclusive"
    rest = (
        ", but the interval does not agree, so the verdict is inconclusive" if is_overruled else ""
    )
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
    return (
        f"{opening}. It lies {'inside' if interval.holds(truth.lift) else 'outside'} the interval."
    )


def _measure(effect: Effect, units: Units) -> tuple[float, Interval, Callable[[float], str]]:
    """The lift, or the ATT where there is none, with its range and how to write it."""
    if effect.lift is not None and effect.lift_interval is not None:
        return effect.lift, effect.lift_interval, percent
    return effect.att, effect.att_interval, units.of_outcome if units.is_money else amount
