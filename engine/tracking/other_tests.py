"""Where tests get in each other's way: the same markets, at or near the same time."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.analysis.analysis import Analysis
from engine.analysis.cells import Comparison
from engine.data.names import code_key, in_order
from engine.data.panel import Panel
from engine.data.periods import parse_period, period_value
from engine.errors import InputError
from engine.phrases import counted, listing
from engine.settings import Period
from engine.spec import Spec
from engine.study.calendar import with_future

_AFTERMATH = pd.Timedelta(days=28)
"""How long a test's markets take to return to normal. For undated periods it is one period."""
_WEIGHT_SPARED = 0.8


class OtherTest(NamedTuple):
    title: str
    spec: Spec
    first: Period
    last: Period


class Overlap(NamedTuple):
    """Another test near in time, with its markets as this panel spells them."""

    test: OtherTest
    tested: tuple[str, ...]
    is_concurrent: bool
    """Whether the two run at the same time, and not one just after the other."""
    is_earlier: bool

    def named(self) -> str:
        return f'"{self.test.title}" ({self.test.first} to {self.test.last})'


class Reserved(NamedTuple):
    """What a new test must leave to another."""

    overlap: Overlap
    controls: tuple[str, ...]
    """Those that the other test depends on. They may be this one's controls too."""

    def sentence(self, *, is_search: bool = True) -> str:
        tested, controls = self.overlap.tested, self.controls * is_search
        spared = (
            f" Nor does it test the {counted(len(controls), 'control')} that the other test leans "
            f"on: {listing(controls, most=4)}."
        )
        return (
            f"{self.overlap.named()} changes {counted(len(tested), 'market')}, which this plan "
            f"neither tests nor uses as controls: {listing(tested, most=4)}."
            f"{spared * bool(controls)}"
        )

    def clash(self, chosen: Collection[str]) -> str | None:
        """Where markets that were `chosen` by name are among those to leave alone."""
        if both := [each for each in (*self.overlap.tested, *self.controls) if each in chosen]:
            return (
                f"You chose {listing(both)}, which {self.overlap.named()} tests or needs as "
                "controls. Each test could then spoil the other."
            )
        return None


def reserved(
    panel: Panel, others: Iterable[OtherTest], first: Period, duration: int
) -> list[Reserved]:
    """For a test of `duration` periods from `first`."""
    calendar = with_future(panel.periods)
    periods = calendar[calendar >= parse_period(first, calendar, "planned start")][:duration]
    if periods.empty:
        return []
    return [
        Reserved(each, () if each.is_earlier else _main_controls(panel, each))
        for each in _overlaps(panel, others, first, period_value(periods[-1]))
    ]


def touched(
    others: Iterable[OtherTest], comparison: Comparison
) -> Iterator[tuple[str, tuple[str, ...]]]:
    """For each other test that changed this one's markets, a sentence, and its controls there."""
    studies = [analysis.study for analysis in comparison.analyses.values()]
    own = {market for study in studies for market in study.test_markets}
    compared = {market for study in studies for market in study.control_markets}
    first = period_value(min(study.periods[study.n_pre] for study in studies))
    last = period_value(max(study.periods[-1] for study in studies))
    for each in _overlaps(comparison.panel, others, first, last):
        tested, controls = (tuple(m for m in each.tested if m in it) for it in (own, compared))
        # A second analysis of this test is no other test, and a later one cannot reach back.
        is_same = each.test.first == first and 2 * len(tested) > min(len(own), len(each.tested))
        if is_same or not (each.is_concurrent or each.is_earlier):
            continue
        parts = [
            f"{counted(len(markets), noun)} ({listing(markets, most=4)})"
            for markets, noun in ((tested, "test market"), (controls, "control"))
            if markets
        ]
        if parts:
            when = "during this test" if each.is_concurrent else "just before this test"
            yield f"The saved test {each.named()} changed {listing(parts)} {when}.", controls


def _overlaps(
    panel: Panel, others: Iterable[OtherTest], first: Period, last: Period
) -> Iterator[Overlap]:
    periods, spelt = panel.periods, {code_key(market): market for market in panel.markets}
    is_dated = isinstance(periods, pd.DatetimeIndex)
    step = pd.Series(periods).diff().median()
    aftermath = max(_AFTERMATH, step) if is_dated else step
    for other in others:
        tested = [spelt[key] for key in map(code_key, other.spec.tested) if key in spelt]
        # Otherwise it is a test of other data.
        if 2 * len(tested) < len(other.spec.tested):
            continue
        with suppress(InputError):
            start, end, own_start, own_end = np.array(
                [parse_period(each, periods, "date") for each in (*other[2:], first, last)], object
            )
            if start <= own_end + aftermath and own_start <= end + aftermath:
                is_concurrent = start <= own_end and own_start <= end
                yield Overlap(other, tuple(in_order(tested)), is_concurrent, end < own_start)


def _main_controls(panel: Panel, overlap: Overlap) -> tuple[str, ...]:
    """Those that it was given by name, or else those that carry most of its counterfactual."""
    spec, known = overlap.test.spec, set(panel.markets)
    if spec.controls:
        return tuple(in_order(known.intersection(spec.controls)))
    periods = panel.periods
    before = periods[periods < parse_period(overlap.test.first, periods, "start")]
    excluded = sorted(known.intersection(spec.exclude))
    try:
        # It may not have begun, so its weights come from a test of the last period before it.
        last = period_value(before[-1])
        trial = Spec(outcome=spec.outcome, test=overlap.tested, start=last, end=last)
        weights = Analysis(
            panel, trial.replace(exclude=excluded, buffer_km=spec.buffer_km)
        ).fit.weights
    except (InputError, IndexError):
        weights = None
    if not weights:
        return ()
    sizes = pd.Series(weights).abs().sort_values(ascending=False, kind="stable")
    needed = int(np.searchsorted(sizes.cumsum(), _WEIGHT_SPARED * sizes.sum())) + 1
    return tuple(in_order(sizes.index[:needed]))
