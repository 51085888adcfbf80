"""Saved tests and snapshots."""

from engine.store.errors import ConflictError, LinkNotFoundError, StoreError
from engine.store.history import Version, Words
from engine.store.limits import MAX_LENGTHS, Limits
from engine.store.records import SavedAnalysis, SavedEntry
from engine.store.sharing.links import LinkKind, Shared
from engine.store.sharing.people import Person
from engine.store.store import Store, open_store

__all__ = [
    "MAX_LENGTHS",
    "ConflictError",
    "Limits",
    "LinkKind",
    "LinkNotFoundError",
    "Person",
    "SavedAnalysis",
    "SavedEntry",
    "Shared",
    "Store",
    "StoreError",
    "Version",
    "Words",
    "open_store",
]
