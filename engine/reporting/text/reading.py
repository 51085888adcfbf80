"""Whether a file was read correctly: the answer in a sentence, and the accounts behind it."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from engine.data.panel import Panel
from engine.data.quality import plausible_outcomes
from engine.data.reading.assembly.completion import FOR_GAPS
from engine.data.reconciliation import Adjustment, Kind, Reconciliation, total
from engine.phrases import amount, listing

_KINDS: dict[Kind, tuple[str, str]] = {
    "repeated": ("totals_and_duplicates", "Counted twice in the file"),
    "left_out": ("left_out", "Left out"),
    "filled": ("filled_in", "Filled in"),
}
"""Each kind of adjustment with its key in JSON and its words."""


class ReadingOutcome(NamedTuple):
    is_good: bool
    badge: str
    sentence: str
    details: tuple[str, ...] = ()


def answer(panel: Panel) -> ReadingOutcome:
    """Said of the likeliest outcome. Other metrics are named if they lost or gained too much."""
    metrics = [name for name in plausible_outcomes(panel) if name in panel.reconciliation]
    if not metrics:
        return ReadingOutcome(True, "Ready", f"The data holds {listing(panel.metrics)}.")
    doubtful = [name for name in metrics if panel.warnings([name])]
    metric = (doubtful or metrics)[0]
    own, values = panel.reconciliation[metric], panel.values[metric]
    changes = own.changes(-total(np.minimum(values, 0)))[1]
    whole = f'the {amount(own.expected)} that the file holds for "{metric}"'
    if doubtful:
        gone = [market for market, why in panel.left_out.items() if why.startswith(FOR_GAPS)]
        advice = (
            f"Left out for gaps: {listing(gone)}. " * bool(gone)
            + f"Also affected: {listing(doubtful[1:])}. " * bool(doubtful[1:])
            + "Every result will carry this warning."
        )
        return ReadingOutcome(False, "Check this", f"Not quite. Of {whole}, {changes}.", (advice,))
    if changes:
        return ReadingOutcome(
            True, "Read with small changes", f"Yes, nearly. Of {whole}, {changes}."
        )
    apart = [each.what for each in own.adjustments if each.change < 0]
    details = (f"That is without {listing(apart)}.",) if apart else ()
    sentence = f'Yes. "{metric}" adds up to {amount(total(values))}, as it does in the file.'
    return ReadingOutcome(True, "Read in full", sentence, details)


def reconciliation_table(panel: Panel) -> pd.DataFrame:
    """A column for each metric that adds up, and a row for each step from the file to the panel."""
    ranked = dict.fromkeys([*plausible_outcomes(panel), *panel.reconciliation])
    accounts = {name: panel.reconciliation[name] for name in ranked if name in panel.reconciliation}
    steps = {
        (kind, each.what): f"{words}: {each.what}"
        for kind, (_, words) in _KINDS.items()
        for own in accounts.values()
        for each in own.adjustments
        if each.kind == kind
    }
    columns = {
        name: _column(own, list(steps), _in_panel(panel, name)) for name, own in accounts.items()
    }
    table = pd.DataFrame(columns, index=["In the file", *steps.values(), "In your data"])
    return table.rename_axis("Totals").reset_index(allow_duplicates=True)


def reconciliation_json(panel: Panel) -> dict[str, Any]:
    """`in_file`, less the first two lists' amounts and plus the third's, is `in_panel`."""
    return {
        metric: {
            "in_file": _rounded(own.in_file),
            **{
                key: [_as_json(each) for each in own.adjustments if each.kind == kind]
                for kind, (key, _) in _KINDS.items()
            },
            "in_panel": _rounded(_in_panel(panel, metric)),
        }
        for metric, own in panel.reconciliation.items()
    }


def _as_json(adjustment: Adjustment) -> dict[str, Any]:
    size = adjustment.change if adjustment.kind == "filled" else -adjustment.change
    return {"what": adjustment.what, "amount": _rounded(size)}


def _column(own: Reconciliation, steps: list[tuple[Kind, str]], in_panel: float) -> list[str]:
    changes = [sum(a.change for a in own.adjustments if (a.kind, a.what) == step) for step in steps]
    # To the cent, so that the figures can be checked against the tool that they came from.
    is_whole = all(abs(each - round(each)) < 0.005 for each in (own.in_file, *changes))
    like = 100 if is_whole else min(1, abs(own.in_file))
    signed = [
        "+" * (change > 0) + amount(change, like=like) if change else "–" for change in changes
    ]
    return [amount(own.in_file, like=like), *signed, amount(in_panel, like=like)]


def _in_panel(panel: Panel, metric: str) -> float:
    return total(panel.values[metric]) if metric in panel.values else 0.0


def _rounded(number: float) -> float:
    """Without the last digits, in which sums of floats are noise."""
    return float(f"{number:.14g}")
