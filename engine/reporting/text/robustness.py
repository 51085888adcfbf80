"""What the checks of a result's robustness found, in words and tables."""

import math
from collections.abc import Callable

import pandas as pd

from engine.analysis.analysis import Analysis
from engine.analysis.robustness import Variant
from engine.backtesting.backtest import Backtest
from engine.backtesting.rates import Rate
from engine.data.periods import period_text
from engine.inference.trends.sensitivity import TrendSensitivity
from engine.methods.registry import METHODS
from engine.phrases import counted, listing, percent
from engine.reporting.text.tables import NOT_APPLICABLE
from engine.reporting.text.units import Units, confidence, p_text, range_text, signed_percent
from engine.reporting.text.words import VERDICT_LABELS

_FINDINGS = {"increase": "an increase", "decrease": "a decrease", "inconclusive": "nothing certain"}


def variants_table(analysis: Analysis, variants: list[Variant], heading: str) -> pd.DataFrame:
    """A row for each variant that could be run."""
    units, alpha = Units.of(analysis), analysis.spec.alpha
    rows = []
    for variant in variants:
        if (effect := variant.effect) is None:
            continue
        lift, interval = effect.lift, effect.lift_interval
        rows.append(
            {
                heading: variant.label,
                "Verdict": VERDICT_LABELS[effect.verdict],
                "Lift": NOT_APPLICABLE if lift is None else signed_percent(lift),
                f"{confidence(alpha)} range": range_text(interval, signed_percent)
                if interval
                else range_text(effect.att_interval, units.change),
                f"Effect {units.per_market}": units.change(effect.att),
                "p-value": p_text(effect.p_value, alpha),
            }
        )
    return pd.DataFrame(rows)


def agreement_sentence(analysis: Analysis, variants: list[Variant]) -> str:
    by_verdict: dict[str, list[str]] = {}
    for variant in variants:
        if variant.effect:
            by_verdict.setdefault(variant.effect.verdict, []).append(variant.label)
    n_run = sum(map(len, by_verdict.values()))
    if n_run < 2:
        return "No other method can run on this data, so there is nothing to compare."
    spread = _spread(analysis, variants)
    if len(by_verdict) == 1:
        return f"The methods agree: all {n_run} find {_FINDINGS[next(iter(by_verdict))]}. {spread}"
    findings = "; ".join(
        f"{listing(labels)} {'finds' if len(labels) == 1 else 'find'} {_FINDINGS[verdict]}"
        for verdict, labels in by_verdict.items()
    )
    return (
        f"The methods disagree: {findings}. {spread} A narrower range is not a truer one: see how "
        "often each method raises false alarms on this data."
    )


def left_out_sentence(analysis: Analysis, variants: list[Variant]) -> str:
    verdict = analysis.effect.verdict
    effects = {variant.label: variant.effect for variant in variants if variant.effect}
    if not effects:
        return "No control can be left out, as too few would remain."
    spread = _spread(analysis, variants)
    if changed := [label for label, effect in effects.items() if effect.verdict != verdict]:
        return f"The verdict changes without {listing(changed, last='or')}. {spread}"
    return f"The verdict stands whichever of these controls is left out. {spread}"


def backdated_sentence(analysis: Analysis, fake: Analysis) -> str:
    effect, study, units = fake.effect, fake.study, Units.of(fake)
    size, real = (
        units.change(each.att) if each.lift is None else signed_percent(each.lift)
        for each in (effect, analysis.effect)
    )
    opening = (
        f"A fake test of {counted(study.n_post, units.period)} from "
        f"{period_text(study.periods[study.n_pre])}, before anything was done,"
    )
    if effect.verdict == "inconclusive":
        return f"{opening} finds nothing certain, as it should. Its estimate is {size}."
    return (
        f"{opening} reports an effect of {size}, against the real test's {real}. "
        "Chance reports one in "
        f"{percent(study.alpha).replace('.0', '')} of tests, but check whether the campaign began "
        "early or something else happened then."
    )


def trend_sentence(analysis: Analysis, trend: TrendSensitivity) -> str:
    step = counted(trend.bin_length, analysis.study.unit)
    seen = f"{100 * trend.largest_bend:.2g} percentage points"
    if trend.breakdown == 0:
        return (
            "This check cannot tell the effect from a steady drift of the test markets, even one "
            f"that never bends. The largest bend in their trend before the test was {seen}."
        )
    if math.isinf(trend.breakdown):
        return f"No bend in the trend explains the effect away. The largest seen before was {seen}."
    comparison = (
        "more than any seen before the test"
        if trend.breakdown > trend.largest_bend
        else "which is within what was seen before the test"
    )
    return (
        f"To explain the effect away, the test markets' trend would have to bend by "
        f"{100 * trend.breakdown:.2g} percentage points of lift every {step}, {comparison} "
        f"(at most {seen}, noise included)."
    )


def backtest_sentence(record: Backtest) -> str:
    if record.false_alarms is None or record.power is None:
        return record.note
    return (
        f"With nothing changed, the {METHODS[record.method].title} method reported an effect in "
        f"{100 * record.false_alarms.share:.0f} of 100 tries; it should in about "
        f"{100 * record.alpha:.3g}. With a lift of {signed_percent(record.lift)} put in, it found "
        f"it in {100 * record.power.share:.0f} of 100."
    )


def backtest_notes(records: list[Backtest]) -> list[str]:
    """Each note once, with its methods named unless it holds for all."""
    methods: dict[str, list[str]] = {}
    for record in records:
        methods.setdefault(record.note, []).append(METHODS[record.method].title)
    return [
        note if len(titles) == len(records) else f"{listing(titles)}: {note}"
        for note, titles in methods.items()
        if note
    ]


def backtest_table(records: list[Backtest]) -> pd.DataFrame:
    def write(rate: Rate | None) -> str:
        return NOT_APPLICABLE if rate is None else f"{rate.share:.0%} ± {100 * rate.error:.0f}"

    return pd.DataFrame(
        {
            "Method": METHODS[record.method].title,
            "False alarms": write(record.false_alarms),
            f"Power at {signed_percent(record.lift)}": write(record.power),
            "Range holds the truth": write(record.coverage),
            "Fake tests": f"{record.draws:,}",
        }
        for record in records
    )


def _spread(analysis: Analysis, variants: list[Variant]) -> str:
    effects = [variant.effect for variant in variants if variant.effect]
    lifts = [effect.lift for effect in effects if effect.lift is not None]
    write: Callable[[float], str]
    values, write = lifts, signed_percent
    if len(lifts) < len(effects):
        values, write = [effect.att for effect in effects], Units.of(analysis).change
    least, most = write(min(values)), write(max(values))
    if least == most:
        return f"Every estimate is {least}."
    return f"The estimates run from {least} to {most}."
