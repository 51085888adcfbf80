"""What to do about a result, and what to keep in mind while doing it."""

import math

from engine.analysis.analysis import Analysis
from engine.analysis.cells import Comparison
from engine.analysis.returns import Returns
from engine.phrases import percent
from engine.reporting.text.units import Units

LIMITS = (
    "Anything else that changed in only the test markets at that time counts as the test's effect.",
    "The result is for these markets and dates. Others may respond more or less.",
)
_IN_STEPS = "Widen it in steps, and keep some markets untouched so that it can be measured again."
_BY_PAYBACK = {
    "paid": f"Keep the campaign. {_IN_STEPS}",
    "did not pay": "Do not repeat the campaign at this cost. Change it, or move its budget.",
    "may have paid": "Do not raise the budget on this test alone: it may or may not have paid.",
}
_BY_PAYBACK_OF_A_CUT = {
    "paid": f"Keep the cut: it saved more than it lost. {_IN_STEPS}",
    "did not pay": "Restore the spend: the cut lost more than it saved.",
    "may have paid": "Do not cut further on this test alone: it may lose more than it saves.",
}


def next_steps(analysis: Analysis) -> list[str]:
    """The decision first. Without money, it does not presume that more of the outcome is better."""
    effect, returns, units = analysis.effect, analysis.returns, Units.of(analysis)
    if returns and returns.payback:
        decision = (_BY_PAYBACK if returns.spend >= 0 else _BY_PAYBACK_OF_A_CUT)[returns.payback]
        steps = [decision, _break_even(analysis, returns)]
    elif effect.verdict == "inconclusive":
        steps = ["Do not move budget on this test alone. It shows neither success nor failure."]
    else:
        change = "rise" if effect.verdict == "increase" else "fall"
        lacking = "the spend and " * (returns is None) + f"what one unit of {units.outcome} earns"
        steps = [
            f"If you wanted this {change} in {units.outcome}, keep the change. {_IN_STEPS}",
            "" if effect.incremental is None else f"To see whether it paid, add {lacking}.",
        ]
    if effect.verdict == "inconclusive" or (returns and returns.payback == "may have paid"):
        steps.append(_another_test(analysis))
    return list(filter(None, steps))


def cells_next_steps(comparison: Comparison) -> list[str]:
    if winner := comparison.winner():
        return [f"Prefer {winner}, if its cost is like that of the others. {_IN_STEPS}"]
    return [
        "Do not pick a cell on this test alone. Go by what each one costs, or test the leaders "
        "again for longer or in more markets."
    ]


def _break_even(analysis: Analysis, returns: Returns) -> str:
    units, value = Units.of(analysis), analysis.spec.unit_value
    if not value or returns.spend <= 0 or analysis.effect.incremental is None:
        return ""
    needed, found = returns.spend / value, analysis.effect.incremental
    return (
        f"To break even, it had to add {units.of_outcome(needed)} in {units.outcome}. The best "
        f"estimate is {units.of_outcome(found)}."
    )


def _another_test(analysis: Analysis) -> str:
    detectable = analysis.effect.detectable_lift
    advice = "To settle it, plan a longer test, or one with more markets or a stronger change."
    if detectable is None or not math.isfinite(detectable):
        return advice
    return f"{advice} This one reliably finds only a lift of {percent(detectable)} or more."
