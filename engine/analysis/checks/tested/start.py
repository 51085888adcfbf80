"""Whether the campaign began within a period that counts as history, such as in mid-week."""

from dataclasses import dataclass

import pandas as pd

from engine.analysis.checks.base import Check, Observation, fault
from engine.analysis.checks.remedies import ExcludePeriods
from engine.analysis.checks.subject import Subject
from engine.data.periods import parse_period, period_text, period_value


@dataclass(frozen=True)
class CleanStart(Check):
    name, title, topic = "start", "The campaign began with a period", "start"

    def observe(self, subject: Subject) -> Observation | None:
        periods, given = subject.analysis.panel.periods, subject.analysis.spec.first_start
        start = parse_period(given, periods, "start")
        if start in periods:
            return None
        study, before = subject.study, periods[periods < start][-1]
        # A start on a day that the data skips lies in no period.
        if before not in study.periods or start - before >= pd.Series(periods).diff().median():
            return None
        leave_out = ExcludePeriods((period_value(before),))
        return fault(
            f"The start {given} falls within the {study.unit} of {period_text(before)}, which "
            "counts as history.",
            f"If the campaign already ran in that {study.unit}, leave it out.",
            leave_out,
            impact=subject.impact_of(leave_out),
        )
