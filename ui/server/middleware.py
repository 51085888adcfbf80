"""What is added to the page that Streamlit serves: cookies, headers and the server's address."""

import re
import secrets
from urllib.parse import urlsplit

from starlette.middleware.base import BaseHTTPMiddleware, RequestResponseEndpoint
from starlette.requests import Request
from starlette.responses import Response

from ui.navigation import PAGE_NAMES

OWNER_COOKIE = "liftlens_owner"
TOKEN = re.compile(r"[0-9a-f]{64}")

_RETURN_COOKIE = "liftlens_return"
_RETURN_TO = re.compile(r"([a-z_]{0,30})\.([0-9a-f]{32})")
# Browsers keep a cookie for 400 days at most, so each visit renews it.
_OWNER_SECONDS, _RETURN_SECONDS = 400 * 86_400, 900
# Opened at /results, Streamlit would first look for its server under /results/, and fail twice.
_SERVER_IS_ONE_UP = (
    b'<script>window.__streamlit = {BACKEND_BASE_URL: new URL(".", location).href, '
    b"...window.__streamlit}</script></head>"
)


class PageMiddleware(BaseHTTPMiddleware):
    """Gives each browser its owner token, and brings a link's reader back after signing in."""

    async def dispatch(self, request: Request, call_next: RequestResponseEndpoint) -> Response:
        page = request.url.path.rpartition("/")[2]
        if page in PAGE_NAMES:
            return _for_visitor(request, page, await _with_server_address(request, call_next))
        response = await call_next(request)
        if page == "oauth2callback" and "location" in response.headers:
            _return_to_link(request, response)
        return _for_visitor(request, page, response)


async def _with_server_address(request: Request, call_next: RequestResponseEndpoint) -> Response:
    headers = request.scope["headers"]
    request.scope["headers"] = [pair for pair in headers if pair[0] != b"accept-encoding"]
    response = await call_next(request)
    body = b"".join([part async for part in response.body_iterator])  # type: ignore[attr-defined]
    del response.headers["content-length"]
    return Response(
        body.replace(b"</head>", _SERVER_IS_ONE_UP, 1), response.status_code, response.headers
    )


def _for_visitor(request: Request, page: str, response: Response) -> Response:
    if response.headers.get("content-type", "").startswith("text/html"):
        # The address may hold a link's id, which no other site should learn.
        response.headers["referrer-policy"] = "same-origin"
        response.headers["cache-control"] = "no-store"
        token = request.cookies.get(OWNER_COOKIE, "")
        token = token if TOKEN.fullmatch(token) else secrets.token_hex(32)
        _set_cookie(request, response, OWNER_COOKIE, token, _OWNER_SECONDS)
        if _RETURN_TO.fullmatch(place := f"{page}.{request.query_params.get('link', '')}"):
            _set_cookie(request, response, _RETURN_COOKIE, place, _RETURN_SECONDS)
    return response


def _return_to_link(request: Request, response: Response) -> None:
    if wanted := _RETURN_TO.fullmatch(request.cookies.get(_RETURN_COOKIE, "")):
        base = urlsplit(response.headers["location"]).path.rstrip("/")
        response.headers["location"] = f"{base}/{wanted[1]}?link={wanted[2]}"
    response.delete_cookie(_RETURN_COOKIE)


def _set_cookie(request: Request, response: Response, name: str, value: str, seconds: int) -> None:
    is_secure = request.headers.get("x-forwarded-proto", request.url.scheme) == "https"
    response.set_cookie(name, value, seconds, secure=is_secure, httponly=True)
