"""A result beside its plan, in words."""

import math
from typing import Any

import pandas as pd

from engine.analysis.cells import Comparison
from engine.data.names import in_order
from engine.data.periods import period_text, period_unit
from engine.phrases import counted, listing, percent
from engine.reporting.conclusion import conclusion_of
from engine.reporting.text.settings import setting_text
from engine.reporting.text.tracking.plan import planned_spend
from engine.reporting.text.units import Units, signed_percent
from engine.settings import declared
from engine.spec import Spec
from engine.tracking.review import MONEY, ChangedSetting, Review, Widening
from engine.tracking.schedule import planned_periods

_UNDERSPENT = 0.8


def review_sentence(review: Review) -> str:
    """Whether the test kept to its plan, and was as sensitive as the plan said."""
    n_changed = sum(change.setting not in MONEY for change in review.changes)
    kept = (
        f"{counted(n_changed, 'setting')} changed since the plan."
        if n_changed
        else "The test is analysed as it was planned."
    )
    promised, achieved = review.promised, review.achieved
    if promised is None or achieved is None:
        return kept
    if review.is_running:
        return f"{kept} By its end, it should detect a lift of {percent(promised)}."
    could = f"could detect {percent(achieved)}" if math.isfinite(achieved) else "could detect none"
    if review.has_gap:
        return f"{kept} The plan promised to detect a lift of {percent(promised)}, but it {could}."
    return f"{kept} It {could}, in line with the {percent(promised)} that the plan promised."


def gap_sentences(review: Review) -> list[str]:
    """Why the test was less sensitive than promised, or had less to find."""
    sentences = [_cause(step, review) for step in review.causes()]
    planned, spent = planned_spend(review.plan.spec), _spent(review.comparison)
    if not review.is_running and planned and spent is not None and spent / planned < _UNDERSPENT:
        sentences.append(
            f"The change in spend was {spent / planned:.0%} of the planned one, so there was less "
            "lift to find."
        )
    return sentences


def as_planned_sentence(review: Review) -> str | None:
    """Settings that are chosen after seeing the data can favour an answer, so both are given."""
    if review.is_as_planned:
        return None
    if review.as_planned is None:
        return "The analysis that was planned cannot be made with this data."
    return f"With the settings as planned: {conclusion_of(review.as_planned).banner.sentence}"


def change_lines(changes: list[ChangedSetting]) -> list[str]:
    """Money that the plan left open is an addition, and no change."""
    return [
        f"{declared(Spec)[setting].named()}: {_difference(setting, planned, now)}."
        for setting, planned, now in changes
        if setting not in MONEY or _was_planned(planned)
    ]


def _was_planned(money: Any) -> bool:
    """That a planned spend becomes the real one is no change either."""
    return not isinstance(money, bool) and any(money if isinstance(money, tuple) else [money])


def review_table(review: Review) -> pd.DataFrame:
    comparison, plan = review.comparison, review.plan
    periods, first = comparison.panel.periods, comparison.longest
    unit, money, study = period_unit(periods), Units.of(first).money, first.study

    def dates(during: pd.Index) -> str:
        span = " to ".join(map(period_text, during[[0, -1]]))
        return f"{counted(len(during), unit)}, {span}"

    rows: list[tuple[str, ...]] = [
        ("Dates", dates(planned_periods(periods, plan.spec)), dates(study.periods[study.n_pre :]))
    ]
    if review.promised is not None and review.achieved is not None:
        rows.append(
            ("Minimum detectable effect", *map(percent, (review.promised, review.achieved)))
        )
    if plan.design and plan.design.controls:
        rows.append(("Controls", f"{len(plan.design.controls):,}", f"{len(study.controls):,}"))
    planned, spent = planned_spend(plan.spec), _spent(comparison)
    if planned:
        rows.append(("Spend", money(planned), "Not given yet" if spent is None else money(spent)))
    expected = plan.design and plan.design.budget_lift
    if expected and len(comparison.analyses) == 1 and first.effect.lift is not None:
        rows.append(("Lift", *map(signed_percent, (expected, first.effect.lift))))
    return pd.DataFrame(rows, columns=["", "Planned", "So far" if review.is_running else "Actual"])


def _spent(comparison: Comparison) -> float | None:
    spends = [analysis.spend for analysis in comparison.analyses.values()]
    real = [spend.total for spend in spends if spend and not spend.is_assumed]
    return sum(real) if len(real) == len(spends) else None


def _cause(step: Widening, review: Review) -> str:
    unit = period_unit(review.comparison.panel.periods)
    moved = f"from {percent(step.before)} to {percent(step.after)}"
    if step.cause == "history":
        return (
            f"The markets were already harder to predict than the plan expected. On the {unit}s "
            f"just before the start, the same analysis could detect {percent(step.after)}, not "
            f"{percent(step.before)}."
        )
    if step.cause == "test period":
        return (
            f"The test's {unit}s were less steady than those before them: even the controls moved "
            f"apart more. That took the detectable lift {moved}. Look for a holiday, a promotion "
            "or a fault in the data."
        )
    if review.is_as_planned:
        return f"The test's own {unit}s took the detectable lift {moved}."
    return f"The changes since the plan took the detectable lift {moved}."


def _difference(setting: str, planned: Any, now: Any) -> str:
    if setting == "test" and len(planned) == len(now) == 1:
        (planned,), (now,) = planned, now
    elif declared(Spec)[setting].kind not in ("markets", "periods"):
        return f"{setting_text(setting, now)}, planned as {setting_text(setting, planned)}"
    moves = {"added": set(now) - set(planned), "removed": set(planned) - set(now)}
    return "; ".join(
        f"{verb} {listing(in_order(map(str, names)), most=8)}"
        for verb, names in moves.items()
        if names
    )
