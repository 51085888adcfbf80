"""GeoLift's counterfactual: a synthetic control with fixed effects, covariates and ridge.

Ben-Michael, Feller and Rothstein (2021), The Augmented Synthetic Control Method. Weights w on the
simplex minimise ‖x − X'w‖², and ridge adds X(X'X + λI)⁻¹(x − X'w) to them, with X (controls,
columns) and x centred on the controls' mean in each column.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.kernels.simplex import solve_each
from engine.models.scaling import is_constant
from engine.models.screening import NearbyFits
from engine.types import FloatArray, IntArray

_RIDGE_GRID = 1e-8 ** (np.arange(21) / 20)
# Gaps below this share of the distance to the controls in use are the solver's rounding.
_ROUNDING = 1e-8


@dataclass(frozen=True, eq=False)
class Augmented:
    """The model of a test series (periods,) by its controls (controls, periods)."""

    test: FloatArray
    controls: FloatArray
    n_pre: int
    fixed_effects: bool = True
    covariates: FloatArray | None = None
    """(1 + controls, covariates), the test row first, as `scale_covariates` gives them."""
    ridge: float | None = None

    @cached_property
    def base(self) -> "Problem":
        return self.problem(np.arange(self.n_pre))

    @cached_property
    def simplex_weights(self) -> FloatArray:
        return NearbyFits.best(self.base.columns)

    @cached_property
    def weights(self) -> FloatArray:
        return self.base.augment(self.simplex_weights[None])[0]

    @cached_property
    def differences(self) -> FloatArray:
        """Each control minus the test series, less the fixed effects of the history."""
        differences = self.controls - self.test
        if self.fixed_effects:
            differences -= differences[:, : self.n_pre].mean(axis=1, keepdims=True)
        return differences

    @cached_property
    def gaps(self) -> FloatArray:
        return -self.weights @ self.differences

    @cached_property
    def rounding(self) -> float:
        """The size of a gap that cannot be told from zero."""
        distances = np.linalg.norm(self.base.columns, axis=1) / np.sqrt(self.n_pre)
        return _ROUNDING * float(self.simplex_weights @ distances)

    def problem(self, periods: IntArray) -> "Problem":
        """The fit on the given periods, with the fixed effects taken over just those."""
        columns = self.differences.take(periods, axis=1)
        if self.fixed_effects:
            columns -= columns.mean(axis=1, keepdims=True)
        if self.covariates is not None:
            columns = np.hstack([columns, self.covariates[1:] - self.covariates[0]])
        return Problem(columns, self.ridge)

    def with_chosen_ridge(self) -> "Augmented":
        """Take the largest λ within one standard error of the best at predicting a left-out column.

        With S = λ(X'X + λI)⁻¹, a ridge fit without column i misses it by (Sr)_i / S_ii.
        """
        problem = self.base
        _, singular, basis = problem.spectrum
        if not singular[0] > 0:
            return self
        columns, n_folds = problem.columns, problem.columns.shape[1] - 1
        gaps = -NearbyFits(columns, self.simplex_weights).leaving_out(n_folds, 1.0) @ columns
        candidates = singular[0] ** 2 * _RIDGE_GRID
        shrinkage = singular**2 / (singular**2 + candidates[:, None])
        own = basis.T[:-1]
        smoothed = np.diag(gaps) - shrinkage @ (gaps @ basis.T * own).T
        errors = (smoothed / (1 - shrinkage @ (own**2).T)) ** 2
        means = errors.mean(axis=1)
        best = means.argmin()
        limit = means[best] + errors[best].std(ddof=1) / np.sqrt(n_folds)
        # Where the history is fitted exactly, rounding must not choose.
        limit = max(limit, self.rounding**2)
        return replace(self, ridge=float(candidates[means <= limit].max()))

    def refit_under(self, tested: IntArray) -> "Refit":
        """The fit on the history and the `tested` periods together."""
        problem = self.problem(np.concatenate([np.arange(self.n_pre), tested]))
        n_periods = self.n_pre + len(tested)
        direction = np.zeros(problem.columns.shape[1])
        direction[self.n_pre : n_periods] = 1
        if self.fixed_effects:
            direction[:n_periods] -= len(tested) / n_periods
        fits = NearbyFits(problem.columns, self.simplex_weights)
        return Refit(problem, direction, n_periods, fits)

    def leave_one_out(self) -> tuple[FloatArray, FloatArray]:
        """Refit without each period of the history.

        Returns the gap on the left-out period (folds,) and in the test (folds, test periods).
        """
        problem, n = self.base, self.n_pre
        left_out = problem.columns.T[:n]
        # Without period i each mean moves by −d_i / (n − 1), which makes the update rank one.
        drift = 1 / (n - 1) if self.fixed_effects else 0.0
        weights = NearbyFits(problem.columns, self.simplex_weights).leaving_out(n, 1 + drift)
        if self.ridge is not None:
            weights = problem.augment_leaving_out(weights, 1 + drift)
        own = -np.sum(weights * left_out, axis=1)
        return own * (1 + drift), -weights @ self.differences[:, n:] + drift * own[:, None]

    def placebo_gaps(self, chosen: IntArray) -> FloatArray:
        """The gaps (chosen, periods) of each chosen control when the other controls fit it."""
        columns = self.base.columns - np.median(self.base.columns, axis=0)
        gram = columns @ columns.T
        weights = solve_each(gram, gram[chosen], np.zeros(len(gram)), chosen)
        if self.ridge is not None:
            for row, control in enumerate(chosen):
                others = np.arange(len(gram)) != control
                alone = Problem(columns[others] - columns[control], self.ridge)
                weights[row, others] = alone.augment(weights[None, row, others])[0]
        return self.differences[chosen] - weights @ self.differences

    def imbalance(self) -> tuple[float, float]:
        """The norm of the gaps before the test, and its ratio to that of equal weights."""
        norm = float(np.linalg.norm(self.gaps[: self.n_pre]))
        equal = float(np.linalg.norm(self.differences[:, : self.n_pre].mean(axis=0)))
        return norm, norm / equal if equal else 1.0


@dataclass(frozen=True, eq=False)
class Problem:
    """What one fit sees: each control minus the test row, (controls, periods + covariates)."""

    columns: FloatArray
    ridge: float | None

    @cached_property
    def spectrum(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The thin singular value decomposition of X."""
        return np.linalg.svd(self.columns - self.columns.mean(axis=0), full_matrices=False)

    def augment(self, weights: FloatArray, shifts: FloatArray | float = 0.0) -> FloatArray:
        """Add the ridge step to (fits, controls) weights, for a test row lowered by `shifts`."""
        if self.ridge is None:
            return weights
        left, singular, basis = self.spectrum
        gaps = -weights @ self.columns - shifts
        return weights + (gaps @ basis.T * (singular / (singular**2 + self.ridge))) @ left.T

    def augment_leaving_out(self, weights: FloatArray, leverage: float) -> FloatArray:
        """The ridge step of fit i without column i, by Sherman and Morrison's formula."""
        left, singular, basis = self.spectrum
        inverse = 1 / (singular**2 + (self.ridge or 0.0))
        gaps = -weights @ self.columns
        own = basis.T[: len(weights)] * singular
        steps = (gaps @ basis.T * singular - leverage * np.diag(gaps)[:, None] * own) * inverse
        reach = leverage * np.sum(own * steps, axis=1) / (1 - leverage * own**2 @ inverse)
        return weights + (steps + reach[:, None] * own * inverse) @ left.T


@dataclass(frozen=True, eq=False)
class Refit:
    """A fit that includes tested periods, from which a supposed effect is taken out."""

    problem: Problem
    direction: FloatArray
    """(columns,): how the test row moves with the effect."""
    n_periods: int
    fits: NearbyFits

    def __call__(self, effects: FloatArray) -> FloatArray:
        """The gaps (effects, periods) under each effect, the tested periods last."""
        shifts = effects[:, None] * self.direction
        weights = self.problem.augment(self.fits.shifted(shifts), shifts)
        gaps = -weights @ self.problem.columns - shifts
        return gaps[:, : self.n_periods]


def scale_covariates(means: FloatArray, history: FloatArray, fixed_effects: bool) -> FloatArray:
    """Give each covariate of `means` (1 + controls, covariates) the spread of the outcome.

    `history` is the controls' outcome before the test. A covariate that all share drops out.
    """
    centred = history - history.mean(axis=1, keepdims=True) if fixed_effects else history
    spread = (centred - centred.mean(axis=0)).std(ddof=1)
    varying = means[:, ~is_constant(means[1:].T)]
    return (varying - varying[1:].mean(axis=0)) * spread / varying[1:].std(axis=0, ddof=1)
