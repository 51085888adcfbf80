"""What each check found, in words. A check's facts, by their type, choose the sentences."""

from functools import singledispatch
from typing import NamedTuple

from engine.analysis.checks.base import Obstacle
from engine.analysis.checks.counterfactual import HeaviestControl, Miss
from engine.analysis.checks.delivery import Delivery
from engine.analysis.checks.disturbances import (
    Departure,
    EarlierSpell,
    EarlyStep,
    JumpedControls,
    OwnTrend,
    Straying,
)
from engine.analysis.checks.enough_data import ControlCount, PrePeriodLength
from engine.analysis.checks.geography import Neighbours
from engine.geography.spread import Clustering
from engine.methods.base import MethodCheck
from engine.phrases import counted, listing, percent

TITLES = {
    "early start": "The effect did not begin early",
    "earlier campaign": "There was no earlier campaign",
    "likeness": "The test markets are like their controls",
    "contamination": "The controls were left alone",
    "turbulence": "The test ran in a calm period",
    "fit": "The controls fit the history",
    "pre-period": "The history is long enough",
    "controls": "There are enough controls",
    "weights": "No one control decides",
    "delivery": "The campaign ran where it should",
    "spillover": "Spillover is unlikely",
    "region": "The test markets are spread out",
}
_OBSTACLES = {
    Obstacle.NO_WEIGHTS: "This method gives the controls no weights.",
    Obstacle.FEW_CONTROLS: "There are too few controls to tell what is usual in this data.",
    Obstacle.SHORT_PRE_PERIOD: "The history is too short to tell what is usual in this data.",
    Obstacle.EXPLAINED: "It cannot be told apart from the change that another check found.",
    Obstacle.UNPLACED: "This needs the markets' places on a map.",
    Obstacle.ONE_MARKET: "There is only one test market.",
    Obstacle.NO_SPEND_COLUMN: "This needs the spend as a column of the data.",
}


class Finding(NamedTuple):
    fact: str
    advice: str = ""
    """Follows the fact where the check failed."""


@singledispatch
def finding_of(facts: object, unit: str) -> Finding:
    """`unit` is the name of a period."""
    raise NotImplementedError(type(facts))


@finding_of.register
def _not_run(facts: Obstacle, unit: str) -> Finding:
    return Finding(_OBSTACLES[facts])


@finding_of.register
def _of_the_method(facts: MethodCheck, unit: str) -> Finding:
    return Finding(facts.finding)


@finding_of.register
def _fit(facts: Miss, unit: str) -> Finding:
    measure = "the outcome" if facts.has_level else "the outcome's usual swing"
    remedy = (
        "Use the recommended method, which fits these markets well."
        if facts.recommended_fits
        else "Add markets like the test markets, or start the history after any break in it."
    )
    return Finding(
        f"Before the test, the counterfactual missed a typical {unit} by {percent(facts.share)} "
        f"of {measure}.",
        f"That is a poor fit, so the estimate is rough. {remedy}",
    )


@finding_of.register
def _pre_period(facts: PrePeriodLength, unit: str) -> Finding:
    return Finding(
        f"There are {counted(facts.n_pre, unit)} of history for a test of "
        f"{counted(facts.n_post, unit)}.",
        f"That is a short history. Add earlier data, for {counted(facts.wanted, unit)} or more.",
    )


@finding_of.register
def _controls(facts: ControlCount, unit: str) -> Finding:
    if not facts.can_confirm:
        consequence = "no effect can be confirmed"
    elif facts.inference in (None, "placebo"):
        consequence = "the result is less reliable"
    else:
        consequence = f"the interval comes from {facts.inference} inference, which is less reliable"
    remedy = (
        "Raise the number of controls" if facts.is_by_choice else "Add markets or exclude fewer"
    )
    return Finding(
        f"The result draws on {counted(facts.n_controls, 'control market')}.",
        f"That is too few controls, so {consequence}. {remedy}, for {facts.needed} or more.",
    )


@finding_of.register
def _weights(facts: HeaviestControl, unit: str) -> Finding:
    rest = " Without it, the estimate stays within its interval." if facts.is_replaceable else ""
    if facts.is_twin:
        rest = " It follows the test markets so closely that it may share their customers."
    return Finding(
        f"The heaviest control, {facts.market}, carries {facts.weight:.0%} of the weight.{rest}",
        "Whatever happened there shows up as an effect. Exclude it and see if the result holds.",
    )


@finding_of.register
def _contamination(facts: JumpedControls, unit: str) -> Finding:
    if not facts.markets:
        return Finding("No control moved unusually during the test.")
    them = "it" if len(facts.markets) == 1 else "them"
    return Finding(
        f"Among the controls, {listing(facts.markets, most=5)} jumped during the test, as if "
        "treated too.",
        f"If the campaign or a local event reached {them}, exclude {them} from the controls.",
    )


@finding_of.register
def _early_start(facts: EarlyStep, unit: str) -> Finding:
    if not facts.periods:
        return Finding("The test markets took no unusual step just before the start.")
    return Finding(
        f"The test markets {_moved(facts)} their controls about "
        f"{counted(len(facts.periods), unit)} before the start, near {facts.periods[0]}, so the "
        "effect may have begun early.",
        "That would hide part of it. If the campaign was already running, move the start; if not, "
        f"leave out those {unit}s.",
    )


@finding_of.register
def _earlier_campaign(facts: EarlierSpell, unit: str) -> Finding:
    if not facts.periods:
        return Finding("Their recent history shows no unusual spell of highs or lows.")
    return Finding(
        f"From {facts.periods[0]} to {facts.periods[-1]}, the test markets {_moved(facts)} their "
        "controls, as if an earlier campaign or a local event had affected them.",
        f"That distorts the baseline. Leave out those {unit}s.",
    )


@finding_of.register
def _likeness(facts: OwnTrend, unit: str) -> Finding:
    if not facts.periods:
        return Finding("Before the test, they had no unusual trend of their own.")
    return Finding(
        f"The test markets are unlike their controls: in the {counted(len(facts.periods), unit)} "
        f"before the test they steadily {_moved(facts)} the typical control.",
        "If that trend went on, it is mistaken for an effect. Add markets with a similar trend.",
    )


@finding_of.register
def _turbulence(facts: Straying, unit: str) -> Finding:
    if not facts.is_allowed_for:
        advice = (
            "This method does not allow for that, so its interval is probably too narrow. The "
            "recommended method does."
        )
    elif facts.hides_an_effect:
        advice = (
            "That is why the result is inconclusive: untouched markets moved as much as the test "
            "markets. A method that judges by the history alone, as GeoLift does by default, may "
            "call the same lift significant."
        )
    else:
        advice = (
            "The interval allows for that, so it is wider than usual. Look for a sale, a holiday "
            "or a change in tracking."
        )
    return Finding(
        f"During the test, the controls strayed {facts.ratio:.1f} times as far from their usual "
        "course as they did before it.",
        advice,
    )


@finding_of.register
def _delivery(facts: Delivery, unit: str) -> Finding:
    if not facts.has_moved:
        return Finding(
            f"Compared with the controls, {facts.metric} hardly changed in the test markets, so "
            "its return means little.",
            "Check that the campaign runs there and only there, and that this column holds its "
            "spend.",
        )
    if not (facts.idle or facts.reached):
        return Finding(f"The spend in {facts.metric} changed in every test market and no control.")
    found, advice = [], []
    if facts.idle:
        found.append(f"did not change in {_named(facts.idle, 'test market')}")
        advice.append(
            "A test market without the campaign dilutes the lift: start it there, or "
            "take that market out of the test."
        )
    if facts.reached:
        found.append(f"also changed in {_named(facts.reached, 'control')}")
        remedy = "check the column and the test markets" if facts.reached_most else "exclude it"
        advice.append(f"A control with the campaign hides the effect: {remedy}.")
    return Finding(f"The spend in {facts.metric} {', and '.join(found)}.", " ".join(advice))


@finding_of.register
def _spillover(facts: Neighbours, unit: str) -> Finding:
    if not facts.close:
        return Finding("No control with weight lies close to a test market.")
    pairs = (f"{each.control} ({each.km:,.0f} km from {each.test})" for each in facts.close)
    subject, them = ("control lies", "it") if len(facts.close) == 1 else ("controls lie", "them")
    return Finding(
        f"{'One' if them == 'it' else len(facts.close)} {subject} close to a test market, with "
        f"{sum(each.weight for each in facts.close):.0%} of the weight: {listing(pairs, most=4)}.",
        f"If the campaign spills over, that biases the estimate. Exclude {them}.",
    )


@finding_of.register
def _region(facts: Clustering, unit: str) -> Finding:
    return Finding(
        f"The test markets lie {facts.mean_km:,.0f} km apart on average, against "
        f"{facts.usual_km:,.0f} km for markets picked at random.",
        "So close together, they share their weather and local news, which can pass for an effect. "
        "Check that nothing else happened in that region, and spread the next test.",
    )


def _moved(facts: Departure) -> str:
    size = f" {abs(facts.size):.0%}" if facts.is_share else ""
    return f"rose{size} above" if facts.size > 0 else f"fell{size} below"


def _named(markets: tuple[str, ...], noun: str) -> str:
    return f"the {noun}{'s' * (len(markets) > 1)} {listing(markets, most=5)}"
