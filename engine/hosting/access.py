"""Who may come in, by the operator's settings. Any doubt about those keeps the app closed."""

import os
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from typing import Any

from engine import environment
from engine.errors import InputError
from engine.hosting import allowed
from engine.phrases import listing

_SHARED_KEYS = ("redirect_uri", "cookie_secret")
_PROVIDER_KEYS = ("client_id", "client_secret", "server_metadata_url")
_GUARDS = (
    allowed.VARIABLE,
    "LIFTLENS_CACHE_MB",
    "LIFTLENS_DATABASE_URL",
    "LIFTLENS_MAX_SAVE_MB",
    "LIFTLENS_PUBLIC_URL",
    "LIFTLENS_SAVES_PER_HOUR",
    "LIFTLENS_SIGN_IN_HOURS",
    "LIFTLENS_TOTAL_SAVES_PER_HOUR",
    "LIFTLENS_UPLOADS_MB",
)
# One letter added, lost or changed. Less would catch others' variables, such as ..._DATABASE_USER.
_TYPO_SIMILARITY = 0.935


@dataclass(frozen=True)
class Access:
    providers: tuple[str | None, ...] = ()
    """None is the provider described in [auth] itself. Without any, nobody has to sign in."""
    lists: tuple[frozenset[str], ...] = ()
    """An account must be on every one."""

    def refusal(self, claims: Mapping[str, Any]) -> str | None:
        return next(filter(None, (allowed.refusal(claims, each) for each in self.lists)), None)


def has_lapsed(claims: Mapping[str, Any]) -> bool:
    """Whether the provider must vouch for the account again. Streamlit would wait for 30 days."""
    issued = claims.get("iat")
    seconds = 3600 * environment.sign_in_hours()
    return not (isinstance(issued, int | float) and time.time() < issued + seconds)


def access_from(secrets: Mapping[str, Any]) -> Access:
    """An InputError, which any visitor may see, says why the app is closed."""
    settings = list(_settings_in(secrets))
    for section, name, value in [*settings, *(("", *pair) for pair in os.environ.items())]:
        _check_takes_effect(section, name, value)
    given = [value for _, name, value in settings if name == allowed.VARIABLE]
    # Streamlit copies a top-level text into the environment, where it can lag behind the file.
    if allowed.VARIABLE in os.environ and not isinstance(secrets.get(allowed.VARIABLE), str):
        given.append(os.environ[allowed.VARIABLE])
    if "auth" in secrets:
        return Access(_providers(secrets["auth"]), tuple(map(allowed.parse, given)))
    if given:
        raise InputError(f"{allowed.VARIABLE} is set, but secrets.toml has no [auth] section.")
    signs = ("cookie_secret", "server_metadata_url")
    if "auth" in map(str.lower, secrets) or any(name in signs for _, name, _ in settings):
        raise InputError("secrets.toml has sign-in settings, but not in a section named [auth].")
    return Access()


def _settings_in(table: Mapping[str, Any], section: str = "") -> Iterator[tuple[str, str, Any]]:
    """At every depth, since a line added at a file's end falls into its last section."""
    for name, value in table.items():
        yield section, name, value
        if isinstance(value, Mapping):
            yield from _settings_in(value, section or name)


def _check_takes_effect(section: str, name: str, value: object) -> None:
    """Refuse a guard that would be ignored, for its spelling, its place or its type."""
    if name in _GUARDS:
        if name != allowed.VARIABLE and (section or type(value) not in (str, int)):
            raise InputError(
                f"In secrets.toml, {name} must be a text or a whole number, above all [sections]."
            )
    elif meant := _guard_meant_by(name.upper(), section):
        raise InputError(f"A setting looks like {meant}, but is spelt differently.")


@cache
def _guard_meant_by(name: str, section: str) -> str | None:
    list_starts = ("LIFTLENS_ALLOW", *(("ALLOWED", "ALLOWLIST") if section == "auth" else ()))
    if name.startswith(list_starts):
        return allowed.VARIABLE
    return next(iter(get_close_matches(name, _GUARDS, 1, _TYPO_SIMILARITY)), None)


def _providers(auth: object) -> tuple[str | None, ...]:
    if not isinstance(auth, Mapping):
        raise InputError("In secrets.toml, auth must be a section: [auth].")
    sections: dict[str | None, Any] = {
        name: each
        for name, each in auth.items()
        if isinstance(each, Mapping) and "client_id" in each
    }
    if "client_id" in auth or not sections:
        sections = {None: auth, **sections}
    _require(auth, _SHARED_KEYS, "auth")
    for name, section in sections.items():
        if name and "_" in name:
            raise InputError(
                f"In secrets.toml, [auth.{name}] has an underscore in its name, which Streamlit "
                f"refuses. Rename it [auth.{name.replace('_', '-')}]."
            )
        _require(section, _PROVIDER_KEYS, f"auth.{name}" if name else "auth")
    return tuple(sections)


def _require(section: Mapping[str, Any], keys: tuple[str, ...], title: str) -> None:
    texts = {key for key, value in section.items() if isinstance(value, str) and value.strip()}
    if missing := [key for key in keys if key not in texts]:
        raise InputError(f"In secrets.toml, [{title}] needs a text for {listing(missing)}.")
