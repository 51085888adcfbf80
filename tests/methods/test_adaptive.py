import numpy as np
import pytest

import engine
from benchmarks.calibration.situations import situation_tests
from engine.methods.adaptive import Adaptive, AdaptiveOptions
from engine.spec import Spec
from engine.study.groups import Groups
from engine.study.study import study_of
from tests.methods.hard_cases import N_PRE, Case, lifted
from tests.methods.prototype import first_specification
from tests.support import simulated_values

PROTOTYPE = {
    "geolift_test": (
        {"outcome": "Y", "test": ["chicago", "portland"], "start": "2021-04-01"},
        [200.32, -129.69, 530.33],
    ),
    "chicago_stations": (
        {"test": ["s_40010", "s_40020"], "start": "2015-01-19", "end": "2015-02-15"},
        [-10.3659, -50.3466, 29.6148],
    ),
}


@pytest.mark.parametrize("name", PROTOTYPE)
def test_its_parts_give_the_figures_of_an_independent_prototype(shared_data, name):
    arguments, expected = PROTOTYPE[name]
    panel = engine.read_panel(shared_data / f"{name}.csv")
    arguments = {"outcome": panel.metrics[0], **arguments}
    fit = Adaptive(study_of(panel, Spec(**arguments)), AdaptiveOptions())
    assert first_specification(fit) == pytest.approx(expected, rel=1e-4)
    # The improved method tells the same story.
    att, lower, upper = expected
    assert fit.inference.interval().holds(0)
    assert abs(fit.gaps[fit.study.n_pre :].mean() - att) < 0.2 * (upper - lower)


def summary_of(values, **settings):
    return Case({"y": values}, settings=settings).analyze("adaptive").summary()


@pytest.mark.parametrize("n_controls", [5, 45])
def test_the_test_periods_move_the_estimate_and_nothing_else(n_controls):
    values = lifted(n_controls, lift=0)
    added = np.random.default_rng(0).uniform(0, 500, values[:2, N_PRE:].shape)
    before = summary_of(values)
    values[:2, N_PRE:] += added
    after = summary_of(values)
    assert after["weights"] == before["weights"]
    assert after["att"] == pytest.approx(before["att"] + added.mean())
    assert after["att_interval"] == pytest.approx(np.add(before["att_interval"], added.mean()))


@pytest.mark.parametrize(("alpha", "kept"), [(0.1, 39), (0.02, 49)])
def test_it_keeps_as_many_controls_as_the_level_needs(alpha, kept):
    summary = summary_of(lifted(60), alpha=alpha)
    assert len(summary["weights"]) == kept
    assert summary["verdict"] == "increase"


def test_earlier_fake_tests_make_up_for_few_controls():
    summary = summary_of(lifted(5))
    assert summary["verdict"] == "increase"
    assert summary["p_value"] == pytest.approx(1 / (1 + 5 + 5 * 6))


def test_copies_of_a_control_change_nothing():
    values = lifted()
    once, thrice = summary_of(values), summary_of(np.vstack([values, values[[4, 4]] * [[1], [3]]]))
    assert thrice["att_interval"] == pytest.approx(once["att_interval"])


def test_a_group_is_fitted_without_its_own_markets_and_close_to_its_exact_fit():
    values = simulated_values(3, 30, 70)
    barred = np.zeros((3, 30), dtype=bool)
    barred[0, :1] = barred[1, 4:7] = barred[2, 10:20] = True
    shares = barred * values[:, :60].mean(axis=1)
    concentrations = np.square(shares / shares.sum(axis=1, keepdims=True)).sum(axis=1)
    groups = Groups(barred @ values, concentrations, values, barred, 60)
    together = Adaptive.fit_groups(groups)
    for group in range(3):
        exact = Adaptive(groups.study(group), AdaptiveOptions())
        assert np.std(together.gaps[group] - exact.gaps) < 0.3 * np.std(exact.gaps)
        one = slice(group, group + 1)
        alone = Groups(groups.targets[one], concentrations[one], values, barred[one], 60)
        assert Adaptive.fit_groups(alone).scales[0] == pytest.approx(together.scales[group])


@pytest.mark.parametrize("situation", ["growth", "earlier campaign"])
def test_it_seldom_takes_the_markets_own_history_for_an_effect(situation):
    """Nearest declares an effect in most of these."""
    studies = (study_of(fake.panel, fake.spec()) for fake in situation_tests(situation, 30))
    assert (
        sum(Adaptive(each, AdaptiveOptions()).inference.p_value() <= 0.1 for each in studies) <= 6
    )


def test_few_controls_that_stray_in_the_test_widen_the_interval():
    values = lifted(5, lift=0)
    calm = summary_of(values)
    values[2:, N_PRE:] *= np.array([[1.3], [0.7], [1.3], [0.7], [1]])
    assert np.ptp(summary_of(values)["att_interval"]) > 10 * np.ptp(calm["att_interval"])
