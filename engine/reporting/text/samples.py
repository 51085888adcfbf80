"""What was put into a sample, beside what was found."""

from engine.analysis.analysis import Analysis
from engine.data.sample import CHANGES, SAMPLE, national_truths, sample_name
from engine.data.sample.national import Intervention, meta_return
from engine.phrases import listing, percent
from engine.reporting.text.units import signed_percent
from engine.types import Interval

_OPENING = "The sample is simulated, so the true"


def truth_sentence(analysis: Analysis) -> str | None:
    """None unless the data is a sample's."""
    name = sample_name(analysis.panel)
    if name is None:
        return None
    return _of_national(analysis) if name == "national" else _of_metros(analysis)


def _of_metros(analysis: Analysis) -> str:
    spec, interval = SAMPLE.spec, analysis.effect.lift_interval
    opening = f"{_OPENING} lift is known: {signed_percent(SAMPLE.lift)}"
    same = (
        getattr(analysis.spec, name) == getattr(spec, name) for name in ("outcome", "test", "start")
    )
    if not all(same) or interval is None:
        return f"{opening} of {spec.outcome} in {listing(spec.test)}, from {spec.start}."
    return f"{opening}. {_whether_inside(interval, SAMPLE.lift)}"


def _of_national(analysis: Analysis) -> str:
    change = next((each for each in CHANGES if _measures(analysis, each)), None)
    outcome, interval = analysis.spec.outcome, analysis.effect.lift_interval
    truth = change and national_truths().get((change, outcome))
    if not truth or interval is None:
        return (
            f"{_OPENING} return is known: Meta's usual spend brings {meta_return():.2f} of revenue "
            f"for each 1, and doubling it {meta_return(2, 1):.2f} for each 1 more."
        )
    sentence = f"{_OPENING} lift is known: {signed_percent(truth.lift)}. "
    if truth.spend < 0:
        sentence = f"{_OPENING} share that Meta drives is known: {percent(-truth.lift)}. "
    sentence += _whether_inside(interval, truth.lift)
    if outcome == "revenue":
        sentence += f" The true return during the test is {truth.iroas:.2f}."
    return sentence


def _measures(analysis: Analysis, change: Intervention) -> bool:
    """Whether the analysis is of exactly the change's markets and days."""
    study = analysis.study
    return (
        len(analysis.cohorts) == 1
        and set(study.test_markets) == set(change.markets)
        and study.periods[study.n_pre :].equals(change.days)
    )


def _whether_inside(interval: Interval, lift: float) -> str:
    return f"It lies {'inside' if interval.holds(lift) else 'outside'} the interval."
