"""Whether the margin and the typed spend are likely to be what was meant."""

from dataclasses import dataclass

from engine.analysis.analysis import Analysis
from engine.analysis.checks.base import Check, Observation, fault, passed
from engine.analysis.checks.remedies import Change, GoTo, Wording
from engine.analysis.checks.subject import Subject
from engine.analysis.money.plausible import Doubt, outcome_kind, sign_doubt, value_doubt
from engine.data.vocabulary import SPEND, words
from engine.phrases import amount
from engine.spec import Spec

# A campaign may well be meant to lower these.
_UNWANTED = SPEND | {"churn", "cancellations", "complaints", "refunds", "returns", "calls"}


@dataclass(frozen=True)
class SetUnitValue(Change):
    value: float
    is_margin: bool

    def applied_to(self, spec: Spec) -> Spec:
        return spec.replace(unit_value=self.value)

    def wording(self, spec: Spec, unit: str) -> Wording:
        what = (
            f"margin to {100 * self.value:.6g}%" if self.is_margin else f"worth to {self.value:g}"
        )
        return Wording(f"Set the {what}", f"You set the {what}.")


@dataclass(frozen=True)
class AmountsArePlausible(Check):
    name, title = "amounts", "The spend and the value are plausible"
    is_of_the_whole = True
    most_return: float = 100
    """In money for each 1 spent. Beyond it, a spend of 60k was more likely typed as 60."""

    def observe(self, subject: Subject) -> Observation | None:
        analysis, spec = subject.analysis, subject.analysis.spec
        if analysis.returns is None:
            return None
        is_money = outcome_kind(analysis.panel, spec.outcome) == "money"
        of_value = value_doubt(analysis.panel, spec)
        of_spend = None
        if isinstance(spec.spend, float):
            of_spend = sign_doubt(spec, [spec.spend]) or _against_the_spend(analysis)
        doubts = [each for each in (of_value, of_spend) if each] or self._too_good(
            analysis, is_money
        )
        if not doubts:
            return passed("The amounts have a usual size, and the sign that the test calls for.")
        meant = of_value and of_value.unit_value
        return fault(
            " ".join(each.fact for each in doubts),
            " ".join(each.advice for each in doubts),
            *([SetUnitValue(meant, is_money)] if meant else []),
            GoTo("test"),
        )

    def _too_good(self, analysis: Analysis, is_money: bool) -> list[Doubt]:
        returns, worth = analysis.returns, 1 if is_money else analysis.spec.unit_value
        if not (worth and returns and returns.iroas and returns.iroas_interval):
            return []
        if worth * returns.iroas_interval.lower < self.most_return:
            return []
        return [
            Doubt(
                f"These amounts have each 1 spent bring {amount(worth * returns.iroas)}.",
                "Check that the spend is the total for all test markets and the whole test"
                + ("." if is_money else ", and that a margin is given as a share, such as 0.4."),
            )
        ]


def _against_the_spend(analysis: Analysis) -> Doubt | None:
    """Ads seldom lower sales, while a cut is often given without its sign."""
    spec, verdict = analysis.spec, analysis.effect.verdict
    # Whoever named the kind of test, or gave several cells, has said which way the spend went.
    if (
        not analysis.spend
        or spec.kind
        or analysis.study.n_cells > 1
        or words(spec.outcome) & _UNWANTED
    ):
        return None
    if verdict == "decrease" and analysis.spend.total > 0:
        return Doubt(
            f"The spend is given as added, yet {spec.outcome} clearly fell.",
            "If the ads were switched off, give the spend as a cut, which is negative. If it was "
            "added, set the kind of test to a heavy-up.",
        )
    if verdict == "increase" and analysis.spend.is_cut:
        return Doubt(
            f"The spend is given as a cut, yet {spec.outcome} clearly rose.",
            "If the spend was added, give it so. If it was cut, set the kind of test to a go-dark.",
        )
    return None
