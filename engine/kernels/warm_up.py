"""Compiling the kernels before anyone waits for them."""

import numpy as np

from engine.kernels.blocks import fit_with_blocks
from engine.kernels.dtw import dtw_distances
from engine.kernels.group_lasso import lasso_path
from engine.kernels.kalman import filter_gains, forecast_errors
from engine.kernels.permutations import draw_subsets, share_reaching
from engine.kernels.simplex import solve, solve_leaving_out, solve_with_costs


def warm_up() -> None:
    """Compile every kernel, or load it from the disk. The recommended method's come first."""
    square, halves = np.eye(2), np.full(2, 0.5)
    positions = np.array([[0, 1], [0, 1]], dtype=np.int64)
    dtw_distances(square, square, 1)
    forecast_errors(square, filter_gains(2, 1, 0.5, 0)[0], 0.5)
    fit_with_blocks(square, square, positions, halves, positions[0], 1)
    solve(square)
    solve_leaving_out(square, square, 0.5, halves)
    solve_with_costs(square, halves, halves)
    lasso_path(square, square, halves)
    share_reaching(square, draw_subsets(square / 2, 2), halves, True)
