"""What a report says, whatever its format."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from engine.analysis.analysis import Analysis
from engine.analysis.cells import Comparison
from engine.data.preparation import Preparation
from engine.phrases import counted
from engine.reporting.conclusion import Conclusion, Remark, conclusion_of
from engine.reporting.text import words
from engine.reporting.text.samples import truth_sentence
from engine.reporting.text.units import confidence
from engine.version import VERSION

# Each test market's row is a whole analysis, so a report with too many leaves those rows out.
MOST_MARKETS, _ALWAYS_ANALYSED = 100, 12
_MOST_VALUES_FITTED = 10_000_000


class CellReport(NamedTuple):
    label: str
    """Empty where it is the only cell, whose titles need no name."""
    analysis: Analysis
    conclusion: Conclusion

    def titled(self, title: str) -> str:
        return f"{title}: {self.label}" if self.label else title


@dataclass(frozen=True, eq=False)
class Report:
    """Nothing is computed until a format asks for it."""

    comparison: Comparison
    title: str = ""
    comment: str = ""
    preparation: Preparation = field(default_factory=Preparation)
    doubts: Sequence[Remark] = ()
    """Any that the data cannot show."""

    @property
    def heading(self) -> str:
        return self.title or words.default_title(self.comparison.spec)

    @property
    def version(self) -> str:
        return f"LiftLens {VERSION}"

    @cached_property
    def conclusion(self) -> Conclusion:
        return conclusion_of(self.comparison, self.doubts)

    @property
    def cells(self) -> list[CellReport]:
        analyses, each = self.comparison.analyses, self.conclusion.cells
        only = CellReport("", self.comparison.first, self.conclusion)
        return [CellReport(name, analyses[name], own) for name, own in each.items()] or [only]

    @property
    def markets_left_out(self) -> str:
        analyses = self.comparison.analyses.values()
        n_tested = sum(analysis.study.n_tested for analysis in analyses)
        most = min(map(_most_markets, analyses))
        if n_tested <= most:
            return ""
        return (
            f"The {counted(n_tested, 'test market')} all count in the result, but their own "
            f"figures are left out: this report analyses at most {most} markets one by one. "
            "The Results page analyses each on request."
        )

    @property
    def notes(self) -> list[str]:
        notes = list(self.comparison.panel.notes)
        notes += [
            f"{each.label}: {truth}" if each.label else truth
            for each in self.cells
            if (truth := truth_sentence(each.analysis))
        ]
        return notes or ["Nothing was assumed, changed or left out in reading the data."]

    @property
    def explanation(self) -> str:
        """How it was measured, for a reader who knows no statistics."""
        analysis = self.comparison.first
        closing = (
            "No cell's markets serve as controls for another."
            if self.conclusion.cells
            else words.chance_sentence(analysis)
        )
        return (
            "Something was changed in the test markets, and not in the others, the controls. The "
            "time before the test shows how the two move together. From that, the controls tell "
            "what the test markets would have done anyway: the counterfactual. The effect is what "
            "was observed less the counterfactual, so seasons and whatever else touched all "
            "markets alike are not counted. Another change in only the test markets at the same "
            f"time would be counted with it. A {confidence(analysis.spec.alpha)} confidence "
            f"interval holds the sizes of effect that the {analysis.method.title} method cannot "
            f"rule out. {closing}"
        )


def _most_markets(analysis: Analysis) -> int:
    """Placebos serve every test market. Other methods fit all the controls anew for each."""
    if analysis.fit.inference.placebo_errors():
        return MOST_MARKETS
    affordable = _MOST_VALUES_FITTED // analysis.study.controls.size
    return min(max(affordable, _ALWAYS_ANALYSED), MOST_MARKETS)
