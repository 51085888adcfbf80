"""Charts of saved tests: one that lies ahead, and all that are finished."""

from collections.abc import Sequence

import numpy as np

from engine.data.panel import Panel
from engine.data.periods import period_unit
from engine.reporting.charts.base import (
    OBSERVED,
    PLACEBO,
    Chart,
    figure,
    line,
    shading,
)
from engine.reporting.charts.effects import Estimate, intervals_figure
from engine.reporting.text.tracking.overview import ListedTest, Measure
from engine.spec import Spec
from engine.study.calendar import with_future
from engine.study.extract import extract_of
from engine.tracking.schedule import planned_periods

# The history is drawn for this many times the test's length.
_HISTORY_SHOWN = 4


def timeline_chart(panel: Panel, spec: Spec) -> Chart:
    extract = extract_of(panel, spec.outcome, n_history=len(panel.periods))
    rows = np.array(panel.find_markets(spec.tested))
    values = extract.pooled(rows) * (1 if extract.is_ratio else len(rows))
    calendar, during = with_future(panel.periods), planned_periods(panel.periods, spec)
    first, last = calendar.get_indexer(during[[0, -1]])
    recent = slice(-max(_HISTORY_SHOWN * len(during), 12), None)
    return Chart(
        "The test markets so far, and the test to come",
        "The shaded stretch fills in as you add newer data.",
        figure(
            [line(panel.periods[recent], values[recent], "Test markets", OBSERVED)],
            period_unit(panel.periods).capitalize(),
            f"{spec.outcome} in the test markets",
            marks=[shading(calendar, first, last, "Planned")],
            x={"range": [panel.periods[recent][0], during[-1]]},
            height=300,
        ),
    )


def findings_chart(tests: Sequence[ListedTest], measure: Measure) -> Chart | None:
    """A row for each finished test and cell that has the measure, or None if none has."""
    found = [
        (test, finding)
        for test in tests
        if test.status == "finished"
        for finding in test.findings(measure)
    ]
    if not found:
        return None
    found.sort(key=lambda pair: -pair[1].value)
    estimates = [
        Estimate(f"{each.cell}: {test.title}" if each.cell else test.title, *each[2:])
        for test, each in found
    ]
    is_lift = measure == "lift"
    outcomes = {test.spec.outcome for test, _ in found if test.spec}
    outcome = outcomes.pop() if len(outcomes) == 1 else "each test's own outcome"
    return Chart(
        f"The {'lift' if is_lift else 'return on spend'} that each finished test found",
        "Each dot is an estimate, and its bar that test's confidence interval. A grey one is "
        "inconclusive.",
        intervals_figure(
            estimates,
            f"Lift in {outcome}" if is_lift else f"Incremental {outcome} per unit spent",
            is_share=is_lift,
            colours=[PLACEBO if each.verdict == "inconclusive" else OBSERVED for _, each in found],
        ),
    )
