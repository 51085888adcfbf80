"""Staggered starts. The test markets that start in the same period are a cohort."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.data.panel import Panel
from engine.data.periods import locate_period
from engine.errors import InputError
from engine.phrases import listing
from engine.spec import Spec
from engine.study.controls import settled
from engine.study.study import Study
from engine.types import FloatArray


@dataclass(frozen=True, eq=False)
class StaggeredStudy(Study):
    """All test markets from the first start on, with each cohort's own study."""

    cohorts: tuple[Study, ...] = ()

    @classmethod
    def of(cls, whole: Study, cohorts: Sequence[Study]) -> "StaggeredStudy":
        notes = dict.fromkeys(note for each in (whole, *cohorts) for note in each.notes)
        return cls(**{**vars(whole), "notes": tuple(notes)}, cohorts=tuple(cohorts))

    @cached_property
    def tested_share(self) -> FloatArray:
        return self.summed([np.ones(cohort.n_post) for cohort in self.cohorts])

    @property
    def observed(self) -> float:
        sizes = [cohort.n_tested * cohort.n_post for cohort in self.cohorts]
        return float(np.average([cohort.observed for cohort in self.cohorts], weights=sizes))

    def summed(self, values: Sequence[FloatArray]) -> FloatArray:
        """Add up each cohort's (..., its test periods), weighted by its share of the markets."""
        total, during = np.zeros((*values[0].shape[:-1], self.n_post)), self.periods[self.n_pre :]
        for cohort, each in zip(self.cohorts, values, strict=True):
            columns = during.get_indexer(cohort.periods[cohort.n_pre :])
            total[..., columns] += each * cohort.n_tested / self.n_tested
        return total

    def alone(self, market: int) -> Study:
        name = self.test_markets[market]
        cohort = next(cohort for cohort in self.cohorts if name in cohort.test_markets)
        return cohort.alone(cohort.test_markets.index(name))

    def without(self, control: str) -> Study:
        return self.of(super().without(control), [each.without(control) for each in self.cohorts])

    def with_lift(self, lift: float) -> Study:
        return replace(self, cohorts=tuple(cohort.with_lift(lift) for cohort in self.cohorts))


def cohort_specs(panel: Panel, spec: Spec) -> list[Spec]:
    """The test of each cohort against the markets that are never tested, the earliest first."""
    if not isinstance(spec.start, dict):
        return [spec]
    starts = _starts(panel, spec, spec.start)
    cohorts: dict[int, list[str]] = defaultdict(list)
    for market, start in starts.items():
        try:
            cohorts[locate_period(start, panel.periods, "start")].append(market)
        except InputError as error:
            raise InputError(
                f"{market}: {error} Leave out a market whose test has not begun, so that it serves "
                "as a control."
            ) from None
    if len(starts) == len(panel.markets):
        last = listing(cohorts[max(cohorts)])
        raise InputError(
            f"Every market is tested, so none is left as a control. End the analysis before the "
            f"start of {last} and take that out of the test, or add markets without a test."
        )
    waves = [markets for _, markets in sorted(cohorts.items())]
    if len(waves) == 1:
        return [spec.replace(start=starts[waves[0][0]])]
    whole = settled(panel, spec.replace(start=starts[waves[0][0]]))
    return [
        whole.replace(
            test=wave, start=starts[wave[0]], exclude=(*whole.exclude, *starts.keys() - wave)
        )
        for wave in waves
    ]


def _starts(panel: Panel, spec: Spec, given: dict[str, str | int | float]) -> dict[str, object]:
    """By the panel's spelling of each test market."""

    def spelt(name: str) -> str:
        return panel.markets[panel.find_markets([name])[0]]

    starts: dict[str, object] = {spelt(name): start for name, start in given.items()}
    tested = set(map(spelt, spec.test))
    if len(starts) < len(given):
        raise InputError("A market has two starts, under two spellings of its name. Keep one.")
    if lacking := sorted(tested - starts.keys()):
        raise InputError(f"No start is given for {listing(lacking)}. Give each test market one.")
    if extra := sorted(starts.keys() - tested):
        raise InputError(
            f"A start is given for {listing(extra)}, outside the test markets. Add that to the "
            "test markets, or remove its start."
        )
    return starts
