"""Drifting trends: the curve's time, `flci` beside moderndid, and false alarms at M = 0."""

import json
import time
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.panels import QuietPanel, fake_tests, public_panels, simulated_panels
from benchmarks.peers import ROOT, ask_peer
from engine import flci, sample_panel
from engine.data.sample import SAMPLE
from engine.inference.trends.sensitivity import GapTrend, trend_sensitivity
from engine.types import FloatArray

_ALPHA = 0.1
_N_FAKE_TESTS = 1000
_REPEATS = 3


def curve_seconds() -> list[float]:
    """Whole curves on the sample, with their breakdown points. The first also imports cvxpy."""
    panel = sample_panel()
    revenue, is_test = panel.values["revenue"], np.isin(panel.markets, SAMPLE.spec.test)
    n_pre = int(np.sum(panel.periods < SAMPLE.spec.start))
    seconds = []
    for _ in range(1 + _REPEATS):
        started = time.perf_counter()
        trend_sensitivity(revenue[is_test], revenue[~is_test], n_pre, alpha=_ALPHA)
        seconds.append(time.perf_counter() - started)
    return seconds


def beside_moderndid() -> pd.DataFrame:
    """Median times of one call on two published event studies, once both libraries are warm."""
    reference = json.loads((ROOT / "tests" / "reference" / "flci.json").read_text("utf-8"))
    rows = []
    for name, study in reference["studies"].items():
        call = {key: value for key, value in study.items() if key != "cases"}
        calls = [call | {"smoothness_bound": 0.01}] * (1 + _REPEATS)
        *ours, our_seconds = np.median(_time_flci(calls)[1:], axis=0)
        *theirs, their_seconds = np.median(ask_peer("flci", calls)[1:], axis=0)
        half_length = np.ptp(theirs) / 2
        longer = np.ptp(ours) / 2 / half_length - 1
        apart = np.abs(np.subtract(ours, theirs)).max() / half_length
        # The optimum is flat, so the ends agree less closely than the lengths.
        if abs(longer) > 0.005 or apart > 0.03:
            raise SystemExit(f"On {name}, flci gives {ours} and moderndid {theirs}.")
        rows.append((name, 1000 * our_seconds, 1000 * their_seconds, 100 * longer, 100 * apart))
    return pd.DataFrame(
        rows, columns=["study", "flci ms", "moderndid ms", "longer by %", "ends apart %"]
    )


def alarms(panels: list[QuietPanel]) -> pd.DataFrame:
    """How often the interval at M = 0 excludes zero, without a lift and with one."""
    table = pd.DataFrame(
        [(_excluding_zero(quiet, 0), _excluding_zero(quiet, 0.1)) for quiet in panels],
        index=[quiet.name for quiet in panels],
        columns=["false alarms %", "power at +10% %"],
    )
    table.loc["mean"] = table.mean()
    return 100 * table


def _excluding_zero(quiet: QuietPanel, lift: float) -> float:
    trends = (
        GapTrend.of(*fake.arrays(), fake.n_pre, _ALPHA)
        for fake in fake_tests(quiet, _N_FAKE_TESTS, lift=lift)
    )
    return float(np.mean([not trend.interval(0).holds(0) for trend in trends]))


def _time_flci(calls: list[dict[str, Any]]) -> FloatArray:
    """(calls, 3) the lower end, the upper end and the seconds."""
    answers = []
    for call in calls:
        started = time.perf_counter()
        answers.append((*flci(**call).flci, time.perf_counter() - started))
    return np.array(answers)


def main() -> None:
    first, *later = curve_seconds()
    print(f"Ten-point curve: {first:.2f} s at first, then {np.median(later):.2f} s")
    for kind, panels in (("public", public_panels()), ("simulated", simulated_panels())):
        print(f"\n{_N_FAKE_TESTS} fake tests on each {kind} panel, at α = {_ALPHA} and M = 0")
        print(alarms(panels).round(1))
    print(f"\nOne call at M = 0.01\n{beside_moderndid().round(2).to_string(index=False)}")


if __name__ == "__main__":
    main()
