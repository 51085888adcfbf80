"""Many related fits on the simplex, among what may be thousands of controls.

Few controls get a weight, so where there are many, the fits are solved among the most promising.
Those that another control would improve are solved again among more. That ends at the optimum over
all controls, without their Gram matrix.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.kernels.simplex import NO_DONOR, OPTIMAL, solve, solve_each, solve_leaving_out
from engine.types import FloatArray, IntArray

_MOST_UNSCREENED = 500
_ADDED_AT_ONCE = 100

Rows = IntArray | slice


@dataclass(frozen=True, eq=False)
class NearbyFits:
    """Fits to `columns` (controls, columns) whose weights lie near `start` on the simplex."""

    columns: FloatArray
    start: FloatArray

    @classmethod
    def best(cls, columns: FloatArray) -> FloatArray:
        """The weights with the least ‖w'columns‖, which lie near the nearest control alone."""
        if len(columns) <= _MOST_UNSCREENED:
            return solve(columns @ columns.T)
        nearest = np.arange(len(columns)) == np.vecdot(columns, columns).argmin()
        return cls(columns, nearest.astype(float)).shifted(np.zeros((1, columns.shape[1])))[0]

    def shifted(self, shifts: FloatArray) -> FloatArray:
        """For each row of `shifts`, the weights with the least ‖w'columns + shift‖."""

        def solve(fits: Rows, controls: Rows) -> FloatArray:
            crosses = -shifts[fits] @ self.columns[controls].T
            barred = np.full(len(crosses), NO_DONOR, dtype=np.int64)
            return solve_each(self._gram(controls), crosses, self.start[controls], barred)

        return self._screen(len(shifts), solve, lambda fits, sums: sums + shifts[fits])

    def leaving_out(self, n_folds: int, leverage: float) -> FloatArray:
        """For each leading column d, the weights with the least ‖w'columns‖² − leverage·(w'd)²."""

        def solve(folds: Rows, controls: Rows) -> FloatArray:
            left_out = self.columns[controls, :n_folds].T[folds]
            return solve_leaving_out(self._gram(controls), left_out, leverage, self.start[controls])

        def misses(folds: IntArray, sums: FloatArray) -> FloatArray:
            sums[np.arange(len(folds)), folds] *= 1 - leverage
            return sums

        return self._screen(n_folds, solve, misses)

    def _screen(
        self,
        n_fits: int,
        solve: Callable[[Rows, Rows], FloatArray],
        misses: Callable[[IntArray, FloatArray], FloatArray],
    ) -> FloatArray:
        """`solve` gives some fits' weights among some controls. `misses` turns their w'columns
        into the vectors whose products with the controls are the gradients."""
        if len(self.columns) <= _MOST_UNSCREENED:
            return solve(slice(None), slice(None))
        weights = np.tile(self.start, (n_fits, 1))
        fits, controls = np.arange(n_fits), np.flatnonzero(self.start)

        def gains() -> FloatArray:
            """(fits, controls): how much each unused control would help, as the kernel sees it."""
            used = weights[np.ix_(fits, controls)]
            gradients = misses(fits, used @ self.columns[controls]) @ self.columns.T
            levels = np.sum(used * gradients[:, controls], axis=1, keepdims=True)
            reach = used @ self._norms[controls, None]
            found = (levels - gradients) / (reach * (self._norms + reach) + 1e-200)
            found[:, controls] = -np.inf
            return found

        promise = gains()
        while len(fits):
            controls = np.union1d(controls, np.argsort(-promise.max(axis=0))[:_ADDED_AT_ONCE])
            weights[np.ix_(fits, controls)] = solve(fits, controls)
            promise = gains()
            is_open = promise.max(axis=1) > OPTIMAL
            fits, promise = fits[is_open], promise[is_open]
        return weights

    def _gram(self, controls: Rows) -> FloatArray:
        if isinstance(controls, slice):
            return self._whole_gram
        kept = self.columns[controls]
        return kept @ kept.T

    @cached_property
    def _whole_gram(self) -> FloatArray:
        return self.columns @ self.columns.T

    @cached_property
    def _norms(self) -> FloatArray:
        return np.linalg.norm(self.columns, axis=1)
