"""What an upload of newer data changed, in words."""

from engine.phrases import counted, listing
from engine.reporting.text.units import signed_percent
from engine.tracking.changes import DataChanges, Restatement, Span

_MOST_METRICS = 4


def added_sentence(changes: DataChanges) -> str:
    if changes.added is None:
        return f"{changes.file} added no later {changes.unit}s."
    kept = "" if changes.restated else " No earlier value changed."
    return f"Added {_periods(changes.added, changes.unit)} from {changes.file}.{kept}"


def upload_warnings(changes: DataChanges) -> list[str]:
    """Restated history first, since it moves the counterfactual as well as the result."""
    shown, rest = changes.restated[:_MOST_METRICS], changes.restated[_MOST_METRICS:]
    lines = [_restated(each, changes.unit) for each in shown]
    if rest:
        lines.append(f"History was also restated in {listing(each.metric for each in rest)}.")
    if changes.backfilled:
        lines.append(f"The history gained {_periods(changes.backfilled, changes.unit)}.")
    return [*lines, *changes.notes]


def _restated(restated: Restatement, unit: str) -> str:
    market, period, before, after = restated.example
    where = f"{market} on {period}, from {_value(before)} to {_value(after)}"
    if restated.n_values == 1:
        return f"History was restated: {restated.metric} changed in {where}."
    net = "" if restated.change is None else f", by {signed_percent(restated.change)} in all"
    return (
        f"History was restated: {counted(restated.n_values, 'value')} of {restated.metric} "
        f"changed{net}, in {listing(restated.markets, most=4)}, over "
        f"{_periods(restated.periods, unit)}. The largest change is {where}."
    )


def _value(value: float) -> str:
    """With the digits that it takes to find the value in the file."""
    return f"{value:,.10g}".replace("-", "−", int(value < 0))


def _periods(span: Span, unit: str) -> str:
    dates = " to ".join(map(str, dict.fromkeys([span.first, span.last])))
    return f"{counted(span.count, unit)} ({dates})"
