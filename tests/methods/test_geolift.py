import numpy as np
import pytest

import engine
from engine.cache import CACHE
from engine.data.assignments import find_assignments
from engine.inference.refitting.conformal import ConformalTest
from tests.methods.hard_cases import Case, lifted
from tests.support import panel_of, reference, simulated_values

GEOLIFT = reference("geolift")
CASES = GEOLIFT["cases"]
WITH_INFERENCE = [name for name, case in CASES.items() if "jackknife_plus" in case["expected"]]


@pytest.fixture
def run(shared_data):
    def run(name, **options):
        panel = engine.read_panel(shared_data / CASES[name]["data"])
        return engine.analyze(panel, **CASES[name]["call"], **options)

    return run


def during(result):
    return result.periods().dropna(subset="p_value")


@pytest.mark.parametrize("name", CASES)
def test_the_fit_equals_augsynths(run, name):
    result, expected = run(name), CASES[name]["expected"]
    found = {**result.summary(), **result.summary()["diagnostics"]}

    for key, value in expected.items():
        if isinstance(value, float):
            assert found[key] == pytest.approx(value, rel=1e-5), key
    for market in {*found["weights"], *expected["weights"]}:
        weight = expected["weights"].get(market, 0)
        assert found["weights"].get(market, 0) == pytest.approx(weight, abs=2e-6), market
    assert list(during(result)["att"]) == pytest.approx(expected["att_by_period"], rel=1e-5)


@pytest.mark.parametrize("name", WITH_INFERENCE)
def test_conformal_inference_for_each_period_equals_augsynths(run, name):
    found, expected = during(run(name)), CASES[name]["expected"]["conformal_by_period"]
    step, reach = expected["grid_step"], 2 * np.sqrt(np.mean(found["att"] ** 2))

    assert list(found["p_value"]) == pytest.approx(expected["p_value"])
    for column, key, side in [
        ("att_lower", "lower_on_grid", -1),
        ("att_upper", "upper_on_grid", 1),
    ]:
        on_grid = np.array(expected[key])
        further_out = side * (found[column] - on_grid)
        grid_ended = side * (on_grid - found["att"]) > reach - step / 2
        assert (further_out > -2e-3 * (found["att_upper"] - found["att_lower"])).all()
        assert ((further_out < step) | grid_ended).all()


@pytest.mark.parametrize("name", WITH_INFERENCE)
def test_p_values_for_the_whole_test_equal_augsynths(run, name):
    expected = CASES[name]["expected"]["conformal_joint_p"]

    for kind, p_value in expected["block"].items():
        option = {"statistic" if "abs" in kind else "alternative": kind}
        assert run(name, permutations="block", **option).summary()["p_value"] == pytest.approx(
            p_value
        )
    drawn = expected["iid_200000_draws"]["sum_abs"]
    sampling_error = np.sqrt(drawn * (1 - drawn) / 10_000)
    assert run(name).summary()["p_value"] == pytest.approx(drawn, abs=4 * sampling_error)


@pytest.mark.parametrize("name", WITH_INFERENCE)
def test_jackknife_plus_equals_augsynths(run, name):
    result, expected = run(name, interval="jackknife+"), CASES[name]["expected"]["jackknife_plus"]

    assert result.summary()["att_interval"] == pytest.approx(expected["att_interval"], rel=1e-5)
    assert list(during(result)["att_lower"]) == pytest.approx(expected["lower_by_period"], rel=1e-5)
    assert list(during(result)["att_upper"]) == pytest.approx(expected["upper_by_period"], rel=1e-5)


def test_placebos_equal_an_independent_implementation(run):
    result, expected = run("walkthrough"), CASES["walkthrough"]["expected"]["placebo"]
    placebos = result.placebos()

    assert list(placebos["is_test"]) == [True] + [False] * 38
    assert placebos["ratio"][0] == pytest.approx(expected["pooled_rmspe_ratio"], rel=1e-5)
    assert result.summary()["diagnostics"]["placebo_p_value"] == pytest.approx(expected["p_value"])


def test_the_walkthroughs_contradiction_is_announced_and_inconclusive(run):
    summary = run("walkthrough").summary()
    published = GEOLIFT["published"]["walkthrough"]["jackknife_plus_incremental_interval"]

    assert (summary["interval_method"], summary["verdict"]) == ("jackknife+", "inconclusive")
    assert summary["incremental_interval"] == pytest.approx(published, rel=1e-5)
    assert any("empty" in text and "disagree" in text for text in summary["warnings"])
    assert run("walkthrough").p_curve()["p_value"].max() < 0.025


def test_an_interval_that_misses_its_own_estimate_gives_way_to_jackknife(shared_data):
    panel = engine.read_panel(shared_data / "google_geo_experiment.csv")
    (marked,) = [each for each in find_assignments(panel) if each.start]
    asked = {"test": marked.markets, "start": marked.start, "end": marked.end}
    summary = engine.analyze(panel, outcome="response", method="geolift", **asked).summary()

    conformal, (lower, upper) = (
        summary["diagnostics"]["conformal_interval"],
        summary["att_interval"],
    )
    assert conformal[1] < summary["att"]
    assert lower < summary["att"] < upper
    assert summary["interval_method"] == "jackknife+"
    assert any("does not hold its own estimate" in text for text in summary["warnings"])


def test_interval_ends_are_located_beyond_any_grid(run):
    first_day = during(run("walkthrough")).iloc[0]
    whole = run("walkthrough", permutations="block", statistic="abs_sum").summary()

    assert [first_day["att_lower"], first_day["att_upper"]] == pytest.approx(
        [-83.25, 302.3], abs=0.5
    )
    assert whole["interval_method"] == "conformal"
    assert whole["att_interval"] == pytest.approx([-15, 280], abs=5)


def test_proposition_99(shared_data):
    panel = engine.read_panel(shared_data / "prop99_wide.csv")

    result = engine.analyze(
        panel,
        outcome="value",
        test=["California"],
        start=1989,
        method="geolift",
        fixed_effects=False,
    )

    assert result.summary()["att"] == pytest.approx(-19.5136, abs=1e-3)


def test_the_published_cells(shared_data):
    published = GEOLIFT["published"]["multicell"]
    cells = {f"cell {number}": cell["test"] for number, cell in enumerate(published["cells"])}

    found = engine.analyze_cells(
        engine.read_panel(shared_data / published["data"]),
        cells=cells,
        outcome="Y",
        start=published["start"],
        method="geolift",
        ridge=True,
    )

    for result, cell in zip(found.results.values(), published["cells"], strict=True):
        assert result.summary()["att"] == pytest.approx(cell["att"], abs=2e-3)
        assert result.summary()["lift"] == pytest.approx(cell["lift"], abs=5e-4)


@pytest.mark.parametrize(("alternative", "open_end"), [("greater", 1), ("less", 0)])
def test_a_one_sided_interval_is_open_on_the_other_side(alternative, open_end):
    panel = panel_of(sales=simulated_values())

    summary = engine.analyze(
        panel,
        outcome="sales",
        test=["m03"],
        start="2024-03-25",
        method="geolift",
        alternative=alternative,
    ).summary()

    assert summary["att_interval"][open_end] is None
    assert summary["att_interval"][1 - open_end] is not None


def test_the_bands_follow_the_verdict_step_by_step_and_survive_a_stop(monkeypatch):
    case, inverted, invert = Case({"y": lifted()}), [], ConformalTest.invert
    expected = case.analyze("geolift").periods()
    CACHE.clear()
    monkeypatch.setattr(
        ConformalTest, "invert", lambda *args: inverted.append(args[1]) or invert(*args)
    )
    result = case.analyze("geolift")
    analysis, shares = result._analysis, []
    assert analysis.effect.verdict == "increase"
    assert inverted == [None]

    def leave(done):
        if done > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        analysis.prepare_periods(leave)
    analysis.prepare_periods(shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1
    assert result.periods().equals(expected)
    assert inverted == [None, *range(analysis.study.n_post)]
