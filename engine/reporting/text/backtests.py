"""How often each method was wrong in fake tests on the user's own history, in words."""

import pandas as pd

from engine.backtesting.backtest import Backtest
from engine.backtesting.rates import Rate
from engine.methods.registry import METHODS
from engine.phrases import listing
from engine.reporting.text.tables import NOT_APPLICABLE
from engine.reporting.text.units import signed_percent

BACKTEST_READING = (
    "A false positive is an effect reported where nothing was done. Power is how often a lift that "
    "was put in is found. ± is the sampling error, in percentage points."
)


def backtest_sentence(record: Backtest) -> str:
    if record.false_alarms is None or record.power is None:
        return record.note
    return (
        f"With nothing changed, the {METHODS[record.method].title} method reported an effect in "
        f"{100 * record.false_alarms.share:.0f} of 100 fake tests; it should in about "
        f"{100 * record.alpha:.3g}. With a lift of {signed_percent(record.lift)} put in, it found "
        f"it in {100 * record.power.share:.0f} of 100."
    )


def backtest_notes(records: list[Backtest]) -> list[str]:
    """Each note once, with its methods named unless it holds for all."""
    methods: dict[str, list[str]] = {}
    for record in records:
        methods.setdefault(record.note, []).append(METHODS[record.method].title)
    return [
        note if len(titles) == len(records) else f"{listing(titles)}: {note}"
        for note, titles in methods.items()
        if note
    ]


def backtest_table(records: list[Backtest]) -> pd.DataFrame:
    def write(rate: Rate | None) -> str:
        return NOT_APPLICABLE if rate is None else f"{rate.share:.0%} ± {100 * rate.error:.0f}"

    return pd.DataFrame(
        {
            "Method": METHODS[record.method].title,
            "False positives": write(record.false_alarms),
            f"Power at {signed_percent(record.lift)}": write(record.power),
            "Interval holds the truth": write(record.coverage),
            "Fake tests": f"{record.draws:,}",
        }
        for record in records
    )
