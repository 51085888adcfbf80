"""Each channel's return on spend, in words and tables."""

import pandas as pd

from engine.phrases import amount, listing
from engine.reporting.text.units import confidence, p_text, range_text
from engine.spend.estimates import Estimates, select
from engine.types import Interval

MODEL_TITLES = {"lasso": "Straight lines", "forest": "Curves"}
"""The page's two learners, by what each can follow."""
OBSERVATIONAL = (
    "This is observational, unlike a test. It is right only if the columns held fixed include all "
    "else that moves both spend and outcome. Confirm a large decision with a test."
)
MODELS_READING = (
    "Each return is worked out twice, after taking out what markets, dates and the other columns "
    "explain: once with straight lines (a lasso regression), and once with curves too (a random "
    "forest). The answer at the top is the first. The adjusted p-value allows for several channels."
)


def returns_sentence(estimates: Estimates, outcome: str, alpha: float, currency: str) -> str:
    """The channels with a clear return, the best first, and then the others."""
    table = estimates.table(alpha).sort_values("estimate", ascending=False, kind="stable")
    is_clear = (table["lower"] > 0) | (table["upper"] < 0)
    unclear = listing(table.index[~is_clear], last="or")
    if not is_clear.any():
        return f"The data cannot tell whether more {unclear} changes {outcome}."
    (first, value), *rest = table["estimate"][is_clear].items()
    sentence = f"Each extra {_one(currency)} of {first} goes with {_change(value)} {outcome}."
    if rest:
        others = listing(f"{_change(value)} for {channel}" for channel, value in rest)
        sentence = f"{sentence[:-1]}, against {others}."
    return f"{sentence} No return is clear for {unclear}." if unclear else sentence


def intervals_sentence(estimates: Estimates, alpha: float) -> str:
    spans = [
        f"{_span(row.lower, row.upper)} for {row.Index}"
        for row in estimates.table(alpha).sort_values("estimate", ascending=False).itertuples()
    ]
    return f"The {confidence(alpha)} confidence interval is {listing(spans)}."


def returns_table(by_learner: dict[str, Estimates], alpha: float) -> pd.DataFrame:
    level = confidence(alpha)
    rows = [
        {
            "Channel": single.Index,
            "Model": MODEL_TITLES[learner],
            "Return on spend": amount(single.estimate),
            f"{level} confidence interval": _span(single.lower, single.upper),
            "For all channels at once": _span(joint.lower, joint.upper),
            "Adjusted p-value": p_text(adjusted, alpha),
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


def difference_sentence(
    estimates: Estimates, first: str, second: str, alpha: float, currency: str
) -> str:
    row = (select(estimates, first) - select(estimates, second)).table(alpha).iloc[0]
    interval = Interval(row["lower"], row["upper"])
    if row["estimate"] < 0:
        first, second, interval = second, first, interval.times(-1)
    verdict = "That could be chance." if interval.holds(0) else "That is more than chance explains."
    return (
        f"For each {_one(currency)} spent, {first} returns {amount(abs(row['estimate']))} more "
        f"than {second}; the {confidence(alpha)} confidence interval is {_span(*interval)}. "
        f"{verdict}"
    )


def _one(currency: str) -> str:
    """One unit of spend, such as "$1" or "1 EUR"."""
    if not currency:
        return "unit"
    return f"1 {currency}" if currency.isalpha() else f"{currency}1"


def _change(value: float) -> str:
    return f"{amount(abs(value))} {'more' if value > 0 else 'less'}"


def _span(lower: float, upper: float) -> str:
    return range_text(Interval(lower, upper), amount)
