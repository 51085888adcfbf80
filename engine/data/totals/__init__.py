"""Markets that hold other markets, and so cannot serve as controls."""

from engine.data.totals.find import find_totals

__all__ = ["find_totals"]
