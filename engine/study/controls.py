"""Which markets may serve as a test's controls."""

from collections.abc import Sequence
from typing import NamedTuple

from engine.cache import CACHE
from engine.data.formula import parse_formula
from engine.data.gaps import stopped_markets
from engine.data.panel import Panel
from engine.data.periods import locate_period
from engine.data.totals import find_totals
from engine.errors import InputError
from engine.phrases import counted, listing
from engine.spec import Spec

_MOST_EXPLAINED = 3


class Controls(NamedTuple):
    rows: list[int]
    """Where they stand in the panel."""
    totals: dict[str, str]
    """The markets that were left out because they hold others, each with a sentence on why."""
    stopped: tuple[str, ...] = ()
    """Those that were left out because their rows stop early."""

    def stopped_note(self) -> str:
        note = f"Left out of the controls because their rows stop early: {listing(self.stopped)}."
        return note if self.stopped else ""

    def note(self) -> str:
        if not self.totals:
            return ""
        reasons = list(self.totals.values())
        rest = len(reasons) - _MOST_EXPLAINED
        return (
            f"{listing(self.totals)} {'was' if len(reasons) == 1 else 'were'} left out of the "
            f"controls, since a total can hold the very effect that is measured. "
            + " ".join(reasons[:_MOST_EXPLAINED])
            + f" The same goes for {counted(rest, 'other')}." * (rest > 0)
        )


def controls_of(panel: Panel, spec: Spec, tested: Sequence[int]) -> Controls:
    """Controls that were chosen by name are taken at their word, unless they lie in the buffer."""
    chosen = sorted(panel.find_markets(spec.controls))
    if both := set(chosen) & set(tested):
        twice = listing(sorted(panel.markets[row] for row in both))
        raise InputError(
            f"A test market cannot be a control too. Take {twice} out of the controls."
        )
    barred = {*tested, *panel.find_markets(spec.exclude)}
    rows = [row for row in chosen or range(len(panel.markets)) if row not in barred]
    names = [panel.markets[row] for row in tested]
    if spec.buffer_km:
        rows = _outside_buffer(panel, rows, names, spec.buffer_km)
    metrics = parse_formula(spec.outcome, panel.metrics).metrics
    has_stopped = stopped_markets(panel, metrics)
    stopped = tuple(panel.markets[row] for row in rows if has_stopped[row])
    rows = [row for row in rows if not has_stopped[row]]
    if chosen or spec.keep_totals:
        return Controls(rows, {}, stopped)
    start = locate_period(spec.start, panel.periods, "start")
    key = ("totals", panel.fingerprint, tuple(metrics), frozenset(names), start)
    found = CACHE.fetch(key, lambda: find_totals(panel, metrics, names, start))
    totals = {name: found[name] for row in rows if (name := panel.markets[row]) in found}
    return Controls([row for row in rows if panel.markets[row] not in totals], totals, stopped)


def ruled_out(panel: Panel, spec: Spec) -> set[str]:
    """The totals and the neighbours that these test markets keep out of the controls."""
    tested = panel.find_markets(spec.test)
    allowed = controls_of(panel, spec.replace(buffer_km=None, keep_totals=True), tested).rows
    return {panel.markets[row] for row in set(allowed) - set(controls_of(panel, spec, tested).rows)}


def settled(panel: Panel, spec: Spec) -> Spec:
    """With what it rules out excluded by name, for a part of the test to have the same controls."""
    exclude = (*spec.exclude, *ruled_out(panel, spec))
    return spec.replace(exclude=exclude, buffer_km=None, keep_totals=True)


def _outside_buffer(panel: Panel, rows: list[int], tested: list[str], km: float) -> list[int]:
    from engine.geography.spillover import within_buffer

    unused = set(panel.markets) - {panel.markets[row] for row in rows}
    near = set(within_buffer(panel, tested, km, ignore=unused))
    if rows and len(near) == len(rows):
        raise InputError(
            f"Every control lies within {km:,g} km of a test market. Choose a smaller buffer."
        )
    return [row for row in rows if panel.markets[row] not in near]
