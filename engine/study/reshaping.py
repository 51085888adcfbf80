"""From the panel that was read to the one that is analysed."""

from engine.cache import CACHE, fingerprint
from engine.data.panel import Panel
from engine.data.preparation import Preparation
from engine.data.reshape import to_weekly
from engine.errors import InputError
from engine.geography.grouping.groups_file import grouped


def reshaped(panel: Panel, preparation: Preparation, groups: bytes | None) -> Panel:
    """Group a panel's markets and its days, as far as the preparation asks."""
    if preparation.grouped and groups is None:
        raise InputError(
            "These settings group the markets by a second file. Give it with --groups."
        )
    if groups is None and preparation.week_starts_on is None:
        return panel

    def compute() -> Panel:
        markets = panel if groups is None else grouped(panel, groups)
        weekday = preparation.week_starts_on
        return markets if weekday is None else to_weekly(markets, first_weekday=weekday)

    key = ("reshaped", panel.fingerprint, preparation.week_starts_on, fingerprint(groups))
    return CACHE.fetch(key, compute)
