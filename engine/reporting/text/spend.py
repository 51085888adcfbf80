"""Each channel's return on spend, in words and tables."""

import pandas as pd

from engine.phrases import amount, listing
from engine.reporting.text.units import confidence, p_text, range_text
from engine.spend.estimates import Estimates, select
from engine.types import Interval

LEARNER_TITLES = {"lasso": "Lasso", "forest": "Random forest", "linear": "Linear regression"}


def returns_sentence(estimates: Estimates, outcome: str, alpha: float) -> str:
    parts = [
        f"{amount(row.estimate)} for {row.Index} ({_span(row.lower, row.upper)})"
        for row in estimates.table(alpha).itertuples()
    ]
    return f"One more unit of spend went with this much more {outcome}: {listing(parts)}."


def returns_table(by_learner: dict[str, Estimates], alpha: float) -> pd.DataFrame:
    level = confidence(alpha)
    rows = [
        {
            "Channel": single.Index,
            "Learner": LEARNER_TITLES[learner],
            "Return per unit": amount(single.estimate),
            f"{level} range": _span(single.lower, single.upper),
            "Range for all at once": _span(joint.lower, joint.upper),
            "Adjusted p": p_text(adjusted, alpha),
        }
        for learner, estimates in by_learner.items()
        for single, joint, adjusted in zip(
            estimates.table(alpha).itertuples(),
            estimates.table(alpha, joint=True).itertuples(),
            estimates.adjusted_p(),
            strict=True,
        )
    ]
    return pd.DataFrame(rows).sort_values("Channel", kind="stable")


def difference_sentence(estimates: Estimates, first: str, second: str, alpha: float) -> str:
    row = (select(estimates, first) - select(estimates, second)).table(alpha).iloc[0]
    interval = Interval(row["lower"], row["upper"])
    if row["estimate"] < 0:
        first, second, interval = second, first, interval.times(-1)
    verdict = "That could be chance." if interval.holds(0) else "That is more than chance explains."
    return (
        f"A unit of {first} returned {amount(abs(row['estimate']))} more than a unit of {second}; "
        f"the {confidence(alpha)} range is {_span(*interval)}. {verdict}"
    )


def _span(lower: float, upper: float) -> str:
    return range_text(Interval(lower, upper), amount)
