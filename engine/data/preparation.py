"""All that turns a file into the panel that is analysed, as one value that can be saved."""

from pydantic import Field

from engine.cache import CACHE, fingerprint
from engine.data.panel import Panel
from engine.data.reading.options import ReadOptions
from engine.data.reshape import group_markets, to_weekly
from engine.errors import InputError
from engine.spec import Settings


class Preparation(Settings):
    read: ReadOptions = Field(default_factory=ReadOptions)
    week_starts_on: int | None = Field(default=None, ge=0, le=6)
    """Days are summed into weeks that start on this weekday, 0 being Monday."""
    grouped: bool = False
    """Whether a second file groups the file's units into markets."""


def reshaped(panel: Panel, preparation: Preparation, groups: bytes | None) -> Panel:
    """Group a panel's markets and its days, as far as the preparation asks."""
    if preparation.grouped and groups is None:
        raise InputError(
            "These settings group the markets by a second file. Give it with --groups."
        )
    if groups is None and preparation.week_starts_on is None:
        return panel

    def compute() -> Panel:
        grouped = panel if groups is None else group_markets(panel, groups)
        weekday = preparation.week_starts_on
        return grouped if weekday is None else to_weekly(grouped, first_weekday=weekday)

    key = ("reshaped", panel.fingerprint, preparation.week_starts_on, fingerprint(groups))
    return CACHE.fetch(key, compute)
