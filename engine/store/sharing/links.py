"""Making and revoking the links to a test, and the key to all of an owner's tests."""

import json
from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple, get_args

from sqlalchemy import ColumnElement, Connection, delete, insert, select, update

from engine.errors import InputError
from engine.store import clock
from engine.store.rows import Transactions, revise
from engine.store.schema import ANALYSES, KEY_HOLDERS, KEYS, LINKS
from engine.store.sharing.grants import grant_for, is_link, new_secret
from engine.store.sharing.people import Who, hashed, person_of

LinkKind = Literal["result", "explore", "edit", "team"]
"""The team's link opens for everyone who is signed in, and puts the test on their list."""


class Shared(NamedTuple):
    """How a test is shared, which only its owner learns."""

    links: Mapping[LinkKind, str]
    metrics: tuple[str, ...]
    """Those that the result-only link shows beside the outcome."""
    editors: tuple[str, ...]
    """Those who came by the edit link. Without sign-in, their names are empty."""


class Links:
    """To anyone but its owner, a test is not found here."""

    def __init__(self, transactions: Transactions) -> None:
        self._transactions = transactions

    def of(self, link: str, owner: Who) -> Shared:
        with self._transactions.read() as connection:
            return _shared(connection, _owned(connection, link, owner))

    def create(self, link: str, owner: Who, kind: LinkKind, metrics: Iterable[str] = ()) -> str:
        """The test's link of this kind, which is made unless there is one."""
        with self._transactions.write() as connection:
            test_id = _owned(connection, link, owner)
            known = _shared(connection, test_id).links.get(kind)
            return known or _create(connection, test_id, owner, kind, metrics)

    def replace(self, link: str, owner: Who, kind: LinkKind) -> str:
        """Revoke the link, and give a new one that shows the same."""
        with self._transactions.write() as connection:
            test_id = _owned(connection, link, owner)
            metrics = _shared(connection, test_id).metrics
            _revoke(connection, test_id, kind)
            return _create(connection, test_id, owner, kind, metrics)

    def revoke(self, link: str, owner: Who, kind: LinkKind) -> None:
        """With the edit link go the editors who came by it."""
        with self._transactions.write() as connection:
            _revoke(connection, _owned(connection, link, owner), kind)

    def show_metrics(self, link: str, owner: Who, metrics: Iterable[str]) -> None:
        """Choose what the result-only link shows beside the outcome."""
        with self._transactions.write() as connection:
            test_id = _owned(connection, link, owner)
            chosen = update(LINKS).where(_is(test_id, "result"))
            connection.execute(chosen.values(metrics=json.dumps(list(metrics))))
            revise(connection, test_id)

    def join(self, link: str, who: Who) -> str:
        """For an edit link, the person's own, which opens for nobody else. Any other as it is."""
        person = person_of(who)
        with self._transactions.read() as connection:
            if connection.scalar(select(LINKS.c.kind).where(is_link(link))) != "edit":
                return link
        with self._transactions.write() as connection:
            grant = grant_for(connection, link, person)
            if grant.role != "invited":
                return grant.link
            self._transactions.count_save(connection, person)
            holder = {"holder_hash": person.hash, "holder": json.dumps(person.name)}
            return _insert(connection, grant.test_id, "editor", **holder)

    def leave(self, link: str, who: Who) -> None:
        """Take a test that came by its edit link off one's own list."""
        with self._transactions.write() as connection:
            grant = grant_for(connection, link, person_of(who), "editor")
            is_own = _is(grant.test_id, "editor") & (LINKS.c.secret == grant.link)
            if not connection.execute(delete(LINKS).where(is_own)).rowcount:
                raise InputError(
                    "Its owner opened this test to the whole team, so it stays listed."
                )


class Keys:
    """A key gives the browser that opens it all of an owner's tests. Only its hash is kept."""

    def __init__(self, transactions: Transactions) -> None:
        self._transactions = transactions

    def exists(self, owner: Who) -> bool:
        with self._transactions.read() as connection:
            own = select(KEYS.c.key_hash).where(KEYS.c.owner_hash == person_of(owner).hash)
            return connection.scalar(own) is not None

    def create(self, owner: Who) -> str:
        """An earlier key opens nothing more, but the browsers that used it keep the tests."""
        key, owner_hash = new_secret(), person_of(owner).hash
        with self._transactions.write() as connection:
            self._transactions.count_save(connection, person_of(owner))
            connection.execute(delete(KEYS).where(KEYS.c.owner_hash == owner_hash))
            connection.execute(insert(KEYS).values(owner_hash=owner_hash, key_hash=hashed(key)))
        return key

    def revoke(self, owner: Who) -> None:
        """The browsers that used a key lose the tests too."""
        with self._transactions.write() as connection:
            for table in (KEYS, KEY_HOLDERS):
                connection.execute(delete(table).where(table.c.owner_hash == person_of(owner).hash))

    def use(self, key: str, who: Who) -> None:
        """Nothing flows the other way: whoever made the key gains none of the holder's tests."""
        holder = person_of(who).hash
        with self._transactions.write() as connection:
            owner = connection.scalar(
                select(KEYS.c.owner_hash).where(KEYS.c.key_hash == hashed(key))
            )
            if owner is None:
                raise InputError(
                    "This key opens no tests. It was replaced, revoked or cut short. Make a new "
                    "one on the Tests page of the browser that has them."
                )
            pair = {"holder_hash": holder, "owner_hash": owner}
            if not connection.execute(select(KEY_HOLDERS).filter_by(**pair)).first():
                connection.execute(insert(KEY_HOLDERS).values(**pair))


def _owned(connection: Connection, link: str, owner: Who) -> str:
    return grant_for(connection, link, person_of(owner), "owner").test_id


def _is(test_id: str, *kinds: str) -> ColumnElement[bool]:
    return (LINKS.c.analysis_id == test_id) & LINKS.c.kind.in_(kinds)


def _shared(connection: Connection, test_id: str) -> Shared:
    columns = LINKS.c.kind, LINKS.c.secret, LINKS.c.holder, LINKS.c.metrics
    own = select(*columns).where(LINKS.c.analysis_id == test_id).order_by(LINKS.c.created)
    rows = connection.execute(own).all()
    links = {row.kind: row.secret for row in rows if row.kind in get_args(LinkKind)}
    if connection.scalar(select(ANALYSES.c.is_shared).where(ANALYSES.c.id == test_id)):
        links["explore"] = test_id
    return Shared(
        links,
        tuple(name for row in rows if row.kind == "result" for name in json.loads(row.metrics)),
        tuple(json.loads(row.holder) for row in rows if row.kind == "editor"),
    )


def _create(
    connection: Connection, test_id: str, owner: Who, kind: LinkKind, metrics: Iterable[str]
) -> str:
    is_snapshot = connection.scalar(select(ANALYSES.c.is_snapshot).where(ANALYSES.c.id == test_id))
    if is_snapshot and kind in ("edit", "team"):
        raise InputError("A snapshot never changes, so it has no editors. Share the test itself.")
    if kind == "team" and person_of(owner).claims is None:
        raise InputError("Without sign-in there is no team. Send the edit link instead.")
    revise(connection, test_id)
    shown = list(metrics) if kind == "result" else []
    return _insert(connection, test_id, kind, metrics=json.dumps(shown))


def _insert(connection: Connection, test_id: str, kind: str, **values: str) -> str:
    secret = new_secret()
    connection.execute(
        insert(LINKS).values(
            secret=secret, analysis_id=test_id, kind=kind, created=clock.now(), **values
        )
    )
    return secret


def _revoke(connection: Connection, test_id: str, kind: LinkKind) -> None:
    kinds = (kind, "editor") if kind == "edit" else (kind,)
    connection.execute(delete(LINKS).where(_is(test_id, *kinds)))
    revise(connection, test_id, **({"is_shared": False} if kind == "explore" else {}))
