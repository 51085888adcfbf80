"""Does a result hold? Each question's answer in a line, and one verdict on them all."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import pandas as pd

from engine.analysis import robustness
from engine.analysis.analysis import Analysis
from engine.analysis.checks.base import Topic
from engine.analysis.checks.remedies import Remedy, UseRecommended
from engine.analysis.robustness import Standing, Variant
from engine.backtesting.backtest import Backtest
from engine.data.periods import period_text
from engine.errors import InputError
from engine.phrases import counted, listing
from engine.reporting.conclusion import Remark
from engine.reporting.text.backtests import backtest_sentence
from engine.reporting.text.checks import check_lines
from engine.reporting.text.tables import NOT_APPLICABLE
from engine.reporting.text.units import Units, confidence, p_text, range_text, signed_percent
from engine.reporting.text.words import VERDICT_LABELS
from engine.spec import DEFAULT_METHOD
from engine.types import Interval, Progress

STANDING_LABELS = {
    "failed": "In doubt",
    "unsure": "Unsure",
    "passed": "Passed",
    "harmless": "Harmless",
    "not run": "Not run",
}
_FINDINGS = {"increase": "an increase", "decrease": "a decrease", "inconclusive": "no clear effect"}
_OF_THE_METHODS = "Do other methods find the same?", "the other methods"


class Answer(NamedTuple):
    question: str
    topic: str
    """What the verdict calls it."""
    standing: Standing
    sentence: str
    remedies: tuple[Remedy, ...] = ()


# Each with what is said where all of its checks pass.
_OF_THE_CHECKS: dict[Topic, Answer] = {
    "test markets": Answer(
        "Did nothing else happen in the test markets?",
        "what happened in the test markets",
        "passed",
        "No giant order, gap in tracking or closure stands out in them.",
    ),
    "start": Answer(
        "Was all quiet before the start?",
        "what happened before the start",
        "passed",
        "The test markets show no sign of an early start or of an earlier campaign.",
    ),
    "controls": Answer(
        "Were the controls undisturbed?",
        "what happened in the controls",
        "passed",
        "No control jumped during the test, and together they were about as steady as before it.",
    ),
    "set-up": Answer(
        "Is the set-up sound?",
        "the set-up",
        "passed",
        "There is enough history, there are enough controls, and they fit the test markets.",
    ),
}


class Verdict(NamedTuple):
    standing: Standing
    badge: str
    sentence: str
    detail: str


def verdict_on(analysis: Analysis, answers: Sequence[Answer]) -> Verdict:
    verdict, standing = analysis.effect.verdict, robustness.worst(a.standing for a in answers)
    so_far = " so far" if analysis.status == "running" else ""
    topics = listing((answer.topic for answer in answers if answer.standing == standing), most=3)
    badge = {"failed": "In doubt", "unsure": "Look closer"}.get(standing, f"Holds{so_far}")
    if verdict == "inconclusive":
        sentence = {
            "failed": f"The result is inconclusive{so_far}, but may mislead: look at {topics}.",
            "unsure": f"The result stays inconclusive{so_far}, but look at {topics}.",
        }.get(standing, f"The result stays inconclusive{so_far}, however it is worked out.")
    else:
        sentence = {
            "failed": f"The {verdict} is in doubt{so_far}: look at {topics}.",
            "unsure": f"The {verdict} passed its checks{so_far}, but look at {topics}.",
        }.get(standing, f"The {verdict} holds{so_far} in every way that was tried.")
    standings = [answer.standing for answer in answers]
    counts = (
        f"{standings.count(each)} {label.lower()}"
        for each, label in STANDING_LABELS.items()
        if each in standings
    )
    detail = f"Of the {len(answers)} questions below: {listing(counts)}."
    if set(standings) == {"passed"}:
        detail = "It passed every question below."
    if so_far:
        detail += " The test is still running, so the answers may change."
    return Verdict(standing, badge, sentence, detail)


def methods_answer(analysis: Analysis, progress: Progress | None = None) -> Answer:
    variants = robustness.by_each_method(analysis, progress)
    others = [variant for variant in variants if variant.label != analysis.method.title]
    standing = robustness.agreement(analysis.effect, others)
    sentence, remedies = agreement_sentence(analysis, variants), _other_method(analysis, standing)
    return _with_checks(Answer(*_OF_THE_METHODS, standing, sentence, remedies), analysis, "methods")


def not_compared(analysis: Analysis, progress: Progress | None = None) -> Answer:
    """In place of `methods_answer`, until the other methods are asked for."""
    controls = counted(len(analysis.study.controls), "control")
    slow = Answer(*_OF_THE_METHODS, "not run", f"With {controls}, running them all takes a while.")
    return _with_checks(slow, analysis, "methods")


def left_out_answer(analysis: Analysis, progress: Progress | None = None) -> Answer:
    variants = robustness.without_each_control(analysis, progress)
    answer = Answer(
        "Does it hold without any one control?",
        "what one control changes",
        robustness.agreement(analysis.effect, variants),
        left_out_sentence(analysis, variants),
    )
    return _with_checks(answer, analysis, "one control")


def drift_answer(analysis: Analysis, progress: Progress | None = None) -> Answer:
    """With staggered starts, the answer of the cohort that fares worst."""
    question, topic = "Is it more than a drift in the test markets?", "the drift"
    if analysis.effect.verdict == "inconclusive":
        nothing = "There is no clear effect for a drift to explain."
        return _with_checks(Answer(question, topic, "not run", nothing), analysis, "drift")
    cohorts = analysis.cohorts
    found: dict[Standing, str] = {}
    for done, cohort in enumerate(cohorts, 1):
        try:
            standing = robustness.drift_standing(cohort)
            sentence = trend_sentence(cohort) if standing != "not run" else _no_drift(cohort)
        except InputError as error:
            standing, sentence = "not run", str(error)
        which = f"For the cohort from {cohort.spec.start}: " if len(cohorts) > 1 else ""
        found.setdefault(standing, which + sentence)
        if progress:
            progress(done / len(cohorts))
    standing = robustness.worst(found)
    return _with_checks(Answer(question, topic, standing, found[standing]), analysis, "drift")


def checks_answers(analysis: Analysis) -> list[Answer]:
    """To the questions that the checks answer alone."""
    return [checks_answer(analysis, topic) for topic in _OF_THE_CHECKS]


def checks_answer(analysis: Analysis, topic: Topic) -> Answer:
    answer = _OF_THE_CHECKS[topic]
    lines = [line for line in check_lines(analysis) if line.topic == topic]
    if all(line.status == "not run" for line in lines):
        answer = answer._replace(standing="not run", sentence=lines[0].finding)
    elif any(line.status == "note" for line in lines):
        answer = answer._replace(standing="harmless", sentence="")
    return _with_checks(answer, analysis, topic)


def other_tests_answers(doubts: Sequence[Remark]) -> list[Answer]:
    """For the doubts that the data cannot show: other tests in the same markets."""
    question, topic = "Was it the only test in these markets?", "the other tests"
    sentence = " ".join(doubt.text for doubt in doubts)
    remedies = tuple(remedy for doubt in doubts for remedy in doubt.remedies)
    return [Answer(question, topic, "failed", sentence, remedies)] if doubts else []


def false_positives_answer(analysis: Analysis, record: Backtest | None) -> Answer:
    """`record` is the chosen method's, if the fake tests have been run."""
    question, topic = "Does the method avoid false positives here?", "the false positives"
    if record is None:
        return Answer(question, topic, "not run", "Fake tests on your own history can tell.")
    standing: Standing = "not run"
    if record.false_alarms:
        standing = "unsure" if record.exceeds_level else "passed"
    remedies = _other_method(analysis, standing)
    scope = " These fake tests are as large and as long as one cohort."
    scope *= len(analysis.cohorts) > 1
    return Answer(question, topic, standing, backtest_sentence(record) + scope, remedies)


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
                f"{confidence(alpha)} confidence interval": range_text(interval, signed_percent)
                if interval
                else range_text(effect.att_interval, units.change),
                f"Effect {units.per_market}": units.change(effect.att),
                "p-value": p_text(effect.p_value, alpha),
            }
        )
    return pd.DataFrame(rows)


def agreement_sentence(analysis: Analysis, variants: list[Variant]) -> str:
    effects = {variant.label: variant.effect for variant in variants if variant.effect}
    if len(effects) < 2:
        return "No other method can run on this data, so there is nothing to compare."
    by_verdict: dict[str, list[str]] = {analysis.effect.verdict: []}
    for label, effect in effects.items():
        by_verdict.setdefault(effect.verdict, []).append(label)
    (own, alike), *rest = by_verdict.items()
    spread = _spread(analysis, variants)
    apart = [name for name in effects if robustness.contradicts(analysis.effect, effects[name])]
    if apart:
        spread += f" This result's interval does not overlap that of {listing(apart, last='or')}."
    if not rest:
        opening = "The methods differ on the size, though" if apart else "The methods agree:"
        return f"{opening} all {len(effects)} find {_FINDINGS[own]}. {spread}"
    others = "; ".join(
        f"{listing(labels)} {'finds' if len(labels) == 1 else 'find'} {_FINDINGS[verdict]}"
        for verdict, labels in rest
    )
    find = "finds" if len(alike) == 1 else "find"
    return f"{len(alike)} of {len(effects)} methods {find} {_FINDINGS[own]}; {others}. {spread}"


def left_out_sentence(analysis: Analysis, variants: list[Variant]) -> str:
    verdict = analysis.effect.verdict
    effects = {variant.label: variant.effect for variant in variants if variant.effect}
    if not effects:
        return "No control can be left out, as too few would remain."
    spread = _spread(analysis, variants)
    if changed := [label for label, effect in effects.items() if effect.verdict != verdict]:
        return f"The verdict changes without {listing(changed, last='or')}. {spread}"
    many = f"any one of the {len(effects)} heaviest controls"
    which = many if len(effects) > 1 else "the heaviest control"
    return f"The verdict stands without {which}. {spread}"


def backdated_sentence(fake: Analysis, start: Answer) -> str:
    """What a fake test before the start shows, read in the light of the checks' answer."""
    effect, study = fake.effect, fake.study
    size = Units.of(fake).change(effect.att) if effect.lift is None else signed_percent(effect.lift)
    opening = (
        f"A fake test of {counted(study.n_post, study.unit)} from "
        f"{period_text(study.periods[study.n_pre])}, before the stated start, estimates {size}"
    )
    if effect.verdict == "inconclusive":
        if start.standing in ("failed", "harmless"):
            return f"{opening}. Taken over that whole stretch, the change does not stand out."
        return f"{opening}, which is no clear effect, as it should be."
    if start.standing != "passed":
        return f"{opening}, which is significant although no test was running."
    return (
        f"{opening}. That is significant, as {100 * study.alpha:.3g} in 100 such tests are by "
        "chance alone. The checks find no early start and no earlier campaign behind it."
    )


def trend_sentence(analysis: Analysis) -> str:
    """Whether a drift explains the effect of a test with one start."""
    trend, unit = analysis.trend, analysis.study.unit
    steady = range_text(Interval(trend.lift_lower[0], trend.lift_upper[0]), signed_percent)
    allowing = f"Allowing for a steady drift away from the controls, the lift is {steady}"
    standing = robustness.drift_standing(analysis)
    if standing == "not run":
        return f"{allowing}."
    if robustness.share_beyond_drift(analysis) < (1 / 2 if trend.breakdown == 0 else 0):
        return f"The test markets were already heading this way. {allowing}."
    if trend.breakdown == 0:
        return f"{allowing}, so this rougher estimate cannot rule a drift out."
    if math.isinf(trend.breakdown):
        return "No drift, steady or not, explains the effect."
    if standing == "passed":
        return (
            "A steady drift does not explain the effect. The test markets would have had to change "
            "course by themselves, more sharply than at any time in the "
            f"{counted(analysis.study.n_pre - int(trend.event_study.first[0]), unit)} before."
        )
    return (
        "A steady drift does not explain the effect. But the test markets have changed course by "
        "themselves before, and another change as sharp could."
    )


def _no_drift(analysis: Analysis) -> str:
    if analysis.effect.lift is None:
        return "Drift is measured in lift, and this outcome has none."
    return "Alone, it shows no effect for a drift to explain. No other cohort does either."


def _with_checks(answer: Answer, analysis: Analysis, topic: Topic) -> Answer:
    """A warning answers in its own words, so that Results and Robustness cannot disagree."""
    warnings, notes = (
        [line for line in check_lines(analysis, status) if line.topic == topic]
        for status in ("warning", "note")
    )
    if not warnings:
        sentences = answer.sentence, *(line.finding for line in notes)
        return answer._replace(sentence=" ".join(filter(None, sentences)))
    return answer._replace(
        standing="failed",
        sentence=" ".join(line.finding for line in warnings),
        remedies=tuple(remedy for line in warnings for remedy in line.remedies),
    )


def _other_method(analysis: Analysis, standing: Standing) -> tuple[Remedy, ...]:
    is_worth_it = standing == "unsure" and analysis.spec.method != DEFAULT_METHOD
    return (UseRecommended(),) if is_worth_it else ()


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
