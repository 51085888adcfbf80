import json

import numpy as np
import pytest

import engine
from engine.methods.registry import METHODS
from tests.methods.hard_cases import (
    ANSWERABLE,
    LIFT,
    RECOVERABLE,
    REFUSABLE,
    Case,
    lifted,
    random_case,
)
from tests.methods.soundness import assert_coherent, assert_helpful, assert_sound

every_method = pytest.mark.parametrize("method", METHODS)

OPTIONS = {
    "adaptive": [{}, {"distance": "euclidean", "n_controls": 1}],
    "sdid": [{}],
    "nearest": [{}, {"distance": "euclidean", "n_controls": 1}],
    "geolift": [
        {"ridge": True, "interval": "jackknife+"},
        {"fixed_effects": False, "permutations": "block"},
        {"covariates": ["n"], "statistic": "abs_sum"},
    ],
    "mystique": [
        {"model_type": "retrospective"},
        {"covariates": ["n"], "norm_type": "standard"},
        {"lam": 0, "n_controls": 2},
    ],
    "tbr": [{}],
}


_PLACEBO_METHODS = "adaptive nearest sdid mystique"
_NO_PATTERN = ("outcome of m00 and m01 never changes", " ".join(METHODS))
# For each case, the cause that a refusal must name, and the only methods that may refuse.
REFUSALS = {
    "one control": ("at least 2 controls, and only m02", f"{_PLACEBO_METHODS} geolift"),
    "all zero": _NO_PATTERN,
    "all constant": _NO_PATTERN,
    "all identical": ("m00 and m01 moved exactly like", f"{_PLACEBO_METHODS} tbr"),
    "all controls identical": ("every control moved exactly like m02", "adaptive sdid"),
    "all controls constant": ("constant outcome|total never changes", "adaptive nearest sdid tbr"),
    "constant test markets": _NO_PATTERN,
    "test markets that open in the test": _NO_PATTERN,
    "a twin of the test markets": ("moved exactly like m02", _PLACEBO_METHODS),
    "a ratio that one test market lacks": ("denominator of m00 is too often zero", "mystique"),
    "a ratio that is undefined in the test": ("denominator is zero on 2024-", " ".join(METHODS)),
    "a ratio that no control has on one day": ("denominator is zero on 2024-01-10", "tbr"),
    "damage 4": ("denominator of m00 is too often zero", "mystique"),
}
TREND_REFUSALS = {
    **dict.fromkeys(
        [
            "2 controls",
            "3 controls",
            "more test markets than controls",
            "greater with few controls",
        ],
        r"with \d usable controls",
    ),
    **dict.fromkeys(
        ["test markets that close", "all markets close", "profit around zero", "losses throughout"],
        "total during the test is not positive",
    ),
    "the shortest history": "from 5 periods before the test",
}


def assert_sound_or_refused(name, case, method, **options):
    """Whoever is not listed in REFUSALS must answer."""
    cause, refusers = REFUSALS.get(name, ("", ""))
    if method in refusers.split():
        with pytest.raises(engine.InputError) as refusal:
            case.analyze(method, **options)
        assert_helpful(refusal.value, cause)
    else:
        assert_sound(case.analyze(method, **options))


@pytest.mark.parametrize(
    "message",
    [
        "Something went wrong. Add markets.",
        "Too few controls are left. That is a pity.",
        "Too few controls are left in array([nan]). Add markets.",
    ],
)
def test_an_unhelpful_refusal_is_noticed(message):
    assert_helpful("Too few controls are left. Add markets.", "few controls")
    with pytest.raises(AssertionError):
        assert_helpful(message, "few controls")


@every_method
@pytest.mark.parametrize("name", RECOVERABLE)
def test_the_lift_is_recovered(name, method):
    result = RECOVERABLE[name].analyze(method)
    assert_sound(result)
    assert result.summary()["lift"] == pytest.approx(LIFT, abs=0.04)


@every_method
@pytest.mark.parametrize("name", ANSWERABLE)
def test_the_answer_is_sound(name, method):
    assert_sound(ANSWERABLE[name].analyze(method))


@every_method
@pytest.mark.parametrize("name", REFUSABLE)
def test_the_answer_is_sound_or_the_refusal_helpful(name, method):
    assert_sound_or_refused(name, REFUSABLE[name], method)


@every_method
@pytest.mark.parametrize("seed", range(12))
def test_damage_at_random(seed, method):
    options = OPTIONS[method][seed % len(OPTIONS[method])]
    assert_sound_or_refused(f"damage {seed}", random_case(seed), method, **options)


@pytest.mark.parametrize("name", {**RECOVERABLE, **ANSWERABLE})
def test_trend_sensitivity_is_sound_or_refused(name):
    """It reads the study alone, so one method stands for all."""
    result = {**RECOVERABLE, **ANSWERABLE}[name].analyze("nearest")
    if name in TREND_REFUSALS:
        with pytest.raises(engine.InputError) as refusal:
            result.trend_sensitivity()
        assert_helpful(refusal.value, TREND_REFUSALS[name])
    else:
        trend = result.trend_sensitivity()
        assert np.isfinite(trend["smoothness_bound"]).all()
        assert (trend["lift_lower"] <= trend["lift_upper"]).all()


@pytest.mark.parametrize("method", ["nearest", "tbr"])
def test_methods_that_rescale_find_the_lift_in_a_far_larger_market(method):
    summary = ANSWERABLE["a far larger test market"].analyze(method).summary()
    assert summary["lift"] == pytest.approx(LIFT, abs=0.04)


@pytest.mark.parametrize("method", ["geolift", "mystique"])
def test_the_other_methods_warn_of_a_far_larger_market(method):
    assert ANSWERABLE["a far larger test market"].analyze(method).summary()["warnings"]


@pytest.mark.parametrize("method", ["adaptive", "nearest"])
@pytest.mark.parametrize("n_parts", [1, 3, 8])
def test_a_total_of_other_markets_is_refused(n_parts, method):
    values = lifted(n_tested=1)
    values[0] = values[1 : 1 + n_parts].sum(axis=0)
    with pytest.raises(engine.InputError, match="moved exactly like"):
        Case({"y": values}, n_tested=1, settings={"keep_totals": True}).analyze(method)


@every_method
def test_losses_have_an_effect_but_no_lift(method):
    summary = ANSWERABLE["losses throughout"].analyze(method).summary()
    assert (summary["verdict"], summary["lift"]) == ("decrease", None)


@pytest.mark.parametrize("alternative", ["greater", "less"])
def test_a_one_sided_interval_holds_its_estimate_when_placebos_lean_one_way(alternative):
    case = Case({"y": lifted()}, settings={"alternative": alternative, "alpha": 0.5})
    assert_coherent(case.analyze("mystique").summary())


@every_method
@pytest.mark.parametrize(
    "name",
    [
        "2 controls",
        "one test period",
        "a ratio with a few zero denominators",
        "less",
        "sparse counts",
        "losses throughout",
        "test markets that close",
    ],
)
def test_cells(name, method):
    case = {**RECOVERABLE, **ANSWERABLE}[name]
    arguments = case.arguments()
    cells = {market: [market] for market in arguments.pop("test")}
    results = engine.analyze_cells(case.panel, cells=cells, method=method, **arguments)

    json.dumps(results.summary(), allow_nan=False)
    for result in results.results.values():
        assert_coherent(result.summary())
    (row,) = results.differences().itertuples()
    assert np.isfinite(row.difference)
    assert row.lower <= row.difference <= row.upper
    assert (row.winner is not None) == (row.p_value <= 0.1) == (not row.lower <= 0 <= row.upper)
