"""A study's series on one scale, for the methods that compare markets of different sizes."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from engine.errors import InputError
from engine.models.scaling import has_level, index_scales
from engine.phrases import listing
from engine.study.extract import Extract
from engine.study.study import Study
from engine.types import FloatArray, IntArray

_FEWEST_CONTROLS = 2


@dataclass(frozen=True, eq=False)
class Indexed:
    """Each series over its own pre-period mean, or its standard deviation if it has no level."""

    test: FloatArray
    """(periods,)."""
    scale: float
    controls: FloatArray
    """(usable controls, periods)."""
    scales: FloatArray
    rows: IntArray
    """Where the usable controls are among the study's."""
    markets: tuple[str, ...]
    notes: tuple[str, ...]

    @classmethod
    def of(cls, study: Study) -> Self:
        scale, scales = index_scales(study.test[: study.n_pre], study.controls[:, : study.n_pre])
        rows, names = np.flatnonzero(scales > 0), np.array(study.control_markets, dtype=object)
        left_out = listing(sorted(names[scales <= 0]))
        if len(rows) < _FEWEST_CONTROLS:
            raise InputError(
                f"Too few controls are left, since {left_out} had a constant outcome or no "
                "positive mean before the test. Add markets, or choose another outcome."
                + " Time-based regression (tbr) works with one control."
                * (len(rows) == 1)
            )
        reason = "Left out of the controls, being constant or not positive before the test"
        notes = (f"{reason}: {left_out}.",) if len(rows) < len(names) else ()
        controls = study.controls[rows] / scales[rows, None]
        markets = tuple(names[rows])
        return cls(study.test / scale, scale, controls, scales[rows], rows, markets, notes)


def market_sizes(extract: Extract, n_pre: int) -> FloatArray:
    """(markets,): each one's pre-period mean of the outcome, or of a ratio's denominator."""
    history = {name: values[:, :n_pre] for name, values in extract.values.items()}
    return np.nan_to_num((extract.outcome.divisor or extract.outcome).evaluate(history)).mean(1)


def concentration(study: Study) -> float:
    """Σ share² over the test markets. Shares are equal where the outcome has no level."""
    sizes = np.abs(market_sizes(study.extract.take(range(study.n_tested)), study.n_pre))
    has_sizes = (study.extract.is_ratio or has_level(study.test[: study.n_pre])) and sizes.any()
    return float(np.square(sizes / sizes.sum()).sum()) if has_sizes else 1 / study.n_tested
