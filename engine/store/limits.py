"""Limits on how much may be saved, and how often."""

import math
import os
import secrets
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Self

from sqlalchemy import Connection, delete, insert, select

from engine.errors import InputError
from engine.phrases import counted
from engine.store.errors import StoreError
from engine.store.schema import RECENT_SAVES

MAX_LENGTHS = {"title": 200, "comment": 5_000, "channel": 60}

_HIGHEST_SETTING = 10**9
_MEGABYTE = 2**20
_RATE_WINDOW = timedelta(hours=1)
_VARIABLES = {
    "save_megabytes": "LIFTLENS_MAX_SAVE_MB",
    "owner_saves_per_hour": "LIFTLENS_SAVES_PER_HOUR",
    "total_saves_per_hour": "LIFTLENS_TOTAL_SAVES_PER_HOUR",
}


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The limits that whoever runs LiftLens may set."""

    save_megabytes: int = 50
    owner_saves_per_hour: int = 60
    total_saves_per_hour: int = 600
    """For all owners together, since anyone can get a new token."""

    @classmethod
    def from_environment(cls) -> Self:
        settings = {}
        for name, variable in _VARIABLES.items():
            if not (text := os.environ.get(variable, "").strip()):
                continue
            if not text.isdecimal() or not 1 <= int(text) <= _HIGHEST_SETTING:
                raise StoreError(
                    f'{variable} is "{text}". '
                    f"Set it to a whole number from 1 to {_HIGHEST_SETTING}."
                )
            settings[name] = int(text)
        return cls(**settings)

    def check_size(self, n_bytes: int) -> None:
        if n_bytes > self.save_megabytes * _MEGABYTE:
            megabytes = math.ceil(10 * n_bytes / _MEGABYTE) / 10
            raise InputError(
                f"This analysis takes {megabytes:,.1f} MB, and the limit for a save is "
                f"{self.save_megabytes:,} MB. Leave out the columns or periods that it does not "
                "need, or share the report."
            )

    def count_save(self, connection: Connection, owner_hash: str, now: datetime) -> None:
        """Record a save or refuse it, within the writing transaction that makes it."""
        connection.execute(delete(RECENT_SAVES).where(RECENT_SAVES.c.saved <= now - _RATE_WINDOW))
        by_all = select(RECENT_SAVES.c.saved).order_by(RECENT_SAVES.c.saved.desc())
        by_owner = by_all.where(RECENT_SAVES.c.owner_hash == owner_hash)
        for saves, limit, who in (
            (by_owner, self.owner_saves_per_hour, "each visitor"),
            (by_all, self.total_saves_per_hour, "all visitors together"),
        ):
            # There is room again once the limit-th latest save has left the window.
            if blocking := connection.scalar(saves.offset(limit - 1).limit(1)):
                minutes = math.ceil((blocking + _RATE_WINDOW - now) / timedelta(minutes=1))
                raise InputError(
                    f"The limit of {counted(limit, 'save')} an hour for {who} has been reached. "
                    f"Try again in {counted(minutes, 'minute')}."
                )
        connection.execute(
            insert(RECENT_SAVES).values(id=secrets.token_hex(16), owner_hash=owner_hash, saved=now)
        )
