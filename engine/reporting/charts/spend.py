"""The chart of each channel's return on spend."""

from engine.reporting.charts.base import SERIES, Chart
from engine.reporting.charts.effects import Estimate, intervals_figure
from engine.reporting.text.spend import MODEL_TITLES
from engine.reporting.text.units import confidence
from engine.spend.estimates import Estimates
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
        f"Bars are {confidence(alpha)} confidence intervals {scope}. Each channel is estimated by "
        "two models, so trust a return on which they agree.",
        intervals_figure(estimates, f"{outcome} per unit spent", colours=colours),
    )
