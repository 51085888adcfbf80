"""Several cells side by side, as people read them."""

import math
from collections.abc import Callable
from functools import partial

import pandas as pd

from engine.analysis.cells import Comparison
from engine.analysis.money.levels import Levels
from engine.reporting.text.tables import NOT_APPLICABLE, lift_columns, points, written
from engine.reporting.text.units import Units, confidence, p_text, range_text
from engine.reporting.text.words import VERDICT_LABELS
from engine.types import Interval

PAIRS_READING = "The intervals hold for all pairs at once."
STEPS_READING = (
    "The marginal return is what the last part of the spend brought. It falls as a channel "
    "saturates, and a step pays while it is above break-even."
)


def cells_reading(comparison: Comparison) -> str:
    reading = (
        "Testing several cells gives chance more tries. The adjusted p allows for that, and the "
        "verdicts in this table rest on it."
    )
    if comparison.table()[["iroas"]].isna().all(axis=None):
        return reading
    units = Units.of(comparison.first)
    reading += (
        f" The return is the {units.outcome} for every {units.round_money(_per(comparison))}."
    )
    has_cut = any(each.kind == "go-dark" for each in comparison.analyses.values())
    return reading + " A cut's profit is what it saved, less the margin that it lost." * has_cut


def cells_table(comparison: Comparison) -> pd.DataFrame:
    table, per, rows = comparison.table(), _per(comparison), []
    alpha, units = comparison.spec.alpha, Units.of(comparison.first)
    is_assumed = any(each.spend and each.spend.is_assumed for each in comparison.analyses.values())
    assumed = " (assumed)" * is_assumed
    for row, analysis in zip(table.itertuples(), comparison.analyses.values(), strict=True):
        verdict = VERDICT_LABELS[row.verdict]
        if analysis.kind == "go-dark" and row.verdict == "decrease":
            verdict = "The ads work"
        if comparison.status == "running":
            verdict = "Too soon" if row.verdict == "inconclusive" else f"{verdict} so far"
        profits = Interval(row.profit_lower, row.profit_upper)
        returns = Interval(row.iroas_lower, row.iroas_upper).times(per)
        totals = analysis.effect.incremental_interval
        rows.append(
            {
                "Cell": row.Index,
                "Verdict": verdict,
                **lift_columns(row, alpha),
                "Incremental": written(
                    row.incremental, partial(units.rough_change, interval=totals)
                ),
                f"Spend{assumed}": written(row.spend, partial(units.spend, of=analysis.spend)),
                f"Return{assumed}": _ranged(per * row.iroas, returns, units),
                f"Profit{assumed}": written(
                    row.profit, partial(units.rough_money, interval=profits)
                )
                + " from the cut" * (analysis.kind == "go-dark" and not math.isnan(row.profit)),
                "Adjusted p": p_text(row.p_adjusted, alpha),
            }
        )
    shown = pd.DataFrame(rows)
    return shown.loc[:, (shown != NOT_APPLICABLE).any()]


def differences_table(comparison: Comparison) -> pd.DataFrame:
    """By the measure that decides. Cells that cut and add spend are no rivals."""
    alpha, units, per = comparison.spec.alpha, Units.of(comparison.first), _per(comparison)
    write: Callable[[float], str]
    measure, prefix, write = "ATT", "", units.change
    if comparison.compared_by == "return":
        measure, prefix, write = "return", "return_", lambda value: units.change(per * value)
    elif comparison.measure == "lift":
        measure, write = "lift", points
    is_cut = {name: each.kind == "go-dark" for name, each in comparison.analyses.items()}
    better = "Ahead so far" if comparison.status == "running" else "Better"
    return pd.DataFrame(
        {
            "Cells": f"{row['first']} minus {row['second']}",
            f"Difference in {measure}": write(row[f"{prefix}difference"]),
            f"{confidence(alpha)} interval": range_text(
                Interval(row[f"{prefix}lower"], row[f"{prefix}upper"]), write
            ),
            "p-value": p_text(row[f"{prefix}p_value"], alpha),
            better: row["winner"] or "Too close to call",
        }
        for row in comparison.differences().to_dict("records")
        if is_cut[row["first"]] == is_cut[row["second"]]
    )


def steps_table(comparison: Comparison, levels: Levels) -> pd.DataFrame:
    units, per, table, rows = Units.of(comparison.first), _per(comparison), levels.table(), []
    for below, row in zip(table["level"], table[1:].itertuples(), strict=False):
        span = Interval(row.marginal_return_lower, row.marginal_return_upper)
        shown = {
            "Step": f"From {level_text(below)} to {level_text(row.level)}",
            f"Marginal return for every {units.round_money(per)}": _ranged(
                per * row.marginal_return, span.times(per), units
            ),
        }
        if value := levels.unit_value:
            pays = "Yes" if span.lower > 1 / value else "No"
            shown["Break-even"] = units.of_outcome(per / value)
            shown["Does it pay?"] = "Cannot tell" if span.holds(1 / value) else pays
        rows.append(shown)
    return pd.DataFrame(rows)


def level_text(multiple: float) -> str:
    if multiple == 1:
        return "the usual spend"
    if multiple < 0.05:
        return "no spend"
    if multiple < 1:
        return f"{5 * round(20 * multiple)}% of the usual spend"
    # The usual spend is an estimate, so a budget that was doubled may show as 1.94 times.
    planned = round(2 * multiple) / 2
    is_near = planned > 1 and abs(multiple / planned - 1) < 0.05
    shown = planned if is_near else round(multiple, 1 if multiple >= 1.1 else 2)
    return f"{shown:g} times the usual spend"


def _per(comparison: Comparison) -> int:
    returns = [each.returns.iroas or 0 for each in comparison.analyses.values() if each.returns]
    return Units.of(comparison.first).per_spend(max(map(abs, returns), default=1))


def _ranged(value: float, interval: Interval, units: Units) -> str:
    if math.isnan(value):
        return NOT_APPLICABLE
    return f"{units.of_outcome(value)} ({range_text(interval, units.alike(value))})"
