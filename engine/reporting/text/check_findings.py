"""What each check found, in words. A check's facts, by their type, choose the sentences."""

import math
from functools import singledispatch
from typing import NamedTuple

from engine.analysis.checks.base import Obstacle
from engine.analysis.checks.counterfactual import HeaviestControl, Miss
from engine.analysis.checks.disturbances import EarlyStep, Jumps
from engine.analysis.checks.enough_data import ControlCount, PrePeriodLength, Strength
from engine.methods.base import MethodCheck
from engine.phrases import counted, listing, percent

TITLES = {
    "fit": "The controls fit the history",
    "pre-period": "The history is long enough",
    "controls": "There are enough controls",
    "weights": "No one control decides",
    "contamination": "The controls were left alone",
    "early start": "Nothing happened before the start",
    "strength": "The test could see a plausible lift",
}
_OBSTACLES = {
    Obstacle.NO_WEIGHTS: "This method gives the controls no weights.",
    Obstacle.FEW_PLACEBOS: "There are too few controls to tell what is usual in this data.",
    Obstacle.CONCLUSIVE: "The test reached a verdict.",
    Obstacle.NO_LIFT: "This outcome has no lift.",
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
        consequence = f"the range comes from {facts.inference} inference, which is less reliable"
    remedy = (
        "Raise the number of controls" if facts.is_by_choice else "Add markets or exclude fewer"
    )
    return Finding(
        f"The result draws on {counted(facts.n_controls, 'control market')}.",
        f"That is too few controls, so {consequence}. {remedy}, for {facts.needed} or more.",
    )


@finding_of.register
def _weights(facts: HeaviestControl, unit: str) -> Finding:
    rest = " Without it, the estimate stays within its range." if facts.is_replaceable else ""
    return Finding(
        f"The heaviest control, {facts.market}, carries {facts.weight:.0%} of the weight.{rest}",
        "Whatever happened there shows up as an effect. Exclude it and see if the result holds.",
    )


@finding_of.register
def _contamination(facts: Jumps, unit: str) -> Finding:
    if not facts.markets:
        return Finding("No control moved unusually during the test.")
    them = "it" if len(facts.markets) == 1 else "them"
    return Finding(
        f"Among the controls, {listing(facts.markets, most=5)} jumped during the test, as if "
        "treated too.",
        f"If something happened there, exclude {them} from the controls.",
    )


@finding_of.register
def _early_start(facts: EarlyStep, unit: str) -> Finding:
    if not facts.periods:
        return Finding("The test markets stayed with their controls up to the start.")
    return Finding(
        f"The test markets left their controls about {counted(len(facts.periods), unit)} before "
        f"the start, near {facts.periods[0]}, so an effect may have begun early.",
        "Check the start date, or exclude those periods.",
    )


@finding_of.register
def _strength(facts: Strength, unit: str) -> Finding:
    return Finding(
        f"This test could reliably have seen a lift of {percent(facts.detectable_lift)} or more."
        if math.isfinite(facts.detectable_lift)
        else "This test could not reliably have seen a lift of any size.",
        "It is too weak for the smaller lifts that most campaigns bring. Plan a test with more "
        "markets, more time or more spend.",
    )
