"""A test's conclusion: its state, verdict, figures, doubts and advice, as one frozen value.

Results, the Tests page, the reports, the command line and a notebook all show this value, and none
of them decides anything.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from engine.analysis.analysis import Analysis
from engine.analysis.cells import Comparison
from engine.analysis.checks.remedies import KeepTotals, Remedy, merged
from engine.data.panel import Panel
from engine.phrases import listing
from engine.reporting.conclusion import advice, cells, verdicts
from engine.reporting.text import words
from engine.reporting.text.checks import assumptions_of, check_lines
from engine.reporting.text.key_numbers import KeyFigure, key_figures
from engine.reporting.text.tracking import plan as planned
from engine.spec import Spec
from engine.tracking.plan import SavedPlan

State = Literal["planned", "running", "finished"]

# What these checks note bears on the money, and so stands beside it.
_OF_THE_SPEND = ("spend", "spend column")


@dataclass(frozen=True)
class Banner:
    kind: str
    """Picks the colour: increase, decrease, inconclusive, warning or info."""
    badge: str
    sentence: str
    details: tuple[str, ...] = ()
    scope: str = ""


class Remark(NamedTuple):
    text: str
    remedies: tuple[Remedy, ...] = ()


@dataclass(frozen=True)
class Conclusion:
    state: State
    banner: Banner
    advice: tuple[str, ...]
    """The decision first, and then the figures that bear on it."""
    figures: tuple[KeyFigure, ...] = ()
    doubts: tuple[Remark, ...] = ()
    """What could change the answer."""
    assumptions: tuple[Remark, ...] = ()
    """What was left out or assumed."""
    is_unsettled: bool = False
    """Whether it would take another test to say if the campaign worked, or paid."""
    cells: Mapping[str, "Conclusion"] = field(default_factory=dict)
    """Where there are several, each judged on its own. Only the whole test gives advice."""

    @property
    def decision(self) -> str:
        return self.advice[0]


def conclusion_of(comparison: Comparison, doubts: Sequence[Remark] = ()) -> Conclusion:
    """`doubts` are any that the data cannot show, such as another test in these markets."""
    if len(comparison.spec.groups) == 1:
        return conclusion_of_cell(comparison.first, doubts)
    each = {
        name: replace(conclusion_of_cell(analysis), advice=())
        for name, analysis in comparison.analyses.items()
    }
    waiting = [
        Remark(f"{name} begins on {spec.first_start}. Until then its markets are left out.")
        for name, spec in comparison.waiting.items()
    ]
    told = cells.told(comparison)
    whole = Conclusion(
        comparison.status,
        Banner(told.kind, told.badge, told.sentence, told.details, words.cells_scope(comparison)),
        told.advice,
        assumptions=(*waiting, *_by_cell({name: one.assumptions for name, one in each.items()})),
        cells=each,
    )
    return _doubted(whole, [*doubts, *_by_cell({name: one.doubts for name, one in each.items()})])


def conclusion_of_cell(analysis: Analysis, doubts: Sequence[Remark] = ()) -> Conclusion:
    details = verdicts.meaning_sentence(analysis), verdicts.payback_sentence(analysis)
    banner = Banner(
        *verdicts.badge(analysis),
        verdicts.verdict_sentence(analysis),
        tuple(filter(None, details)),
        words.scope_line(analysis),
    )
    noted = [line for line in check_lines(analysis, "note") if line.name in _OF_THE_SPEND]
    assumed = (
        Remark(note, (KeepTotals(),) if note == analysis.study.totals_note else ())
        for note in assumptions_of(analysis)
    )
    conclusion = Conclusion(
        analysis.status,
        banner,
        tuple(advice.next_steps(analysis)),
        tuple(key_figures(analysis)),
        assumptions=(*(Remark(line.finding, line.remedies) for line in noted), *assumed),
        is_unsettled=advice.is_unsettled(analysis),
    )
    found = (Remark(line.finding, line.remedies) for line in check_lines(analysis, "warning"))
    return _doubted(conclusion, [*doubts, *found])


def conclusion_of_plan(panel: Panel, spec: Spec, plan: SavedPlan | None) -> Conclusion:
    """Of a test that begins after the data ends."""
    promise = filter(None, [planned.promise_sentence(panel, plan, spec)])
    return Conclusion(
        "planned",
        Banner("info", "Planned", planned.plan_sentence(panel, spec), tuple(promise)),
        ("Run the campaign in the test markets, and in none of the controls.",),
        tuple(planned.plan_figures(panel, spec, planned.standing_design(panel, plan, spec))),
    )


def _doubted(conclusion: Conclusion, doubts: Sequence[Remark]) -> Conclusion:
    if not doubts:
        return conclusion
    (decision, *reasons), badge = conclusion.advice, conclusion.banner.badge
    which, it = ("the warnings", "they") if doubts[1:] else ("the warning", "it")
    return replace(
        conclusion,
        banner=replace(conclusion.banner, kind="warning", badge=f"In doubt · {badge}"),
        advice=(
            f"Settle {which} first, since {it} could change the answer.",
            f"If the result then stands, this is the advice. {decision}",
            *reasons,
        ),
        doubts=tuple(doubts),
    )


def _by_cell(remarks: Mapping[str, Sequence[Remark]]) -> list[Remark]:
    """Each once, with the cells that it is true of unless that is all of them."""
    by_text: dict[str, dict[str, Remark]] = {}
    for cell, own in remarks.items():
        for remark in own:
            by_text.setdefault(remark.text, {})[cell] = remark
    return [
        Remark(
            text if len(own) == len(remarks) > 1 else f"{listing(own)}: {text}",
            merged([each.remedies for each in own.values()]),
        )
        for text, own in by_text.items()
    ]
