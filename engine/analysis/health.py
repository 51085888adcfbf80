"""The checks that every result gets, each with what to do if it fails."""

import numpy as np

from engine.analysis.effect import Effect
from engine.data.periods import period_text
from engine.errors import InputError
from engine.inference.placebo import placebos_needed
from engine.inference.shifts import early_span, jumped
from engine.methods.base import Check, Fit
from engine.models.scaling import has_level, root_mean_square
from engine.phrases import counted, listing, percent

FIT = "The controls fit the history"
HISTORY = "The history is long enough"
CONTROLS = "There are enough controls"
WEIGHTS = "No one control decides"
JUMPS = "The controls were left alone"
EARLY = "Nothing happened before the start"
STRENGTH = "The test could see a plausible lift"

# Misses as shares of the outcome. Between these, the controls' own misses set the limit.
_GOOD_FIT, _ROUGH_FIT, _POOR_FIT = 0.05, 0.2, 0.35
_WORSE_THAN_CONTROLS = 2.5
_UNEXPLAINED_SWING = 0.9
_SHORTEST_HISTORY, _FEWEST_DAYS = 12, 21
_FEWEST_CONTROLS = 9
_MOST_OF_THE_WEIGHT = 0.5
_NOTABLE_WEIGHT = 0.01
# A test that needs more than this misses a lift of 10% more often than it finds it.
_WEAKEST_TEST = 0.15
_FEWEST_TO_COMPARE = 3


def health_checks(fit: Fit, effect: Effect, reference: Fit | None) -> list[Check]:
    """`reference` is the default method's fit, whose placebos show what is usual in this data."""
    usual = reference.placebo_fits() if reference else None
    if usual is None or len(usual.markets) < _FEWEST_TO_COMPARE:
        reference = None
    checks = [_fit(fit, reference), _history(fit), _controls(fit)]
    if fit.weights:
        checks.append(_weights(fit, fit.weights, effect, reference))
    if reference:
        checks += [_jumps(reference, fit.weights or {}), _early_effect(reference)]
    if effect.verdict == "inconclusive" and effect.detectable_lift is not None:
        checks.append(_strength(effect.detectable_lift))
    return checks + fit.checks()


def _fit(fit: Fit, reference: Fit | None) -> Check:
    study = fit.study
    history, error = study.test[: study.n_pre], root_mean_square(fit.gaps[: study.n_pre])
    usual = np.median(reference.placebo_fits().scales) if reference else None
    if has_level(history):
        scale, measure, limit = history.mean(), "the outcome", _ROUGH_FIT
        if usual is not None:
            limit = np.clip(_WORSE_THAN_CONTROLS * usual, _GOOD_FIT, _ROUGH_FIT)
            limit = max(limit, min(usual, _POOR_FIT))
    else:
        scale, measure, limit = history.std(), "the outcome's usual swing", _UNEXPLAINED_SWING
    fact = (
        f"Before the test, the counterfactual missed a typical {study.unit} by "
        f"{percent(error / scale)} of {measure}."
    )
    remedy = (
        "Use the recommended method, which fits these markets well."
        if reference and root_mean_square(reference.gaps[: study.n_pre]) <= limit * scale
        else "Add markets like the test markets, or start the history after any break in it."
    )
    consequence = f"That is a poor fit, so the estimate is rough. {remedy}"
    return _check(FIT, error <= limit * scale, fact, consequence)


def _history(fit: Fit) -> Check:
    study, unit = fit.study, fit.study.unit
    wanted = max(2 * study.n_post, _FEWEST_DAYS if unit == "day" else _SHORTEST_HISTORY)
    fact = (
        f"There are {counted(study.n_pre, unit)} of history for a test of "
        f"{counted(study.n_post, unit)}."
    )
    remedy = f"That is a short history. Add earlier data, for {counted(wanted, unit)} or more."
    return _check(HISTORY, study.n_pre >= wanted, fact, remedy)


def _controls(fit: Fit) -> Check:
    count, needed = len(fit.study.controls), placebos_needed(fit.study.alpha)
    consequence, remedy = "the result is less reliable", "Add markets or exclude fewer"
    if (n_placebos := fit.n_placebos()) is None:
        needed = _FEWEST_CONTROLS
    elif fit.inference.placebo_errors():
        if count >= needed > dict(fit.options).get("n_controls", needed):
            remedy = "Raise the number of controls"
        count, consequence = n_placebos, "no effect can be confirmed"
    else:
        count, source = n_placebos, fit.inference.name()
        consequence = f"the range comes from {source} inference, which is less reliable"
    fact = f"The result draws on {counted(count, 'control market')}."
    advice = f"That is too few controls, so {consequence}. {remedy}, for {needed} or more."
    return _check(CONTROLS, count >= needed, fact, advice)


def _weights(fit: Fit, weights: dict[str, float], effect: Effect, reference: Fit | None) -> Check:
    market, weight = next(iter(weights.items()))
    fact = f"The heaviest control, {market}, carries {weight:.0%} of the weight."
    is_spread = weight <= _MOST_OF_THE_WEIGHT
    # Methods that match on size often pick one neighbour where others would do as well.
    has_stand_ins = reference and (reference.weights or {}).get(market, 0) <= _MOST_OF_THE_WEIGHT
    if not is_spread and has_stand_ins and _holds_without(fit, effect, market):
        return Check(WEIGHTS, True, f"{fact} Without it, the estimate stays within its range.")
    remedy = (
        "Whatever happened there shows up as an effect. Exclude it and see if the result holds."
    )
    return _check(WEIGHTS, is_spread, fact, remedy)


def _holds_without(fit: Fit, effect: Effect, market: str) -> bool:
    try:
        gaps = fit.refit(fit.study.without(market)).gaps
    except InputError:
        return False
    return effect.att_interval.holds(gaps[fit.study.n_pre :].mean())


def _jumps(reference: Fit, weights: dict[str, float]) -> Check:
    fits = reference.placebo_fits([name for name in weights if weights[name] >= _NOTABLE_WEIGHT])
    found = jumped(fits.gaps, fits.scales, fits.weights, reference.study.n_pre)
    if not found:
        return Check(JUMPS, True, "No control moved unusually during the test.")
    names = listing((fits.markets[row] for row in found), most=5)
    return Check(
        JUMPS,
        False,
        f"Among the controls, {names} jumped during the test, as if treated too. If something "
        f"happened there, exclude {'it' if len(found) == 1 else 'them'} from the controls.",
    )


def _early_effect(reference: Fit) -> Check:
    study, fits = reference.study, reference.placebo_fits()
    span = early_span(np.vstack([fits.test_gaps, fits.gaps]), study.n_pre)
    if span is None:
        return Check(EARLY, True, "The test markets stayed with their controls up to the start.")
    return Check(
        EARLY,
        False,
        f"The test markets left their controls about {counted(span, study.unit)} before the start, "
        f"near {period_text(study.periods[study.n_pre - span])}, so an effect may have begun "
        "early. Check the start date, or exclude those periods.",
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
    return _check(STRENGTH, detectable <= _WEAKEST_TEST, fact, remedy)


def _check(title: str, passed: object, fact: str, remedy: str) -> Check:
    return Check(title, bool(passed), fact if passed else f"{fact} {remedy}")
