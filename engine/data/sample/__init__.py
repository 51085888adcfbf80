"""The bundled samples: two simulated retailers whose true effects are known."""

from functools import cache

from engine.data.names import find_name
from engine.data.panel import Panel
from engine.data.sample.metros import SAMPLE, SampleTruth, simulate_retailer
from engine.data.sample.national import DAYS, Intervention, Truth, simulate_national, truth_of
from engine.data.sample.national_tests import CHANGES, GO_DARK, SEED, SPEND_LEVELS

__all__ = [
    "CHANGES",
    "GO_DARK",
    "SAMPLE",
    "SEED",
    "SPEND_LEVELS",
    "SampleTruth",
    "national_truths",
    "sample_name",
    "sample_panel",
    "simulate_national",
    "simulate_retailer",
]


def sample_panel(name: str = "metros") -> Panel:
    """A made-up retailer's days, with tests whose true effects are known.

    Args:
        name: "metros" has half a year in 60 US metro areas, with a campaign in four. "national"
            has 27 months in the 210 US media markets, with two tests of `meta_spend`: it was
            switched off from 2025-04-07, and ran at 0 and 2 times the usual from 2025-08-18.

    Examples:
        >>> sample_panel().wide("revenue").shape
        (182, 60)
        >>> sample_panel("national").wide("revenue").shape
        (819, 210)
    """
    return _simulated(find_name(str(name), ("metros", "national"), "sample"))


def sample_name(panel: Panel) -> str | None:
    """Which sample the panel is, if any."""
    # Most panels are told apart without making the large one.
    name = "national" if panel.periods.equals(DAYS) else "metros"
    return name if panel.fingerprint == _simulated(name).fingerprint else None


@cache
def national_truths() -> dict[tuple[Intervention, str], Truth]:
    """What each of the national sample's changes did to each metric."""
    tested, untested = _simulated("national"), simulate_national(SEED)
    return {
        (change, metric): truth_of(change, tested, untested, metric)
        for change in CHANGES
        for metric in tested.metrics
    }


@cache
def _simulated(name: str) -> Panel:
    return simulate_national(SEED, CHANGES) if name == "national" else simulate_retailer(0)
