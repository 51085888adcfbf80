"""Placebo errors that are brought to the test's size by the error scale."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from engine.models.forecasting.error_scale import ErrorEvidence, error_scales
from engine.types import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class ScaledErrors:
    """The test's error is distributed as `scale` times a row of `standardised`."""

    scale: float
    standardised: FloatArray
    """(errors, test periods)."""
    sources: IntArray
    """(errors,): the series that each error comes from, the test series being 0."""

    @classmethod
    def of(
        cls, evidence: ErrorEvidence, concentration: float, has_level: bool, is_cautious: bool
    ) -> Self:
        """`concentration` is Σ share² over the test markets."""
        scales = error_scales(evidence, np.array([concentration]), has_level, is_cautious)
        errors = evidence.gaps[1:, evidence.n_pre :] / scales[1:, None]
        return cls(float(scales[0]), errors, np.arange(1, len(scales)))

    @classmethod
    def with_earlier(cls, evidence: ErrorEvidence, earlier: Sequence[ErrorEvidence]) -> Self:
        """For too few placebos: the `earlier` fake tests of every series make up the number.

        So few cannot show which kind of error ruled, so each is over its own scale alone. They do
        show whether the test was rougher than those windows, whose errors then grow.
        """
        n_series, n_test = evidence.gaps[:, evidence.n_pre :].shape
        errors = np.vstack(
            [
                _stretched(each.gaps[:, each.n_pre :] / each.own_scales()[:, None], n_test)
                for each in (evidence, *earlier)
            ]
        )
        sizes = np.abs(errors.mean(axis=1))
        if (usual := sizes[n_series:].mean()) > 0:
            # Halfway, since a handful of placebos measures that only roughly.
            errors[n_series:] *= np.sqrt(max(1, sizes[1:n_series].mean() / usual))
        sources = np.arange(1, len(errors)) % n_series
        return cls(float(evidence.own_scales()[0]), errors[1:], sources)


def _stretched(gaps: FloatArray, length: int) -> FloatArray:
    """Gaps (series, periods) spread over `length` periods, with the same mean."""
    spread = gaps[:, np.arange(length) * gaps.shape[1] // length]
    return spread + gaps.mean(axis=1, keepdims=True) - spread.mean(axis=1, keepdims=True)
