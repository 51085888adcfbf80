"""The checks that every result gets, each with what to do if it fails."""

import numpy as np

from engine.inference.placebo import placebos_needed
from engine.inference.shifts import late_steps
from engine.methods.effect import Effect
from engine.methods.fit import Check, Fit
from engine.methods.recommended import Recommended
from engine.models.scaling import has_level, root_mean_square
from engine.phrases import counted, listing, percent
from engine.types import FloatArray

_POOR_FIT = 0.2
_WORSE_THAN_CONTROLS = 4
_SHORTEST_HISTORY = 12
_HEAVIEST_WEIGHT = 0.6
_PLAUSIBLE_LIFT = 0.1
# In robust standard deviations over the placebos. Real markets have heavy tails.
_JUMP_WITH_WEIGHT, _JUMP = 5, 10
_EARLY = 4
_FEWEST_TO_COMPARE = 5


def health_checks(fit: Fit, effect: Effect, screen: Recommended | None) -> list[Check]:
    """`screen` is the recommended fit, whose placebos show what is usual in this data."""
    checks = [_fit(fit, screen), _history(fit), _controls(fit)]
    if fit.weights:
        checks.append(_weights(fit.weights))
    if screen and len(screen.valid) >= _FEWEST_TO_COMPARE:
        checks += [_jumps(screen, fit.weights), _early_effect(screen)]
    if effect.verdict == "inconclusive" and effect.detectable_lift is not None:
        checks.append(_strength(effect.detectable_lift))
    return checks + fit.checks()


def _fit(fit: Fit, screen: Recommended | None) -> Check:
    study = fit.study
    history, error = study.test[: study.n_pre], root_mean_square(fit.gaps[: study.n_pre])
    if has_level(history):
        is_poor = error > _POOR_FIT * history.mean()
        size = f"{percent(error / history.mean())} of the outcome"
    else:
        is_poor = error > 0.9 * history.std()
        size = f"{percent(error / history.std())} of the outcome's usual swing"
    if screen and len(screen.valid):
        usual = np.median(screen.placebo_fits.errors[screen.valid]) * screen.scale
        is_poor |= error > max(_WORSE_THAN_CONTROLS * usual, 0.02 * history.mean())
    fact = f"Before the test, the counterfactual missed a typical {study.unit} by {size}."
    remedy = (
        "That is a poor fit, so the estimate is rough. Add markets like the test markets, sum days "
        "into weeks, or start the history after any break in it."
    )
    return _check("The controls fit the history", not is_poor, fact, remedy)


def _history(fit: Fit) -> Check:
    study = fit.study
    wanted = max(2 * study.n_post, _SHORTEST_HISTORY)
    fact = (
        f"There are {counted(study.n_pre, study.unit)} of history for a test of "
        f"{counted(study.n_post, study.unit)}."
    )
    remedy = f"That is a short history to learn from. Add earlier data, for {wanted} or more."
    return _check("The history is long enough", study.n_pre >= wanted, fact, remedy)


def _controls(fit: Fit) -> Check:
    count = getattr(fit.inference, "markets", None)
    n_controls = len(fit.study.controls if count is None else count)
    if isinstance(fit, Recommended):
        n_controls = len(fit.valid)
    needed = placebos_needed(fit.study.alpha)
    fact = f"The result draws on {counted(n_controls, 'control market')}."
    consequence = (
        "so the range comes from conformal inference, which is less reliable"
        if isinstance(fit, Recommended)
        else "so the result is less reliable"
    )
    remedy = (
        f"That is too few controls to judge by placebos at this confidence, {consequence}. Add "
        f"markets or exclude fewer, for {needed} or more."
    )
    return _check("There are enough controls", n_controls >= needed, fact, remedy)


def _weights(weights: dict[str, float]) -> Check:
    market, weight = next(iter(weights.items()))
    fact = f"The heaviest control, {market}, carries {weight:.0%} of the weight."
    remedy = (
        "Whatever happened there shows up as an effect. Exclude it and see if the result holds."
    )
    return _check("No one control decides", weight <= _HEAVIEST_WEIGHT, fact, remedy)


def _jumps(screen: Recommended, weights: dict[str, float] | None) -> Check:
    scores = np.abs(_robust_scores(screen.placebo_errors().mean(axis=1)))
    jumped = [
        market
        for score, market in sorted(zip(scores, screen.placebo_markets(), strict=True))[::-1]
        if score > (_JUMP_WITH_WEIGHT if (weights or {}).get(market, 0) >= 0.05 else _JUMP)
        # Controls that lean on one that jumped seem to move too, though by less.
        and score > scores.max() / 2
    ]
    title = "The controls were left alone"
    if not jumped:
        return Check(title, True, "No control that matters moved unusually during the test.")
    return Check(
        title,
        False,
        f"Among the controls, {listing(jumped, most=4)} jumped during the test, as if treated too. "
        "If something happened there, exclude it from the controls.",
    )


def _early_effect(screen: Recommended) -> Check:
    study = screen.study
    gaps = np.vstack([screen.own.gaps, screen.placebo_fits.gaps[screen.valid]])[:, : study.n_pre]
    steps = late_steps(gaps)
    title = "Nothing happened before the start"
    if steps.scores[0] <= max(_EARLY, np.quantile(steps.scores[1:], 0.95)):
        return Check(title, True, "The test markets stayed with their controls up to the start.")
    return Check(
        title,
        False,
        f"The test markets left their controls about "
        f"{counted(int(steps.spans[0]), study.unit)} before the start, so an effect may "
        "have begun early. Check the start date, or exclude those periods.",
    )


def _strength(detectable: float) -> Check:
    fact = (
        f"This test could reliably have seen a lift of {percent(detectable)} or more."
        if np.isfinite(detectable)
        else "This test could not reliably have seen a lift of any size."
    )
    remedy = (
        "It is too weak for the smaller lifts that most campaigns bring. Plan a test with more "
        "markets, more time or more spend."
    )
    return _check(
        "The test could see a plausible lift", detectable <= _PLAUSIBLE_LIFT, fact, remedy
    )


def _robust_scores(values: FloatArray) -> FloatArray:
    """Each of (series, ...) over a standard deviation that a few outliers do not move."""
    return values / (1.4826 * np.median(np.abs(values), axis=0) + 1e-100)


def _check(title: str, passed: object, fact: str, remedy: str) -> Check:
    return Check(title, bool(passed), fact if passed else f"{fact} {remedy}")
