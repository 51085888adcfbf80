"""Saved analyses."""

from engine.store.errors import LinkNotFoundError, StoreError
from engine.store.limits import MAX_COMMENT_LENGTH, MAX_TITLE_LENGTH, Limits
from engine.store.records import SavedAnalysis, SavedEntry
from engine.store.store import Store, open_store

__all__ = [
    "MAX_COMMENT_LENGTH",
    "MAX_TITLE_LENGTH",
    "Limits",
    "LinkNotFoundError",
    "SavedAnalysis",
    "SavedEntry",
    "Store",
    "StoreError",
    "open_store",
]
