"""Which markets are the large ones."""

from collections.abc import Iterable

import numpy as np

from engine.cache import CACHE
from engine.data.panel import Panel
from engine.data.quality import plausible_outcomes


def largest_first(panel: Panel, markets: Iterable[str]) -> list[str]:
    """By the panel's main metric, since an outcome that is a ratio says nothing of size."""

    def totals() -> list[float]:
        return list(np.nansum(np.abs(panel.values[plausible_outcomes(panel)[0]]), axis=1))

    sizes = CACHE.fetch(("sizes", panel.fingerprint), totals)
    rows = sorted(panel.find_markets(markets), key=lambda row: (-sizes[row], row))
    return [panel.markets[row] for row in rows]
