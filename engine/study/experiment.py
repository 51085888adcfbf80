"""The test itself: one or more cells, each of markets with their own starts.

A plain test is one cell with one start. Each cell, and each cohort of markets that start together,
comes with a Spec that describes it alone, in which no other test market serves as a control.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from engine.cache import CACHE
from engine.data.panel import Panel, require_panel
from engine.data.periods import locate_period, parse_period, period_text
from engine.errors import InputError
from engine.phrases import listing
from engine.settings import Period
from engine.spec import Spec
from engine.study.calendar import stray_pauses, with_future
from engine.study.controls import ruled_out, settled

MOST_COHORTS = 100
"""Each takes a fit, and thousands of draws of its error."""


@dataclass(frozen=True)
class ScheduledCell:
    spec: Spec
    cohorts: tuple[Spec, ...]
    """Those that the data has reached, the earliest first."""
    waiting: tuple[Spec, ...]
    """Those of a running test that start later. They are neither tested yet nor controls."""

    @classmethod
    def of(cls, panel: Panel, spec: Spec) -> "ScheduledCell":
        key = ("cell", panel.fingerprint, spec.model_dump_json())
        return CACHE.fetch(key, lambda: _cell_of(panel, spec))

    @property
    def begun(self) -> Spec:
        """All markets that have begun, as if they had done so together."""
        first, later = self.cohorts[0], _markets(self.waiting)
        tested = {"test": _markets(self.cohorts), "exclude": (*self.spec.exclude, *later)}
        return self.spec.replace(start=first.start, **tested)


@dataclass(frozen=True)
class Experiment:
    spec: Spec
    cells: dict[str, ScheduledCell]

    @classmethod
    def of(cls, panel: Panel, spec: Spec) -> Self:
        _require_separate(require_panel(panel), spec)
        cells = {name: ScheduledCell.of(panel, each) for name, each in _alone(panel, spec).items()}
        if not any(cell.cohorts for cell in cells.values()):
            # Says where the data ends.
            locate_period(spec.first_start, panel.periods, "start")
        whole = spec.replace(start=_earliest(panel, spec))
        if strays := stray_pauses(panel.periods, whole):
            raise InputError(
                f"The pause on {listing(map(period_text, strays))} lies outside the test. Take it "
                "out of the pauses. A period before the test can be left out instead."
            )
        return cls(spec, cells)


def _alone(panel: Panel, spec: Spec) -> dict[str, Spec]:
    """A neighbour or a total of one cell's markets is no control for the other cells either."""
    starts, specs = _starts(panel, spec), {}
    for cell in spec.groups:
        own = {market: starts[market] for market in _spelt(panel, cell.markets)}
        specs[cell.name] = spec.replace(
            cells=(),
            test=cell.markets,
            start=own if len(set(own.values())) > 1 else next(iter(own.values())),
            exclude=(*spec.exclude, *set(spec.tested) - set(cell.markets)),
            spend=cell.spend,
        )
    if len(specs) == 1:
        return specs
    first = _earliest(panel, spec)
    barred = {name: ruled_out(panel, each.replace(start=first)) for name, each in specs.items()}
    anywhere = set().union(*barred.values())
    return {
        name: each.replace(exclude=(*each.exclude, *anywhere - barred[name]))
        for name, each in specs.items()
    }


def _cell_of(panel: Panel, spec: Spec) -> ScheduledCell:
    starts = _starts(panel, spec)
    calendar = panel.periods if spec.planned_end is None else with_future(panel.periods)
    positions: dict[Period, int] = {}
    waves: dict[int, list[str]] = defaultdict(list)
    for market, start in starts.items():
        try:
            if start not in positions:
                positions[start] = locate_period(start, calendar, "start")
        except InputError as error:
            if len(set(starts.values())) == 1:
                raise
            raise InputError(
                f"{market}: {error} If its test has not begun, give the test's planned end."
            ) from None
        waves[positions[start]].append(market)
    if len(waves) > MOST_COHORTS:
        raise InputError(
            f"The test markets have {len(waves):,} different starts, and at most {MOST_COHORTS} "
            "can be analysed. Sum the days into weeks, or analyse a part of the markets with the "
            "others excluded."
        )
    order = sorted(waves)
    whole = spec.replace(start=starts[waves[order[0]][0]])
    seen = len(panel.periods) - 1
    if spec.end is not None and spec.planned_end is not None:
        seen = int((panel.periods <= parse_period(spec.end, panel.periods, "end")).sum()) - 1
    n_begun = sum(position <= seen for position in order)
    if len(waves) == 1:
        cohorts = [whole]
    elif len(starts) == len(panel.markets):
        raise InputError(
            f"Every market is tested, so none is left as a control. End the analysis before the "
            f"start of {listing(waves[order[-1]])} and take that out of the test, or add markets "
            "without a test."
        )
    else:
        whole = settled(panel, whole) if n_begun else whole
        cohorts = [
            whole.replace(
                test=wave, start=starts[wave[0]], exclude=(*whole.exclude, *starts.keys() - wave)
            )
            for wave in map(waves.__getitem__, order)
        ]
    return ScheduledCell(spec, tuple(cohorts[:n_begun]), tuple(cohorts[n_begun:]))


def _starts(panel: Panel, spec: Spec) -> dict[str, Period]:
    """By the panel's spelling of each test market."""
    tested = _spelt(panel, spec.tested)
    if not isinstance(spec.start, dict):
        return dict.fromkeys(tested, spec.start)
    starts = {_spelt(panel, [name])[0]: start for name, start in spec.start.items()}
    if len(starts) < len(spec.start):
        raise InputError("A market has two starts, under two spellings of its name. Keep one.")
    if lacking := sorted(set(tested) - starts.keys()):
        raise InputError(f"No start is given for {listing(lacking)}. Give each test market one.")
    if extra := sorted(starts.keys() - set(tested)):
        raise InputError(
            f"A start is given for {listing(extra)}, outside the test markets. Add that to the "
            "test markets, or remove its start."
        )
    return starts


def _earliest(panel: Panel, spec: Spec) -> Period:
    return min(set(spec.starts.values()), key=lambda it: parse_period(it, panel.periods, "start"))


def _spelt(panel: Panel, names: Iterable[str]) -> list[str]:
    return [panel.markets[row] for row in panel.find_markets(names)]


def _markets(cohorts: Iterable[Spec]) -> list[str]:
    return [market for cohort in cohorts for market in cohort.test]


def _require_separate(panel: Panel, spec: Spec) -> None:
    owners: dict[str, str] = {}
    for cell in spec.groups:
        for market in _spelt(panel, cell.markets):
            if owners.setdefault(market, cell.name) != cell.name:
                raise InputError(
                    f"{market} is in both {owners[market]} and {cell.name}. "
                    "Keep each market in one cell."
                )
