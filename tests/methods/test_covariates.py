"""Covariates in the default method, against a lift that was put in."""

import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import engine
from engine.cli import app
from engine.data.panel import Panel

N_PRE, SHAPE = 84, (30, 112)
MARKETS, DAYS = tuple(f"m{row}" for row in range(30)), pd.date_range("2024-01-01", periods=112)


def promoted(seed=0):
    """One week in ten has a promotion, and the test markets have two during the test."""
    rng = np.random.default_rng(seed)
    flags = (rng.random((30, 16)) < 0.1).repeat(7, axis=1).astype(float)
    flags[:3, N_PRE : N_PRE + 14] = 1
    week = 1 + 0.12 * np.sin(2 * np.pi * np.arange(112) / 7)
    visits = rng.lognormal(7, 0.8, (30, 1)) * week
    sales = visits * rng.lognormal(0, 0.05, SHAPE) * (1 + 0.3 * flags)
    return {"sales": sales, "promo": flags, "visits": visits}


def export(values):
    index = pd.MultiIndex.from_product([MARKETS, DAYS], names=["market", "date"])
    return pd.DataFrame({name: each.ravel() for name, each in values.items()}, index).reset_index()


def summary_of(values, covariates, outcome="sales", start=DAYS[N_PRE]):
    panel = Panel(MARKETS, DAYS, values)
    settings = {"outcome": outcome, "test": MARKETS[:3], "start": start, "covariates": covariates}
    return engine.analyze(panel, **settings).summary()


@pytest.mark.parametrize("outcome", ["sales", "sales / visits"])
@pytest.mark.parametrize("lift", [0, 0.08])
def test_a_promotion_is_not_read_as_lift(outcome, lift):
    values = promoted()
    values["sales"][:3, N_PRE:] *= 1 + lift
    assert summary_of(values, [], outcome)["lift"] > lift + 0.08
    assert summary_of(values, ["promo"], outcome)["lift"] == pytest.approx(lift, abs=0.02)


def test_it_holds_for_staggered_starts():
    starts = dict(zip(MARKETS, DAYS[[N_PRE, N_PRE, N_PRE + 7]], strict=False))
    assert summary_of(promoted(), ["promo"], start=starts)["lift"] == pytest.approx(0, abs=0.02)


def test_a_covariate_that_grows_with_the_market_counts_by_its_share():
    values, rng = promoted(), np.random.default_rng(1)
    busy = rng.lognormal(0, 0.1, SHAPE)
    busy[:3, N_PRE:] *= 1.2
    values |= {"sales": values["sales"] * busy, "footfall": values["visits"][:, :1] * busy}
    assert summary_of(values, ["promo", "footfall"])["lift"] == pytest.approx(0, abs=0.03)


def test_the_covariates_units_do_not_matter():
    values = promoted()
    other = summary_of(values | {"promo": -1e6 * values["promo"] + 3}, ["promo"])
    assert other["att_interval"] == pytest.approx(summary_of(values, ["promo"])["att_interval"])


@pytest.mark.parametrize("before", [0, np.arange(N_PRE) % 5 == 0])
def test_one_that_set_no_market_apart_before_the_test_is_named(before):
    values = promoted()
    values["promo"][:, :N_PRE] = before
    found = summary_of(values, ["promo"])
    assert found["att"] == pytest.approx(summary_of(values, [])["att"])
    assert "No allowance was made for promo" in " ".join(
        [*found["warnings"], *found.get("notes", [])]
    )


def test_the_outcome_is_refused_as_its_own_covariate():
    with pytest.raises(engine.InputError, match="made of the outcome itself"):
        summary_of(promoted(), ["sales"])


def test_the_command_takes_them(tmp_path):
    export(promoted()).to_csv(path := tmp_path / "sales.csv", index=False)
    flags = ["--outcome", "sales", "--start", str(DAYS[N_PRE].date()), "--covariate", "promo"]
    flags += [each for market in MARKETS[:3] for each in ("--test", market)]
    printed = CliRunner().invoke(app, ["analyze", str(path), *flags, "--json"]).stdout
    assert json.loads(printed)["att"] == pytest.approx(summary_of(promoted(), ["promo"])["att"])
