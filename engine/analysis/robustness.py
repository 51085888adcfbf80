"""The same question asked in other ways, to see whether the answer holds."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, get_args

from engine.analysis.analysis import Analysis
from engine.analysis.effect import Effect, effect_of
from engine.errors import InputError
from engine.methods.registry import METHODS, offered
from engine.study.study import MIN_HISTORY
from engine.types import Progress

Standing = Literal["failed", "unsure", "passed", "harmless", "not run"]
"""Only a warning fails. What is not worked out for every result can at most be unsure."""

_MOST_LEFT_OUT = 20
_LEAST_WEIGHT = 0.01


@dataclass(frozen=True)
class Variant:
    """The effect under one change. The `remark` is a caveat, or why there is no effect."""

    label: str
    effect: Effect | None
    remark: str = ""


def by_each_method(analysis: Analysis, progress: Progress | None = None) -> list[Variant]:
    """The chosen method keeps its options, and the others take their defaults."""

    def compute() -> list[Variant]:
        variants, names = [], offered(analysis.spec.method)
        for name in names:
            method = METHODS[name]
            try:
                other = analysis.with_method(name)
                variants.append(Variant(method.title, other.effect, other.fit.caveat()))
            except InputError as error:
                variants.append(Variant(method.title, None, str(error)))
            if progress:
                progress(len(variants) / len(names))
        return variants

    return analysis.cached("methods", compute)


def without_each_control(analysis: Analysis, progress: Progress | None = None) -> list[Variant]:
    """Leave out each of the heaviest controls in turn: the largest, where there are no weights."""
    fit, study = analysis.fit, analysis.study

    def compute() -> list[Variant]:
        if weights := fit.weights:
            heavy = (name for name in weights if abs(weights[name]) >= _LEAST_WEIGHT)
            controls = sorted(heavy, key=lambda name: -abs(weights[name])) or list(weights)
        else:
            sizes = abs(study.controls[:, : study.n_pre]).mean(axis=1)
            controls = [study.control_markets[row] for row in sizes.argsort()[::-1]]
        controls, variants = controls[:_MOST_LEFT_OUT], []
        for control in controls:
            try:
                variants.append(Variant(control, effect_of(fit.refit(study.without(control)))))
            except InputError as error:
                variants.append(Variant(control, None, str(error)))
            if progress:
                progress(len(variants) / len(controls))
        return variants

    return analysis.cached("without each control", compute)


def backdated(analysis: Analysis) -> Analysis:
    """A test with one start, moved back to the end of its history, when nothing had happened."""
    study = analysis.study
    length = min(study.n_post, study.n_pre // 3)
    if study.n_pre - length < MIN_HISTORY:
        raise InputError("The history is too short to hold a fake test. Add earlier data.")
    start, end = study.periods[study.n_pre - length], study.periods[study.n_pre - 1]
    spec = analysis.spec.replace(start=start, end=end, planned_end=None, cooldown=0, spend=None)
    return Analysis(analysis.panel, spec)


def worst(standings: Iterable[Standing]) -> Standing:
    return min(standings, key=get_args(Standing).index, default="not run")


def contradicts(one: Effect, other: Effect) -> bool:
    """Whether no effect fits both intervals."""
    first, second = one.att_interval, other.att_interval
    return first.lower > second.upper or second.lower > first.upper


def agreement(result: Effect, variants: Iterable[Variant]) -> Standing:
    """Unsure where a variant has another verdict, or contradicts the result."""
    effects = [variant.effect for variant in variants if variant.effect]
    if not effects:
        return "not run"
    agree = (each.verdict == result.verdict and not contradicts(result, each) for each in effects)
    return "passed" if all(agree) else "unsure"


def drift_standing(analysis: Analysis) -> Standing:
    """Whether the effect of a test with one start outlasts a drift in its test markets."""
    effect = analysis.effect
    if effect.verdict == "inconclusive" or effect.lift is None:
        return "not run"
    trend = analysis.trend
    outlasts = trend.breakdown > trend.largest_bend and share_beyond_drift(analysis) > 0
    return "passed" if outlasts else "unsure"


def share_beyond_drift(analysis: Analysis) -> float:
    """How much of a lift is left once a steady drift is allowed for."""
    trend = analysis.trend
    return float((trend.lift_lower[0] + trend.lift_upper[0]) / 2 / analysis.effect.lift)
