"""A result held against its plan: what was changed, and why it is less sharp than was promised."""

from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import Any, Literal, NamedTuple

from engine.analysis.cells import Comparison
from engine.data.periods import period_value
from engine.errors import InputError
from engine.inference.base import tail_level
from engine.settings import declared
from engine.spec import Spec
from engine.tracking.plan import SavedPlan
from engine.tracking.schedule import is_ahead, planned_periods

MONEY = frozenset(name for name, setting in declared(Spec).items() if not setting.is_fitted)
"""The settings that change neither the lift nor the verdict."""

# A detectable lift is itself an estimate, which varies by about this much from test to test.
_GAP, _STEP = 1.3, 1.15

Cause = Literal["history", "test period", "settings"]


class ChangedSetting(NamedTuple):
    setting: str
    planned: Any
    now: Any


class Widening(NamedTuple):
    """One cause, with the detectable lift before and after it."""

    cause: Cause
    before: float
    after: float


def changes_since(planned: Spec, spec: Spec) -> list[ChangedSetting]:
    before, after = _settings(planned), _settings(spec)
    return [
        ChangedSetting(name, before[name], after[name])
        for name in after
        if before[name] != after[name]
    ]


@dataclass(frozen=True)
class Review:
    plan: SavedPlan
    comparison: Comparison

    @cached_property
    def changes(self) -> list[ChangedSetting]:
        return changes_since(self.plan.spec, self.comparison.spec)

    @property
    def is_as_planned(self) -> bool:
        return all(change.setting in MONEY for change in self.changes)

    @property
    def is_running(self) -> bool:
        return any(each.status == "running" for each in self.comparison.analyses.values())

    @cached_property
    def as_planned(self) -> Comparison | None:
        """The planned analysis of today's data. None where that cannot be made."""
        return self.comparison if self.is_as_planned else self._analysed(self.plan.spec)

    @property
    def promised(self) -> float | None:
        lift = self.plan.design and self.plan.design.detectable_lift
        return abs(lift) if lift else None

    @cached_property
    def achieved(self) -> float | None:
        return self._detectable(self.comparison)

    @property
    def has_gap(self) -> bool:
        """Whether the finished test was clearly less sensitive than its plan said."""
        if self.is_running or self.promised is None or self.achieved is None:
            return False
        return self.achieved > _GAP * self.promised

    def causes(self) -> list[Widening]:
        """The steps that widened the gap, the largest first.

        The detectable lift is followed from the promise, to the planned analysis on the periods
        just before the test, to that analysis on the test itself, to the one that is shown.
        """
        if not self.has_gap or self.promised is None:
            return []
        planned = self.as_planned
        is_finished = planned and all(one.status == "finished" for one in planned.analyses.values())
        stages: dict[Cause, float | None] = {
            "history": self._detectable(self._just_before()),
            "test period": self._detectable(planned) if is_finished else None,
            "settings": self.achieved,
        }
        steps, before = [], self.promised
        for cause, after in stages.items():
            if after is not None:
                steps.append(Widening(cause, before, after))
                before = after
        widening = [step for step in steps if step.after > _STEP * step.before]
        return sorted(widening or steps[:1], key=lambda step: step.before / step.after)

    def _just_before(self) -> Comparison | None:
        periods, spec = self.comparison.panel.periods, self.plan.spec
        try:
            during = planned_periods(periods, spec)
        except InputError:
            return None
        before = periods[periods < during[0]][-len(during) :] if len(during) else during
        if is_ahead(periods, spec.start) or not len(before):
            return None
        dates = {"start": period_value(before[0]), "end": period_value(before[-1])}
        return self._analysed(spec.replace(**dates, planned_end=None, cooldown=0))

    def _analysed(self, spec: Spec) -> Comparison | None:
        try:
            return Comparison(self.comparison.panel, spec)
        except InputError:
            return None

    def _detectable(self, comparison: Comparison | None) -> float | None:
        """The weakest cell's, at the plan's power and at the level that a cell must reach."""
        if comparison is None:
            return None
        spec, effects = comparison.spec, [each.effect for each in comparison.analyses.values()]
        if any(effect.detectable_lift is None for effect in effects):
            return None
        level = min(tail_level(spec.alpha / len(effects), spec.alternative), 0.49)
        power = min(self.plan.design.power, 0.999) if self.plan.design else 0.8
        reach = NormalDist().inv_cdf(1 - level) + NormalDist().inv_cdf(power)
        return reach * max(effect.standard_error / effect.baseline for effect in effects)


def _settings(spec: Spec) -> dict[str, Any]:
    """The cells' names are only labels, and their spend is listed with the rest of the money."""
    return {name: getattr(spec, name) for name in declared(Spec)} | {
        "test": tuple(cell.markets for cell in spec.groups),
        "spend": tuple(cell.spend for cell in spec.groups),
        "end": None if spec.end == spec.planned_end else spec.end,
    }
