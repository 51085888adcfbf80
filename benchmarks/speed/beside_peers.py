"""GeoLift and the market search, beside the fastest peers."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import engine
from benchmarks.panels import data_folder
from benchmarks.peers import ask_peer
from benchmarks.speed.figures import Figure, best_uncached
from engine.analysis.analysis import Analysis
from engine.spec import Spec

_TEST, _START, _ALPHA = ["chicago", "portland"], "2021-04-01", 0.1
_GRID_SIZE = 50
_PARTS = {
    "fit": "panelkit: the fit",
    "conformal": "mlsynth: conformal intervals for 15 periods",
    "jackknife": "panelkit: jackknife+",
    "placebos": "panelkit: placebos",
}
_SEARCH = {"sizes": [2, 3, 4], "durations": [10, 15]}


class Answers(NamedTuple):
    summary: dict[str, Any]
    periods: pd.DataFrame
    placebos: pd.DataFrame


def walkthrough() -> list[Figure]:
    """GeoLift's own example, by GeoLift's method and by Mystique."""
    panel = engine.read_panel(data_folder() / "geolift_test.csv")
    wide = panel.wide("Y")
    series = np.vstack([wide[_TEST].mean(axis=1), wide.drop(columns=_TEST).T])
    request = {
        "series": series.tolist(),
        "n_pre": int(np.sum(panel.periods < _START)),
        "alpha": _ALPHA,
        "grid_size": _GRID_SIZE,
    }
    timed = ask_peer("geolift", request)
    ours, answers = best_uncached(50, partial(_analyze, panel, "geolift"))
    _require_agreement(answers, {part: answer for part, (_, answer) in timed.items()})
    alike, _ = best_uncached(50, partial(_as_the_peers, panel))
    theirs = sum(seconds for seconds, _ in timed.values())
    mystique, _ = best_uncached(5, partial(_analyze, panel, "mystique"))
    return [
        *(Figure(title, 1000 * timed[part][0], "ms") for part, title in _PARTS.items()),
        Figure("LiftLens: all of these", 1000 * alike, "ms"),
        Figure("The peers' sum over that", theirs / alike, "times", least=75),
        Figure("LiftLens: with its search for totals and its checks", 1000 * ours, "ms", most=200),
        Figure("The peers' sum over the whole", theirs / ours, "times", least=35),
        Figure("LiftLens: Mystique with placebos", mystique, "s", most=3),
    ]


def search() -> list[Figure]:
    """The two rank designs for different methods, so only the number of designs can be compared."""
    path = data_folder() / "geolift_pretest.csv"
    panel = engine.read_panel(path)
    theirs, n_theirs = ask_peer("search", {"path": str(path), **_SEARCH})
    ours, designs = best_uncached(
        10,
        lambda: engine.plan(
            panel, outcome="Y", sizes=_SEARCH["sizes"], durations=_SEARCH["durations"]
        ),
    )
    n_ours = designs.attrs["n_scored"]
    for_each = (theirs / n_theirs) / (ours / n_ours)
    return [
        Figure("mlsynth: market search", theirs, "s"),
        Figure("LiftLens: market search", ours, "s"),
        Figure("mlsynth: designs scored", n_theirs, "designs"),
        Figure("LiftLens: designs scored", n_ours, "designs"),
        Figure("For each design: mlsynth over LiftLens", for_each, "times", least=10),
    ]


def _analyze(panel: engine.Panel, method: str) -> Answers:
    result = engine.analyze(
        panel, outcome="Y", test=_TEST, start=_START, method=method, alpha=_ALPHA
    )
    return Answers(result.summary(), result.periods(), result.placebos())


def _as_the_peers(panel: engine.Panel) -> object:
    """With every other market taken as a control, and no checks."""
    spec = Spec(
        outcome="Y",
        test=tuple(_TEST),
        start=_START,
        method="geolift",
        alpha=_ALPHA,
        keep_totals=True,
    )
    analysis = Analysis(panel, spec)
    return analysis.effect, analysis.diagnostics, analysis.periods, analysis.placebos[0].table()


def _require_agreement(ours: Answers, theirs: dict[str, Any]) -> None:
    during, (lower, upper, p_values) = ours.periods.loc[_START:], theirs["conformal"]
    test = ours.placebos.iloc[0]
    # mlsynth looks for the ends on a fixed grid, which cuts the widest intervals short.
    reach = max(6 * test["pre_rmspe"], 2 * test["post_rmspe"])
    ends = np.clip(
        during[["att_lower", "att_upper"]].to_numpy().T,
        during["att"].to_numpy() - reach,
        during["att"].to_numpy() + reach,
    )
    jackknife = ours.summary["diagnostics"]["jackknife_plus_interval"]
    comparisons = {
        "effects": (during["att"], theirs["fit"], 0.01),
        "p-values": (during["p_value"], p_values, 1e-9),
        "conformal intervals": (ends, [lower, upper], 2 * reach / (_GRID_SIZE - 1)),
        "jackknife+ intervals": (jackknife, theirs["jackknife"], 0.01),
        "placebo ratios": (np.sort(ours.placebos["ratio"][1:]), theirs["placebos"], 1e-4),
    }
    for name, (own, other, tolerance) in comparisons.items():
        if not (apart := np.abs(np.asarray(own) - other).max()) <= tolerance:
            raise SystemExit(f"The {name} differ from the peer's by {apart:.3g}.")
