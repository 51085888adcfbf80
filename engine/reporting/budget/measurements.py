"""The returns that saved tests measured, each once, read from their stored headlines."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from engine.data.names import name_key
from engine.inference.random_effects import implied_error
from engine.reporting.text.tracking.listed_test import CellFigure, ListedTest
from engine.spec import Spec
from engine.types import Interval

Stretch = Literal["usual", "added"]
"""A cut or a holdout measures the spend up to the usual level, and a heavy-up what lies beyond."""

IN_DOUBT, ASSUMED, UNCHECKED = "in doubt", "spend assumed", "saved by an earlier version"


@dataclass(frozen=True, eq=False)
class Measurement:
    """What one test found for one stretch of one channel's spend."""

    test: ListedTest
    spec: Spec
    channel: str
    stretch: Stretch
    markets: frozenset[str]
    spend: float
    """How much was added or cut."""
    iroas: float
    interval: Interval
    error: float
    marks: tuple[str, ...]

    @property
    def ended(self) -> datetime.date | None:
        """None where the periods are only numbered."""
        last = self.test.dates[1] or self.spec.first_start
        return datetime.date.fromisoformat(last[:10]) if isinstance(last, str) else None

    def repeats(self, other: "Measurement") -> bool:
        """Whether two saved tests read the same sales for the same change."""
        is_same_change = self.markets == other.markets or (
            name_key(self.channel) == name_key(other.channel) and self.markets & other.markets
        )
        return (
            bool(is_same_change)
            and name_key(self.spec.outcome) == name_key(other.spec.outcome)
            and _overlap(self.test, other.test)
        )


class Unused(NamedTuple):
    test: ListedTest
    reason: str


def measurements_of(tests: Sequence[ListedTest]) -> tuple[list[Measurement], list[Unused]]:
    """`tests` come newest first, and the newest stands for those that it repeats."""
    kept: list[Measurement] = []
    unused: list[Unused] = []
    for test in tests:
        earlier = list(kept)
        for found in _read(test):
            if isinstance(found, str):
                unused.append(Unused(test, found))
            elif twin := next(filter(found.repeats, earlier), None):
                reason = f"it shares its markets and dates with “{twin.test.title}”"
                unused.append(Unused(test, reason))
            else:
                kept.append(found)
    return kept, list({(each.test.link, each.reason): each for each in unused}.values())


def _read(test: ListedTest) -> Iterator[Measurement | str]:
    """Each measurement of a test, and the reason for each part of it that gives none."""
    spec, findings = test.spec, {each.cell: each for each in test.findings("iroas")}
    if test.status == "planned":
        return
    if test.status == "running" or spec is None:
        yield "it is still running" if spec else "this version cannot read its settings"
        return
    alike: dict[tuple[str, Stretch], list[tuple[CellFigure, float]]] = {}
    for cell in test.headline["results"]:
        subject, found = f"its cell {cell}" if cell else "it", findings.get(cell)
        is_two_sided = spec.alternative == "two-sided"
        error = found and implied_error(
            found.value, found.interval, spec.alpha, two_sided=is_two_sided
        )
        if not found:
            yield f"{subject} has no return on spend"
        elif not error:
            yield f"{subject} has a return whose interval is unbounded or has no width"
        elif not test.channel_of(cell):
            yield f"{subject} names no channel. Open it, and give one under Edit"
        else:
            stretch: Stretch = "added" if test.kind_of(cell) == "heavy-up" else "usual"
            alike.setdefault((test.channel_of(cell), stretch), []).append((found, error))
    for (channel, stretch), cells in alike.items():
        yield _merged(test, spec, channel, stretch, cells)


def _merged(
    test: ListedTest,
    spec: Spec,
    channel: str,
    stretch: Stretch,
    cells: list[tuple[CellFigure, float]],
) -> Measurement:
    """The cells' whole effect over their whole spend.

    Cells share their controls, and a headline does not say how alike that makes their errors. So
    these are added as if they were one, which holds whatever their correlation is.
    """
    names = [found.cell for found, _ in cells]
    spends = np.abs([test.headline["results"][name]["spend"] for name in names])
    figures = [(found.value, *found.interval, error) for found, error in cells]
    iroas, lower, upper, error = np.average(figures, axis=0, weights=spends).tolist()
    by_cell = {cell.name: cell.markets for cell in spec.cells}
    markets = [market for name in names for market in by_cell.get(name, spec.tested)]
    marks = {
        IN_DOUBT: test.is_in_doubt,
        ASSUMED: any(map(test.is_assumed, names)),
        UNCHECKED: "conclusion" not in test.headline,
    }
    return Measurement(
        test,
        spec,
        channel,
        stretch,
        frozenset(map(name_key, markets)),
        float(spends.sum()),
        iroas,
        Interval(lower, upper),
        error,
        tuple(mark for mark, applies in marks.items() if applies),
    )


def _overlap(one: ListedTest, other: ListedTest) -> bool:
    """A test whose end was not stored counts by its start."""
    spans = [(first, first if last is None else last) for first, last in (one.dates, other.dates)]
    if len({isinstance(end, str) for span in spans for end in span}) > 1:
        return False
    return max(first for first, _ in spans) <= min(last for _, last in spans)
