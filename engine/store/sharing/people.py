"""Who is asking."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Connection, select

from engine.store.schema import KEY_HOLDERS


@dataclass(frozen=True)
class Person:
    secret: str = field(repr=False)
    """A browser's long random token, or the id of an account."""
    claims: Mapping[str, Any] | None = None
    """What the sign-in provider says of the account. None without sign-in."""

    @property
    def name(self) -> str:
        """Empty without sign-in."""
        claims = self.claims or {}
        return str(claims.get("email") or claims.get("name") or "")

    @property
    def hash(self) -> str:
        return hashed(self.secret)


OPERATOR = Person("", {"name": "liftlens refresh"})
"""An unattended refresh, which edits every test. It is this very object, so none can pose as it."""

Who = Person | str
"""A text is the token of a browser."""


def person_of(who: Who) -> Person:
    return who if isinstance(who, Person) else Person(who)


def hashed(secret: str) -> str:
    # A secret is random and long, so it needs neither salt nor a slow hash.
    return hashlib.sha256(secret.encode("utf-8", "surrogatepass")).hexdigest()


def stands_for(connection: Connection, person: Person) -> set[str]:
    """The person's own hash, and that of everyone whose key they hold, also at second hand."""
    found, newest = {person.hash}, {person.hash}
    while newest:
        held = select(KEY_HOLDERS.c.owner_hash).where(KEY_HOLDERS.c.holder_hash.in_(newest))
        newest = set(connection.scalars(held)) - found
        found |= newest
    return found
