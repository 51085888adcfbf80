"""The national retailer's two tests of Meta."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from engine.data.sample.national import (
    CARRYOVER_DAYS,
    Intervention,
    Truth,
    markets_by_size,
    simulate_national,
    truth_of,
)
from engine.spec import Cell, Spec

SEED = 17
"""The bundled sample's. It was chosen as an example whose intervals hold their truths."""

_BY_SIZE = markets_by_size()
_SETTINGS = {
    "outcome": "revenue",
    "spend": "meta_spend",
    "reported": "meta_reported_revenue",
    "unit_value": 0.5,
    "currency": "$",
    "buffer_km": 100,
}

# Two in three of the smaller markets, so that the controls hold markets of every size.
DARK = Intervention(
    tuple(market for rank, market in enumerate(_BY_SIZE[54:]) if rank % 3),
    "2025-04-07",
    "2025-05-04",
    level=0,
)
OFF = Intervention(_BY_SIZE[8::6], "2025-08-18", "2025-09-14", level=0)
DOUBLE = OFF._replace(markets=_BY_SIZE[11::6], level=2)
CHANGES = (DARK, OFF, DOUBLE)


class NationalTest(NamedTuple):
    spec: Spec
    changes: Mapping[str, Intervention]
    """By cell. A plain test's one change has the name ""."""

    def truths(self, seed: int = SEED, metric: str = "revenue") -> dict[str, Truth]:
        tested, untested = simulate_national(seed, self.changes.values()), simulate_national(seed)
        return {cell: truth_of(own, tested, untested, metric) for cell, own in self.changes.items()}


GO_DARK = NationalTest(
    Spec.model_validate({"test": DARK.markets, "start": DARK.start, "end": DARK.end, **_SETTINGS}),
    {"": DARK},
)
_CELLS = {"Meta off": OFF, "Meta doubled": DOUBLE}
SPEND_LEVELS = NationalTest(
    Spec.model_validate(
        {
            "cells": [Cell(name=name, markets=own.markets) for name, own in _CELLS.items()],
            "start": OFF.start,
            "end": OFF.end,
            # The go-dark and what carried over from it are no ordinary history.
            "exclude_periods": pd.date_range(
                DARK.start, pd.Timestamp(DARK.end) + pd.Timedelta(days=CARRYOVER_DAYS)
            ),
            **_SETTINGS,
        }
    ),
    _CELLS,
)
