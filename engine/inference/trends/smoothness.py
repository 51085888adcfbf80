"""The estimator with the shortest interval when a trend's slope may change by at most M.

An estimator v'β has the wanted weights l during the test. A trend δ that is zero at the reference
time is a line plus a bend at each later and earlier time. If no line biases the estimator, then
v'δ = Σ c[s] · bend[s], so its worst bias is M‖c‖₁. The exposures c from the reference onwards
are fixed by l. Those before it are free, and they determine v.

Rambachan and Roth (2023), "A more credible approach to parallel trends", section 4.1.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from engine.types import FloatArray, Interval

# Ratios of bias to standard deviation at which the half-length is replaced by its tangent plane.
# The folded normal's quantile is a straight line beyond them.
_TANGENT_RATIOS = 4 * np.linspace(0, 1, 200) ** 2
_TOLERANCES = {"tol_gap_abs": 1e-7, "tol_gap_rel": 1e-7, "tol_feas": 1e-6}


class Estimator(NamedTuple):
    """The interval `weights @ β ± half_length`."""

    weights: FloatArray
    half_length: float
    status: str = "optimal"

    def interval(self, coefficients: FloatArray) -> Interval:
        centre = float(self.weights @ coefficients)
        return Interval(centre - self.half_length, centre + self.half_length)


def folded_normal_quantile(means: FloatArray, alpha: float) -> FloatArray:
    """cv(t), the 1 − α quantile of |N(t, 1)|: the root of Φ(t − cv) + Φ(−t − cv) = α."""
    from scipy.special import ndtr, ndtri

    # Newton's method climbs to the root from below, since the tails are convex there.
    excess = np.maximum(-ndtri(alpha), -ndtri(alpha / 2) - means)
    for _ in range(8):
        far = excess + 2 * np.minimum(means, 20)
        density = (np.exp(-(excess**2) / 2) + np.exp(-(far**2) / 2)) / np.sqrt(2 * np.pi)
        excess = excess + (ndtr(-excess) + ndtr(-far) - alpha) / density
    return means + excess


def half_length(deviation: float, bias: float, alpha: float) -> float:
    """σ · cv(b / σ), which tends to b as σ vanishes."""
    if deviation <= 1e-15 * bias:
        return bias
    return deviation * float(folded_normal_quantile(np.array(bias / deviation), alpha))


def covariance_root(covariance: FloatArray) -> FloatArray:
    """R with R'R = Σ, so that v'β has the standard deviation ‖Rv‖. Σ may be singular."""
    variances, directions = np.linalg.eigh(covariance)
    is_real = variances > 1e-14 * max(variances[-1], 0)
    return np.sqrt(np.where(is_real, variances, 0))[:, None] * directions.T


def bend_matrix(times: FloatArray) -> FloatArray:
    """(n − 2, n): takes values at n ascending times to their second differences.

    At uneven times these are the second divided differences, which a line also leaves at zero.
    """
    slopes = np.diff(np.eye(len(times)), axis=0) / np.diff(times)[:, None]
    return np.diff(slopes, axis=0) / ((times[2:] - times[:-2]) / 2)[:, None]


@dataclass(frozen=True)
class Extrapolations:
    """All estimators that no straight trend biases: v = `base` + `steps` @ c, for any c."""

    base: FloatArray
    """(n,) the estimator that extends the last slope before the test, and has the least bias."""
    steps: FloatArray
    """(n, n_pre − 1) the second difference at each time before the reference."""
    least_exposure: float
    """The worst bias of `base` at M = 1."""
    root: FloatArray
    """(any, n) a root of the coefficients' covariance."""

    @classmethod
    def of(cls, times: FloatArray, post_weights: FloatArray, root: FloatArray) -> Self:
        """`times` (n,) ascend, and skip the reference, which is at 0."""
        n_pre = len(times) - len(post_weights)
        bends = np.delete(bend_matrix(np.insert(times, n_pre, 0)), n_pre, axis=1)
        free, fixed = bends[: n_pre - 1], bends[n_pre - 1 :]
        exposures = np.linalg.solve(fixed[:, n_pre:].T, post_weights)
        base = np.concatenate([exposures @ fixed[:, :n_pre], post_weights])
        return cls(base, free.T, float(np.abs(exposures).sum()), root)

    def shortest(self, bound: float, alpha: float) -> Estimator:
        """The estimator with the least half-length when no second difference exceeds `bound`."""
        steadiest = np.linalg.lstsq(self.root @ self.steps, -self.root @ self.base, rcond=1e-10)[0]
        candidates, status = [steadiest, np.zeros_like(steadiest)], "optimal"
        if bound > 0 and steadiest.any():
            solution, status = self._balance(bound, alpha)
            candidates += [] if solution is None else [solution]
        # Every candidate covers, as its half-length is computed exactly whatever the solver did.
        estimators = [self._estimator(exposures, bound, alpha) for exposures in candidates]
        return min(estimators, key=lambda each: each.half_length)._replace(status=status)

    def _estimator(self, exposures: FloatArray, bound: float, alpha: float) -> Estimator:
        weights = self.base + self.steps @ exposures
        bias = bound * (self.least_exposure + float(np.abs(exposures).sum()))
        deviation = float(np.linalg.norm(self.root @ weights))
        return Estimator(weights, half_length(deviation, bias, alpha))

    def _balance(self, bound: float, alpha: float) -> tuple[FloatArray | None, str]:
        """The exposures that trade bias against noise best, and the solver's status.

        σ · cv(b / σ) is convex and rises in both σ and b, so it is the greatest of its tangent
        planes (cv − t·cv′)σ + cv′·b, with cv′(t) = tanh(t·cv). One cone program thus does the
        work of a search over σ with a cone program at each step.
        """
        import cvxpy as cp
        from cvxpy.atoms.norm1 import norm1

        quantiles = folded_normal_quantile(_TANGENT_RATIOS, alpha)
        per_bias = np.tanh(_TANGENT_RATIOS * quantiles)
        per_deviation = quantiles - _TANGENT_RATIOS * per_bias

        # The solver sees numbers near 1, whatever the units of the data and of the weights.
        noise, least_bias = self.root @ self.base, bound * self.least_exposure
        unit = float(np.linalg.norm(noise)) + least_bias
        noise_steps = self.root @ self.steps * (self.least_exposure / unit)
        relative = cp.Variable(self.steps.shape[1])
        deviation, bias, length = cp.Variable(), cp.Variable(), cp.Variable()
        problem = cp.Problem(
            cp.Minimize(length),
            [
                cp.SOC(deviation, noise / unit + noise_steps @ relative),
                bias >= least_bias / unit * (1 + norm1(relative)),
                length >= per_deviation * deviation + per_bias * bias,
            ],
        )
        # `problem.solve` may warn, and a warning cannot be silenced in one thread alone.
        data, chain, inverse = problem.get_problem_data(cp.CLARABEL, solver_opts=_TOLERANCES)
        raw = chain.solve_via_data(problem, data, solver_opts=dict(_TOLERANCES))
        solution = chain.invert(raw, inverse)
        found = solution.primal_vars.get(relative.id)
        return None if found is None else found * self.least_exposure, str(solution.status)
