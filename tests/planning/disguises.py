"""The same data under other names, in another order and in another currency."""

import numpy as np

from engine.data.panel import Panel


def disguised(panel):
    """The changed panel, and each new name's old one."""
    order = np.random.default_rng(1).permutation(len(panel.markets))
    old_names = {f"x{place:02}": panel.markets[row] for place, row in enumerate(order)}
    values = {metric: 7.3 * table[order] for metric, table in panel.values.items()}
    return Panel(tuple(old_names), panel.periods, values), old_names
