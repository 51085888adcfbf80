"""Charts of saved tests: one that lies ahead, all that are finished, and their channels."""

from collections.abc import Sequence

import numpy as np

from engine.data.names import readable
from engine.data.panel import Panel
from engine.data.periods import period_unit
from engine.reporting.budget import Budget
from engine.reporting.budget.channels import ALPHA
from engine.reporting.charts.base import (
    COUNTERFACTUAL,
    OBSERVED,
    PLACEBO,
    Chart,
    figure,
    line,
    rule,
    shading,
)
from engine.reporting.charts.effects import Estimate, intervals_figure
from engine.reporting.text.tracking.listed_test import ListedTest, Measure
from engine.reporting.text.units import confidence
from engine.spec import Spec
from engine.study.calendar import with_future
from engine.study.extract import extract_of
from engine.tracking.schedule import planned_periods

# The history is drawn for this many times the test's length.
_HISTORY_SHOWN = 4
# With a number after it, a label is still one that an axis shows whole.
_LONGEST_LABEL, _KEPT_OF_THE_START = 31, 10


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
            f"{readable(spec.outcome)} in the test markets",
            marks=[shading(calendar, first, last, "Planned")],
            x={"range": [panel.periods[recent][0], during[-1]]},
            height=300,
        ),
    )


def findings_chart(tests: Sequence[ListedTest], measure: Measure) -> Chart | None:
    """A row for each finished test and cell that has the measure, or None if none has.

    Returns in different units share no axis, so the tests must have one outcome and currency.
    """
    found = [
        (test, finding)
        for test in tests
        if test.status == "finished"
        for finding in test.findings(measure)
    ]
    if not found:
        return None
    found.sort(key=lambda pair: -pair[1].value)
    is_lift, units = measure == "lift", found[0][0].units
    per = 1 if is_lift else units.per_spend(max(abs(each.value) for _, each in found))
    labels = distinct_labels(
        [f"{each.cell}: {test.title}" if each.cell else test.title for test, each in found]
    )
    estimates = [
        Estimate(label, per * each.value, each.interval.times(per))
        for label, (_, each) in zip(labels, found, strict=True)
    ]
    outcomes = {test.units.outcome for test, _ in found}
    lift = f"Lift in {'each test’s own outcome' if len(outcomes) > 1 else units.outcome}"
    return Chart(
        f"The {'lift' if is_lift else 'return on spend'} that each finished test found",
        "Each dot is an estimate, and its bar that test's confidence interval. A grey one is "
        "inconclusive.",
        intervals_figure(
            estimates,
            lift if is_lift else f"{units.outcome} for every {units.round_money(per)}",
            is_share=is_lift,
            colours=[PLACEBO if each.verdict == "inconclusive" else OBSERVED for _, each in found],
        ),
    )


def distinct_labels(titles: Sequence[str]) -> list[str]:
    """Each short enough for an axis, with the part that tells it from the title most like it."""
    labels = []
    for title in titles:
        parting = max((_n_alike(title, other) for other in titles if other != title), default=0)
        if len(title) > _LONGEST_LABEL and parting > _LONGEST_LABEL - _KEPT_OF_THE_START:
            rest = title[title.rfind(" ", parting - _KEPT_OF_THE_START, parting) + 1 or parting :]
            title = f"{title[:_KEPT_OF_THE_START].rstrip()}… {rest}"
        labels.append(title if len(title) <= _LONGEST_LABEL else f"{title[: _LONGEST_LABEL - 1]}…")
    return [
        f"{label} ({labels[: row + 1].count(label)})" if labels.count(label) > 1 else label
        for row, label in enumerate(labels)
    ]


def _n_alike(one: str, other: str) -> int:
    """How many letters they begin with in common."""
    pairs = enumerate(zip(one, other, strict=False))
    return next((at for at, (own, its) in pairs if own != its), min(len(one), len(other)))


def channels_chart(budget: Budget) -> Chart:
    per, value = budget.per, budget.unit_value
    rows = [(channel, stretch) for channel in budget.channels for stretch in channel.evidence]
    labels = distinct_labels([f"{channel.name}, {stretch}" for channel, stretch in rows])
    found = [channel.evidence[stretch] for channel, stretch in rows]
    return Chart(
        "What each channel's spend returns",
        f"Each dot is an estimate, and its bar the {confidence(ALPHA)} interval."
        + " Spend pays to the right of the orange line. A grey bar crosses it." * bool(value),
        intervals_figure(
            [
                Estimate(label, per * each.iroas, each.interval.times(per))
                for label, each in zip(labels, found, strict=True)
            ],
            f"{budget.units.outcome} for every {budget.units.round_money(per)}",
            marks=[rule(x=per / value, colour=COUNTERFACTUAL)] if value else [],
            colours=[
                PLACEBO if value and channel.pays(stretch) is None else OBSERVED
                for channel, stretch in rows
            ],
            in_view=[per / value] if value else [],
        ),
    )
