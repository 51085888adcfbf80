import numpy as np
import pandas as pd
import pytest

from engine import InputError, concat, partially_linear
from engine.spend.bootstrap import SAMPLERS
from engine.spend.estimates import median_over_repetitions, select
from tests.support import ROOT, reference

EXPECTED = reference("double_ml")["expected"]
FRAME = pd.read_csv(ROOT / "tests" / "reference" / "partially_linear.csv")
TREATMENTS = ["d1", "d2", "d3"]


def fit(treatments=TREATMENTS, frame=FRAME, **options):
    others = [name for name in TREATMENTS if name not in treatments]
    controls = ["x1", "x2", "x3", "x4", "x5", *others]
    options = {"learner": "linear", "folds": "fold"} | options
    return partially_linear(frame, outcome="y", treatments=treatments, controls=controls, **options)


def test_the_table_reproduces_doubleml():
    table = fit().table()
    assert list(table.index) == TREATMENTS
    assert list(table) == ["estimate", "se", "t", "p_value", "lower", "upper"]
    columns = [EXPECTED[name] for name in ("coef", "se", "t_stat", "p_value", "interval_95")]
    np.testing.assert_allclose(table, np.column_stack(columns), rtol=1e-6)


def test_clustered_errors_reproduce_doubleml():
    table = fit(cluster="cluster").table()
    np.testing.assert_allclose(table["estimate"], EXPECTED["clustered"]["coef"], rtol=1e-6)
    np.testing.assert_allclose(table["se"], EXPECTED["clustered"]["se"], rtol=1e-6)


@pytest.mark.parametrize("multipliers", ["normal", "wild", "Bayes"])
def test_the_bootstrap_reproduces_doubleml(multipliers):
    table = fit().table(joint=True, multipliers=multipliers)
    critical = ((table["upper"] - table["estimate"]) / table["se"]).to_numpy()
    assert critical == pytest.approx(EXPECTED["joint_critical_value_95"][multipliers], abs=0.04)
    adjusted = fit().adjusted_p(multipliers=multipliers).to_numpy()
    assert adjusted == pytest.approx(EXPECTED["romano_wolf"][multipliers], abs=0.007)


@pytest.mark.parametrize("method", ["holm", "bonferroni"])
def test_adjusted_p_values_reproduce_doubleml(method):
    assert fit().adjusted_p(method).to_numpy() == pytest.approx(EXPECTED[method], rel=1e-6)


def test_a_difference_reproduces_doubleml_whatever_the_order_of_the_rows():
    expected = EXPECTED["d1_minus_d2"]
    shuffled = FRAME.sample(frac=1, random_state=0).assign(note="added later")
    for difference in (
        fit(["d1"]) - fit(["d2"], shuffled),
        select(fit(), "d1") - select(fit(), "d2"),
    ):
        row = difference.table().loc["d1 - d2"]
        assert (row["estimate"], row["se"]) == pytest.approx((expected["coef"], expected["se"]))


def test_sums_add_errors_that_move_together():
    single = fit(["d1"])
    doubled, nothing = (single + single).table(), (single - single).table()
    np.testing.assert_allclose(doubled[["estimate", "se"]], 2 * single.table()[["estimate", "se"]])
    assert nothing.iloc[0].tolist() == [0, 0, 0, 1, 0, 0]


def test_one_estimate_is_paired_with_each_of_several():
    assert list((fit(["d1", "d2"]) - fit(["d3"])).table().index) == ["d1 - d3", "d2 - d3"]


def test_concat_gives_the_joint_inference_of_one_fit():
    joined = concat(fit([name]) for name in TREATMENTS)
    pd.testing.assert_frame_equal(joined.table(joint=True), fit().table(joint=True))


def test_a_copy_is_numbered_and_costs_no_width():
    single = fit(["d1"])
    table = concat([single, single]).table(joint=True)
    assert list(table.index) == ["d1", "d1 (2)"]
    assert table["upper"].to_numpy() == pytest.approx(single.table()["upper"].item(), abs=1e-3)


def test_repetitions_widen_the_error_by_their_spread():
    estimates, scores = np.array([[1.0], [5.0], [9.0]]), np.full((3, 9, 1), 1.0)
    assert np.ravel(median_over_repetitions(estimates, scores)) == pytest.approx([5, 5])


@pytest.mark.parametrize("name", list(SAMPLERS))
def test_multipliers_have_mean_zero_and_variance_one(name):
    draws = SAMPLERS[name](np.random.default_rng(0), (500, 500))
    assert (draws.mean(), draws.var()) == pytest.approx((0, 1), abs=0.02)


def test_joint_intervals_cover_all_effects_together():
    rng, effects = np.random.default_rng(0), pd.Series({"a": 0.5, "b": 0, "c": -1, "d": 2})
    covered = []
    for _ in range(300):
        x = rng.normal(size=(600, 1))
        frame = pd.DataFrame(x + rng.normal(size=(600, 4)), columns=effects.index)
        frame = frame.assign(y=frame @ effects + 2 * x[:, 0] + rng.normal(size=600), x=x)
        estimates = partially_linear(
            frame, outcome="y", treatments=effects.index, controls="x", learner="linear", folds=3
        )
        tables = [estimates.table(alpha=0.1, joint=joint) for joint in (True, False)]
        covered.append([effects.between(each["lower"], each["upper"]).all() for each in tables])
    together, singly = np.mean(covered, axis=0)
    assert together == pytest.approx(0.9, abs=0.04)
    assert singly < 0.75


@pytest.mark.parametrize(
    "combine", [lambda a, b: a + b, lambda a, b: a - b, lambda *ab: concat(ab)]
)
@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ({}, {"frame": FRAME.iloc[1:]}, "different rows"),
        ({"frame": FRAME.iloc[:-1]}, {"frame": FRAME.iloc[1:]}, "different rows"),
        ({}, {"cluster": "cluster"}, "different clusters"),
        ({}, {"folds": 3, "repetitions": 2}, r"numbers of repetitions \(1 and 2\)"),
    ],
)
def test_unlike_estimates_are_not_combined(combine, first, second, message):
    with pytest.raises(InputError, match=message):
        combine(fit(**first), fit(**second))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda both: both - fit(["d1", "d2"]), "3 estimates cannot be paired with 2"),
        (lambda both: both.table(alpha=0), "alpha cannot be 0"),
        (lambda both: both.table(multipliers="coin"), "Choose normal, wild or bayes"),
        (lambda both: both.adjusted_p("sidak"), "Choose romano-wolf, holm or bonferroni"),
        (lambda both: select(both, "price"), 'no treatment named "price"'),
        (concat, "needs a list of Estimates"),
        (lambda _: concat([]), "needs a list of Estimates"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(InputError, match=message):
        call(fit())
