"""Who is visiting: a signed-in account where sign-in is configured, or else a browser's token."""

import secrets
from typing import TYPE_CHECKING, Any

import streamlit as st

from engine import InputError
from ui import text
from ui.server import access
from ui.server.middleware import OWNER_COOKIE, TOKEN

if TYPE_CHECKING:
    from engine.store import Person


def owner() -> str:
    """The secret under which this visitor's work is kept."""
    if st.user.get("is_logged_in"):
        return f"account {st.user.get('iss')} {st.user.get('sub')}"
    token = st.context.cookies.get(OWNER_COOKIE)
    if isinstance(token, str) and TOKEN.fullmatch(token):
        return token
    # Without cookies, the work lasts as long as the tab does.
    return st.session_state.setdefault("owner", secrets.token_hex(32))


def person() -> "Person":
    """The visitor, as the store knows them."""
    from engine.store import Person

    return Person(owner(), claims())


def claims() -> dict[str, Any] | None:
    """What the provider says of the visitor's account, or None without sign-in.

    Callbacks and dialogs run without `require_sign_in`, so the account is checked here too.
    """
    rules = access.current()
    if not rules.providers:
        return None
    given = dict(st.user)
    if not given.get("is_logged_in") or access.has_lapsed(given) or rules.refusal(given):
        raise InputError("Your sign-in has ended. Reload the page, and sign in again.")
    return given


def require_sign_in() -> None:
    """Stop here unless sign-in is off, or the visitor has an account that is allowed."""
    try:
        rules = access.current()
    except InputError as error:
        text.page_title("LiftLens is closed", "Whoever runs it must correct a setting first.")
        text.note(str(error), tone="error")
        st.stop()
    if not rules.providers:
        return
    if not st.user.get("is_logged_in") or access.has_lapsed(dict(st.user)):
        text.page_title("Sign in", "This LiftLens, and every link to it, needs an account.")
        if st.user.get("is_logged_in"):
            text.note("Your last sign-in has run out. Your saved tests are as you left them.")
        for provider in rules.providers:
            label = f"Sign in with {provider.title()}" if provider else "Sign in"
            st.button(label, type="primary", on_click=st.login, args=(provider,))
    elif reason := rules.refusal(dict(st.user)):
        text.page_title("No access", "This account may not use this LiftLens.")
        text.paragraph(reason)
        st.button("Use another account", on_click=st.logout)
    else:
        return
    st.stop()


def show_account() -> None:
    if st.user.get("is_logged_in"):
        text.caption(f"Signed in as {st.user.get('email') or st.user.get('name')}")
        st.button("Sign out", on_click=st.logout, type="tertiary", icon=":material/logout:")
