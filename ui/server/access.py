"""The access that the running server enforces."""

from dataclasses import dataclass

import streamlit as st

from engine import InputError, environment
from engine.hosting import allowed
from engine.hosting.access import Access, access_from
from engine.hosting.access import has_lapsed as has_lapsed
from engine.hosting.single_user import is_single_user
from engine.sources.catalog import Catalog
from ui.server import secrets_files


@dataclass
class _Server:
    """What the running server last enforced."""

    access: Access | None = None


_SERVER = _Server()


def current() -> Access:
    """Read anew for each click. An InputError, which any visitor may see, says why it is closed."""
    access = access_from(secrets_files.read())
    environment.check()
    if before := _SERVER.access:
        # A file is empty or missing for a moment while it is saved, or when its mount is lost.
        if (before.providers and not access.providers) or (before.lists and not access.lists):
            raise InputError(
                f"The [auth] section or {allowed.VARIABLE} was removed while LiftLens was running. "
                "Put it back, or restart LiftLens to do without it."
            )
        _SERVER.access = access
    return access


def catalog() -> Catalog:
    """The sources, as the request that is being served may use them."""
    is_alone = is_single_user(st.get_option("server.address"), st.context.headers)
    return Catalog(secrets_files.read(), current(), admits_single_user=is_alone)


def guard_server() -> None:
    """From now on, sign-in cannot be dropped, and bad secrets cannot crash the server."""
    _SERVER.access = Access()
    # Streamlit asks this on each request. Told of an unusable file, it would fail before any page
    # could say what is wrong.
    st.secrets.load_if_toml_exists = _has_usable_secrets  # type: ignore[method-assign]
    _has_usable_secrets()


def _has_usable_secrets() -> bool:
    try:
        current()
        return bool(secrets_files.read())
    except InputError:
        return False
