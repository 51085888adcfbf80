"""Placebo errors that are brought to the test's size by the error scale."""

from dataclasses import dataclass

import numpy as np

from engine.inference.placebo import placebos_needed
from engine.models.error_scale import ErrorEvidence, error_scales
from engine.types import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class ScaledErrors:
    """Any target's error is distributed as its scale times a row of `standardised`."""

    scales: FloatArray
    """(series,): the targets' and then the placebos'."""
    standardised: FloatArray
    """(errors, test periods)."""
    sources: IntArray
    """(errors,): the series that each error comes from."""


def scaled_errors(
    evidence: ErrorEvidence, concentrations: FloatArray, alpha: float
) -> ScaledErrors:
    """`concentrations` (targets,) holds Σ share² over each target's markets.

    Where the placebos are too few for α, the earlier fake tests make up the number. The scale is
    then the noise alone, since a scale made of those same fake tests would flatter them.
    """
    gaps, noise, earlier = evidence.gaps[:, evidence.n_pre :], evidence.noise, evidence.earlier
    n_targets, n_series = len(concentrations), len(gaps)
    placebos = np.arange(n_targets, n_series)
    if len(placebos) >= placebos_needed(alpha):
        scales = error_scales(evidence, concentrations)
        return ScaledErrors(scales, gaps[placebos] / scales[placebos, None], placebos)
    # Of several targets, none may lend its errors to the others.
    lenders = np.arange(n_series) if n_targets == 1 else placebos
    sources = np.concatenate([placebos, np.tile(lenders, len(earlier))])
    errors = np.vstack([gaps[placebos], *_stretched(earlier[:, lenders], gaps.shape[1])])
    scales = np.maximum(noise, 1e-15)
    return ScaledErrors(scales, errors / scales[sources, None], sources)


def _stretched(gaps: FloatArray, length: int) -> FloatArray:
    """Gaps (..., periods) spread over `length` periods, with the same mean."""
    spread = gaps[..., np.arange(length) * gaps.shape[-1] // length]
    return spread + gaps.mean(axis=-1, keepdims=True) - spread.mean(axis=-1, keepdims=True)
