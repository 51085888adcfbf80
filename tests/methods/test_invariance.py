from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import engine
from engine.methods.registry import METHODS
from tests.methods.hard_cases import ANSWERABLE, RECOVERABLE, Case, lifted, random_case
from tests.support import panel_of

# A small lift keeps the p-value off its floor, where any change would go unseen.
CASES = {
    "plain": Case({"y": lifted(24, lift=0.01)}),
    "few controls": Case({"y": lifted(4, lift=0.01)}),
    "more controls than periods": Case({"y": lifted(24, n_pre=6, lift=0.01)}, n_pre=6),
    "counts that many weights fit exactly": random_case(133),
    **{
        name: {**RECOVERABLE, **ANSWERABLE}[name]
        for name in (
            "a constant control",
            "identical controls",
            "a ratio with a few zero denominators",
            "sparse counts",
            "profit around zero",
        )
    },
}

pytestmark = [pytest.mark.parametrize("method", METHODS), pytest.mark.parametrize("name", CASES)]


def assert_same(first, second):
    first, second = first.summary(), second.summary()
    assert second["lift"] == pytest.approx(first["lift"], abs=1e-6)
    assert second["p_value"] == pytest.approx(first["p_value"], abs=1e-9)
    assert second["verdict"] == first["verdict"]


def test_shuffled_rows(name, method):
    case, panel = CASES[name], CASES[name].panel
    index = pd.MultiIndex.from_product([panel.markets, panel.periods], names=["market", "date"])
    rows = pd.DataFrame({metric: table.ravel() for metric, table in case.metrics.items()}, index)
    shuffled = engine.read_panel(rows.reset_index().sample(frac=1, random_state=0))
    assert_same(case.analyze(method), engine.analyze(shuffled, **case.arguments(), method=method))


def test_names_in_another_order(name, method):
    case = CASES[name]
    order = np.random.default_rng(0).permutation(len(case.panel.markets))
    renamed = panel_of(**{metric: table[order] for metric, table in case.metrics.items()})
    test = [renamed.markets[row] for row in np.flatnonzero(order < case.n_tested)]
    arguments = {**case.arguments(), "test": test}
    assert_same(case.analyze(method), engine.analyze(renamed, **arguments, method=method))


@pytest.mark.parametrize("rate", [1e-7, 137.3])
def test_another_currency(name, method, rate):
    case = CASES[name]
    converted = replace(case, metrics={**case.metrics, "y": case.metrics["y"] * rate})
    assert_same(case.analyze(method), converted.analyze(method))
