"""Who is visiting: a signed-in account where sign-in is configured, or else a browser's token."""

import os
import secrets
from collections.abc import Mapping
from typing import Any

import streamlit as st

from ui import text
from ui.server.middleware import OWNER_COOKIE, TOKEN


def owner() -> str:
    """The secret under which this visitor's work is kept."""
    if st.user.get("is_logged_in"):
        return f"account {st.user.get('iss')} {st.user.get('sub')}"
    token = st.context.cookies.get(OWNER_COOKIE)
    if isinstance(token, str) and TOKEN.fullmatch(token):
        return token
    # Without cookies, the work lasts as long as the tab does.
    return st.session_state.setdefault("owner", secrets.token_hex(32))


def require_sign_in() -> None:
    """Stop here unless sign-in is off, or the visitor has an account that is allowed."""
    auth, allowed = _auth_settings(), os.environ.get("LIFTLENS_ALLOWED", "").strip()
    if auth is None and not allowed:
        return
    if auth is None:
        text.page_title("LiftLens is closed", "Its sign-in is not set up.")
        text.note("LIFTLENS_ALLOWED is set, but secrets.toml has no [auth] section.", tone="error")
    elif not st.user.get("is_logged_in"):
        text.page_title("Sign in", "This LiftLens, and every link to it, needs an account.")
        named = [name for name, value in auth.items() if _is_provider(value)]
        for provider in [None] * ("client_id" in auth) + named:
            label = f"Sign in with {provider.title()}" if provider else "Sign in"
            st.button(label, type="primary", on_click=st.login, args=(provider,))
    elif allowed and not is_allowed(dict(st.user), allowed):
        text.page_title("No access", "This account is not on the list for this LiftLens.")
        text.paragraph(f"Ask whoever runs it to add {st.user.get('email') or 'your address'}.")
        st.button("Use another account", on_click=st.logout)
    else:
        return
    st.stop()


def is_allowed(claims: Mapping[str, Any], allowed: str) -> bool:
    """Whether the account's address, or its whole domain, is in the list."""
    address = str(claims.get("email") or "").lower()
    if address.count("@") != 1 or str(claims.get("email_verified")).lower() == "false":
        return False
    entries = {entry.removeprefix("@") for entry in allowed.lower().replace(",", " ").split()}
    return bool(entries & {address, address.partition("@")[2]})


def show_account() -> None:
    if st.user.get("is_logged_in"):
        text.caption(f"Signed in as {st.user.get('email') or st.user.get('name')}")
        st.button("Sign out", on_click=st.logout, type="tertiary", icon=":material/logout:")


def _auth_settings() -> Mapping[str, Any] | None:
    return st.secrets.get("auth") if st.secrets.load_if_toml_exists() else None


def _is_provider(section: object) -> bool:
    return isinstance(section, Mapping) and "client_id" in section
