"""Two files that name their markets differently, as Cologne and Köln."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Self

import numpy as np

from engine.data.names import in_order
from engine.data.panel import Panel
from engine.data.reading.assembly.completion import FOR_GAPS, TOO_SPARSE
from engine.data.reading.assembly.raw_panel import RawPanel
from engine.data.reading.cells import quoted
from engine.data.reconciliation import Reconciliation
from engine.errors import InputError
from engine.phrases import listing

_UNMATCHED = "markets that the files name differently"


@dataclass(frozen=True)
class Mismatch:
    file: str
    names: tuple[str, ...]
    """The markets that only `file` has."""
    first_file: str
    first_names: tuple[str, ...]
    """The markets that only `first_file` has."""

    def __str__(self) -> str:
        return (
            f"The files name their markets differently: only {quoted(self.file)} has "
            f"{listing(self.names)}, and only {quoted(self.first_file)} has "
            f"{listing(self.first_names)}. Match those that are the same, or spell them alike "
            "in the files."
        )

    def explained_in(self, panel: Panel) -> Panel:
        """With the names, and not gaps, as the reason for the markets that were left out."""
        unmatched = {*self.names, *self.first_names}
        gappy = {market for market, why in panel.left_out.items() if why.startswith(FOR_GAPS)}
        why = "only one of the files has a market of that name. Spell it alike in both"
        panel = replace(
            panel,
            notes=(str(self), *panel.notes),
            left_out={**panel.left_out, **dict.fromkeys(sorted(gappy & unmatched), why)},
        )
        if not gappy <= unmatched:
            return panel
        return replace(
            panel,
            notes=tuple(
                note for note in panel.notes if not note.startswith("Left out for missing")
            ),
            reconciliation={name: _renamed(own) for name, own in panel.reconciliation.items()},
        )


class MarketsDiffer(InputError):  # noqa: N818
    """The files have too few names in common to give a panel."""

    def __init__(self, mismatch: Mismatch) -> None:
        super().__init__(str(mismatch))
        self.mismatch = mismatch

    def __reduce__(self) -> tuple[type[Self], tuple[Mismatch]]:
        return type(self), (self.mismatch,)


def find_mismatch(parts: Sequence[tuple[str, RawPanel]]) -> Mismatch | None:
    """The first later file that continues or adds to the first, under other names for markets."""
    (first_name, first), *later = parts
    for name, raw in later:
        is_joined = set(raw.values).isdisjoint(first.values)
        # Files of the same periods and metrics are meant to hold different markets.
        if not is_joined and raw.periods.isin(first.periods).mean() > 0.5:
            continue
        strange = _regulars(raw, 0 if is_joined else 0.8) - set(first.markets)
        lacking = _regulars(first, 0.8) - set(raw.markets)
        if strange and lacking:
            return Mismatch(name, tuple(in_order(strange)), first_name, tuple(in_order(lacking)))
    return None


def _regulars(raw: RawPanel, share: float) -> set[str]:
    """The markets with values in more than this share of the periods. Small ones come and go."""
    return set(compress(raw.markets, (~np.isnan(raw.values[raw.main])).mean(axis=1) > share))


def _renamed(own: Reconciliation) -> Reconciliation:
    adjustments = (
        each._replace(what=_UNMATCHED) if each.what == TOO_SPARSE else each
        for each in own.adjustments
    )
    return replace(own, adjustments=tuple(adjustments))
