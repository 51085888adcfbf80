"""What happens around the app: starting up, cookies and headers, and unforeseen errors."""

import importlib
import re
import secrets
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from urllib.parse import urlsplit

import streamlit as st
from starlette.datastructures import MutableHeaders
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

OWNER_COOKIE = "liftlens_owner"
TOKEN = re.compile(r"[0-9a-f]{64}")

_RETURN_COOKIE = "liftlens_return"
_RETURN_TO = re.compile(r"([a-z_]{0,30})\.([0-9a-f]{32})")
# Browsers keep a cookie for 400 days at most, so each visit renews it.
_OWNER_SECONDS, _RETURN_SECONDS = 400 * 86_400, 900
_SLOW_IMPORTS = ("engine.reporting.charts.effects", "engine.store", "scipy.special")


@asynccontextmanager
async def lifespan(_: object) -> AsyncIterator[None]:
    threading.Thread(target=_warm_up, name="warm-up", daemon=True).start()
    yield


def apologise(_: Exception) -> bool:
    """Stand in for a traceback, which Streamlit has already logged."""
    st.error(
        "LiftLens ran into a fault of its own on this page. Your data and settings are kept, and "
        "the other pages should work. The server's log has the details."
    )
    return True


class Cookies:
    """Gives each browser its owner token, and brings a link's reader back after signing in."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_cookies(message: Message) -> None:
            if message["type"] == "http.response.start":
                _add_headers(Request(scope), MutableHeaders(scope=message))
            await send(message)

        await self.app(scope, receive, send_with_cookies if scope["type"] == "http" else send)


MIDDLEWARE = [Middleware(Cookies)]


def _add_headers(request: Request, headers: MutableHeaders) -> None:
    def set_cookie(name: str, value: str, seconds: int) -> None:
        is_secure = request.headers.get("x-forwarded-proto", request.url.scheme) == "https"
        flags = f"Max-Age={seconds}; Path=/; HttpOnly; SameSite=Lax{'; Secure' * is_secure}"
        headers.append("set-cookie", f"{name}={value}; {flags}")

    page = request.url.path.rpartition("/")[2]
    if page == "oauth2callback" and "location" in headers:
        if wanted := _RETURN_TO.fullmatch(request.cookies.get(_RETURN_COOKIE, "")):
            base = urlsplit(headers["location"]).path.rstrip("/")
            headers["location"] = f"{base}/{wanted[1]}?link={wanted[2]}"
        set_cookie(_RETURN_COOKIE, "", 0)
    elif headers.get("content-type", "").startswith("text/html"):
        # The address may hold a link's id, which no other site should learn.
        headers["referrer-policy"] = "same-origin"
        headers["cache-control"] = "no-store"
        token = request.cookies.get(OWNER_COOKIE, "")
        token = token if TOKEN.fullmatch(token) else secrets.token_hex(32)
        set_cookie(OWNER_COOKIE, token, _OWNER_SECONDS)
        if _RETURN_TO.fullmatch(place := f"{page}.{request.query_params.get('link', '')}"):
            set_cookie(_RETURN_COOKIE, place, _RETURN_SECONDS)


def _warm_up() -> None:
    """Do what the first click would otherwise wait for."""
    from engine.kernels.warm_up import warm_up

    warm_up()
    for module in _SLOW_IMPORTS:
        importlib.import_module(module)
