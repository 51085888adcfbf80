"""The checks by their names alone. What a check found can quote any market's figures."""

from collections.abc import Sequence
from dataclasses import replace

from engine.analysis.analysis import Analysis
from engine.analysis.cells import Comparison
from engine.reporting.blocks import Prose
from engine.reporting.conclusion import Conclusion, Remark, conclusion_of
from engine.reporting.text.checks import check_lines, checks_tally

_ASK = "The test's owner can see what was found."


def conclusion_by_names(
    shown: Comparison, unhidden: Comparison, others: Sequence[Remark]
) -> Conclusion:
    """In doubt wherever the owner's is, also for a fault that only a hidden metric shows."""
    warned = {
        (f"{cell}: " if len(each.analyses) > 1 else "", line.title): None
        for each in (unhidden, shown)
        for cell, analysis in each.analyses.items()
        for line in check_lines(analysis, "warning")
    }
    doubts = tuple(others) + tuple(
        Remark(f'{cell}The check "{title}" did not pass. {_ASK}') for cell, title in warned
    )
    # Given to `conclusion_of` only where it finds none itself, since it counts them in its advice.
    conclusion = conclusion_of(shown)
    conclusion = conclusion if conclusion.doubts else conclusion_of(shown, doubts)
    assumed = []
    if any(each.spend and each.spend.is_assumed for each in shown.analyses.values()):
        assumed.append("The spend is assumed, and is not what was recorded.")
    if conclusion.assumptions:
        assumed.append("Something was left out or assumed. The test's owner can see what.")
    return replace(conclusion, doubts=doubts, assumptions=tuple(map(Remark, assumed)))


def tally(analysis: Analysis, title: str) -> Prose:
    passed = "".join(f" {line.title}." for line in check_lines(analysis, "passed"))
    return Prose(title, f"{checks_tally(analysis)}.{passed}")
