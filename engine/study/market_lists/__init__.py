"""Test markets from a pasted list or a second file, with any cells, controls, starts and end."""

from engine.study.market_lists.columns import MOST_CELLS, Role
from engine.study.market_lists.entries import Entry, MarketList
from engine.study.market_lists.read import read_market_list

__all__ = ["MOST_CELLS", "Entry", "MarketList", "Role", "read_market_list"]
