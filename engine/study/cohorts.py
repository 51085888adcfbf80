"""Staggered starts. The test markets that start in the same period are a cohort."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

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
