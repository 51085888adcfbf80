"""Whether the spend that the return rests on is the one that caused the effect."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from engine.analysis.analysis import Analysis
from engine.analysis.checks.base import Check, Observation, fault, note, passed
from engine.analysis.checks.remedies import ConfirmSpend, GoTo, UseSpendColumn
from engine.analysis.checks.subject import Subject
from engine.analysis.money.spend import Spend
from engine.data.channels import guess_channels
from engine.data.formula import quote_metric
from engine.errors import InputError
from engine.phrases import amount, counted, listing


@dataclass(frozen=True)
class SpendIsKnown(Check):
    name, title = "spend", "The spend is known for the whole test"
    is_of_the_whole = True
    most_unknown: float = 0.1
    """Of the test's periods. With more, the return of the rest may not be the whole test's."""

    def observe(self, subject: Subject) -> Observation | None:
        analysis, study = subject.analysis, subject.study
        if (spend := analysis.spend) is None or study.extract.is_ratio:
            return None
        if spend.is_assumed:
            fact = "The spend is the planned one, so the return and the profit are assumed."
            remedies = GoTo("test"), ConfirmSpend()
            if analysis.status == "running":
                return note(fact, *remedies)
            return fault(fact, "Give the spend that really ran, or confirm this one.", *remedies)
        if fact := _unknown(analysis, spend):
            if (
                spend.unknown_markets
                or len(spend.unknown_periods) > self.most_unknown * study.n_post
            ):
                return fault(
                    fact,
                    "Add the rest of the spend. If the campaign was over by then, give its end, "
                    "and count the rest as a cooldown.",
                    GoTo("data"),
                    GoTo("test"),
                )
            return note(fact, GoTo("data"))
        return passed("The return sets the effect against the spend of the same markets and dates.")


@dataclass(frozen=True)
class SpendAgrees(Check):
    name, title = "spend column", "The spend agrees with the file"
    is_of_the_whole = True
    least_change: float = 0.2
    """Of a column's usual spend. A budget that merely follows sales changes by less."""
    tolerance: float = 0.15
    """Of a column's change. Fees and rounding leave less between it and a typed total."""

    def observe(self, subject: Subject) -> Observation | None:
        analysis = subject.analysis
        if isinstance(analysis.spec.spend, str) or subject.study.extract.is_ratio:
            return None
        if not (changed := self._changed(analysis)):
            return None
        metric, found = max(changed.items(), key=lambda each: abs(each[1].total))
        remedy = UseSpendColumn(quote_metric(metric), analysis.spec.test)
        fact = f"The file's {metric} {_moved(found.total)} in the test markets"
        if (given := analysis.spend) is None:
            return note(f"{fact}. Use it as the spend to see the return.", remedy)
        totals = [(each.total, each.reach) for each in changed.values()]
        if any(
            abs(given.total - total) <= self.tolerance * abs(total) + reach
            for total, reach in (*totals, np.sum(totals, axis=0))
        ):
            agreed = f"{fact}, which agrees with the amount that was given."
            return note(agreed, remedy) if given.is_assumed else passed(agreed)
        which = "planned" if given.is_assumed else "typed"
        kind = "cut" if given.is_cut else "added spend"
        return fault(
            f"{fact}, but the return rests on a {which} {kind} of {amount(abs(given.total))}.",
            "If that column holds this campaign's spend, use it.",
            remedy,
        )

    def _changed(self, analysis: Analysis) -> dict[str, Spend]:
        """The columns of spend that plainly changed. Only a likely one is worth a fit."""
        found = {}
        for metric in guess_channels(analysis.panel):
            is_outcome = metric in analysis.study.extract.outcome.metrics
            if is_outcome or _rough_change(analysis, metric) < self.least_change / 2:
                continue
            with suppress(InputError):
                spend = analysis.changed(spend=quote_metric(metric)).spend
                least = self.least_change * abs(spend.usual or 0) if spend else 0
                if spend and not spend.barely_moved and abs(spend.total) > least:
                    found[metric] = spend
        return found


def _unknown(analysis: Analysis, spend: Spend) -> str:
    study, lacking = analysis.study, []
    if periods := spend.unknown_periods:
        dates = " to ".join(map(str, dict.fromkeys([periods[0], periods[-1]])))
        lacking.append(f"{len(periods):,} of the {counted(study.n_post, study.unit)} ({dates})")
    if spend.unknown_markets:
        lacking.append(listing(spend.unknown_markets, most=4))
    if not lacking:
        return ""
    return (
        f"The data has no {analysis.spec.spend} for {', nor for '.join(lacking)}. So the spend, "
        "the return and the profit are those of the rest of the test alone."
    )


def _rough_change(analysis: Analysis, metric: str) -> float:
    """By how much the test markets' part of the spend changed, as a share of the larger one."""
    panel, study = analysis.panel, analysis.study
    values = np.nan_to_num(panel.values[metric][:, panel.periods.isin(study.periods)])
    tested = values[panel.find_markets(study.test_markets)].sum(axis=0)
    controls = values[panel.find_markets(study.control_markets)].sum(axis=0)
    own, rest = (
        np.array([each[: study.n_pre].mean(), each[study.n_pre :].mean()])
        for each in (tested, controls)
    )
    due = own[0] * (rest[1] / rest[0] if rest[0] > 0 else 1)
    return float(abs(own[1] - due) / (max(abs(own[1]), abs(due)) or 1))


def _moved(total: float) -> str:
    return f"{'rose' if total > 0 else 'fell'} by about {amount(float(f'{abs(total):.3g}'))}"
