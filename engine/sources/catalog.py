"""The sources that the operator describes, and who may read each."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from engine import environment
from engine.errors import InputError
from engine.hosting import allowed
from engine.hosting.access import Access, access_from
from engine.hosting.secrets_files import load_for_command
from engine.hosting.single_user import FLAG
from engine.phrases import listing

Claims = Mapping[str, Any]

_USUAL_SECONDS, _MOST_SECONDS = 60, 3600
# The app's list counts wherever it stands, and a line at the file's end falls into a source.
_KEYS = ("url", "query", "allowed", "timeout", "timezone", "connect_args", allowed.VARIABLE)


@dataclass(frozen=True)
class DataSource:
    name: str
    url: str = field(repr=False)
    query: str = field(repr=False)
    allowed: frozenset[str] | None = None
    """Who may read it. None leaves that to the app's own list."""
    timeout: float = _USUAL_SECONDS
    timezone: ZoneInfo | None = None
    """In which its days end. None is the server's."""
    connect_args: Mapping[str, Any] = field(default_factory=dict, repr=False)

    def today(self) -> datetime.date:
        return datetime.datetime.now(self.timezone).date()


class Catalog:
    """A malformed entry closes its own source, and no other."""

    def __init__(
        self, secrets: Mapping[str, Any], access: Access, *, admits_single_user: bool
    ) -> None:
        entries = secrets.get("sources")
        self._entries = entries if isinstance(entries, Mapping) else {}
        self._access, self._admits_single_user = access, admits_single_user

    @classmethod
    def for_command(cls) -> "Catalog":
        """Those of the secrets that the app would find if it were started here."""
        secrets = load_for_command()
        return cls(secrets, access_from(secrets), admits_single_user=not environment.public_url())

    @property
    def names(self) -> list[str]:
        return list(self._entries)

    def get(self, name: str) -> DataSource:
        """For whoever can read the secrets anyway."""
        if name not in self._entries:
            raise InputError(
                f'There is no source named "{name}". Whoever runs LiftLens describes sources in '
                ".streamlit/secrets.toml, in the folder that it is started from."
            )
        try:
            return _parsed(name, self._entries[name])
        except InputError as error:
            raise InputError(
                f'The source "{name}" is closed, since its entry in secrets.toml {error} Ask '
                "whoever runs LiftLens to correct it."
            ) from None

    def open(self, name: str, claims: Claims | None) -> DataSource:
        """For the account with these claims. None is a visitor who has not signed in."""
        if not self.may_ask(claims):
            raise InputError(
                f"A source needs sign-in, or else a single user who starts LiftLens with {FLAG}."
            )
        source = self.get(name)
        if claims is not None and not self._lists(source, claims):
            raise InputError(
                f'The source "{name}" is not open to {claims.get("email") or "this account"}. '
                "Ask whoever runs LiftLens to put that address on its list."
            )
        return source

    def may_ask(self, claims: Claims | None) -> bool:
        """Whether this is the kind of visitor to whom any source can be open."""
        if self._access.providers:
            return claims is not None
        return claims is None and self._admits_single_user

    def open_to(self, claims: Claims | None) -> list[str]:
        return [name for name in self._entries if self.is_open(name, claims)]

    def is_open(self, name: str, claims: Claims | None) -> bool:
        try:
            self.open(name, claims)
        except InputError:
            return False
        return True

    def faults(self) -> list[str]:
        """What is wrong with each entry that is malformed."""
        found = []
        for name in self._entries:
            try:
                self.get(name)
            except InputError as error:
                found.append(str(error))
        return found

    def _lists(self, source: DataSource, claims: Claims) -> bool:
        if self._access.refusal(claims):
            return False
        if source.allowed is None:
            # Without any list, every account of the provider gets into the app, but no further.
            return bool(self._access.lists)
        return not allowed.refusal(claims, source.allowed)


def _parsed(name: str, entry: object) -> DataSource:
    """An InputError ends the sentence that `get` begins, and quotes no value."""
    if not isinstance(entry, Mapping):
        raise InputError(f"is not a section named [sources.{name}].")
    # A misspelt `allowed` would otherwise open the source to the app's whole list.
    if unknown := [key for key in entry if key not in _KEYS]:
        raise InputError(f"has {listing(unknown)}, which is none of {listing(_KEYS[:-1], most=6)}.")
    for key in ("url", "query"):
        if not isinstance(entry.get(key), str) or not entry[key].strip():
            raise InputError(f"needs a text for {key}.")
    timeout, connect_args = entry.get("timeout", _USUAL_SECONDS), entry.get("connect_args", {})
    if type(timeout) not in (int, float) or not 0 < timeout <= _MOST_SECONDS:
        raise InputError(f"needs a timeout in seconds, of at most {_MOST_SECONDS}.")
    if not isinstance(connect_args, Mapping):
        raise InputError("needs a table for connect_args.")
    return DataSource(
        name,
        entry["url"].strip(),
        entry["query"],
        _list(entry["allowed"]) if "allowed" in entry else None,
        timeout,
        _zone(entry["timezone"]) if "timezone" in entry else None,
        connect_args,
    )


def _list(given: object) -> frozenset[str]:
    try:
        return allowed.parse(given)
    except InputError:
        raise InputError("needs addresses or domains for allowed.") from None


def _zone(given: object) -> ZoneInfo:
    try:
        return ZoneInfo(str(given))
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError('needs a timezone such as "America/New_York".') from None
