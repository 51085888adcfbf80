"""What a test was and how far it has come, in plain words."""

from collections.abc import Iterable, Sequence

from engine.analysis.analysis import Analysis
from engine.analysis.cells import Comparison
from engine.data.names import named, readable
from engine.data.periods import period_text
from engine.phrases import counted, listing
from engine.reporting.text.units import confidence, p_text
from engine.spec import Spec

VERDICT_LABELS = {"increase": "Increase", "decrease": "Decrease", "inconclusive": "Inconclusive"}
ONE_CELL_READING = "Judged on its own, as if it had been the only test."
SIDES = {"two-sided": "a rise or a fall", "greater": "a rise only", "less": "a fall only"}
_MOST_NAMED = 6


def progress_text(analysis: Analysis) -> str:
    """Such as "Day 7 of 28"."""
    study = analysis.study
    return f"{study.unit.capitalize()} {study.n_post:,} of {study.n_post + study.n_remaining:,}"


def duration_text(analysis: Analysis) -> str:
    if analysis.cohorts[1:]:
        return "since each one's start"
    return f"over {counted(analysis.study.n_post, analysis.study.unit)}"


def scope_line(analysis: Analysis) -> str:
    where = markets_text(analysis.study.test_markets)
    return f"{where} · {_dates([analysis])} · {analysis.method.title} method"


def cells_scope(comparison: Comparison) -> str:
    spec, dates = comparison.spec, _dates(comparison.analyses.values())
    where = f"{counted(len(spec.groups), 'cell')} with {counted(len(spec.tested), 'market')}"
    return f"{where} · {dates} · {comparison.first.method.title} method"


def markets_text(markets: Sequence[str]) -> str:
    """A few by name, and many by their number."""
    return (
        named(markets, _MOST_NAMED)
        if len(markets) <= _MOST_NAMED
        else counted(len(markets), "market")
    )


def _dates(analyses: Iterable[Analysis]) -> str:
    studies = [cohort.study for analysis in analyses for cohort in analysis.cohorts]
    starts = sorted({study.periods[study.n_pre] for study in studies})
    ends = starts[0], max(study.periods[-1] for study in studies)
    dates = " to ".join(dict.fromkeys(map(period_text, ends)))
    return f"{dates}, with {len(starts)} starts" if starts[1:] else dates


def controls_sentence(analysis: Analysis) -> str:
    """Who the test is compared with. No other sentence counts the controls."""
    study, weights = analysis.study, analysis.fit.weights
    subject = "The test market is" if study.n_tested == 1 else "The test markets are"
    if not weights:
        return f"{subject} compared with the total of {counted(len(study.controls), 'control')}."
    heaviest = [market for market, weight in weights.items() if weight > 0][:3]
    if len(weights) <= len(heaviest):
        return f"{subject} compared with {'a blend of ' * (len(weights) > 1)}{listing(heaviest)}."
    return (
        f"{subject} compared with a blend of {len(weights):,} untouched markets, led by "
        f"{listing(heaviest)}."
    )


def default_title(spec: Spec) -> str:
    where = listing(cell.name for cell in spec.cells) or markets_text(spec.test)
    return f"Test of {readable(spec.outcome)} in {where}, from {spec.first_start}"


def chance_sentence(analysis: Analysis) -> str:
    """The verdict's p-value, in words."""
    p_value, alpha = analysis.effect.p_value, analysis.spec.alpha
    often = f"about {100 * p_value:.0f}" if p_value >= 0.01 else "fewer than 1"
    judgement = "rare enough" if p_value <= alpha else "too often"
    is_overruled = p_value <= alpha and analysis.effect.verdict == "inconclusive"
    rest = (
        ", but the interval does not agree, so the verdict is inconclusive" if is_overruled else ""
    )
    like = {"greater": "this high or higher", "less": "this low or lower"}
    return (
        "By this method's reckoning, chance alone gives a result "
        f"{like.get(analysis.spec.alternative, 'like this')} in {often} of 100 "
        f"tests (p-value {p_text(p_value, alpha)}). That is {judgement} for "
        f"{confidence(alpha)} confidence{rest}."
    )
