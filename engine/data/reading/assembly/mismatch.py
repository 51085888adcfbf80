"""Two files that name their markets differently, as Cologne and Köln."""

from dataclasses import dataclass, replace
from typing import Self

from engine.data.panel import Panel
from engine.data.reading.assembly.completion import FOR_GAPS, TOO_SPARSE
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


def _renamed(own: Reconciliation) -> Reconciliation:
    adjustments = (
        each._replace(what=_UNMATCHED) if each.what == TOO_SPARSE else each
        for each in own.adjustments
    )
    return replace(own, adjustments=tuple(adjustments))
