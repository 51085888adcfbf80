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


def assert_sound_or_refused(case, method, **options):
    try:
        result = case.analyze(method, **options)
    except engine.InputError as error:
        assert_helpful(error)
    else:
        assert_sound(result)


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
    assert_sound_or_refused(REFUSABLE[name], method)


@every_method
@pytest.mark.parametrize("seed", range(12))
def test_damage_at_random(seed, method):
    options = OPTIONS[method]
    assert_sound_or_refused(random_case(seed), method, **options[seed % len(options)])


@pytest.mark.parametrize("name", {**RECOVERABLE, **ANSWERABLE})
def test_trend_sensitivity_is_sound_or_refused(name):
    """It reads the study alone, so one method stands for all."""
    result = {**RECOVERABLE, **ANSWERABLE}[name].analyze("nearest")
    try:
        trend = result.trend_sensitivity()
    except engine.InputError as error:
        assert_helpful(error)
    else:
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


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("a ratio that is undefined in the test", "nearest"),
        ("a ratio that no control has on one day", "tbr"),
    ],
)
def test_a_refusal_names_the_day_of_a_zero_denominator(name, method):
    with pytest.raises(engine.InputError, match="denominator is zero on 2024-"):
        REFUSABLE[name].analyze(method)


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
