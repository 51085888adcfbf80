"""What an upload of newer data changed. Links store this JSON, so no field may be renamed."""

from engine.settings import Period, Settings


class Span(Settings):
    """Some periods, which need not be neighbours."""

    count: int
    first: Period
    last: Period


class Restatement(Settings):
    """The values of one metric that the newer file gives differently."""

    metric: str
    n_values: int
    markets: tuple[str, ...]
    """The most changed first."""
    periods: Span
    change: float | None
    """Of the sum of those values, as a share. None where they summed to zero."""
    example: tuple[str, Period, float, float]
    """The largest change: its market, its period, and the value before and after."""


class DataChanges(Settings):
    file: str
    unit: str
    added: Span | None = None
    """Periods after the earlier data's last."""
    backfilled: Span | None = None
    """Periods before that, which the earlier data lacked."""
    restated: tuple[Restatement, ...] = ()
    notes: tuple[str, ...] = ()
    """All else that the owner should look at."""
