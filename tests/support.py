"""What the tests share: places, reference values and made-up panels."""

import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from engine.data.panel import Panel

ROOT = Path(__file__).parent.parent
SHARED = Path(os.environ.get("LIFTLENS_SHARED") or ROOT.parent / "shared")
INPUTS = ROOT / "tests" / "inputs"
NO_MOUNT = "this machine does not let a process mount a disk of its own"


def reference(name):
    """Values that the original R and Python packages computed."""
    return json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text("utf-8"))


def skip_without(what):
    pytest.skip(f"{what} is not available")


def simulated_values(seed=0, n_markets=30, n_periods=100, noise=0.03):
    """(markets, periods) of very different sizes, with a shared rhythm and nothing done."""
    rng = np.random.default_rng(seed)
    common = 0.15 * np.sin(np.arange(n_periods) * 2 * np.pi / 7)
    common += np.cumsum(rng.normal(0, 0.01, n_periods))
    shape = 1 + rng.normal(1, 0.1, (n_markets, 1)) * common
    sizes = rng.lognormal(7, 0.6, (n_markets, 1))
    return sizes * (shape + rng.normal(0, noise, (n_markets, n_periods)))


def panel_of(**metrics):
    """A daily panel from 2024-01-01 of (markets, periods) arrays. Markets are m00, m01, ..."""
    n_markets, n_periods = next(iter(metrics.values())).shape
    return Panel(
        markets=tuple(f"m{number:02}" for number in range(n_markets)),
        periods=pd.date_range("2024-01-01", periods=n_periods),
        values={name: np.array(values, dtype=float) for name, values in metrics.items()},
    )
