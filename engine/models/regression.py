"""Time-based regression of the test total on the control total, and its diagnostics.

Kerman, Wang and Vaver (2017), Estimating Ad Effectiveness using Geo Experiments in a Time-Based
Regression Framework.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.types import FloatArray

_BRIDGE_WIDTH = 3


@dataclass(frozen=True, eq=False)
class Regression:
    """The line of `test` on `control`, both (periods,), fitted to the first `n_pre` periods."""

    test: FloatArray
    control: FloatArray
    n_pre: int

    @cached_property
    def _centred(self) -> FloatArray:
        return self.control - self.control[: self.n_pre].mean()

    @cached_property
    def slope(self) -> float:
        x, y = self._centred[: self.n_pre], self.test[: self.n_pre]
        return float(x @ (y - y.mean()) / (x @ x))

    @cached_property
    def intercept(self) -> float:
        return float(np.mean((self.test - self.slope * self.control)[: self.n_pre]))

    @cached_property
    def gaps(self) -> FloatArray:
        return self.test - self.intercept - self.slope * self.control

    @property
    def degrees_of_freedom(self) -> int:
        return self.n_pre - 2

    @cached_property
    def sigma(self) -> float:
        return float(np.sqrt(np.sum(self.gaps[: self.n_pre] ** 2) / self.degrees_of_freedom))

    def variance_parts(self, *, running: bool) -> FloatArray:
        """Baseline, leverage and noise (3, test periods): the variance, over σ², of each test
        period's gap, or of the mean gap up to it."""
        distance = self._centred[self.n_pre :]
        count = np.arange(1.0, len(distance) + 1) if running else np.ones(len(distance))
        distance = np.cumsum(distance) / count if running else distance
        leverage = distance**2 / np.sum(self._centred[: self.n_pre] ** 2)
        return np.array([np.full(len(count), 1 / self.n_pre), leverage, 1 / count])

    def standard_errors(self, *, running: bool) -> FloatArray:
        return self.sigma * np.sqrt(self.variance_parts(running=running).sum(axis=0))

    def correlation(self) -> float:
        return float(np.corrcoef(self.test[: self.n_pre], self.control[: self.n_pre])[0, 1])

    def durbin_watson(self) -> float:
        residuals = self.gaps[: self.n_pre]
        return float(np.sum(np.diff(residuals) ** 2) / np.sum(residuals**2))

    def bridge(self) -> tuple[FloatArray, FloatArray]:
        """The cumulative standardised residuals, and the bound that a stable line keeps them in."""
        count = np.arange(1, self.n_pre)
        bound = _BRIDGE_WIDTH * np.sqrt(count * (1 - count / self.n_pre))
        return np.cumsum(self.gaps[: self.n_pre - 1]) / self.sigma, bound

    def least_detectable(self, level: float, power: float = 0.8) -> float:
        """The least total effect that a test at the one-sided `level` finds with that power."""
        from scipy.special import fdtri, stdtrit

        n, n_test = self.n_pre, len(self.test) - self.n_pre
        drift = fdtri(1, n - 1, 0.9) * (n + 1) / (n * n_test * (n - 1))
        quantiles = stdtrit(n - 2, 1 - level) + stdtrit(n - 2, power)
        return float(quantiles * n_test * self.sigma * np.sqrt(drift + 1 / n + 1 / n_test))
