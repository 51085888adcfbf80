import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.tree import ExtraTreeRegressor

from engine import InputError, partially_linear

EFFECT = 0.5


def simulated(n_rows=400, confounding=lambda x: x):
    x, noise, shock = np.random.default_rng(0).normal(size=(3, n_rows))
    price = confounding(x) + shock
    sales = EFFECT * price + 2 * confounding(x) + noise
    return pd.DataFrame({"sales": sales, "price": price, "x": x, "store": np.arange(n_rows) % 40})


FRAME = simulated()


def table(frame=FRAME, **options):
    defaults = {"outcome": "sales", "treatments": "price", "controls": ["x"], "learner": "linear"}
    return partially_linear(frame, **defaults | options).table()


@pytest.mark.parametrize("learner", ["linear", "lasso", "forest"])
def test_each_learner_removes_the_confounding(learner):
    row = table(learner=learner, folds=3).loc["price"]
    assert row["lower"] < EFFECT < row["upper"] < 0.7


def test_only_the_forest_removes_curved_confounding():
    frame = simulated(1500, lambda x: 2 * np.cos(2 * x))
    assert table(frame, learner="forest", folds=3)["estimate"].item() == pytest.approx(
        EFFECT, abs=0.08
    )
    assert table(frame)["lower"].item() > 1.5


def test_a_regressor_is_copied_and_seeded():
    pd.testing.assert_frame_equal(table(learner=LinearRegression()), table())
    tree = ExtraTreeRegressor(min_samples_leaf=10)
    pd.testing.assert_frame_equal(table(learner=tree), table(learner=tree))
    assert tree.random_state is None
    assert not hasattr(tree, "tree_")


@pytest.mark.parametrize("options", [{"learner": "lasso"}, {"cluster": "store", "repetitions": 3}])
def test_the_order_of_the_rows_does_not_matter(options):
    shuffled = FRAME.sample(frac=1, random_state=1)
    pd.testing.assert_frame_equal(table(shuffled, **options), table(**options), check_exact=True)


def test_the_seed_draws_the_folds():
    assert table(seed=1)["estimate"].item() != table(seed=2)["estimate"].item()


def test_units_do_not_matter():
    rescaled = FRAME.assign(sales=FRAME["sales"] * 1e9, x=FRAME["x"] * 1e-9)
    expected = 1e9 * table(learner="lasso")["estimate"].item()
    assert table(rescaled, learner="lasso")["estimate"].item() == pytest.approx(expected)


def test_copies_within_a_cluster_add_no_certainty():
    once, options = FRAME.assign(row=FRAME.index), {"cluster": "row", "folds": "store"}
    copied = table(pd.concat([once] * 4), **options)["se"].item()
    assert copied == pytest.approx(table(once, **options)["se"].item())


def test_no_controls_give_the_plain_slope():
    slope = np.polyfit(FRAME["price"], FRAME["sales"], 1)[0]
    assert table(controls=[])["estimate"].item() == pytest.approx(slope, rel=0.01)


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (FRAME.iloc[:0], {}, "holds no table"),
        (FRAME.iloc[:5], {}, "4 rows to learn from"),
        (FRAME, {"outcome": "sale"}, "Did you mean sales"),
        (FRAME, {"treatments": []}, "No treatment is given"),
        (FRAME, {"controls": ["price"]}, "both a treatment and a control"),
        (FRAME, {"learner": "boost"}, "Choose linear, lasso or forest"),
        (FRAME, {"learner": LinearRegression}, "scikit-learn regressor such as"),
        (FRAME, {"folds": 1}, "folds cannot be 1"),
        (FRAME, {"repetitions": 0}, "repetitions cannot be 0"),
        (FRAME, {"folds": 41, "cluster": "store"}, "40 clusters cannot fill 41 folds"),
        (FRAME, {"folds": "store", "repetitions": 2}, "fixes the folds"),
        (FRAME.assign(fold=1), {"folds": "fold"}, "all rows in one fold"),
        (FRAME.assign(f=FRAME.index % 3), {"folds": "f", "cluster": "store"}, "splits a cluster"),
        (FRAME.assign(x=FRAME["x"].drop(7)), {}, '"x" lacks 1 value, the first in row 7'),
        (FRAME.assign(x="north"), {}, '"x" holds "north" in row 0'),
        (FRAME.assign(x=np.inf), {}, "not a finite number"),
        (FRAME.assign(price=3), {}, '"price" does not vary'),
        (FRAME.assign(price=2 * FRAME["x"]), {"learner": "lasso"}, 'predict "price" entirely'),
        (pd.concat([FRAME, FRAME["x"]], axis=1), {}, 'Several columns are named "x"'),
    ],
)
def test_bad_input_is_explained(frame, options, message):
    with pytest.raises(InputError, match=message):
        table(frame, **options)
