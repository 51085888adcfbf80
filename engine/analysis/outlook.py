"""What a result suggests next: a test that would settle it, or its worth in all markets."""

import math
from dataclasses import dataclass

import numpy as np

from engine.analysis.analysis import Analysis
from engine.study.controls import controls_of
from engine.types import FloatArray, Interval

# Where the estimate is nearer to zero than this, a next test aims at this lift instead.
_SMALLEST_AIM = 0.02
_LONGEST = 4
"""A test more than this many times as long would drift too far from its pre-period."""
# Independent errors shrink with the root of the duration, and those that drift hardly at all.
_SLOWEST, _FASTEST = 0.1, 0.5
_UNUSUAL = 2.0


@dataclass(frozen=True)
class NextTest:
    """Three ways to find `lift` 4 times in 5. None marks a way that will not get there."""

    lift: float
    is_break_even: bool
    """Whether `lift` is the one at which the campaign pays, and not the estimate."""
    strength: float
    """How many times stronger the campaign must be, with the same markets and duration."""
    duration: int | None
    n_markets: int | None


@dataclass(frozen=True)
class Rollout:
    """The lift in all markets of the data but its totals, for as long as the test ran."""

    n_markets: int
    incremental: float
    interval: Interval
    spend: float | None
    """At the test's spend for each unit of the outcome."""
    share: float
    """The test markets' part of the outcome before the test."""
    size: int
    """1 or -1 where the test markets are larger or smaller than a random group would be, else 0."""
    growth: int
    """Likewise for their growth before the test."""


def break_even_lift(analysis: Analysis) -> float | None:
    effect, returns, value = analysis.effect, analysis.returns, analysis.spec.unit_value
    if not (returns and returns.iroas and value) or effect.lift is None:
        return None
    return effect.lift / returns.iroas / value


def next_test(analysis: Analysis) -> NextTest | None:
    """A rough guide, scaled from this test's own error. None where that error says nothing."""
    effect, study = analysis.effect, analysis.study
    detectable = effect.detectable_lift
    if effect.lift is None or detectable is None or not 0 < detectable < math.inf:
        return None
    break_even = break_even_lift(analysis)
    is_break_even = break_even is not None and abs(break_even) < detectable
    lift = break_even if break_even and is_break_even else effect.lift
    if not is_break_even and abs(lift) < _SMALLEST_AIM:
        lift = math.copysign(min(_SMALLEST_AIM, detectable / 2), lift)
    if (strength := detectable / abs(lift)) <= 1:
        return None
    longer = strength ** (1 / _shrinkage(analysis)) if strength < _LONGEST else math.inf
    n_markets = math.ceil(study.n_tested * strength**2)
    return NextTest(
        lift,
        is_break_even,
        strength,
        duration=math.ceil(study.n_post * longer) if longer <= _LONGEST else None,
        n_markets=n_markets if 2 * n_markets <= len(study.series) else None,
    )


def rollout(analysis: Analysis) -> Rollout | None:
    """None for an outcome without a lift or a total."""
    effect, study = analysis.effect, analysis.study
    if effect.lift is None or effect.lift_interval is None or effect.incremental is None:
        return None
    panel, tested = analysis.panel, analysis.panel.find_markets(study.test_markets)
    anywhere = analysis.cell.begun.replace(
        exclude=(), controls=(), buffer_km=None, keep_totals=False
    )
    values = study.extract.outcome.evaluate(panel.values)[:, panel.periods.isin(study.periods)]
    rows = [
        row
        for row in tested + controls_of(panel, anywhere, tested).rows
        if np.isfinite(values[row, 0])
    ]
    before, during = np.split(values[rows], [study.n_pre], axis=1)
    levels = before.mean(axis=1)
    is_control = np.isin(rows, panel.find_markets(study.control_markets))
    if (levels < 0).any() or not (
        measured := levels[: len(tested)].sum() + levels[is_control].sum()
    ):
        return None
    # Markets that were left out or are in another cell count by their size before the test.
    unchanged = during[: len(tested)].sum() - effect.incremental + during[is_control].sum()
    baseline = float(unchanged * levels.sum() / measured)
    returns = analysis.returns
    third = max(1, study.n_pre // 3)
    growth = (before[:, -third:] - before[:, :third]).mean(axis=1) / np.where(levels, levels, 1)
    return Rollout(
        n_markets=len(levels),
        incremental=effect.lift * baseline,
        interval=effect.lift_interval.times(baseline),
        spend=effect.lift * baseline / returns.iroas if returns and returns.iroas else None,
        share=float(levels[: study.n_tested].sum() / levels.sum()),
        size=_stands_out(levels, study.n_tested),
        growth=_stands_out(growth, study.n_tested),
    )


def _shrinkage(analysis: Analysis) -> float:
    """The b in error ∝ duration^−b, as the placebos show it over this test."""
    placebos = analysis.fit.inference.placebo_errors()
    if placebos is None or (half := analysis.study.n_post // 2) < 2:
        return (_SLOWEST + _FASTEST) / 2
    short, whole = (np.abs(placebos.errors[:, :n].mean(axis=1)).mean() for n in (half, None))
    return float(np.clip(np.log2(max(short, 1e-300) / max(whole, 1e-300)), _SLOWEST, _FASTEST))


def _stands_out(values: FloatArray, n_tested: int) -> int:
    """By the rank sum of the first `n_tested`, against that of a random group."""
    n_all = len(values)
    ranks = (values[:n_tested, None] > values).sum(axis=1) + (
        (values[:n_tested, None] == values).sum(axis=1) - 1
    ) / 2
    deviation = math.sqrt(n_tested * (n_all - n_tested) * (n_all + 1) / 12)
    score = (ranks.sum() - n_tested * (n_all - 1) / 2) / deviation
    return int(np.sign(score)) if abs(score) > _UNUSUAL else 0
