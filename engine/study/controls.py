"""Which markets may serve as a test's controls."""

from collections.abc import Sequence

from engine.data.names import find_positions
from engine.data.panel import Panel
from engine.errors import InputError
from engine.phrases import listing
from engine.spec import Spec


def control_rows(panel: Panel, spec: Spec, tested: Sequence[int]) -> tuple[list[int], list[str]]:
    """Where the controls stand in the panel, and a note on each kind that was left out."""
    allowed = find_positions(spec.controls, panel.markets, "market")
    if both := set(allowed) & set(tested):
        names = listing(sorted(panel.markets[row] for row in both))
        raise InputError(
            f"A test market cannot be a control too. Take {names} out of the controls."
        )
    barred = {*tested, *find_positions(spec.exclude, panel.markets, "market")}
    return [row for row in sorted(allowed) or range(len(panel.markets)) if row not in barred], []
