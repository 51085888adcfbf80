"""Time and memory on large simulated panels, each with a test in its last 28 days."""

import resource
import sys
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import engine
from benchmarks.panels import large_panel
from benchmarks.speed.figures import Figure, best_uncached
from engine.analysis.analysis import Analysis
from engine.analysis.cells import Comparison
from engine.cache import CACHE
from engine.data.periods import period_text
from engine.data.sample import GO_DARK, SPEND_LEVELS
from engine.reporting.conclusion.verdicts import verdict_sentence
from engine.reporting.exports.content import Report
from engine.reporting.exports.formats import FORMATS
from engine.reporting.text.key_numbers import key_figures
from engine.spec import Spec

_DURATION = 28
_MOST_GROWTH = 12
_MEGABYTE = 1e6


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    """The peak of what the analysis allocates, without Python, the libraries and the panel."""


def largest() -> list[Figure]:
    seconds = _cost(_default_verdict(3_000, 730)).seconds
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak * (1 if sys.platform == "darwin" else 1024) / _MEGABYTE
    return [
        Figure("The default's verdict, 3,000 markets by 730 days", seconds, "s", most=1),
        Figure("The same: peak memory of the whole process", megabytes, "MB", most=1_000),
    ]


def growth() -> list[Figure]:
    base = _cost(_default_verdict(210, 730))
    figures = [
        Figure("The default's verdict, 210 markets by 730 days", base.seconds, "s", most=0.15),
        Figure("The same with ten cohorts", _cost(_staggered_verdict(10)).seconds, "s", most=2),
    ]
    for name, small, large in (
        ("markets", base, _cost(_default_verdict(2_100, 730))),
        ("periods", base, _cost(_default_verdict(210, 7_300))),
        ("test periods", _cost(_long_test(300)), _cost(_long_test(3_000))),
        ("cells", _cost(_cells(3)), _cost(_cells(30))),
        ("cohorts", _cost(_staggered_verdict(2)), _cost(_staggered_verdict(20))),
    ):
        figures += [
            Figure(f"Ten times the {name}: {measure}", grown / before, "times", most=_MOST_GROWTH)
            for measure, grown, before in zip(("time", "memory"), large, small, strict=True)
        ]
    return figures


def other_work() -> list[Figure]:
    """What else the pages ask for at these sizes. Each figure includes the fit."""
    large, halved = large_panel(3_000, 730), large_panel(100, 120)
    jobs: dict[str, Callable[[], object]] = {
        "3,000 markets: GeoLift's summary": partial(_verdict, large, "geolift"),
        "3,000 markets: GeoLift's periods": lambda: _analyze(large, "geolift").periods(),
        "3,000 markets: Mystique's verdict": partial(_verdict, large, "mystique"),
        "3,000 markets: SDID's verdict": partial(_verdict, large, "sdid"),
        "3,000 markets: TBR's verdict": partial(_verdict, large, "tbr"),
        "3,000 markets: 50 test markets, each alone": partial(_each_of_50, large, "recommended"),
        "3,000 markets: one market's matches by DTW with no band": partial(
            engine.select_controls, large, outcome="value", test=large.markets[:1]
        ),
        "100 markets: 50 test markets, each alone": partial(_each_of_50, halved, "recommended"),
        "The same by GeoLift": partial(_each_of_50, halved, "geolift"),
        "The same by Mystique": partial(_each_of_50, halved, "mystique"),
    }
    first, _ = best_uncached(2, partial(_headline, large, "geolift"))
    return [
        Figure("3,000 markets: GeoLift's verdict, as Results first shows it", first, "s", most=2),
        *(Figure(name, best_uncached(2, job)[0], "s") for name, job in jobs.items()),
    ]


def national() -> list[Figure]:
    """Each includes the analysis."""
    panel = engine.sample_panel("national")

    def pdf(spec: Spec) -> bytes:
        return FORMATS[".pdf"].write(Report(Comparison(panel, spec)))

    tests = {"go-dark": GO_DARK, "levels of spend": SPEND_LEVELS}
    seconds = {name: best_uncached(2, partial(pdf, test.spec))[0] for name, test in tests.items()}
    plan = partial(
        engine.plan, panel, outcome="revenue", sizes=[10], durations=[28], representative=True
    )
    return [
        *(
            Figure(f"The national retailer's PDF: {name}", it, "s", most=5)
            for name, it in seconds.items()
        ),
        Figure(
            "A representative plan for it, the first in a process", best_uncached(1, plan)[0], "s"
        ),
    ]


def _analyze(panel: engine.Panel, method: str, n_tested: int = 5) -> engine.Result:
    test, start = panel.markets[:n_tested], panel.periods[-_DURATION]
    return engine.analyze(panel, outcome="value", test=test, start=start, method=method)


def _verdict(panel: engine.Panel, method: str) -> object:
    return _analyze(panel, method).summary()


def _each_of_50(panel: engine.Panel, method: str) -> object:
    return _analyze(panel, method, 50).markets()


def _headline(panel: engine.Panel, method: str) -> object:
    start = period_text(panel.periods[-_DURATION])
    analysis = Analysis(
        panel, Spec(outcome="value", test=panel.markets[:5], start=start, method=method)
    )
    return verdict_sentence(analysis), key_figures(analysis)


def _default_verdict(n_markets: int, n_days: int) -> Callable[[], object]:
    return partial(_verdict, large_panel(n_markets, n_days), "recommended")


def _staggered_verdict(n_cohorts: int) -> Callable[[], object]:
    """Each cohort is one market, which starts a day before the one named before it."""
    panel = large_panel(210, 730)
    starts = {panel.markets[row]: panel.periods[-_DURATION - row] for row in range(n_cohorts)}
    return lambda: engine.analyze(panel, outcome="value", test=list(starts), start=starts).summary()


def _long_test(n_days: int) -> Callable[[], object]:
    """With as much history."""
    panel = large_panel(40, 2 * n_days)
    test, start = panel.markets[:3], panel.periods[-n_days]
    return lambda: engine.analyze(panel, outcome="value", test=test, start=start).summary()


def _cells(n_cells: int) -> Callable[[], object]:
    panel = large_panel(210, 730)
    cells = {f"Cell {at}": panel.markets[2 * at : 2 * at + 2] for at in range(n_cells)}
    start = panel.periods[-_DURATION]
    return lambda: engine.analyze_cells(panel, cells=cells, outcome="value", start=start).summary()


def _cost(verdict: Callable[[], object]) -> Cost:
    seconds, _ = best_uncached(5, verdict)
    CACHE.clear()
    tracemalloc.start()
    verdict()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return Cost(seconds, peak / _MEGABYTE)
