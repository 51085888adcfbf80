"""The charts of each channel's return on spend, and of its check."""

from engine.reporting.charts.base import SERIES, Chart
from engine.reporting.charts.effects import Estimate, intervals_figure
from engine.reporting.text.spend import MODEL_TITLES, later_spend
from engine.reporting.text.units import confidence
from engine.spend.estimates import Estimates
from engine.spend.response import CHECK_ALPHA, SpendCheck
from engine.types import Interval


def returns_chart(
    by_learner: dict[str, Estimates], outcome: str, alpha: float, *, joint: bool
) -> Chart:
    tables = {learner: each.table(alpha, joint=joint) for learner, each in by_learner.items()}
    estimates, colours = [], []
    for channel in next(iter(tables.values())).index:
        for (learner, table), colour in zip(tables.items(), SERIES[::2], strict=False):
            value, lower, upper = table.loc[channel, ["estimate", "lower", "upper"]]
            label = f"{channel}, {MODEL_TITLES[learner].lower()}"
            estimates.append(Estimate(label, value, Interval(lower, upper)))
            colours.append(colour)
    scope = "that hold for all channels at once" if joint else "for each channel alone"
    return Chart(
        "What one more unit of spend returns",
        f"Bars are {confidence(alpha)} confidence intervals {scope}. The two models share "
        "their data, so they can agree and both be wrong.",
        intervals_figure(estimates, f"{outcome} per unit spent", colours=colours),
    )


def check_chart(check: SpendCheck, outcome: str) -> Chart:
    table = check.effects.table()
    table = check.effects.table(CHECK_ALPHA / len(table))
    estimates = [
        Estimate(row.Index, row.estimate, Interval(row.lower, row.upper))
        for row in table.itertuples()
    ]
    return Chart(
        f"What spend seems to do to earlier {outcome}",
        f"Spend in {later_spend(check)} cannot change the {outcome} before it, so every bar "
        f"should cross zero. Together they are {confidence(CHECK_ALPHA)} confidence intervals.",
        intervals_figure(estimates, f"Earlier {outcome} per unit spent later"),
    )
