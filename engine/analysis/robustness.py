"""The same question asked in other ways, to see whether the answer holds."""

from dataclasses import dataclass

from engine.analysis.analysis import Analysis
from engine.analysis.effect import Effect, effect_of
from engine.errors import InputError
from engine.methods.registry import METHODS
from engine.study.study import MIN_HISTORY
from engine.types import Progress

_MOST_LEFT_OUT = 20
_LEAST_WEIGHT = 0.01


@dataclass(frozen=True)
class Variant:
    """The effect under one change. The `remark` is a caveat, or why there is no effect."""

    label: str
    effect: Effect | None
    remark: str = ""


def by_each_method(analysis: Analysis) -> list[Variant]:
    """The chosen method keeps its options, and the others take their defaults."""

    def compute() -> list[Variant]:
        variants = []
        for name, method in METHODS.items():
            try:
                other = analysis.with_method(name)
                variants.append(Variant(method.title, other.effect, other.fit.caveat()))
            except InputError as error:
                variants.append(Variant(method.title, None, str(error)))
        return variants

    return analysis.cached("methods", compute)


def without_each_control(analysis: Analysis, progress: Progress | None = None) -> list[Variant]:
    """Leave out each of the heaviest controls in turn: the largest, where there are no weights."""
    fit, study = analysis.fit, analysis.study

    def compute() -> list[Variant]:
        if fit.weights:
            controls = [name for name, weight in fit.weights.items() if weight >= _LEAST_WEIGHT]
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
    """The same test moved back to the end of the history, when nothing had happened."""
    study = analysis.study
    length = min(study.n_post, study.n_pre // 3)
    if study.n_pre - length < MIN_HISTORY:
        raise InputError("The history is too short to hold a fake test. Add earlier data.")
    start, end = study.periods[study.n_pre - length], study.periods[study.n_pre - 1]
    spec = analysis.spec.replace(start=start, end=end, planned_end=None, cooldown=0, spend=None)
    return Analysis(analysis.panel, spec)
