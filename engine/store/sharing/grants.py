"""What a link lets a person do. Every way into a saved test passes through `grant_for`."""

import json
import re
import secrets
from typing import Literal, NamedTuple, TypeGuard

from sqlalchemy import ColumnElement, Connection, false, select

from engine.store import clock
from engine.store.errors import LinkNotFoundError
from engine.store.schema import ANALYSES, LINKS
from engine.store.sharing.people import OPERATOR, Person, stands_for

Role = Literal["owner", "editor", "invited", "explorer", "reader"]
"""An invited person holds the edit link and has yet to join. A reader gets only the result."""
EDITORS: tuple[Role, ...] = ("owner", "editor")

# 128 random bits, in characters that no mail program or Markdown cuts off the end of a link.
_SECRET_BYTES = 16
_SECRET = re.compile(r"[0-9a-f]{32}")
_ROLES: dict[str, Role] = {"explore": "explorer", "edit": "invited"}


class Grant(NamedTuple):
    test_id: str
    """Never leaves the store, except for the owner, whose link it is."""
    link: str
    """The best one that the person has."""
    role: Role
    metrics: tuple[str, ...] = ()
    """Those that a reader may see beside the outcome."""


def new_secret() -> str:
    return secrets.token_hex(_SECRET_BYTES)


def is_link(link: object) -> ColumnElement[bool]:
    """A link comes straight from an address bar, so a malformed one is not sent to the database."""
    return LINKS.c.secret == link if _is_well_formed(link) else false()


def _is_well_formed(link: object) -> TypeGuard[str]:
    return isinstance(link, str) and bool(_SECRET.fullmatch(link))


def is_expired() -> ColumnElement[bool]:
    return ANALYSES.c.expires <= clock.now()


def is_live() -> ColumnElement[bool]:
    return ANALYSES.c.expires.is_(None) | ~is_expired()


def grant_for(connection: Connection, link: object, person: Person, *roles: Role) -> Grant:
    """Where `roles` are given, a link that gives another is not found either."""
    grant = _find(connection, link, person)
    if grant is None or (roles and grant.role not in roles):
        raise LinkNotFoundError
    return grant


def grants_of(connection: Connection, person: Person) -> dict[str, Grant]:
    """By the test's id, those that the person owns or edits."""
    hashes = stands_for(connection, person)
    edited = select(LINKS.c.analysis_id, LINKS.c.secret).where(_admits(person, hashes))
    owned = select(ANALYSES.c.id).where(ANALYSES.c.owner_hash.in_(hashes))
    # The last one wins, so these run against the order in `_find`.
    rows = connection.execute(edited.order_by(LINKS.c.kind.desc(), LINKS.c.secret.desc()))
    return {test: Grant(test, secret, "editor") for test, secret in rows} | {
        test: Grant(test, test, "owner") for test in connection.scalars(owned)
    }


def _find(connection: Connection, link: object, person: Person) -> Grant | None:
    if not _is_well_formed(link):
        return None
    opened = connection.execute(
        select(LINKS.c.analysis_id, LINKS.c.kind, LINKS.c.metrics).where(is_link(link))
    ).first()
    test_id = opened.analysis_id if opened else link
    test = connection.execute(
        select(ANALYSES.c.owner_hash, ANALYSES.c.is_shared).where(
            ANALYSES.c.id == test_id, is_live()
        )
    ).first()
    if test is None:
        return None
    if opened and opened.kind == "result":
        # For its owner too, who can then see what others will.
        return Grant(test_id, link, "reader", tuple(json.loads(opened.metrics)))
    if person is OPERATOR:
        return Grant(test_id, test_id, "editor")
    hashes = stands_for(connection, person)
    if test.owner_hash in hashes:
        return Grant(test_id, test_id, "owner")
    own = select(LINKS.c.secret).where(LINKS.c.analysis_id == test_id, _admits(person, hashes))
    if secret := connection.scalar(own.order_by(LINKS.c.kind, LINKS.c.secret).limit(1)):
        return Grant(test_id, secret, "editor")
    role = _ROLES.get(opened.kind if opened else "explore" if test.is_shared else "")
    return Grant(test_id, link, role) if role else None


def _admits(person: Person, hashes: set[str]) -> ColumnElement[bool]:
    """The rows that make the person an editor."""
    is_own = (LINKS.c.kind == "editor") & LINKS.c.holder_hash.in_(hashes)
    return is_own if person.claims is None else is_own | (LINKS.c.kind == "team")
