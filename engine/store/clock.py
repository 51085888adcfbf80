"""The store's time, which tests set."""

from datetime import UTC, datetime


def now() -> datetime:
    return datetime.now(UTC)
