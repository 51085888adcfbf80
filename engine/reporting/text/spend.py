"""Each channel's return on spend, in words and tables."""

from typing import NamedTuple

import pandas as pd

from engine.data.panel import Panel
from engine.data.sample import SAMPLE, sample_name
from engine.data.sample.national import meta_return
from engine.phrases import amount, counted, listing
from engine.reporting.text.units import confidence, p_text, range_text
from engine.spend.estimates import Estimates, select
from engine.spend.response import SpendCheck
from engine.types import Interval

MODEL_TITLES = {"lasso": "Straight lines", "forest": "Curves"}
"""The page's two learners, by what each can follow."""
OBSERVATIONAL = (
    "This is observational, unlike a test. No channel's spend goes with earlier sales, but that "
    "check often misses budgets that follow short swings in demand or promotions. Confirm a large "
    "decision with a test."
)
TESTED_READING = (
    "Where they differ, believe the test. It measures the return of the whole change in spend, "
    "while history estimates that of one unit more, within the same period."
)
MODELS_READING = (
    "Each return is worked out twice, after taking out what markets, dates and the other columns "
    "explain: once with straight lines (a lasso regression), and once with curves too (a random "
    "forest). The answer at the top is the first. The adjusted p-value allows for several channels."
)


class TestedReturn(NamedTuple):
    channel: str
    test: str
    """Its title."""
    iroas: float
    interval: Interval


def no_ranking(check: SpendCheck | None, outcome: str, n_channels: int) -> tuple[str, str, str]:
    """Why history gives no answer: a sentence, its reason and the remedy."""
    task = "rank these channels" if n_channels > 1 else "tell what this channel returns"
    if check is None:
        return (
            f"There is too little history to {task}.",
            "It takes more periods to check whether the budgets merely follow demand.",
            "Load a longer history, or measure the return with a test.",
        )
    return (
        f"History cannot {task}, but a test can.",
        f"{listing(check.failed)} {'go' if check.failed[1:] else 'goes'} with the {outcome} from "
        "before the money was spent, which spend cannot have caused. A budget that moves with "
        f"demand does this, and gets the credit for {outcome} that was coming anyway.",
        "Holding fixed a column that shows demand, such as organic visits, may settle it.",
    )


def tested_table(tested: list[TestedReturn], estimates: Estimates, alpha: float) -> pd.DataFrame:
    history = estimates.table(alpha)[["estimate", "lower", "upper"]]

    def figure(value: float, lower: float, upper: float) -> str:
        return f"{amount(value)} ({_span(lower, upper)})"

    return pd.DataFrame(
        {
            "Channel": each.channel,
            "Test": each.test,
            "Return in the test": figure(each.iroas, *each.interval),
            "Estimate from history": figure(*history.loc[each.channel]),
        }
        for each in tested
    )


def true_returns(panel: Panel) -> str | None:
    """None unless the data is a sample's."""
    name = sample_name(panel)
    if name is None:
        return None
    returns = SAMPLE.channel_returns
    if name == "national":
        returns = {"meta_spend": meta_return(), "google_spend": 0, "tiktok_spend": 0}
    truths = listing(f"{value:.3g} for {channel}" for channel, value in returns.items())
    return f"The sample is simulated, so the true returns in revenue are known: {truths}."


def later_spend(check: SpendCheck) -> str:
    return f"the next {counted(check.reach, check.unit).removeprefix('1 ')}"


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
