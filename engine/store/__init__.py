"""Saved tests and snapshots."""

from engine.store.errors import ConflictError, LinkNotFoundError, StoreError
from engine.store.limits import MAX_LENGTHS, Limits
from engine.store.records import SavedAnalysis, SavedEntry
from engine.store.store import Store, open_store

__all__ = [
    "MAX_LENGTHS",
    "ConflictError",
    "Limits",
    "LinkNotFoundError",
    "SavedAnalysis",
    "SavedEntry",
    "Store",
    "StoreError",
    "open_store",
]
