"""Writes sample.json: what outside implementations give on our own sample.

It imports nothing of ours, and runs in an environment with those of packages.txt:

    make reference
"""

import json
import sys
from importlib.metadata import version
from pathlib import Path

import cvxpy as cp
import numpy as np
import pandas as pd
import statsmodels.api as sm
from doubleml import DoubleMLData, DoubleMLPLR
from mlsynth.utils.bilevel.ridge_inference import conformal_intervals
from moderndid import compute_flci
from sklearn.linear_model import LinearRegression
from statsmodels.stats.stattools import durbin_watson
from tslearn.metrics import dtw

TEST, START, ALPHA = ["Charlotte", "Denver", "Minneapolis", "San Antonio"], "2025-06-09", 0.1
PACKAGES = ("cvxpy", "doubleml", "mlsynth", "moderndid", "statsmodels", "tslearn")


def synthetic_gaps(target, donors, fitted):
    """The weights and each period's gap, with fixed effects, from the periods marked `fitted`."""
    target, donors = target - target[fitted].mean(), donors - donors[fitted].mean()
    weights, scale = cp.Variable(donors.shape[1], nonneg=True), target[fitted].std()
    gaps = (target[fitted].to_numpy() - donors[fitted].to_numpy() @ weights) / scale
    problem = cp.Problem(cp.Minimize(cp.sum_squares(gaps)), [cp.sum(weights) == 1])
    problem.solve(cp.CLARABEL, tol_gap_abs=1e-12, tol_gap_rel=1e-12, tol_feas=1e-12)
    return weights.value, target - donors @ weights.value


def geolift(wide):
    target, donors, before = wide[TEST].mean(axis=1), wide.drop(columns=TEST), wide.index < START
    weights, gaps = synthetic_gaps(target, donors, before)
    lower, upper = [], []
    for period in wide.index[before]:
        _, refit = synthetic_gaps(target, donors, before & (wide.index != period))
        lower.append(refit[~before].mean() - abs(refit[period]))
        upper.append(refit[~before].mean() + abs(refit[period]))
    conformal = conformal_intervals(
        target.to_numpy(),
        donors.to_numpy(),
        before.sum(),
        # So large a penalty turns the ridge step off.
        lambda_=1e25,
        alpha=ALPHA,
        grid_size=3,
        conformal_type="block",
        fixed_effects=True,
    )
    return {
        "weights": dict(zip(donors.columns, weights.round(8), strict=True)),
        "att_by_period": list(gaps[~before]),
        "jackknife_plus": [np.quantile(lower, ALPHA / 2), np.quantile(upper, 1 - ALPHA / 2)],
        "p_value_by_period": list(conformal.p_value),
    }


def tbr(wide):
    test, before = wide[TEST].sum(axis=1), wide.index < START
    design, n_test = sm.add_constant(wide.drop(columns=TEST).sum(axis=1)), (~before).sum()
    fit = sm.OLS(test[before], design[before]).fit()
    # The test's mean is one more observation, with the weight of all its periods.
    mean = fit.get_prediction(design[~before].mean().to_numpy()[None], weights=np.array([n_test]))
    lower, upper = mean.conf_int(obs=True, alpha=ALPHA)[0]
    observed = test[~before].sum()
    return {
        "incremental": observed - n_test * mean.predicted_mean[0],
        "incremental_interval": [observed - n_test * upper, observed - n_test * lower],
        "slope": fit.params.iloc[1],
        "durbin_watson": durbin_watson(fit.resid),
    }


def kirby(wide):
    history, cases = wide[wide.index < START], []
    for indexed, radius in [(False, None), (True, 2)]:
        series = history / history.mean() if indexed else history
        band = {"global_constraint": "sakoe_chiba", "sakoe_chiba_radius": radius} if radius else {}
        distances = series.drop(columns="Denver").apply(dtw, args=(series["Denver"],), **band)
        call = {"test": ["Denver"], "indexed": indexed, "radius": radius, "n_controls": 10}
        cases.append({"call": call, "distances": distances.nsmallest(10).to_dict()})
    return cases


def flci(wide):
    """An event study of the last nine weeks, with the controls' covariance."""
    weeks = np.log(wide.groupby(np.arange(len(wide)) // 7).sum().iloc[-9:])
    changes = (weeks - weeks.iloc[4]).drop(index=weeks.index[4])
    tested, controls = changes[TEST], changes.drop(columns=TEST)
    study = {
        "beta_hat": (tested.mean(axis=1) - controls.mean(axis=1)).to_numpy(),
        "sigma": np.cov(controls) * (1 / tested.shape[1] + 1 / controls.shape[1]),
        "n_pre_periods": 4,
        "n_post_periods": 4,
        "alpha": ALPHA,
    }
    calls = [study | {"smoothness_bound": bound} for bound in (0.0, 0.005, 0.02)]
    return [{"call": call, "flci": list(compute_flci(**call).flci)} for call in calls]


def double_ml(rows):
    treatments, controls = ["search_spend", "social_spend"], ["sessions"]
    data = DoubleMLData(rows, "revenue", treatments, controls)
    model = DoubleMLPLR(data, LinearRegression(), LinearRegression(), draw_sample_splitting=False)
    folds = [rows["fold"] == fold for fold in sorted(set(rows["fold"]))]
    model.set_sample_splitting([(np.flatnonzero(~held), np.flatnonzero(held)) for held in folds])
    model.fit()
    return {
        "call": {"outcome": "revenue", "treatments": treatments, "controls": controls},
        "estimate": model.coef,
        "se": model.se,
    }


def main():
    rows = pd.read_csv(sys.stdin)
    wide = rows.pivot(index="date", columns="market", values="revenue")
    values = {
        "made_with": {name: version(name) for name in PACKAGES},
        "total_revenue": rows["revenue"].sum(),
        "call": {"outcome": "revenue", "test": TEST, "start": START, "alpha": ALPHA},
        **{method.__name__: method(wide) for method in (geolift, tbr, kirby, flci)},
        "double_ml": double_ml(rows),
    }
    text = json.dumps(values, indent=1, default=lambda array: array.tolist())
    Path(__file__).with_name("sample.json").write_text(f"{text}\n", "utf-8")


if __name__ == "__main__":
    main()
