"""A panel that may still have gaps. Whatever it loses is booked in its ledger."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Self

import numpy as np
import pandas as pd

from engine.data.gaps import describes
from engine.data.panel import Place
from engine.data.quality import outcome_rank
from engine.data.reading.assembly.spacing import spans
from engine.data.reconciliation import Kind, Ledger, total
from engine.data.vocabulary import SPEND, words
from engine.phrases import counted, listing
from engine.types import BoolArray, FloatArray

MOST_MARKETS_NAMED = 20


@dataclass(frozen=True)
class RawPanel:
    markets: tuple[str, ...]
    periods: pd.Index
    values: Mapping[str, FloatArray]
    """Metric to (markets, periods), NaN where the file has no value."""
    n_rows: FloatArray
    """(markets, periods): the number of rows for each. NaN for a wide table's empty cell."""
    doubted: Mapping[str, BoolArray]
    """Metric to (markets, periods): the values that take a missing row or part for zero, though
    that is unusual in their market."""
    rates: frozenset[str]
    ledger: Ledger
    has_orders: bool = False
    labels: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    places: Mapping[str, Place] = field(default_factory=dict)
    regions: tuple[str, ...] = ()
    left_out: Mapping[str, str] = field(default_factory=dict)

    @property
    def main(self) -> str:
        """The likeliest outcome."""
        return min(self.values, key=lambda name: outcome_rank(name, self.values[name], self.rates))

    @property
    def amounts(self) -> list[str]:
        """The metrics that add up."""
        named = (name for name in self.values if name not in self.rates)
        return [name for name in named if not describes(name, self.values[name])]

    @property
    def measured(self) -> list[str]:
        """The metrics that show whether a market was observed. A flag or a budget does not."""
        values = self.values
        measured = [name for name in values if not describes(name, values[name])] or list(values)
        outcomes = [name for name in measured if not words(name) & SPEND]
        # A rate is often blank in a market that was observed.
        return measured if set(outcomes) <= self.rates else outcomes

    def without_markets(
        self, reasons: Mapping[str, str], kind: Kind, what: str, *, is_chosen: bool = False
    ) -> Self:
        if not reasons:
            return self
        kept = ~pd.Index(self.markets).isin(reasons)
        lost = {name: total(values[~kept]) for name, values in self.values.items()}
        self.ledger.remove(kind, what, lost, is_chosen=is_chosen)
        return replace(
            self,
            markets=tuple(compress(self.markets, kept)),
            values={name: values[kept] for name, values in self.values.items()},
            n_rows=self.n_rows[kept],
            doubted={name: own[kept] for name, own in self.doubted.items()},
            labels={name: tuple(compress(texts, kept)) for name, texts in self.labels.items()},
            left_out={**self.left_out, **reasons},
        )

    def without_periods(self, dropped: BoolArray, what: str) -> Self:
        if not dropped.any():
            return self
        lost = {name: total(values[:, dropped]) for name, values in self.values.items()}
        self.ledger.remove("left_out", what, lost)
        return replace(
            self,
            periods=self.periods[~dropped],
            values={name: own.compress(~dropped, axis=1) for name, own in self.values.items()},
            n_rows=self.n_rows[:, ~dropped],
            doubted={name: own[:, ~dropped] for name, own in self.doubted.items()},
        )

    def named(self, gaps: BoolArray, most: int = MOST_MARKETS_NAMED) -> str:
        """Some (markets, periods) in words: "Bonn (2025-02-01) and Ulm (2025-02-03)"."""
        markets = np.flatnonzero(gaps.any(axis=1))
        n_spans = 3 if len(markets) <= 5 else 1
        named = [
            f"{self.markets[m]} ({spans(self.periods, gaps[m], n_spans)})" for m in markets[:most]
        ]
        more = [counted(len(markets) - most, "more market")] if len(markets) > most else []
        return listing(named + more, most=most + 1)
