"""The platform's claim, the parts of the effect and the time after the test, in words."""

import math
from functools import partial

import pandas as pd

from engine.analysis.analysis import Analysis
from engine.analysis.beyond.afterwards import Afterwards
from engine.analysis.money.claim import claim_of
from engine.data.periods import period_text
from engine.phrases import amount, counted, percent
from engine.reporting.text.channel import channel_of
from engine.reporting.text.tables import NOT_APPLICABLE, lift_columns, written
from engine.reporting.text.units import Units, confidence, range_text, signed_percent
from engine.types import Interval

AFTER_READING = (
    "The verdict is that of the test's own dates. The time after it is less certain, since the "
    "counterfactual reaches further."
)
_COURSES = {
    "lasted": "The effect lasted",
    "faded": "The effect faded",
    "borrowed": "Some of the effect was borrowed from later",
    "unclear": "The data cannot tell whether the effect lasted",
}
_COURSES_OF_A_FALL = {
    "lasted": "The fall lasted",
    "faded": "The fall faded",
    "borrowed": "Some of the fall was made up later",
    "unclear": "The data cannot tell whether the fall lasted",
}


def claim_sentence(analysis: Analysis) -> str | None:
    if (claim := claim_of(analysis)) is None:
        return None
    units, returns = Units.of(analysis), analysis.returns
    if returns and returns.iroas and claim.factor:
        per = units.per_spend(returns.iroas)
        spent = "planned" if analysis.spend and analysis.spend.is_assumed else "spent"
        claimed = units.of_outcome(per * returns.iroas / claim.factor)
        claimed += f" for each {units.round_money(per)} {spent}"
        caused = units.of_outcome(per * returns.iroas)
    else:
        claimed = f"{units.of_outcome(abs(claim.total))} of {units.outcome}"
        bounds = claim.interval.times(claim.total)
        caused = f"about {units.rough(abs(claim.total) * claim.factor, bounds)}"
    factor = _factor(claim.factor)
    span = f"{confidence(analysis.spec.alpha)} interval {range_text(claim.interval, _factor)}"
    if claim.interval.holds(1):
        advice = f"That is a factor of {factor} ({span}), which does not prove its reports wrong."
    elif claim.factor <= 0:
        advice = f"The test supports none of that claim: the factor is {factor} ({span})."
    else:
        advice = f"Multiply its reports by {factor} ({span})."
    return (
        f"{channel_of(analysis) or 'The platform'} claims {claimed}, and caused {caused}. {advice}"
    )


def after_sentence(afterwards: Afterwards) -> str:
    analysis, after = afterwards.during, afterwards.after
    units, effect = Units.of(analysis), after.effect
    size = f"the effect was {units.change(effect.att)} {units.per_market}"
    if effect.lift is not None and effect.lift_interval:
        lifts = range_text(effect.lift_interval, signed_percent)
        size = f"the change in {units.outcome} was {signed_percent(effect.lift)} ({lifts})"
    found = f"the {counted(after.study.n_post, after.study.unit)} after the test, {size}."
    course = afterwards.course
    told = course and _COURSES[course]
    if told and analysis.kind == "go-dark" and analysis.effect.verdict == "decrease":
        told = _COURSES_OF_A_FALL[course or ""]
    sentences = [f"{told}: in {found}" if told else f"In {found}"]
    if afterwards.spend_after:
        sentences.append("The spend was not yet back to the usual, so that is no carry-over.")
    during, _, total = afterwards.table().itertuples()
    if not math.isnan(total.iroas):
        per = units.per_spend(during.iroas)
        span = Interval(total.iroas_lower, total.iroas_upper).times(per)
        which = "assumed return" if analysis.spend and analysis.spend.is_assumed else "return"
        now, before = (units.of_outcome(per * it) for it in (total.iroas, during.iroas))
        sentences.append(
            f"Counting that time, the {which} is {now} ({range_text(span, units.of_outcome)}) "
            f"rather than {before}."
        )
    return " ".join(sentences)


def after_table(afterwards: Afterwards) -> pd.DataFrame:
    analysis, table, rows = afterwards.during, afterwards.table(), []
    units, studies = Units.of(analysis), (analysis.study, afterwards.after.study)
    firsts = [period_text(study.periods[study.n_pre]) for study in studies]
    lasts = [period_text(study.periods[-1]) for study in studies]
    dates = [*zip(firsts, lasts, strict=True), (firsts[0], lasts[1])]
    per = units.per_spend(table["iroas"].fillna(1).iloc[0])
    assumed = " (assumed)" * bool(analysis.spend and analysis.spend.is_assumed)
    for row, label, (first, last) in zip(
        table.itertuples(), ("During", "After", "In total"), dates, strict=True
    ):
        totals = Interval(row.incremental_lower, row.incremental_upper)
        rows.append(
            {
                "Time": label,
                "Dates": f"{first} to {last}",
                **lift_columns(row, analysis.spec.alpha),
                "Incremental": written(
                    row.incremental, partial(units.rough_change, interval=totals)
                ),
                f"Return for every {units.round_money(per)}{assumed}": written(
                    per * row.iroas, units.of_outcome
                ),
            }
        )
    shown = pd.DataFrame(rows)
    return shown.loc[:, (shown != NOT_APPLICABLE).any()]


def breakdown_reading(analysis: Analysis, parts: pd.DataFrame) -> str:
    reading = (
        f"These metrics add up to {Units.of(analysis).outcome}, and their effects to the whole."
    )
    if analysis.effect.verdict == "inconclusive":
        return f"{reading} The whole is not proven, so read the parts with care."
    most = parts.loc[parts["share"].idxmax()]
    return (
        f"{reading} The largest part landed in {most['metric']}: {most['share']:.0%} of the "
        f"effect, where it usually has {most['usual_share']:.0%} of the total."
    )


def breakdown_table(analysis: Analysis, parts: pd.DataFrame) -> pd.DataFrame:
    units, rows = Units.of(analysis), []
    has_shares = analysis.effect.verdict != "inconclusive"
    for row in parts.itertuples():
        span = Interval(row.incremental_lower, row.incremental_upper)
        write = partial(units.rough_change, interval=span)
        rows.append(
            {
                "Part": row.metric,
                "Incremental": write(row.incremental),
                f"{confidence(analysis.spec.alpha)} interval": range_text(span, write),
                **({"Share of the effect": percent(row.share)} if has_shares else {}),
                "Usual share": percent(row.usual_share),
            }
        )
    return pd.DataFrame(rows)


def _factor(value: float) -> str:
    return f"{value:z.2f}".replace("-", "−") if abs(value) < 10 else amount(value)
