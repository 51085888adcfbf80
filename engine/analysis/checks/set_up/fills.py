"""Whether the result rests on values that the file lacks, and that were filled in."""

from dataclasses import dataclass

import numpy as np

from engine.analysis.checks.base import Check, Observation, fault, passed
from engine.analysis.checks.remedies import ExcludePeriods, GoTo, Remedy
from engine.analysis.checks.subject import Subject
from engine.data.periods import period_text, period_value
from engine.phrases import listing


@dataclass(frozen=True)
class HarmlessFills(Check):
    """A fill is weighed against what the market's history and the controls would put there."""

    name, title = "fills", "No filled-in value decides"

    def observe(self, subject: Subject) -> Observation | None:
        panel, study = subject.analysis.panel, subject.study
        metrics = [each for each in study.extract.outcome.metrics if panel.fills(each).any()]
        if not metrics:
            return None
        usual = subject.usual
        is_filled = usual.is_filled & ~np.isnan(study.series[:, -len(usual.periods) :])
        if not is_filled.any():
            return passed("Only old values were filled in, or zeros where sales are few.")

        # The test markets' own come first, and the latest among those.
        rows, columns = np.nonzero(is_filled)
        order = np.lexsort((rows, columns < usual.n_pre, rows >= study.n_tested))
        names, dates = study.extract.markets, list(map(period_text, usual.periods))
        places = (f"{_as_market(names[rows[at]])} on {dates[columns[at]]}" for at in order)
        fact = (
            f"The file lacks values of {listing(metrics)}, which were filled in: "
            f"{listing(places, most=4)}."
        )
        is_hit = is_filled[: study.n_tested].sum(axis=0) > 0
        remedies: list[Remedy] = [GoTo("data")]
        advice = "Add the true values."
        if is_hit.any() and not is_hit[usual.n_pre :].all():
            remedies.insert(0, ExcludePeriods(tuple(map(period_value, usual.periods[is_hit]))))
            advice = f"Add the true values, or leave out those {study.unit}s."
        is_blind = is_filled[: study.n_tested, usual.n_pre :].all()
        impact = None if is_blind else subject.impact_of_values(usual.mended(study, is_filled))
        return fault(fact, advice, *remedies, impact=impact)


def _as_market(name: str) -> str:
    return f"market {name}" if name.isdigit() else name
