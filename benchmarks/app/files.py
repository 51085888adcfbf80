"""Files and links of made-up tests, each with its own names and its own lift."""

import re

import numpy as np
import pandas as pd

from tests.support import simulated_values

_N_DAYS, _N_TEST_DAYS = 730, 28
DAYS = pd.date_range("2023-01-02", periods=_N_DAYS)
START = DAYS[-_N_TEST_DAYS]


def file_of(label: str, seed: int, n_markets: int, lift: float) -> bytes:
    """Two years of markets named after `label`, of which a column marks the first three."""
    values = simulated_values(seed, n_markets, _N_DAYS, noise=0.005)
    is_treated = np.zeros(values.shape, dtype=int)
    is_treated[:3, -_N_TEST_DAYS:] = 1
    markets = [f"{label}-{number}" for number in range(n_markets)]
    rows = pd.MultiIndex.from_product([markets, DAYS], names=["market", "date"])
    sales = (values * (1 + lift * is_treated)).round(2)
    table = pd.DataFrame({"sales": sales.ravel(), "treated": is_treated.ravel()}, rows)
    return table.to_csv().encode()


def require_own_result(text: str, label: str, lift: float) -> None:
    found = re.search(r"The test raised sales by ([\d.]+)%", text)
    labels = set(re.findall(r"visitor\d+", text))
    has_fault = "a fault of its own" in text
    if not found or labels != {label} or abs(float(found[1]) - 100 * lift) > 2 or has_fault:
        raise SystemExit(f"{label} put in {lift:.0%}, and read: {text[:500]}")
