"""Test markets from a pasted list or a second file, with any cells, controls, starts and end."""

from engine.study.market_lists.columns import Role
from engine.study.market_lists.entries import MOST_CELLS, Entry, MarketList, Use
from engine.study.market_lists.read import read_market_list

__all__ = ["MOST_CELLS", "Entry", "MarketList", "Role", "Use", "read_market_list"]
