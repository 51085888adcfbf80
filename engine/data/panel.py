"""The Panel: every metric for every market and period."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.cache import fingerprint
from engine.data.names import find_name, find_positions
from engine.data.periods import period_text, period_unit
from engine.data.reconciliation import Reconciliation
from engine.errors import InputError
from engine.phrases import amount, counted, listing
from engine.types import BoolArray, FloatArray, GapPolicy


class Place(NamedTuple):
    """Where a market lies, in degrees. NaN coordinates mean that it is to stay unplaced."""

    name: str
    latitude: float
    longitude: float


@dataclass(frozen=True, eq=False, repr=False)
class Panel:
    """A read-only table of metrics by market and period.

    `markets`, `periods`, `metrics`, `notes` and `wide` are public; the rest serves the engine.

    Examples:
        >>> from engine import read_panel
        >>> panel = read_panel(b"date,Reno,Tampa\\n2025-01-06,12,30\\n2025-01-07,15,28")
        >>> panel.wide("value")["Reno"].tolist()
        [12.0, 15.0]
    """

    markets: tuple[str, ...]
    periods: pd.Index
    """Ascending and distinct: a DatetimeIndex of whole days, or plain numbers."""
    values: Mapping[str, FloatArray]
    """Metric to (markets, periods). A row is all finite, or all NaN where the market lacks it."""
    notes: tuple[str, ...] = ()
    filled: Mapping[str, BoolArray] = field(default_factory=dict)
    """Which values were missing in the file, for the metrics that had gaps."""
    gaps: GapPolicy = "auto"
    rates: frozenset[str] = frozenset()
    """Metrics such as prices and shares, which mean nothing when summed."""
    labels: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Text columns that hold one value for each market, such as its state or its test group."""
    places: Mapping[str, Place] = field(default_factory=dict)
    """By market, the coordinates that were given rather than looked up."""
    regions: tuple[str, ...] = ()
    """A few markets that make up the file's own total by themselves, and so hold the others."""
    left_out: Mapping[str, str] = field(default_factory=dict)
    """The file's markets that the panel lacks, each with a clause that follows "because"."""
    reconciliation: Mapping[str, Reconciliation] = field(default_factory=dict)
    """How the file's total became the panel's, for each metric that adds up."""
    partly_filled: Mapping[str, BoolArray] = field(default_factory=dict)
    """Values that rest on an assumption but are never filled anew: sums of days or units that hold
    a small fill, sums that lack a channel, and a busy market's zeros in a list of orders."""

    def __post_init__(self) -> None:
        for array in (*self.values.values(), *self.filled.values(), *self.partly_filled.values()):
            array.flags.writeable = False

    @property
    def metrics(self) -> tuple[str, ...]:
        return tuple(self.values)

    def wide(self, metric: str) -> pd.DataFrame:
        """One metric, with a row for each period and a column for each market.

        Args:
            metric: One of `metrics`.
        """
        return pd.DataFrame(
            self.values[find_name(metric, self.metrics, "metric")].T,
            index=self.periods.rename("period"),
            columns=pd.Index(self.markets, name="market"),
            copy=True,
        )

    def fills(self, metric: str) -> BoolArray:
        """The (markets, periods) whose value was filled in, wholly or in part.

        Args:
            metric: One of `metrics`.
        """
        nowhere = np.zeros(self.values[metric].shape, dtype=bool)
        return nowhere | self.filled.get(metric, False) | self.partly_filled.get(metric, False)

    def find_markets(self, names: Iterable[str]) -> list[int]:
        """Each name's position. The error for a market that was left out says why it was.

        Args:
            names: Markets, in any case and spacing.
        """
        return find_positions(names, self.markets, "market", self.left_out)

    def warnings(self, metrics: Iterable[str] | None = None) -> list[str]:
        """A sentence for each metric of which reading lost or made up more than 1%.

        Args:
            metrics: The metrics to speak of, or None for all.
        """
        wanted = self.metrics if metrics is None else dict.fromkeys(metrics)
        return [self._warnings[metric] for metric in wanted if metric in self._warnings]

    @cached_property
    def _warnings(self) -> dict[str, str]:
        found = {
            metric: own.warning(metric, -float(np.nansum(np.minimum(self.values[metric], 0))))
            for metric, own in self.reconciliation.items()
            if own.adjustments and metric in self.values
        }
        return {metric: warning for metric, warning in found.items() if warning}

    def why_few_markets(self) -> str:
        """A sentence for errors about too few markets, or "" if reading left none out."""
        if not self.left_out:
            return ""
        reason = Counter(self.left_out.values()).most_common(1)[0][0]
        example = next(market for market, own in self.left_out.items() if own == reason)
        n_in_file = len(self.left_out) + len(self.markets)
        return (
            f"Reading left out {len(self.left_out):,} of the file's {n_in_file:,} markets, such as "
            f'"{example}" because {reason}.'
        )

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that the panel holds."""
        is_dated = isinstance(self.periods, pd.DatetimeIndex)
        later = {
            "places": sorted(self.places.items()),
            "regions": self.regions,
            "left_out": sorted(self.left_out.items()),
            "reconciliation": sorted(self.reconciliation.items()),
            "partly_filled": [
                (metric, fingerprint(own)) for metric, own in sorted(self.partly_filled.items())
            ],
        }
        return fingerprint(
            self.markets,
            self.periods.to_numpy(dtype="datetime64[D]" if is_dated else "float64"),
            self.metrics,
            *self.values.values(),
            self.notes,
            sorted(self.filled),
            *(self.filled[metric] for metric in sorted(self.filled)),
            self.gaps,
            sorted(self.rates),
            sorted(self.labels.items()),
            # Only where used, so that a panel from the first release keeps its fingerprint.
            *(field for field in later.items() if field[1]),
        )

    def describe(self) -> str:
        """Its size in words: "40 markets and 90 days, from 2025-01-01 to 2025-03-31"."""
        first, last = map(period_text, self.periods[[0, -1]])
        periods = counted(len(self.periods), period_unit(self.periods))
        return f"{counted(len(self.markets), 'market')} and {periods}, from {first} to {last}"

    def _repr_html_(self) -> str:
        rows = {
            metric: {
                "Total": "" if metric in self.rates else amount(float(np.nansum(values))),
                "Lowest": amount(float(np.nanmin(values))),
                "Median": amount(float(np.nanmedian(values))),
                "Highest": amount(float(np.nanmax(values))),
                "Filled in": f"{self.fills(metric).sum():,}",
            }
            for metric, values in self.values.items()
        }
        notes = "".join(f"<li>{escape(note)}</li>" for note in (*self.warnings(), *self.notes))
        # The classes keep Jupyter from setting what stands between two dollar signs as mathematics.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><b>Panel of {self.describe()}</b><br>'
            f"{escape(listing(self.markets, most=8))}</p>"
            f"{pd.DataFrame(rows).T.to_html(border=0)}<ul>{notes}</ul></div>"
        )

    def __repr__(self) -> str:
        size = f"{len(self.markets)} markets, {len(self.periods)} periods"
        return f"Panel({size}, metrics={self.metrics})"


def require_panel(given: object) -> Panel:
    if not isinstance(given, Panel):
        raise InputError(
            f"A Panel is needed, not a {type(given).__name__}. Read the data with read_panel first."
        )
    return given
